//! The relayer behind a node that drops, delays and repeats, and that has no subscriptions.

use crate::{
    harness::*,
    load::Load,
    proxy::{Mode, Proxy},
};
use anyhow::{Context, Result};
use ballast_client::{
    engine::{Lots, Side::*},
    program::state::MarketTotals,
};
use ballast_relayer::api::Page;
use ballast_sandbox::{world::keypair, Chain};
use tokio::sync::watch;

pub async fn behind_proxy(mut exchange: Exchange) -> Result<(Exchange, Proxy)> {
    let proxy = Proxy::start(&exchange.config.rpc_url).await?;
    (exchange.config.rpc_url, exchange.config.ws_url) =
        (format!("http://{}", proxy.address), format!("ws://{}", proxy.address));
    Ok((exchange, proxy))
}

#[tokio::test]
async fn trading_through_an_erratic_node_leaves_the_book_as_the_chain_has_it() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    let load = Load::new(&mut exchange, 80).await?;
    exchange.start().await?;

    proxy.set(Mode::Erratic);
    let (relayer, allowed) = (watch::Sender::new(exchange.api.clone()), watch::Sender::new(usize::MAX));
    let promises = load.run(&relayer.subscribe(), allowed.subscribe(), &watch::Sender::new(0)).await?;
    load.audit(&exchange, &promises).await
}

#[tokio::test]
async fn a_match_gets_a_second_transaction_only_once_its_first_can_no_longer_land() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    exchange.limit(bob, Sell, 10, 100).await?;

    proxy.set(Mode::Hoarding);
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    let hoard = until(async || Ok(proxy.hoard()), |hoard| hoard.len() == 2).await?;
    assert_eq!(exchange.metric("settlements_total{outcome=\"expired\"}").await?, 1);
    proxy.forward(hoard[0].clone()).await.ok();
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (0.into(), "| 6@100".into()));

    proxy.set(Mode::Faithful);
    assert_eq!(exchange.finished(buy.hash).await?.filled, 4.into());
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (4.into(), "| 6@100".into()));
    Ok(())
}

#[tokio::test]
async fn a_maker_skipped_on_chain_gives_the_taker_to_the_next() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    let revoked = exchange.limit(bob, Sell, 2, 100).await?;
    exchange.limit(bob, Sell, 2, 101).await?;
    exchange.limit(bob, Sell, 9, 102).await?;

    proxy.set(Mode::Hoarding);
    let buy = exchange.limit(alice, Buy, 4, 102).await?;
    until(async || Ok(proxy.hoard()), |hoard| !hoard.is_empty()).await?;
    exchange.world.send(exchange.world.snapshot.cancel_order(bob.wallet, bob.account, revoked.nonce.0)).await?;
    proxy.set(Mode::Faithful);

    assert_eq!(exchange.finished(buy.hash).await?.filled, 4.into());
    let revoked = exchange.finished(revoked.hash).await?;
    assert_eq!(
        (revoked.filled, reason(&revoked), exchange.book().await?),
        (0.into(), "OrderCancelled", "| 7@102".into())
    );
    Ok(())
}

#[tokio::test]
async fn in_an_outage_orders_are_refused_cancels_work_and_what_landed_unseen_counts_once() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    let (ask, spare) = (exchange.limit(bob, Sell, 10, 100).await?, exchange.limit(bob, Sell, 1, 105).await?);

    proxy.set(Mode::DownAfterSend);
    let buy = exchange.limit(alice, Buy, 4, 100).await?;
    until(async || Ok(exchange.api.status().await?), |status| !status.ready).await?;
    let another = exchange.ticket(alice, Buy, 1, 100).await?;
    assert_eq!(exchange.refusal(another).await?, "ChainUnavailable");
    assert!(exchange.api.cancel(bob.account, &[spare.hash], &keypair("bob")).await?[0].is_finished());
    assert_eq!((exchange.position(alice).await?, exchange.api.order(buy.hash).await?.settling), (4.into(), 4.into()));

    proxy.set(Mode::Faithful);
    exchange.finished(buy.hash).await?;
    assert_eq!((exchange.api.order(ask.hash).await?.filled, exchange.book().await?), (4.into(), "| 6@100".into()));
    assert_eq!(exchange.api.trades(SOL, &Page::default()).await?.len(), 1);
    Ok(())
}

#[tokio::test]
async fn a_long_can_close_while_the_node_still_shows_the_open_interest_from_before_it() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 2).await?;
    let address = exchange.world.snapshot.market(0)?.totals_address;
    let mut lagging = exchange.world.account(address).await?.context("no totals")?;
    let mut totals: MarketTotals = bytemuck::pod_read_unaligned(&lagging.data[8..]);
    totals.state.open_interest = Lots::ZERO;
    lagging.data[8..].copy_from_slice(bytemuck::bytes_of(&totals));
    exchange.world.chain.set_account(address, lagging).await?;
    until(async || Ok(exchange.api.market(SOL).await?.open_interest), |lots| *lots == 0.into()).await?;

    exchange.limit(alice, Sell, 2, 105).await?;
    assert_eq!(exchange.limit(bob, Buy, 2, 105).await?.settling, 2.into());
    Ok(())
}
