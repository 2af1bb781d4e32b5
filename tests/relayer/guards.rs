//! What the relayer does for a maker that has gone, or is being run over.

use crate::{crashes::spawn, faults::behind_proxy, harness::*, proxy::Mode, quoting::*, stream::Reader};
use anyhow::Result;
use ballast_client::{engine::Side::*, Signer};
use ballast_relayer::api::{CancelOnDisconnect, SetDeadline, SignedOrder, StreamMessage};
use ballast_sandbox::{world::keypair, Chain};
use serde_json::json;

const TETHER: CancelOnDisconnect = CancelOnDisconnect { on: true, silence_ms: Some(60_000) };

async fn book_becomes(exchange: &Exchange, wanted: &str) -> Result<()> {
    until(async || exchange.book().await, |book| book == wanted).await.map(drop)
}

#[tokio::test]
async fn orders_end_with_the_connection_that_placed_them_and_no_others_do() -> Result<()> {
    let (mut exchange, _, _) = Exchange::open(|_| {}).await?;
    let mut maker = Quoter::new(&mut exchange, "maker", false).await?;
    let over_http = maker.quote(Buy, 90)?;
    exchange.api.place(&over_http).await?;

    let (changed_its_mind, _) = exchange.api.connect().await?;
    changed_its_mind.cancel_on_disconnect(TETHER).await?;
    changed_its_mind.place(vec![maker.quote(Buy, 91)?]).await?;
    changed_its_mind.cancel_on_disconnect(CancelOnDisconnect { on: false, ..TETHER }).await?;
    drop(changed_its_mind);

    // Sending again an order that one has seen gives no hold on it.
    let (closing, _) = exchange.api.connect().await?;
    let earlier = accepted(closing.place(vec![maker.quote(Buy, 99)?, over_http]).await?);
    closing.cancel_on_disconnect(TETHER).await?;
    let orders = vec![maker.quote(Sell, 101)?];
    closing.replace(maker.replacing(&[], orders)?).await?;
    assert_eq!(exchange.book().await?, "1@99 1@91 1@90 | 1@101");
    drop(closing);
    book_becomes(&exchange, "1@91 1@90 |").await?;
    assert_eq!(reason(&exchange.api.order(earlier[0].hash).await?), "Disconnected");

    // This one stays open, and answers no ping because nothing reads it.
    let mut silent = Reader::connect(&exchange).await?;
    silent.send(json!({"op": "place", "id": 2, "orders": [maker.quote(Sell, 102)?]})).await?;
    silent.wait_for(|it| matches!(it, StreamMessage::Placed(_))).await?;
    assert_eq!(exchange.book().await?, "1@91 1@90 | 1@102");
    silent.send(json!({"op": "cancel_on_disconnect", "id": 1, "on": true})).await?;
    book_becomes(&exchange, "1@91 1@90 |").await
}

#[tokio::test]
async fn a_killed_relayer_cancels_tethered_orders_and_keeps_deadlines_and_limits() -> Result<()> {
    let (mut exchange, _, _) = Exchange::open(|_| {}).await?;
    let mut maker = Quoter::new(&mut exchange, "maker", false).await?;
    exchange.stop().await?;
    let (mut child, api) = spawn(&exchange).await?;
    let (socket, _) = api.connect().await?;
    socket.cancel_on_disconnect(TETHER).await?;
    let tethered = accepted(socket.place(vec![maker.quote(Buy, 99)?]).await?);
    api.place(&maker.quote(Buy, 90)?).await?;
    let (due, hand) = (exchange.world.chain.now().await? + 3_600, maker.hand());
    let (replaced, deadline) = (hand.deadline(None)?, hand.deadline(Some(due.try_into()?))?);
    api.set_deadline(&replaced).await?;
    api.set_fill_limit(&hand.fill_limit(SOL, 5.into(), 10, 3)?).await?;
    let protection = api.set_deadline(&deadline).await?;
    child.kill().await?;

    exchange.start().await?;
    assert_eq!(exchange.book().await?, "1@90 |");
    assert_eq!(reason(&exchange.api.order(tethered[0].hash).await?), "Disconnected");
    assert_eq!((protection.deadline, protection.fill_limits.len()), (Some(due), 1));
    assert_eq!(exchange.api.account(maker.account).await?.protection, protection);
    assert_eq!(code(exchange.api.set_deadline(&replaced).await)?, "SerialUsed");
    Ok(())
}

