//! The parameters that keep a market fair in a crash. Each is off at 0.

use super::{modes, Market, MarketParams, MarketState};
use crate::{error::ensure, limits::DAY, units::Weighted, Atoms, Error, Lots, Rate, Result};
use bytemuck::{Pod, Zeroable};

pub const MAX_TIERS: usize = 3;
pub const MAX_GAP_HOLD: u16 = 300;

/// The margin ratios of the part of a position's basis that lies above a notional. All zeros for none.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Tier {
    pub above: Atoms,
    pub initial_margin: Rate,
    pub maintenance_margin: Rate,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Safeguards {
    /// Those in use come first, rising in all three fields.
    pub margin_tiers: [Tier; 3],
    /// The smallest order, unless it is reduce-only.
    pub min_size: Lots,
    /// The largest order.
    pub max_size: Lots,
    /// The most that a liquidation costs, as a share of the notional closed. It also makes liquidation partial.
    pub liquidation_penalty: Rate,
    /// The seconds before expiry whose mean index is the settlement price.
    pub settlement_window: u32,
    /// The seconds after a gap in which nobody may join the side that gained.
    pub gap_hold: u16,
    /// 1 if no cross position but the desk's may open or grow.
    pub isolated_only: u8,
    /// 1 if the desk may not pay interest on margin, which it never has the use of.
    pub no_desk_interest: u8,
    pub padding: [u8; 4],
}

impl Safeguards {
    /// The bounds that need only the market's other parameters.
    pub fn validate(&self, params: &MarketParams) -> Result<()> {
        let penalty = self.liquidation_penalty;
        let chargeable = params.liquidation_modes & (modes::WITH_ORDERS | modes::TAKEOVER) != 0;
        let in_range = Rate::ZERO < penalty && penalty < params.maintenance_margin;
        ensure(penalty == Rate::ZERO || in_range && chargeable, Error::InvalidPenalty)?;

        let mut below = Tier::base(params);
        for tier in self.tiers() {
            let (initial, maintenance) = (tier.initial_margin, tier.maintenance_margin);
            let rises = tier.above > below.above && initial > below.initial_margin;
            let ratios = below.maintenance_margin < maintenance && maintenance < initial && initial <= Rate::ONE;
            ensure(rises && ratios, Error::InvalidTiers)?;
            below = *tier;
        }
        let mut unused = self.margin_tiers.iter().skip(self.tiers().count());
        ensure(unused.all(|tier| *tier == Tier::default()), Error::InvalidTiers)?;

        ensure(self.max_size.is_zero() || self.min_size <= self.max_size, Error::InvalidSize)?;
        ensure(self.gap_hold <= MAX_GAP_HOLD && self.settlement_window <= DAY, Error::InvalidDuration)?;
        ensure(self.isolated_only.max(self.no_desk_interest) <= 1 && self.padding == [0; 4], Error::InvalidFlags)
    }

    pub fn validate_for(&self, market: &MarketState) -> Result<()> {
        self.validate(&market.params)?;
        ensure(self.settlement_window == 0 || market.is_dated(), Error::NotDated)
    }

    pub fn tiers(&self) -> impl Iterator<Item = &Tier> {
        self.margin_tiers.iter().take_while(|tier| tier.above != Atoms::ZERO)
    }

    #[inline(always)]
    pub fn has_tiers(&self) -> bool {
        self.tiers().next().is_some()
    }

    #[inline(always)]
    pub fn has_penalty(&self) -> bool {
        self.liquidation_penalty != Rate::ZERO
    }

    /// The bounds on an order of a size that is not 0. One that only reduces may be as small as it likes.
    #[inline(always)]
    pub fn check_size(&self, size: Lots, only_reduces: bool) -> Result<()> {
        // Less 1, a limit of 0 wraps to the highest.
        let small_enough = size.0.wrapping_sub(1) <= self.max_size.0.wrapping_sub(1);
        ensure(small_enough && (size >= self.min_size || only_reduces), Error::InvalidSize)
    }
}

impl Tier {
    /// The ratios that apply from the first atom.
    #[inline(always)]
    pub fn base(params: &MarketParams) -> Self {
        Self {
            above: Atoms::ZERO,
            initial_margin: params.initial_margin,
            maintenance_margin: params.maintenance_margin,
        }
    }
}

impl Market {
    #[inline(always)]
    pub(crate) fn initial_on(&self, basis: Atoms) -> Atoms {
        self.in_brackets(basis).0.rounded_up()
    }

    #[inline(always)]
    pub(crate) fn maintenance_on(&self, basis: Atoms) -> Atoms {
        self.in_brackets(basis).1.rounded_up()
    }

    /// Initial and maintenance, in one pass.
    #[inline(always)]
    pub(crate) fn margins_on(&self, basis: Atoms) -> (Atoms, Atoms) {
        let (initial, maintenance) = self.in_brackets(basis);
        (initial.rounded_up(), maintenance.rounded_up())
    }

    /// Each ratio applies to the part of the basis in its bracket, so a requirement never jumps. A basis is not
    /// negative.
    #[inline(always)]
    fn in_brackets(&self, basis: Atoms) -> (Weighted, Weighted) {
        let (mut initial, mut maintenance) = (Weighted::default(), Weighted::default());
        let (basis, mut start) = (basis.get() as u64, 0);
        let mut ratios = (self.params.initial_margin, self.params.maintenance_margin);
        let mut add = |part: u64, ratios: (Rate, Rate)| {
            initial.add(part, ratios.0);
            maintenance.add(part, ratios.1);
        };
        for tier in &self.safeguards.margin_tiers {
            let above = tier.above.get() as u64;
            // Less 1, the 0 of an unused tier wraps to a notional that nothing reaches.
            if basis <= above.wrapping_sub(1) {
                break;
            }
            add(above.wrapping_sub(start), ratios);
            (start, ratios) = (above, (tier.initial_margin, tier.maintenance_margin));
        }
        add(basis.wrapping_sub(start), ratios);
        (initial, maintenance)
    }
}
