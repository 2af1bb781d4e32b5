//! Replacing orders in one step, naming them, and holding a thousand.

use crate::{crashes::spawn, harness::*, load::insist, quoting::*};
use anyhow::Result;
use ballast_api::nonces::Lane;
use ballast_client::engine::{limits::DAY, Side::*};
use ballast_relayer::api::{Hash, OrderStatus, Replace, SignedOrder, MAX_BATCH};
use ballast_sandbox::Listing;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::time::Duration;
use tokio::sync::watch;

#[tokio::test]
async fn a_replace_is_all_or_nothing_and_safe_to_repeat() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let mut maker = Quoter::new(&mut exchange, "maker", false).await?;
    let old = accepted(exchange.api.place_batch(&[maker.quote(Buy, 99)?, maker.quote(Sell, 101)?]).await?);
    let (behind, others) = (exchange.limit(alice, Sell, 1, 101).await?, exchange.limit(bob, Sell, 1, 104).await?);

    let forged = SignedOrder { size: 2.into(), ..maker.quote(Sell, 103)? };
    let unfunded = maker.order(0, Sell, 50_000, 103.into(), 0)?;
    for (fault, cause) in [
        (maker.quote(Buy, 101)?, "PostOnly"),
        (maker.quote(Sell, 98)?, "PostOnly"),
        (forged, "InvalidSignature"),
        (unfunded, "InsufficientMargin"),
    ] {
        let orders = vec![maker.quote(Buy, 98)?, fault];
        let refusal = exchange.api.replace(&maker.replacing(&old, orders)?).await.unwrap_err();
        assert!(refusal.code() == Some(cause) && refusal.to_string().contains("Order 2 of 2"), "{refusal}");
        assert_eq!(exchange.book().await?, "1@99 | 2@101 1@104");
    }
    for (hash, cause) in [(others.hash, "UnknownOrder"), (Hash([7; 32]), "UnknownOrder")] {
        let (cancel, orders) = (Some(maker.hand().cancel(&[old[0].hash, hash])?), vec![maker.quote(Buy, 98)?]);
        assert_eq!(code(exchange.api.replace(&Replace { cancel, orders }).await)?, cause);
    }

    // The refusals cost the old ask neither its life nor its place in the queue.
    let buy = exchange.limit(bob, Buy, 1, 101).await?;
    exchange.finished(buy.hash).await?;
    assert_eq!(exchange.finished(old[1].hash).await?.status, OrderStatus::Filled);
    assert_eq!(exchange.api.order(behind.hash).await?.status, OrderStatus::Open);

    // The new ask crosses the old bid, and an old order that has filled is no obstacle.
    let orders = vec![maker.quote(Buy, 97)?, maker.quote(Sell, 99)?];
    let request = maker.replacing(&old, orders)?;
    let first = exchange.api.replace(&request).await?;
    assert_eq!(
        first.cancelled.iter().map(|it| it.status).collect::<Vec<_>>(),
        [OrderStatus::Cancelled, OrderStatus::Filled]
    );
    assert_eq!(exchange.api.replace(&request).await?, first);
    assert_eq!(exchange.book().await?, "1@97 | 1@99 1@101 1@104");

    // Whoever has seen it cannot use it to undo a later one.
    let orders = vec![maker.quote(Buy, 96)?];
    exchange.api.replace(&maker.replacing(&first.placed, orders)?).await?;
    exchange.api.replace(&request).await?;
    assert_eq!(exchange.book().await?, "1@96 | 1@101 1@104");
    Ok(())
}

#[tokio::test]
async fn a_client_id_finds_and_cancels_its_order_even_after_a_restart() -> Result<()> {
    let (mut exchange, _, _) = Exchange::open(|_| {}).await?;
    let mut maker = Quoter::new(&mut exchange, "maker", false).await?;
    let name = ["bid".parse().unwrap()];
    let first = exchange.api.place(&maker.named(Buy, 99, "bid")?).await?;
    exchange.api.place(&maker.named(Sell, 101, "ask")?).await?;
    exchange.stop().await?;
    exchange.start().await?;
    assert_eq!(code(exchange.api.place(&maker.named(Buy, 98, "bid")?).await)?, "ClientIdInUse");
    assert_eq!(exchange.api.order_named(maker.account, &name[0]).await?, Some(first));

    let cancel = maker.hand().cancel_below(maker.nonces.ceiling(), None, &name)?;
    let request = Replace { cancel: Some(cancel.clone()), orders: vec![maker.named(Buy, 97, "bid")?] };
    let second = exchange.api.replace(&request).await?.placed.remove(0);
    assert_eq!(exchange.api.send_cancellation(&cancel).await?, []);
    assert_eq!(exchange.book().await?, "1@97 | 1@101");

    let mut cancel = maker.hand().cancel_below(maker.nonces.ceiling(), None, &name)?;
    assert_eq!(hashes(&exchange.api.send_cancellation(&cancel).await?), [second.hash]);
    let found = exchange.api.order_named(maker.account, &name[0]).await?;
    assert_eq!(found.map(|it| (it.hash, it.status)), Some((second.hash, OrderStatus::Cancelled)));
    cancel.client_ids.clear();
    assert_eq!(code(exchange.api.send_cancellation(&cancel).await)?, "InvalidSignature");
    Ok(())
}