#[tokio::test]
async fn a_deadline_cancels_all_of_an_account_and_only_its_traders_can_set_it() -> Result<()> {
    let (mut exchange, alice, _) = Exchange::open(|_| {}).await?;
    let mut maker = Quoter::new(&mut exchange, "maker", false).await?;
    let stranger = Quoter::new(&mut exchange, "stranger", false).await?;
    let elsewhere = maker.order(1, Sell, 1, 105.into(), 0)?;
    let orders = accepted(exchange.api.place_batch(&[maker.quote(Buy, 99)?, elsewhere]).await?);
    exchange.limit(alice, Buy, 1, 95).await?;
    let now = u32::try_from(exchange.world.chain.now().await?)?;

    let theirs = ballast_api::hand::Hand { account: maker.account, ..stranger.hand() }.deadline(Some(now + 100))?;
    let altered = SetDeadline { cancel_at: Some(now + 200), ..maker.hand().deadline(Some(now + 100))? };
    for (request, cause) in [
        (theirs, "WrongSigner"),
        (altered, "InvalidSignature"),
        (maker.hand().deadline(Some(now - 60))?, "DeadlinePassed"),
    ] {
        assert_eq!(code(exchange.api.set_deadline(&request).await)?, cause);
    }
    let (first, second) = (maker.hand().deadline(Some(now + 100))?, maker.hand().deadline(Some(now + 1_000))?);
    for request in [&first, &second, &second] {
        exchange.api.set_deadline(request).await?;
    }
    exchange.world.chain.advance(500).await?;
    until(async || Ok(exchange.api.status().await?.time), |time| *time >= i64::from(now) + 500).await?;
    assert_eq!(exchange.book().await?, "1@99 1@95 |");

    exchange.world.chain.advance(500).await?;
    for order in &orders {
        assert_eq!(reason(&exchange.finished(order.hash).await?), "DeadlinePassed");
    }
    // It is spent, and sending it again does not arm it.
    exchange.api.place(&maker.quote(Buy, 98)?).await?;
    assert_eq!(exchange.api.set_deadline(&second).await?.deadline, None);
    assert_eq!(exchange.book().await?, "1@98 1@95 |");
    Ok(())
}

#[tokio::test]
async fn a_sweep_past_the_fill_limit_pulls_that_markets_quotes_and_goes_on_to_other_makers() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let mut maker = Quoter::new(&mut exchange, "maker", false).await?;
    let mut quotes = vec![maker.quote(Buy, 99)?, maker.order(1, Sell, 1, 105.into(), 0)?];
    for price in 101..=105 {
        quotes.push(maker.quote(Sell, price)?);
    }
    let quotes = accepted(exchange.api.place_batch(&quotes).await?);
    exchange.limit(bob, Sell, 5, 106).await?;
    assert_eq!(
        code(exchange.api.set_fill_limit(&maker.hand().fill_limit(SOL, 2.into(), 0, 0)?).await)?,
        "InvalidRequest"
    );
    exchange.api.set_fill_limit(&maker.hand().fill_limit(SOL, 2.into(), 3_600, 3_600)?).await?;

    // Reaching the limit is not passing it.
    let first = exchange.limit(alice, Buy, 2, 110).await?;
    exchange.finished(first.hash).await?;
    assert_eq!(exchange.book().await?, "1@99 | 1@103 1@104 1@105 5@106");
    // Nor does lowering it leave quotes on the book that nobody can take.
    exchange.api.set_fill_limit(&maker.hand().fill_limit(SOL, 1.into(), 3_600, 3_600)?).await?;
    let sweep = exchange.limit(alice, Buy, 3, 110).await?;
    assert_eq!(exchange.finished(sweep.hash).await?.filled, 3.into());
    assert_eq!(exchange.book().await?, "| 3@106");
    assert_eq!(reason(&exchange.api.order(quotes[0].hash).await?), "FillLimit");
    assert_eq!(hashes(&exchange.api.open_orders(maker.account).await?), [quotes[1].hash]);

    // While it is frozen it may hedge, but not quote.
    assert_eq!(code(exchange.api.place(&maker.quote(Buy, 99)?).await)?, "FillLimit");
    let hedge = SignedOrder { immediate_or_cancel: true, ..maker.order(0, Buy, 1, 106.into(), 0)? };
    assert_eq!(exchange.finished(exchange.api.place(&hedge).await?.hash).await?.filled, 1.into());
    exchange.api.set_fill_limit(&maker.hand().fill_limit(SOL, 0.into(), 1, 0)?).await?;
    exchange.api.place(&maker.quote(Buy, 99)?).await.map(drop).map_err(Into::into)
}

