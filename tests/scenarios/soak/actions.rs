//! Every action with how often it is played, and those that move money, prices and time.

use super::game::{done, Effect, Game, Held, Outcome, ASSETS, DATED, MARKETS};
use ballast_client::{
    engine::{dated::DeskRates, limits::HOUR, Error, Leverage, Price, Rate},
    program::state::{pauses, Change, MarketSetup},
    Decimal, Pubkey,
};
use ballast_sandbox::Chain;

pub struct Action {
    pub name: &'static str,
    /// Early in a game, and late, when markets may end.
    pub weight: [u64; 2],
    pub play: fn(&mut Game) -> Outcome,
}

macro_rules! actions {
    ($($name:ident $weight:expr),* $(,)?) => {
        &[$(Action { name: stringify!($name), weight: $weight, play: Game::$name }),*]
    };
}

pub const ACTIONS: &[Action] = actions! {
    match_orders [60, 30], close_with_orders [8, 8], open_at_desk [8, 2], close_at_desk [5, 2], round_trip [4, 1],
    liquidate_with_orders [8, 8], take_over [8, 8], resolve [8, 8], deleverage [8, 8], flag_bankrupt [3, 3],
    run_into_debt [4, 3], sell_collateral [4, 4], absorb_bad_debt [2, 2],
    deposit [10, 10], withdraw [5, 5], deposit_asset [3, 3], withdraw_asset [3, 3],
    add_margin [4, 4], remove_margin [4, 4], set_leverage [4, 4],
    cancel_order [2, 2], cancel_all_orders [1, 1], set_delegate [1, 1], close_empty_position [2, 2],
    fund_insurance [4, 4], stake [3, 3], request_unstake [3, 3], unstake [3, 3], sweep_fees [3, 3], withdraw_fees [3, 3],
    move_price [24, 24], move_asset_price [2, 2], post_rates [2, 1], funding [2, 2], stall [1, 1],
    pause [1, 1], reduce_only [1, 1], update_market [1, 1],
    expire [0, 5], wind_down [0, 3], settle [0, 16],
};

impl Game {
    fn deposit(&mut self) -> Outcome {
        let (payer, trader, amount) = (self.any_trader(), self.any_trader(), self.dice.up_to(self.wealth));
        self.send(Ok(self.snapshot().deposit(payer.wallet, trader.account, amount)))
    }

    fn withdraw(&mut self) -> Outcome {
        let trader = self.dice.pick(&self.traders[1..]);
        let amount = self.dice.up_to(self.health(trader.cross(), 0).withdrawable()?.magnitude());
        self.send(self.snapshot().withdraw(trader.account, amount))
    }

    /// As much of an asset as a typical deposit buys, within a tenth of its cap.
    pub fn worth_of_wealth(&self, asset: u16) -> u64 {
        let state = &self.snapshot().assets[&asset].account.state;
        (self.wealth / state.feed.price.0).saturating_mul(state.unit).clamp(1, state.params.deposit_cap / 10)
    }

    fn deposit_asset(&mut self) -> Outcome {
        let (trader, asset) = (self.any_trader(), self.dice.index(ASSETS.into()) as u16);
        let amount = self.dice.up_to(self.worth_of_wealth(asset));
        self.send(self.snapshot().deposit_asset(trader.wallet, trader.account, asset, amount))
    }

    fn withdraw_asset(&mut self) -> Outcome {
        let assets =
            |account: Pubkey| self.snapshot().accounts[&account].state.assets().iter().map(move |it| (account, *it));
        let held = Vec::from_iter(self.everyone().flat_map(|trader| assets(trader.account)));
        let (account, held) = self.one_of(&held).ok_or(Error::InsufficientAsset)?;
        let amount = self.dice.up_to(held.amount);
        self.send(self.snapshot().withdraw_asset(account, held.asset, amount))
    }

    fn add_margin(&mut self) -> Outcome {
        let Held { market, domain, .. } = self.position(|_, it| it.domain.isolated)?;
        let owner = self.owner(domain);
        let amount = self.dice.up_to(self.health(owner.cross(), 0).withdrawable()?.magnitude());
        self.send(self.snapshot().add_margin(owner.wallet, owner.account, market, amount))
    }

    fn remove_margin(&mut self) -> Outcome {
        let removable = |game: &Game, it: &Held| game.health(it.domain, it.market).withdrawable().unwrap().magnitude();
        let held = self.position(|game, it| it.domain.isolated && removable(game, it) > 0)?;
        let (owner, amount) = (self.owner(held.domain), self.dice.up_to(removable(self, &held)));
        self.send(self.snapshot().remove_margin(owner.wallet, owner.account, held.market, amount))
    }

