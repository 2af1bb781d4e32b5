//! Placing orders for the session's account, and saying what became of them.

use crate::{
    dealer::Dealer,
    output::{self, Report},
    session::Session,
};
use anyhow::Result;
use ballast_client::{snapshot::MarketEntry, Decimal, DomainKey, Pubkey};
use ballast_relayer::{
    api::{self, Crossing, OrderStatus},
    client::RelayerClient,
    compose::{Composer, Intent},
};
use serde_json::{json, Value};
use std::time::Duration;

const SETTLEMENT_PATIENCE: Duration = Duration::from_secs(90);
const POLL: Duration = Duration::from_millis(150);

pub struct Placing<'a> {
    pub session: &'a Session,
    pub relayer: RelayerClient,
    key: Pubkey,
    pub now: i64,
}

impl<'a> Placing<'a> {
    pub async fn new(session: &'a Session) -> Result<Self> {
        let (relayer, served) = session.relayer().await?;
        Ok(Self { session, relayer, key: served.relayer.0, now: session.rpc.now().await? })
    }

    pub fn composer(&self, domain: DomainKey, market: &MarketEntry) -> Composer<'a> {
        Composer { snapshot: &self.session.snapshot, relayer: self.key, domain, market: market.id(), now: self.now }
    }

    pub async fn place(&self, intents: &[Intent]) -> Result<Vec<api::Order>> {
        let (snapshot, signer) = (&self.session.snapshot, self.session.keypair()?);
        let orders = Dealer { relayer: &self.relayer, snapshot, signer }.place_together(intents).await?;
        if let Some(stop) = orders.iter().find(|order| order.conditions.as_ref().is_some_and(|it| it.position)) {
            let account = snapshot.account(&stop.account.0)?;
            if account.owner != self.session.wallet()? && account.delegate_expiry < i64::from(stop.expiry) {
                let end = output::time(account.delegate_expiry);
                warn("delegate", format!("a delegate signed this stop, so it ends with that delegate, at {end}"));
            }
        }
        Ok(orders)
    }

    /// Waits, if asked to, for what the order has matched to settle. It fails if the order ended with nothing filled.
    pub async fn report(&self, mut order: api::Order, waits: bool) -> Result<Report> {
        let deadline = tokio::time::Instant::now() + SETTLEMENT_PATIENCE;
        while waits && order.settling != Decimal::ZERO && tokio::time::Instant::now() < deadline {
            tokio::time::sleep(POLL).await;
            // The order stands whether or not the relayer answers, so a failure here must not read as a refusal.
            order = self.relayer.order(order.hash).await.unwrap_or(order);
        }
        if let Some(reason) = order.reason.as_ref().filter(|_| order.is_finished() && order.filled == Decimal::ZERO) {
            return Err(anyhow::Error::new(reason.clone()).context("nothing filled"));
        }
        let market = self.session.market(&order.market)?;
        let (average, mut json) = (average_price(&self.relayer, &order, &market).await, serde_json::to_value(&order)?);
        json["average_price"] = serde_json::to_value(average)?;
        Ok(Report::new(output::printable(&outcome(&order, average)), json))
    }
}

pub fn warn(key: &str, message: String) {
    output::warn(format_args!("warning: {message}"), json!({ "key": key, "message": message }));
}

/// A row for each order. The JSON is the relayer's.
pub fn table(orders: &[api::Order], if_empty: &str) -> Result<Report> {
    let columns = ["market", "side", "size", "price", "filled", "margin", "trigger", "flags", "status", "hash", "note"];
    let rows = Report::list(&orders.iter().map(row).collect::<Vec<_>>(), &columns, if_empty)?;
    Ok(Report { json: serde_json::to_value(orders)?, ..rows })
}

fn row(order: &api::Order) -> Value {
    let conditions = order.conditions.clone().unwrap_or_default();
    let named = [
        (order.reduce_only, "reduce-only"),
        (order.protective, "protective"),
        (order.post_only, "post-only"),
        (order.fill_or_kill, "fill-or-kill"),
        (
            order.immediate_or_cancel,
            if order.trigger.is_some() || conditions.trail.is_some() { "market" } else { "ioc" },
        ),
        (conditions.position, "ends-with-position"),
        (order.relayer.is_none(), "any-relayer"),
    ];
    let mut flags: Vec<String> = named.into_iter().filter(|(is_set, _)| *is_set).map(|(_, it)| it.into()).collect();
    flags.extend(conditions.slices.map(|slices| format!("{} slices {}s apart", slices.count, slices.interval)));
    flags.extend(conditions.group.map(|group| format!("group {group}")));
    flags.extend(conditions.parent.map(|parent| format!("exit of {:.8}", parent.to_string())));
    json!({
        "market": order.market,
        "side": order.side,
        "size": size(order),
        "price": order.price,
        "filled": order.filled,
        "margin": order.margin,
        "trigger": trigger(order),
        "flags": (!flags.is_empty()).then_some(flags),
        "status": order.status,
        "hash": order.hash,
        "note": order.reason.as_ref().or(order.notice.as_ref()).map(|why| &why.message),
    })
}

fn size(order: &api::Order) -> String {
    if order.whole_position {
        "all".into()
    } else {
        order.size.to_string()
    }
}

/// Such as `below 130`, or `below 133, trailing by 5%`.
fn trigger(order: &api::Order) -> Option<String> {
    let way = |when| if when == Crossing::Above { "above" } else { "below" };
    let level = order.trigger.as_ref().map(|trigger| format!("{} {}", way(trigger.when), trigger.price));
    let Some(trail) = order.conditions.as_ref().and_then(|conditions| conditions.trail) else { return level };
    let percent = trail.share.and_then(|share| share.checked_mul(100.into())).map(|percent| format!("{percent}%"));
    let trailing = format!("trailing by {}", percent.or(trail.distance.map(|distance| distance.to_string()))?);
    Some(match (level, trail.activation) {
        (Some(level), _) => format!("{level}, {trailing}"),
        (None, Some(activation)) => format!("{trailing} from {activation}"),
        (None, None) => trailing,
    })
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
    let api::Order { market, price, filled, settling, hash, .. } = order;
    let side = if order.side == api::Side::Buy { "Buy" } else { "Sell" };
    let (size, slices) = (size(order), order.conditions.as_ref().and_then(|conditions| conditions.slices));
    let state = match order.status {
        _ if *settling != Decimal::ZERO => format!("{filled} filled and {settling} settling"),
        OrderStatus::Filled => "filled".into(),
        OrderStatus::Untriggered => match trigger(order) {
            Some(trigger) => format!("waiting for its trigger ({trigger})"),
            None => "waiting for its entry".into(),
        },
        OrderStatus::Open if slices.is_some() => format!("{filled} filled, with slices to come"),
        OrderStatus::Open if order.immediate_or_cancel || order.fill_or_kill => format!("triggered, {filled} filled"),
        OrderStatus::Open => format!("on the book, {filled} filled"),
        OrderStatus::Cancelled | OrderStatus::Expired => format!("{filled} filled and the rest cancelled"),
    };
    let average = average.map(|price| format!(" The average price was {price}.")).unwrap_or_default();
    let notice = order.notice.as_ref().map(|notice| format!(" {}.", notice.message)).unwrap_or_default();
    format!("{side} {size} {market} at {price} or better: {state}.{average}{notice}\nOrder: {hash}")
}
