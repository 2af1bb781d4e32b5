//! Every action with how often it is played, and those that move money.

use super::game::{Game, Held, Outcome, ASSETS};
use ballast_client::{
    engine::{limits::HOUR, Error, Leverage},
    program::state::Change,
    Pubkey,
};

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
    match_orders [80, 40], close_with_orders [8, 8], open_at_desk [8, 2], close_at_desk [5, 2], round_trip [4, 1],
    liquidate_with_orders [12, 12], take_over [8, 8], resolve [8, 8], deleverage [8, 8], flag_bankrupt [3, 3],
    run_into_debt [4, 3], sell_collateral [4, 4], absorb_bad_debt [3, 2],
    deposit [10, 10], withdraw [5, 5], deposit_asset [3, 3], withdraw_asset [3, 3],
    add_margin [4, 4], remove_margin [4, 4], set_leverage [4, 4],
    cancel_order [2, 2], cancel_all_orders [1, 1], set_delegate [1, 1], close_empty_position [2, 2],
    fund_insurance [4, 4], stake [3, 3], request_unstake [3, 3], unstake [3, 3], sweep_fees [3, 3], withdraw_fees [3, 3],
    unstake_up_to [2, 2], run_on_the_vault [1, 1],
    move_price [24, 24], move_asset_price [2, 2], post_rates [2, 1], post_rates_with_limits [2, 1], post_premium [4, 2],
    tick [10, 10], funding [2, 2], stall [1, 1],
    pause [1, 1], reduce_only [1, 1], stop_asset_deposits [1, 1], update_market [2, 2],
    set_outflow_limit [1, 1], raise_outflow_floor [4, 4], rush_for_the_exit [2, 2],
    trade_with_oneself [2, 1], go_bankrupt_against_oneself [4, 3], swing_rates [2, 1], dust_every_slot [2, 1],
    post_prices_in_a_chosen_order [2, 2], drain_the_vault [2, 1], leave_unwanted_assets [2, 1],
    expire [0, 5], wind_down [0, 3], settle [0, 16], pay_out_stake [0, 4], close_market [2, 1],
};

impl Game {
    pub fn deposit(&mut self) -> Outcome {
        let (payer, trader, amount) = (self.any_trader(), self.any_trader(), self.dice.up_to(self.wealth));
        self.send(Ok(self.snapshot().deposit(payer.wallet, trader.account, amount)))
    }

    pub fn withdraw(&mut self) -> Outcome {
        let trader = self.dice.pick(&self.traders[1..]);
        let amount = self.dice.up_to(self.health(trader.cross(), 0).withdrawable()?.magnitude());
        self.send(self.snapshot().withdraw(trader.account, amount))
    }

    /// As much of an asset as a typical deposit buys, within a tenth of its cap.
    pub fn worth_of_wealth(&self, asset: u16) -> u64 {
        let state = self.asset(asset);
        (self.wealth / state.feed.price.0).saturating_mul(state.unit).clamp(1, state.params.deposit_cap / 10)
    }

    fn deposit_asset(&mut self) -> Outcome {
        let (trader, asset) = (self.any_trader(), self.any_asset());
        let amount = self.dice.up_to(self.worth_of_wealth(asset));
        self.send(self.snapshot().deposit_asset(trader.wallet, trader.account, asset, amount))
    }

    fn withdraw_asset(&mut self) -> Outcome {
        let assets =
            |account: Pubkey| self.snapshot().accounts[&account].state.assets().iter().map(move |it| (account, *it));
        let held = Vec::from_iter(
            self.everyone().flat_map(|trader| assets(trader.account)).filter(|(_, it)| it.asset < ASSETS),
        );
        let (account, held) = self.one_of(&held).ok_or(Error::InsufficientAsset)?;
        let amount = self.dice.up_to(held.amount);
        self.send(self.snapshot().withdraw_asset(account, held.asset, amount))
    }

    pub fn add_margin(&mut self) -> Outcome {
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

    /// Each stake's market, owner and shares.
    fn stakes(&self, must_be_leaving: bool) -> Vec<(u16, Pubkey, u64)> {
        let stakes = self.snapshot().stakes.values().filter(|stake| !must_be_leaving || stake.state.leaves_at != 0);
        let market = |address| self.snapshot().market_at(address).unwrap().id();
        let mut stakes = Vec::from_iter(stakes.map(|it| (market(&it.market), it.owner, it.state.shares)));
        stakes.sort();
        stakes
    }

    fn any_stake(&mut self, must_be_leaving: bool) -> Outcome<(u16, Pubkey, u64)> {
        self.one_of(&self.stakes(must_be_leaving)).ok_or(Error::InsufficientShares)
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

    fn unstake_up_to(&mut self) -> Outcome {
        let (market, owner, shares) = self.any_stake(false)?;
        self.send(self.snapshot().request_unstake(owner, market, None))?;
        self.wait(HOUR);
        let amount = self.dice.up_to(shares);
        self.send(self.snapshot().unstake_up_to(owner, market, amount))
    }

    fn pay_out_stake(&mut self) -> Outcome {
        let mut stakes = self.stakes(false);
        stakes.retain(|(market, ..)| self.state(*market).price_fixed != 0);
        let (market, owner, _) = self.one_of(&stakes).map_or_else(|| self.any_stake(false), Ok)?;
        if stakes.is_empty() && self.dice.one_in(2) {
            self.change(Change::WindDownMarket { market })?;
        }
        if !self.dice.one_in(4) {
            self.wait(HOUR);
        }
        self.send(self.snapshot().pay_out_stake(self.cheat.left.wallet, owner, market))
    }

    fn run_on_the_vault(&mut self) -> Outcome {
        self.aside(Self::an_account_with_no_position_can_withdraw);
        Ok(())
    }

    /// On a copy of the world, a market in which the debtor owes is wound down, emptied and closed. Its heir pays.
    fn close_market(&mut self) -> Outcome {
        self.aside(|game| {
            let debt = game.run_into_debt().and_then(|()| game.strip_debtor());
            let market = game.snapshot().accounts[&game.debtor.account].state.last_market;
            if game.state(market).price_fixed == 0 {
                game.change(Change::WindDownMarket { market })?;
            }
            game.settle_everyone(market)?;
            game.outwait_outflow_limit();
            game.wait(HOUR);
            for (_, owner, _) in game.stakes(false).into_iter().filter(|stake| stake.0 == market) {
                game.send(game.snapshot().pay_out_stake(owner, owner, market))?;
            }
            let heir = u16::from(market == 0);
            game.change(Change::CloseMarket { market, heir })?;
            game.records.debts.bequeath(market, heir);
            debt.and_then(|()| game.absorb(game.debtor.account))
        })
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
}