    fn set_leverage(&mut self) -> Outcome {
        let (held, leverage) = (self.position(|_, _| true)?, Leverage::times(self.dice.between(0, 11) as u32));
        self.send(self.snapshot().set_leverage(self.owner(held.domain).wallet, held.domain, held.market, leverage))
    }

    fn cancel_order(&mut self) -> Outcome {
        let resting = Vec::from_iter(self.resting.iter().map(|signed| (signed.signer, signed.ticket)));
        let (signer, ticket) = self.one_of(&resting).ok_or(Error::InvalidOrder)?;
        self.send(Ok(self.snapshot().cancel_order(signer, ticket.account, ticket.order.nonce)))
    }

    fn cancel_all_orders(&mut self) -> Outcome {
        let trader = self.any_trader();
        self.send(Ok(self.snapshot().cancel_all_orders(trader.wallet, trader.account)))
    }

    fn set_delegate(&mut self) -> Outcome {
        let (trader, delegate, expiry) = (self.any_trader(), self.any_trader(), self.now() + i64::from(2 * HOUR));
        self.send(Ok(self.snapshot().set_delegate(trader.wallet, trader.account, delegate.wallet, expiry)))
    }

    fn close_empty_position(&mut self) -> Outcome {
        let (any, positions) = (self.dice.one_in(5), self.snapshot().positions.values().map(|(_, position)| *position));
        let positions = Vec::from_iter(positions.filter(|position| any || !position.state.holding.is_open()));
        let it = self.one_of(&positions).ok_or(Error::NoPosition)?;
        self.send(self.snapshot().close_empty_position(it.owner, it.margin_account, it.state.holding.market))
    }

    fn fund_insurance(&mut self) -> Outcome {
        let (funder, market, amount) = (self.any_trader(), self.any_market(), self.dice.up_to(self.wealth));
        self.send(self.snapshot().fund_insurance(funder.wallet, market, amount))
    }

    fn stake(&mut self) -> Outcome {
        let (staker, market, amount) = (self.any_trader(), self.any_market(), self.dice.up_to(self.wealth));
        self.send(self.snapshot().stake_insurance(staker.wallet, market, amount))
    }

    /// A stake's market, owner and shares.
    fn any_stake(&mut self, must_be_leaving: bool) -> Outcome<(u16, Pubkey, u64)> {
        let stakes = self.snapshot().stakes.values().filter(|stake| !must_be_leaving || stake.state.leaves_at != 0);
        let market = |address| self.snapshot().market_at(address).unwrap().id();
        let mut stakes = Vec::from_iter(stakes.map(|it| (market(&it.market), it.owner, it.state.shares)));
        stakes.sort();
        self.one_of(&stakes).ok_or(Error::InsufficientShares)
    }

    fn request_unstake(&mut self) -> Outcome {
        let (market, owner, shares) = self.any_stake(false)?;
        let shares = self.dice.one_in(2).then(|| self.dice.up_to(shares));
        self.send(self.snapshot().request_unstake(owner, market, shares))
    }

    fn unstake(&mut self) -> Outcome {
        let (market, owner, _) = self.any_stake(true)?;
        if self.dice.one_in(2) {
            self.wait(HOUR);
        }
        self.send(self.snapshot().unstake(owner, market))
    }

    fn sweep_fees(&mut self) -> Outcome {
        let market = self.any_market();
        self.send(self.snapshot().sweep_fees(market))
    }

    fn withdraw_fees(&mut self) -> Outcome {
        let market = self.any_market();
        let amount = self.dice.up_to(self.snapshot().market_totals(market).unwrap().state.swept_fees.magnitude());
        self.send(self.snapshot().withdraw_fees(market, amount))
    }

    fn set_price(&mut self, market: u16, atoms_a_lot: u64) -> Outcome {
        let oracle = self.snapshot().markets[&market].account.oracle;
        let source = done(self.world.publish(oracle, Decimal::new(atoms_a_lot.into(), 3)));
        self.transact(Effect::Repricing, self.snapshot().update_price(market, source))
    }

    pub fn set_asset_price(&mut self, asset: u16, atoms: u64) -> Outcome {
        let source =
            done(self.world.publish(self.snapshot().assets[&asset].account.oracle, Decimal::new(atoms.into(), 6)));
        self.transact(Effect::Repricing, self.snapshot().update_asset_price(asset, source))
    }

    /// Mostly a little, and sometimes a gap that no margin covers.
    fn move_price(&mut self) -> Outcome {
        let (market, reach) = (self.any_market(), self.dice.pick(&[1, 3, 8, 8, 15, 40, 90]));
        let state = self.state(market);
        let price = self.dice.near(state.index.price.0, reach, state.spec.max_price);
        self.set_price(market, price)
    }

