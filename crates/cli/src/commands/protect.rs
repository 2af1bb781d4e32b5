//! A take-profit and a stop-loss on a position.

use super::{
    lots_if_given,
    placing::{self, Placing},
    slippage_rate, Which,
};
use crate::{output::Report, session::Session, values};
use anyhow::Result;
use ballast_client::{snapshot::MarketEntry, Decimal};
use ballast_relayer::{
    api::Trail,
    compose::{largest_order, Exits},
};

#[derive(clap::Args)]
#[command(
    after_help = "They follow the position's size, and end with it. `ballast edit` moves one.

Examples:
  ballast protect SOL-PERP --take-profit 150 --stop-loss 130
  ballast protect SOL-PERP --trail 3% --trail-from 150",
    group = clap::ArgGroup::new("exits").required(true).multiple(true).args(["take_profit", "stop_loss", "trail"])
)]
pub struct Protect {
    /// The market's name
    market: String,
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    exit_prices: ExitPrices,
    #[command(flatten)]
    trailing: Trailing,
    /// Close only this much, between them [default: whatever the position holds]
    #[arg(long, value_parser = values::positive)]
    size: Option<Decimal>,
    /// How far from its trigger each may fill [default: 15%]
    #[arg(long, value_name = "RATE")]
    slippage: Option<values::Slippage>,
}

#[derive(clap::Args)]
pub struct ExitPrices {
    /// Close the position once the mark has gained to this price
    #[arg(long, visible_alias = "tp", value_name = "PRICE", value_parser = values::positive)]
    take_profit: Option<Decimal>,
    /// Close the position once the mark has lost to this price
    #[arg(long, visible_alias = "sl", value_name = "PRICE", value_parser = values::positive)]
    stop_loss: Option<Decimal>,
}

#[derive(clap::Args)]
pub struct Trailing {
    /// Wait until the mark has come back this far from its best: a price, or a share such as 3%
    #[arg(long, value_name = "DISTANCE", value_parser = trail)]
    trail: Option<Trail>,
    /// Start to trail once the mark has reached this price
    #[arg(long, value_name = "PRICE", requires = "trail", value_parser = values::positive)]
    trail_from: Option<Decimal>,
}

fn trail(text: &str) -> Result<Trail> {
    Ok(match text.trim().ends_with('%') {
        true => Trail { share: Some(values::ratio(text)?), ..Trail::default() },
        false => Trail { distance: Some(values::positive(text)?), ..Trail::default() },
    })
}

impl ExitPrices {
    pub fn given(&self, market: &MarketEntry) -> Result<Option<Exits>> {
        let price = |price: Option<Decimal>| price.map(|price| market.units.price(price)).transpose();
        let exits =
            Exits { take_profit: price(self.take_profit)?, stop_loss: price(self.stop_loss)?, ..Exits::default() };
        Ok((exits != Exits::default()).then_some(exits))
    }
}

impl Trailing {
    pub fn given(&self) -> Option<Trail> {
        self.trail.map(|trail| Trail { activation: self.trail_from, ..trail })
    }
}

impl Protect {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (market, account) = (session.market(&self.market)?, session.account().await?);
        let (domain, holding) = self.which.position(&session.snapshot, account, &market)?;
        let exits = Exits {
            trail: self.trailing.given(),
            slippage: self.slippage.map(slippage_rate).transpose()?,
            ..self.exit_prices.given(&market)?.unwrap_or_default()
        };
        let placing = Placing::new(session).await?;
        let intents = placing.composer(domain, &market).protect(lots_if_given(&market, self.size)?, &exits)?;
        let orders = placing.place(&intents).await?;
        let largest = largest_order(market.state());
        if self.size.is_none() && holding.size > largest {
            let most = market.units.show_size(largest);
            placing::warn("size", format!("each of these closes at most {most}, the market's largest order; add more"));
        }
        placing::table(&orders, "")
    }
}
