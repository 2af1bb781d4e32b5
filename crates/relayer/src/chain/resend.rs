//! Sending each transaction in flight again until it is decided. It waits for no answer about them.

use super::settle;
use crate::shared::Shared;
use futures::future::join_all;
use std::{collections::HashMap, sync::Arc};

pub async fn run(shared: Arc<Shared>) {
    let mut polls_outlasted = HashMap::new();
    loop {
        tokio::time::sleep(shared.config.poll_interval).await;
        let in_flight: Vec<_> = shared.read(|it| it.in_flight().map(|(id, sent)| (id, sent.clone())).collect());
        let count = |id| polls_outlasted.get(id).map_or(0u64, |polls| polls + 1);
        polls_outlasted = in_flight.iter().map(|(id, _)| (*id, count(id))).collect();
        let due: Vec<_> = in_flight.iter().filter(|(id, _)| polls_outlasted[id] % 2 == 1).collect();
        // Nothing may be sent that a crash could make the relayer forget.
        if !due.is_empty() && shared.flush().await.is_ok() {
            join_all(due.into_iter().map(|(_, sent)| settle::send(&shared, sent))).await;
        }
    }
}
