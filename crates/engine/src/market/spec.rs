use crate::{
    error::ensure,
    limits::{MAX_DECIMALS, MAX_NOTIONAL, MAX_TERM},
    units::{mul_div, product, ten_to_the},
    Error, Increment, Lots, Price, Result, Round,
};
use bytemuck::{Pod, Zeroable};

/// What never changes about a market.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct MarketSpec {
    /// Printable ASCII without spaces, padded with zeros. Wallets show it.
    pub name: [u8; 24],
    /// Whole base tokens in a lot.
    pub lot: Increment,
    /// The step between order prices, in whole quote tokens a base token.
    pub tick: Increment,
    /// No order, index or mark may be above it. The lower it is, the larger positions can be.
    pub max_price: Price,
    /// Unix time, or 0 for a perpetual.
    pub expiry: i64,
    pub quote_decimals: u8,
    pub padding: [u8; 7],
}

impl MarketSpec {
    pub fn name(&self) -> &[u8] {
        self.name.split(|byte| *byte == 0).next().unwrap_or_default()
    }

    pub(super) fn validate(&self, now: i64) -> Result<()> {
        let name = self.name();
        let padded = self.name.iter().skip(name.len()).chain(&self.padding).all(|byte| *byte == 0);
        let printable = !name.is_empty() && name.iter().all(u8::is_ascii_graphic);
        let term = self.expiry.saturating_sub(now);
        let timely = self.expiry == 0 || (1..=MAX_TERM.into()).contains(&term);
        let decimals = self.lot.decimals.max(self.tick.decimals).max(self.quote_decimals.into());
        ensure(padded && printable && timely && decimals <= MAX_DECIMALS.into(), Error::InvalidMarketSpec)?;

        // The largest size and price must also fit in 64 bits as the decimals that a wallet shows.
        let ticks = self.max_price.0.checked_div(self.tick_price()?.0).unwrap_or(0);
        let size = self.max_size()?.0;
        let readable = product(size, self.lot.digits.into()).and(product(ticks, self.tick.digits.into()));
        ensure(ticks > 0 && size > 0 && readable.is_ok(), Error::InvalidMarketSpec)
    }

    /// One tick on one lot, which must be a whole number of atoms.
    pub fn tick_price(&self) -> Result<Price> {
        let atoms = |round| {
            let digits = product(self.lot.digits.into(), self.tick.digits.into())?;
            let divisor = ten_to_the(self.lot.decimals.saturating_add(self.tick.decimals))?;
            mul_div(digits, ten_to_the(self.quote_decimals.into())?, divisor, round)
        };
        match (atoms(Round::Down), atoms(Round::Up)) {
            (Ok(down), Ok(up)) if down == up && down > 0 => Ok(Price(down)),
            _ => Err(Error::InvalidMarketSpec),
        }
    }

    pub fn max_size(&self) -> Result<Lots> {
        MAX_NOTIONAL.checked_div(self.max_price.0).map(Lots).ok_or(Error::InvalidMarketSpec)
    }
}
