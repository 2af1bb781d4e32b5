//! Signs orders with nonces that the relayer says are free, and places them.

use anyhow::Result;
use ballast_client::{Keypair, Snapshot};
use ballast_relayer::{
    api::{Code, Order},
    client::{RelayerClient, RelayerError},
    compose::Intent,
};

/// Two commands of one account may choose the same nonce at the same moment.
const NONCE_TRIES: u32 = 5;

pub struct Dealer<'a> {
    pub relayer: &'a RelayerClient,
    pub snapshot: &'a Snapshot,
    pub signer: &'a Keypair,
}

impl Dealer<'_> {
    #[cfg(feature = "sandbox")]
    pub async fn place(&self, ticket: ballast_client::Ticket, immediate_or_cancel: bool) -> Result<Order> {
        let role = ballast_relayer::compose::Role::Alone;
        let intent = Intent { ticket, immediate_or_cancel, conditions: Default::default(), role };
        Ok(self.place_together(&[intent]).await?.remove(0))
    }

    /// All of them or none. The answer has an order for each.
    pub async fn place_together(&self, intents: &[Intent]) -> Result<Vec<Order>> {
        let mut tries = 1;
        loop {
            match self.relayer.sign_and_place(self.snapshot, intents, self.signer).await {
                Err(RelayerError::Refused(why))
                    if tries < NONCE_TRIES && (why.is(Code::NonceUsed) || why.is(Code::SlotInUse)) =>
                {
                    tries += 1;
                }
                Err(lost @ RelayerError::Unreachable(_)) => {
                    let doubt = "the order may or may not have been placed, so look at `ballast orders --all`";
                    return Err(anyhow::Error::new(lost).context(doubt));
                }
                placed => return Ok(placed?),
            }
        }
    }
}
