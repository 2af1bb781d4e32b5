//! A stop in each of the moments in which it is needed.

use crate::{composing::*, faults::behind_proxy, harness::*};
use anyhow::Result;
use ballast_client::{
    engine::{limits::DAY, order::flags, Lots, Rate, Side::*},
    Signer,
};
use ballast_relayer::{
    api::{CancelledBy, Crossing, OrderStatus, SignedOrder},
    compose::{self, Composer, Exits, Firing, Reach},
};
use ballast_sandbox::{world::keypair, Chain, Listing};
use std::time::Duration;

#[tokio::test]
async fn stops_wait_through_a_pause_and_an_empty_book_and_fill_when_they_can() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 10).await?;
    let mut released = exchange.ticket(alice, Sell, 2, 85).await?.with(flags::REDUCE_ONLY | flags::TRIGGER_BELOW);
    released.order.trigger = at(95);
    let released = exchange.api.place(&SignedOrder { immediate_or_cancel: true, ..exchange.signed(released)? }).await?;
    exchange.pause(true).await?;
    let market = exchange.stop_loss(alice, 5, 95, Reach::default()).await?;
    let far_limit = exchange.stop_loss(alice, 3, 95, Reach::Limit(at(50))).await?;

    exchange.set_price(94).await?;
    for (paused, cause) in [(true, "Paused"), (false, "InsufficientLiquidity")] {
        if !paused {
            exchange.pause(false).await?;
        }
        for stop in [&released, &market, &far_limit] {
            assert_eq!(exchange.told(stop, cause).await?.status, OrderStatus::Open);
        }
        assert_eq!(exchange.book().await?, "|");
    }

    // None of them rests at its limit, so the bid sets the price.
    exchange.limit(bob, Buy, 4, 93).await?;
    exchange.filled(&market, 2).await?;
    exchange.limit(bob, Buy, 7, 92).await?;
    for stop in [&released, &market, &far_limit] {
        assert_eq!(exchange.finished(stop.hash).await?.status, OrderStatus::Filled);
    }
    let trades = exchange.api.trades(SOL, &Default::default()).await?;
    assert_eq!(trades.iter().map(|trade| trade.price).min(), Some(92.into()));
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (0.into(), "1@92 |".into()));
    Ok(())
}

#[tokio::test]
async fn a_gap_fills_a_market_stop_and_leaves_the_others_as_limit_orders() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 10).await?;
    let market = exchange.stop_loss(alice, 5, 95, Reach::default()).await?;
    let limit = exchange.stop_loss(alice, 3, 95, Reach::Limit(at(94))).await?;
    let tight = exchange.stop_loss(alice, 2, 95, Reach::Slippage(Rate::percent(1))).await?;
    exchange.limit(bob, Buy, 5, 84).await?;

    exchange.set_price(85).await?;
    assert_eq!(exchange.finished(market.hash).await?.filled, 5.into());
    for stop in [&limit, &tight] {
        assert_eq!(exchange.told(stop, "PastLimit").await?.status, OrderStatus::Open);
    }
    assert_eq!(exchange.book().await?, "| 3@94");

    exchange.set_price(96).await?;
    exchange.told(&limit, "").await?;
    exchange.limit(bob, Buy, 5, 95).await?;
    for stop in [&limit, &tight] {
        assert_eq!(exchange.finished(stop.hash).await?.status, OrderStatus::Filled);
    }
    assert_eq!(exchange.position(alice).await?, 0.into());
    Ok(())
}

#[tokio::test]
async fn a_dip_that_comes_back_between_two_polls_fires_all_twelve_stops() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|config| config.poll_interval = Duration::from_secs(4)).await?;
    let mut stops = Vec::new();
    for number in 0..12 {
        let trader = exchange.world.trader(&format!("trader {number}"), 1_000).await?;
        exchange.trade(trader, bob, 2).await?;
        stops.push(exchange.stop_loss(trader, 2, 95, Reach::default()).await?);
    }
    exchange.trade(alice, bob, 1).await?;
    let lower = exchange.stop_loss(alice, 1, 94, Reach::default()).await?;
    exchange.limit(bob, Buy, 30, 99).await?;

    exchange.world.set_price(0, 95).await?.ok()?;
    exchange.world.set_price(0, 100).await?.ok()?;
    for stop in &stops {
        assert_eq!(exchange.finished(stop.hash).await?.filled, 2.into());
    }
    assert_eq!(exchange.book().await?, "6@99 |");
    // A dip from before a stop is not that stop's.
    let later = exchange.stop_loss(alice, 1, 96, Reach::default()).await?;
    exchange.set_price(99).await?;
    for stop in [&lower, &later] {
        assert_eq!(exchange.api.order(stop.hash).await?.status, OrderStatus::Untriggered);
    }
    Ok(())
}

