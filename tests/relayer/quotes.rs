//! Closing, liquidating and resolving against makers who name the relayer.

use crate::harness::*;
use anyhow::Result;
use axum::{routing::post, Json, Router};
use ballast_client::{engine::Side::*, Plan, Pubkey, Signer};
use ballast_relayer::api::{Bytes, Margin, Quote, QuoteRequest, Submission, Target, TradeKind};
use ballast_sandbox::{world::keypair, Trader};
use serde_json::Value;
use solana_message::{compiled_instruction::CompiledInstruction, VersionedMessage};
use solana_transaction::versioned::VersionedTransaction;
use std::sync::{
    atomic::{AtomicU64, Ordering},
    Arc,
};

/// The program whose assertions Phantom adds.
const LIGHTHOUSE: &str = "L2TExMFKdjpN9kozasaurPirfHy9P8sbXoAN1qA3S95";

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

#[tokio::test]
async fn a_quote_that_a_wallet_changed_is_refused_with_the_cause() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    exchange.limit(bob, Buy, 5, 100).await?;
    let quote = exchange.api.quote(&close(alice, None)).await?;
    let VersionedMessage::Legacy(built) = transaction(&quote)?.message else {
        panic!("one maker fits a legacy message")
    };

    let (mut guarded, mut repriced) = (built.clone(), built);
    let program_id_index = guarded.account_keys.len().try_into()?;
    guarded.account_keys.push(LIGHTHOUSE.parse::<Pubkey>()?);
    guarded.header.num_readonly_unsigned_accounts += 1;
    guarded.instructions.push(CompiledInstruction { program_id_index, accounts: vec![0], data: vec![5] });
    let is_price = |it: &&mut CompiledInstruction| it.data.len() == 9 && it.data[0] == 3;
    repriced.instructions.iter_mut().find(is_price).expect("a quote states its price").data[1] ^= 1;

    for (changed, cause) in [(guarded, format!("changed to call {LIGHTHOUSE}")), (repriced, "changed before".into())] {
        let message = VersionedMessage::Legacy(changed);
        let signatures = vec![keypair("alice").sign_message(&message.serialize()), Default::default()];
        let transaction = Bytes(wincode::serialize(&VersionedTransaction { signatures, message })?);
        let refusal = exchange.api.submit(&Submission { transaction }).await.unwrap_err();
        assert!(refusal.code() == Some("UnknownQuote") && refusal.to_string().contains(&cause), "{refusal}");
    }
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (5.into(), "5@100 |".into()));
    Ok(())
}

/// A proxy for the validator that reports a block height this far ahead of the true one.
async fn hastened(node: String, blocks: Arc<AtomicU64>) -> Result<String> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let (url, http) = (format!("http://{}", listener.local_addr()?), reqwest::Client::new());
    let pass_on = move |Json(call): Json<Value>| async move {
        let answer = async { http.post(node).json(&call).send().await?.json::<Value>().await };
        let mut answer = answer.await.unwrap_or_default();
        if let Some(height) = answer["result"].as_u64().filter(|_| call["method"] == "getBlockHeight") {
            answer["result"] = (height + blocks.load(Ordering::Relaxed)).into();
        }
        Json(answer)
    };
    tokio::spawn(async move { axum::serve(listener, Router::new().route("/", post(pass_on))).await });
    Ok(url)
}

#[tokio::test]
async fn a_quote_lasts_only_while_its_blockhash_has_time_to_land() -> Result<()> {
    let (mut exchange, ahead) = (Exchange::new().await?, Arc::new(AtomicU64::new(0)));
    exchange.config.rpc_url = hastened(exchange.world.chain.rpc_url.clone(), ahead.clone()).await?;
    exchange.start().await?;
    let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
    exchange.trade(alice, bob, 5).await?;
    exchange.limit(bob, Buy, 5, 100).await?;
    let fresh = exchange.api.quote(&close(alice, None)).await?;
    assert!((1..=25).contains(&fresh.valid_for), "{}", fresh.valid_for);

    ahead.store(50, Ordering::Relaxed);
    let aged = exchange.api.quote(&close(alice, Some(99))).await?;
    assert!((1..=15).contains(&aged.valid_for), "{}", aged.valid_for);

    ahead.store(150, Ordering::Relaxed);
    assert_eq!(code(exchange.api.quote(&close(alice, Some(98))).await)?, "ChainUnavailable");
    let refusal = exchange.api.submit_quote(&fresh, &keypair("alice")).await.unwrap_err();
    assert!(refusal.code() == Some("UnknownQuote") && refusal.to_string().contains("was not sent"), "{refusal}");
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (5.into(), "5@100 |".into()));

    ahead.store(0, Ordering::Relaxed);
    exchange.api.submit_quote(&exchange.api.quote(&close(alice, None)).await?, &keypair("alice")).await?;
    until(async || exchange.position(alice).await, |size| *size == 0.into()).await.map(drop)
}
