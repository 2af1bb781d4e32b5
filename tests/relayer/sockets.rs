//! Trading over the WebSocket, its limits, and the channels of changes and candles.

use crate::{harness::*, quoting::*, stream::Reader};
use anyhow::Result;
use ballast_client::{engine::Side::*, Decimal};
use ballast_relayer::api::{self, Channel, Interval, SignedOrder, StreamMessage, Subscription};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

#[tokio::test]
async fn requests_take_effect_in_sequence_and_each_reply_has_its_id() -> Result<()> {
    let (mut exchange, _, _) = Exchange::open(|_| {}).await?;
    let (mut maker, mut socket) =
        (Quoter::new(&mut exchange, "maker", false).await?, Reader::connect(&exchange).await?);
    let (bid, ask) = (maker.named(Buy, 99, "bid")?, maker.quote(Sell, 101)?);
    let by_name = maker.hand().cancel_below(maker.nonces.ceiling(), None, &["bid".parse().unwrap()])?;
    let mut cancel = json!(maker.hand().cancel_below(maker.nonces.ceiling(), Some(SOL), &[])?);
    (cancel["op"], cancel["id"]) = (json!("cancel"), json!(4));
    let (mut limit, mut deadline) =
        (json!(maker.hand().fill_limit(SOL, 9.into(), 5, 0)?), json!(maker.hand().deadline(None)?));
    (limit["op"], limit["id"], deadline["op"], deadline["id"]) =
        (json!("fill_limit"), json!(5), json!("deadline"), json!(6));
    let requests = [
        (json!({"op": "cancel_on_disconnect", "id": 1, "on": false}), "cancel_on_disconnect", "/on", json!(false)),
        (json!({"op": "place", "id": "two", "orders": [bid, ask]}), "placed", "/0/order/client_id", json!("bid")),
        (
            json!({"op": "replace", "id": 3, "cancel": by_name, "orders": [maker.quote(Buy, 98)?]}),
            "replaced",
            "/cancelled/0/price",
            json!("99"),
        ),
        (cancel, "cancelled", "/0/price", json!("101")),
        (limit, "protection", "/fill_limits/0/size", json!("9")),
        (deadline, "protection", "/deadline", json!(null)),
        (json!({"op": "together", "id": 7, "orders": [maker.quote(Sell, 97)?]}), "error", "/code", json!("PostOnly")),
        (
            json!({"op": "place", "id": 8, "orders": [maker.quote(Sell, 97)?]}),
            "placed",
            "/0/error/code",
            json!("PostOnly"),
        ),
    ];
    for (request, ..) in &requests {
        socket.send(request.clone()).await?;
    }
    for (request, kind, field, value) in &requests {
        let reply = socket.next().await?;
        assert_eq!(
            (&reply["id"], &reply["type"], reply["data"].pointer(field)),
            (&request["id"], &json!(kind), Some(value)),
            "{reply}"
        );
    }
    assert_eq!(exchange.book().await?, "1@98 |");
    Ok(())
}

#[tokio::test]
async fn a_message_that_is_wrong_too_large_or_too_soon_gets_an_error_with_its_id() -> Result<()> {
    let (exchange, _, _) = Exchange::open(|config| config.limits.requests_per_second = 10).await?;
    let mut socket = Reader::connect(&exchange).await?;
    for (request, code, cause) in [
        (json!({"op": "plaice", "id": 1}), "InvalidRequest", "plaice"),
        (json!({"op": "place", "id": 2, "orders": [{"market": SOL}]}), "InvalidRequest", "missing field"),
        (json!({"op": "replace", "id": 3, "orders": []}), "InvalidRequest", "1 to 64 orders"),
        (json!({"op": "cancel_on_disconnect", "id": 4, "on": true, "silence_ms": 1}), "InvalidRequest", "from 200"),
        (json!({"op": "ping", "id": 5, "padding": " ".repeat(100_000)}), "BodyTooLarge", "65536"),
    ] {
        socket.send(request.clone()).await?;
        let reply = socket.next().await?;
        assert_eq!((&reply["id"], &reply["data"]["code"]), (&request["id"], &json!(code)), "{reply}");
        assert!(reply["data"]["message"].to_string().contains(cause), "{reply}");
    }
    for id in 0.. {
        socket.send(json!({"op": "ping", "id": id})).await?;
        let reply = socket.next().await?;
        assert_eq!(reply["id"], id);
        if reply["data"]["code"] == "RateLimited" {
            break;
        }
    }
    socket.send(json!({"op": "ping", "padding": " ".repeat(2 << 20)})).await.ok();
    assert!(socket.wait_for(|_| false).await.is_err());
    Ok(())
}