    fn move_asset_price(&mut self) -> Outcome {
        let (asset, reach) = (self.dice.index(ASSETS.into()) as u16, self.dice.pick(&[5, 30, 90]));
        let state = self.snapshot().assets[&asset].account.state;
        let price = self.dice.near(state.feed.price.0, reach, state.max_price);
        self.set_asset_price(asset, price)
    }

    pub fn post_rates(&mut self) -> Outcome {
        let (index, highest) = (self.state(DATED).index.price.0, Rate::percent(self.dice.pick(&[5, 5, 20, 100])));
        let [base_borrow, quote_borrow] = [(); 2].map(|()| self.dice.rate(highest));
        let [base_lend, quote_lend] = [base_borrow, quote_borrow].map(|borrow| self.dice.rate(borrow));
        let (spread, interest_cap) =
            (self.dice.rate(Rate::percent(1)), Price(self.dice.pick(&[0, index / 5, u64::MAX])));
        let rates = DeskRates { base_lend, base_borrow, quote_lend, quote_borrow, spread, interest_cap, padding: 0 };
        self.transact(Effect::Repricing, self.snapshot().post_rates(self.traders[0].wallet, DATED, rates))
    }

    fn refresh_stale_prices(&mut self) {
        let now = self.now();
        for (market, index) in Vec::from_iter((0..MARKETS).map(|market| (market, self.state(market).index))) {
            index.ensure_fresh(now).or_else(|_| self.set_price(market, index.price.0)).unwrap();
        }
        for asset in Vec::from_iter(self.snapshot().assets.values().map(|asset| asset.account.state)) {
            asset.feed.ensure_fresh(now).or_else(|_| self.set_asset_price(asset.id, asset.feed.price.0)).unwrap();
        }
    }

    /// Acts once the prices have gone stale, and then posts them again.
    fn after(&mut self, seconds: u32, act: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        done(self.world.chain.advance(seconds));
        let outcome = act(self);
        self.refresh_stale_prices();
        outcome
    }

    fn wait(&mut self, seconds: u32) {
        self.after(seconds, |_| Ok(())).unwrap();
    }

    fn funding(&mut self) -> Outcome {
        let market = self.any_market();
        self.wait(HOUR);
        self.transact(Effect::Repricing, self.snapshot().update_funding(market))
    }

    /// The oracles fall silent while the next few actions are tried.
    fn stall(&mut self) -> Outcome {
        self.after(60, |game| {
            [game.match_orders(), game.withdraw(), game.take_over(), game.deposit()]
                .into_iter()
                .reduce(Result::or)
                .unwrap()
        })
    }

    fn pause(&mut self) -> Outcome {
        let paused = self.dice.between(1, pauses::ALL.into()) as u8;
        self.send(Ok(self.snapshot().set_pause(self.world.guardian, paused)))?;
        let _ = (self.match_orders(), self.withdraw(), self.take_over(), self.add_margin());
        self.send(Ok(self.snapshot().set_pause(self.world.admin, pauses::NONE)))
    }

    fn reduce_only(&mut self) -> Outcome {
        let (market, on) = (self.any_market(), self.dice.one_in(3));
        self.send(self.snapshot().set_reduce_only(self.world.admin, market, on))
    }

    fn change(&mut self, change: Change) -> Outcome {
        let exchange = self.snapshot().exchange;
        self.send(Ok(self.snapshot().propose_change(change.clone())))?;
        self.after(exchange.timelock, |game| {
            game.transact(Effect::Repricing, game.snapshot().apply_change(exchange.proposal_count, &change, None))
        })
    }

    fn update_market(&mut self) -> Outcome {
        let market = self.any_market();
        let account = self.snapshot().markets[&market].account;
        let mut params = self.random_params(&account.state.spec);
        if self.dice.one_in(5) {
            params.max_open_interest = self.snapshot().market_totals(market).unwrap().state.open_interest;
        }
        self.change(Change::UpdateMarket {
            market,
            setup: MarketSetup { params, oracle: account.oracle, desk: account.desk },
        })
    }

    fn wind_down(&mut self) -> Outcome {
        let market = self.any_market();
        self.change(Change::WindDownMarket { market })
    }

    fn expire(&mut self) -> Outcome {
        let left = u32::try_from(self.state(DATED).spec.expiry - self.now()).ok().filter(|left| *left > 0);
        left.map(|left| self.wait(left)).ok_or(Error::MarketExpired)
    }
}
