//! A stop that has triggered keeps trying until it has filled or has nothing left to protect.
//!
//! It stands aside from the book while it may only take, and is tried again at every poll.

use super::{rehearsal::is_through_the_band, Ending, Entry, Matcher, OrderId};
use crate::api::{Code, Refusal};
use ballast_client::program::state::pauses;
use ballast_engine::{Error, Lots, Market};

/// The seconds for which a stop waits to learn whether its position is still the same one.
const PATIENCE_WITH_EVENTS: i64 = 30;

/// What keeps an order from filling all of its size just now. A restart works it out again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Standby {
    /// It is off the book, and takes as the newest order would.
    pub aside: bool,
    /// The most that its position, its parent and its group let it have filled.
    pub ceiling: Option<Lots>,
    /// The program would fill it past its ceiling as a maker.
    pub only_takes: bool,
    /// The order that it edits is still settling.
    pub awaits_handover: bool,
    pub events: Events,
    /// After a run of failed transactions.
    pub retry_at: Option<i64>,
    pub notice: Option<Notice>,
}

/// Only the events show that a position has closed and opened again. So an order that ends with its position starts
/// to match once the events up to that moment are in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Events {
    #[default]
    Read,
    Needed,
    Awaited {
        sequence: u64,
        deadline: i64,
    },
}

/// Why an open stop or slice is not filling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    PastLimit,
    Obstacle(Ending),
}

impl Standby {
    pub fn is_clear(&self) -> bool {
        !self.awaits_handover && self.events == Events::Read && self.retry_at.is_none()
    }
}

impl Notice {
    pub fn rule(error: Error) -> Self {
        Self::Obstacle(Ending::Rule(error))
    }

    pub fn text(self) -> Refusal {
        match self {
            Self::PastLimit => {
                Code::PastLimit.because("The price has passed its limit. It stays as a limit order, and may never fill")
            }
            Self::Obstacle(obstacle) => obstacle.reason(),
        }
    }
}

impl Entry {
    /// Whether a refusal for this reason only makes it wait.
    pub(super) fn outlasts(&self, reason: Error) -> bool {
        use Error::*;
        match reason {
            _ if self.is_sliced() => matches!(reason, GapHold | OraclesDisagree),
            _ if !self.is_stop() => false,
            OutsidePriceBand | InsufficientLiquidity | TooManyOrders => true,
            OrderCancelled | OrderExpired | MarketExpired | WrongSigner | InvalidOrder | InvalidSize => false,
            DeskPosition | PostOnly => false,
            ReduceOnly => self.ends_with_position(),
            _ => self.order().only_reduces(),
        }
    }
}

impl Matcher {
    /// Does for a stop, a sliced order or an edit what has fallen due.
    pub(super) fn attend(&mut self, id: OrderId, market: &Market) {
        let Some(entry) = self.orders.get(&id).filter(|it| it.keeps_trying() || it.standby.aside) else { return };
        // It may wait for years, and its owner must learn now that it could not fill.
        let size_allowed = market.safeguards.check_size(entry.order().size, entry.order().only_reduces());
        match size_allowed.and(self.vet(entry)) {
            Ok(()) | Err(Error::WrongPosition) => {}
            Err(reason) => return self.end(id, reason),
        }
        self.watch_mark(id, market);
        self.release_slice(id);
        self.clear_waits(id, market.id);
        match self.orders.get(&id) {
            Some(entry) if entry.only_takes() => self.work(id),
            Some(entry) if entry.resting().is_some() => self.stop_taking(id),
            _ => {}
        }
    }

    /// A stop has taken what it can. It rests if it is a limit order that nobody could take at a price out of the band.
    pub(super) fn stand_by(&mut self, id: OrderId, market: &Market) {
        let Some(entry) = self.orders.get(&id) else { return };
        let (order, is_idle) = (entry.order(), entry.settling.is_zero());
        if order.only_reduces() && is_idle && !entry.ends_with_position() && self.reducible(entry).is_zero() {
            return self.end(id, Error::ReduceOnly);
        }
        let rests = !entry.is_immediate() && !entry.standby.only_takes && !is_through_the_band(order, market);
        let notice = match self.shortfall(entry, market) {
            Notice::PastLimit => entry.has_trigger().then_some(Notice::PastLimit),
            other => (is_idle && !rests).then_some(other),
        };
        if rests {
            self.rest(id);
        }
        self.update(id, |entry| (entry.standby.aside, entry.standby.notice) = (!rests, notice));
    }

    /// Why a taker found nothing to take.
    pub(super) fn shortfall(&self, entry: &Entry, market: &Market) -> Notice {
        match self.snapshot.exchange.ensure_running(pauses::TRADING).and(market.ensure_trading(self.now)) {
            _ if !entry.order().side().accepts(market.mark, entry.limit(market)) => Notice::PastLimit,
            Err(reason) => Notice::rule(reason),
            Ok(()) => Notice::rule(Error::InsufficientLiquidity),
        }
    }

    /// Puts an order that stood aside on the book, as the newest.
    pub(super) fn rest(&mut self, id: OrderId) {
        if self.orders.get(&id).is_some_and(|entry| entry.standby.aside) {
            let priority = self.take_id();
            self.update(id, |entry| (entry.standby.aside, entry.progress.priority) = (false, priority));
        }
    }

    pub(super) fn set_aside(&mut self, id: OrderId, reason: Error) {
        self.update(id, |entry| (entry.standby.aside, entry.standby.notice) = (true, Some(Notice::rule(reason))));
    }

    fn clear_waits(&mut self, id: OrderId, market: u16) {
        if !self.orders.get(&id).is_some_and(|entry| entry.triggered && !entry.standby.is_clear()) {
            return;
        }
        let (now, latest, indexed) = (self.now, self.latest_sequence(market), self.indexed_to(market));
        self.update(id, |entry| {
            let standby = &mut entry.standby;
            standby.retry_at = standby.retry_at.filter(|time| now < *time);
            if standby.events == Events::Needed {
                standby.events = Events::Awaited { sequence: latest, deadline: now + PATIENCE_WITH_EVENTS };
            }
            if matches!(standby.events, Events::Awaited { sequence, deadline } if indexed >= sequence || now >= deadline)
            {
                standby.events = Events::Read;
            }
        });
    }
}
