//! Cancelling off chain. For an order that names this relayer that is final.

use super::{Matcher, OrderId};
use crate::api::{Cancel, Code, Hash, Refusal};
use ballast_engine::Error;

impl Matcher {
    /// `cancel` must have a valid signature. Returns the unfinished orders that it names.
    pub fn cancel(&mut self, cancel: &Cancel) -> Result<Vec<OrderId>, Refusal> {
        let account = cancel.account.0;
        self.snapshot.account(&account)?.ensure_trader(&cancel.signer.0, self.now)?;
        let market = cancel.market.as_deref().map(|name| self.market_named(name)).transpose()?.map(|it| it.id());
        let is_foreign = |hash: &&Hash| self.order(&hash.0).is_some_and(|it| it.signed.ticket.account != account);
        if let Some(hash) = cancel.orders.iter().find(is_foreign) {
            return Err(Code::UnknownOrder.because(format!("The account has no order {hash}")));
        }
        let named = self.orders_of(&account).filter(|entry| match cancel.below_nonce {
            Some(nonce) => entry.order().nonce < nonce.0 && market.is_none_or(|market| market == entry.market()),
            None => cancel.orders.iter().any(|hash| hash.0 == entry.signed.hash),
        });
        let ids: Vec<_> = named.map(|entry| entry.id).collect();
        ids.iter().for_each(|id| self.end(*id, Error::OrderCancelled));
        Ok(ids)
    }
}
