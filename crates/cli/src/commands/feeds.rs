//! What only the relayer knows: books, orders and trades.

use crate::{
    output::{self, Report},
    session::Session,
};
use anyhow::Result;
use ballast_relayer::api::{self, OrderState};
use serde_json::json;

#[derive(Clone, Copy, clap::Args)]
pub struct Rows {
    /// The most rows to show
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub limit: u32,
}

#[derive(clap::Args)]
pub struct Orders {
    /// Only those in this market
    #[arg(long)]
    market: Option<String>,
    /// Finished orders too, up to the last 100
    #[arg(long)]
    all: bool,
}

impl Orders {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let market = self.market.map(|name| session.market(&name).map(|market| market.name)).transpose()?;
        let (account, state) = (session.account().await?.into(), self.all.then_some(OrderState::All));
        let (relayer, _) = session.relayer().await?;
        let orders = relayer.orders(&api::OrderQuery { account, market, state, limit: None }).await?;
        super::placing::table(&orders, "There are no orders.")
    }
}

pub async fn book(session: &Session, market: &str, depth: u32) -> Result<Report> {
    let (market, (relayer, _)) = (session.market(market)?, session.relayer().await?);
    let book = relayer.book(&market.name, Some(depth)).await?;
    let asks = book.asks.iter().rev().map(|level| json!({ "price": level.price, "ask": level.size, "bid": "" }));
    let bids = book.bids.iter().map(|level| json!({ "price": level.price, "ask": "", "bid": level.size }));
    let levels: Vec<_> = asks.chain(bids).collect();
    let text =
        if levels.is_empty() { "The book is empty.".into() } else { output::table(&levels, &["bid", "price", "ask"]) };
    Ok(Report::new(text, serde_json::to_value(&book)?))
}

pub async fn trades(session: &Session, market: &str, rows: Rows) -> Result<Report> {
    let (market, (relayer, _)) = (session.market(market)?, session.relayer().await?);
    let trades = relayer.trades(&market.name, &api::Page { limit: Some(rows.limit), before: None }).await?;
    Report::list(&trades, &["time", "kind", "side", "size", "price"], "There are no trades yet.")
}

pub async fn risk(session: &Session, rows: Rows) -> Result<Report> {
    let (relayer, _) = session.relayer().await?;
    let columns =
        ["account", "margin", "market", "side", "size", "mark", "liquidation_price", "status", "margin_ratio"];
    let mut domains = relayer.at_risk(Some(rows.limit)).await?;
    let json = serde_json::to_value(&domains)?;
    for domain in &mut domains {
        let market = session.snapshot.market_named(&domain.market)?;
        domain.liquidation_price = domain.liquidation_price.map(|price| super::readable_price(market, price));
    }
    Ok(Report { json, ..Report::list(&domains, &columns, "Nobody holds a position.")? })
}
