//! 3. Only the oracle moves a mark far or fast.

use super::{ratio, share_down};
use crate::soak::{
    cases::Case,
    game::{Effect, Game},
    invariants::Sent,
};
use ballast_client::{
    engine::{limits::HOUR, Market},
    Event,
};

/// More than the engine's fixed point and these floats can lose together.
const TOLERANCE: f64 = 1e-8;

fn published(market: &Market) -> (i64, u32) {
    (market.index.published_at, market.watch.published_micros)
}

/// The bounds of `mark / index` before the mark was rounded to an atom.
fn over_index(market: &Market) -> [f64; 2] {
    [-1.0, 1.0].map(|atom| (market.mark.0 as f64 + atom) / market.index.price.0 as f64)
}

impl Game {
    pub fn only_the_oracle_moves_a_mark_far_or_fast(&mut self, sent: &Sent) {
        for entry in sent.before.markets.values() {
            let Some(&is) = self.snapshot().markets.get(&entry.id()).map(|it| it.state()) else { continue };
            let (was, id) = (entry.state(), entry.id());
            let has_news = published(&is) > published(was);
            let has_moved = (is.mark, is.index.price) != (was.mark, was.index.price);
            let is_clamped = was.mark.max(is.mark) == is.spec.max_price;
            if sent.effect == Effect::AtTheSamePrices || was.price_fixed != 0 {
                assert!(!has_moved && is.funding == was.funding, "a trade moved the prices of M{id}");
            } else if is.price_fixed != 0 {
                let last = if is.is_dated() { was.mark } else { was.index.price };
                assert!(has_news || is.mark == last, "M{id} was wound down away from its last price");
            } else if !has_news && !is.is_dated() {
                assert!(!has_moved, "M{id} moved without a newer price");
            } else if !is.is_dated() {
                self.a_premium_moves_within_its_band(was, &is, is_clamped);
            } else {
                assert!(has_news || is.index.price == was.index.price, "M{id} took a price that is not newer");
                let is_touched = has_moved || is.marked_at != was.marked_at || is.desk != was.desk;
                if is_touched && !is_clamped && !sent.before.totals[&entry.address].state.open_interest.is_zero() {
                    self.a_carry_moves_slowly(was, &is);
                    let has_posted = matches!(sent.events.first(), Some(Event::RatesPosted(_)));
                    self.saw(Case::RatesHeldBack, has_posted && is.desk.rates != was.desk.rates);
                }
            }
        }
    }

    /// It crosses the band in no less than the mark's window.
    fn a_premium_moves_within_its_band(&mut self, was: &Market, is: &Market, is_clamped: bool) {
        let (index, params) = (is.index.price.0, &is.params);
        assert!(is.mark.0.abs_diff(index) <= share_down(index, params.mark_band), "the mark left its band: {is:?}");
        let band = ratio(params.mark_band);
        let step = 2.0 * band * (self.now() - was.marked_at) as f64 / f64::from(params.mark_window) + TOLERANCE;
        let ([from_low, from_high], [low, high]) =
            (over_index(was).map(|it| it.clamp(1.0 - band, 1.0 + band)), over_index(is));
        assert!(is_clamped || low <= from_high + step && high >= from_low - step, "the premium jumped: {was:?} {is:?}");
        self.saw(Case::MarkOffIndex, is.mark.0 != index);
    }

    /// Time brings it towards 1, evenly or by compounding. Beyond that it moves a tenth of maintenance an hour at most.
    fn a_carry_moves_slowly(&self, was: &Market, is: &Market) {
        let term = |time: i64| (is.spec.expiry - time).max(0) as f64;
        let left = term(self.now()) / term(was.marked_at).max(1.0);
        let hours = ((self.now() - was.marked_at) as f64 / f64::from(HOUR)).min(1.0);
        let step = ratio(is.params.maintenance_margin) / 10.0 * hours + TOLERANCE;
        let ([from_low, from_high], [low, high]) = (over_index(was), over_index(is));
        let (lowest, highest) = (from_low.powf(left) - step, 1.0 + (from_high - 1.0) * left + step);
        assert!(low <= highest && high >= lowest, "the carry left {lowest} to {highest}: {was:?} {is:?}");
    }
}
