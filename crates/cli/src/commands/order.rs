//! Signing an order and placing it with the relayer.

use super::Limit;
use crate::{
    dealer::Dealer,
    output::{self, Report},
    session::Session,
    values::{self, Side},
};
use anyhow::{ensure, Result};
use ballast_client::{
    engine::{order::flags, Leverage, Price},
    snapshot::MarketEntry,
    units, Decimal, Pubkey, Ticket,
};
use ballast_relayer::{
    api::{self, OrderStatus},
    client::RelayerClient,
};
use std::time::Duration;

const SETTLEMENT_PATIENCE: Duration = Duration::from_secs(90);
const POLL: Duration = Duration::from_millis(150);

#[derive(clap::Args)]
#[command(
    after_help = "Without --price it is a market order: it fills what it can within --slippage of the mark, or of \
its trigger, and the rest is cancelled.

Examples:
  ballast order buy SOL-PERP 2
  ballast order sell BTC-PERP 0.1 --price 66000 --post-only --isolated --leverage 5
  ballast order sell SOL-PERP 2 --protective --trigger-below 130"
)]
pub struct Order {
    #[arg(ignore_case = true)]
    side: Side,
    /// The market's name
    market: String,
    /// Whole base tokens
    #[arg(value_parser = values::positive, allow_negative_numbers = true)]
    size: Decimal,
    #[command(flatten)]
    limit: Limit,
    /// Trade the isolated position, which has its own margin
    #[arg(long)]
    isolated: bool,
    /// Applies if the order opens or flips a position [default: the market's maximum, or half of it if isolated]
    #[arg(long, value_parser = values::multiple)]
    leverage: Option<Decimal>,
    /// Only ever shrink the position
    #[arg(long)]
    reduce_only: bool,
    /// Only ever shrink the position, and stay good after a liquidation
    #[arg(long)]
    protective: bool,
    /// Refuse to take liquidity
    #[arg(long, requires = "price", conflicts_with_all = ["fill_or_kill", "immediate_or_cancel"])]
    post_only: bool,
    /// Fill the whole size at once, or nothing
    #[arg(long, visible_alias = "fok")]
    fill_or_kill: bool,
    /// Cancel what does not fill at once
    #[arg(long, visible_alias = "ioc")]
    immediate_or_cancel: bool,
    /// Wait until the mark is at or above this price
    #[arg(long, value_name = "PRICE", value_parser = values::positive, conflicts_with = "trigger_below")]
    trigger_above: Option<Decimal>,
    /// Wait until the mark is at or below this price
    #[arg(long, value_name = "PRICE", value_parser = values::positive)]
    trigger_below: Option<Decimal>,
    /// How long it may fill, such as 15m or 7d
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = values::seconds)]
    expires_in: u32,
    /// The highest fee rate to accept [default: the market's present one]
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    max_fee: Option<Decimal>,
    /// Let any relayer fill it. Only `cancel --on-chain` then stops it for good
    #[arg(long)]
    any_relayer: bool,
    /// Return once the relayer has the order, without waiting for fills to settle
    #[arg(long)]
    no_wait: bool,
}

impl Order {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (market, account) = (session.market(&self.market)?, session.account().await?);
        let (relayer, served) = session.relayer().await?;
        let mut ticket = self.ticket(session, &market, account)?;
        ticket.relayer = (!self.any_relayer).then_some(served.relayer.0);
        ticket.order.expiry = u32::try_from(session.rpc.now().await? + i64::from(self.expires_in)).unwrap_or(u32::MAX);

