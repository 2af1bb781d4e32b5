//! Accounts with 1,024 order slots.

use crate::support::*;
use ballast_client::{engine::Order, Ticket};

fn with_nonce(ticket: Ticket, nonce: u64) -> Ticket {
    Ticket { order: Order { nonce, ..ticket.order }, ..ticket }
}

/// Alice offers to buy `size` from these orders.
async fn take(w: &mut Stage, [keeper, alice, _]: [Trader; 3], size: i64, makers: &[Ticket]) -> Result<Receipt> {
    let taker = w.ticket(alice, ETH, Buy, size, 100).await?;
    w.trade(keeper, taker, makers).await
}

#[tokio::test]
async fn orders_that_would_share_a_slot_each_fill_their_size_and_no_more() -> Result<()> {
    let (mut w, cast @ [keeper, alice, bob]) = stage(|_| ()).await?;
    let length = w.account(bob.account).await?.map(|account| account.data.len());
    w.send(w.snapshot.open_wide_record(bob.account)?).await?;
    assert_eq!(w.account(bob.account).await?.map(|account| account.data.len()), length);

    let ask = w.ticket(bob, ETH, Sell, 2, 100).await?;
    let asks = [963, 67, 3].map(|nonce| with_nonce(ask, nonce));
    take(&mut w, cast, 5, &asks).await?.passed();
    take(&mut w, cast, 5, &[asks[2], asks[0], asks[2]]).await?.passed();
    take(&mut w, cast, 1, &asks).await?.refused(OrderFilled);
    assert_eq!(held(&w, bob.cross()), "-6");

    // As a taker too. A nonce 1,024 higher takes the slot.
    let (bid, later) = (w.ticket(alice, ETH, Buy, 9, 100).await?, with_nonce(ask, 1_027));
    w.trade(keeper, later, &[bid]).await?.passed();
    w.trade(keeper, later, &[bid]).await?.refused(OrderFilled);
    w.trade(keeper, asks[2], &[bid]).await?.refused(OrderCancelled);
    assert_eq!(w.snapshot.order_record(&bob.account, 67)?.filled(67), Some(lots(2)));
    assert_eq!(w.snapshot.highest_nonce(&bob.account)?, 1_027);
    audit(&mut w).await
}

#[tokio::test]
async fn what_filled_or_was_cancelled_before_still_counts_and_so_do_later_cancels() -> Result<()> {
    let (mut w, cast @ [_, _, bob]) = stage(|_| ()).await?;
    let ask = w.ticket(bob, ETH, Sell, 2, 100).await?;
    let [retired, started, cancelled, later] = [1, 65, 2, 700].map(|nonce| with_nonce(ask, nonce));
    take(&mut w, cast, 1, &[started]).await?.passed();
    w.send(w.snapshot.cancel_order(bob.wallet, bob.account, 2)).await?;
    w.send(w.snapshot.open_wide_record(bob.account)?).await?;

    take(&mut w, cast, 9, &[retired, started, cancelled, started]).await?.passed();
    assert_eq!(held(&w, bob.cross()), "-2");
    take(&mut w, cast, 1, &[later]).await?.passed();
    w.send(w.snapshot.cancel_order(bob.wallet, bob.account, 700)).await?;
    take(&mut w, cast, 1, &[later]).await?.refused(OrderCancelled);
    Ok(())
}

#[tokio::test]
async fn a_cancel_of_all_orders_frees_every_slot() -> Result<()> {
    let (mut w, cast @ [_, _, bob]) = stage(|_| ()).await?;
    w.send(w.snapshot.open_wide_record(bob.account)?).await?;
    let highest = with_nonce(w.ticket(bob, ETH, Sell, 2, 100).await?, u64::MAX);
    take(&mut w, cast, 1, &[highest]).await?.passed();
    w.send(w.snapshot.cancel_all_orders(bob.wallet, bob.account)).await?;

    let anew = with_nonce(w.ticket(bob, ETH, Sell, 2, 100).await?, 1_023);
    take(&mut w, cast, 9, &[highest, anew, highest, anew]).await?.passed();
    assert_eq!(held(&w, bob.cross()), "-3");
    Ok(())
}

#[tokio::test]
async fn no_order_fills_without_its_own_record_or_after_that_is_closed() -> Result<()> {
    let (mut w, cast @ [keeper, alice, bob]) = stage(|_| ()).await?;
    let (bid, ask) = (w.ticket(alice, ETH, Buy, 1, 100).await?, w.ticket(bob, ETH, Sell, 1, 100).await?);
    let fill = |w: &Stage| matching(w, &w.sign(bid)?, &[w.sign(ask)?]);
    let without = fill(&w)?;
    for account in [keeper.account, bob.account] {
        w.send(w.snapshot.open_wide_record(account)?).await?;
    }
    w.try_send(without).await?.refused(MissingWideRecord);
    let [own, other] = [bob, keeper].map(|trader| w.snapshot.addresses.wide_record(&trader.account));
    w.try_send(fill(&w)?.swapped(own, other)).await?.refused(MissingWideRecord);
    w.try_send(fill(&w)?.with_meta(own, |meta| meta.is_writable = false)).await?.refused(MissingWideRecord);
    w.send(fill(&w)?).await?;

    w.send(w.snapshot.close_wide_record(bob.account)?).await?;
    assert!(w.account(own).await?.is_none());
    take(&mut w, cast, 1, &[ask]).await?.refused(OrderCancelled);
    w.send(w.snapshot.open_wide_record(bob.account)?).await?;
    take(&mut w, cast, 1, &[ask]).await?.refused(OrderCancelled);
    Ok(())
}

#[tokio::test]
async fn the_record_is_opened_once_and_closed_before_its_account() -> Result<()> {
    let (mut w, _) = stage(|_| ()).await?;
    let carol = w.trader("carol", 0).await?;
    let mut open = w.snapshot.open_wide_record(carol.account)?;
    w.try_send(open.instructions[1..].to_vec()).await?.refused(MissingWideRecord);
    // One that was left half made is no obstacle.
    w.send(open.instructions[..1].to_vec()).await?;
    w.send(open.clone()).await?;
    w.try_send(open.instructions.split_off(1)).await?.refused(WideRecordOpen);

    wait(&mut w, 1).await?;
    w.try_send(w.snapshot.close_margin_account(carol.account)?).await?.refused(WideRecordOpen);
    w.send(w.snapshot.close_wide_record(carol.account)?).await?;
    w.send(w.snapshot.close_margin_account(carol.account)?).await?;
    Ok(())
}
