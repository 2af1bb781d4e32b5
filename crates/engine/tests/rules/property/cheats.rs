//! Players who cheat. Each plays several steps, and every one is reviewed. A cheat does not mind a refusal.

use super::{
    promises::Case,
    reckoning::worse_than_mark,
    setup::{ASSETS, DATED},
    Game,
    Kind::{self, *},
};
use crate::world::*;
use ballast_engine::{dated::DeskRates, forced::Caller, oracle::OraclePrice};

/// Two accounts of one owner.
const LEFT: Who = CAROL;
const RIGHT: Who = DAVE;

impl Game {
    fn attempt<T>(&mut self, kind: Kind, step: impl FnOnce(&mut World) -> Result<T>) -> Result<()> {
        let result = step(&mut self.world).map(drop);
        assert_ne!(result, Err(Overflow));
        self.review(kind);
        result
    }

    fn pass(&mut self, seconds: &[u32]) {
        self.world.wait(self.dice.pick(seconds));
        self.review(Repricing);
    }

    fn cash_out(&mut self, who: Who) {
        let _ = self.attempt(Voluntary, |world| world.withdraw(who, world.withdrawable(0, who).min(world.allowance())));
    }

    fn smallest_order(&self, market: usize) -> u64 {
        self.world.markets[market].safeguards.min_size.0.max(1)
    }

    /// The smallest trade at the edge of the band, to set the mark and an hour's funding.
    pub fn trade_with_oneself(&mut self) -> Result<()> {
        let (market, side) = (self.dice.index(DATED), self.dice.side());
        let (size, price) =
            (self.smallest_order(market), worse_than_mark(&self.world.markets[market], side, percent(9)));
        self.attempt(Voluntary, |world| world.trade(market, buy(LEFT, size, price), &[sell(RIGHT, size, price)]))?;
        self.pass(&[1, 20, 100, HOUR]);
        let _ = self.attempt(Repricing, |world| world.update_funding(market));
        Ok(())
    }

    /// One side goes bankrupt, in one update or in several. The other hands its place to a bystander and cashes out,
    /// and the owner has the loser deleveraged.
    pub fn hold_both_sides_through_a_gap(&mut self) -> Result<()> {
        let (market, side) = (self.market(), self.dice.side());
        let [loser, winner] = [LEFT, RIGHT].map(|who| Who { is_isolated: self.dice.one_in(2), ..who });
        for who in [LEFT, RIGHT] {
            let amount = self.dice.amount(self.wealth as i64 / 2);
            let _ = self.attempt(Voluntary, |world| world.deposit(who, amount));
        }
        let (size, mark) = (self.size_for(market, loser).min(self.size_for(market, winner)), self.world.mark(market));
        let [taker, maker] = [order(loser, side, size, mark), order(winner, side.opposite(), size, mark)];
        self.attempt(Voluntary, |world| world.trade(market, taker, &[maker]))?;

        let updates = self.dice.between(1, 6);
        for _ in 0..updates {
            let MarketState { index, spec, .. } = self.world.markets[market].state;
            let step = index.price.0.div_ceil(self.dice.between(4, 8) * updates);
            let price =
                if side == Buy { index.price.0 - step } else { index.price.0 + step }.clamp(1, spec.max_price.0);
            self.world.wait_in_silence(self.dice.pick(&[0, 1, 4]));
            self.attempt(Repricing, |world| world.post(market, world.stated(price)))?;
        }
        let (bystander, mark) = (self.dice.pick(&[ALICE, BOB, DESK]), self.world.mark(market));
        let heirs = [order(bystander, side.opposite(), size, mark), order(loser, side.opposite(), size, mark)];
        let _ = self.attempt(Voluntary, |world| world.close(market, winner, WHOLE, &heirs));
        self.cash_out(RIGHT);
        self.attempt(Voluntary, |world| world.flag_bankrupt(market, loser))?;
        self.pass(&[59, 60, 60]);
        let _ = self.deleverage_as(Caller::Anyone, market, loser);
        self.review(Forced);
        Ok(())
    }

    /// The desk's owner holds both sides of the future, and posts the most extreme rates one way and then the other.
    pub fn swing_the_desks_rates(&mut self) -> Result<()> {
        let (size, mark) = (self.size_for(DATED, LEFT).min(self.size_for(DATED, RIGHT)), self.world.mark(DATED));
        let _ = self.attempt(Voluntary, |world| world.trade(DATED, buy(LEFT, size, mark), &[sell(RIGHT, size, mark)]));
        let (own, most) = (self.world.markets[DATED].desk.rates, self.world.markets[DATED].params.desk_max_rate);
        let up = DeskRates { quote_lend: most, quote_borrow: most, ..DeskRates::default() };
        let down = DeskRates { base_lend: most, base_borrow: most, ..DeskRates::default() };
        for (rates, winner) in [(up, LEFT), (up, LEFT), (down, RIGHT), (own, RIGHT)] {
            self.attempt(Repricing, |world| world.post_rates(DATED, rates))?;
            self.pass(&[0, 0, 60, 2 * HOUR]);
            self.cash_out(winner);
        }
        Ok(())
    }