#[tokio::test]
async fn a_liquidation_of_one_position_spares_the_stop_on_another() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(with_penalty, |_| {}).await?;
    let (keeper, carol) = (exchange.world.trader("keeper", 0).await?, exchange.long("carol", 112, bob).await?);
    for (trader, side, price) in [(alice, Sell, 100), (carol, Buy, 100), (alice, Buy, 24)] {
        let mut ticket = exchange.ticket(trader, side, 1, price).await?;
        ticket.market = 1;
        exchange.place(ticket).await?;
        exchange.settled().await?;
    }
    let composer = Composer { market: 1, ..exchange.composer(carol.cross()).await? };
    let intents = composer.protect(None, &Exits { stop_loss: Some(at(25)), ..Exits::default() })?;
    let [stop] = exchange.submit(carol, &intents).await?;
    let plain = exchange.limit(carol, Sell, 1, 110).await?;

    // The loss is in `BTC-PERP`, and a liquidation starts with the most profitable position.
    exchange.limit(bob, Buy, 10, 100).await?;
    exchange.world.set_price(1, 30).await?.ok()?;
    until(async || Ok(exchange.api.market("BTC-PERP").await?.mark), |mark| *mark == 30.into()).await?;
    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    let voided = exchange.finished(plain.hash).await?;
    assert_eq!((reason(&voided), voided.cancelled_by), ("OrderCancelled", Some(CancelledBy::Liquidation)));
    assert_eq!(exchange.api.order(stop.hash).await?.status, OrderStatus::Untriggered);

    exchange.world.set_price(1, 25).await?.ok()?;
    let stop = exchange.finished(stop.hash).await?;
    assert_eq!((stop.status, stop.filled), (OrderStatus::Filled, 1.into()));
    Ok(())
}

#[tokio::test]
async fn a_stop_in_the_wrong_margin_mode_is_refused_and_one_in_the_right_mode_fills() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.limit(bob, Sell, 4, 100).await?;
    let mut entry = exchange.ticket(alice, Buy, 4, 100).await?.with(flags::ISOLATED);
    entry.order.leverage.0 = 2_000_000;
    exchange.finished(exchange.place(entry).await?.hash).await?;

    let firing = Firing::At(Crossing::Below, at(95));
    let cross = exchange.composer(alice.cross()).await?.stop(Sell, lots(4), firing, Reach::default())?.protective();
    assert_eq!(exchange.refusal_of(alice, &[cross]).await?, "WrongMargin");
    let mut released = exchange.ticket(alice, Sell, 4, 90).await?.with(flags::REDUCE_ONLY | flags::TRIGGER_BELOW);
    released.order.trigger = at(95);
    assert_eq!(exchange.refusal(released).await?, "WrongMargin");

    let intents = exchange.composer(alice.isolated()).await?.protect(None, &exits(110, 95))?;
    let [take_profit, stop_loss] = exchange.submit(alice, &intents).await?;
    exchange.limit(bob, Buy, 4, 94).await?;
    exchange.set_price(95).await?;
    assert_eq!(exchange.finished(stop_loss.hash).await?.filled, 4.into());
    assert_eq!(reason(&exchange.finished(take_profit.hash).await?), "PositionClosed");
    Ok(())
}

