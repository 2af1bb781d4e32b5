//! Orders that outlive a forced trade.

use crate::harness::*;
use anyhow::Result;
use ballast_client::engine::{order::flags, Price, Side::*};
use ballast_relayer::api::{Margin, OrderStatus, QuoteRequest};
use ballast_sandbox::world::keypair;

#[tokio::test]
async fn a_stop_loss_waits_out_a_partial_liquidation_and_a_restart_and_then_sells_the_rest() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::guarded(with_penalty, |_| {}).await?;
    let (keeper, carol) = (exchange.world.trader("keeper", 0).await?, exchange.long("carol", 101, bob).await?);
    let mut stop = exchange.ticket(carol, Sell, 10, 50).await?.with(flags::PROTECTIVE | flags::TRIGGER_BELOW);
    stop.order.trigger = Price(95_000);
    let stop = exchange.place(stop).await?;
    assert_eq!((stop.protective, stop.reduce_only, stop.status), (true, false, OrderStatus::Untriggered));
    let plain = exchange.ticket(carol, Sell, 10, 110).await?.with(flags::REDUCE_ONLY);
    let plain = exchange.place(plain).await?;
    exchange.fine_limit(bob, Buy, "20", "93.9").await?;

    // The mark jumps past the trigger and the liquidation price together.
    exchange.set_price(94).await?;
    until(async || Ok(exchange.api.order(stop.hash).await?), |order| order.suspended).await?;
    exchange.stop().await?;
    exchange.start().await?;
    let restored = until(async || Ok(exchange.api.order(stop.hash).await?), |order| order.suspended).await?;
    assert_eq!((restored.protective, restored.status), (true, OrderStatus::Open));
    assert_eq!(exchange.book().await?, "20@93.9 | 10@110");

    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    assert_eq!(exchange.finished(stop.hash).await?.filled, decimal("5.008"));
    assert_eq!(reason(&exchange.finished(plain.hash).await?), "OrderCancelled");
    assert_eq!((exchange.position(carol).await?, exchange.book().await?), (0.into(), "10@93.9 |".into()));
    Ok(())
}

#[tokio::test]
async fn a_protective_order_only_reduces_and_every_kind_of_cancel_binds_it() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(with_penalty, |_| {}).await?;
    let nothing_to_reduce = exchange.ticket(alice, Sell, 1, 105).await?.with(flags::PROTECTIVE);
    assert_eq!(exchange.refusal(nothing_to_reduce).await?, "ReduceOnly");
    let (keeper, carol) = (exchange.world.trader("keeper", 0).await?, exchange.long("carol", 101, bob).await?);
    let mut orders = Vec::new();
    for price in [101, 102, 103] {
        let ticket = exchange.ticket(carol, Sell, 10, price).await?.with(flags::PROTECTIVE);
        orders.push((exchange.place(ticket).await?, ticket));
    }

    // A client of the first release must be able to read a quote that names one.
    let (signer, account) = (bob.wallet.into(), bob.account.into());
    let close = QuoteRequest::Close {
        market: SOL.into(),
        signer,
        account,
        margin: Margin::Cross,
        size: None,
        limit_price: None,
    };
    let maker = exchange.api.quote(&close).await?.makers.remove(0);
    assert!(!serde_json::to_string(&maker.order)?.contains("protective"));
    assert_eq!(maker.signed_order(), exchange.signed(orders[0].1)?);

    exchange.set_price(94).await?;
    exchange.limit(bob, Buy, 5, 94).await?;
    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    assert_eq!(exchange.book().await?, "0.008@94 | 10@101 10@102 10@103");

    exchange.api.cancel(carol.account, &[orders[0].0.hash], &keypair("carol")).await?;
    assert_eq!(exchange.place(orders[0].1).await?.status, OrderStatus::Cancelled);
    let world = &mut exchange.world;
    world.send(world.snapshot.cancel_order(carol.wallet, carol.account, orders[1].0.nonce.0)).await?;
    until(async || exchange.book().await, |book| book == "0.008@94 | 10@103").await?;
    exchange.world.send(exchange.world.snapshot.cancel_all_orders(carol.wallet, carol.account)).await?;
    assert_eq!(reason(&exchange.finished(orders[2].0.hash).await?), "OrderCancelled");
    Ok(())
}

#[tokio::test]
async fn stops_that_were_reached_while_the_relayer_was_away_take_at_the_books_price() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 2).await?;
    let mut stops = Vec::new();
    for (limit, flag) in [(50, flags::PROTECTIVE), (90, flags::REDUCE_ONLY)] {
        let mut stop = exchange.ticket(alice, Sell, 1, limit).await?.with(flag | flags::TRIGGER_BELOW);
        stop.order.trigger = Price(95_000);
        stops.push(exchange.place(stop).await?);
    }
    exchange.limit(bob, Buy, 5, 94).await?;
    exchange.stop().await?;
    exchange.world.set_price(0, 95).await?.ok()?;
    exchange.start().await?;

    for stop in stops {
        assert_eq!(exchange.finished(stop.hash).await?.status, OrderStatus::Filled);
    }
    let trades = exchange.api.trades(SOL, &Default::default()).await?;
    assert_eq!(Vec::from_iter(trades.iter().map(|trade| trade.price)), [94, 94, 100].map(Into::into));
    Ok(())
}
