//! Forced trades: the ways in which a failing domain is closed out, and who pays for its loss.

mod bad_debt;
mod close_out;
mod deleverage;
mod failing;
mod flag;
mod partial;
mod resolve;
mod takeover;
mod with_orders;

pub use bad_debt::absorb_bad_debt;
pub use deleverage::{deleverage, ensure_deleverage_open_to_all, Caller, Deleveraged};
pub use failing::{must_wait, Threshold};
pub use flag::flag_bankrupt;
pub use partial::{liquidatable_size, worst_liquidation_price};
pub use resolve::{Resolution, Resolved};
pub use takeover::{take_over, Takeover, TakeoverTerms};
pub use with_orders::{liquidate_with_orders, Liquidation};

use crate::{Atoms, Lots, Side, Standing};

/// What a forced trade did to the failing domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closed {
    /// The side on which it traded, which is opposite to its position.
    pub side: Side,
    pub size: Lots,
    /// What it paid beyond closing at the mark. Negative for a deficit that others covered.
    pub paid: Atoms,
    pub standing: Standing,
}
