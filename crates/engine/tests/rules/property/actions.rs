//! Every action, with arguments that are usually plausible and sometimes not.

use super::{setup::DATED, Game};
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
    deposit 4 Voluntary, withdraw 4 Voluntary, add_margin 2 Voluntary, remove_margin 3 Voluntary,
    set_leverage 3 Voluntary, deposit_asset 2 Voluntary, withdraw_asset 2 Voluntary, sell_collateral 5 Voluntary,
    match_orders 30 Voluntary, close_with_orders 4 Voluntary, run_into_debt 3 Voluntary, crash_and_sell_assets 3 Repricing, cancel 1 Voluntary,
    open_at_desk 5 Voluntary, close_at_desk 2 Voluntary, round_trip 1 Voluntary, settle 4 Voluntary,
    fund_insurance 1 Voluntary, stake 1 Voluntary, request_unstake 2 Voluntary, unstake 2 Voluntary,
    sweep_fees 2 Voluntary, withdraw_fees 2 Voluntary, wind_up 1 Voluntary, flag_bankrupt 1 Voluntary,
    liquidate_with_orders 6 Forced, take_over 4 Forced, resolve 3 Forced, deleverage 4 Forced,
    absorb_bad_debt 4 Forced,
    move_price 12 Repricing, move_asset_price 4 Repricing, wait 3 Repricing, update_funding 4 Repricing,
    post_rates 2 Repricing, change_params 1 Repricing, wind_down 1 Repricing,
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

    pub fn market(&mut self) -> usize {
        self.dice.index(self.world.markets.len())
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
        self.world.add_margin(market, who, self.dice.amount(most))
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
        let (who, asset) = (self.dice.pick(&[ALICE, BOB, RELAYER, RELAYER]), self.dice.index(2));
        let AssetState { unit, feed, params, .. } = self.world.assets[asset];
        let most = (self.wealth / feed.price.0).saturating_mul(unit).min(params.deposit_cap);
        self.world.deposit_asset(who, asset, self.dice.up_to(most))
    }

    fn withdraw_asset(&mut self) -> Result<()> {
        let asset = self.dice.index(2);
        let who = self.trader_who(|world, who| world.held(who, asset) > 0);
        self.world.withdraw_asset(who, asset, self.dice.up_to(self.world.held(who, asset)))
    }

    fn sell_collateral(&mut self) -> Result<()> {
        let asset = self.dice.index(2);
        let in_debt = |world: &World, who| collateral::debt(&world.health(0, who)).unwrap().is_positive();
        let seller = self.trader_who(|world, who| world.held(who, asset) > 0 && in_debt(world, who));
        let buyer = self.trader_who(|world, who| world.withdrawable(0, who) > 0);
        let some = self.dice.up_to(self.world.held(seller, asset));
        let most = self.dice.pick(&[some, u64::MAX, u64::MAX]);
        self.world.sell_collateral_within(seller, asset, buyer, most, u64::MAX).map(drop)
    }

    /// The assets are worth next to nothing for just as long as it takes to sell all of a debtor's.
    fn crash_and_sell_assets(&mut self) -> Result<()> {
        let debtor = self.trader_who(|world, who| world.cash(who) < 0 && world.account(who).asset_count > 0);
        let prices: Vec<u64> = self.world.assets.iter().map(|asset| asset.feed.price.0).collect();
        (0..2).for_each(|asset| self.world.asset_price(asset, 1));
        let sales = [0, 1].map(|asset| self.world.sell_collateral(debtor, asset, DESK));
        (0..2).for_each(|asset| self.world.asset_price(asset, prices[asset]));
        sales[0].or(sales[1]).map(drop)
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
        self.world.fund_insurance(market, self.dice.amount(self.wealth as i64 / 4)).map(drop)
    }

    fn stake(&mut self) -> Result<()> {
        let (market, who) = (self.dice.index(2), self.trader());
        let cost = self.world.stake(market, who, self.dice.amount(self.wealth as i64 / 4))?;
        assert!(cost > 0, "shares are never free");
        Ok(())
    }

    fn request_unstake(&mut self) -> Result<()> {
        let market = self.dice.index(2);
        let who = self.trader_who(|world, who| world.stake_of(market, who).shares > 0);
        let shares = self.dice.part(Lots(self.world.stake_of(market, who).shares));
        self.world.request_unstake(market, who, shares.map(|shares| shares.0))
    }

    fn unstake(&mut self) -> Result<()> {
        let market = self.dice.index(2);
        let who = self.trader_who(|world, who| (1..=world.now).contains(&world.stake_of(market, who).leaves_at));
        let at_request = self.world.stake_of(market, who).leaving_value.get();
        let paid = self.world.unstake(market, who)?;
        assert!(paid <= at_request, "a leaver earns nothing after the request");
        error::ensure(paid > 0, NoUnstakeRequest)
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
        self.world.wind_up(self.dice.pick(&[2, DATED]), ETH).map(drop)
    }

    fn move_price(&mut self) -> Result<()> {
        let (market, reach) = (self.market(), self.dice.pick(&[1, 3, 3, 6, 6, 6, 12, 12, 40, 100]));
        let MarketState { index, spec, .. } = self.world.markets[market].state;
        let gap = self.dice.pick(&[1, spec.max_price.0]);
        let price = if self.dice.one_in(150) { gap } else { self.dice.near(index.price.0, reach, spec.max_price) };
        self.world.post(market, self.world.stated(price))
    }

    fn move_asset_price(&mut self) -> Result<()> {
        let (asset, reach) = (self.dice.index(2), self.dice.pick(&[5, 30, 100, 100]));
        let AssetState { feed, max_price, .. } = self.world.assets[asset];
        self.world.asset_price(asset, self.dice.near(feed.price.0, reach, max_price));
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        if self.dice.one_in(25) {
            self.world.wait_in_silence(self.dice.pick(&[30, 31]));
        } else {
            self.world.wait(self.dice.pick(&[1, 10, 60, HOUR, HOUR, HOUR, 7 * HOUR, DAY]));
        }
        Ok(())
    }

    fn update_funding(&mut self) -> Result<()> {
        let market = self.market();
        self.world.update_funding(market).map(drop)
    }

    /// Now and then, the third market's oracle stays silent while the others go on.
    fn wind_down(&mut self) -> Result<()> {
        if self.dice.one_in(5) && self.world.markets[2].price_fixed == 0 {
            self.world.wait_in_silence(TIMELOCK);
            let wound_down = self.world.wind_down(2);
            self.world.wait(0);
            return wound_down;
        }
        self.world.wind_down(2)
    }
}
