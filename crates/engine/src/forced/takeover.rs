//! Takeover: a liquidator with capital takes the position at the mark.

use super::{
    close_out::{CloseOut, Extent},
    Closed, Threshold,
};
use crate::{
    draft::Draft, error::ensure, fill::Fill, market::modes, Atoms, Domain, Error, Leverage, Lots, Market, Pool, Price,
    Result, Round, Standing, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct TakeoverTerms {
    /// The whole position if absent. With a penalty, a solvent domain loses no more than is needed.
    pub size: Option<Lots>,
    /// The worst mark at which the liquidator takes it.
    pub limit: Price,
    pub max_bad_debt: Atoms,
    /// Applies if the takeover opens or flips the liquidator's position.
    pub leverage: Leverage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Takeover {
    pub closed: Closed,
    pub liquidator: Standing,
    /// Its part of the premium, or minus the bad debt that it paid.
    pub to_liquidator: Atoms,
    pub to_pool: Atoms,
}

/// Below maintenance, the domain pays a premium that the liquidator and the pool split. Bankrupt, it pays none, and
/// the liquidator pays the loss that its collateral cannot.
pub fn take_over(
    venue: &mut Venue,
    pool: &mut Pool,
    target: &mut Domain,
    liquidator: &mut Domain,
    terms: &TakeoverTerms,
) -> Result<Takeover> {
    let market = venue.market;
    // Once a price is fixed no maker can help, so a liquidator may always pay off a bankrupt position. A solvent one
    // has no risk left to take over.
    let is_fixed = market.price_fixed != 0;
    if !is_fixed {
        market.params.ensure_allows(modes::TAKEOVER)?;
    }
    let mut close = CloseOut::at_mark(target, venue, Extent::AtMost(terms.size), Threshold::BelowMaintenance)?;
    ensure(!is_fixed || close.is_bankrupt(), Error::NotLiquidatable)?;
    ensure(close.side.accepts(market.mark, terms.limit), Error::PricesDoNotCross)?;

    let (paid, to_liquidator) = if close.is_bankrupt() {
        let bad_debt = close.bad_debt(target)?;
        ensure(bad_debt <= terms.max_bad_debt, Error::BadDebtAboveLimit)?;
        (bad_debt.negated(), bad_debt.negated())
    } else {
        let rewarded = premium(&close, market, Round::Down)?;
        (premium(&close, market, Round::Up)?, rewarded.times(market.params.insurance_share.complement(), Round::Down)?)
    };
    close.pay(paid)?;

    let mut draft = Draft::of(liquidator, venue)?;
    draft.ensure_may_trade()?;
    draft.ensure_not_at_desk()?;
    let (side, size, notional) = (close.side, close.size, close.notional);
    draft.ensure_margin_mode(side, size)?;
    let fill = Fill { side, size, notional, charge: to_liquidator.negated(), leverage: terms.leverage };
    draft.book(&fill, liquidator.account, &venue.prices)?;

    let to_pool = paid.minus(to_liquidator)?;
    pool.earn(to_pool)?;
    let liquidator = draft.commit(liquidator, venue)?;
    Ok(Takeover { closed: close.commit(target, venue)?, liquidator, to_liquidator, to_pool })
}

/// The least of half the maintenance of the lots closed, their part of the domain's value, and the penalty.
#[inline(always)]
fn premium(close: &CloseOut, market: &Market, round: Round) -> Result<Atoms> {
    let half_maintenance = close.notional.times(market.params.maintenance_margin, round)?.scaled(1, 2, round)?;
    let premium = half_maintenance.min(close.part_of(close.start.value, round)?);
    close.affordable(market.within_penalty(premium, close.notional, round)?)
}
