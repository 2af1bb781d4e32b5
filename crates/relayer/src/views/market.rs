//! The exchange, its markets, their books and their candles.

use super::safeguards;
use crate::{
    api::{self, Address, Hash, MarketKind, MarketStatus},
    matcher::Matcher,
    store::Bar,
    Config,
};
use ballast_client::{
    config::{isolated_basis, liquidation_modes},
    program::state::pauses,
    snapshot::MarketEntry,
    units::{show_leverage, show_rate},
    Decimal, MarketUnits, Pubkey, Result,
};
use ballast_engine::{Lots, Market, MarketState, Price, Side};
use std::collections::HashMap;

/// Each market's last 24 hours as one candle.
pub type Days = HashMap<u16, Bar>;

pub fn exchange(matcher: &Matcher, config: &Config) -> api::Exchange {
    let (snapshot, exchange, limits) = (&matcher.snapshot, &matcher.snapshot.exchange, &config.limits);
    let is_paused = |pause| exchange.ensure_running(pause).is_err();
    let allowance = |vault, floor, decimals| safeguards::outflow_allowance(matcher, vault, floor, decimals);
    let assets = snapshot.assets.values().map(|asset| api::Asset {
        id: asset.account.state.id,
        name: asset.name.clone(),
        address: asset.address.into(),
        mint: asset.account.vault.mint.into(),
        decimals: asset.account.state.decimals,
        price: Decimal::new(asset.account.state.feed.price.0.into(), exchange.quote_decimals.into()),
        weight: show_rate(asset.account.state.params.weight),
        deposits_stopped: asset.account.deposits_stopped != 0,
        outflow_allowance: allowance(&asset.account.vault, &asset.account.outflow_floor, asset.account.state.decimals),
    });
    api::Exchange {
        program: snapshot.addresses.program.into(),
        exchange: snapshot.addresses.exchange.into(),
        exchange_id: exchange.id,
        deployment: Hash(exchange.deployment),
        quote_mint: exchange.quote.mint.into(),
        quote_decimals: exchange.quote_decimals,
        quote_token_program: exchange.quote.token_program.into(),
        vault: exchange.quote.address.into(),
        authority: exchange.authority.into(),
        guardian: exchange.guardian.into(),
        timelock: exchange.timelock,
        paused: api::Pauses {
            trading: is_paused(pauses::TRADING),
            withdrawals: is_paused(pauses::WITHDRAWALS),
            liquidations: is_paused(pauses::LIQUIDATIONS),
        },
        outflow_limit: show_rate(exchange.outflow_limit.share),
        outflow_allowance: allowance(&exchange.quote, &exchange.outflow_floor, exchange.quote_decimals),
        assets: assets.collect(),
        relayer: matcher.key.into(),
        relayer_account: matcher.fee_account.into(),
        localnet: config.localnet.is_some(),
        time: matcher.now,
        limits: api::PublishedLimits {
            max_body_bytes: limits.max_body_bytes,
            requests_per_second: limits.requests_per_second,
            max_orders_per_account: limits.max_orders_per_account,
            max_batch: api::MAX_BATCH,
            min_order_value: limits.min_order_value,
        },
    }
}

