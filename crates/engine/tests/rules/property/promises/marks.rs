//! Promise 3: only the oracle moves a mark far or fast. And when it does, the winners' places are not for others.

use super::Case;
use crate::{
    property::{reckoning::BILLION, Game, Kind},
    world::*,
};

/// All that one market's prices have been.
pub struct Path {
    /// When the mark was last worked out.
    marked_at: i64,
    /// Past marks, each with the last second at which it stood.
    marks: Vec<(u64, i64)>,
    /// Every index, with the time from which it stood.
    indices: Vec<(u64, i64)>,
}

impl Path {
    pub fn new(market: &Market) -> Self {
        Self { marked_at: START, marks: vec![], indices: vec![(market.index.price.0, 0)] }
    }

    fn mean(&self, from: i64, until: i64) -> u64 {
        let ends = self.indices.iter().skip(1).map(|next| next.1).chain([until]);
        let seconds = |start: i64, end: i64| (end.min(until) - start.max(from)).max(0) as u128;
        let sum: u128 = self.indices.iter().zip(ends).map(|(it, end)| u128::from(it.0) * seconds(it.1, end)).sum();
        (sum / (until - from) as u128) as u64
    }
}

fn ratio(rate: Rate) -> f64 {
    f64::from(rate.0) / 1e9
}

/// The range in which `mark / index` lies, given that a mark is rounded and has bounds.
fn carry(market: &Market) -> (f64, f64) {
    let (mark, index) = (market.mark.0 as f64, market.index.price.0 as f64);
    let highest = if market.mark == market.spec.max_price { f64::MAX } else { (mark + 1.0) / index + 1e-8 };
    (((mark - 1.0) / index - 1e-8).max(0.0), highest)
}

impl Game {
    pub(super) fn only_the_oracle_moved_a_mark_far_or_fast(&mut self, kind: Kind) {
        for market in 0..self.world.markets.len() {
            let (was, is) = (self.before.markets[market], self.world.markets[market]);
            // Nobody has gained from a future's earlier moves while it has no open interest.
            if is.is_dated() && self.world.totals[market].open_interest.is_zero() {
                self.record.paths[market].marks.clear();
            }
            if was != is {
                assert!(kind == Kind::Repricing, "a trade or a transfer changed a market");
                self.check_repricing(market, &was, &is);
                self.watch_for_a_gap(market, &was, &is);
            } else if kind == Kind::Voluntary {
                self.check_trades(market);
            }
        }
    }

    fn check_repricing(&mut self, market: usize, was: &Market, is: &Market) {
        let published = |it: &Market| (it.index.published_at, it.watch.published_micros);
        let has_new_index = published(is) > published(was);
        if was.funding != is.funding {
            let fine = |it: &Market| i128::from(it.funding.atoms) * BILLION + i128::from(it.funding.billionths);
            let cap = i128::from(is.mark.0) * i128::from(is.params.funding_cap.0);
            assert!((fine(is) - fine(was)).abs() <= cap, "funding passed its cap");
            assert_eq!((is.funded_at - START) % i64::from(HOUR), 0, "funding left its grid");
        }
        if was.price_fixed != 0 {
            return assert_eq!(is.mark, was.mark, "a fixed price moved");
        }
        if is.price_fixed != 0 {
            return self.check_fixing(market, was, is, has_new_index);
        }
        assert!(has_new_index || is.index.price == was.index.price, "an index changed without a newer price");
        let path = &mut self.record.paths[market];
        if has_new_index {
            path.indices.push((is.index.price.0, is.index.published_at));
        } else if !is.is_dated() || (is.desk, is.mark) == (was.desk, was.mark) {
            return assert_eq!(is.mark, was.mark, "a mark moved without its oracle");
        }
        let since = std::mem::replace(&mut path.marked_at, self.world.now);
        if !is.is_dated() {
            self.check_premium(was, is, self.world.now - since);
        } else if self.world.totals[market].open_interest.0 > 0 {
            self.check_carry(was, is, since);
        }
    }

