//! What ties an order to its position, to its parent and to its group: how much it may fill, and when it ends.

use super::{conditions::require, Ending, Entry, Held, Matcher, OrderId, Tie};
use crate::api::{Code, Refusal};
use ballast_client::{program::events::TradeExecuted, DomainKey, Pubkey};
use ballast_engine::{Error, Lots, Side};

impl Entry {
    pub(super) fn has_position_of(&self, other: &Entry) -> bool {
        self.market() == other.market() && self.signed.ticket.domain() == other.signed.ticket.domain()
    }

    /// An edit and the order that it replaces count as one, and so are not in each other's group.
    fn is_grouped_with(&self, other: &Entry) -> bool {
        let key = |entry: &Entry| Some((entry.held()?.terms.group?, entry.order().side()));
        key(self).is_some()
            && key(self) == key(other)
            && self.has_position_of(other)
            && self.order().nonce != other.order().nonce
    }

    pub(super) fn is_child_of(&self, other: &Entry) -> bool {
        self.held().is_some_and(|held| held.tie.parent_nonce == Some(other.order().nonce))
    }
}

impl Matcher {
    /// How much of a position there is for the order to reduce.
    pub(super) fn reducible(&self, entry: &Entry) -> Lots {
        self.reducible_in(entry.signed.ticket.domain(), entry)
    }

    /// A stop in the wrong margin mode would look like protection until the moment that it is needed.
    pub(super) fn check_position(&self, entry: &Entry) -> Result<(), Refusal> {
        let (order, domain) = (entry.order(), entry.signed.ticket.domain());
        if !(order.only_reduces() && entry.is_stop()) {
            return Ok(());
        }
        if self.snapshot.holding(domain, entry.market()).is_some_and(|holding| holding.at_desk != 0) {
            return Err(Error::DeskPosition.into());
        }
        let opens = |other: &Entry| {
            other.has_position_of(entry) && other.order().side() != order.side() && !other.order().only_reduces()
        };
        let elsewhere = self.reducible_in(DomainKey { isolated: !domain.isolated, ..domain }, entry);
        let is_right = elsewhere.is_zero()
            || !self.reducible(entry).is_zero()
            || entry.held().is_some_and(Held::is_dormant)
            || self.orders_of(&domain.account).any(opens);
        let (is, should_be) = if domain.isolated { ("isolated", "cross") } else { ("cross", "isolated") };
        let wrong = || Code::WrongMargin.because(format!("The order is {is}, and the position is {should_be}"));
        is_right.then_some(()).ok_or_else(wrong)
    }

    /// The nonce of the entry that a new order names as its parent. `earlier` came in the same request.
    pub(super) fn parent_nonce(&self, entry: &Entry, earlier: &[Entry]) -> Result<Option<u64>, Refusal> {
        let Some(hash) = entry.held().and_then(|held| held.terms.parent) else { return Ok(None) };
        let parent = earlier.iter().find(|it| it.signed.hash == hash.0).or_else(|| self.order(&hash.0));
        let parent = parent.ok_or_else(|| Code::UnknownOrder.because(format!("The parent {hash} is not open")))?;
        let opens = parent.order().side() != entry.order().side() && !parent.order().only_reduces();
        require(
            opens && parent.has_position_of(entry),
            "A parent opens the position that the order reduces: same account, market and margin, and the other side",
        )?;
        Ok(Some(parent.order().nonce))
    }

    /// Makes several changes to an account's orders before any of the others reacts.
    pub(super) fn at_once(&mut self, account: &Pubkey, changes: impl FnOnce(&mut Self)) {
        let was_relating = std::mem::replace(&mut self.relating, true);
        changes(self);
        self.relating = was_relating;
        self.relate(account, None);
    }

    /// Brings each order with conditions in line with the account and its other orders. `cause` has just changed.
    pub(super) fn relate(&mut self, account: &Pubkey, cause: Option<OrderId>) {
        if self.relating || self.traders.get(account).is_none_or(|trader| trader.with_conditions == 0) {
            return;
        }
        self.relating = true;
        let mut settled = None;
        while settled.replace(self.updates) != Some(self.updates) {
            for id in self.ids_of(account, |entry| entry.held.is_some() && entry.is_open()) {
                self.await_handover(id);
                self.follow_position(id);
                self.share_size(id, cause);
            }
        }
        self.relating = false;
    }

    /// Takes a trade from the events, which may be an old one.
    pub(super) fn note_trade(&mut self, market: u16, trade: &TradeExecuted) {
        let sequence = trade.stamp.sequence;
        for party in [&trade.taker, &trade.maker] {
            if self.traders.get(&party.account).is_none_or(|trader| trader.with_conditions == 0) {
                continue;
            }
            let domain = DomainKey { account: party.account, isolated: party.isolated };
            let is_tied =
                |it: &Entry| it.ends_with_position() && it.market() == market && it.signed.ticket.domain() == domain;
            let filled_nonce = self.order(&party.order_hash).map(|entry| entry.order().nonce);
            let note = |entry: &mut Entry| {
                let is_open = party.standing.size.signum() == if entry.order().side() == Side::Sell { 1 } else { -1 };
                let Some(held) = entry.held.as_deref_mut() else { return };
                if !is_open {
                    held.tie.closed_at = held.tie.closed_at.max(sequence);
                } else if held.is_dormant() && filled_nonce.is_some() && filled_nonce == held.tie.parent_nonce {
                    (held.tie.open_at, held.watch.after) = (Some(sequence), sequence);
                }
                // The account is read before its events, so it has often shown the close already.
                let closed_it = !is_open && party.order_hash == entry.signed.hash;
                if closed_it && matches!(entry.progress.ended, None | Some(Ending::PositionClosed)) {
                    entry.progress.ended = Some(Ending::Completed);
                }
            };
            let tied = self.ids_of(&party.account, is_tied);
            self.at_once(&party.account, |matcher| tied.into_iter().for_each(|id| matcher.update(id, note)));
        }
    }

