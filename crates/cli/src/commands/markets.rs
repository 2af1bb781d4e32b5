//! The exchange, its markets and its assets, as the chain has them.

use crate::{output::Report, session::Session};
use anyhow::Result;
use ballast_client::{
    engine::{Lots, Price, Rate, Side},
    program::state::pauses,
    snapshot::MarketEntry,
    units::{show_leverage, show_rate},
    Decimal, Pubkey,
};
use serde_json::{json, Value};

pub const PAUSES: [(&str, u8); 3] =
    [("trading", pauses::TRADING), ("withdrawals", pauses::WITHDRAWALS), ("liquidations", pauses::LIQUIDATIONS)];

pub fn pause_names(bits: u8) -> Vec<&'static str> {
    PAUSES.iter().filter(|(_, bit)| bits & bit != 0).map(|(name, _)| *name).collect()
}

pub async fn exchange(session: &Session) -> Result<Report> {
    let (addresses, exchange) = (&session.snapshot.addresses, &session.snapshot.exchange);
    Ok(Report::record(json!({
        "exchange": addresses.exchange.to_string(),
        "program": addresses.program.to_string(),
        "launched": exchange.launched != 0,
        "paused": pause_names(exchange.paused),
        "authority": exchange.authority.to_string(),
        "nominee": (exchange.nominee != Pubkey::default()).then(|| exchange.nominee.to_string()),
        "guardian": exchange.guardian.to_string(),
        "timelock": exchange.timelock,
        "quote_mint": exchange.quote.mint.to_string(),
        "vault": exchange.quote.address.to_string(),
        "outflow_limit": unless_off(exchange.outflow_limit.share),
        "outflow_allowance": session.outflow_allowance(None).await?,
    })))
}

pub async fn list(session: &Session) -> Result<Report> {
    let now = session.rpc.now().await?;
    let rows = session.snapshot.markets.values().map(|market| row(session, market, now)).collect::<Result<Vec<_>>>()?;
    let columns = ["market", "status", "mark", "index", "open_interest", "max_leverage", "taker_fee", "expiry"];
    Report::list(&rows, &columns, "There are no markets.")
}

pub async fn one(session: &Session, name: &str) -> Result<Report> {
    Ok(Report::record(row(session, &session.market(name)?, session.rpc.now().await?)?))
}

pub async fn assets(session: &Session) -> Result<Report> {
    let (snapshot, owner, mut rows) = (&session.snapshot, session.owner_if_any()?, Vec::new());
    for asset in snapshot.assets.values() {
        let (state, token) = (&asset.account.state, session.token(Some(asset)));
        let tokens = |amount: u64| Decimal::new(amount.into(), token.decimals);
        let quote = |price: Price| Decimal::new(price.0.into(), state.quote_decimals.into());
        let in_wallet = match owner {
            Some(owner) => Some(session.wallet_balance(&owner, &token).await?),
            None => None,
        };
        rows.push(json!({
            "asset": asset.name,
            "price": quote(state.feed.price),
            "weight": show_rate(state.params.weight),
            "discount": show_rate(state.params.discount),
            "deposits": tokens(state.deposits),
            "deposit_cap": tokens(state.params.deposit_cap),
            "deposits_stopped": asset.account.deposits_stopped != 0,
            "outflow_allowance": session.outflow_allowance(Some(asset)).await?,
            "in_wallet": in_wallet,
            "mint": asset.account.vault.mint.to_string(),
        }));
    }
    let columns =
        ["asset", "price", "weight", "discount", "deposits", "deposit_cap", "deposits_stopped", "in_wallet", "mint"];
    Report::list(&rows, &columns, "This exchange takes only its quote token.")
}

fn row(session: &Session, market: &MarketEntry, now: i64) -> Result<Value> {
    let (state, view) = (market.state(), session.snapshot.market_view(market.id())?);
    let states = [
        (state.has_expired(now), "expired"),
        (session.snapshot.exchange.ensure_running(pauses::TRADING).is_err(), "paused"),
        (state.index.ensure_fresh(now).is_err(), "stale"),
        (state.reduce_only != 0, "reduce_only"),
    ];
    Ok(json!({
        "market": market.name,
        "address": market.address.to_string(),
        "status": states.iter().find(|(holds, _)| *holds).map_or("trading", |(_, name)| name),
        "expiry": state.is_dated().then_some(state.spec.expiry),
        "mark": view.mark,
        "index": view.index,
        "published_at": (state.index.price.0 != 0).then_some(state.index.published_at),
        "second_oracle": session.snapshot.second_oracle(state.id).ok().map(|second| json!({
            "price": market.units.show_price(second.state.feed.price),
            "published_at": second.state.feed.published_at,
            "stands_in": market.account.on_second_oracle != 0,
            "disagrees": state.oracles_disagree(),
        })),
        "open_interest": view.open_interest,
        "cumulative_funding": view.cumulative_funding,
        "next_funding_at": (!state.is_dated()).then(|| state.funded_at.saturating_add(state.params.funding_interval.into())),
        "lot": market.units.lot,
        "tick": market.units.tick,
        "max_leverage": show_leverage(state.max_leverage()),
        "initial_margin": show_rate(state.params.initial_margin),
        "maintenance_margin": show_rate(state.params.maintenance_margin),
        "maker_fee": show_rate(state.params.maker_fee),
        "taker_fee": show_rate(state.params.taker_fee),
        "price_band": show_rate(state.params.price_band),
        "insurance": view.insurance,
        "fees": view.fees,
        "safeguards": safeguards(session, market, now),
    }))
}

fn safeguards(session: &Session, market: &MarketEntry, now: i64) -> Value {
    let state = market.state();
    let (all, holds) = (&state.safeguards, state.watch.holds);
    let size = |size: Lots| (!size.is_zero()).then(|| market.units.show_size(size));
    let tiers = all.tiers().map(|tier| {
        json!({
            "above": session.snapshot.show_quote(tier.above),
            "initial_margin": show_rate(tier.initial_margin),
            "maintenance_margin": show_rate(tier.maintenance_margin),
        })
    });
    let premium_authority = Pubkey::new_from_array(state.params.premium_authority);
    json!({
        "liquidation_penalty": unless_off(all.liquidation_penalty),
        "gap_hold": (all.gap_hold != 0).then_some(all.gap_hold),
        "longs_reopen_at": holds.is_held(Side::Buy, now).then_some(holds.longs_until),
        "shorts_reopen_at": holds.is_held(Side::Sell, now).then_some(holds.shorts_until),
        "margin_tiers": Vec::from_iter(tiers),
        "min_size": size(all.min_size),
        "max_size": size(all.max_size),
        "isolated_only": all.isolated_only != 0,
        "premium_authority": state.params.has_book_premium().then(|| premium_authority.to_string()),
        "settlement_window": (all.settlement_window != 0).then_some(all.settlement_window),
        "desk_interest": state.is_dated().then_some(all.no_desk_interest == 0),
    })
}

fn unless_off(rate: Rate) -> Option<Decimal> {
    (rate != Rate::ZERO).then(|| show_rate(rate))
}
