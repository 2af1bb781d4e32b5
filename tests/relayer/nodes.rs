//! The relayer behind what RPC providers do.

use crate::{
    faults::behind_proxy,
    harness::*,
    provider::{Provider, STATUS_CACHE_SLOTS},
    proxy::{Mode, Proxy},
    sending::assert_frugal,
};
use anyhow::Result;
use ballast_client::{engine::Side::*, plan::unit_price};
use ballast_relayer::api::Page;
use ballast_sandbox::Trader;
use serde_json::json;
use std::time::Duration;

/// With no subscription, and Bob offering 10 at 100.
async fn open(provider: Provider) -> Result<(Exchange, Proxy, Trader)> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.world.trader("relayer", 0).await?;
    proxy.act_as(provider);
    exchange.start().await?;
    exchange.limit(bob, Sell, 10, 100).await?;
    Ok((exchange, proxy, alice))
}

/// The matches that landed, failed, expired, and ended unknown.
async fn outcomes(exchange: &Exchange) -> Result<[u64; 4]> {
    let count = async |outcome| exchange.metric(&format!("settlements_total{{outcome=\"{outcome}\"}}")).await;
    Ok([count("landed").await?, count("failed").await?, count("expired").await?, count("unknown").await?])
}

async fn assert_bought_four(exchange: &mut Exchange, alice: Trader, buy: ballast_relayer::api::Hash) -> Result<()> {
    assert_eq!(exchange.finished(buy).await?.filled, 4.into());
    exchange.settled().await?;
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (4.into(), "| 6@100".into()));
    Ok(())
}

#[tokio::test]
async fn a_stalled_node_is_not_ready() -> Result<()> {
    let (mut exchange, proxy, alice) = open(Provider::default()).await?;
    proxy.stall().await?;
    until(async || Ok(exchange.api.status().await?), |status| !status.ready).await?;
    let buy = exchange.ticket(alice, Buy, 4, 100).await?;
    assert_eq!(
        (exchange.refusal(buy).await?, exchange.metric("chain_reachable").await?),
        ("ChainUnavailable".into(), 0)
    );

    proxy.act_as(Provider::default());
    until(async || Ok(exchange.api.status().await?), |status| status.ready).await?;
    let buy = exchange.place(buy).await?;
    assert_bought_four(&mut exchange, alice, buy.hash).await
}

#[tokio::test]
async fn it_leaves_a_stalled_node_and_a_dead_subscription_and_comes_back() -> Result<()> {
    let (mut exchange, first) = behind_proxy(Exchange::new().await?).await?;
    let (chain, config) = (&exchange.world.chain, &mut exchange.config);
    (config.fallback_rpc_urls, config.fallback_ws_urls) = (vec![chain.rpc_url.clone()], vec![chain.ws_url.clone()]);
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    until(async || exchange.metric("subscribed").await, |up| *up == 1).await?;
    exchange.limit(bob, Sell, 10, 100).await?;

    first.stall().await?;
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    assert_bought_four(&mut exchange, alice, buy.hash).await?;
    let of_first = |name: &str| format!("{name}{{node=\"1\",origin=\"{}\"}}", first.url());
    until(async || exchange.metric(&of_first("node_slots_behind")).await, |slots| *slots > 50).await?;
    assert!(exchange.api.status().await?.ready && exchange.metric("failovers_total").await? > 0);
    assert_eq!((exchange.metric(&of_first("node_up")).await?, outcomes(&exchange).await?), (0, [1, 0, 0, 0]));

    first.act_as(Provider::default());
    until(async || exchange.metric(&of_first("node_up")).await, |up| *up == 1).await?;
    let reads = first.count("getMultipleAccounts");
    until(async || Ok(first.count("getMultipleAccounts")), |now| *now > reads).await.map(drop)
}

#[tokio::test]
async fn without_history_a_lost_match_expires_and_the_next_lands_at_a_higher_fee() -> Result<()> {
    let provider =
        Provider { lacks_history: true, lags: vec![0, 0, 8], loses_one_in: Some(100), ..Provider::default() };
    let (mut exchange, proxy, alice) = open(provider).await?;
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    until(async || exchange.metric("priority_fee").await, |fee| *fee > 1_000).await?;
    assert_bought_four(&mut exchange, alice, buy.hash).await?;

    assert_eq!(outcomes(&exchange).await?, [1, 0, 1, 0]);
    let [lost, landed] = &proxy.transactions()[..] else { anyhow::bail!("there should be two transactions") };
    assert!(unit_price(&lost.message) == 1_000 && unit_price(&landed.message) > 2_000);
    [lost, landed].into_iter().for_each(assert_frugal);
    // The trade's event is out of reach, and is counted so rather than waited for.
    until(async || exchange.metric("events_lost_total").await, |lost| *lost > 0).await.map(drop)
}