    /// Leaves what a finished order filled with the orders that go on counting it.
    pub(super) fn bequeath(&mut self, finished: &Entry) {
        let (account, filled) = (finished.signed.ticket.account, finished.progress.filled);
        if self.traders.get(&account).is_none_or(|trader| trader.with_conditions == 0) {
            return;
        }
        // An order that is not settling gives way before its edit has entered.
        let lives_on = self.relating && matches!(finished.progress.ended, Some(Ending::Replaced(_)))
            || self.orders_of(&account).any(|other| other.order().nonce == finished.order().nonce);
        let heirs = self.ids_of(&account, |entry| entry.held.is_some());
        let inherit = |entry: &mut Entry| {
            let (is_child, is_grouped) = (entry.is_child_of(finished), entry.is_grouped_with(finished));
            if entry.edits(finished) {
                entry.inherit_fill(filled);
            }
            let Some(Held { tie, .. }) = entry.held.as_deref_mut() else { return };
            if is_child {
                tie.parent_filled = tie.parent_filled.max(filled.0);
            }
            if is_grouped && !lives_on {
                tie.group_filled = tie.group_filled.saturating_add(filled.0);
            }
        };
        self.at_once(&account, |matcher| heirs.into_iter().for_each(|id| matcher.update(id, inherit)));
    }

    fn reducible_in(&self, domain: DomainKey, entry: &Entry) -> Lots {
        self.snapshot.holding(domain, entry.market()).unwrap_or_default().reducible_by(entry.order().side())
    }

    fn follow_position(&mut self, id: OrderId) {
        let Some((entry, held)) = self.tied(id) else { return };
        let account = entry.signed.ticket.account;
        let parents = || self.orders_of(&account).filter(|other| entry.is_child_of(other));
        let (is_open, mut tie) = (!self.reducible(entry).is_zero(), held.tie);
        tie.parent_filled = parents().map(|parent| parent.progress.filled.0).fold(tie.parent_filled, u64::max);
        tie.parent_nonce = tie.parent_nonce.filter(|_| parents().next().is_some());
        // A fill that is still settling will name its own place in the sequence.
        let has_entered = tie.parent_filled > 0 && parents().all(|parent| parent.settling.is_zero());
        let mut after = held.watch.after;
        if tie.open_at.is_none() && is_open && (held.terms.parent.is_none() || has_entered) {
            after = self.latest_sequence(entry.market());
            tie.open_at = Some(after);
        }
        tie.shown |= is_open && tie.open_at.is_some();

        let ending = match tie {
            Tie { open_at: Some(open_at), closed_at, shown, .. } => {
                (closed_at > open_at || shown && !is_open).then_some(Ending::PositionClosed)
            }
            Tie { parent_nonce: None, .. } if held.terms.parent.is_some() => Some(Ending::ParentCancelled),
            _ => entry.triggered.then_some(Ending::Rule(Error::ReduceOnly)),
        };
        // What the entry went on to fill would have no exit.
        let is_leaving = ending.is_some() || held.watch.triggered_at.is_some() || !entry.taken().is_zero();
        let outlived: Vec<_> = parents().filter(|_| is_leaving).map(|parent| parent.id).collect();
        self.update_held(id, |held, _| (held.tie, held.watch.after) = (tie, after));
        outlived.into_iter().for_each(|parent| self.finish(parent, Ending::ExitFired));
        ending.into_iter().for_each(|ending| self.finish(id, ending));
    }

    fn share_size(&mut self, id: OrderId, cause: Option<OrderId>) {
        let Some((entry, held)) = self.tied(id) else { return };
        let (size, filled, tie) = (entry.order().size.0, entry.progress.filled.0, held.tie);
        let (mut others_filled, mut others_taken, mut has_rival) = (tie.group_filled, tie.group_filled, false);
        if held.terms.group.is_some() && !tie.whole {
            for other in self.orders_of(&entry.signed.ticket.account).filter(|other| entry.is_grouped_with(other)) {
                others_taken = others_taken.saturating_add(other.taken().0);
                if other.is_open() {
                    others_filled = others_filled.saturating_add(other.progress.filled.0);
                    has_rival |= other.triggered;
                }
            }
        }
        let budget = if held.terms.parent.is_some() { size.min(tie.parent_filled) } else { size };
        let is_final = budget == size || tie.parent_nonce.is_none();
        if !tie.whole && is_final && filled.saturating_add(others_filled) >= budget {
            let is_its_doing = filled >= budget || filled > 0 && cause == Some(id);
            return self.finish(id, if is_its_doing { Ending::Completed } else { Ending::OtherFilled });
        }
        let share = if tie.whole { size } else { budget.saturating_sub(others_taken) };
        let to_close = filled.saturating_add(self.reducible(entry).0);
        // The program knows only the signed size and the position.
        let only_takes = share < to_close && (share < size || has_rival);
        self.update(id, |entry| {
            let standby = &mut entry.standby;
            (standby.ceiling, standby.only_takes) = (Some(Lots(share.min(to_close))), only_takes);
            standby.aside |= only_takes;
        });
    }

    fn tied(&self, id: OrderId) -> Option<(&Entry, &Held)> {
        let entry = self.orders.get(&id).filter(|entry| entry.is_open() && entry.ends_with_position())?;
        Some((entry, entry.held()?))
    }
}
