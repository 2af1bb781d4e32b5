//! Every kind of order, from HTTP to the chain.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{
    engine::{
        order::flags,
        Leverage, Price,
        Side::{Buy, Sell},
    },
    Form, Ticket,
};
use ballast_relayer::api::{OrderStatus, Page, SignedOrder};
use ballast_sandbox::Chain;

#[tokio::test]
async fn orders_fill_by_price_then_time_and_settle_on_chain() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let carol = exchange.world.trader("carol", 10_000).await?;
    let dear = exchange.limit(bob, Sell, 5, 102).await?;
    let first = exchange.limit(bob, Sell, 2, 101).await?;
    let second = exchange.limit(carol, Sell, 2, 101).await?;
    let cheapest = exchange.limit(carol, Sell, 1, 100).await?;
    assert_eq!(exchange.book().await?, "| 1@100 4@101 5@102");

    let buy = exchange.limit(alice, Buy, 4, 102).await?;
    assert_eq!((buy.status, buy.filled, buy.settling), (OrderStatus::Open, 0.into(), 4.into()));
    assert_eq!(exchange.book().await?, "| 1@101 5@102");
    assert_eq!(exchange.finished(buy.hash).await?.status, OrderStatus::Filled);

    let trades = exchange.api.trades(SOL, &Page::default()).await?;
    let makers: Vec<_> =
        trades.iter().rev().map(|it| (it.maker.as_ref().and_then(|maker| maker.order), it.size)).collect();
    assert_eq!(makers, [(Some(cheapest.hash), 1.into()), (Some(first.hash), 2.into()), (Some(second.hash), 1.into())]);
    assert_eq!(exchange.api.order(dear.hash).await?.filled, 0.into());
    assert_eq!((exchange.position(alice).await?, exchange.position(bob).await?), (4.into(), (-2).into()));

    // She paid 403 and a fee of 0.403, of which the relayer gets 40%.
    let account = exchange.api.account(alice.account).await?;
    assert_eq!((account.health.balance, account.positions[0].entry_price), (decimal("9999.597"), decimal("100.75")));
    let fees = exchange.api.exchange().await?.relayer_account.0;
    assert_eq!(exchange.api.account(fees).await?.health.balance, decimal("0.1612"));
    Ok(())
}

#[tokio::test]
async fn immediate_post_only_and_self_crossing_orders_keep_their_terms() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.limit(bob, Sell, 3, 101).await?;

    let crossing = exchange.ticket(alice, Buy, 1, 101).await?.with(flags::POST_ONLY);
    assert_eq!(exchange.refusal(crossing).await?, "PostOnly");
    let resting = exchange.ticket(alice, Buy, 1, 99).await?.with(flags::POST_ONLY);
    let resting = exchange.place(resting).await?;

    let too_large = exchange.ticket(alice, Buy, 4, 101).await?.with(flags::FILL_OR_KILL);
    let killed = exchange.place(too_large).await?;
    assert_eq!((killed.is_finished(), killed.filled, reason(&killed)), (true, 0.into(), "InsufficientLiquidity"));
    let fits = exchange.ticket(alice, Buy, 1, 101).await?.with(flags::FILL_OR_KILL);
    assert_eq!(exchange.finished(exchange.place(fits).await?.hash).await?.status, OrderStatus::Filled);

    let immediate = exchange.ticket(alice, Buy, 5, 101).await?;
    let immediate =
        exchange.api.place(&SignedOrder { immediate_or_cancel: true, ..exchange.signed(immediate)? }).await?;
    let immediate = exchange.finished(immediate.hash).await?;
    assert_eq!((immediate.filled, reason(&immediate)), (2.into(), "InsufficientLiquidity"));
    assert_eq!(exchange.book().await?, "1@99 |");

    exchange.limit(bob, Buy, 1, 98).await?;
    let sell = exchange.limit(alice, Sell, 2, 98).await?;
    assert_eq!(reason(&exchange.finished(resting.hash).await?), "SelfTrade");
    exchange.settled().await?;
    assert_eq!((exchange.api.order(sell.hash).await?.filled, exchange.book().await?), (1.into(), "| 1@98".into()));
    assert_eq!(exchange.position(alice).await?, 2.into());
    Ok(())
}

#[tokio::test]
async fn a_stop_loss_waits_for_the_mark_and_only_reduces() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let nothing_to_reduce = exchange.ticket(alice, Sell, 1, 105).await?.with(flags::REDUCE_ONLY);
    assert_eq!(exchange.refusal(nothing_to_reduce).await?, "ReduceOnly");
    exchange.trade(alice, bob, 3).await?;

    let mut stop = exchange.ticket(alice, Sell, 10, 90).await?.with(flags::REDUCE_ONLY | flags::TRIGGER_BELOW);
    stop.order.trigger = Price(95_000);
    let stop = exchange.place(stop).await?;
    let take_profit = exchange.ticket(alice, Sell, 3, 110).await?.with(flags::REDUCE_ONLY);
    let take_profit = exchange.place(take_profit).await?;
    exchange.limit(bob, Buy, 10, 94).await?;
    exchange.set_price(96).await?;
    assert_eq!(exchange.api.order(stop.hash).await?.status, OrderStatus::Untriggered);
    assert_eq!(exchange.book().await?, "10@94 | 3@110");

    exchange.set_price(95).await?;
    let stop = exchange.finished(stop.hash).await?;
    assert_eq!((stop.filled, reason(&stop)), (3.into(), "ReduceOnly"));
    assert_eq!(reason(&exchange.finished(take_profit.hash).await?), "ReduceOnly");
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (0.into(), "7@94 |".into()));
    Ok(())
}

