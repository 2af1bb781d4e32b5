//! Every action, with arguments that are usually plausible and sometimes not.

use super::{
    reckoning::Reckoning,
    setup::{ASSETS, DATED},
    Game,
};
use crate::world::*;
use Kind::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Voluntary,
    /// A pool may pay for it.
    Forced,
    /// It changes prices or requirements, so it may make anyone liquidatable.
    Repricing,
}

pub struct Action {
    pub name: &'static str,
    pub weight: u64,
    pub kind: Kind,
    pub play: fn(&mut Game) -> Result<()>,
}

macro_rules! actions {
    ($($play:ident $weight:literal $kind:ident,)*) => {
        &[$(Action { name: stringify!($play), weight: $weight, kind: $kind, play: Game::$play },)*]
    };
}

pub const ACTIONS: &[Action] = actions![
    deposit 5 Voluntary, withdraw 4 Voluntary, add_margin 2 Voluntary, remove_margin 3 Voluntary,
    set_leverage 3 Voluntary, deposit_asset 2 Voluntary, withdraw_asset 2 Voluntary, sell_collateral 5 Voluntary,
    match_orders 30 Voluntary, close_with_orders 4 Voluntary, run_into_debt 4 Voluntary, cancel 1 Voluntary,
    open_at_desk 5 Voluntary, close_at_desk 2 Voluntary, round_trip 1 Voluntary, settle 4 Voluntary,
    fund_insurance 1 Voluntary, stake 2 Voluntary, request_unstake 2 Voluntary, unstake 3 Voluntary,
    pay_out_stake 2 Voluntary, sweep_fees 2 Voluntary, withdraw_fees 2 Voluntary, wind_up 1 Voluntary,
    flag_bankrupt 3 Voluntary, post_premium 3 Voluntary, raise_outflow_floor 2 Voluntary,
    liquidate_with_orders 8 Forced, take_over 5 Forced, resolve 4 Forced, deleverage 4 Forced,
    deleverage_as_anyone 3 Forced, absorb_bad_debt 4 Forced,
    move_price 12 Repricing, edge_towards_liquidation 4 Repricing, move_asset_price 4 Repricing, wait 5 Repricing,
    update_funding 4 Repricing, post_rates 2 Repricing, change_params 1 Repricing, wind_down 1 Repricing,
    approach_expiry 1 Repricing, pause_withdrawals 1 Repricing, crash_and_sell_assets 3 Repricing,
    trade_with_oneself 1 Repricing, hold_both_sides_through_a_gap 1 Repricing, swing_the_desks_rates 1 Repricing,
    cash_out_against_assets 1 Voluntary, spread_a_debt 1 Voluntary,
    scatter_dust 1 Repricing, post_prices_in_a_chosen_order 2 Repricing,
];

impl Game {
    /// Never the newcomer, whom the invariants keep for their own trials, and seldom the relayer, who lives on assets.
    pub fn trader(&mut self) -> Who {
        if self.dice.one_in(200) {
            return RELAYER;
        }
        self.dice.pick(&[ALICE, BOB, CAROL, DAVE, DESK, KEEPER])
    }

    pub fn domain(&mut self) -> Who {
        Who { is_isolated: self.dice.one_in(3), ..self.trader() }
    }

    /// Any markets after the dated one hold little but dust.
    pub fn market(&mut self) -> usize {
        let among = if self.dice.one_in(10) { self.world.markets.len() } else { DATED + 1 };
        self.dice.index(among)
    }

    /// Usually a position that `fits`, if there is one.
    pub fn position(&mut self, fits: impl Fn(&World, usize, Who) -> bool) -> (usize, Who) {
        let world = &self.world;
        let all = (0..world.markets.len()).flat_map(|market| world.holders(market));
        let fitting: Vec<_> = all.filter(|(market, who)| fits(world, *market, *who)).collect();
        if fitting.is_empty() || self.dice.one_in(15) {
            return (self.market(), self.domain());
        }
        self.dice.pick(&fitting)
    }

