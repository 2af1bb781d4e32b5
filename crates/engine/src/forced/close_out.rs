//! What every forced trade does to the failing domain: close some of a position at the mark, then settle up.

use super::{
    failing::{failing, must_wait},
    partial, Closed, Threshold,
};
use crate::{
    collateral::assets_remain, draft::Draft, error::ensure, Atoms, Domain, Error, Health, Lots, Result, Round, Side,
    Venue,
};

/// How much of the position to close: a size, or without one all of it.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Exactly(Option<Lots>),
    /// Cut to what is needed, where the market has a penalty.
    AtMost(Option<Lots>),
}

pub(super) struct CloseOut<'a> {
    draft: Draft<'a>,
    /// The domain before the trade.
    pub start: Health,
    /// The side of the position.
    pub side: Side,
    pub size: Lots,
    /// `size` at the mark.
    pub notional: Atoms,
    /// Whether assets must be sold before anyone else bears a loss.
    pub assets_remain: bool,
    position_size: Lots,
    position_maintenance: Atoms,
    position_pnl: Atoms,
    /// The profit of the lots closed.
    realised: Atoms,
    paid: Atoms,
}

impl<'a> CloseOut<'a> {
    #[inline(always)]
    pub fn at_mark(domain: &Domain, venue: &Venue<'a>, extent: Extent, threshold: Threshold) -> Result<Self> {
        let (market, prices, account) = (venue.market, &venue.prices, &*domain.account);
        let (mut draft, start) = failing(domain, venue, threshold)?;
        let (holding, isolated) = (draft.holding, draft.isolated);
        let size = match extent {
            Extent::Exactly(size) => holding.part(size)?,
            Extent::AtMost(size) => partial::cut(size, &draft, &start)?,
        };
        let (position_pnl, position_maintenance) = draft.own_part_of(&start)?;
        let is_next =
            position_pnl >= draft.best_other_pnl || !must_wait(&holding, account.positions(), &start, prices)?;
        ensure(is_next, Error::NotMostProfitable)?;

        let notional = size.at(market.mark)?;
        let holds_assets = !isolated && account.asset_count != 0;
        Ok(Self {
            start,
            side: holding.side(),
            size,
            notional,
            assets_remain: holds_assets && assets_remain(account, start.value.shortfall(), prices)?,
            position_size: holding.size,
            position_maintenance,
            position_pnl,
            realised: draft.reduce(size, notional)?,
            paid: Atoms::ZERO,
            draft,
        })
    }

    pub fn is_bankrupt(&self) -> bool {
        self.start.value.is_negative()
    }

    /// Whether the domain's trouble can be this market's doing: an isolated one's always is.
    pub fn lost_here(&self) -> bool {
        self.draft.isolated || self.position_pnl.is_negative()
    }

    /// The most that makers who are worse than the mark may bring the pool's cost to. Where other markets may have done
    /// the damage, that is what the lots closed have lost, or a loss of one cent would open it to a whole penalty.
    #[inline(always)]
    pub fn most_from_pool(&self) -> Atoms {
        let stands_alone = self.draft.best_other_pnl == Atoms::MIN && !self.start.cash.is_negative();
        if !self.lost_here() {
            Atoms::ZERO
        } else if self.draft.isolated || stands_alone {
            Atoms::MAX_BALANCE
        } else {
            self.realised.shortfall()
        }
    }

    /// The part of an amount that belongs to the lots closed.
    #[inline(always)]
    pub fn part_of(&self, amount: Atoms, round: Round) -> Result<Atoms> {
        amount.pro_rata(self.size, self.position_size, round)
    }

    /// What the domain gives up with the lots closed, or if it is bankrupt, minus their part of its deficit.
    pub fn share(&self, round: Round) -> Result<Atoms> {
        if !self.is_bankrupt() {
            self.affordable(self.share_of_value(round)?)
        } else if self.draft.isolated {
            Ok(self.part_of(self.start.value, round)?.min(self.unpaid_loss(!self.draft.holding.is_open())?.negated()))
        } else {
            self.share_of_deficit(round)
        }
    }

    /// A solvent domain's value, in proportion to the maintenance closed.
    pub fn share_of_value(&self, round: Round) -> Result<Atoms> {
        let (own, all) = (self.position_maintenance.magnitude(), self.start.maintenance.magnitude());
        self.part_of(if own == all { self.start.value } else { self.start.value.scaled(own, all, round)? }, round)
    }

    /// A cross account's deficit, in proportion to the loss closed. The deficit is never more than its losses and its
    /// debt, so these lots never cost more than they lost.
    #[inline(never)]
    fn share_of_deficit(&self, round: Round) -> Result<Atoms> {
        let (own, all) = (self.realised.shortfall(), self.start.losses.plus(self.start.pending_funding())?);
        self.start.value.scaled(own.magnitude(), all.magnitude(), round)
    }

    /// `amount`, but no more than the collateral holds once the lots are closed.
    #[inline(always)]
    pub fn affordable(&self, amount: Atoms) -> Result<Atoms> {
        Ok(amount.min(self.start.collateral()?.plus(self.realised)?.surplus()))
    }

    /// What a liquidator pays for a bankrupt domain. An earlier debt goes with its last position, if it arose there.
    #[inline(never)]
    pub fn bad_debt(&self, domain: &Domain) -> Result<Atoms> {
        let (account, holding) = (&*domain.account, &self.draft.holding);
        let arose_here = !account.cash.is_negative() || account.last_market == holding.market;
        let takes_debt = !holding.is_open() && (self.draft.isolated || account.position_count == 1 && arose_here);
        Ok(self.unpaid_loss(takes_debt)?.min(self.start.value.shortfall()))
    }

    /// The realised loss that the collateral cannot pay, with or without what it already could not.
    fn unpaid_loss(&self, with_debt: bool) -> Result<Atoms> {
        let collateral = self.start.collateral()?;
        Ok(if with_debt { collateral } else { collateral.surplus() }.plus(self.realised)?.shortfall())
    }

    /// Takes `amount` from the domain, or covers its deficit if the amount is negative.
    #[inline(always)]
    pub fn pay(&mut self, amount: Atoms) -> Result<()> {
        ensure(!(amount.is_negative() && self.assets_remain), Error::AssetsRemain)?;
        self.paid = self.paid.plus(amount)?;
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
