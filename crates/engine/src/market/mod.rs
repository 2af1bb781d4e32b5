//! A market: what is fixed at its creation, its parameters and safeguards, and its prices.

mod funding;
mod gap;
mod mark;
mod params;
mod premium;
mod pricing;
mod safeguards;
mod second;
mod spec;
mod state;
mod totals;

pub use funding::{Funding, FundingOwed};
pub use gap::{Holds, RecentMarks};
pub use params::{modes, MarketParams};
pub use premium::{premium_sample, Premium, Sample, SAMPLE_LIFE};
pub use pricing::{Pricing, Trail};
pub use safeguards::{Safeguards, Tier, MAX_GAP_HOLD, MAX_TIERS};
pub use second::{SecondFeed, SecondParams, Witness, SECOND_PRICE_BYTES};
pub use spec::MarketSpec;
pub use state::{restrictions, MarketState};
pub use totals::Totals;

use crate::{dated::DeskLimits, Price, Result};
use bytemuck::{Pod, Zeroable};

/// Everything about a market that health reads. A fill never writes it.
///
/// It has the layout of the market's account from its state on, so the program lends it in place.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
pub struct Market {
    pub state: MarketState,
    /// The account's keys, which no rule reads.
    keys: [u64; 13],
    pub safeguards: Safeguards,
    pub watch: Watch,
}

/// What the safeguards remember. All zeros in a market that they have never touched.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Watch {
    /// A dated market's `mark / index` in units of 2^−56 while it lags the desk's rates, and otherwise 0.
    pub lagging_carry: u64,
    pub desk_limits: DeskLimits,
    /// `Σ index × seconds / settlement_window` so far, rounded down, and what that division left.
    pub settlement_mean: Price,
    pub settlement_remainder: u32,
    /// The part of a second that `index.published_at` leaves out.
    pub published_micros: u32,
    pub holds: Holds,
}

impl Market {
    pub fn new(id: u16, spec: MarketSpec, params: MarketParams, safeguards: Safeguards, now: i64) -> Result<Self> {
        let state = MarketState::new(id, spec, params, now)?;
        safeguards.validate_for(&state)?;
        Ok(Self { safeguards, ..state.into() })
    }
}

/// With every safeguard off.
impl From<MarketState> for Market {
    fn from(state: MarketState) -> Self {
        Self { state, ..Self::default() }
    }
}

impl core::ops::Deref for Market {
    type Target = MarketState;

    #[inline(always)]
    fn deref(&self) -> &MarketState {
        &self.state
    }
}

impl core::ops::DerefMut for Market {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut MarketState {
        &mut self.state
    }
}
