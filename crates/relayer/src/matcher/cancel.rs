//! Cancelling off chain, which for an order that names this relayer is final, and telling who cancelled.

use super::{Ending, Entry, Hand, Matcher, OrderId};
use crate::api::{Cancellation, Code, Refusal};
use ballast_client::Pubkey;
use ballast_engine::{order::OrderSlot, Error};
use std::collections::BTreeSet;

impl Matcher {
    /// `cancel` must have a valid signature. Returns the unfinished orders that it names.
    pub fn cancel(&mut self, cancel: &Cancellation) -> Result<Vec<OrderId>, Refusal> {
        let ids = self.named_by(cancel)?;
        self.cancel_named(cancel, &ids);
        Ok(ids)
    }

    pub(super) fn named_by(&self, cancel: &Cancellation) -> Result<Vec<OrderId>, Refusal> {
        let account = cancel.account.0;
        self.snapshot.account(&account)?.ensure_trader(&cancel.signer.0, self.now)?;
        let market = cancel.market.as_deref().map(|name| self.market_named(name)).transpose()?.map(|it| it.id());
        let Some(below) = cancel.below_nonce else {
            let mut ids = BTreeSet::new();
            for (hash, entry) in cancel.orders.iter().filter_map(|hash| Some((hash, self.order(&hash.0)?))) {
                if entry.signed.ticket.account != account {
                    return Err(Code::UnknownOrder.because(format!("The account has no order {hash}")));
                }
                ids.insert(entry.id);
            }
            return Ok(ids.into_iter().collect());
        };
        let has_name = |entry: &Entry| entry.client_id.as_ref().is_some_and(|name| cancel.client_ids.contains(name));
        Ok(self.ids_of(&account, |entry| {
            entry.order().nonce < below.0
                && market.is_none_or(|market| market == entry.market())
                && (cancel.client_ids.is_empty() || has_name(entry))
        }))
    }

    pub(super) fn cancel_named(&mut self, cancel: &Cancellation, ids: &[OrderId]) {
        let ending = Ending::Cancelled(self.hand(&cancel.account.0, &cancel.signer.0));
        self.finish_all(&cancel.account.0, ids, ending);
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