#[tokio::test]
async fn stops_last_as_long_as_their_position_and_end_when_it_closes_or_flips() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let early = exchange.stop_loss(alice, 5, 90, Reach::default()).await?;
    exchange.trade(alice, bob, 5).await?;
    let [take_profit, stop_loss] = exchange.protect(alice, None, exits(110, 95)).await?;
    exchange.wait(400 * DAY).await?;
    exchange.set_price(100).await?;
    assert_eq!(exchange.api.open_orders(alice.account).await?.len(), 3);

    exchange.trade(bob, alice, 5).await?;
    for stop in [&early, &take_profit, &stop_loss] {
        let ended = exchange.finished(stop.hash).await?;
        assert_eq!((reason(&ended), ended.cancelled_by), ("PositionClosed", Some(CancelledBy::Relayer)));
    }
    exchange.trade(alice, bob, 5).await?;
    let [take_profit, _] = exchange.protect(alice, None, exits(110, 95)).await?;
    exchange.trade(bob, alice, 8).await?;
    assert_eq!(reason(&exchange.finished(take_profit.hash).await?), "PositionClosed");

    // A short's exits point the other way.
    let [take_profit, stop_loss] = exchange.protect(alice, None, exits(90, 105)).await?;
    exchange.limit(bob, Sell, 5, 106).await?;
    exchange.set_price(105).await?;
    assert_eq!(exchange.finished(stop_loss.hash).await?.filled, 3.into());
    assert_eq!(exchange.finished(take_profit.hash).await?.filled, 0.into());
    Ok(())
}

#[tokio::test]
async fn a_stop_that_the_market_no_longer_allows_ends_at_once_and_says_why() -> Result<()> {
    let bounded = |listing: &mut Listing| listing.safeguards.max_size = Lots(50_000);
    let (mut exchange, alice, bob) = Exchange::guarded(bounded, |_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    let [take_profit, _] = exchange.protect(alice, None, exits(110, 95)).await?;
    assert_eq!((take_profit.size, exchange.api.market(SOL).await?.largest_order), (50.into(), 50.into()));
    exchange.safeguard(|safeguards| safeguards.max_size = Lots(40_000)).await?;
    assert_eq!(reason(&exchange.finished(take_profit.hash).await?), "InvalidSize");
    Ok(())
}

#[tokio::test]
async fn a_position_that_closes_and_reopens_unseen_by_any_poll_is_not_sold() -> Result<()> {
    // With no subscription, only the events can tell the relayer.
    let (mut exchange, _proxy) = behind_proxy(Exchange::new().await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    exchange.trade(alice, bob, 10).await?;
    let [take_profit, _] = exchange.protect(alice, None, exits(110, 95)).await?;
    exchange.limit(bob, Buy, 10, 109).await?;

    exchange.trade_elsewhere(bob, alice, 10).await?;
    exchange.trade_elsewhere(alice, bob, 10).await?;
    exchange.set_price(110).await?;
    let ended = exchange.finished(take_profit.hash).await?;
    assert_eq!((reason(&ended), exchange.position(alice).await?), ("PositionClosed", 10.into()));
    Ok(())
}

#[tokio::test]
async fn a_delegates_stop_ends_when_the_delegate_expires_and_not_when_it_is_needed() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    let (bot, expiry) = (keypair("bot"), exchange.world.chain.now().await? + 3_600);
    exchange
        .world
        .send(exchange.world.snapshot.set_delegate(alice.wallet, alice.account, bot.pubkey(), expiry))
        .await?;
    let intents = exchange.composer(alice.cross()).await?.protect(None, &exits(110, 95))?;
    let placed = exchange.api.place_together(&compose::sign(&exchange.world.snapshot, &intents, 9.., &bot)?).await?;

    exchange.wait(3_601).await?;
    assert_eq!(reason(&exchange.finished(placed[1].hash).await?), "WrongSigner");
    Ok(())
}

#[tokio::test]
async fn a_stop_outlasts_a_refusal_that_may_pass() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::open(|_| {}).await?;
    let carol = exchange.long("carol", 110, bob).await?;
    let stop = exchange.stop_loss(carol, 10, 98, Reach::default()).await?;
    // Selling there would lose more than she has.
    exchange.limit(bob, Buy, 10, 85).await?;
    exchange.set_price(98).await?;
    assert_eq!(exchange.told(&stop, "LossExceedsBalance").await?.status, OrderStatus::Open);
    exchange.limit(bob, Buy, 10, 97).await?;
    assert_eq!(exchange.finished(stop.hash).await?.filled, 10.into());
    Ok(())
}
