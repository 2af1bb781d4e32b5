//! Stops and the other order types through `kill -9`, and through what happens while the relayer is away.

use crate::{
    composing::*,
    crashes::spawn,
    harness::*,
    order_types::{trailing, trigger_is},
};
use anyhow::Result;
use ballast_client::engine::Side::*;
use ballast_relayer::{
    api::{OrderStatus, Slices, Trail},
    compose::{Reach, SLICE_SLIPPAGE},
};
use ballast_sandbox::Trader;
use tokio::process::Child;

async fn start(exchange: &mut Exchange) -> Result<Child> {
    let (child, client) = spawn(exchange).await?;
    exchange.api = client;
    Ok(child)
}

async fn open() -> Result<(Exchange, Child, Trader, Trader)> {
    let mut exchange = Exchange::new().await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 100_000).await?);
    let child = start(&mut exchange).await?;
    Ok((exchange, child, alice, bob))
}

#[tokio::test]
async fn a_touched_trigger_a_trail_a_half_filled_pair_and_an_entrys_exits_survive_a_kill() -> Result<()> {
    let (mut exchange, mut child, alice, bob) = open().await?;
    let (carol, dave) = (exchange.long("carol", 10_000, bob).await?, exchange.long("dave", 10_000, bob).await?);
    let [entry, _, exit] = exchange.bracket(alice, 10, 100).await?;
    exchange.limit(bob, Sell, 4, 100).await?;
    exchange.filled(&entry, 4).await?;
    exchange.api.cancel(alice.account, &[entry.hash], &ballast_sandbox::world::keypair("alice")).await?;
    let [trail] =
        exchange.protect(carol, None, trailing(Trail { distance: Some(12.into()), ..Trail::default() })).await?;
    let [touched, other] = exchange.protect(dave, Some(6), exits(105, 80)).await?;
    exchange.limit(bob, Buy, 2, 105).await?;
    exchange.set_price(107).await?;
    exchange.filled(&touched, 2).await?;
    exchange.set_price(100).await?;
    exchange.awaited(&trail, trigger_is("95")).await?;

    child.kill().await?;
    let _child = start(&mut exchange).await?;
    assert_eq!(exchange.api.order(trail.hash).await?.best_price, Some(107.into()));
    assert_eq!(exchange.api.order(other.hash).await?.remaining, 4.into());
    exchange.limit(bob, Buy, 30, 94).await?;
    assert_eq!(exchange.finished(touched.hash).await?.filled, 6.into());
    assert_eq!(reason(&exchange.finished(other.hash).await?), "OtherFilled");
    exchange.set_price(95).await?;
    assert_eq!(exchange.finished(trail.hash).await?.filled, 10.into());
    assert_eq!(exchange.finished(exit.hash).await?.filled, 4.into());
    assert_eq!(exchange.book().await?, "12@94 |");
    Ok(())
}

#[tokio::test]
async fn a_kill_neither_repeats_a_slice_nor_loses_one() -> Result<()> {
    let (mut exchange, mut child, alice, bob) = open().await?;
    exchange.limit(bob, Sell, 20, 100).await?;
    let slices = Slices { count: 3, interval: 3_600 };
    let sliced = exchange.composer(alice.cross()).await?.sliced(Buy, lots(6), slices, SLICE_SLIPPAGE, None)?;
    let [order] = exchange.submit(alice, &[sliced]).await?;
    for filled in [2, 4, 6] {
        // The slice has only just begun.
        child.kill().await?;
        child = start(&mut exchange).await?;
        exchange.filled(&order, filled).await?;
        child.kill().await?;
        child = start(&mut exchange).await?;
        exchange.settled().await?;
        assert_eq!(exchange.position(alice).await?, filled.into());
        exchange.wait(3_600).await?;
    }
    assert_eq!(exchange.api.order(order.hash).await?.status, OrderStatus::Filled);
    Ok(())
}

#[tokio::test]
async fn a_dip_and_a_peak_while_the_relayer_is_down_count_in_their_order() -> Result<()> {
    let (mut exchange, mut child, alice, bob) = open().await?;
    exchange.trade(alice, bob, 10).await?;
    let dipped = exchange.stop_loss(alice, 1, 96, Reach::default()).await?;
    let by = |distance: i64| trailing(Trail { distance: Some(distance.into()), ..Trail::default() });
    let ([near], [far]) =
        (exchange.protect(alice, Some(2), by(6)).await?, exchange.protect(alice, Some(4), by(10)).await?);
    exchange.limit(bob, Buy, 10, 99).await?;

    child.kill().await?;
    for price in [96, 110, 104, 109] {
        exchange.world.set_price(0, price).await?.ok()?;
    }
    let _child = start(&mut exchange).await?;
    for stop in [&dipped, &near] {
        assert_eq!(exchange.finished(stop.hash).await?.status, OrderStatus::Filled);
    }
    // 96 came before the peak.
    assert_eq!(exchange.awaited(&far, trigger_is("100")).await?.status, OrderStatus::Untriggered);
    Ok(())
}

#[tokio::test]
async fn a_position_that_closes_and_reopens_while_the_relayer_is_down_is_not_sold() -> Result<()> {
    let (mut exchange, mut child, alice, bob) = open().await?;
    exchange.trade(alice, bob, 10).await?;
    let [take_profit, stop_loss] = exchange.protect(alice, None, exits(110, 95)).await?;
    let resting = exchange.composer(alice.cross()).await?.limit(Sell, lots(10), at(112))?.protective();
    let [resting] = exchange.submit(alice, &[resting]).await?;
    exchange.limit(bob, Buy, 10, 109).await?;

    child.kill().await?;
    exchange.trade_elsewhere(bob, alice, 10).await?;
    exchange.trade_elsewhere(alice, bob, 10).await?;
    exchange.world.set_price(0, 110).await?.ok()?;
    let _child = start(&mut exchange).await?;
    for stop in [&take_profit, &stop_loss, &resting] {
        let ended = exchange.finished(stop.hash).await?;
        assert_eq!((reason(&ended), ended.filled), ("PositionClosed", 0.into()));
    }
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (10.into(), "10@109 |".into()));
    Ok(())
}
