//! Following Pyth Lazer, so that the books act on a price before the chain has it.

use crate::shared::Shared;
use ballast_lazer::Stream;
use std::{sync::Arc, time::Duration};

/// The messages of one tick arrive within this time.
const GATHERING: Duration = Duration::from_millis(10);
/// How soon a feed that is newly listed is asked for.
const WAKE: Duration = Duration::from_secs(1);

pub async fn run(shared: Arc<Shared>, stream: Stream) {
    let mut updates = stream.updates();
    loop {
        shared.read(|matcher| stream.want(&matcher.snapshot));
        tokio::time::timeout(WAKE, updates.changed()).await.ok();
        tokio::time::sleep(GATHERING).await;
        let latest = updates.borrow_and_update().clone();
        shared.metrics.price_endpoints.set(stream.endpoints_delivering().try_into().unwrap_or(i64::MAX));
        shared.change(|matcher| {
            matcher.carrier.hear(latest);
            if matcher.carrier.advance(&mut matcher.snapshot, matcher.now) && shared.link.is_reachable() {
                matcher.tick(matcher.now);
            }
        });
    }
}
