//! Deciding what became of each transaction in flight.

use super::{accounts, events, settle, Trouble};
use crate::{
    matcher::{MatchId, Outcome, Sent},
    shared::Shared,
};
use ballast_client::{
    plan::unit_price,
    rpc::{Fate, Flight, PriorityFee},
    Result,
};
use futures::future::join_all;
use std::{collections::HashMap, sync::Arc, time::Instant};

const STATUSES_A_REQUEST: usize = 256;
/// Once in this many polls it asks whether those that have outlasted a round have expired.
const POLLS_A_ROUND: u32 = 3;

struct Tracked {
    id: MatchId,
    sent: Arc<Sent>,
    since: Instant,
}

pub async fn run(shared: Arc<Shared>) {
    let (mut trouble, mut first_seen) = (Trouble::new("check on transactions"), HashMap::new());
    let round = shared.config.poll_interval * POLLS_A_ROUND;
    for poll in (0..POLLS_A_ROUND).cycle() {
        tokio::time::sleep(shared.config.poll_interval).await;
        let track = |(id, sent): (MatchId, &Arc<Sent>)| {
            let since = first_seen.get(&id).copied().unwrap_or_else(Instant::now);
            Tracked { id, sent: sent.clone(), since }
        };
        let in_flight: Vec<_> = shared.read(|matcher| matcher.in_flight().map(track).collect());
        first_seen = in_flight.iter().map(|it| (it.id, it.since)).collect();
        for part in in_flight.chunks(STATUSES_A_REQUEST) {
            let may_have_expired = poll == 0 && part.iter().any(|it| it.since.elapsed() >= round);
            trouble.note(check(&shared, part, may_have_expired).await);
        }
    }
}

async fn check(shared: &Shared, in_flight: &[Tracked], may_have_expired: bool) -> Result<()> {
    let flights: Vec<_> =
        in_flight.iter().map(|it| Flight::new(it.sent.signature(), it.sent.last_valid_height)).collect();
    let fates = match may_have_expired {
        true => shared.link.rpc.fates(&flights).await?,
        false => shared.link.rpc.sightings(&Vec::from_iter(flights.iter().map(|it| it.signature))).await?,
    };
    join_all(in_flight.iter().zip(fates).map(|(tracked, fate)| act_on(shared, tracked, fate)))
        .await
        .into_iter()
        .collect()
}

async fn act_on(shared: &Shared, Tracked { id, sent, since }: &Tracked, fate: Fate) -> Result<()> {
    let (link, signature) = (&shared.link, sent.signature());
    if shared.read(|matcher| matcher.match_signed(&signature).is_none()) {
        return Ok(());
    }
    // Without events, only the accounts' records say what has filled, so the match waits until they are read.
    let read_records = async || accounts::refresh(shared, &shared.read(|matcher| matcher.accounts_in(*id))).await;
    match fate {
        Fate::Unseen if since.elapsed() > PriorityFee::LATE_AFTER => {
            link.fee.note_late(unit_price(&sent.transaction.message), Instant::now());
        }
        Fate::Unseen | Fate::Processed => {}
        Fate::Confirmed { slot, error } => match link.rpc.stored_receipt(&signature).await? {
            Some(receipt) => events::index(shared, &[receipt]).await,
            None => {
                read_records().await?;
                shared.change(|matcher| matcher.index(&link.rpc.bare_receipt(signature, slot, error)));
            }
        },
        Fate::Expired => {
            tracing::warn!("The transaction {signature} expired, so its orders are matched again");
            link.fee.note_expired(unit_price(&sent.transaction.message), Instant::now());
            settle::release(shared, *id, Outcome::Expired).await;
        }
        Fate::Forgotten { by_slot } => {
            link.nodes.require_slot(by_slot);
            read_records().await?;
            tracing::warn!("No node keeps the history of {signature}, so its orders follow their records on chain");
            shared.change(|matcher| matcher.give_up(*id, Outcome::Unknown));
        }
    }
    Ok(())
}