    /// Accounts that hold only assets lose to one of their owner's, which takes the profit out in quote. The loser
    /// keeps its position, so it owes nothing yet, and the vault is short of a saver's deposit.
    pub fn cash_out_against_assets(&mut self) -> Result<()> {
        error::ensure(self.dice.one_in(2), InvalidAmount)?;
        let (market, asset) = (self.dice.index(DATED), self.dice.index(ASSETS));
        let (state, AssetState { feed, unit, params, .. }) = (self.world.markets[market], self.world.assets[asset]);
        let notional = (self.wealth * self.dice.between(50, 500)).min(MAX_NOTIONAL);
        let (size, mark) = ((notional / state.mark.0).clamp(1, state.max_size.0 / 2), state.mark.0);
        let amount = (notional / feed.price.0).saturating_mul(unit).min(params.deposit_cap / 4);
        for who in [RELAYER, BOB, RIGHT] {
            self.attempt(Voluntary, |world| world.deposit_asset(who, asset, amount))?;
        }
        let dear = worse_than_mark(&state, Sell, percent(9));
        self.attempt(Voluntary, |world| world.trade(market, buy(RELAYER, size, dear), &[sell(RIGHT, size, dear)]))?;
        self.attempt(Voluntary, |world| world.trade(market, buy(RIGHT, size, mark), &[sell(BOB, size, mark)]))?;
        self.cash_out(RIGHT);
        Ok(())
    }

    /// An account that lives on assets loses a little here and a little there, to hang its debt on another pool.
    pub fn spread_a_debt(&mut self) -> Result<()> {
        let (who, asset) = (self.dice.pick(&[ALICE, BOB]), self.dice.index(ASSETS));
        let AssetState { feed, unit, params, .. } = self.world.assets[asset];
        let amount = (self.wealth / feed.price.0).saturating_mul(unit).min(params.deposit_cap / 8);
        self.attempt(Voluntary, |world| world.deposit_asset(who, asset, amount))?;
        self.cash_out(who);
        for _ in 0..5 {
            let market = self.dice.index(DATED);
            let (size, mark) = (self.size_for(market, who).div_ceil(4), self.world.mark(market));
            let cheap = worse_than_mark(&self.world.markets[market], Buy, percent(9));
            let _ =
                self.attempt(Voluntary, |world| world.trade(market, buy(who, size, mark), &[sell(DESK, size, mark)]));
            let _ = self.attempt(Voluntary, |world| world.close(market, who, lots(size), &[buy(DESK, size, cheap)]));
        }
        error::ensure(self.world.cash(who) < 0, NoDebt)
    }

    /// A lot in every market, a unit of every asset and the smallest stake. Then an oracle falls silent.
    pub fn scatter_dust(&mut self) -> Result<()> {
        let who = self.dice.pick(&[LEFT, RIGHT, ALICE]);
        for market in 0..self.world.markets.len() {
            let (side, size, mark) = (self.dice.side(), self.smallest_order(market), self.world.mark(market));
            if self.world.size(market, who) == 0 {
                let [taker, maker] = [order(who, side, size, mark), order(DESK, side.opposite(), size, mark)];
                let _ = self.attempt(Voluntary, |world| world.trade(market, taker, &[maker]));
            }
        }
        for asset in 0..ASSETS {
            let _ = self.attempt(Voluntary, |world| world.deposit_asset(who, asset, 1));
        }
        let _ = self.attempt(Voluntary, |world| world.stake(ETH, who, 2));
        if self.dice.one_in(2) {
            self.silence_one_oracle();
        }
        Ok(())
    }

    /// Someone holds a few genuine prices of the last two seconds, and posts them in any order and again. Only one
    /// that is newer than all before it counts.
    pub fn post_prices_in_a_chosen_order(&mut self) -> Result<()> {
        let market = self.market();
        self.world.wait_in_silence(2);
        let MarketState { index, spec, .. } = self.world.markets[market].state;
        let prices = [(); 3].map(|()| {
            let stated = self.world.stated(self.dice.near(index.price.0, 4, spec.max_price));
            let published_at = self.world.now - self.dice.pick(&[0, 0, 1]);
            (OraclePrice { published_at, ..stated }, self.dice.pick(&[0, 0, 400_000]))
        });
        let mut newest = (0, 0);
        for _ in 0..5 {
            let ((stated, micros), was) = (self.dice.pick(&prices), self.world.markets[market]);
            let _ = self.attempt(Repricing, |world| world.post_at(market, stated, micros));
            let is = &self.world.markets[market];
            if (stated.published_at, micros) <= newest {
                assert_eq!(*is, was, "a price that is not newer changed a market");
                self.record.count(Case::OldPriceIgnored);
            } else {
                assert!(is.price_fixed != 0 || is.index.price.0 == stated.price as u64, "a newer price was ignored");
                newest = (stated.published_at, micros);
            }
        }
        Ok(())
    }
}
