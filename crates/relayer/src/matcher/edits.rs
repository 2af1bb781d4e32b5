//! Editing an open order.
//!
//! An edit is signed with the order's own nonce, so the program counts the fills of both together. Its later expiry is
//! what keeps an earlier version, which others may have seen, from being posted as an edit in turn.

use super::{conditions::require, Ending, Entry, Held, Matcher, OrderId, Terms, Tie};
use crate::api::{Code, Hash, Refusal};
use ballast_engine::{Error, Lots};

impl Entry {
    pub(super) fn replaces(&self) -> Option<Hash> {
        self.held()?.terms.replaces
    }

    /// Whether it is a later version of `other`, which is of the same account.
    pub(super) fn edits(&self, other: &Entry) -> bool {
        self.replaces().is_some() && self.order().nonce == other.order().nonce && self.id > other.id
    }

    pub(super) fn inherit_fill(&mut self, filled: Lots) {
        self.progress.indexed = self.progress.indexed.max(filled);
        self.raise_filled(filled);
    }
}

impl Matcher {
    /// Checks an edit against the order that it names, and gives it that order's progress.
    pub(super) fn take_over(&self, edit: &mut Entry, hash: Hash) -> Result<(), Refusal> {
        let old = self.order(&hash.0).filter(|old| old.is_open());
        let old = old.ok_or_else(|| Code::UnknownOrder.because(format!("The order {hash} is not open")))?;
        let (was, is) = (*old.order(), *edit.order());
        let is_alike = old.has_position_of(edit) && was.side() == is.side() && was.nonce == is.nonce;
        require(is_alike, "An edit keeps the order's account, market, margin, side and nonce")?;
        require(is.expiry > was.expiry && is.epoch >= was.epoch, "An edit must expire later than the order")?;
        require(old.signed.ticket.relayer.is_some(), "Anyone may still fill an order that names no relayer")?;
        require(!old.is_sliced(), "A sliced order cannot be edited; cancel it and place another")?;
        let before = old.held().copied().unwrap_or_default();
        let links = |terms: &Terms| (terms.position, terms.group, terms.parent);
        let keeps_links = edit.held().is_some_and(|held| links(&held.terms) == links(&before.terms));
        require(keeps_links, "An edit keeps the order's position, group and parent")?;
        let is_outgrown = |exit: &Entry| exit.is_child_of(old) && (was.size..is.size).contains(&exit.order().size);
        require(
            !self.orders_of(&old.signed.ticket.account).any(|exit| exit.is_open() && is_outgrown(exit)),
            "The entry would outgrow its exits; edit their size first",
        )?;
        if is.size <= old.progress.filled {
            return Err(Error::OrderFilled.into());
        }

        edit.inherit_fill(old.progress.filled);
        edit.client_id = edit.client_id.take().or(old.client_id.clone());
        if is.price == was.price && is.size <= was.size && old.resting().is_some() {
            edit.progress.priority = old.progress.priority;
        }
        if let Some(Held { terms, watch, tie, .. }) = edit.held.as_deref_mut() {
            *tie = Tie { whole: tie.whole, ..before.tie };
            if terms.timing == before.terms.timing && before.has_trigger() {
                *watch = before.watch;
            }
        }
        Ok(())
    }

    /// Ends the order that an edit names. Its exits become the edit's.
    pub(super) fn give_way(&mut self, edit: &Entry) {
        let Some(old) = edit.replaces().and_then(|hash| self.order(&hash.0)) else { return };
        let (account, hash) = (edit.signed.ticket.account, Hash(edit.signed.hash));
        let ending = Ending::Replaced(self.hand(&account, &edit.signed.signer));
        let (id, children) = (old.id, self.ids_of(&account, |entry| entry.is_child_of(old)));
        for child in children {
            self.update_held(child, |held, _| held.terms.parent = Some(hash));
        }
        self.finish(id, ending);
    }

    /// A match in flight may fill an earlier version up to its own size. So an edit waits to see what is left.
    pub(super) fn await_handover(&mut self, id: OrderId) {
        let Some(entry) = self.orders.get(&id).filter(|entry| entry.replaces().is_some()) else { return };
        let own = self.traders.get(&entry.signed.ticket.account).map_or(&[][..], |trader| &trader.orders);
        let waits = own.iter().any(|(other, nonce)| *nonce == entry.order().nonce && *other < id);
        self.update(id, |entry| {
            entry.standby.awaits_handover = waits;
            entry.standby.aside |= waits;
        });
    }
}
