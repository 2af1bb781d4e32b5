//! Deciding what became of each transaction in flight, and sending it again until then.

use super::{events, settle, Trouble};
use crate::{
    matcher::{MatchId, Outcome, Sent},
    shared::Shared,
};
use ballast_client::Result;
use futures::future::join_all;
use solana_commitment_config::CommitmentConfig;
use std::{collections::HashSet, sync::Arc};

const STATUSES_A_REQUEST: usize = 256;
/// A transaction that outlasts this many polls is sent again, and may have expired.
const POLLS_A_ROUND: u32 = 3;

pub async fn run(shared: Arc<Shared>) {
    let (mut trouble, mut overdue) = (Trouble::new("check on transactions"), HashSet::new());
    for poll in (0..POLLS_A_ROUND).cycle() {
        tokio::time::sleep(shared.config.poll_interval).await;
        let mut in_flight: Vec<_> = shared.read(|it| it.in_flight().map(|(id, sent)| (id, sent.clone())).collect());
        if poll == 0 {
            let last_round = std::mem::replace(&mut overdue, in_flight.iter().map(|(id, _)| *id).collect());
            in_flight.retain(|(id, _)| last_round.contains(id));
        }
        for part in in_flight.chunks(STATUSES_A_REQUEST) {
            trouble.note(if poll == 0 { chase(&shared, part).await } else { look(&shared, part).await });
        }
    }
}

/// Indexes those that are confirmed, which concludes their matches.
async fn look(shared: &Shared, in_flight: &[(MatchId, Arc<Sent>)]) -> Result<()> {
    let (client, signatures) = (&shared.link.rpc.client, signatures(in_flight));
    let statuses = client.get_signature_statuses(&signatures).await?.value;
    let confirmed = signatures.into_iter().zip(statuses).filter_map(|(signature, status)| {
        let is_new = shared.read(|matcher| matcher.match_signed(&signature).is_some());
        (is_new && status?.satisfies_commitment(client.commitment())).then_some(signature)
    });
    events::fetch_and_index(shared, &confirmed.collect::<Vec<_>>()).await
}

/// A transaction has expired only if a finalized block is past its last valid height, and a node that has seen that
/// block finds it nowhere in its history. So the questions are asked in this order.
async fn chase(shared: &Shared, overdue: &[(MatchId, Arc<Sent>)]) -> Result<()> {
    let (client, finalized) = (&shared.link.rpc.client, CommitmentConfig::finalized());
    let height = client.get_block_height_with_commitment(finalized).await?;
    let slot = client.get_slot_with_commitment(finalized).await?;
    let statuses = client.get_signature_statuses_with_history(&signatures(overdue)).await?;

    let (mut confirmed, mut unknown) = (Vec::new(), Vec::new());
    for ((id, sent), status) in overdue.iter().zip(statuses.value) {
        match status {
            Some(status) => {
                confirmed.extend(status.satisfies_commitment(client.commitment()).then(|| sent.signature()))
            }
            None if height > sent.last_valid_height && statuses.context.slot >= slot => {
                tracing::warn!("The transaction {} expired, so its orders are matched again", sent.signature());
                settle::release(shared, *id, Outcome::Expired).await;
            }
            None => unknown.push(sent),
        }
    }
    // Nothing may be sent that a crash could make the relayer forget.
    if shared.flush().await.is_ok() {
        join_all(unknown.into_iter().map(|sent| settle::send(shared, sent))).await;
    }
    events::fetch_and_index(shared, &confirmed).await
}

fn signatures(in_flight: &[(MatchId, Arc<Sent>)]) -> Vec<solana_signature::Signature> {
    in_flight.iter().map(|(_, sent)| sent.signature()).collect()
}
