//! Figures for people and bots. They move no money, and they read prices of any age.

use crate::{exposure::Exposure, units::BILLION, Atoms, Error, Health, Holding, MarketState, Result, Side};

/// A price in billionths of an atom a lot. An average or a threshold falls between whole atoms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FinePrice(pub i128);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PositionView {
    pub entry: FinePrice,
    pub pnl: Atoms,
    /// The mark at which the domain reaches maintenance, with other markets held still. At or below zero, a long
    /// cannot be liquidated by this market alone.
    pub liquidation_price: FinePrice,
    /// The mark at which the domain's value reaches zero.
    pub bankruptcy_price: FinePrice,
}

impl PositionView {
    /// `health` is that of the domain which holds the open position.
    pub fn new(holding: &Holding, market: &MarketState, isolated: bool, health: &Health) -> Result<Self> {
        let exposure = Exposure::of(holding, market, isolated)?;
        let pnl = exposure.pnl;
        let rest = health.value.minus(pnl)?;
        let other = health.maintenance.minus(exposure.maintenance()?)?;

        const ONE: i128 = BILLION as i128;
        let signed = |amount: i128| if holding.side() == Side::Buy { amount } else { amount.saturating_neg() };
        // These products of two 63-bit numbers cannot saturate.
        let less = |cost: i128, amount: Atoms| cost.saturating_sub(signed(amount.get().into()).saturating_mul(ONE));
        let ratio = signed(market.params.maintenance_margin.0.into());
        let cost_times = |factor: i128| i128::from(holding.cost.get()).saturating_mul(factor);
        let per_lot = |billionths: i128, factor: i128| {
            let divisor = i128::from(holding.size.0).saturating_mul(factor).unsigned_abs();
            let scaled = billionths.unsigned_abs().saturating_mul(ONE as u128);
            let magnitude = scaled.checked_div(divisor).ok_or(Error::NoPosition)? as i128;
            Ok(FinePrice(if billionths < 0 { magnitude.saturating_neg() } else { magnitude }))
        };

        let liquidation_price = if isolated && market.params.isolated_on_mark == 0 {
            per_lot(less(cost_times(ONE.saturating_add(ratio)), rest), ONE)?
        } else {
            per_lot(less(cost_times(ONE), rest.minus(other)?), ONE.saturating_sub(ratio))?
        };
        Ok(Self {
            entry: per_lot(cost_times(ONE), ONE)?,
            pnl,
            liquidation_price,
            bankruptcy_price: per_lot(less(cost_times(ONE), rest), ONE)?,
        })
    }
}

/// Profit × leverage in billionths, as `pnl / cost × notional / value`. The highest is deleveraged first.
/// `None` for a domain that is worth nothing, and so can bear nothing.
pub fn deleverage_rank(holding: &Holding, market: &MarketState, health: &Health) -> Result<Option<i128>> {
    let (pnl, notional) = (holding.pnl(market.mark)?, holding.size.at(market.mark)?);
    let profit =
        u128::from(pnl.magnitude()).saturating_mul(BILLION.into()).checked_div(holding.cost.magnitude().max(1).into());
    let levered = profit.unwrap_or(0).saturating_mul(notional.magnitude().into());
    let rank = levered.checked_div(health.value.surplus().magnitude().into());
    Ok(rank.map(|rank| {
        let magnitude = i128::try_from(rank).unwrap_or(i128::MAX);
        if pnl.is_negative() {
            magnitude.saturating_neg()
        } else {
            magnitude
        }
    }))
}
