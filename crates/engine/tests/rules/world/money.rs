//! Money that moves without a trade: deposits, margin, assets, stakes and fees.

use super::*;
use ballast_engine::{
    collateral::{Purchase, Sale},
    margin::Isolated,
    transfer,
};

impl World {
    /// An action that returns what it moved into the vault. A payment that the vault cannot make undoes it.
    fn vault_step(&mut self, action: impl FnOnce(&mut Self, &Prices) -> Result<i64>) -> Result<i64> {
        self.step(|world, prices| {
            let before = world.clone();
            let moved = action(world, prices)?;
            if -moved > world.allowance() {
                *world = before;
                return Err(if i128::from(-moved) > world.vault { VaultShort } else { OutflowLimit });
            }
            world.vault += i128::from(moved);
            Ok(moved)
        })
    }

    /// The most that the vault may pay now.
    pub fn allowance(&self) -> i64 {
        self.outflow_floor.allowance(self.vault as u64, &self.outflow_limit, self.now).min(i64::MAX as u64) as i64
    }

    pub fn limit_outflow(&mut self, share: Rate) {
        self.outflow_limit = outflow::OutflowLimit::new(share, self.now).unwrap();
    }

    /// Returns whether it rose.
    pub fn raise_outflow_floor(&mut self) -> bool {
        self.outflow_floor.raise(self.vault as u64, &self.outflow_limit, self.now)
    }

    pub fn deposit(&mut self, who: Who, amount: i64) -> Result<i64> {
        let checked = Atoms::amount(amount as u64)?;
        self.vault_step(|world, _| world.traders[who.trader].account.deposit(checked).and(Ok(amount)))
    }

    pub fn withdraw(&mut self, who: Who, amount: i64) -> Result<i64> {
        let checked = Atoms::amount(amount as u64)?;
        let moved = self.vault_step(|world, prices| {
            margin::withdraw(&mut world.traders[who.trader].account, checked, prices).and(Ok(-amount))
        });
        Ok(-moved?)
    }

    pub fn transfer(&mut self, from: Who, to: Who, asset: Option<usize>, amount: i64) -> Result<()> {
        self.step(|world, prices| {
            let [from, to] =
                world.traders.get_disjoint_mut([from.trader, to.trader]).unwrap().map(|it| &mut it.account);
            match asset {
                Some(asset) => transfer::transfer_asset(from, to, asset as u16, amount as u64, prices),
                None => transfer::transfer(from, to, atoms(amount), prices),
            }
        })
    }

    fn on_isolated<T>(&mut self, market: usize, who: Who, act: impl FnOnce(&mut Isolated) -> Result<T>) -> Result<T> {
        self.step(|world, prices| {
            let (trader, desk) = match world.traders.get_disjoint_mut([who.trader, DESK.trader]) {
                Ok([trader, desk]) => (trader, Some(&mut desk.account)),
                Err(_) => (&mut world.traders[who.trader], None),
            };
            let (account, position) = (&mut trader.account, &mut trader.isolated[market]);
            act(&mut Isolated { account, position, desk, prices: *prices })
        })
    }

    pub fn add_margin(&mut self, market: usize, who: Who, amount: i64) -> Result<()> {
        self.on_isolated(market, who, |position| position.add_margin(Atoms::amount(amount as u64)?))
    }

    pub fn add_margin_without_desk(&mut self, market: usize, who: Who, amount: i64) -> Result<()> {
        self.on_isolated(market, who, |position| {
            position.desk = None;
            position.add_margin(Atoms::amount(amount as u64)?)
        })
    }

    pub fn remove_margin(&mut self, market: usize, who: Who, amount: i64) -> Result<()> {
        self.on_isolated(market, who, |position| position.remove_margin(Atoms::amount(amount as u64)?))
    }

    /// Returns the margin added, which is negative for a release.
    pub fn set_leverage(&mut self, market: usize, who: Who, times: u32) -> Result<i64> {
        let leverage = Leverage::times(times);
        if who.is_isolated {
            return self.on_isolated(market, who, |position| position.set_leverage(leverage)).map(Atoms::get);
        }
        self.step(|world, prices| {
            let account = &mut world.traders[who.trader].account;
            margin::set_cross_leverage(account, market as u16, leverage, prices).and(Ok(0))
        })
    }

    pub fn deposit_asset(&mut self, who: Who, asset: usize, amount: u64) -> Result<()> {
        self.step(|world, _| {
            collateral::deposit_asset(&mut world.traders[who.trader].account, &mut world.assets[asset], amount)?;
            world.asset_vaults[asset] += amount;
            Ok(())
        })
    }