    /// Usually a trader who `fits`, if there is one.
    pub fn trader_who(&mut self, fits: impl Fn(&World, Who) -> bool) -> Who {
        let mut fitting: Vec<Who> = (0..NEWCOMER.trader).map(Who::cross).filter(|it| fits(&self.world, *it)).collect();
        if fitting.is_empty() || self.dice.one_in(10) {
            fitting = vec![self.trader()];
        }
        self.dice.pick(&fitting)
    }

    fn deposit(&mut self) -> Result<()> {
        let (who, most) = (self.trader(), if self.dice.one_in(100) { MAX_BALANCE } else { self.wealth });
        self.world.deposit(who, self.dice.amount(most as i64)).map(drop)
    }

    fn withdraw(&mut self) -> Result<()> {
        let who = self.trader();
        self.world.withdraw(who, self.dice.amount(self.world.withdrawable(0, who))).map(drop)
    }

    fn add_margin(&mut self) -> Result<()> {
        let (market, who) = self.position(|_, _, who| who.is_isolated);
        let most = self.world.withdrawable(0, Who::cross(who.trader)).min(self.world.position(market, who).1);
        let add = self.dice.pick(&[World::add_margin, World::add_margin, World::add_margin_without_desk]);
        add(&mut self.world, market, who, self.dice.amount(most))
    }

