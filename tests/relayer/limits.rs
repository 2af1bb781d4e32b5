//! Bad input and too much input get a clear error, and change nothing.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{
    engine::{Leverage, Rate, Side::*},
    program::state::pauses,
    Ticket,
};
use ballast_relayer::Relayer;
use ballast_sandbox::world::keypair;
use serde_json::{json, Value};

/// The status, code and message of an error.
async fn refused(request: reqwest::RequestBuilder) -> Result<(u16, String, String)> {
    let response = request.send().await?;
    let (status, body) = (response.status().as_u16(), response.json::<Value>().await?);
    let text = |field: &str| body["error"][field].as_str().unwrap_or_default().to_owned();
    Ok((status, text("code"), text("message")))
}

#[tokio::test]
async fn an_order_that_could_not_fill_is_refused_with_the_rule_that_it_breaks() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|config| {
        (config.limits.min_order_value, config.limits.max_orders_per_account) = (50.into(), 2);
    })
    .await?;
    let good = exchange.ticket(alice, Buy, 1, 99).await?;
    let changed = |change: fn(&mut Ticket)| {
        let mut ticket = good;
        change(&mut ticket);
        ticket
    };
    for (ticket, expected) in [
        (changed(|it| it.order.size.0 *= 2_000), "InsufficientMargin"),
        (changed(|it| it.order.size.0 /= 2), "OrderTooSmall"),
        (changed(|it| it.order.size.0 = 0), "InvalidSize"),
        (changed(|it| it.order.expiry = 1), "OrderExpired"),
        (changed(|it| it.order.epoch = 1), "InvalidOrder"),
        (changed(|it| it.order.max_fee = Rate::ZERO), "FeeAboveLimit"),
        (changed(|it| it.order.leverage = Leverage::times(11)), "InvalidLeverage"),
        (Ticket { relayer: Some(bob.wallet), ..good }, "WrongRelayer"),
    ] {
        assert_eq!(exchange.refusal(ticket).await?, expected);
    }
    assert_eq!(exchange.metric("refusals_total{code=\"WrongRelayer\"}").await?, 1);

    exchange.place(good).await?;
    assert_eq!(exchange.refusal(changed(|it| it.order.price.0 -= 1_000)).await?, "NonceUsed");
    assert_eq!(exchange.refusal(changed(|it| it.order.nonce += 64)).await?, "SlotInUse");
    exchange.place(changed(|it| it.order.nonce += 1)).await?;
    assert_eq!(exchange.refusal(changed(|it| it.order.nonce += 2)).await?, "TooManyOpenOrders");
    assert_eq!(exchange.book().await?, "2@99 |");

    let pause = exchange.world.snapshot.set_pause(exchange.world.guardian, pauses::TRADING);
    exchange.world.send(pause).await?;
    until(async || Ok(exchange.api.exchange().await?.paused), |paused| paused.trading).await?;
    let during_pause = exchange.ticket(bob, Sell, 1, 99).await?;
    assert_eq!(exchange.refusal(during_pause).await?, "Paused");
    assert_eq!(exchange.api.cancel_all(alice.account, None, &keypair("alice")).await?.len(), 2);
    Ok(())
}

