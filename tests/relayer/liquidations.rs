//! Quotes for liquidations in a market with a penalty, against a book whose bids lie below the mark.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{
    engine::{order::flags, Side::*},
    Decimal,
};
use ballast_relayer::api::{Margin, OrderStatus, Quote, QuoteRequest, Target};
use ballast_sandbox::{world::keypair, Trader};
use futures::future::{join_all, try_join_all};

fn fills(quote: &Quote) -> String {
    quote.makers.iter().map(|maker| format!("{}@{}", maker.fill, maker.order.price)).collect::<Vec<_>>().join(" ")
}

/// Carol is long 10 at 100 on 100, and the mark is 94. The program would take 4.992, at 93.06 or better.
async fn carol_fails() -> Result<(Exchange, Trader, Trader, Trader)> {
    let (mut exchange, _, bob) = Exchange::guarded(with_penalty, |_| {}).await?;
    let (keeper, carol) = (exchange.world.trader("keeper", 0).await?, exchange.long("carol", 101, bob).await?);
    exchange.set_price(94).await?;
    Ok((exchange, keeper, carol, bob))
}

#[tokio::test]
async fn a_liquidation_takes_what_is_needed_from_bids_below_the_mark() -> Result<()> {
    let (mut exchange, keeper, carol, bob) = carol_fails().await?;
    exchange.fine_limit(bob, Buy, "20", "93.5").await?;
    let needed = decimal("4.992");
    for (asked, quoted) in [(Some(2), 2.into()), (Some(10), needed), (None, needed)] {
        let quote = exchange.api.quote(&liquidation(keeper, carol, asked)).await?;
        assert_eq!((quote.size, quote.liquidatable), (quoted, Some(needed)));
    }

    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    exchange.settled().await?;
    assert_eq!((exchange.position(carol).await?, exchange.book().await?), (decimal("5.008"), "15.008@93.5 |".into()));
    assert_eq!(code(exchange.api.quote(&liquidation(keeper, carol, None)).await)?, "NotLiquidatable");
    Ok(())
}

#[tokio::test]
async fn a_thin_book_gives_all_that_keeps_the_average_within_the_penalty() -> Result<()> {
    let (mut exchange, keeper, carol, bob) = carol_fails().await?;
    let any_size = liquidation(keeper, carol, None);
    assert_eq!(code(exchange.api.quote(&any_size).await)?, "InsufficientLiquidity");
    exchange.fine_limit(bob, Buy, "20", "92.06").await?;
    assert_eq!(code(exchange.api.quote(&any_size).await)?, "PriceWorseThanMark");

    // 2 at 0.5 above the worst price pay for 1 at 1 below it.
    exchange.fine_limit(bob, Buy, "2", "93.56").await?;
    assert_eq!(code(exchange.api.quote(&liquidation(keeper, carol, Some(4))).await)?, "PriceWorseThanMark");
    let quote = exchange.api.quote(&any_size).await?;
    assert_eq!(fills(&quote), "2@93.56 1@92.06");
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    exchange.settled().await?;
    assert_eq!(exchange.position(carol).await?, 7.into());
    Ok(())
}

#[tokio::test]
async fn neither_dust_nor_hundreds_of_unbacked_bids_keep_a_liquidation_from_the_book() -> Result<()> {
    let (mut exchange, keeper, carol, bob) = carol_fails().await?;
    for number in 0..5 {
        let (spoofer, mut orders) = (exchange.world.trader(&format!("spoofer {number}"), 100).await?, Vec::new());
        for _ in 0..60 {
            let ticket = exchange.ticket(spoofer, Buy, 5, 94).await?;
            orders.push(exchange.signed(ticket)?);
        }
        assert!(exchange.api.place_batch(&orders).await?.iter().all(|placed| placed.error.is_none()));
        exchange.withdraw(spoofer, 100).await?;
    }
    for _ in 0..15 {
        exchange.fine_limit(bob, Buy, "0.001", "93.9").await?;
    }
    exchange.fine_limit(bob, Buy, "20", "93.5").await?;

    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    assert_eq!((quote.size, quote.worst_price), (decimal("4.992"), Some(decimal("93.5"))));
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    until(async || exchange.position(carol).await, |size| *size == decimal("5.008")).await.map(drop)
}

#[tokio::test]
async fn quotes_given_at_once_use_different_makers_and_land_in_any_order() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::guarded(with_penalty, |_| {}).await?;
    let (keeper, mut failing) = (exchange.world.trader("keeper", 0).await?, Vec::new());
    for name in ["carol", "dave", "erin"] {
        failing.push(exchange.long(name, 101, bob).await?);
    }
    exchange.set_price(94).await?;
    for (size, price) in [("7", "93.9"), ("3", "93.8"), ("7", "93.7")] {
        exchange.fine_limit(bob, Buy, size, price).await?;
    }

    let mut quotes = Vec::new();
    for target in &failing {
        // Asking twice counts once.
        exchange.api.quote(&liquidation(keeper, *target, None)).await?;
        quotes.push(exchange.api.quote(&liquidation(keeper, *target, None)).await?);
    }
    assert_eq!(Vec::from_iter(quotes.iter().map(fills)), ["4.992@93.9", "3@93.8 1.992@93.7", "4.992@93.7"]);
    for quote in quotes.iter().rev() {
        assert!(exchange.api.submit_quote(quote, &keypair("keeper")).await?.confirmed);
    }
    assert_eq!(exchange.book().await?, "2.008@93.9 0.016@93.7 |");
    Ok(())
}