        let dealer = Dealer { relayer: &relayer, snapshot: &session.snapshot, signer: session.keypair()? };
        let mut order = dealer.place(ticket, self.immediate_or_cancel || self.limit.price.is_none()).await?;
        let deadline = tokio::time::Instant::now() + SETTLEMENT_PATIENCE;
        while !self.no_wait && order.settling != Decimal::ZERO && tokio::time::Instant::now() < deadline {
            tokio::time::sleep(POLL).await;
            // The order stands whether or not the relayer answers, so a failure here must not read as a refusal.
            order = relayer.order(order.hash).await.unwrap_or(order);
        }
        if let Some(reason) = order.reason.as_ref().filter(|_| order.is_finished() && order.filled == Decimal::ZERO) {
            return Err(anyhow::Error::new(reason.clone()).context("nothing filled"));
        }
        let (average, mut json) = (average_price(&relayer, &order, &market).await, serde_json::to_value(&order)?);
        json["average_price"] = serde_json::to_value(average)?;
        Ok(Report::new(output::printable(&outcome(&order, average)), json))
    }

    fn ticket(&self, session: &Session, market: &MarketEntry, account: Pubkey) -> Result<Ticket> {
        let trigger = self.trigger_above.or(self.trigger_below).map(|price| market.units.price(price)).transpose()?;
        let side = self.side.into();
        let price = self.limit.around(market, side, trigger.unwrap_or(market.state().mark))?;
        let mut ticket = session.snapshot.ticket(account, market.id(), side, market.units.lots(self.size)?, price)?;
        for (asked, flag) in [
            (self.isolated, flags::ISOLATED),
            (self.reduce_only, flags::REDUCE_ONLY),
            (self.protective, flags::PROTECTIVE),
            (self.post_only, flags::POST_ONLY),
            (self.fill_or_kill, flags::FILL_OR_KILL),
            (self.trigger_above.is_some(), flags::TRIGGER_ABOVE),
            (self.trigger_below.is_some(), flags::TRIGGER_BELOW),
        ] {
            ticket.order.flags |= if asked { flag } else { 0 };
        }
        ticket.order.trigger = trigger.unwrap_or(Price(0));
        if let Some(leverage) = self.leverage {
            let highest = units::show_leverage(market.state().max_leverage());
            ensure!((1.into()..=highest).contains(&leverage), "leverage in {} is from 1 to {highest}", market.name);
            ticket.order.leverage = units::leverage(leverage)?;
        } else if self.isolated {
            // At the maximum, paying the spread alone would leave the position short of its initial margin.
            ticket.order.leverage = Leverage(market.state().max_leverage().0 / 2).max(Leverage::ONE);
        }
        if let Some(max_fee) = self.max_fee {
            ticket.order.max_fee = units::rate(max_fee, "fee rate")?;
        }
        Ok(ticket)
    }
}

/// Of what has filled, if the relayer's history already has all of it.
async fn average_price(relayer: &RelayerClient, order: &api::Order, market: &MarketEntry) -> Option<Decimal> {
    if order.filled == Decimal::ZERO {
        return None;
    }
    let (mut size, mut notional) = (Decimal::ZERO, Decimal::ZERO);
    for entry in relayer.history(order.account.0, &api::Page::default()).await.ok()? {
        if let Some(trade) = entry.trade.filter(|trade| trade.order == Some(order.hash)) {
            (size, notional) = (size.checked_add(trade.size)?, notional.checked_add(entry.amount)?);
        }
    }
    let average = notional.truncated_div(size, market.units.tick.scale() + super::PLACES_PAST_A_TICK);
    average.filter(|_| size == order.filled)
}

fn outcome(order: &api::Order, average: Option<Decimal>) -> String {
    let api::Order { market, size, price, filled, settling, hash, .. } = order;
    let side = if order.side == api::Side::Buy { "Buy" } else { "Sell" };
    let state = match order.status {
        _ if *settling != Decimal::ZERO => format!("{filled} filled and {settling} settling"),
        OrderStatus::Filled => "filled".into(),
        OrderStatus::Untriggered => "waiting for its trigger".into(),
        OrderStatus::Open => format!("on the book, {filled} filled"),
        OrderStatus::Cancelled | OrderStatus::Expired => format!("{filled} filled and the rest cancelled"),
    };
    let average = average.map(|price| format!(" The average price was {price}.")).unwrap_or_default();
    format!("{side} {size} {market} at {price} or better: {state}.{average}\nOrder: {hash}")
}
