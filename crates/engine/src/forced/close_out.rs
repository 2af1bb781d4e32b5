//! What every forced trade does to the failing domain: close some of a position at the mark, then settle up.

use super::Closed;
use crate::{
    draft::Draft, error::ensure, exposure::Exposure, Atoms, Domain, Error, Health, Lots, Result, Round, Side, Status,
    Venue,
};

pub(super) struct CloseOut<'a> {
    draft: Draft<'a>,
    pub start: Health,
    /// The side of the position.
    pub side: Side,
    pub size: Lots,
    /// `size` at the mark.
    pub notional: Atoms,
    position_size: Lots,
    position_maintenance: Atoms,
    realised: Atoms,
    holds_assets: bool,
    paid: Atoms,
}

impl<'a> CloseOut<'a> {
    /// Closes `size`, or the whole position, at the mark. The domain must be at least as bad as `needed`.
    #[inline(always)]
    pub fn at_mark(domain: &Domain, venue: &Venue<'a>, size: Option<Lots>, needed: Status) -> Result<Self> {
        let market = venue.market;
        market.index.ensure_fresh(venue.prices.now)?;
        let mut draft = Draft::of(domain, venue)?;
        let (start, holding) = (draft.health()?, draft.holding);
        let too_well = if needed == Status::Bankrupt { Error::NotBankrupt } else { Error::NotLiquidatable };
        ensure(start.status() >= needed, too_well)?;
        let size = holding.part(size)?;
        let exposure = Exposure::of(&holding, market, draft.isolated)?;
        ensure(exposure.pnl >= draft.best_other_pnl, Error::NotMostProfitable)?;

        let notional = size.at(market.mark)?;
        Ok(Self {
            start,
            side: holding.side(),
            size,
            notional,
            position_size: holding.size,
            position_maintenance: exposure.maintenance()?,
            realised: draft.reduce(size, notional)?,
            holds_assets: !draft.isolated && domain.account.asset_count != 0,
            paid: Atoms::ZERO,
            draft,
        })
    }

    pub fn is_bankrupt(&self) -> bool {
        self.start.value.is_negative()
    }

    pub fn holds_assets(&self) -> bool {
        self.holds_assets
    }

    /// The part of an amount that belongs to the lots closed.
    pub fn part_of(&self, amount: Atoms, round: Round) -> Result<Atoms> {
        amount.pro_rata(self.size, self.position_size, round)
    }

    /// The domain's value in proportion to the maintenance closed. It pays no more than its collateral then holds,
    /// and a bankrupt one receives at least its unpaid loss.
    pub fn share(&self, round: Round) -> Result<Atoms> {
        let (own, all) = (self.position_maintenance.magnitude(), self.start.maintenance.magnitude());
        let of_position = if own == all { self.start.value } else { self.start.value.scaled(own, all, round)? };
        let share = self.part_of(of_position, round)?;
        if self.is_bankrupt() {
            Ok(share.min(self.unpaid_loss()?.negated()))
        } else {
            self.affordable(share)
        }
    }

    pub fn affordable(&self, amount: Atoms) -> Result<Atoms> {
        Ok(amount.min(self.start.collateral()?.plus(self.realised)?.surplus()))
    }

    /// The realised loss that the collateral cannot pay. Pending funding waits for the last position, since the
    /// others may yet pay it.
    pub fn unpaid_loss(&self) -> Result<Atoms> {
        let cash = if self.draft.is_flat() { self.start.cash } else { self.start.balance() };
        Ok(cash.plus(self.start.assets)?.plus(self.realised)?.shortfall())
    }

    /// Takes `amount` from the domain, or covers its deficit if the amount is negative.
    pub fn pay(&mut self, amount: Atoms) -> Result<()> {
        ensure(!(amount.is_negative() && self.holds_assets), Error::AssetsRemain)?;
        self.paid = amount;
        self.draft.receive(amount.negated())
    }

    /// Stores the result and voids the domain's earlier orders.
    #[inline(always)]
    pub fn commit(&self, domain: &mut Domain, venue: &mut Venue) -> Result<Closed> {
        if self.start.value >= self.paid {
            *domain.bankrupt_since() = 0;
        }
        match domain.isolated {
            Some(_) => domain.account.orders.void_isolated(venue.market.id),
            None => domain.account.orders.void_cross(),
        }
        let standing = self.draft.commit_keeping_flag(domain, venue)?;
        Ok(Closed { side: self.side.opposite(), size: self.size, paid: self.paid, standing })
    }
}