#[tokio::test]
async fn a_quote_that_is_never_submitted_takes_nothing_from_the_next() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::guarded(with_penalty, |_| {}).await?;
    let keeper = exchange.world.trader("keeper", 0).await?;
    let (carol, dave) = (exchange.long("carol", 101, bob).await?, exchange.long("dave", 101, bob).await?);
    exchange.set_price(93).await?;
    exchange.fine_limit(bob, Buy, "10", "92.9").await?;

    let idle = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    let quote = exchange.api.quote(&liquidation(keeper, dave, None)).await?;
    assert_eq!(quote.size, idle.size);
    let targets = vec![Target { account: dave.account.into(), margin: Margin::Cross }];
    let resolution = QuoteRequest::Resolution { market: SOL.into(), signer: keeper.wallet.into(), targets };
    assert_eq!(fills(&exchange.api.quote(&resolution).await?), "10@92.9");

    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    assert_eq!(code(exchange.api.submit_quote(&idle, &keypair("keeper")).await)?, "QuoteStale");
    Ok(())
}

#[tokio::test]
async fn isolated_only_binds_a_liquidations_makers() -> Result<()> {
    let (mut exchange, keeper, carol, bob) = carol_fails().await?;
    let dave = exchange.world.trader("dave", 10_000).await?;
    let opening = exchange.fine_limit(dave, Buy, "20", "93.9").await?;
    let isolated = exchange.world.ticket(dave, 0, Buy, 3, decimal("93.8")).await?.with(flags::ISOLATED);
    exchange.place(isolated).await?;
    exchange.fine_limit(bob, Buy, "10", "93.7").await?;

    exchange.safeguard(|safeguards| safeguards.isolated_only = 1).await?;
    let quote = exchange.api.quote(&liquidation(keeper, carol, None)).await?;
    assert_eq!(fills(&quote), "3@93.8 1.992@93.7");
    assert!(exchange.api.submit_quote(&quote, &keypair("keeper")).await?.confirmed);
    assert_eq!(exchange.api.order(opening.hash).await?.status, OrderStatus::Open);
    Ok(())
}

#[tokio::test]
async fn a_hundred_failing_longs_go_through_the_book_at_once() -> Result<()> {
    let (mut exchange, keeper, _, _) = carol_fails().await?;
    let (whale, maker) =
        (exchange.world.trader("whale", 1_000_000).await?, exchange.world.trader("maker", 1_000_000).await?);
    let (ask, mut longs) = (exchange.world.ticket(whale, 0, Sell, 1_000, 94).await?, Vec::new());
    for number in 0..100 {
        let world = &mut exchange.world;
        let long = world.named(&format!("long {number}")).await?;
        let deposit = 100_000_000 + number * 200_000;
        let open = world.snapshot.create_margin_account(long.wallet, long.wallet, 0);
        let mint = world.mint_plan(&long.wallet, &world.snapshot.exchange.quote, deposit)?;
        world.send(mint.then(open)?.then(world.snapshot.deposit(long.wallet, long.account, deposit))?).await?;
        let bid = world.ticket(long, 0, Buy, 10, 94).await?;
        world.trade(whale, bid, &[ask]).await?.ok()?;
        longs.push(long);
    }
    exchange.set_price(86).await?;
    for level in 1..=40 {
        exchange.fine_limit(maker, Buy, "25", &Decimal::new(8_600 - 2 * level, 2).to_string()).await?;
    }

    let (api, key) = (&exchange.api, keypair("keeper"));
    let (mut waiting, mut rounds) = (longs.clone(), 0);
    while !waiting.is_empty() {
        rounds += 1;
        assert!(rounds <= 3, "{} are left", waiting.len());
        let quotes = try_join_all(waiting.iter().map(async |long| api.quote(&liquidation(keeper, *long, None)).await));
        let quotes = quotes.await?;
        assert!(quotes.iter().all(|quote| Some(quote.size) == quote.liquidatable));
        let mut outcomes = join_all(quotes.iter().map(|quote| api.submit_quote(quote, &key))).await.into_iter();
        waiting.retain(|_| outcomes.next().is_some_and(|outcome| outcome.is_err()));
        exchange.settled().await?;
    }
    for long in longs {
        let account = exchange.api.account(long.account).await?;
        assert!(account.health.value > account.health.maintenance && account.positions[0].size < 10.into());
    }
    Ok(())
}
