//! What a terminal reads.

use crate::harness::*;
use anyhow::Result;
use axum::routing::post;
use ballast_client::{
    engine::{Rate, Side::*},
    program::state::{Change, MarketSetup},
};
use ballast_relayer::api::{Candle, CandleQuery, ChangedField, HealthStatus, Interval, Page};
use ballast_sandbox::Listing;
use serde_json::Value;

#[tokio::test]
async fn a_new_relayer_indexes_what_happened_before_it_and_while_it_was_away() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    let (alice, bob) = (exchange.world.trader("alice", 1_000).await?, exchange.world.trader("bob", 9_000).await?);
    exchange.world.set_price(0, 104).await?.ok()?;
    exchange.start().await?;
    let day = CandleQuery { interval: Some(Interval::Day), ..Default::default() };
    let span =
        |candles: &Vec<Candle>| candles.first().zip(candles.last()).map(|(first, last)| (first.open, last.close));
    let candles = async || Ok(exchange.api.candles(SOL, &day).await?);
    let marks = until(candles, |candles| span(candles) == Some((100.into(), 104.into()))).await?;
    assert_eq!(marks[0].trades, 0);

    exchange.stop().await?;
    for price in [101, 102] {
        let (buy, sell) = (
            exchange.world.ticket(alice, 0, Buy, 2, price).await?,
            exchange.world.ticket(bob, 0, Sell, 2, price).await?,
        );
        exchange.world.trade(bob, buy, &[sell]).await?.ok()?;
    }
    exchange.world.send(exchange.world.snapshot.withdraw(alice.account, 5_000_000)?).await?;
    exchange.start().await?;

    let trades = until(async || Ok(exchange.api.trades(SOL, &Page::default()).await?), |it| it.len() == 2).await?;
    assert_eq!((trades[0].price, trades[0].sequence, trades[1].sequence), (102.into(), 4, 3));
    assert_eq!(exchange.api.trades(SOL, &Page { before: Some(4), limit: None }).await?, trades[1..]);
    let market = until(async || Ok(exchange.api.market(SOL).await?), |it| it.volume_24h == 406.into()).await?;
    assert_eq!((market.open_interest, market.price_24h_ago), (4.into(), Some(100.into())));
    assert_eq!(exchange.metric("events_lost_total").await?, 0);

    let history = async || Ok(exchange.api.history(alice.account, &Page::default()).await?);
    let history = until(history, |entries| entries.len() == 4).await?;
    let told: Vec<_> = history.iter().map(|entry| format!("{:?} {}", entry.kind, entry.amount)).collect();
    assert_eq!(told, ["Withdrawal 5", "Trade 204", "Trade 202", "Deposit 1000"]);
    assert_eq!(
        exchange.api.history(alice.account, &Page { before: Some(history[1].id), limit: None }).await?,
        history[2..]
    );
    Ok(())
}

#[tokio::test]
async fn a_market_and_an_account_that_are_new_lose_none_of_their_first_events() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    exchange.start().await?;
    until(async || exchange.metric("subscribed").await, |subscribed| *subscribed == 1).await?;

    let world = &mut exchange.world;
    let carol = world.named("carol").await?;
    world.mint_quote(&carol.wallet, 7_000_000).await?;
    let open = world.snapshot.create_margin_account(carol.wallet, carol.wallet, 0);
    world.send(open.then(world.snapshot.deposit(carol.wallet, carol.account, 7_000_000))?).await?;
    world.list(Listing::perpetual("ETH-PERP", 2_000)?).await?;

    let history = async || Ok(exchange.api.history(carol.account, &Page::default()).await?);
    assert_eq!(until(history, |entries| !entries.is_empty()).await?[0].amount, 7.into());
    let candles = async || Ok(exchange.api.candles("ETH-PERP", &CandleQuery::default()).await.unwrap_or_default());
    assert_eq!(until(candles, |candles| !candles.is_empty()).await?[0].open, 2_000.into());
    Ok(())
}

