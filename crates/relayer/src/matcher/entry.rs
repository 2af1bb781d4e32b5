//! An accepted order and how far it has got.

use super::book::Resting;
use crate::api::{Code, Refusal};
use ballast_client::SignedTicket;
use ballast_engine::{order::flags, Error, Lots, Order};

/// Counts up in the order of arrival.
pub type OrderId = u64;

/// Why an order stopped before it had filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Rule(Error),
    /// Its transactions kept failing for a reason that is not one of the program's.
    Unsettleable,
}

impl Ending {
    /// As the database holds it.
    pub fn number(self) -> u32 {
        match self {
            Self::Rule(error) => error.number(),
            Self::Unsettleable => 0,
        }
    }

    pub fn from_number(number: u32) -> Self {
        Error::from_number(number).map_or(Self::Unsettleable, Self::Rule)
    }

    pub fn reason(self) -> Refusal {
        match self {
            Self::Rule(error) => error.into(),
            Self::Unsettleable => Code::TransactionFailed.because("The transaction failed on chain"),
        }
    }
}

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
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub id: OrderId,
    pub signed: SignedTicket,
    /// That of the account which the hash binds.
    pub opened_slot: u64,
    pub immediate_or_cancel: bool,
    pub placed_at: i64,
    pub progress: Progress,
    /// Reserved by matches that are not concluded.
    pub settling: Lots,
    /// False while the mark has not reached its trigger.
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

    pub fn has_trigger(&self) -> bool {
        self.order().has(flags::TRIGGER_ABOVE | flags::TRIGGER_BELOW)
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
        match self.is_open() && self.triggered && !self.suspended {
            true => Lots(self.order().size.0 - self.taken().0),
            false => Lots::ZERO,
        }
    }

    pub fn resting(&self) -> Option<Resting> {
        let (order, size, priority) = (self.order(), self.available(), self.progress.priority);
        let rests = !size.is_zero() && !self.is_immediate();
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
