//! An accepted order and how far it has got.

use super::{book::Resting, stops::Events, ConnectionId, Ending, Held, Standby, Timing};
use crate::{api::ClientId, bounds::worst_price};
use ballast_client::SignedTicket;
use ballast_engine::{order::flags, Lots, MarketState, Order, Price, Rate, Side};

/// Counts up in the order of arrival.
pub type OrderId = u64;

/// The part of an order that changes and is kept on disk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// Its place in time: its id, or a later one from when it was triggered.
    pub priority: u64,
    /// The larger of `indexed` and the account's record on chain. Either may lag; neither overstates.
    pub filled: Lots,
    /// The sum of its trades among the indexed events.
    pub indexed: Lots,
    pub ended: Option<Ending>,
    pub finished_at: Option<i64>,
    /// Whether it ends with the connection that placed it.
    pub tethered: bool,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub id: OrderId,
    pub signed: SignedTicket,
    /// That of the account which the hash binds.
    pub opened_slot: u64,
    pub immediate_or_cancel: bool,
    pub client_id: Option<ClientId>,
    /// The WebSocket that placed it.
    pub connection: Option<ConnectionId>,
    pub placed_at: i64,
    pub progress: Progress,
    /// Reserved by matches that are not concluded.
    pub settling: Lots,
    pub held: Option<Box<Held>>,
    pub standby: Standby,
    /// False while it waits for its trigger or its parent.
    pub triggered: bool,
    /// True while a protective order waits for its domain to be liquidated, or to recover.
    pub suspended: bool,
    /// Its matches in a row that the chain has refused.
    pub failures: u8,
}

impl Entry {
    pub fn order(&self) -> &Order {
        &self.signed.ticket.order
    }

    pub fn market(&self) -> u16 {
        self.signed.ticket.market
    }

    pub fn held(&self) -> Option<&Held> {
        self.held.as_deref()
    }

    pub fn timing(&self) -> Timing {
        self.held().map(|held| held.terms.timing).unwrap_or_default()
    }

    /// One that the program checks at each fill.
    pub fn has_signed_trigger(&self) -> bool {
        self.order().has(flags::TRIGGER_ABOVE | flags::TRIGGER_BELOW)
    }

    pub fn has_trigger(&self) -> bool {
        self.has_signed_trigger() || self.held().is_some_and(Held::has_trigger)
    }

    pub fn ends_with_position(&self) -> bool {
        self.held().is_some_and(|held| held.terms.position)
    }

    pub fn is_stop(&self) -> bool {
        self.has_trigger() || self.ends_with_position()
    }

    pub fn is_sliced(&self) -> bool {
        matches!(self.timing(), Timing::Slices { .. })
    }

    /// Whether it stays open when it finds nothing to take, even if it is immediate.
    pub fn keeps_trying(&self) -> bool {
        self.is_stop() || self.is_sliced()
    }

    /// Whether it is a plain order that is meant to rest.
    pub fn is_quote(&self) -> bool {
        !self.keeps_trying() && !self.is_immediate()
    }

    /// Whether it is off the book for now, or for good.
    pub fn only_takes(&self) -> bool {
        self.is_immediate() || self.standby.aside
    }

    /// The signed price, or what its slippage allows if that is nearer.
    pub fn limit(&self, market: &MarketState) -> Price {
        let (side, signed) = (self.order().side(), self.order().price);
        let Some((held, slippage)) = self.held().and_then(|it| Some((it, it.terms.slippage?))) else { return signed };
        let from = held.trigger(side).map_or(market.mark, |(_, trigger)| trigger);
        let allowed = worst_price(market, side, from, Rate(slippage));
        match side {
            Side::Buy => signed.min(allowed),
            Side::Sell => signed.max(allowed),
        }
    }

    /// Whether its trigger and its parent let it fill at this mark.
    pub fn is_due(&self, mark: Price) -> bool {
        self.order().is_triggered(mark) && self.held().is_none_or(Held::is_due)
    }

    /// A stop that is not matching yet enters by taking, so that it is not taken at its own limit.
    pub fn start_aside(&mut self) {
        self.standby.aside = true;
        if self.ends_with_position() {
            self.standby.events = Events::Needed;
        }
    }

    /// Whether it only ever takes, and never rests.
    pub fn is_immediate(&self) -> bool {
        self.immediate_or_cancel || self.order().has(flags::FILL_OR_KILL)
    }

    pub fn is_filled(&self) -> bool {
        self.progress.filled >= self.order().size
    }

    /// Whether a new match may still include it.
    pub fn is_open(&self) -> bool {
        self.progress.ended.is_none() && !self.is_filled()
    }

    pub fn is_finished(&self) -> bool {
        !self.is_open() && self.settling.is_zero()
    }

    /// What has filled or is about to.
    pub fn taken(&self) -> Lots {
        Lots(self.progress.filled.0.saturating_add(self.settling.0)).min(self.order().size)
    }

    /// What a new match may take now.
    pub fn available(&self) -> Lots {
        if !(self.is_open() && self.triggered && !self.suspended && self.standby.is_clear()) {
            return Lots::ZERO;
        }
        let slice_end = self.held().filter(|_| self.is_sliced()).map_or(u64::MAX, |held| held.slicing.until);
        Lots(self.ceiling().0.min(slice_end).saturating_sub(self.taken().0))
    }

    /// The most that it may have filled, as things stand.
    pub fn ceiling(&self) -> Lots {
        self.standby.ceiling.unwrap_or(self.order().size)
    }

    pub fn resting(&self) -> Option<Resting> {
        let (order, size, priority) = (self.order(), self.available(), self.progress.priority);
        let rests = !size.is_zero() && !self.only_takes();
        rests.then_some(Resting { id: self.id, side: order.side(), price: order.price, priority, size })
    }

    pub fn end(&mut self, ending: Ending) {
        if self.is_open() {
            self.progress.ended = Some(ending);
        }
    }

    pub fn index_fill(&mut self, size: Lots) {
        self.progress.indexed = Lots(self.progress.indexed.0.saturating_add(size.0));
        self.raise_filled(self.progress.indexed);
    }

    pub fn raise_filled(&mut self, filled: Lots) {
        self.progress.filled = self.progress.filled.max(filled).min(self.order().size);
    }
}
