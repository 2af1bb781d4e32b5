//! Limits on size and margin at admission, and the safeguards as the API shows them.

use crate::harness::*;
use anyhow::{Context, Result};
use ballast_client::{
    engine::{
        dated::{DeskLimits, DeskRates},
        limits::DAY,
        market::Tier,
        order::flags,
        AssetParams, Atoms, Lots, Price, Rate, Safeguards,
        Side::*,
    },
    program::state::{pauses, Change, MarketSetup},
};
use ballast_relayer::api::{self, OrderStatus};
use ballast_sandbox::{Chain, Listing};
use serde_json::{json, Value};
use std::collections::BTreeSet;

fn with_tier(safeguards: &mut Safeguards) {
    let above = Atoms::from(1_000_000_000);
    safeguards.margin_tiers[0] =
        Tier { above, initial_margin: Rate::percent(20), maintenance_margin: Rate::percent(10) };
}

#[tokio::test]
async fn sizes_tiers_and_isolated_only_bind_at_admission() -> Result<()> {
    let bounded = |listing: &mut Listing| {
        (listing.safeguards.min_size, listing.safeguards.max_size) = (Lots(2_000), Lots(50_000));
        with_tier(&mut listing.safeguards);
    };
    let (mut exchange, alice, bob) = Exchange::guarded(bounded, |_| {}).await?;
    let mut large_stop = exchange.ticket(alice, Sell, 51, 90).await?.with(flags::PROTECTIVE | flags::TRIGGER_BELOW);
    large_stop.order.trigger = Price(95_000);
    for ticket in [exchange.ticket(alice, Buy, 1, 99).await?, exchange.ticket(alice, Buy, 51, 99).await?, large_stop] {
        assert_eq!(exchange.refusal(ticket).await?, "InvalidSize");
    }

    // 20 need 10% of the first 1,000 and 20% of the second, and a fee of 2.
    let carol = exchange.world.trader("carol", 301).await?;
    let too_large = exchange.ticket(carol, Buy, 20, 100).await?;
    assert_eq!(exchange.refusal(too_large).await?, "InsufficientMargin");
    exchange.world.deposit(carol, 1).await?.ok()?;
    exchange.trade(carol, bob, 20).await?;
    let account = exchange.api.account(carol.account).await?;
    assert_eq!((account.health.initial, account.health.maintenance), (300.into(), 150.into()));
    // 300 + 20 × (p − 100) = 50 + 10% × (20 × p − 1,000)
    assert_eq!(account.positions[0].liquidation_price.map(|price| price.truncated(2)), Some(decimal("91.66")));

    exchange.safeguard(|safeguards| safeguards.isolated_only = 1).await?;
    let cross = exchange.ticket(alice, Buy, 2, 100).await?;
    assert_eq!(exchange.refusal(cross).await?, "IsolatedOnly");
    let isolated = exchange.ticket(alice, Buy, 2, 100).await?.with(flags::ISOLATED);
    exchange.place(isolated).await?;
    let small_reduction = exchange.ticket(carol, Sell, 1, 100).await?.with(flags::REDUCE_ONLY);
    assert_eq!(exchange.finished(exchange.place(small_reduction).await?.hash).await?.status, OrderStatus::Filled);
    Ok(())
}

#[tokio::test]
async fn a_reduce_only_market_refuses_only_what_raises_open_interest() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let (carol, dave) = (exchange.long("carol", 10_000, bob).await?, exchange.world.trader("dave", 10_000).await?);
    exchange.world.send(exchange.world.snapshot.set_reduce_only(exchange.world.admin, 0, true)?).await?;
    until(async || Ok(exchange.api.market(SOL).await?.status), |it| *it == api::MarketStatus::ReduceOnly).await?;

    // Carol closes to a new maker, and then a new taker takes her rest but not an ask that would open.
    exchange.trade(alice, carol, 2).await?;
    exchange.limit(alice, Buy, 4, 99).await?;
    let closing = exchange.limit(carol, Sell, 4, 99).await?;
    assert_eq!(exchange.finished(closing.hash).await?.status, OrderStatus::Filled);
    exchange.limit(carol, Sell, 4, 100).await?;
    exchange.limit(dave, Sell, 5, 101).await?;
    let buy = exchange.limit(alice, Buy, 9, 101).await?;
    let buy = exchange.finished(buy.hash).await?;
    assert_eq!((buy.filled, reason(&buy), exchange.book().await?), (4.into(), "MarketReduceOnly", "| 5@101".into()));
    Ok(())
}

