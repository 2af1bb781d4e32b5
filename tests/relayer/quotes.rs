//! Closing, liquidating and resolving against makers who name the relayer.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{engine::Side::*, Plan, Signer};
use ballast_relayer::api::{Bytes, Margin, Quote, QuoteRequest, Submission, Target, TradeKind};
use ballast_sandbox::{world::keypair, Trader};
use solana_transaction::versioned::VersionedTransaction;

fn close(trader: Trader, limit_price: Option<i64>) -> QuoteRequest {
    let (signer, account, limit_price) = (trader.wallet.into(), trader.account.into(), limit_price.map(Into::into));
    QuoteRequest::Close { market: SOL.into(), signer, account, margin: Margin::Cross, size: None, limit_price }
}

fn transaction(quote: &Quote) -> Result<VersionedTransaction> {
    Ok(wincode::deserialize(&quote.transaction.0)?)
}

#[tokio::test]
async fn an_owner_closes_against_quoted_makers_at_no_cost_to_the_relayer() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    exchange.limit(bob, Buy, 2, 100).await?;
    exchange.limit(bob, Buy, 9, 99).await?;
    assert_eq!(code(exchange.api.quote(&close(alice, Some(100))).await)?, "InsufficientLiquidity");

    let quote = exchange.api.quote(&close(alice, None)).await?;
    assert_eq!((quote.size, quote.notional, quote.fee), (5.into(), 497.into(), decimal("0.497")));
    assert_eq!((quote.worst_price, quote.needs_cosignature), (Some(99.into()), true));
    assert_eq!(exchange.book().await?, "2@100 9@99 |");

    let lamports = exchange.world.chain.rpc.client.get_balance(&exchange.relayer_key).await?;
    let submitted = exchange.api.submit_quote(&quote, &keypair("alice")).await?;
    until(async || exchange.position(alice).await, |size| *size == 0.into()).await?;
    exchange.settled().await?;
    let again = exchange.api.submit_quote(&quote, &keypair("alice")).await?;
    assert_eq!((again.signature, again.confirmed), (submitted.signature, true));
    assert_eq!(exchange.book().await?, "6@99 |");
    assert_eq!(exchange.world.chain.rpc.client.get_balance(&exchange.relayer_key).await?, lamports);
    Ok(())
}

#[tokio::test]
async fn the_relayer_co_signs_nothing_but_its_own_current_quote() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    let bid = exchange.limit(bob, Buy, 5, 100).await?;
    let quote = exchange.api.quote(&close(alice, None)).await?;
    assert!(transaction(&quote)?.signatures.iter().all(|signature| *signature == Default::default()));

    let unsigned = Submission { transaction: quote.transaction.clone() };
    assert_eq!(code(exchange.api.submit(&unsigned).await)?, "InvalidSignature");
    assert_eq!(code(exchange.api.submit_quote(&quote, &keypair("bob")).await)?, "InvalidSignature");

    // Another instruction that needs the relayer's signature, in the quote's place.
    let fees = exchange.api.exchange().await?.relayer_account.0;
    let plan: Plan = exchange.world.snapshot.set_delegate(exchange.relayer_key, fees, alice.wallet, i64::MAX);
    let message = plan.compile(&alice.wallet, *transaction(&quote)?.message.recent_blockhash(), &Default::default())?;
    let signatures = vec![keypair("alice").sign_message(&message.serialize()), Default::default()];
    let other = Submission { transaction: Bytes(wincode::serialize(&VersionedTransaction { signatures, message })?) };
    assert_eq!(code(exchange.api.submit(&other).await)?, "UnknownQuote");

    exchange.api.cancel(bob.account, &[bid.hash], &keypair("bob")).await?;
    assert_eq!(code(exchange.api.submit_quote(&quote, &keypair("alice")).await)?, "QuoteStale");
    assert_eq!(exchange.position(alice).await?, 5.into());
    Ok(())
}

#[tokio::test]
async fn a_keeper_liquidates_one_account_and_resolves_two_through_the_book() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::open(|_| {}).await?;
    let (keeper, mut failing) = (exchange.world.trader("keeper", 0).await?, Vec::new());
    for name in ["carol", "dave", "erin"] {
        let trader = exchange.world.trader(name, 101).await?;
        exchange.trade(trader, bob, 10).await?;
        failing.push(trader);
    }
    let doomed = exchange.limit(failing[0], Sell, 1, 110).await?;
    let (market, signer) = (SOL.to_owned(), keeper.wallet.into());
    let liquidation = QuoteRequest::Liquidation {
        market: market.clone(),
        signer,
        account: failing[0].account.into(),
        margin: Margin::Cross,
        size: None,
        reward_account: keeper.account.into(),
    };
    assert_eq!(code(exchange.api.quote(&liquidation).await)?, "NotLiquidatable");

    exchange.limit(bob, Buy, 30, 94).await?;
    exchange.world.set_price(0, 94).await?.ok()?;
    exchange.api.submit_quote(&exchange.api.quote(&liquidation).await?, &keypair("keeper")).await?;
    assert_eq!(reason(&exchange.finished(doomed.hash).await?), "OrderCancelled");
    assert_eq!(exchange.api.account(keeper.account).await?.health.balance, 20.into());

    let targets = failing.iter().map(|it| Target { account: it.account.into(), margin: Margin::Cross }).collect();
    let quote = exchange.api.quote(&QuoteRequest::Resolution { market, signer, targets }).await?;
    assert_eq!(quote.size, 20.into());
    exchange.api.submit_quote(&quote, &keypair("keeper")).await?;
    exchange.settled().await?;
    assert_eq!((exchange.position(bob).await?, exchange.book().await?), (0.into(), "|".into()));
    let kinds: Vec<_> = exchange.api.liquidations(None).await?.iter().map(|trade| trade.kind).collect();
    assert_eq!(kinds, [TradeKind::SafetyProvision, TradeKind::SafetyProvision, TradeKind::Liquidation]);
    Ok(())
}