#[tokio::test]
async fn a_copy_kept_from_changes_equals_the_book_after_ten_thousand_actions_and_a_restart() -> Result<()> {
    const ACTIONS: usize = 10_000;
    const AT_ONCE: usize = 50;
    let (mut exchange, _, _) = Exchange::open(|_| {}).await?;
    let mut makers =
        [Quoter::new(&mut exchange, "first", true).await?, Quoter::new(&mut exchange, "second", true).await?];
    let (mut dice, mut open) = (ChaCha8Rng::seed_from_u64(5), [Vec::<api::Order>::new(), Vec::new()]);
    let (mut copy, (mut socket, _)) = (Copy::start(&exchange, SOL).await?, exchange.api.connect().await?);
    let mut changes = 0;

    for round in 1..=ACTIONS / AT_ONCE {
        let mut requests = Vec::new();
        for _ in 0..AT_ONCE {
            let who = dice.random_range(0..2);
            let (maker, open) = (&mut makers[who], &mut open[who]);
            // One order in 200 goes through the spread, to trade or to meet its owner's own.
            let distance = if dice.random_ratio(1, 200) { -3 } else { dice.random_range(1..60) };
            let (side, cents) = if dice.random() { (Buy, 10_000 - distance) } else { (Sell, 10_000 + distance) };
            let (is_full, kind) = (open.len() > 200, dice.random_range(0..3));
            let old = Vec::from_iter(
                (kind > 0 && !open.is_empty()).then(|| open.swap_remove(dice.random_range(0..open.len()))),
            );
            let places = old.is_empty() || kind == 1 && !is_full;
            let new =
                places.then(|| maker.order(0, side, dice.random_range(1..4), Decimal::new(cents, 2), 0)).transpose()?;
            requests.push((who, maker.replacing(&old, Vec::<SignedOrder>::from_iter(new))?));
        }
        let replies = futures::future::join_all(requests.iter().map(|(_, it)| socket.replace(it.clone()))).await;
        for ((who, _), reply) in requests.iter().zip(replies) {
            open[*who].extend(reply?.placed);
        }
        if round.is_multiple_of(10) {
            exchange.settled().await?;
            copy.catch_up(&exchange, |_| changes += 1).await?;
        }
        if round == ACTIONS / AT_ONCE / 2 {
            exchange.stop().await?;
            exchange.start().await?;
            let before = std::mem::replace(&mut copy, Copy::start(&exchange, SOL).await?).book;
            assert!(
                copy.book.sequence > before.sequence
                    && (&copy.book.bids, &copy.book.asks) == (&before.bids, &before.asks)
            );
            (socket, _) = exchange.api.connect().await?;
        }
    }
    assert!(changes > ACTIONS * 9 / 10 && copy.book.bids.len() > 20, "{changes} changes");
    assert!(exchange.api.trades(SOL, &Default::default()).await?.len() > 5);
    Ok(())
}

#[tokio::test]
async fn candles_stream_as_trades_come() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let (socket, mut messages) = exchange.api.connect().await?;
    socket.subscribe(Subscription { interval: Some(Interval::Day), ..channel(Channel::Candles, "sol-perp") }).await?;
    exchange.trade(alice, bob, 3).await?;
    loop {
        let StreamMessage::Candle(streamed) = next(&mut messages).await? else { continue };
        if streamed.candle.volume == 3.into() {
            assert_eq!(
                (&streamed.market[..], streamed.interval, streamed.candle.close),
                (SOL, Interval::Day, 100.into())
            );
            return Ok(());
        }
    }
}