/// A match lands, and the node is down until only its history could say so. It comes back at a slot, as a provider.
async fn after_a_long_outage(back_at: impl Fn(u64) -> Provider) -> Result<Exchange> {
    let (mut exchange, proxy, alice) = open(Provider::default()).await?;
    proxy.set(Mode::DownAfterSend);
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    until(async || exchange.position(alice).await, |size| *size == 4.into()).await?;
    let slot = async || proxy.slot().await.map_err(anyhow::Error::msg);
    let forgotten = slot().await? + STATUS_CACHE_SLOTS + 5;
    until(slot, |slot| *slot > forgotten).await?;

    proxy.act_as(back_at(forgotten));
    proxy.set(Mode::Faithful);
    assert_bought_four(&mut exchange, alice, buy.hash).await?;
    assert_eq!(proxy.transactions().len(), 1);
    Ok(exchange)
}

#[tokio::test]
async fn what_landed_long_ago_is_found_in_the_history() -> Result<()> {
    let exchange = after_a_long_outage(|_| Provider { lags: vec![0], ..Provider::default() }).await?;
    assert_eq!(
        (outcomes(&exchange).await?, exchange.api.trades(SOL, &Page::default()).await?.len()),
        ([1, 0, 0, 0], 1)
    );
    Ok(())
}

#[tokio::test]
async fn what_no_node_remembers_is_not_called_expired_and_counts_once() -> Result<()> {
    let without_history = after_a_long_outage(|_| Provider { lacks_history: true, ..Provider::default() });
    let pruned = after_a_long_outage(|slot| Provider { history_from: slot - 100, ..Provider::default() });
    for exchange in <[_; 2]>::from(tokio::try_join!(without_history, pruned)?) {
        assert_eq!(outcomes(&exchange).await?, [0, 0, 0, 1]);
    }
    Ok(())
}

#[tokio::test]
async fn it_resends_while_no_status_can_be_read() -> Result<()> {
    let (mut exchange, proxy, alice) =
        open(Provider { drops: Some("getSignatureStatuses"), ..Provider::default() }).await?;
    proxy.set(Mode::Hoarding);
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    until(async || Ok(proxy.count("sendTransaction")), |sends| *sends >= 3).await?;
    until(async || Ok(proxy.count("getEpochInfo")), |calls| *calls > 0).await?;
    proxy.set(Mode::Faithful);
    assert_bought_four(&mut exchange, alice, buy.hash).await?;
    assert_eq!((proxy.transactions().len(), proxy.count("getBlockHeight")), (1, 0));
    Ok(())
}

#[tokio::test]
async fn a_slow_listing_is_waited_for_and_is_compressed_and_current() -> Result<()> {
    let (mut exchange, proxy, alice) =
        open(Provider { listing_delay: Duration::from_secs(12), ..Provider::default() }).await?;
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    assert_bought_four(&mut exchange, alice, buy.hash).await?;
    let mut reads = proxy.calls();
    reads.retain(|call| ["getProgramAccounts", "getMultipleAccounts"].contains(&call.method.as_str()));
    assert!(proxy.count("getProgramAccounts") > 0);
    assert!(reads
        .iter()
        .all(|it| it.params[1]["encoding"] == "base64+zstd" && it.params[1]["minContextSlot"].is_u64()));
    Ok(())
}

#[tokio::test]
async fn visitors_have_their_own_node_and_their_own_limit() -> Result<()> {
    let (mut exchange, own) = behind_proxy(Exchange::new().await?).await?;
    let theirs = Proxy::start(&exchange.world.chain.rpc_url).await?;
    exchange.config.visitor_rpc_urls = vec![format!("{}/SECRET-path", theirs.url())];
    exchange.config.limits.visitor_calls_per_second = Some(1);
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    let (http, url) = (reqwest::Client::new(), format!("{}/v1/rpc", exchange.url));
    let visit = async || {
        let answer =
            http.post(&url).json(&json!({ "jsonrpc": "2.0", "id": "mine", "method": "getVersion" })).send().await?;
        anyhow::Ok((answer.status().as_u16(), answer.text().await?))
    };

    let answers = futures::future::try_join_all((0..40).map(|_| visit())).await?;
    let (served, refused): (Vec<_>, Vec<_>) = answers.iter().partition(|(status, _)| *status == 200);
    assert!(served[0].1.contains("\"mine\"") && !refused.is_empty() && refused.iter().all(|it| it.0 == 429));
    assert_eq!((theirs.count("getVersion"), own.count("getVersion")), (served.len(), 0));

    theirs.act_as(Provider { rejects_key: true, ..Provider::default() });
    let (_, told) = until(visit, |(status, _)| *status != 429).await?;
    assert!(told.contains("Invalid key") && !told.contains("SECRET"), "{told}");
    exchange.trade(alice, bob, 1).await
}
