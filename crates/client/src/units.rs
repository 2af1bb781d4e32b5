//! Between the decimals that people write and the whole lots, atoms and billionths that the program counts.

use crate::{ClientError, Decimal, Result};
use ballast_engine::{
    oracle::OraclePrice, views::FinePrice, Atoms, Funding, Increment, Leverage, Lots, MarketSpec, Price, Rate,
};

const RATE_DECIMALS: u32 = 9;
const LEVERAGE_DECIMALS: u32 = 6;
/// Places shown of a price that is a quotient, such as an average entry.
const QUOTIENT_DECIMALS: u32 = 12;

/// The units of one market.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarketUnits {
    pub lot: Decimal,
    pub tick: Decimal,
    pub quote_decimals: u32,
}

impl MarketUnits {
    pub fn of(spec: &MarketSpec) -> Self {
        let decimal = |step: Increment| Decimal::new(step.digits.into(), step.decimals);
        Self { lot: decimal(spec.lot), tick: decimal(spec.tick), quote_decimals: spec.quote_decimals.into() }
    }

    pub fn lots(&self, size: Decimal) -> Result<Lots> {
        size.count(self.lot, "size").map(Lots)
    }

    /// An order's price, which must be on a tick.
    pub fn order_price(&self, price: Decimal) -> Result<Price> {
        price.count::<u64>(self.tick, "price")?;
        self.price(price)
    }

    /// Any price that is a whole number of atoms a lot.
    pub fn price(&self, price: Decimal) -> Result<Price> {
        let finer = || {
            ClientError::Number(format!(
                "the price {price} is out of range, or finer than an atom on a lot of {}",
                self.lot
            ))
        };
        price
            .checked_mul(self.lot)
            .and_then(|per_lot| per_lot.units(self.quote_decimals, "price").ok())
            .map(Price)
            .ok_or_else(finer)
    }

    pub fn show_size(&self, size: Lots) -> Decimal {
        self.show_signed_size(size.0.into())
    }

    pub fn show_signed_size(&self, lots: i128) -> Decimal {
        Decimal::new(lots.saturating_mul(self.lot.digits()), self.lot.scale())
    }

    pub fn show_price(&self, price: Price) -> Decimal {
        self.per_token(Decimal::new(price.0.into(), self.quote_decimals))
    }

    pub fn show_fine_price(&self, price: FinePrice) -> Decimal {
        self.per_token(Decimal::new(price.0, self.quote_decimals + RATE_DECIMALS))
    }

    /// The average price of `size` for `notional`.
    pub fn show_average(&self, notional: Atoms, size: Lots) -> Decimal {
        let total = show_atoms(notional, self.quote_decimals);
        total.truncated_div(self.show_size(size), QUOTIENT_DECIMALS).unwrap_or_default()
    }

    /// Cumulative funding for one whole base token.
    pub fn show_funding(&self, funding: Funding) -> Decimal {
        self.show_fine_price(FinePrice(i128::from(funding.atoms) * 1_000_000_000 + i128::from(funding.billionths)))
    }

    fn per_token(&self, per_lot: Decimal) -> Decimal {
        let places = QUOTIENT_DECIMALS.max(self.tick.scale());
        (0..=places)
            .rev()
            .find_map(|places| per_lot.truncated(places + self.lot.scale()).truncated_div(self.lot, places))
            .unwrap_or_default()
    }
}

pub fn show_atoms(amount: Atoms, decimals: u32) -> Decimal {
    Decimal::new(amount.get().into(), decimals)
}

pub fn increment(step: Decimal, what: &str) -> Result<Increment> {
    match step.units(step.scale(), what)? {
        0 => Err(ClientError::Number(format!("the {what} must be above zero"))),
        digits => Ok(Increment { digits, decimals: step.scale() }),
    }
}

pub fn rate(ratio: Decimal, what: &str) -> Result<Rate> {
    ratio.units(RATE_DECIMALS, what).map(Rate)
}

pub fn show_rate(rate: Rate) -> Decimal {
    Decimal::new(rate.0.into(), RATE_DECIMALS)
}

/// Zero is the market's maximum.
pub fn leverage(multiple: Decimal) -> Result<Leverage> {
    multiple.units(LEVERAGE_DECIMALS, "leverage").map(Leverage)
}

pub fn show_leverage(leverage: Leverage) -> Decimal {
    Decimal::new(leverage.0.into(), LEVERAGE_DECIMALS)
}

/// A price with no uncertainty, as an oracle states it.
pub fn oracle_price(price: Decimal, published_at: i64) -> Result<OraclePrice> {
    let exponent = -(price.scale() as i32);
    Ok(OraclePrice { price: price.units(price.scale(), "price")?, confidence: 0, exponent, published_at })
}

/// A market's or an asset's name as the program stores it.
pub fn name<const N: usize>(text: &str) -> Result<[u8; N]> {
    if text.is_empty() || text.len() > N || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(ClientError::Build(format!(
            "the name {text:?} must be 1 to {N} printable ASCII characters, with no space"
        )));
    }
    let mut name = [0; N];
    name[..text.len()].copy_from_slice(text.as_bytes());
    Ok(name)
}

pub fn show_name(stored: &[u8]) -> String {
    String::from_utf8_lossy(stored).trim_end_matches('\0').into()
}