#[tokio::test]
async fn nobody_trips_a_fill_limit_for_free_and_a_match_that_fails_lifts_its_freeze() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::new().await?).await?;
    exchange.start().await?;
    let (mut maker, mut taker) =
        (Quoter::new(&mut exchange, "maker", false).await?, Quoter::new(&mut exchange, "taker", false).await?);
    let (socket, _) = exchange.api.connect().await?;
    let is_frozen = async |account| anyhow::Ok(exchange.api.account(account).await?.protection.fill_limits[0].frozen);
    for is_sabotaged in [false, true] {
        exchange.api.set_fill_limit(&maker.hand().fill_limit(SOL, 0.into(), 1, 0)?).await?;
        exchange.api.set_fill_limit(&maker.hand().fill_limit(SOL, 1.into(), 3_600, 3_600)?).await?;
        exchange.api.place(&maker.order(0, Sell, 2, 100.into(), 0)?).await?;
        proxy.set(if is_sabotaged { Mode::Hoarding } else { Mode::Faithful });

        let (sweep, recall) = (taker.order(0, Buy, 2, 100.into(), 0)?, taker.hand().cancel_below(u64::MAX, None, &[])?);
        let (placed, _) = tokio::try_join!(socket.place(vec![sweep]), socket.cancel(recall))?;
        assert!(is_frozen(maker.account).await?);
        if is_sabotaged {
            let void = exchange.world.snapshot.cancel_all_orders(keypair("taker").pubkey(), taker.account);
            exchange.world.chain.rpc.send(&void, &[&keypair("taker")], &Default::default()).await?;
            proxy.set(Mode::Faithful);
        }
        let filled = exchange.finished(accepted(placed)[0].hash).await?.filled;
        let expected = if is_sabotaged { (0.into(), false) } else { (2.into(), true) };
        assert_eq!((filled, is_frozen(maker.account).await?), expected);
    }
    Ok(())
}

#[tokio::test]
async fn an_order_that_waits_its_turn_behind_a_closed_connection_never_goes_live() -> Result<()> {
    let (mut exchange, _, _) = Exchange::open(|_| {}).await?;
    let (mut maker, mut socket) =
        (Quoter::new(&mut exchange, "maker", false).await?, Reader::connect(&exchange).await?);
    socket.send(json!({"op": "cancel_on_disconnect", "on": true, "silence_ms": 60_000})).await?;
    socket.next().await?;
    // Each of these has the relayer ask its node before it refuses.
    let unfunded = maker.order(0, Buy, 50_000, 99.into(), 0)?;
    for _ in 0..50 {
        socket.send(json!({"op": "place", "orders": [unfunded]})).await?;
    }
    socket.send(json!({"op": "place", "orders": [maker.quote(Buy, 99)?]})).await?;
    socket.close().await?;
    until(async || exchange.metric("readers").await, |readers| *readers == 0).await?;
    assert_eq!(exchange.metric("orders_accepted_total").await?, 0);
    Ok(())
}
