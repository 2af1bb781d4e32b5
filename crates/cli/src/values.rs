//! Reading what people type as arguments.

use crate::output;
use anyhow::{anyhow, ensure, Context, Result};
use ballast_client::{engine, Decimal, Pubkey};
use std::str::FromStr;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Side {
    #[value(alias = "long")]
    Buy,
    #[value(alias = "short")]
    Sell,
}

impl From<Side> for engine::Side {
    fn from(side: Side) -> Self {
        match side {
            Side::Buy => Self::Buy,
            Side::Sell => Self::Sell,
        }
    }
}

/// A number of whole tokens, or as many as can be had.
#[derive(Clone, Copy, Debug)]
pub enum Amount {
    Exactly(Decimal),
    All,
}

impl Amount {
    pub fn or_all(self, all: Decimal) -> Decimal {
        match self {
            Self::Exactly(amount) => amount,
            Self::All => all,
        }
    }
}

impl FromStr for Amount {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.eq_ignore_ascii_case("all") {
            return Ok(Self::All);
        }
        positive(text).map(Self::Exactly)
    }
}

pub fn positive(text: &str) -> Result<Decimal> {
    let number: Decimal = text.parse()?;
    ensure!(number > Decimal::ZERO, "it must be above zero");
    Ok(number)
}

/// `0.005` or `0.5%`.
pub fn ratio(text: &str) -> Result<Decimal> {
    let Some(percent) = text.trim().strip_suffix('%') else { return Ok(text.parse()?) };
    percent.parse::<Decimal>()?.checked_mul(Decimal::new(1, 2)).context("it has too many digits")
}

/// A ratio that is easily meant as a percentage.
#[derive(Clone, Copy, Debug)]
pub struct Slippage {
    ratio: Decimal,
    in_percent: bool,
}

impl Slippage {
    /// Warns of a large one that was written with no percent sign.
    pub fn ratio(self) -> Decimal {
        let Self { ratio, in_percent } = self;
        let percent = ratio.checked_mul(100.into()).filter(|percent| !in_percent && *percent >= 10.into());
        if let Some(percent) = percent {
            let message = format!("--slippage {ratio} means {percent}%; write {ratio}% if that is what you meant");
            output::warn(
                format_args!("warning: {message}"),
                serde_json::json!({ "key": "slippage", "message": message }),
            );
        }
        ratio
    }
}

impl FromStr for Slippage {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self { ratio: ratio(text)?, in_percent: text.trim().ends_with('%') })
    }
}

/// `5` or `5x`.
pub fn multiple(text: &str) -> Result<Decimal> {
    positive(text.trim().trim_end_matches(['x', 'X']))
}

/// `90`, `15m` or `7d`.
pub fn seconds(text: &str) -> Result<u32> {
    let seconds = match text.trim().parse() {
        Ok(seconds) => seconds,
        Err(_) => {
            humantime::parse_duration(text).map_err(|_| anyhow!("write a time such as 90s, 15m or 7d"))?.as_secs()
        }
    };
    ensure!(seconds > 0, "it must be a second or more");
    u32::try_from(seconds).map_err(|_| anyhow!("it is too long"))
}

pub fn address(text: &str) -> Result<Pubkey> {
    text.trim().parse().map_err(|_| anyhow!("it is not a Solana address in base58"))
}

/// The error for a name that is none of `known`, with the nearest of them.
pub fn unknown<'a>(kind: &str, typed: &str, known: impl Iterator<Item = &'a str>) -> anyhow::Error {
    match ballast_client::config::nearest(typed, known) {
        Some(name) => anyhow!("there is no {kind} {typed:?}; the nearest is {name}"),
        None => anyhow!("there is no {kind} {typed:?}; this exchange has none"),
    }
}