#[tokio::test]
async fn one_account_refreshes_twenty_levels_in_ten_markets_and_no_side_is_ever_short_of_one() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    for number in 2..10 {
        let mut listing = Listing::perpetual(&format!("M{number}-PERP"), 100)?;
        listing.setup.params.max_price_age = DAY;
        exchange.world.list(listing).await?;
    }
    exchange.world.repost_prices().await?;
    exchange.start().await?;
    let (mut maker, mut standing, mut copies) =
        (Quoter::new(&mut exchange, "maker", true).await?, Vec::new(), Vec::new());
    let (socket, _) = exchange.api.connect().await?;
    for market in 0..10 {
        standing.push(accepted(socket.place(maker.ladder(market, 10_000, 20)?).await?));
        copies.push(Copy::start(&exchange, &exchange.world.snapshot.market(market)?.name).await?);
    }
    for centre in [10_003, 10_050, 9_950] {
        for (market, old) in (0..).zip(&mut standing) {
            let ladder = maker.ladder(market, centre, 20)?;
            *old = socket.replace(maker.replacing(old, ladder)?).await?.placed;
        }
    }
    for copy in &mut copies {
        let mut seen = Vec::new();
        copy.catch_up(&exchange, |book| seen.push((book.bids.len(), book.asks.len()))).await?;
        assert_eq!(seen, [(20, 20); 3]);
    }
    assert_eq!(exchange.api.open_orders(maker.account).await?.len(), 400);
    Ok(())
}

#[tokio::test]
async fn two_bots_fill_a_wide_account_and_orders_that_would_share_a_narrow_slot_all_trade() -> Result<()> {
    let (mut exchange, alice, _) = Exchange::open(|_| {}).await?;
    let trader = exchange.world.trader("maker", 10_000_000).await?;
    exchange.world.send(exchange.world.snapshot.open_wide_record(trader.account)?).await?;
    let mut orders = Vec::new();
    for lane in (0..2).filter_map(|index| Lane::new(index, 2)) {
        let mut bot = Quoter::of(&mut exchange, trader, "maker", lane).await?;
        // The newest in the first of the 64 slots are the cheapest, so they fill before the older ones there.
        let nonces = bot.nonces.choose(512, &[], &[])?;
        for (place, nonce) in (0..).zip(nonces) {
            let price = if nonce % 64 == 0 { 117 - place / 32 } else { 119 };
            let mut ticket = exchange.ticket(trader, Sell, 1, price).await?;
            ticket.order.nonce = nonce;
            orders.push(exchange.signed(ticket)?);
        }
    }
    for batch in orders.chunks(MAX_BATCH) {
        accepted(exchange.api.place_batch(batch).await?);
    }
    exchange.stop().await?;
    exchange.start().await?;
    assert_eq!(exchange.api.open_orders(trader.account).await?.len(), 1_024);
    let mut extra = exchange.ticket(trader, Sell, 1, 119).await?;
    extra.order.nonce = u64::MAX;
    assert_eq!(exchange.refusal(extra).await?, "TooManyOpenOrders");

    let sweep = exchange.limit(alice, Buy, 16, 118).await?;
    assert_eq!(exchange.finished(sweep.hash).await?.filled, 16.into());
    assert_eq!(exchange.position(trader).await?, (-16).into());
    assert_eq!(exchange.book().await?, "| 1008@119");

    exchange.world.send(exchange.world.snapshot.close_wide_record(trader.account)?).await?;
    until(async || exchange.book().await, |book| book == "|").await.map(drop)
}

#[tokio::test]
async fn kills_during_replaces_leave_one_whole_ladder() -> Result<()> {
    const KILLS: usize = 10;
    let mut exchange = Exchange::new().await?;
    exchange.start().await?;
    let mut maker = Quoter::new(&mut exchange, "maker", true).await?;
    exchange.stop().await?;
    let (relayer, done, over) =
        (watch::Sender::new(exchange.api.clone()), watch::Sender::new(0), watch::Sender::new(false));
    let (account, current, mut generations) = (maker.account, relayer.subscribe(), Vec::<Vec<Hash>>::new());

    let quote = async {
        let mut standing = Vec::new();
        while !*over.borrow() {
            let ladder = maker.ladder(0, 10_000 + generations.len() as i128, 5)?;
            let request = maker.replacing(&standing, ladder)?;
            standing = insist(&current, async |api| api.replace(&request).await).await?.placed;
            generations.push(hashes(&standing));
            done.send_replace(generations.len());
        }
        anyhow::Ok(standing)
    };
    let kill = async {
        let mut dice = ChaCha8Rng::seed_from_u64(3);
        for life in 0..=KILLS {
            let (mut child, client) = spawn(&exchange).await?;
            // The last acknowledged ladder, or the one that was on its way, and nothing of any other.
            let (open, acknowledged) = (client.open_orders(account).await?, *done.borrow() as i128);
            let best_bid = open.iter().filter(|it| it.side == Buy.into()).map(|it| it.price).max();
            let is_at = |generation: i128| best_bid == Some(ballast_client::Decimal::new(9_999 + generation, 2));
            assert!(life == 0 || open.len() == 10 && (is_at(acknowledged - 1) || is_at(acknowledged)), "{open:?}");
            relayer.send_replace(client);
            let fatal = *done.borrow() + dice.random_range(1..4);
            done.subscribe().wait_for(|done| *done >= fatal).await?;
            if life == KILLS {
                over.send_replace(true);
                return anyhow::Ok(child);
            }
            tokio::time::sleep(Duration::from_micros(dice.random_range(0..40_000))).await;
            child.kill().await?;
        }
        unreachable!()
    };
    let (standing, mut last) = tokio::try_join!(quote, kill)?;
    last.kill().await?;
    exchange.start().await?;

    let mut open = exchange.api.open_orders(account).await?;
    open.reverse();
    assert_eq!(open, standing);
    for hash in generations.iter().rev().skip(1).flatten() {
        assert_eq!(exchange.api.order(*hash).await?.status, OrderStatus::Cancelled);
    }
    Ok(())
}
