//! Cancelling off chain, which for an order that names this relayer is final, and telling who cancelled.

use super::{Ending, Entry, Hand, Matcher, OrderId};
use crate::api::{Cancel, Code, Hash, Refusal};
use ballast_client::Pubkey;
use ballast_engine::{order::OrderSlot, Error};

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
        let ending = Ending::Cancelled(self.hand(&account, &cancel.signer.0));
        self.at_once(&account, |matcher| ids.iter().for_each(|id| matcher.finish(*id, ending)));
        Ok(ids)
    }

    /// `signer` must be one who may trade for the account.
    pub(super) fn hand(&self, account: &Pubkey, signer: &Pubkey) -> Hand {
        match self.snapshot.account(account) {
            Ok(account) if account.owner == *signer => Hand::Owner,
            _ => Hand::Delegate,
        }
    }

    /// The program has one error for a cancel and for a forced trade. The account's record tells them apart.
    pub(super) fn ending(&self, entry: &Entry, reason: Error) -> Ending {
        if reason != Error::OrderCancelled {
            return Ending::Rule(reason);
        }
        let account = self.snapshot.accounts.get(&entry.signed.ticket.account);
        let is_voided = account.filter(|account| account.opened_slot == entry.opened_slot).is_some_and(|account| {
            let mut floors = account.state.orders;
            floors.slots.fill(OrderSlot::default());
            // Only a cancel of all orders raises the protective floor.
            entry.order().epoch >= floors.protective_floor
                && floors.unfilled(entry.order(), entry.market()) == Err(Error::OrderCancelled)
        });
        if is_voided {
            Ending::Voided
        } else {
            Ending::CancelledOnChain
        }
    }
}