#[tokio::test]
async fn the_api_shows_what_may_leave_the_vaults_and_which_assets_may_enter() -> Result<()> {
    let (mut exchange, alice, _) = Exchange::open(|_| {}).await?;
    let shown = exchange.api.exchange().await?;
    assert_eq!((shown.outflow_limit, shown.outflow_allowance), (0.into(), None));

    let world = &mut exchange.world;
    let (admin, keeper) = (world.admin, world.wallet("keeper").await?);
    let params = AssetParams {
        weight: Rate::percent(80),
        max_price_age: DAY,
        max_confidence: Rate::percent(2),
        ..Default::default()
    };
    let asset = world.list_asset("ETH", 9, 2_000.into(), params).await?;
    world.send(world.mint_plan(&alice.wallet, &world.snapshot.asset(asset)?.account.vault, 3_000_000_000)?).await?;
    world.send(world.snapshot.deposit_asset(alice.wallet, alice.account, asset, 3_000_000_000)?).await?;
    world.change(Change::SetOutflowLimit { share: Rate::percent(10) }).await?;
    world.send(world.snapshot.raise_outflow_floor(keeper, None, u64::MAX)?).await?;
    world.send(world.snapshot.stop_asset_deposits(admin, asset, true)?).await?;

    // A tenth of 20,000, and what the seconds since have added.
    let is_a_tenth = |amount: &api::Decimal| (2_000.into()..2_200.into()).contains(amount);
    let is_whole = |it: &api::Exchange| {
        it.outflow_allowance.as_ref().is_some_and(is_a_tenth)
            && it
                .assets
                .first()
                .is_some_and(|asset| asset.deposits_stopped && asset.outflow_allowance == Some(3.into()))
    };
    assert_eq!(until(async || Ok(exchange.api.exchange().await?), is_whole).await?.outflow_limit, decimal("0.1"));
    let account = exchange.api.account(alice.account).await?;
    assert!(account.health.withdrawable == 10_000.into() && is_a_tenth(&account.withdrawable_now), "{account:?}");

    exchange.world.send(exchange.world.snapshot.set_pause(admin, pauses::WITHDRAWALS)).await?;
    until(async || Ok(exchange.api.account(alice.account).await?.withdrawable_now), |it| *it == 0.into())
        .await
        .map(drop)
}

#[tokio::test]
async fn the_api_shows_a_markets_safeguards_before_and_after_they_change() -> Result<()> {
    let (mut exchange, _, desk) = Exchange::guarded(with_penalty, |_| {}).await?;
    let market = exchange.world.snapshot.market(0)?.account;
    let mut setup = MarketSetup { params: market.state.params, oracle: market.oracle, desk: market.desk };
    setup.params.premium_authority = exchange.relayer_key.to_bytes();
    let mut safeguards = Safeguards { gap_hold: 10, min_size: Lots(500), max_size: Lots(9_000), ..market.safeguards };
    with_tier(&mut safeguards);
    let change = Change::UpdateGuardedMarket { market: 0, setup, safeguards };
    exchange.world.send(exchange.world.snapshot.propose_change(change.clone())).await?;
    let pending = until(async || Ok(exchange.api.changes().await?), |it| it.len() == 1).await?.remove(0);
    let told =
        pending.fields.iter().map(|it| format!("{}: {} to {}", it.name, it.from.as_deref().unwrap_or("?"), it.to));
    let authority = format!("premium_authority: none to {}", exchange.relayer_key);
    let tiers = "margin_tiers: none to 0.2 and 0.1 above 1000";
    assert_eq!(
        Vec::from_iter(told),
        [&authority, "gap_hold: 0 to 10", tiers, "min_size: 0 to 0.5", "max_size: 0 to 9"]
    );

    let world = &mut exchange.world;
    world.change(change).await?;
    let mut dated = Listing::perpetual("SOL-DEC", 100)?;
    dated.spec.expiry = world.chain.now().await? + i64::from(90 * DAY);
    (dated.setup.desk, dated.safeguards.settlement_window) = (desk.account, 1_800);
    let (id, limits) = (world.list(dated).await?, DeskLimits { max_position: Lots(7_000), price_age: 5, padding: 0 });
    world.send(world.snapshot.post_rates_with_limits(desk.wallet, id, DeskRates::default(), limits)?).await?;

    let get = async |path: &str| -> Result<Value> {
        Ok(serde_json::from_str(&reqwest::get(format!("{}{path}", exchange.url)).await?.text().await?)?)
    };
    let limits = json!({"price_age": 5, "max_position": "7"});
    let dated = until(async || get("/v1/markets/SOL-DEC").await, |market| market["desk_limits"] == limits).await?;
    assert_eq!((&dated["premium"], &dated["params"]["settlement_window"]), (&Value::Null, &json!(1_800)));
    let perpetual = get("/v1/markets/SOL-PERP").await?;
    let wanted = json!({
        "liquidation_penalty": "0.01", "gap_hold": 10, "min_size": "0.5", "max_size": "9", "isolated_only": false,
        "margin_tiers": [{"above": "1000", "initial_margin": "0.2", "maintenance_margin": "0.1"}],
        "desk_interest": true, "premium_authority": exchange.relayer_key.to_string(),
    });
    for (name, value) in wanted.as_object().context("an object")? {
        assert_eq!(&perpetual["params"][name], value, "{name}");
    }

    // Each answer has exactly the fields that the OpenAPI document gives it, and the manual names them all.
    let (schemas, manual) = (get("/openapi.json").await?, include_str!("../../docs/relayer-api.md"));
    let (whole, account) = (get("/v1/exchange").await?, get(&format!("/v1/accounts/{}", desk.account)).await?);
    let answers = [
        ("Market", &perpetual),
        ("MarketParams", &perpetual["params"]),
        ("MarginTier", &perpetual["params"]["margin_tiers"][0]),
        ("MarketPremium", &perpetual["premium"]),
        ("DeskLimits", &dated["desk_limits"]),
        ("Exchange", &whole),
        ("Account", &account),
    ];
    for (name, answer) in answers {
        let fields =
            |object: &Value| BTreeSet::from_iter(object.as_object().into_iter().flatten().map(|it| it.0.clone()));
        assert_eq!(fields(answer), fields(&schemas["components"]["schemas"][name]["properties"]), "{name}");
        assert_eq!(fields(answer).into_iter().find(|field| !manual.contains(&format!("\"{field}\""))), None);
    }
    Ok(())
}
