//! Finds the stakes of settled markets, and pays them out one by one.

use super::Context;
use crate::decide::{payout, payout_accounts, settled_markets};
use anchor_lang::Discriminator;
use anyhow::Result;
use ballast_client::{program::state::Stake, snapshot::decode, Pubkey, Snapshot};
use std::{collections::HashMap, sync::Arc, time::Duration};
use tracing::warn;

const PAUSE: Duration = Duration::from_secs(60);

pub(super) async fn run(context: Arc<Context>, mut snapshot: Snapshot) {
    let mut obstacles = HashMap::new();
    loop {
        if let Err(error) = pass(&context, &mut snapshot, &mut obstacles).await {
            warn!("Cannot look for stakes to pay out: {error:#}");
        }
        tokio::time::sleep(PAUSE).await;
    }
}

/// `obstacles` holds what was in each stake's way, so that it is logged once.
async fn pass(context: &Context, snapshot: &mut Snapshot, obstacles: &mut HashMap<Pubkey, String>) -> Result<()> {
    let now = context.read_with_listings(snapshot, &[]).await?.now;
    let settled: Vec<_> = settled_markets(snapshot, &context.policy, now).iter().map(|it| it.address).collect();
    if settled.is_empty() {
        return Ok(());
    }
    let known = std::mem::take(obstacles);
    for (address, data) in context.rpc.program_accounts(Some(Stake::DISCRIMINATOR)).await? {
        let Some(stake) = decode::<Stake>(&data).filter(|stake| settled.contains(&stake.market)) else { continue };
        let tokens = payout_accounts(snapshot, &stake);
        let reading = context.read(snapshot, &tokens).await?;
        match payout(snapshot, &context.policy, &stake, &reading.others, reading.now).map_err(|it| it.to_string()) {
            Ok(step) => drop(context.deliver(snapshot, step).await),
            Err(why) => {
                if known.get(&address) != Some(&why) {
                    warn!("Cannot pay out the stake of {}. {why}", stake.owner);
                }
                obstacles.insert(address, why);
            }
        }
    }
    Ok(())
}