pub fn market(matcher: &Matcher, entry: &MarketEntry, days: &Days) -> Result<api::Market> {
    let (state, units, day) = (entry.state(), &entry.units, days.get(&entry.id()));
    let mut totals = *matcher.snapshot.market_totals(state.id)?;
    let best = |side| matcher.levels(state.id, side).next().map(|(price, _)| units.show_price(price));
    let premium = safeguards::premium(state, &totals.trail.sample, matcher.now);
    let mut due = entry.account;
    due.state.funded_at = 0;
    let funding_rate = due.pricing(&mut totals, state.index.published_at).update_funding().ok().map(show_rate);
    Ok(api::Market {
        name: entry.name.clone(),
        id: state.id,
        kind: if state.is_dated() { MarketKind::Dated } else { MarketKind::Perpetual },
        expiry: state.is_dated().then_some(state.spec.expiry),
        status: status(matcher, state),
        lot: units.lot,
        largest_order: units.show_size(crate::bounds::largest_order(state)),
        tick: units.tick,
        max_price: units.show_price(state.spec.max_price),
        mark: units.show_price(state.mark),
        index: units.show_price(state.index.price),
        published_at: state.index.published_at,
        best_bid: best(Side::Buy),
        best_ask: best(Side::Sell),
        funding_rate,
        next_funding_at: funding_rate.map(|_| state.funded_at + i64::from(state.params.funding_interval)),
        open_interest: units.show_size(totals.state.open_interest),
        volume_24h: Decimal::new(day.map_or(0, |day| day.notional).into(), units.quote_decimals),
        price_24h_ago: day.map(|day| units.show_price(Price(day.open))),
        gap_hold: safeguards::gap_hold(state, matcher.now),
        premium,
        desk_limits: safeguards::desk_limits(entry),
        params: params(state, units),
        addresses: api::MarketAddresses {
            market: entry.address.into(),
            totals: entry.totals_address.into(),
            pool: entry.pool_address.into(),
            desk: Address::unless_zero(entry.account.desk),
        },
        order_domain: Hash(entry.account.order_domain),
    })
}

fn status(matcher: &Matcher, market: &MarketState) -> MarketStatus {
    if market.has_expired(matcher.now) {
        MarketStatus::Expired
    } else if matcher.snapshot.exchange.ensure_running(pauses::TRADING).is_err() {
        MarketStatus::Paused
    } else if market.index.ensure_fresh(matcher.now).is_err() {
        MarketStatus::Stale
    } else if market.reduce_only != 0 {
        MarketStatus::ReduceOnly
    } else {
        MarketStatus::Trading
    }
}

fn params(market: &Market, units: &MarketUnits) -> api::MarketParams {
    let (params, guards) = (&market.params, &market.safeguards);
    api::MarketParams {
        initial_margin: show_rate(params.initial_margin),
        maintenance_margin: show_rate(params.maintenance_margin),
        max_leverage: show_leverage(market.max_leverage()),
        isolated_basis: isolated_basis(params).into(),
        maker_fee: show_rate(params.maker_fee),
        taker_fee: show_rate(params.taker_fee),
        price_band: show_rate(params.price_band),
        max_price_age: params.max_price_age,
        funding_interval: params.funding_interval,
        max_open_interest: units.show_size(params.max_open_interest),
        liquidation_modes: liquidation_modes(params),
        liquidation_penalty: show_rate(guards.liquidation_penalty),
        gap_hold: guards.gap_hold,
        margin_tiers: safeguards::margin_tiers(guards, units),
        min_size: units.show_size(guards.min_size),
        max_size: units.show_size(guards.max_size),
        isolated_only: guards.isolated_only != 0,
        settlement_window: guards.settlement_window,
        desk_interest: guards.no_desk_interest == 0,
        premium_authority: Address::unless_zero(Pubkey::new_from_array(params.premium_authority)),
    }
}

pub fn book(matcher: &Matcher, market: &MarketEntry, depth: usize) -> api::Book {
    let level = |(price, size)| api::Level::of(&market.units, price, size);
    let side = |side| matcher.levels(market.id(), side).take(depth).map(level).collect();
    let (sequence, time) = matcher.book_version(market.id());
    api::Book { market: market.name.clone(), bids: side(Side::Buy), asks: side(Side::Sell), sequence, time }
}

pub fn candle(bar: &Bar, units: &MarketUnits) -> api::Candle {
    let [open, high, low, close] = [bar.open, bar.high, bar.low, bar.close].map(|price| units.show_price(Price(price)));
    api::Candle { time: bar.time, open, high, low, close, volume: units.show_size(Lots(bar.size)), trades: bar.trades }
}
