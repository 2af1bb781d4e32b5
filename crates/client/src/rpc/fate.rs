//! What became of a transaction, decided so that no node that lags or has forgotten it can mislead.

use super::Rpc;
use crate::{Receipt, Result};
use solana_commitment_config::CommitmentConfig;
use solana_signature::Signature;
use solana_transaction_error::TransactionError;
use std::{ops::RangeInclusive, time::Duration};

pub(super) const BLOCKHASH_LIFE: u64 = 150;
/// A node finds a transaction without a history search for 300 blocks. This leaves a margin.
const REMEMBERED_BLOCKS: u64 = 290;
/// The milliseconds between requests for a confirmed transaction that a node does not have yet.
const RECEIPT_PAUSES: [u64; 8] = [25, 50, 100, 200, 400, 400, 800, 800];

/// A transaction that has been sent.
#[derive(Clone, Debug)]
pub struct Flight {
    pub signature: Signature,
    /// Those of the blocks that could hold it.
    pub heights: RangeInclusive<u64>,
}

impl Flight {
    pub fn new(signature: Signature, last_valid_height: u64) -> Self {
        Self { signature, heights: last_valid_height.saturating_sub(BLOCKHASH_LIFE)..=last_valid_height }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// No block is known to hold it, and one still may.
    Unseen,
    /// In a block that is not confirmed yet.
    Processed,
    Confirmed {
        slot: u64,
        error: Option<TransactionError>,
    },
    /// It has not run, and never will.
    Expired,
    /// It can no longer run, and the nodes keep no history that would say whether it did. If so, it was by this slot.
    Forgotten {
        by_slot: u64,
    },
}

impl Rpc {
    /// Looks among recent blocks, in one call, for up to 256 transactions. It finds none expired.
    pub async fn sightings(&self, signatures: &[Signature]) -> Result<Vec<Fate>> {
        Ok(self.statuses(signatures, false).await?.1)
    }

    /// For up to 256 transactions. One has expired only if a finalized block is past its last height, and a node that
    /// has seen that block, and remembers all since its first height, does not find it. Hence the order of the calls.
    pub async fn fates(&self, flights: &[Flight]) -> Result<Vec<Fate>> {
        let finalized = self.client.get_epoch_info_with_commitment(CommitmentConfig::finalized()).await?;
        let signatures: Vec<_> = flights.iter().map(|flight| flight.signature).collect();
        let (slot, mut fates) = self.statuses(&signatures, false).await?;
        let Some(slots_ahead) = slot.checked_sub(finalized.absolute_slot) else { return Ok(fates) };
        let remembered_from = finalized.block_height.saturating_add(slots_ahead).saturating_sub(REMEMBERED_BLOCKS);

        let (mut old, mut undecided) = (Vec::new(), Vec::new());
        for (flight, fate) in flights.iter().zip(&mut fates) {
            if *fate == Fate::Unseen && finalized.block_height > *flight.heights.end() {
                if *flight.heights.start() >= remembered_from {
                    *fate = Fate::Expired;
                } else {
                    old.push(flight);
                    undecided.push(fate);
                }
            }
        }
        if !old.is_empty() {
            match self.search_history(&old, finalized.absolute_slot, finalized.block_height).await {
                Ok(found) => undecided.into_iter().zip(found).for_each(|(fate, found)| *fate = found),
                // A search that fails must not hold up the transactions that needed none.
                Err(_) if fates.iter().any(|fate| *fate != Fate::Unseen) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(fates)
    }

    /// For transactions that could no longer run at the finalized block of this slot and height. It makes two calls for
    /// any number, or behind a node that drops some a long list would never be got through.
    async fn search_history(&self, flights: &[&Flight], slot: u64, height: u64) -> Result<Vec<Fate>> {
        let (forgotten, signatures) = (Fate::Forgotten { by_slot: slot }, flights.iter().map(|it| it.signature));
        let (reached, mut fates) = match self.statuses(&Vec::from_iter(signatures), true).await {
            Err(error) if error.is_missing_history() => return Ok(vec![forgotten; flights.len()]),
            answer => answer?,
        };
        if reached >= slot && fates.contains(&Fate::Unseen) {
            // A node prunes its history, or began from a snapshot.
            let history_from = self.client.get_first_available_block().await?;
            for (flight, fate) in flights.iter().zip(&mut fates).filter(|(_, fate)| **fate == Fate::Unseen) {
                // The quarter more allows for slots without a block.
                let blocks_ago = height.saturating_sub(*flight.heights.start());
                let earliest_slot = slot.saturating_sub(blocks_ago.saturating_add(blocks_ago / 4));
                *fate = if history_from <= earliest_slot { Fate::Expired } else { forgotten.clone() };
            }
        }
        Ok(fates)
    }

    /// For a transaction that is known to be confirmed: it waits for a node that lags. `None` if no node keeps it.
    pub async fn stored_receipt(&self, signature: &Signature) -> Result<Option<Receipt>> {
        let mut pauses = RECEIPT_PAUSES.into_iter();
        loop {
            match (self.receipt(signature).await, pauses.next()) {
                (Err(error), _) if error.is_missing_history() => return Ok(None),
                (Ok(None), Some(pause)) => tokio::time::sleep(Duration::from_millis(pause)).await,
                (answer, _) => return answer,
            }
        }
    }

    /// All that a status tells. It is marked as truncated, since it has no logs.
    pub fn bare_receipt(&self, signature: Signature, slot: u64, error: Option<TransactionError>) -> Receipt {
        let mut receipt = Receipt::new(&self.addresses.program, signature, error, Vec::new()).in_slot(slot);
        receipt.truncated = true;
        receipt
    }

    /// With the slot that the node had reached.
    async fn statuses(&self, signatures: &[Signature], search_history: bool) -> Result<(u64, Vec<Fate>)> {
        let answer = match search_history {
            true => self.client.get_signature_statuses_with_history(signatures).await?,
            false => self.client.get_signature_statuses(signatures).await?,
        };
        super::ensure_count(answer.value.len(), signatures.len(), "transactions")?;
        let fates = answer.value.into_iter().map(|status| match status {
            None => Fate::Unseen,
            Some(it) if it.satisfies_commitment(self.client.commitment()) => {
                Fate::Confirmed { slot: it.slot, error: it.err }
            }
            Some(_) => Fate::Processed,
        });
        Ok((answer.context.slot, fates.collect()))
    }
}
