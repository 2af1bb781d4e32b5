//! What the keeper has taken over, told apart from what its operator holds in the same account, and selling it.

use super::{makers::no_makers, trial::Trial, Ask, Decision, Obstacle, Policy, Result};
use crate::Subject;
use ballast_client::{
    engine::{
        trade::{close_with_orders, Close},
        Atoms, Error, Lots, Price, Rate, Round, Side,
    },
    program::state::pauses,
    snapshot::MarketEntry,
    Snapshot,
};
use std::collections::HashMap;

/// Which positions of its own account the keeper closes against the book.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unwind {
    /// What it has taken over since it started.
    #[default]
    Taken,
    /// Every position in the domains that it takes over into, whoever opened it.
    All,
    Nothing,
}

/// In lots, negative for a short.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    /// The position as last known.
    held: i64,
    /// The part of it that is the keeper's to sell.
    taken: i64,
}

/// The lots that the keeper may sell. In any doubt they count as the operator's.
#[derive(Clone, Debug, Default)]
pub struct Stock {
    unwind: Unwind,
    tallies: HashMap<(Subject, u16), Tally>,
}

impl Stock {
    pub fn new(unwind: Unwind) -> Self {
        Self { unwind, tallies: HashMap::new() }
    }

    /// Follows the keeper's account, as read while none of its own trades was on the way. What anyone else has added
    /// is the operator's, and whatever has gone came out of the stock first.
    pub fn observe(&mut self, snapshot: &Snapshot, policy: &Policy) {
        for market in snapshot.markets.values() {
            let own = policy.own_domain(market.state());
            self.tallies.retain(|(domain, id), _| *id != market.id() || *domain == own);
            let held = snapshot.holding(own.key(), market.id()).map_or(0, |holding| holding.signed_size());
            let tally = self.tallies.entry((own, market.id())).or_default();
            let way = tally.taken.signum();
            let gone = (way * tally.held).saturating_sub(way * held).max(0);
            let left = tally.taken.abs().saturating_sub(gone).min(way * held).max(0);
            *tally = Tally { held, taken: if self.unwind == Unwind::All { held } else { way * left } };
        }
    }

    /// Counts a takeover that has landed, of a position on `side`.
    pub fn took(&mut self, own: Subject, market: u16, side: Side, size: Lots) {
        let lots = i64::try_from(size.0).unwrap_or_default() * if side == Side::Buy { 1 } else { -1 };
        let tally = self.tallies.entry((own, market)).or_default();
        *tally = Tally { held: tally.held.saturating_add(lots), taken: tally.taken.saturating_add(lots) };
    }

    /// The markets in which there is something to sell.
    pub fn markets(&self) -> Vec<u16> {
        self.tallies.keys().filter(|place| !self.for_sale(**place).is_zero()).map(|(_, market)| *market).collect()
    }

    fn for_sale(&self, place: (Subject, u16)) -> Lots {
        let tally = self.tallies.get(&place).filter(|_| self.unwind != Unwind::Nothing);
        Lots(tally.map_or(0, |tally| tally.taken.unsigned_abs()))
    }
}

/// The sale of one market's stock, at no more than `slippage` from the mark. The stock must have observed the snapshot.
pub fn sale(snapshot: &Snapshot, policy: &Policy, stock: &Stock, market: u16, slippage: Rate, now: i64) -> Decision {
    let (set, mut obstacles) = (snapshot.prices(), Vec::new());
    let mut trial = Trial::new(snapshot, policy, set.at(now), &[]);
    // An expired market has no book, and its positions are settled.
    if let Some(market) = snapshot.markets.get(&market).filter(|it| policy.serves(it) && !it.state().has_expired(now)) {
        let own = policy.own_domain(market.state());
        let sold = trial.sell(own, market, stock.for_sale((own, market.id())), slippage);
        obstacles.extend(sold.err().map(|obstacle| (own, obstacle)));
    }
    Decision { steps: trial.steps, obstacles }
}

impl Trial<'_> {
    fn sell(&mut self, own: Subject, market: &MarketEntry, size: Lots, slippage: Rate) -> Result<()> {
        let (id, state) = (market.id(), market.state());
        let Some(holding) = self.before.holding(own.key(), id).filter(|_| !size.is_zero()) else { return Ok(()) };
        self.ensure_running(pauses::TRADING)?;
        let room = Atoms::unsigned(state.mark.0)?.times(slippage, Round::Down)?.magnitude();
        let limit = Price(match holding.side() {
            Side::Buy => state.mark.0.saturating_sub(room),
            Side::Sell => state.mark.0.saturating_add(room),
        });
        let (mut party, close) = (self.party(own)?, Close { size: Some(size), limit, max_fee: state.params.taker_fee });
        match self.on_books(id, |venue, _| close_with_orders(venue, &mut party.domain(), &close, no_makers)) {
            Ok(_) | Err(Obstacle::Rule(Error::InsufficientLiquidity)) => {}
            Err(obstacle) => return Err(obstacle),
        }
        let story = format!("sale of the keeper's own {}", self.show(&holding, size)?);
        self.ask("sale", &[own], Ask::Sale { market: id, own, size, limit }, story)
    }
}