    fn remove_margin(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| who.is_isolated && world.withdrawable(market, who) > 0);
        self.world.remove_margin(market, who, self.dice.amount(self.world.withdrawable(market, who)))
    }

    fn set_leverage(&mut self) -> Result<()> {
        let (market, who) = self.position(|_, _, _| true);
        self.world.set_leverage(market, who, self.dice.between(0, 11) as u32).map(drop)
    }

    fn deposit_asset(&mut self) -> Result<()> {
        let (who, asset) = (self.dice.pick(&[ALICE, BOB, RELAYER, RELAYER]), self.dice.index(ASSETS));
        let AssetState { unit, feed, params, .. } = self.world.assets[asset];
        let most = (self.wealth / feed.price.0).saturating_mul(unit).min(params.deposit_cap);
        self.world.deposit_asset(who, asset, self.dice.up_to(most))
    }

    fn withdraw_asset(&mut self) -> Result<()> {
        let asset = self.dice.index(ASSETS);
        let who = self.trader_who(|world, who| world.held(who, asset) > 0);
        self.world.withdraw_asset(who, asset, self.dice.up_to(self.world.held(who, asset)))
    }

    fn sell_collateral(&mut self) -> Result<()> {
        let asset = self.dice.index(ASSETS);
        let in_debt = |world: &World, who| collateral::debt(&world.health(0, who)).unwrap().is_positive();
        let seller = self.trader_who(|world, who| world.held(who, asset) > 0 && in_debt(world, who));
        let buyer = self.trader_who(|world, who| world.withdrawable(0, who) > 0);
        let some = self.dice.up_to(self.world.held(seller, asset));
        let most = self.dice.pick(&[some, u64::MAX, u64::MAX]);
        self.world.sell_collateral_within(seller, asset, buyer, most, u64::MAX)?;
        self.sale_was_fair(seller);
        Ok(())
    }

    /// The assets are worth next to nothing for just as long as it takes to sell all of a debtor's.
    fn crash_and_sell_assets(&mut self) -> Result<()> {
        let debtor = self.trader_who(|world, who| world.cash(who) < 0 && world.account(who).asset_count > 0);
        let prices: Vec<u64> = self.world.assets.iter().map(|asset| asset.feed.price.0).collect();
        (0..ASSETS).for_each(|asset| self.world.asset_price(asset, 1));
        let sales: [_; ASSETS] = std::array::from_fn(|asset| self.world.sell_collateral(debtor, asset, DESK));
        (0..ASSETS).for_each(|asset| self.world.asset_price(asset, prices[asset]));
        sales.into_iter().reduce(Result::or).unwrap().map(drop)
    }

    fn cancel(&mut self) -> Result<()> {
        if self.resting.is_empty() || self.dice.one_in(4) {
            let who = self.trader();
            self.world.orders(who).cancel_all();
        } else {
            let (_, ticket, _) = self.dice.pick(&self.resting);
            self.world.orders(ticket.who).cancel(ticket.order.nonce);
        }
        Ok(())
    }

    fn fund_insurance(&mut self) -> Result<()> {
        let market = self.market();
        self.world.fund_insurance(market, self.dice.amount(self.wealth as i64 / 4))?;
        self.no_stake_took_a_gift(market);
        Ok(())
    }

    fn stake(&mut self) -> Result<()> {
        let (market, who, amount) = (self.market(), self.trader(), self.dice.amount(self.wealth as i64 / 4));
        let cost = self.world.stake(market, who, amount);
        assert!(cost != Err(InvalidAmount) || amount < 2, "a share costs more than {amount}");
        self.stake_was_fair(market, who, cost?);
        Ok(())
    }

    fn request_unstake(&mut self) -> Result<()> {
        let market = self.market();
        let who = self.trader_who(|world, who| world.stake_of(market, who).shares > 0);
        let shares = self.dice.part(Lots(self.world.stake_of(market, who).shares));
        self.world.request_unstake(market, who, shares.map(|shares| shares.0))
    }

    fn unstake(&mut self) -> Result<()> {
        let market = self.market();
        let who = self.trader_who(|world, who| (1..=world.now).contains(&world.stake_of(market, who).leaves_at));
        let at_request = self.world.stake_of(market, who).leaving_value.get();
        let most = self.dice.one_in(3).then(|| self.dice.amount(at_request));
        let paid = self.world.unstake_up_to(market, who, most)?;
        assert!(paid <= at_request.min(most.unwrap_or(paid)), "a leaver earns nothing after the request");
        self.leaving_was_fair(market, who, paid);
        error::ensure(paid > 0, NoUnstakeRequest)
    }

    fn pay_out_stake(&mut self) -> Result<()> {
        let market = if self.world.markets[2].price_fixed != 0 && !self.dice.one_in(3) { 2 } else { DATED };
        let who = self.trader_who(|world, who| world.stake_of(market, who).shares > 0);
        let paid = self.world.pay_out_stake(market, who)?;
        self.before.sweep_fees(market)?;
        self.leaving_was_fair(market, who, paid);
        error::ensure(paid > 0, InsufficientShares)
    }

    fn pause_withdrawals(&mut self) -> Result<()> {
        self.world.pause_withdrawals_for(self.dice.pick(&[1, HOUR]));
        Ok(())
    }

    fn raise_outflow_floor(&mut self) -> Result<()> {
        let allowance = self.world.allowance();
        error::ensure(self.world.raise_outflow_floor(), OutflowLimit)?;
        assert!(self.world.allowance() < allowance, "a raise lowered the floor");
        self.record.outflow_floor = Some((self.world.vault, self.world.now));
        Ok(())
    }

    fn post_premium(&mut self) -> Result<()> {
        let (market, highest) = (self.market(), self.dice.pick(&[bps(10), percent(3), Rate(i32::MAX)]));
        let premium = self.dice.rate(highest);
        self.world.post_premium(market, self.dice.pick(&[premium, premium.negated()])).map(drop)
    }

    fn sweep_fees(&mut self) -> Result<()> {
        let market = self.market();
        self.world.sweep_fees(market).map(drop)
    }

    fn withdraw_fees(&mut self) -> Result<()> {
        let market = self.market();
        self.world.withdraw_fees(market, self.dice.amount(self.world.totals[market].swept_fees.get())).map(drop)
    }

    fn wind_up(&mut self) -> Result<()> {
        let market = self.dice.pick(&[2, DATED]);
        self.world.wind_up(market, ETH)?;
        self.record.is_closed[market] = true;
        Ok(())
    }

    fn move_price(&mut self) -> Result<()> {
        let (market, reach) = (self.market(), self.dice.pick(&[1, 3, 3, 6, 6, 6, 12, 12, 40, 100]));
        let MarketState { index, spec, .. } = self.world.markets[market].state;
        let gap = self.dice.pick(&[1, spec.max_price.0]);
        let price = if self.dice.one_in(150) { gap } else { self.dice.near(index.price.0, reach, spec.max_price) };
        self.world.post(market, self.world.stated(price))
    }

    /// Chance seldom stops a price between a domain's maintenance and its bankruptcy, where liquidation is partial.
    fn edge_towards_liquidation(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| !world.status(market, who).is_liquidatable());
        let (own, size) = (Reckoning::of(&self.world, market, who), self.world.size(market, who));
        error::ensure(size != 0, NoPosition)?;
        let fall = own.value - own.maintenance * i128::from(self.dice.between(0, 100)) / 100;
        let MarketState { index, spec, .. } = self.world.markets[market].state;
        let price = i128::from(index.price.0) - fall / i128::from(size);
        error::ensure((1..=spec.max_price.0.min(3 * index.price.0).into()).contains(&price), PriceOutOfRange)?;
        self.world.post(market, self.world.stated(price as u64))
    }

    /// Half of the time that is left passes, or nearly all, so that several prices fall in a settlement window.
    fn approach_expiry(&mut self) -> Result<()> {
        let left = self.world.markets[DATED].spec.expiry - self.world.now;
        error::ensure((1..2 * DAY as i64).contains(&left), MarketExpired)?;
        self.world.wait(self.dice.pick(&[left / 2, (left - 50).max(1)]) as u32);
        self.review(Repricing);
        let MarketState { index, spec, .. } = self.world.markets[DATED].state;
        let price = self.dice.near(index.price.0, 12, spec.max_price);
        self.world.post(DATED, self.world.stated(price))
    }

    fn move_asset_price(&mut self) -> Result<()> {
        let (asset, reach) = (self.dice.index(ASSETS), self.dice.pick(&[5, 30, 100, 100]));
        let AssetState { feed, max_price, .. } = self.world.assets[asset];
        self.world.asset_price(asset, self.dice.near(feed.price.0, reach, max_price));
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        if self.dice.one_in(25) {
            self.world.wait_in_silence(self.dice.pick(&[30, 31]));
        } else if self.dice.one_in(8) {
            self.silence_one_oracle();
        } else {
            self.world.wait(self.dice.pick(&[1, 5, 10, 60, 300, HOUR, HOUR, HOUR, 7 * HOUR, DAY]));
        }
        Ok(())
    }

    pub fn silence_one_oracle(&mut self) {
        self.world.wait_in_silence(self.dice.pick(&[31, 400]));
        let markets = self.world.markets.len();
        let silent = self.dice.index(markets + ASSETS);
        (0..markets).filter(|market| *market != silent).for_each(|market| self.world.repeat_price(market));
        for asset in (0..ASSETS).filter(|asset| markets + asset != silent) {
            self.world.asset_price(asset, self.world.assets[asset].feed.price.0);
        }
    }

    fn update_funding(&mut self) -> Result<()> {
        let market = self.market();
        self.world.update_funding(market).map(drop)
    }

    /// Now and then, the third market's oracle stays silent while the others go on.
    fn wind_down(&mut self) -> Result<()> {
        if self.dice.one_in(4) && self.world.markets[2].price_fixed == 0 {
            self.world.wait_in_silence(TIMELOCK);
            let wound_down = self.world.wind_down(2);
            self.review(Repricing);
            self.world.wait(0);
            return wound_down;
        }
        self.world.wind_down(2)
    }
}
