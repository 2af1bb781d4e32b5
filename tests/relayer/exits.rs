//! Take-profits and stop-losses in pairs, on a position and on an entry.

use crate::{composing::*, harness::*};
use anyhow::Result;
use ballast_client::engine::Side::*;
use ballast_relayer::{
    api::{CancelledBy, OrderStatus},
    compose::{largest_order, Intent, Role},
};
use ballast_sandbox::world::keypair;

#[tokio::test]
async fn a_pair_follows_its_position_and_the_one_that_closes_it_ends_the_other() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    let [take_profit, stop_loss] = exchange.protect(alice, None, exits(110, 95)).await?;
    assert_eq!((stop_loss.whole_position, stop_loss.remaining), (true, 5.into()));
    exchange.trade(alice, bob, 7).await?;
    exchange.trade(bob, alice, 2).await?;
    assert_eq!(exchange.api.order(stop_loss.hash).await?.remaining, 10.into());

    exchange.limit(bob, Buy, 20, 109).await?;
    exchange.set_price(110).await?;
    let take_profit = exchange.finished(take_profit.hash).await?;
    assert_eq!((take_profit.status, take_profit.filled, take_profit.reason), (OrderStatus::Filled, 10.into(), None));
    assert_eq!(reason(&exchange.finished(stop_loss.hash).await?), "PositionClosed");
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (0.into(), "10@109 |".into()));
    Ok(())
}

#[tokio::test]
async fn a_pair_for_part_of_a_position_fills_that_part_once_between_them() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 10).await?;
    let [take_profit, stop_loss] = exchange.protect(alice, Some(6), exits(110, 90)).await?;
    exchange.limit(bob, Buy, 2, 109).await?;
    exchange.set_price(110).await?;
    exchange.filled(&take_profit, 2).await?;
    assert_eq!(exchange.api.order(stop_loss.hash).await?.remaining, 4.into());

    exchange.limit(bob, Buy, 20, 89).await?;
    exchange.set_price(90).await?;
    let (stop_loss, take_profit) =
        (exchange.finished(stop_loss.hash).await?, exchange.finished(take_profit.hash).await?);
    assert_eq!((stop_loss.status, stop_loss.filled), (OrderStatus::Filled, 4.into()));
    assert_eq!((reason(&take_profit), take_profit.filled), ("OtherFilled", 2.into()));
    assert_eq!(exchange.position(alice).await?, 4.into());
    Ok(())
}

#[tokio::test]
async fn a_take_profit_on_the_book_shows_only_its_position_and_leaves_it_when_it_could_overfill() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 10).await?;
    let composer = exchange.composer(alice.cross()).await?;
    let whole = composer.limit(Sell, largest_order(composer.snapshot.market(0)?.state()), at(112))?.protective();
    let part = Intent { role: Role::Paired, ..composer.limit(Sell, lots(6), at(105))?.protective() };
    let stop_loss = composer.protect(Some(lots(6)), &exits(110, 95))?.remove(1);
    let [whole, part, stop_loss] = exchange.submit(alice, &[whole, part, stop_loss]).await?;
    assert_eq!(exchange.book().await?, "| 6@105 10@112");

    exchange.limit(bob, Buy, 4, 94).await?;
    exchange.set_price(95).await?;
    exchange.filled(&stop_loss, 4).await?;
    assert_eq!(exchange.book().await?, "| 6@112");
    exchange.api.cancel(alice.account, &[stop_loss.hash], &keypair("alice")).await?;
    exchange.limit(bob, Buy, 5, 105).await?;
    assert_eq!(exchange.finished(part.hash).await?.filled, 2.into());
    exchange.limit(bob, Buy, 9, 112).await?;
    let whole = exchange.finished(whole.hash).await?;
    assert_eq!((whole.status, whole.filled), (OrderStatus::Filled, 4.into()));
    Ok(())
}

#[tokio::test]
async fn exits_sleep_until_their_entry_fills_and_then_cover_what_it_has_filled() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 3).await?;
    let [entry, take_profit, stop_loss] = exchange.bracket(alice, 10, 99).await?;
    exchange.set_price(94).await?;
    exchange.set_price(100).await?;
    let asleep = exchange.api.order(stop_loss.hash).await?;
    assert_eq!((asleep.status, asleep.remaining, asleep.triggered_at), (OrderStatus::Untriggered, 0.into(), None));

    exchange.limit(bob, Sell, 4, 99).await?;
    exchange.filled(&entry, 4).await?;
    let awake = exchange.api.order(stop_loss.hash).await?;
    assert_eq!((awake.status, awake.remaining), (OrderStatus::Untriggered, 4.into()));

    exchange.limit(bob, Buy, 20, 94).await?;
    exchange.set_price(95).await?;
    let stop_loss = exchange.finished(stop_loss.hash).await?;
    assert_eq!((stop_loss.status, stop_loss.filled), (OrderStatus::Filled, 4.into()));
    assert_eq!(reason(&exchange.finished(entry.hash).await?), "ExitFired");
    assert_eq!(reason(&exchange.finished(take_profit.hash).await?), "OtherFilled");
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (3.into(), "16@94 |".into()));
    Ok(())
}

#[tokio::test]
async fn cancelling_an_entry_ends_its_exits_unless_it_has_opened_a_position() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let [entry, take_profit, stop_loss] = exchange.bracket(alice, 10, 99).await?;
    let cancelled = exchange.api.cancel(alice.account, &[entry.hash], &keypair("alice")).await?;
    assert_eq!(cancelled[0].cancelled_by, Some(CancelledBy::Owner));
    for exit in [take_profit, stop_loss] {
        assert_eq!(reason(&exchange.api.order(exit.hash).await?), "ParentCancelled");
    }

    // The first 2 only close a short.
    exchange.trade(bob, alice, 2).await?;
    let [entry, take_profit, stop_loss] = exchange.bracket(alice, 10, 100).await?;
    for filled in [2, 4, 6] {
        exchange.limit(bob, Sell, 2, 100).await?;
        exchange.filled(&entry, filled).await?;
    }
    exchange.api.cancel(alice.account, &[entry.hash], &keypair("alice")).await?;
    assert_eq!(exchange.api.order(stop_loss.hash).await?.remaining, 4.into());
    exchange.limit(bob, Buy, 20, 109).await?;
    exchange.set_price(110).await?;
    assert_eq!(exchange.finished(take_profit.hash).await?.status, OrderStatus::Filled);
    assert_eq!(reason(&exchange.finished(stop_loss.hash).await?), "PositionClosed");
    assert_eq!(exchange.position(alice).await?, 0.into());
    Ok(())
}
