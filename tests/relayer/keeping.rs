//! A keeper beside the relayer, behind the same provider.

use crate::{
    harness::*,
    provider::Provider,
    proxy::{Mode, Proxy},
    sending::assert_frugal,
};
use anyhow::Result;
use ballast_client::{program::state::roles, Signer};
use ballast_keeper::{decide::Unwind, Config, Keeper, Tactics};
use ballast_sandbox::{world::keypair, Chain};
use std::{
    collections::{BTreeSet, HashMap},
    time::{Duration, Instant},
};

/// The sum of the keeper's series whose lines hold all of these.
fn metric(keeper: &Keeper, parts: &[&str]) -> f64 {
    let page = keeper.metrics();
    let lines = page.lines().filter(|line| !line.starts_with('#') && parts.iter().all(|part| line.contains(part)));
    lines.filter_map(|line| line.rsplit(' ').next()?.parse::<f64>().ok()).sum()
}

async fn publish(exchange: &mut Exchange, price: i64) -> Result<()> {
    let world = &mut exchange.world;
    world.chain.advance(1).await?;
    world.publish(world.snapshot.market(0)?.account.oracle, price.into()).await.map(drop)
}

#[tokio::test(flavor = "multi_thread")]
async fn behind_a_faulty_provider_it_takes_over_once_and_reports_what_the_chain_has() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    exchange.world.grant("keeper", roles::ALL).await?;
    exchange.start().await?;
    let (own, bob) = (exchange.world.trader("keeper", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    let alice = exchange.long("alice", 101, bob).await?;
    exchange.stop().await?;

    let chain = &exchange.world.chain;
    let (stalled, proxy) = (Proxy::start(&chain.rpc_url).await?, Proxy::start(&chain.rpc_url).await?);
    let (lags, listing_delay) = (vec![0, 0, 5, 20], Duration::from_secs(2));
    proxy.act_as(Provider {
        lags,
        listing_delay,
        limits_one_in: Some(100),
        loses_one_in: Some(100),
        ..Provider::default()
    });
    let keeper = Keeper::start(Config {
        fallback_rpc_urls: vec![proxy.url()],
        fallback_websocket_urls: vec![chain.ws_url.clone()],
        capital_limit: 5_000.into(),
        ..Config::new(stalled.url(), format!("ws://{}", stalled.address), keypair("keeper").into())
    })
    .await?;
    stalled.stall().await?;
    proxy.set(Mode::Erratic);

    publish(&mut exchange, 94).await?;
    until(async || Ok(metric(&keeper, &["keeper_priority_fee "])), |fee| *fee > 1_000.0).await?;
    until(async || Ok(metric(&keeper, &["takeover", "landed"])), |steps| *steps > 0.0).await?;
    assert_eq!((exchange.position(alice).await?, exchange.position(own).await?), (0.into(), 10.into()));
    let reported_and_landed = async || {
        let mut landed = 0.0;
        for sent in proxy.transactions() {
            let receipt = exchange.world.chain.rpc.receipt(&sent.signatures[0]).await?;
            landed += f64::from(receipt.is_some_and(|it| it.error.is_none()));
        }
        Ok((metric(&keeper, &["steps_total", "landed"]), landed))
    };
    until(reported_and_landed, |(reported, landed)| reported == landed).await?;
    assert_eq!(
        [&["takeover", "landed"][..], &["unknown"], &["subscribed "]].map(|it| metric(&keeper, it)),
        [1.0, 0.0, 1.0]
    );
    assert!(metric(&keeper, &["failovers_total"]) > 0.0);
    proxy.transactions().iter().for_each(assert_frugal);
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn idle_they_make_under_four_calls_a_second_of_any_method() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    let (proxy, ws_url) = (Proxy::start(&exchange.config.rpc_url).await?, exchange.config.ws_url.clone());
    let defaults = ballast_relayer::Config::new("", "", keypair("relayer").into(), "");
    (exchange.config.rpc_url, exchange.config.poll_interval) = (proxy.url(), defaults.poll_interval);
    exchange.start().await?;
    exchange.world.trader("keeper", 0).await?;
    let config = Config {
        relayer_url: Some(exchange.url.clone()),
        ..Config::new(proxy.url(), ws_url, keypair("keeper").into())
    };
    let keeper = Keeper::start_with(config, Tactics { unwind: Unwind::All, ..Tactics::default() }).await?;
    until(async || Ok(metric(&keeper, &["resyncs_total"])), |readings| *readings >= 2.0).await?;
    until(async || exchange.metric("subscribed").await, |up| *up == 1).await?;

    // A slow machine can only lower the rates.
    let (began, before) = (Instant::now(), proxy.calls().len());
    until(async || Ok(proxy.calls().len()), |calls| *calls >= before + 80).await?;
    let mut counts = HashMap::<_, f64>::new();
    proxy.calls().into_iter().skip(before).for_each(|call| *counts.entry(call.method).or_default() += 1.0);
    let seconds = began.elapsed().as_secs_f64();
    println!("In {seconds:.1} seconds: {counts:?}");
    assert!(counts.values().all(|calls| *calls < 4.0 * seconds), "in {seconds} seconds: {counts:?}");
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn every_metric_that_the_alerts_name_is_served() -> Result<()> {
    let authority = keypair("relayer").pubkey().to_bytes();
    let mut exchange = Exchange::listed(|listing| listing.setup.params.premium_authority = authority).await?;
    exchange.start().await?;
    exchange.world.trader("keeper", 0).await?;
    let (chain, metrics_listen) = (&exchange.world.chain, Some("127.0.0.1:0".parse()?));
    let config = Config { metrics_listen, ..Config::new(&chain.rpc_url, &chain.ws_url, keypair("keeper").into()) };
    let keeper = Keeper::start(config).await?;
    publish(&mut exchange, 101).await?;

    let words = include_str!("../../deploy/prometheus/alerts.yml").split(|it: char| !it.is_alphanumeric() && it != '_');
    let named: BTreeSet<_> = words.filter(|word| word.starts_with("ballast_")).collect();
    assert!(named.len() > 20, "{named:?}");
    let keeper_url = format!("http://{}", keeper.metrics_address().expect("it serves them"));
    let missing = async || {
        let mut pages = String::new();
        for url in [&exchange.url, &keeper_url] {
            pages += &reqwest::get(format!("{url}/metrics")).await?.text().await?;
        }
        let served: BTreeSet<_> = pages.lines().filter_map(|line| line.split([' ', '{']).next()).collect();
        Ok(named.difference(&served).map(ToString::to_string).collect::<Vec<_>>())
    };
    until(missing, Vec::is_empty).await.map(drop)
}
