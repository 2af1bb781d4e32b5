//! Cancels are signed, final and safe to repeat.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{
    engine::{order::message::ENVELOPE_PREFIX, Side::*},
    Form, Signer, Ticket,
};
use ballast_relayer::api::{self, Bytes, Cancel, Count, OrderStatus, SignedOrder};
use ballast_sandbox::world::keypair;

#[tokio::test]
async fn a_cancelled_order_never_returns_even_after_a_restart() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    let ticket = exchange.ticket(bob, Sell, 1, 101).await?;
    let (order, kept) = (exchange.place(ticket).await?, exchange.limit(bob, Sell, 2, 102).await?);
    assert_eq!(exchange.place(ticket).await?, order);

    assert_eq!(code(exchange.api.cancel(bob.account, &[order.hash], &keypair("alice")).await)?, "WrongSigner");
    assert_eq!(code(exchange.api.cancel(alice.account, &[order.hash], &keypair("alice")).await)?, "UnknownOrder");
    for _ in 0..2 {
        let cancelled = exchange.api.cancel(bob.account, &[order.hash], &keypair("bob")).await?;
        assert_eq!((cancelled.len(), reason(&cancelled[0])), (1, "OrderCancelled"));
    }

    exchange.stop().await?;
    exchange.start().await?;
    assert_eq!(exchange.place(ticket).await?.status, OrderStatus::Cancelled);
    assert_eq!(exchange.api.open_orders(bob.account).await?, [kept]);

    // Once its row is pruned, its nonce is still spent.
    exchange.stop().await?;
    exchange.config.order_retention = std::time::Duration::ZERO;
    exchange.start().await?;
    until(async || Ok(exchange.api.order(order.hash).await.is_err()), |is_pruned| *is_pruned).await?;
    assert_eq!(exchange.refusal(ticket).await?, "NonceUsed");
    assert_eq!(exchange.book().await?, "| 2@102");
    Ok(())
}

#[tokio::test]
async fn a_cancel_of_all_orders_spares_other_markets_and_later_orders() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::open(|_| {}).await?;
    exchange.limit(bob, Sell, 1, 101).await?;
    let elsewhere = Ticket { market: 1, ..exchange.ticket(bob, Sell, 1, 101).await? };
    let elsewhere = exchange.place(elsewhere).await?;

    let mut cancel = Cancel {
        account: bob.account.into(),
        orders: Vec::new(),
        below_nonce: Some(exchange.api.account(bob.account).await?.next_nonce),
        market: Some(SOL.into()),
        signer: bob.wallet.into(),
        signature: api::Signature(Default::default()),
        message: None,
    };
    let text = cancel.text(exchange.relayer_key.into());
    let envelope = [ENVELOPE_PREFIX, &[1, 1][..], bob.wallet.as_ref(), text.as_bytes()].concat();
    (cancel.signature, cancel.message) =
        (api::Signature(keypair("bob").sign_message(&envelope)), Some(Bytes(envelope)));
    let widened = Cancel { below_nonce: Some(Count(u64::MAX)), ..cancel.clone() };
    assert_eq!(code(exchange.api.send_cancel(&widened).await)?, "InvalidSignature");
    assert_eq!(exchange.api.send_cancel(&cancel).await?.len(), 1);

    let later = exchange.limit(bob, Sell, 1, 103).await?;
    assert_eq!(exchange.api.send_cancel(&cancel).await?, []);
    assert_eq!(exchange.api.open_orders(bob.account).await?, [later, elsewhere]);
    assert_eq!(exchange.api.cancel_all(bob.account, None, &keypair("bob")).await?.len(), 2);
    Ok(())
}

#[tokio::test]
async fn a_delegates_orders_go_when_the_delegate_does() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::open(|_| {}).await?;
    let (bot, ticket) = (keypair("bot"), exchange.ticket(bob, Sell, 1, 101).await?);
    let snapshot = exchange.world.snapshot.clone();
    let order = SignedOrder::new(&snapshot, &snapshot.sign_order(ticket, Form::Readable, &bot)?)?;
    assert_eq!(code(exchange.api.place(&order).await)?, "WrongSigner");

    exchange.world.send(snapshot.set_delegate(bob.wallet, bob.account, bot.pubkey(), i64::MAX)).await?;
    let placed = exchange.api.place(&order).await?;
    exchange.world.send(snapshot.set_delegate(bob.wallet, bob.account, Default::default(), 0)).await?;
    assert_eq!(reason(&exchange.finished(placed.hash).await?), "WrongSigner");
    Ok(())
}
