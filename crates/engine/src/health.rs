//! What a domain is worth, what it must hold, and so its status.

use crate::{dated::Fixing, exposure::Exposure, AccountState, Atoms, Holding, IsolatedState, Market, Prices, Result};

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    Healthy,
    MarginCall,
    BelowMaintenance,
    Bankrupt,
}

impl Status {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Healthy => "healthy",
            Self::MarginCall => "margin_call",
            Self::BelowMaintenance => "below_maintenance",
            Self::Bankrupt => "bankrupt",
        }
    }

    pub fn is_liquidatable(self) -> bool {
        self >= Self::BelowMaintenance
    }
}

/// The sums over one domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Health {
    /// Quote collateral with all funding settled. Negative while funding is pending or a debt is owed.
    pub cash: Atoms,
    /// Collateral assets at their weights.
    pub assets: Atoms,
    /// Cash, assets and every position's profit.
    pub value: Atoms,
    /// The losing positions' losses, not netted against the others' profits.
    pub losses: Atoms,
    pub initial: Atoms,
    pub maintenance: Atoms,
    /// What the owner's chosen leverage asks for, and what positions stand to lose when their markets are fixed.
    pub required: Atoms,
    /// What its positions in settlement windows together stand to gain when those markets are fixed.
    pub gain_at_fixing: Atoms,
}

impl Health {
    pub fn cross(account: &AccountState, prices: &Prices) -> Result<Self> {
        let mut health = Self::default();
        health.add_cash(account.cash)?;
        health.add_assets(account, prices)?;
        let mut windows = 0;
        for holding in account.positions() {
            let market = prices.fresh_market(holding.market)?;
            health.add_unsettled(holding, market, false)?;
            windows |= market.safeguards.settlement_window;
        }
        if windows != 0 {
            health.add_fixing(Fixing::of_all(account.positions(), None, prices)?)?;
        }
        Ok(health)
    }

    pub fn isolated(position: &IsolatedState, prices: &Prices) -> Result<Self> {
        let mut health = Self::default();
        health.add_cash(position.margin)?;
        let market = prices.fresh_market(position.holding.market)?;
        health.add_unsettled(&position.holding, market, true)?;
        health.add_own_fixing(&position.holding, market)?;
        Ok(health)
    }

    #[inline(always)]
    pub fn status(&self) -> Status {
        if self.value >= self.initial {
            Status::Healthy
        } else if self.value >= self.maintenance {
            Status::MarginCall
        } else if self.value >= Atoms::ZERO {
            Status::BelowMaintenance
        } else {
            Status::Bankrupt
        }
    }

    /// The cross balance, or the isolated margin.
    pub fn balance(&self) -> Atoms {
        self.cash.surplus()
    }

    pub fn pending_funding(&self) -> Atoms {
        self.cash.shortfall()
    }

    #[inline(always)]
    pub fn collateral(&self) -> Result<Atoms> {
        self.cash.plus(self.assets)
    }

    /// The quote that may leave: `withdrawable` of a cross domain, `removable` of an isolated one.
    ///
    /// Assets may stand in for the required margin but not for losses: the winners on the other side can take out
    /// quote, so the quote that pays them stays.
    #[inline(always)]
    pub fn withdrawable(&self) -> Result<Atoms> {
        let unbacked = self.required.minus(self.assets)?.surplus();
        Ok(self.cash.minus(self.losses)?.minus(unbacked)?.surplus())
    }

    #[inline(always)]
    pub(crate) fn add_cash(&mut self, amount: Atoms) -> Result<()> {
        self.cash = self.cash.plus(amount)?;
        self.value = self.value.plus(amount)?;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn add_assets(&mut self, account: &AccountState, prices: &Prices) -> Result<()> {
        if account.asset_count != 0 {
            self.assets = crate::collateral::weighted_value(account, prices)?;
            self.value = self.value.plus(self.assets)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn add_fixing(&mut self, fixing: Fixing) -> Result<()> {
        self.gain_at_fixing = self.gain_at_fixing.plus(fixing.gain)?;
        self.required = self.required.plus(fixing.losses)?;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn add_own_fixing(&mut self, holding: &Holding, market: &Market) -> Result<()> {
        if market.safeguards.settlement_window != 0 {
            self.add_fixing(Fixing::of(holding, market)?)?;
        }
        Ok(())
    }

    /// Adds a position together with the funding that it has not settled. Returns its profit.
    #[inline(always)]
    pub(crate) fn add_unsettled(&mut self, holding: &Holding, market: &Market, isolated: bool) -> Result<Atoms> {
        if holding.funding != market.funding {
            self.add_cash(holding.funding_owed(market)?.atoms.negated())?;
        }
        self.add_position(holding, market, isolated)
    }

    #[inline(always)]
    pub(crate) fn add_position(&mut self, holding: &Holding, market: &Market, isolated: bool) -> Result<Atoms> {
        let exposure = Exposure::of(holding, market, isolated)?;
        self.value = self.value.plus(exposure.pnl)?;
        if exposure.pnl.is_negative() {
            self.losses = self.losses.minus(exposure.pnl)?;
        }
        let (initial, maintenance) = exposure.margins();
        self.initial = self.initial.plus(initial)?;
        self.maintenance = self.maintenance.plus(maintenance)?;
        self.required = self.required.plus(exposure.required_with(initial)?)?;
        Ok(exposure.pnl)
    }
}