#[tokio::test]
async fn malformed_requests_get_json_errors_that_name_the_fault() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|config| config.markets = vec!["sol-perp".into()]).await?;
    let ticket = exchange.ticket(alice, Buy, 1, 99).await?;
    let (good, http, url) = (serde_json::to_value(exchange.signed(ticket)?)?, reqwest::Client::new(), &exchange.url);
    let (get, post) = (|path| http.get(format!("{url}{path}")), |path| http.post(format!("{url}{path}")));
    let with = |field: &str, value: Value| {
        let mut order = good.clone();
        order[field] = value;
        post("/v1/orders").json(&order)
    };
    let rpc =
        |method, params| post("/v1/rpc").json(&json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}));
    for (request, status, code, mentions) in [
        (with("price", json!("98")), 401, "InvalidSignature", "signature"),
        (with("signer", json!(bob.wallet.to_string())), 401, "InvalidSignature", "signature"),
        (with("price", json!("99.0005")), 400, "InvalidRequest", "price"),
        (with("size", json!("-1")), 400, "InvalidRequest", "size"),
        (with("size", json!("1e400")), 400, "InvalidRequest", "size"),
        (with("side", json!("up")), 400, "InvalidRequest", "side"),
        (with("account", json!("nobody")), 400, "InvalidRequest", "account"),
        (with("reduceOnly", json!(true)), 400, "InvalidRequest", "reduceOnly"),
        (with("account", json!(bob.wallet.to_string())), 404, "UnknownAccount", "no margin account"),
        (with("market", json!("BTC-PERP")), 404, "UnknownMarket", "serves SOL-PERP, not BTC-PERP"),
        (post("/v1/orders").body("{"), 400, "InvalidRequest", "EOF"),
        (post("/v1/orders").body(" ".repeat(70_000)), 413, "BodyTooLarge", "max_body_bytes"),
        (post("/v1/orders/batch").json(&vec![&good; 65]), 400, "InvalidRequest", "at most 64"),
        (get("/v1/orders"), 400, "InvalidRequest", "account"),
        (get("/v1/orders/beef"), 400, "InvalidRequest", "64 hex digits"),
        (get("/v1/markets/SOL-PERP/book?depth=1001"), 400, "InvalidRequest", "1,000"),
        (get("/v1/markets/SOL-PERP/candles?interval=2m"), 400, "InvalidRequest", "5m"),
        (get("/v1/ws"), 400, "InvalidRequest", "upgrade"),
        (post("/v1/markets"), 405, "MethodNotAllowed", "method"),
        (post("/v1/localnet/faucet"), 404, "NotFound", "route"),
        (rpc("getProgramAccounts", json!([])), 403, "RpcMethodNotAllowed", "getProgramAccounts"),
        (rpc("surfnet_setAccount", json!([])), 403, "RpcMethodNotAllowed", "surfnet_setAccount"),
        (rpc("sendTransaction", json!(["", {"skipSigVerify": true}])), 403, "RpcMethodNotAllowed", "skipSigVerify"),
    ] {
        let answer = refused(request).await?;
        assert!(
            (answer.0, answer.1.as_str()) == (status, code) && answer.2.contains(mentions),
            "{answer:?}: {mentions}"
        );
    }
    assert_eq!(exchange.book().await?, "|");

    // As people really send it: no content type, a byte order mark, another letter case, bare numbers.
    let mut casual = good.clone();
    (casual["market"], casual["nonce"], casual["price"]) = (json!("Sol-Perp"), json!(1), json!(99));
    assert_eq!(post("/v1/orders").body(format!("\u{feff}{casual}")).send().await?.status(), 200);
    assert!(rpc("getSlot", json!([])).send().await?.json::<Value>().await?["result"].is_u64());
    Ok(())
}

#[tokio::test]
async fn a_client_over_its_rate_is_refused_while_others_are_served() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    (exchange.config.limits.requests_per_second, exchange.config.limits.trust_forwarded_for) = (1, true);
    exchange.start().await?;
    let (http, url) = (reqwest::Client::new(), format!("{}/v1/markets", exchange.url));
    let from = |addresses: &str| http.get(&url).header("x-forwarded-for", addresses);

    // Only the proxy's own entry counts, whatever the client writes before it.
    let burst = (0..50).map(|forged| refused(from(&format!("198.51.100.{forged}, 192.0.2.1"))));
    let answers = futures::future::try_join_all(burst).await?;
    assert!(answers.iter().any(|(status, code, _)| (*status, code.as_str()) == (429, "RateLimited")));
    assert_eq!(from("192.0.2.2").send().await?.status(), 200);
    Ok(())
}

#[tokio::test]
async fn a_relayer_does_not_start_on_a_database_that_is_in_use_or_anothers() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    exchange.start().await?;
    let failure =
        async |config| Relayer::start(config).await.err().map(|error| format!("{error:#}")).unwrap_or_default();
    assert!(failure(exchange.config.clone()).await.contains("another relayer has it open"));

    exchange.stop().await?;
    let mut config = exchange.config.clone();
    config.markets = vec!["DOGE-PERP".into()];
    assert!(failure(config.clone()).await.contains("no market \"DOGE-PERP\""));
    config.keypair = keypair("keeper").into();
    assert!(failure(config).await.contains(&format!("it belongs to relayer {}", exchange.relayer_key)));
    Ok(())
}