#[tokio::test]
async fn the_risk_page_shows_who_is_near_liquidation_the_pools_and_what_is_about_to_change() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::open(|_| {}).await?;
    let carol = exchange.world.trader("carol", 101).await?;
    exchange.trade(carol, bob, 10).await?;
    exchange.set_price(97).await?;
    let ranked =
        until(async || Ok(exchange.api.at_risk(None).await?), |it| it.first().is_some_and(|it| it.mark == 97.into()))
            .await?;
    assert_eq!(ranked.iter().map(|domain| domain.account.0).collect::<Vec<_>>(), [carol.account, bob.account]);
    assert_eq!(
        (ranked[0].status, ranked[0].value, ranked[0].margin_ratio),
        (HealthStatus::MarginCall, 70.into(), decimal("1.4432"))
    );

    exchange.world.mint_quote(&bob.wallet, 500_000_000).await?;
    exchange.world.send(exchange.world.snapshot.stake_insurance(bob.wallet, 0, 500_000_000)?).await?;
    let pool = exchange.api.insurance(Some(bob.wallet)).await?.remove(0);
    // The stake first swept in 0.3 of Carol's fee, and has no part in that.
    assert_eq!((pool.balance, pool.stake.map(|stake| stake.value)), (decimal("500.3"), Some(500.into())));

    let market = exchange.world.snapshot.market(0)?.account;
    let mut setup = MarketSetup { params: market.state.params, oracle: market.oracle, desk: market.desk };
    setup.params.taker_fee = Rate::percent(1);
    exchange.world.send(exchange.world.snapshot.propose_change(Change::UpdateMarket { market: 0, setup })).await?;
    let change = until(async || Ok(exchange.api.changes().await?), |it| it.len() == 1).await?.remove(0);
    assert_eq!(
        change.fields,
        [ChangedField { name: "taker_fee".into(), from: Some("0.001".into()), to: "0.01".into() }]
    );
    exchange.world.send(exchange.world.snapshot.cancel_change(change.id)).await?;
    until(async || Ok(exchange.api.changes().await?), Vec::is_empty).await.map(drop)
}

#[tokio::test]
async fn it_serves_the_terminal_its_callers_routes_and_a_description_of_its_own() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    exchange.config.terminal =
        [("index.html", "<h1>Ballast</h1>"), ("assets/engine.wasm", "\0asm")].into_iter().collect();
    exchange.config.localnet = Some(axum::Router::new().route("/v1/localnet/price", post(async || "\"moved\"")));
    exchange.start().await?;
    let get = async |path: &str| reqwest::get(format!("{}{path}", exchange.url)).await;

    let page = get("/").await?;
    assert!(page.headers()["content-security-policy"].to_str()?.starts_with("default-src 'none'; script-src 'self'"));
    assert_eq!(page.text().await?, "<h1>Ballast</h1>");
    assert_eq!(get("/assets/engine.wasm").await?.headers()["content-type"], "application/wasm");
    assert_eq!(get("/assets/..%2frelayer.db").await?.status(), 404);
    assert!(exchange.api.exchange().await?.localnet);
    assert_eq!(exchange.api.set_price(SOL, 1.into()).await?, "moved");

    let text = get("/openapi.json").await?.text().await?;
    let description: Value = serde_json::from_str(&text)?;
    for reference in text.split("#/components/schemas/").skip(1).filter_map(|rest| rest.split('"').next()) {
        assert!(description["components"]["schemas"][reference].is_object(), "{reference} is not described");
    }
    let (manual, paths) = (include_str!("../../docs/relayer-api.md"), description["paths"].as_object());
    assert_eq!(paths.map(|paths| paths.len()), Some(32));
    for path in paths.into_iter().flat_map(|paths| paths.keys()) {
        assert!(manual.contains(path), "{path} is not in the manual");
    }
    Ok(())
}
