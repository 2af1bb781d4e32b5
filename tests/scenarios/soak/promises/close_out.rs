//! 4. Nothing small or stale holds up a close-out.

use crate::soak::{
    cases::Case,
    game::{Game, Held},
    way_out::awaits_fixing,
};
use ballast_client::{
    engine::{
        limits::{MAX_ASSETS, MAX_POSITIONS},
        Atoms, Health, Price, Side,
    },
    DomainKey,
};

/// An atom of rounding for each slot of an account, on either side of a comparison.
const ROUNDING: i64 = 2 * (MAX_POSITIONS + MAX_ASSETS) as i64;
/// A minute after the flag, and then ten minutes.
const WHOLE_AUCTION: u32 = 660;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Oracles {
    /// Those of all the account's markets speak.
    Live,
    /// Only that of its largest position does.
    Silent,
}

impl Game {
    /// If the account would fail even with each stale price a quarter in its favour, a step towards its close-out
    /// succeeds. Call it on a copy of the world.
    pub fn nothing_small_or_stale_holds_up_a_close_out(&mut self, domain: DomainKey, oracles: Oracles) {
        let own = self.held_by(domain, 0);
        let live = own.iter().filter(|it| self.state(it.market).price_fixed == 0);
        let largest = live.max_by_key(|it| self.extent(it)).map(|it| it.market);
        if oracles == Oracles::Live {
            self.refresh_prices(own.iter().map(|it| it.market), []);
        } else {
            self.advance(31);
            self.refresh_prices(largest, []);
        }
        let at_best = self.at_best(domain);
        let is_below = |threshold: Atoms| at_best.value.get() + ROUNDING < threshold.get();
        if !is_below(at_best.maintenance) || awaits_fixing(&self.health(domain, 0)) {
            return;
        }
        if self.must_sell_assets(domain, 0) {
            if is_below(Atoms::ZERO) {
                self.a_caller_with_no_capital_takes_its_assets(domain);
            }
            return;
        }
        let next = self.next_in_line(domain, 0);
        if next.is_none() && !own.is_empty() {
            // Its last open market has just expired, so it waits for settlement.
            return;
        }
        self.note_what_it_passes(domain, next, &own);
        self.endow_rescuer();
        assert_eq!(self.way_out(domain, 0), Ok(()), "{domain:?} is held up: {at_best:?}");
    }

    fn at_best(&self, domain: DomainKey) -> Health {
        let (mut copy, now) = (self.snapshot().clone(), self.now());
        for Held { market, holding, .. } in self.held_by(domain, 0) {
            let state = &mut copy.markets.get_mut(&market).unwrap().account.state;
            let quarter = if state.index.is_fresh(now) { 0 } else { state.mark.0.div_ceil(4) };
            state.mark.0 = if holding.side() == Side::Buy { state.mark.0 + quarter } else { state.mark.0 - quarter };
        }
        for feed in copy.assets.values_mut().map(|asset| &mut asset.account.state.feed) {
            feed.price.0 += if feed.is_fresh(now) { 0 } else { feed.price.0.div_ceil(4) };
        }
        copy.health(domain, 0).unwrap()
    }

    /// Their oracles stay silent.
    fn a_caller_with_no_capital_takes_its_assets(&mut self, domain: DomainKey) {
        assert_eq!(self.send(self.snapshot().flag_bankrupt(domain, 0)), Ok(()), "a stale price held up the flag");
        self.advance(WHOLE_AUCTION);
        self.refresh_prices(self.held_by(domain, 0).iter().map(|it| it.market), []);
        if self.health(domain, 0).value.is_negative() {
            for asset in self.assets_of(domain) {
                let by = self.rescuer;
                let sale =
                    self.snapshot().sell_collateral(by.wallet, by.account, domain.account, asset, u64::MAX, Price(0));
                assert_eq!(self.send(sale), Ok(()), "an asset that nobody wants outlasted its auction");
            }
            self.saw(Case::AssetsAuctioned, self.assets_of(domain).is_empty());
        }
    }

    fn note_what_it_passes(&mut self, domain: DomainKey, next: Option<Held>, own: &[Held]) {
        let (assets, now) = (self.assets_of(domain), self.now());
        let is_fresh = |held: &Held| self.state(held.market).index.is_fresh(now);
        let stale = !own.iter().all(is_fresh) || assets.iter().any(|asset| !self.asset(*asset).feed.is_fresh(now));
        let is_live = |held: &Held| is_fresh(held) && self.state(held.market).price_fixed == 0;
        let small = next.is_some_and(|next| own.iter().any(|it| is_live(it) && self.pnl(it) > self.pnl(&next)));
        self.saw(Case::ClosedPastStalePrice, stale);
        self.saw(Case::ClosedPastSmallPosition, small);
        self.saw(Case::ClosedPastSmallAssets, !assets.is_empty() && self.health(domain, 0).value.is_negative());
        self.saw(Case::ClosedPastDustInEverySlot, (own.len(), assets.len()) == (MAX_POSITIONS, MAX_ASSETS));
    }
}
