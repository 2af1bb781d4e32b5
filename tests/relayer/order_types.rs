//! Trailing stops, ladders and sliced orders.

use crate::{composing::*, harness::*};
use anyhow::Result;
use ballast_client::engine::{order::flags, Lots, Rate, Side::*};
use ballast_relayer::{
    api::{Order, OrderStatus, Slices, Trail},
    compose::{Exits, Intent, SLICE_SLIPPAGE},
};

pub fn trailing(trail: Trail) -> Exits {
    Exits { trail: Some(trail), ..Exits::default() }
}

pub fn trigger_is(price: &str) -> impl Fn(&Order) -> bool {
    let price = decimal(price);
    move |order| order.trigger.as_ref().is_some_and(|trigger| trigger.price == price)
}

#[tokio::test]
async fn a_trail_follows_the_best_mark_from_its_activation_and_keeps_its_slippage_from_there() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    let trail = Trail { distance: Some(4.into()), activation: Some(105.into()), ..Trail::default() };
    let [long] = exchange.protect(alice, None, Exits { slippage: Some(Rate::percent(2)), ..trailing(trail) }).await?;
    exchange.set_price(90).await?;
    let [short] =
        exchange.protect(bob, None, trailing(Trail { share: Some(decimal("0.5")), ..Trail::default() })).await?;
    assert!(trigger_is("135")(&short) && exchange.api.order(long.hash).await?.trigger.is_none());

    for (mark, trigger) in [(80, None), (106, Some("102")), (112, Some("108")), (109, Some("108"))] {
        exchange.set_price(mark).await?;
        let seen = exchange.awaited(&long, |order| trigger.is_none_or(|price| trigger_is(price)(order))).await?;
        assert_eq!(seen.status, OrderStatus::Untriggered);
    }
    assert_eq!(exchange.awaited(&short, trigger_is("120")).await?.best_price, Some(80.into()));

    // 105 is above the signed limit, and more than 2% under the trigger.
    exchange.limit(bob, Buy, 5, 105).await?;
    exchange.limit(bob, Buy, 3, 107).await?;
    exchange.set_price(108).await?;
    exchange.filled(&long, 3).await?;
    exchange.told(&long, "InsufficientLiquidity").await?;
    exchange.limit(bob, Buy, 2, 106).await?;
    assert_eq!(exchange.finished(long.hash).await?.status, OrderStatus::Filled);
    assert_eq!(exchange.book().await?, "5@105 |");
    Ok(())
}

#[tokio::test]
async fn a_ladder_is_placed_whole_or_not_at_all() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.limit(bob, Sell, 1, 100).await?;
    let composer = exchange.composer(alice.cross()).await?;
    let post_only = |rung: Intent| Intent { ticket: rung.ticket.with(flags::POST_ONLY), ..rung };
    let crossing: Vec<_> = composer.ladder(Buy, lots(3), at(98), at(100), 3)?.into_iter().map(post_only).collect();
    let ladder = composer.ladder(Buy, lots(10), at(99), at(95), 3)?;
    for (size, to, rungs) in [(lots(9), at(95), 1), (lots(9), at(95), 65), (Lots(2), at(95), 3), (lots(9), at(99), 2)] {
        assert!(composer.ladder(Buy, size, at(99), to, rungs).is_err());
    }

    let crossing = exchange.sign_all(alice, &crossing).await?;
    let refusal = exchange.api.place_together(&crossing).await.unwrap_err().to_string();
    assert!(refusal.starts_with("PostOnly: Order 3 of 3: "), "{refusal}");
    let ladder = exchange.sign_all(alice, &ladder).await?;
    assert_eq!(exchange.api.place_together(&ladder).await?, exchange.api.place_together(&ladder).await?);
    assert_eq!(exchange.book().await?, "3.334@99 3.333@97 3.333@95 | 1@100");
    Ok(())
}

#[tokio::test]
async fn slices_keep_their_distance_and_their_slippage_and_catch_up_by_three_at_most() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.limit(bob, Sell, 3, 100).await?;
    exchange.limit(bob, Sell, 50, 102).await?;
    let slices = Slices { count: 10, interval: 600 };
    let sliced = exchange.composer(alice.cross()).await?.sliced(Buy, lots(20), slices, SLICE_SLIPPAGE, None)?;
    let [order] = exchange.submit(alice, &[sliced]).await?;
    assert_eq!(exchange.filled(&order, 2).await?.next_slice_at, Some(order.placed_at + 600));

    exchange.wait(600).await?;
    exchange.filled(&order, 3).await?;
    exchange.told(&order, "InsufficientLiquidity").await?;
    // A slice that fell short takes no more until the next is due.
    exchange.limit(bob, Sell, 50, 101).await?;
    exchange.wait(5).await?;
    assert_eq!(exchange.api.order(order.hash).await?.remaining, 17.into());
    assert_eq!(exchange.book().await?, "| 50@101 50@102");

    // Seven are due, and 11 are missing.
    exchange.wait(5 * 600).await?;
    exchange.filled(&order, 9).await?;
    exchange.wait(3 * 600).await?;
    let ended = exchange.finished(order.hash).await?;
    assert_eq!((ended.filled, reason(&ended), ended.next_slice_at), (15.into(), "SlicesEnded", None));
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (15.into(), "| 38@101 50@102".into()));
    Ok(())
}

#[tokio::test]
async fn a_slice_that_a_pause_has_delayed_puts_off_the_next() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.limit(bob, Sell, 10, 100).await?;
    let slices = Slices { count: 3, interval: 600 };
    let sliced = exchange.composer(alice.cross()).await?.sliced(Buy, lots(3), slices, SLICE_SLIPPAGE, None)?;
    let [order] = exchange.submit(alice, &[sliced]).await?;
    exchange.filled(&order, 1).await?;
    exchange.pause(true).await?;
    let elapsed = exchange.api.status().await?.time - order.placed_at;
    exchange.wait(600).await?;
    exchange.told(&order, "Paused").await?;
    exchange.wait(575 - u32::try_from(elapsed)?).await?;
    exchange.pause(false).await?;
    let next = exchange.awaited(&order, |order| order.filled >= 2.into()).await?.next_slice_at;
    assert!(next.is_none_or(|next| next >= order.placed_at + 1_205), "{next:?} after {}", order.placed_at);
    exchange.wait(60).await?;
    assert_eq!(exchange.finished(order.hash).await?.status, OrderStatus::Filled);
    Ok(())
}