#[tokio::test]
async fn a_sweep_of_thirty_makers_in_every_signed_form_takes_several_transactions() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let (key, mut makers) = (exchange.world.key(&bob.wallet)?, Vec::new());
    for form in [Form::Hash, Form::Readable, Form::EnvelopeV0, Form::EnvelopeV1].into_iter().cycle().take(30) {
        let ticket = exchange.ticket(bob, Sell, 1, 100).await?;
        let snapshot = &exchange.world.snapshot;
        makers.push(SignedOrder::new(snapshot, &snapshot.sign_order(ticket, form, &*key)?)?);
    }
    assert!(exchange.api.place_batch(&makers).await?.iter().all(|placed| placed.error.is_none()));

    let buy = exchange.limit(alice, Buy, 30, 100).await?;
    assert_eq!(exchange.finished(buy.hash).await?.filled, 30.into());
    assert_eq!((exchange.position(bob).await?, exchange.book().await?), ((-30).into(), "|".into()));
    assert!(exchange.metric("settlements_total{outcome=\"landed\"}").await? >= 3);
    Ok(())
}

#[tokio::test]
async fn an_isolated_order_gets_its_position_and_the_relayer_its_rent_back() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|config| {
        (config.limits.max_sponsored_positions, config.poll_interval) = (1, config.poll_interval / 2);
    })
    .await?;
    exchange.limit(bob, Sell, 2, 100).await?;
    let mut buy = exchange.ticket(alice, Buy, 2, 100).await?.with(flags::ISOLATED);
    buy.order.leverage = Leverage::times(4);
    exchange.finished(exchange.place(buy).await?.hash).await?;
    let position = exchange.api.account(alice.account).await?.positions.remove(0);
    assert_eq!(position.health.map(|health| health.balance), Some(50.into()));

    let second = exchange.ticket(bob, Buy, 1, 90).await?.with(flags::ISOLATED);
    assert_eq!(exchange.refusal(second).await?, "WrongPosition");

    exchange.limit(bob, Buy, 2, 100).await?;
    let close = exchange.ticket(alice, Sell, 2, 100).await?.with(flags::ISOLATED | flags::REDUCE_ONLY);
    exchange.finished(exchange.place(close).await?.hash).await?;
    let address = exchange.world.snapshot.position_address(&alice.account, 0)?;
    until(async || Ok(exchange.world.account(address).await?.is_none()), |is_closed| *is_closed).await.map(drop)
}

#[tokio::test]
async fn makers_that_can_no_longer_fill_leave_the_book_and_the_taker_goes_on() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let carol = exchange.world.trader("carol", 100).await?;
    let unbacked = exchange.limit(carol, Sell, 5, 100).await?;
    let mut brief = exchange.ticket(bob, Sell, 1, 100).await?;
    brief.order.expiry = exchange.world.chain.now().await? as u32 + 600;
    let brief = exchange.place(brief).await?;
    let revoked = exchange.limit(bob, Sell, 1, 100).await?;
    exchange.limit(bob, Sell, 9, 101).await?;

    exchange.world.send(exchange.world.snapshot.cancel_order(bob.wallet, bob.account, revoked.nonce.0)).await?;
    assert_eq!(reason(&exchange.finished(revoked.hash).await?), "OrderCancelled");
    exchange.world.chain.advance(601).await?;
    assert_eq!(exchange.finished(brief.hash).await?.status, OrderStatus::Expired);
    exchange.world.send(exchange.world.snapshot.withdraw(carol.account, 99_000_000)?).await?;

    let buy = exchange.limit(alice, Buy, 5, 101).await?;
    assert_eq!(exchange.finished(buy.hash).await?.filled, 5.into());
    assert_eq!(reason(&exchange.finished(unbacked.hash).await?), "InsufficientMargin");
    assert_eq!(exchange.book().await?, "| 4@101");

    // An ask far below the mark would fail every transaction that it was in.
    exchange.set_price(130).await?;
    until(async || exchange.book().await, |book| book == "|").await.map(drop)
}

#[tokio::test]
async fn an_order_that_names_no_relayer_shrinks_when_someone_else_fills_it() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let open_to_all = Ticket { relayer: None, ..exchange.ticket(bob, Sell, 5, 100).await? };
    exchange.place(open_to_all).await?;

    let taker = exchange.world.ticket(alice, 0, Buy, 2, 100).await?;
    exchange.world.trade(alice, taker, &[open_to_all]).await?.ok()?;
    until(async || exchange.book().await, |book| book == "| 3@100").await?;

    // Its event and its account both tell of the fill, which still counts once.
    until(async || Ok(exchange.api.trades(SOL, &Page::default()).await?.len()), |count| *count == 1).await?;
    assert_eq!(exchange.book().await?, "| 3@100");
    Ok(())
}