    pub fn withdraw_asset(&mut self, who: Who, asset: usize, amount: u64) -> Result<()> {
        self.step(|world, prices| {
            let account = &mut world.traders[who.trader].account;
            collateral::withdraw_asset(account, &mut world.assets[asset], amount, prices)?;
            world.asset_vaults[asset] -= amount;
            Ok(())
        })
    }

    pub fn held(&self, who: Who, asset: usize) -> u64 {
        self.account(who).asset_amount(asset as u16)
    }

    /// As much as clears the debt, at any price.
    pub fn sell_collateral(&mut self, seller: Who, asset: usize, buyer: Who) -> Result<Sale> {
        self.sell_collateral_within(seller, asset, buyer, u64::MAX, u64::MAX)
    }

    pub fn sell_collateral_within(&mut self, from: Who, asset: usize, to: Who, most: u64, limit: u64) -> Result<Sale> {
        self.step(|world, prices| {
            let [from, to] = world.traders.get_disjoint_mut([from.trader, to.trader]).or(Err(DuplicateAccount))?;
            let (asset, limit, vault) = (asset as u16, Price(limit), Some(world.vault as u64));
            let purchase =
                Purchase { asset, max_amount: most, limit, vault, open_since: world.liquidations_open_since };
            collateral::sell_collateral(&mut from.account, &mut to.account, &purchase, prices)
        })
    }

    pub fn absorb_bad_debt(&mut self, market: usize, who: Who) -> Result<Atoms> {
        self.step(|world, prices| {
            let account = &mut world.traders[who.trader].account;
            forced::absorb_bad_debt(account, &world.markets[market], &mut world.pools[market], prices)
        })
    }

    pub fn fund_insurance(&mut self, market: usize, amount: i64) -> Result<i64> {
        self.vault_step(|world, _| world.pools[market].fund(Atoms::amount(amount as u64)?).and(Ok(amount)))
    }

    pub fn stake_of(&self, market: usize, who: Who) -> StakeState {
        self.traders[who.trader].stakes[market].current(&self.pools[market])
    }

    /// Returns what the shares cost.
    pub fn stake(&mut self, market: usize, who: Who, amount: i64) -> Result<i64> {
        self.vault_step(|world, _| {
            let stake = &mut world.traders[who.trader].stakes[market];
            let (amount, totals) = (Atoms::amount(amount as u64)?, &mut world.totals[market]);
            world.pools[market].stake(stake, amount, &world.markets[market], totals).map(|staked| staked.cost.get())
        })
    }

    pub fn request_unstake(&mut self, market: usize, who: Who, shares: Option<u64>) -> Result<()> {
        self.step(|world, prices| {
            let stake = &mut world.traders[who.trader].stakes[market];
            world.pools[market].request_unstake(
                stake,
                shares,
                &world.markets[market].params,
                world.pauses.ended,
                prices.now,
            )
        })
    }

    /// Returns what it paid.
    pub fn unstake(&mut self, market: usize, who: Who) -> Result<i64> {
        self.unstake_up_to(market, who, None)
    }

    pub fn unstake_up_to(&mut self, market: usize, who: Who, most: Option<i64>) -> Result<i64> {
        let moved = self.vault_step(|world, prices| {
            let (pool, stake) = (&mut world.pools[market], &mut world.traders[who.trader].stakes[market]);
            Ok(-pool.unstake(stake, most.map(atoms), &world.markets[market], &world.pauses, prices.now)?.get())
        });
        Ok(-moved?)
    }

    /// Pays a stake in a settled market, as far as the outflow limit allows.
    pub fn pay_out_stake(&mut self, market: usize, who: Who) -> Result<i64> {
        let most = Some(atoms(self.allowance().min(MAX_BALANCE as i64)));
        let moved = self.vault_step(|world, prices| {
            let (pool, stake) = (&mut world.pools[market], &mut world.traders[who.trader].stakes[market]);
            Ok(-pool.pay_out(stake, most, &world.markets[market], &mut world.totals[market], prices.now)?.paid.get())
        });
        Ok(-moved?)
    }

    /// Withdrawals are paused while time passes.
    pub fn pause_withdrawals_for(&mut self, seconds: u32) {
        self.pauses.paused_at = self.now;
        self.wait(seconds);
        self.pauses.reopen(self.now);
    }

    pub fn sweep_fees(&mut self, market: usize) -> Result<Atoms> {
        self.step(|world, _| world.totals[market].sweep_fees(&mut world.pools[market], &world.markets[market].params))
    }

    pub fn withdraw_fees(&mut self, market: usize, amount: i64) -> Result<i64> {
        let checked = Atoms::amount(amount as u64)?;
        Ok(-self.vault_step(|world, _| world.totals[market].withdraw_fees(checked).and(Ok(-amount)))?)
    }
}