    /// A premium stays within its band, and takes the mark's window to cross it.
    fn check_premium(&mut self, was: &Market, is: &Market, seconds: i64) {
        let band = ratio(is.params.mark_band);
        let step = 2.0 * band * seconds as f64 / f64::from(is.params.mark_window);
        let within_band = |carry: f64| carry.clamp(1.0 - band, 1.0 + band);
        let (from, to) = (carry(was), carry(is));
        let allowed = (within_band(within_band(from.0) - step), within_band(within_band(from.1) + step));
        assert!(to.1 >= allowed.0 && to.0 <= allowed.1, "a premium went from {from:?} to {to:?} in {seconds} s");
        self.record.count_if(is.mark != is.index.price, Case::MarkOffItsIndex);
    }

    /// Time takes a carry towards 1. Rates move it by a tenth of the maintenance margin an hour, for an hour at most.
    fn check_carry(&mut self, was: &Market, is: &Market, since: i64) {
        let (now, expiry) = (self.world.now, is.spec.expiry);
        let left = (expiry - now).max(0) as f64 / (expiry - since).max(1) as f64;
        let hours = (now - since).min(HOUR.into()) as f64 / f64::from(HOUR);
        let step = ratio(is.params.maintenance_margin) / 10.0 * hours;
        let (from, to) = (carry(was), carry(is));
        let lowest = from.0.min(from.0.powf(left)) - step;
        let highest = from.1.max(1.0 + (from.1 - 1.0) * left) + step;
        assert!(to.1 >= lowest && to.0 <= highest, "a carry went from {from:?} to {to:?} in {} s", now - since);
        self.record.count_if(is.watch.lagging_carry != 0, Case::CarryHeldBack);
    }

    fn check_fixing(&mut self, market: usize, was: &Market, is: &Market, has_new_index: bool) {
        let (expiry, window) = (is.spec.expiry, i64::from(is.safeguards.settlement_window));
        if !has_new_index {
            assert!(self.world.now - was.index.published_at >= TIMELOCK.into(), "wound down under a live oracle");
            assert_eq!(is.mark, if is.is_dated() { was.mark } else { was.index.price });
        } else if window > 0 {
            assert_eq!(is.mark.0, self.record.paths[market].mean(expiry - window, expiry));
            self.record.count(Case::SettledAtTheMean);
        }
    }

    fn watch_for_a_gap(&mut self, market: usize, was: &Market, is: &Market) {
        let (now, hold, marks) =
            (self.world.now, i64::from(is.safeguards.gap_hold), &mut self.record.paths[market].marks);
        if was.safeguards.gap_hold != is.safeguards.gap_hold {
            marks.clear();
        }
        let is_by_rates_alone = is.index == was.index && is.watch.published_micros == was.watch.published_micros;
        if hold == 0 || was.mark == is.mark || is_by_rates_alone && self.world.totals[market].open_interest.is_zero() {
            return;
        }
        marks.retain(|(_, stood_until)| now - stood_until <= hold);
        marks.push((was.mark.0, now));
        let (side, sign) = if is.mark > was.mark { (Buy, 1) } else { (Sell, -1) };
        let maintenance = i128::from(is.params.maintenance_margin.0);
        let is_gap = |from: i128| sign * (i128::from(is.mark.0) - from) * BILLION >= from * maintenance;
        if marks.iter().any(|(from, _)| is_gap((*from).into())) {
            let until = &mut self.record.held_until[market][side as usize];
            *until = (now + hold).max(*until);
        }
    }

    fn check_trades(&mut self, market: usize) {
        let has_traded = |(_, who): (usize, Who)| self.before.size(market, who) != self.world.size(market, who);
        if !self.world.holders(market).chain(self.before.holders(market)).any(has_traded) {
            return;
        }
        let is_held = self.record.held_until[market].map(|until| self.world.now < until);
        assert!(self.joiners(market).all(|(_, side)| !is_held[side as usize]), "someone joined a gap's winners");
        self.record.count_if(is_held != [false; 2], Case::TradeDuringAGapHold);

        // With the book's premium, the marks and funding that follow are those that would have followed anyway.
        if self.world.markets[market].params.premium_authority != [0; 32] {
            let [without, with] = [&self.before, &self.world].map(|world| {
                let mut later = world.clone();
                later.wait_with_only(market, HOUR);
                (later.mark(market), later.update_funding(market))
            });
            assert_eq!(without, with, "a fill moved the premium");
            self.record.count(Case::FillIgnoredByThePremium);
        }
    }
}
