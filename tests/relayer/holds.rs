//! The book while a gap holds one side.

use crate::{faults::behind_proxy, harness::*, proxy::Mode};
use anyhow::Result;
use ballast_client::engine::{order::flags, Price, Side::*};
use ballast_relayer::api::{OrderStatus, SignedOrder};
use ballast_sandbox::{world::keypair, Chain, Listing};

const HOLD: u16 = 300;

fn with_hold(listing: &mut Listing) {
    with_penalty(listing);
    listing.safeguards.gap_hold = HOLD;
}

#[tokio::test]
async fn a_held_maker_is_passed_over_never_crosses_the_book_and_trades_when_the_hold_ends() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(with_hold, |_| {}).await?;
    let carol = exchange.long("carol", 10_000, bob).await?;
    let held = exchange.limit(bob, Sell, 5, 95).await?;
    assert_eq!(exchange.api.market(SOL).await?.gap_hold, None);
    exchange.set_price(94).await?;
    let market = exchange.api.market(SOL).await?;
    let hold = market.gap_hold.map(|hold| (hold.longs_until, hold.shorts_until.map(|it| it - market.published_at)));
    assert!(matches!(hold, Some((None, Some(300..=330)))), "{hold:?}");

    // Carol only reduces, so she is not held.
    exchange.limit(carol, Sell, 2, 96).await?;
    assert_eq!(exchange.book().await?, "| 5@95 2@96");
    let bid = exchange.limit(alice, Buy, 6, 97).await?;
    until(async || Ok(exchange.api.order(bid.hash).await?.filled), |filled| *filled == 2.into()).await?;
    exchange.settled().await?;
    assert_eq!((exchange.book().await?, exchange.api.market(SOL).await?.best_ask), ("4@97 |".into(), None));

    exchange.stop().await?;
    exchange.start().await?;
    exchange.set_price(95).await?;
    assert_eq!(
        (exchange.api.order(held.hash).await?.status, exchange.book().await?),
        (OrderStatus::Open, "4@97 |".into())
    );
    assert_eq!(exchange.metric("settlements_total{outcome=\"failed\"}").await?, 0);

    exchange.world.chain.advance(HOLD.into()).await?;
    assert_eq!(exchange.finished(bid.hash).await?.filled, 6.into());
    assert_eq!((exchange.book().await?, exchange.api.market(SOL).await?.gap_hold), ("| 1@95".into(), None));
    Ok(())
}

#[tokio::test]
async fn a_held_taker_is_told_why_and_may_still_reduce_or_rest() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(with_hold, |_| {}).await?;
    let carol = exchange.long("carol", 10_000, bob).await?;
    let mut stop_entry = exchange.ticket(bob, Sell, 1, 90).await?.with(flags::TRIGGER_BELOW);
    stop_entry.order.trigger = Price(95_000);
    let stop_entry = exchange.place(stop_entry).await?;
    exchange.limit(alice, Buy, 30, 93).await?;
    let immediate = exchange.ticket(bob, Sell, 1, 99).await?;
    exchange.set_price(94).await?;

    let (growing, flipping) = (exchange.ticket(bob, Sell, 1, 93).await?, exchange.ticket(carol, Sell, 11, 93).await?);
    assert_eq!([exchange.refusal(growing).await?, exchange.refusal(flipping).await?], ["GapHold", "GapHold"]);
    let immediate = SignedOrder { immediate_or_cancel: true, ..exchange.signed(immediate)? };
    assert_eq!(code(exchange.api.place(&immediate).await)?, "GapHold");

    exchange.limit(bob, Sell, 3, 96).await?;
    let closing = exchange.limit(carol, Sell, 10, 93).await?;
    assert_eq!(exchange.finished(closing.hash).await?.status, OrderStatus::Filled);
    assert_eq!(reason(&exchange.finished(stop_entry.hash).await?), "GapHold");
    assert_eq!(exchange.book().await?, "20@93 | 3@96");
    Ok(())
}

#[tokio::test]
async fn a_forced_trade_uses_a_held_maker() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(with_hold, |_| {}).await?;
    let (keeper, carol) = (exchange.world.trader("keeper", 0).await?, exchange.long("carol", 101, bob).await?);
    exchange.set_price(106).await?;
    exchange.set_price(94).await?;
    let hold = exchange.api.market(SOL).await?.gap_hold;
    assert!(hold.is_some_and(|hold| hold.longs_until.is_some() && hold.shorts_until.is_some()));

    exchange.limit(alice, Buy, 10, 94).await?;
    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    until(async || exchange.position(alice).await, |size| *size == decimal("4.992")).await.map(drop)
}

#[tokio::test]
async fn a_maker_that_a_gap_overtakes_in_flight_stays_on_the_book() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::listed(with_hold).await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    let carol = exchange.long("carol", 10_000, bob).await?;
    let held = exchange.limit(bob, Sell, 2, 100).await?;
    exchange.limit(carol, Sell, 2, 101).await?;

    proxy.set(Mode::Hoarding);
    let buy = exchange.limit(alice, Buy, 4, 101).await?;
    until(async || Ok(proxy.hoard()), |hoard| !hoard.is_empty()).await?;
    exchange.set_price(94).await?;
    proxy.set(Mode::Faithful);
    until(async || Ok(exchange.api.order(buy.hash).await?), |it| it.filled == 2.into() && it.settling == 0.into())
        .await?;
    assert_eq!(exchange.api.order(held.hash).await?.status, OrderStatus::Open);

    exchange.world.chain.advance(HOLD.into()).await?;
    assert_eq!(exchange.finished(held.hash).await?.status, OrderStatus::Filled);
    Ok(())
}
