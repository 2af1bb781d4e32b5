//! The commands that act on an exchange, and the arguments that several of them share.

pub mod account;
pub mod admin;
pub mod cancel;
pub mod close;
pub mod crank;
pub mod desk;
pub mod edit;
pub mod feeds;
pub mod forced;
pub mod funds;
pub mod insurance;
pub mod markets;
pub mod order;
mod placing;
pub mod protect;
#[cfg(feature = "sandbox")]
pub mod simulate;
pub mod statement;
pub mod wallet;

use crate::{session::Session, values};
use anyhow::{bail, ensure, Context, Result};
use ballast_client::{
    engine::{Atoms, Holding, Lots, Price, Rate, Side},
    program::events::TradeKind,
    snapshot::MarketEntry,
    units, Decimal, DomainKey, Event, Pubkey, Receipt, Snapshot,
};
use ballast_relayer::compose::{worst_price, MOST_SLIPPAGE};

/// Shown of a price that is a quotient, such as an average.
const PLACES_PAST_A_TICK: u32 = 2;

/// Which of an account's two positions in a market is meant.
#[derive(Clone, Copy, clap::Args)]
pub struct Which {
    /// The isolated position, if there is a cross one too
    #[arg(long, conflicts_with = "cross")]
    isolated: bool,
    /// The cross position, if there is an isolated one too
    #[arg(long)]
    cross: bool,
}

/// Someone's position.
#[derive(clap::Args)]
pub struct Target {
    /// The market's name
    market: String,
    /// The margin account that holds the position
    #[arg(value_parser = values::address)]
    account: Pubkey,
    #[command(flatten)]
    which: Which,
}

/// The worst price that a trade may have.
#[derive(clap::Args)]
pub struct Limit {
    /// The worst price to accept
    #[arg(long, value_parser = values::positive)]
    price: Option<Decimal>,
    /// Without --price, how far the price may be from the present one [default: 1%]
    #[arg(long, value_name = "RATE", conflicts_with = "price")]
    slippage: Option<values::Slippage>,
}

impl Which {
    fn position(self, snapshot: &Snapshot, account: Pubkey, market: &MarketEntry) -> Result<(DomainKey, Holding)> {
        snapshot.account(&account)?;
        let held = |domain, ruled_out: bool| {
            snapshot.holding(domain, market.id()).filter(|_| !ruled_out).map(|it| (domain, it))
        };
        let kind = if self.isolated {
            "isolated "
        } else if self.cross {
            "cross "
        } else {
            ""
        };
        match (held(DomainKey::cross(account), self.isolated), held(DomainKey::isolated(account), self.cross)) {
            (Some(position), None) | (None, Some(position)) => Ok(position),
            (Some(_), Some(_)) => bail!("the account has two positions in {}; pass --cross or --isolated", market.name),
            (None, None) => bail!("the account has no {kind}position in {}", market.name),
        }
    }
}

impl Target {
    async fn load(&self, session: &mut Session) -> Result<(MarketEntry, DomainKey, Holding)> {
        let market = session.market(&self.market)?;
        session.load(&[self.account]).await?;
        let (domain, holding) = self.which.position(&session.snapshot, self.account, &market)?;
        Ok((market, domain, holding))
    }
}

impl Limit {
    /// The price given, or the furthest tick within the slippage of `present`.
    fn around(&self, market: &MarketEntry, side: Side, present: Price) -> Result<Price> {
        if let Some(price) = self.price {
            return Ok(market.units.order_price(price)?);
        }
        let slippage = self.slippage()?.unwrap_or(Rate::percent(1));
        ensure!(present.0 > 0, "{} has no price yet", market.name);
        Ok(worst_price(market.state(), side, present, slippage))
    }

    fn slippage(&self) -> Result<Option<Rate>> {
        self.slippage.map(slippage_rate).transpose()
    }
}

pub fn slippage_rate(slippage: values::Slippage) -> Result<Rate> {
    let rate = units::rate(slippage.ratio(), "slippage").ok().filter(|rate| rate.is_within(MOST_SLIPPAGE));
    rate.context("--slippage must be from 0 to 50%, written as 0.5% or 0.005")
}

fn lots_if_given(market: &MarketEntry, size: Option<Decimal>) -> Result<Option<Lots>> {
    Ok(size.map(|size| market.units.lots(size)).transpose()?)
}

fn readable_price(market: &MarketEntry, price: Decimal) -> Decimal {
    price.truncated(market.units.tick.scale() + PLACES_PAST_A_TICK)
}

/// The size and average price of a transaction's trades, as in `1.5 SOL-PERP at 140.05`.
fn traded(market: &MarketEntry, receipt: &Receipt) -> Result<String> {
    let (mut size, mut notional) = (Lots::ZERO, Atoms::ZERO);
    for event in &receipt.events {
        match event {
            // A resolution's trades with makers repeat those with the failing positions.
            Event::TradeExecuted(trade) if trade.kind != TradeKind::LiquiditySourcing => {
                (size, notional) = (size.plus(trade.size)?, notional.plus(trade.notional)?);
            }
            _ => {}
        }
    }
    let price = readable_price(market, market.units.show_average(notional, size));
    Ok(format!("{} {} at {price}", market.units.show_size(size), market.name))
}
