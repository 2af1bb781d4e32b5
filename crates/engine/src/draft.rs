//! A working copy of one domain's position in one market. Rules change the draft, and commit it once nothing can be
//! refused any more.

use crate::{
    dated::Fixing, error::ensure, exposure::Exposure, limits::MAX_POSITIONS, Atoms, Domain, Error, Health, Holding,
    Leverage, Lots, Market, Prices, Result, Round, Side, Standing, Venue,
};

pub(crate) struct Draft<'a> {
    pub market: &'a Market,
    pub holding: Holding,
    pub isolated: bool,
    /// The domain's own cash: the cross balance or the isolated margin.
    pub cash: Atoms,
    /// What an isolated domain hands to its cross balance; negative for what it takes.
    pub to_cross: Atoms,
    pub earning: Atoms,
    /// No position in another market has more profit than this.
    pub best_other_pnl: Atoms,
    /// The rest of the domain, which a trade here does not change, so it is summed once.
    rest: Health,
    /// Its profit in other markets that have just gapped. Deleveraging may yet take that, so it backs nothing new.
    held_profit: Atoms,
    slot: usize,
    funding_dust: u64,
    longs_before: Lots,
}

impl<'a> Draft<'a> {
    /// Copies the position and settles its funding. The caller has checked that the venue's price is fresh.
    #[inline(always)]
    pub fn of(domain: &Domain, venue: &Venue<'a>) -> Result<Self> {
        Self::at(domain, venue.market, &venue.prices)
    }

    /// The same, with the rest of the domain at other prices than the venue's.
    #[inline(always)]
    pub fn at(domain: &Domain, market: &'a Market, prices: &Prices) -> Result<Self> {
        let account = &*domain.account;
        let mut draft = Self {
            market,
            holding: Holding::empty(market.id),
            isolated: domain.isolated.is_some(),
            cash: account.cash,
            to_cross: Atoms::ZERO,
            earning: Atoms::ZERO,
            best_other_pnl: Atoms::MIN,
            rest: Health::default(),
            held_profit: Atoms::ZERO,
            slot: account.position_count.into(),
            funding_dust: 0,
            longs_before: Lots::ZERO,
        };
        if let Some(position) = &domain.isolated {
            ensure(position.holding.market == market.id, Error::WrongPosition)?;
            (draft.holding, draft.cash, draft.earning) = (position.holding, position.margin, position.earning);
        } else {
            draft.rest.add_assets(account, prices)?;
            let mut windows = 0;
            for (slot, holding) in account.positions().iter().enumerate() {
                if holding.market == market.id {
                    (draft.holding, draft.slot) = (*holding, slot);
                } else {
                    let other = prices.fresh_market(holding.market)?;
                    let pnl = draft.rest.add_unsettled(holding, other, false)?;
                    draft.best_other_pnl = draft.best_other_pnl.max(pnl);
                    windows |= other.safeguards.settlement_window;
                    if pnl.is_positive() && other.watch.holds.is_held(holding.side(), prices.now) {
                        draft.held_profit = draft.held_profit.plus(pnl)?;
                    }
                }
            }
            if windows != 0 {
                draft.rest.add_fixing(Fixing::of_all(account.positions(), Some(market.id), prices)?)?;
            }
        }
        if draft.holding.funding != market.funding {
            let owed = draft.holding.funding_owed(market)?;
            (draft.cash, draft.funding_dust) = (draft.cash.minus(owed.atoms)?, owed.dust);
            draft.holding.funding = market.funding;
        }
        draft.longs_before = draft.holding.long_size();
        Ok(draft)
    }

    #[inline(always)]
    pub fn health(&self) -> Result<Health> {
        let mut health = self.rest;
        health.add_cash(self.cash)?;
        if self.holding.is_open() {
            health.add_position(&self.holding, self.market, self.isolated)?;
            health.add_own_fixing(&self.holding, self.market)?;
        }
        Ok(health)
    }

    /// This position's profit and maintenance, read off the draft's `health`.
    #[inline(always)]
    pub fn own_part_of(&self, health: &Health) -> Result<(Atoms, Atoms)> {
        Ok((health.value.minus(self.rest.value)?.minus(self.cash)?, health.maintenance.minus(self.rest.maintenance)?))
    }

    /// Its initial and maintenance margins, in the same way.
    #[inline(always)]
    pub fn own_margins_of(&self, health: &Health) -> Result<(Atoms, Atoms)> {
        Ok((health.initial.minus(self.rest.initial)?, health.maintenance.minus(self.rest.maintenance)?))
    }

