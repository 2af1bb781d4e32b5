//! Editing open orders.

use crate::{composing::*, faults::behind_proxy, harness::*, proxy::Mode};
use anyhow::Result;
use ballast_client::engine::Side::*;
use ballast_relayer::{
    api::{CancelledBy, Conditions, OrderStatus, SignedOrder},
    compose::{self, Edit},
};

fn size(size: u64) -> Edit {
    Edit { size: Some(lots(size)), ..Edit::default() }
}

fn price(price: u64) -> Edit {
    Edit { price: Some(at(price)), ..Edit::default() }
}

#[tokio::test]
async fn an_edit_keeps_what_has_filled_and_keeps_its_place_only_if_it_asks_for_no_more() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|config| config.limits.max_orders_per_account = 2).await?;
    let (first, second) = (exchange.limit(alice, Buy, 10, 99).await?, exchange.limit(alice, Buy, 10, 99).await?);
    exchange.limit(bob, Sell, 3, 99).await?;
    exchange.filled(&first, 3).await?;

    let smaller = exchange.edit(alice, &first, size(6)).await?;
    let replaced = exchange.api.order(first.hash).await?;
    assert_eq!((reason(&replaced), replaced.cancelled_by), ("Replaced", Some(CancelledBy::Owner)));
    assert_eq!((smaller.filled, smaller.nonce, exchange.book().await?), (3.into(), first.nonce, "13@99 |".into()));
    exchange.stop().await?;
    exchange.start().await?;
    exchange.limit(bob, Sell, 1, 99).await?;
    exchange.filled(&smaller, 4).await?;

    let too_small = compose::edit(&exchange.world.snapshot, &smaller, size(4))?;
    assert_eq!(exchange.refusal_of(alice, &[too_small]).await?, "OrderFilled");
    let larger = exchange.edit(alice, &smaller, size(8)).await?;
    exchange.limit(bob, Sell, 1, 99).await?;
    exchange.filled(&second, 1).await?;

    exchange.limit(bob, Sell, 20, 101).await?;
    let crossing = exchange.edit(alice, &larger, price(102)).await?;
    assert_eq!(exchange.finished(crossing.hash).await?.filled, 8.into());
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (9.into(), "9@99 | 16@101".into()));
    Ok(())
}

#[tokio::test]
async fn an_edit_that_races_a_fill_waits_for_it_and_fills_only_the_rest() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.start().await?;
    let bid = exchange.limit(alice, Buy, 10, 99).await?;
    exchange.limit(bob, Sell, 20, 101).await?;

    proxy.set(Mode::Hoarding);
    exchange.limit(bob, Sell, 4, 99).await?;
    until(async || Ok(proxy.hoard()), |hoard| !hoard.is_empty()).await?;
    let edited = exchange.edit(alice, &bid, Edit { size: Some(lots(6)), ..price(101) }).await?;
    let old = exchange.api.order(bid.hash).await?;
    assert!(edited.settling == 0.into() || old.is_finished(), "{old:?}");

    proxy.set(Mode::Faithful);
    let (old, edited) = (exchange.finished(bid.hash).await?, exchange.finished(edited.hash).await?);
    assert_eq!((edited.status, edited.filled), (OrderStatus::Filled, 6.into()), "after {old:?}");
    exchange.settled().await?;
    assert_eq!(exchange.position(alice).await?, 6.into());
    Ok(())
}

#[tokio::test]
async fn whoever_has_seen_an_order_cannot_post_it_as_an_edit() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let ticket = exchange.ticket(alice, Buy, 10, 99).await?;
    let (seen, first) = (exchange.signed(ticket)?, exchange.place(ticket).await?);
    let edited = exchange.edit(alice, &first, price(90)).await?;
    let replacing = |order: SignedOrder| {
        let conditions = Some(Conditions { replaces: Some(edited.hash), ..Conditions::default() });
        SignedOrder { conditions, ..order }
    };

    assert_eq!(exchange.api.place(&seen).await?.status, OrderStatus::Cancelled);
    let (own, bobs) = (exchange.ticket(alice, Buy, 1, 98).await?, exchange.ticket(bob, Buy, 1, 98).await?);
    for order in [seen, exchange.signed(own)?, exchange.signed(bobs)?] {
        assert_eq!(code(exchange.api.place(&replacing(order)).await)?, "InvalidConditions");
    }
    assert_eq!(exchange.book().await?, "10@90 |");

    // Nor can a relayer have other terms signed by misstating the order.
    let misstated = ballast_relayer::api::Order { size: 1_000.into(), ..edited };
    assert!(compose::edit(&exchange.world.snapshot, &misstated, price(91)).is_err());
    Ok(())
}

#[tokio::test]
async fn an_entry_and_its_exits_stay_tied_through_edits() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let [entry, take_profit, stop_loss] = exchange.bracket(alice, 10, 99).await?;
    let outgrowing = compose::edit(&exchange.world.snapshot, &entry, size(11))?;
    assert_eq!(exchange.refusal_of(alice, &[outgrowing]).await?, "InvalidConditions");
    let entry = exchange.edit(alice, &entry, price(100)).await?;
    let moved = exchange.edit(alice, &stop_loss, Edit { trigger: Some(at(90)), ..Edit::default() }).await?;
    assert_eq!((moved.price, moved.conditions.clone().and_then(|it| it.parent)), (decimal("76.5"), Some(entry.hash)));

    exchange.limit(bob, Sell, 10, 100).await?;
    exchange.filled(&entry, 10).await?;
    exchange.limit(bob, Buy, 20, 89).await?;
    exchange.set_price(94).await?;
    let moved = exchange.edit(alice, &moved, price(85)).await?;
    assert_eq!((moved.status, moved.remaining), (OrderStatus::Untriggered, 10.into()));
    exchange.set_price(90).await?;
    assert_eq!(exchange.finished(moved.hash).await?.status, OrderStatus::Filled);
    assert_eq!(exchange.finished(take_profit.hash).await?.filled, 0.into());
    Ok(())
}
