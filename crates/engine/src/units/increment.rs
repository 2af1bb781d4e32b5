use bytemuck::{Pod, Zeroable};

/// A market's lot or tick as people write it: `digits × 10^−decimals`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Increment {
    pub digits: u32,
    pub decimals: u32,
}

impl Increment {
    pub const ONE: Self = Self { digits: 1, decimals: 0 };
}
