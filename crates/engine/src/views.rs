//! Figures for people and bots. They move no money, and they read prices of any age.

use crate::{
    exposure::Exposure, market::Tier, units::BILLION, Atoms, Error, Health, Holding, Lots, Market, MarketState, Result,
    Side,
};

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
    pub fn new(holding: &Holding, market: &Market, isolated: bool, health: &Health) -> Result<Self> {
        let exposure = Exposure::of(holding, market, isolated)?;
        let pnl = exposure.pnl;
        let rest = health.value.minus(pnl)?;
        let other = health.maintenance.minus(exposure.maintenance())?;

        const ONE: i128 = BILLION as i128;
        let signed = |amount: i128| if holding.side() == Side::Buy { amount } else { amount.saturating_neg() };
        // These products of two 63-bit numbers cannot saturate.
        let less = |cost: i128, amount: Atoms| cost.saturating_sub(signed(amount.get().into()).saturating_mul(ONE));
        let cost_times = |factor: i128| i128::from(holding.cost.get()).saturating_mul(factor);
        let per_lot = |billionths: i128, factor: i128| {
            let divisor = i128::from(holding.size.0).saturating_mul(factor).unsigned_abs();
            let scaled = billionths.unsigned_abs().saturating_mul(ONE as u128);
            let magnitude = scaled.checked_div(divisor).ok_or(Error::NoPosition)? as i128;
            Ok(FinePrice(if billionths < 0 { magnitude.saturating_neg() } else { magnitude }))
        };

        // Within a bracket, maintenance is `basis × ratio − deduction`. The deduction is in billionths of an atom.
        let (base, fixed) = (Tier::base(&market.params), market.price_fixed != 0);
        let (mut ratio, mut deduction) = (if fixed { 0 } else { i128::from(base.maintenance_margin.0) }, 0i128);
        let on_cost = isolated && market.params.isolated_on_mark == 0;
        let spare = less(cost_times(ONE), rest.minus(other)?);
        // The liquidation notional in billionths, over a factor, if the basis then lies in this bracket.
        let solve = |ratio: i128, deduction: i128| match on_cost {
            true => (spare.saturating_add(signed(cost_times(ratio).saturating_sub(deduction))), ONE),
            false => (spare.saturating_sub(signed(deduction)), ONE.saturating_sub(signed(ratio))),
        };
        for tier in market.safeguards.tiers().filter(|_| !fixed) {
            let (above, (notional, factor)) = (i128::from(tier.above.get()), solve(ratio, deduction));
            let reaches = if on_cost { holding.cost > tier.above } else { notional > above.saturating_mul(factor) };
            if !reaches {
                break;
            }
            let next = i128::from(tier.maintenance_margin.0);
            (ratio, deduction) = (next, deduction.saturating_add(above.saturating_mul(next.saturating_sub(ratio))));
        }
        let (notional, factor) = solve(ratio, deduction);
        let liquidation_price = per_lot(notional, factor)?;
        Ok(Self {
            entry: per_lot(cost_times(ONE), ONE)?,
            pnl,
            liquidation_price,
            bankruptcy_price: per_lot(less(cost_times(ONE), rest), ONE)?,
        })
    }
}

/// The position that a trade leaves, and the profit that it realises.
pub fn after_trade(mut holding: Holding, side: Side, size: Lots, notional: Atoms) -> Result<(Holding, Atoms)> {
    let (closing, closed_for) = holding.closed_by(side, size, notional)?;
    let realised = if closing.is_zero() { Atoms::ZERO } else { holding.reduce(closing, closed_for)? };
    if closing < size {
        holding.grow(side, size.minus(closing)?, notional.minus(closed_for)?, holding.leverage)?;
    }
    Ok((holding, realised))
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
