//! Signs orders with nonces that the relayer says are free, and places them.

use anyhow::{ensure, Result};
use ballast_client::{ClientError, Form, Keypair, Pubkey, Snapshot, Ticket};
use ballast_relayer::{
    api::{Code, Order, Placement, SignedOrder},
    client::{RelayerClient, RelayerError},
    compose::{Intent, Role},
};

/// Two commands of one account may choose the same nonce at the same moment.
const NONCE_TRIES: u32 = 5;

pub struct Dealer<'a> {
    pub relayer: &'a RelayerClient,
    pub snapshot: &'a Snapshot,
    pub signer: &'a Keypair,
}

impl Dealer<'_> {
    pub async fn place(&self, ticket: Ticket, immediate_or_cancel: bool) -> Result<Order> {
        let intent = Intent { ticket, immediate_or_cancel, conditions: Default::default(), role: Role::Alone };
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

    pub async fn place_many(&self, account: Pubkey, tickets: Vec<Ticket>) -> Result<Vec<Placement>> {
        if tickets.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.relayer.place_batch(&self.sign(account, tickets).await?).await?)
    }

    async fn sign(&self, account: Pubkey, tickets: Vec<Ticket>) -> Result<Vec<SignedOrder>> {
        let nonces = self.relayer.account(account).await?.free_nonces;
        ensure!(tickets.len() <= nonces.len(), ClientError::NoFreeSlot);
        let sign = |(mut ticket, nonce): (Ticket, u64)| {
            ticket.order.nonce = nonce;
            Ok(SignedOrder::new(self.snapshot, &self.snapshot.sign_order(ticket, Form::Hash, self.signer)?)?)
        };
        tickets.into_iter().zip(nonces.iter().map(|nonce| nonce.0)).map(sign).collect()
    }
}