    /// Whether the domain's value covers its maintenance. Like the next, it sums only what it compares.
    #[inline(always)]
    pub fn covers_maintenance(&self) -> Result<bool> {
        let exposure = Exposure::of(&self.holding, self.market, self.isolated)?;
        Ok(self.value(&exposure)? >= self.rest.maintenance.plus(exposure.maintenance())?)
    }

    #[inline(always)]
    pub fn covers_required(&self) -> Result<bool> {
        let exposure = Exposure::of(&self.holding, self.market, self.isolated)?;
        let mut required = self.rest.required.plus(exposure.required()?)?;
        if self.market.safeguards.settlement_window != 0 {
            required = required.plus(Fixing::of(&self.holding, self.market)?.losses)?;
        }
        Ok(self.value(&exposure)?.minus(self.held_profit)? >= required)
    }

    #[inline(always)]
    fn value(&self, exposure: &Exposure) -> Result<Atoms> {
        self.rest.value.plus(self.cash)?.plus(exposure.pnl)
    }

    #[inline(always)]
    pub fn collateral(&self) -> Result<Atoms> {
        self.rest.collateral()?.plus(self.cash)
    }

    #[inline(always)]
    pub fn receive(&mut self, amount: Atoms) -> Result<()> {
        self.cash = self.cash.plus(amount)?;
        Ok(())
    }

    /// Moves isolated margin to the cross balance, or from it if the amount is negative.
    #[inline(always)]
    pub fn hand_to_cross(&mut self, amount: Atoms) -> Result<()> {
        self.cash = self.cash.minus(amount)?;
        self.to_cross = self.to_cross.plus(amount)?;
        Ok(())
    }

    /// Closes `size` for `notional`. The profit, which is returned, goes to the domain's own cash.
    #[inline(always)]
    pub fn reduce(&mut self, size: Lots, notional: Atoms) -> Result<Atoms> {
        if self.earning.is_positive() {
            self.earning = self.earning.minus(self.earning.pro_rata(size, self.holding.size, Round::Down)?)?;
        }
        let realised = self.holding.reduce(size, notional)?;
        self.receive(realised)?;
        Ok(realised)
    }

    /// Closes `size` of an isolated position, and returns what is then due to the cross balance.
    pub fn release(&mut self, size: Lots, notional: Atoms) -> Result<Atoms> {
        let margin = self.cash.pro_rata(size, self.holding.size, Round::Down)?;
        margin.plus(self.reduce(size, notional)?)
    }

    #[inline(always)]
    pub fn grow(&mut self, side: Side, size: Lots, notional: Atoms, leverage: Leverage) -> Result<()> {
        if !self.holding.is_open() {
            self.market.check_leverage(leverage)?;
            ensure(self.isolated || self.slot < MAX_POSITIONS, Error::TooManyPositions)?;
        }
        self.holding.grow(side, size, notional, leverage)?;
        ensure(self.holding.size <= self.market.max_size, Error::OpenInterestCap)
    }

    /// What `open_interest` becomes with this draft.
    #[inline(always)]
    pub fn open_interest(&self, open_interest: Lots) -> Result<Lots> {
        open_interest.plus(self.holding.long_size())?.minus(self.longs_before)
    }

    /// Commits a change that leaves the domain solvent.
    #[inline(always)]
    pub fn commit(&self, domain: &mut Domain, venue: &mut Venue) -> Result<Standing> {
        *domain.bankrupt_since() = 0;
        self.commit_keeping_flag(domain, venue)
    }

    #[inline(always)]
    pub fn commit_keeping_flag(&self, domain: &mut Domain, venue: &mut Venue) -> Result<Standing> {
        venue.totals.open_interest = self.open_interest(venue.totals.open_interest)?;
        venue.totals.collect_dust(self.funding_dust)?;
        let (account, holding) = (&mut *domain.account, &self.holding);
        let mut margin = Atoms::ZERO;
        if let Some(position) = &mut domain.isolated {
            let others = account.isolated_count.saturating_sub(position.holding.is_open().into());
            account.isolated_count = others.saturating_add(holding.is_open().into());
            if holding.is_open() {
                (position.holding, margin) = (*holding, self.cash);
            } else {
                // Every rule covers an isolated loss before it commits. If one did not, cross would pay for it here.
                ensure(!self.cash.is_negative(), Error::PastBankruptcyPrice)?;
                position.holding = Holding::empty(holding.market);
            }
            (position.margin, position.earning) = (margin, self.earning);
            // Margin left in a fully closed position returns to the cross balance.
            account.move_cash(self.to_cross.plus(self.cash.minus(margin)?)?, &venue.prices)?;
        } else {
            account.store(self.slot, holding)?;
            account.book_cash(self.cash, holding.market)?;
        }
        Ok(Standing { size: holding.signed_size(), cost: holding.cost, balance: account.cash, margin })
    }
}
