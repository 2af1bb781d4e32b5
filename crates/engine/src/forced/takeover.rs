//! Takeover: a liquidator with capital takes the position at the mark.

use super::{close_out::CloseOut, Closed};
use crate::{
    draft::Draft, error::ensure, fill::Fill, market::modes, Atoms, Domain, Error, Leverage, Lots, MarketParams, Pool,
    Price, Result, Round, Standing, Status, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct TakeoverTerms {
    /// The whole position if absent.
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
    let params = &venue.market.params;
    // Once a price is fixed no maker can help, so a liquidator may always pay off a bankrupt position.
    if venue.market.price_fixed == 0 || target.health(&venue.prices)?.status() != Status::Bankrupt {
        params.ensure_allows(modes::TAKEOVER)?;
    }
    let mut close = CloseOut::at_mark(target, venue, terms.size, Status::BelowMaintenance)?;
    ensure(close.side.accepts(venue.market.mark, terms.limit), Error::PricesDoNotCross)?;

    let (paid, to_liquidator) = if close.is_bankrupt() {
        let bad_debt = close.unpaid_loss()?;
        ensure(bad_debt <= terms.max_bad_debt, Error::BadDebtAboveLimit)?;
        (bad_debt.negated(), bad_debt.negated())
    } else {
        let rewarded = premium(&close, params, Round::Down)?;
        (premium(&close, params, Round::Up)?, rewarded.times(params.insurance_share.complement(), Round::Down)?)
    };
    close.pay(paid)?;

    let mut draft = Draft::of(liquidator, venue)?;
    draft.ensure_may_trade()?;
    draft.ensure_not_at_desk()?;
    let (side, size, notional) = (close.side, close.size, close.notional);
    let fill = Fill { side, size, notional, charge: to_liquidator.negated(), leverage: terms.leverage };
    draft.book(&fill, liquidator.account, &venue.prices)?;

    let to_pool = paid.minus(to_liquidator)?;
    pool.earn(to_pool)?;
    let liquidator = draft.commit(liquidator, venue)?;
    Ok(Takeover { closed: close.commit(target, venue)?, liquidator, to_liquidator, to_pool })
}

/// Half the maintenance of the lots closed, or their part of the domain's value if that is less.
fn premium(close: &CloseOut, params: &MarketParams, round: Round) -> Result<Atoms> {
    let half_maintenance = close.notional.times(params.maintenance_margin, round)?.scaled(1, 2, round)?;
    close.affordable(half_maintenance.min(close.part_of(close.start.value, round)?))
}
