//! Signed orders: their forms, flags, relayers and cancels.

use crate::support::*;
use ballast_client::{
    engine::{order::message::ENVELOPE_PREFIX, Order},
    Ticket,
};

#[tokio::test]
async fn every_signed_form_fills_from_an_owner_or_a_delegate() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let bot = w.wallet("bot").await?;
    w.send(w.snapshot.set_delegate(bob.wallet, bob.account, bot, i64::MAX)).await?;
    for form in [Form::Hash, Form::Readable, Form::EnvelopeV0, Form::EnvelopeV1] {
        let (buy, sell) = (w.ticket(alice, ETH, Buy, 1, 100).await?, w.ticket(bob, ETH, Sell, 1, 100).await?);
        let taker = w.snapshot.sign_order(buy, form, &keypair("alice"))?;
        let maker = w.snapshot.sign_order(sell, form, &keypair("bot"))?;
        let hashes = (taker.hash, maker.hash);
        let filled = w.send(matching(&w, &taker, &[maker])?).await?;
        assert_eq!((filled.trades()[0].taker.order_hash, filled.trades()[0].maker.order_hash), hashes);
    }

    let signed = order(&mut w, alice.cross(), ETH, Buy, 1, 100).await?;
    let makers = [order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?];
    let text = w.snapshot.order_message(&signed.ticket, Form::Readable, &alice.wallet)?;
    let signing = |w: &Stage, message: Vec<u8>| {
        let signature = keypair("alice").sign_message(&message).into();
        matching(w, &SignedTicket { message, signature, ..signed.clone() }, &makers)
    };
    let misleading = [
        String::from_utf8(text.clone())?.replace("buy 1 ", "buy 0.1 ").into_bytes(),
        [b"Sign in. ", &text[..]].concat(),
        [&text[..], b"\n"].concat(),
        w.snapshot.order_message(&signed.ticket, Form::EnvelopeV1, &bob.wallet)?,
        Vec::new(),
    ];
    for message in misleading {
        w.try_send(signing(&w, message)?).await?.refused(SignedMessageMismatch);
    }
    // The short envelope of `solana sign-offchain-message`.
    let length = u16::try_from(text.len())?.to_le_bytes();
    w.send(signing(&w, [ENVELOPE_PREFIX, &[0, 0][..], &length, &text].concat())?).await?;
    assert_eq!(held(&w, alice.cross()), "5");
    audit(&mut w).await
}

#[tokio::test]
async fn an_order_that_names_a_relayer_fills_only_if_that_relayer_signs() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let other = w.wallet("other relayer").await?;
    let buy = Ticket { relayer: Some(keeper.wallet), ..w.ticket(alice, ETH, Buy, 1, 100).await? };
    let sell = Ticket { relayer: Some(other), ..w.ticket(bob, ETH, Sell, 1, 100).await? };
    let cosigned = matching(&w, &w.sign(buy)?, &[w.sign(sell)?])?;

    w.try_send(cosigned.clone().with_meta(other, |meta| meta.is_signer = false)).await?.refused(RelayerMustSign);
    w.try_send(cosigned.clone().swapped(other, alice.wallet)).await?.refused(SignedMessageMismatch);
    w.try_send(cosigned.clone().swapped(keeper.wallet, alice.wallet)).await?.refused(SignedMessageMismatch);
    w.send(cosigned).await?;
    assert_eq!(held(&w, alice.cross()), "1");
    Ok(())
}

#[tokio::test]
async fn malformed_orders_are_refused() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let (buy, sell) = (w.ticket(alice, ETH, Buy, 1, 100).await?, w.ticket(bob, ETH, Sell, 1, 100).await?);
    let order = buy.order;
    let malformed = [
        (InvalidOrder, Order { flags: 1 << 8, ..order }),
        (InvalidOrder, Order { flags: flags::TRIGGER_ABOVE | flags::TRIGGER_BELOW, trigger: px(1), ..order }),
        (InvalidOrder, Order { trigger: px(1), ..order }),
        (InvalidOrder, Order { reserved: 1, ..order }),
        (InvalidOrder, Order { epoch: 1, ..order }),
        (InvalidSize, Order { size: Lots(0), ..order }),
        (InvalidSize, Order { size: Lots(u64::MAX), ..order }),
        (InvalidPrice, Order { price: Price(0), ..order }),
        (InvalidPrice, Order { price: px(1_000_001), ..order }),
        (InvalidLeverage, Order { leverage: Leverage::times(11), ..order }),
        (InvalidLeverage, Order { leverage: Leverage(999_999), ..order }),
        (PricesDoNotCross, Order { price: px(99), ..order }),
        (WrongSide, Order { flags: flags::SELL, ..order }),
    ];
    for (error, order) in malformed {
        w.trade(keeper, Ticket { order, ..buy }, &[sell]).await?.refused(error);
    }
    w.trade(keeper, buy, &[]).await?.refused(InsufficientLiquidity);
    w.trade(keeper, buy, &[sell]).await?.passed();
    Ok(())
}

#[tokio::test]
async fn each_flag_holds_an_order_back_until_its_condition_is_met() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let (buy, ask) = (w.ticket(alice, ETH, Buy, 2, 100).await?, w.ticket(bob, ETH, Sell, 1, 100).await?);
    w.trade(keeper, buy.with(flags::POST_ONLY), &[ask]).await?.refused(PostOnly);
    w.trade(keeper, buy.with(flags::REDUCE_ONLY), &[ask]).await?.refused(ReduceOnly);
    w.trade(keeper, buy.with(flags::FILL_OR_KILL), &[ask]).await?.refused(InsufficientLiquidity);
    let second_ask = w.ticket(bob, ETH, Sell, 1, 100).await?.with(flags::POST_ONLY);
    w.trade(keeper, buy.with(flags::FILL_OR_KILL), &[ask, second_ask]).await?.passed();

    let bid = w.ticket(bob, ETH, Buy, 9, 95).await?;
    let mut take_profit = w.ticket(alice, ETH, Sell, 1, 90).await?.with(flags::TRIGGER_ABOVE);
    let mut stop_loss = w.ticket(alice, ETH, Sell, 5, 90).await?.with(flags::TRIGGER_BELOW | flags::REDUCE_ONLY);
    (take_profit.order.trigger, stop_loss.order.trigger) = (px(105), px(95));
    for (ticket, near, reached) in [(take_profit, "104.999", 105), (stop_loss, "95.001", 95)] {
        w.set_price(ETH, dec(near)).await?.passed();
        w.trade(keeper, ticket, &[bid]).await?.refused(TriggerNotMet);
        w.set_price(ETH, reached).await?.passed();
        assert_eq!(w.trade(keeper, ticket, &[bid]).await?.passed().trades()[0].size, lots(1));
    }
    assert_eq!(held(&w, alice.cross()), "0");
    audit(&mut w).await
}

#[tokio::test]
async fn sixty_four_orders_stay_live_until_cancelled_retired_or_expired() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let mut asks = Vec::new();
    for _ in 0..65 {
        asks.push(w.ticket(bob, ETH, Sell, 1, 100).await?);
    }
    let take = async |w: &mut Stage, asks: &[_]| {
        let buy = w.ticket(keeper, ETH, Buy, 8, 100).await?;
        w.trade(keeper, buy, asks).await
    };
    // The 65th takes the slot of the first.
    for eight in asks[1..].rchunks(8) {
        assert_eq!(take(&mut w, eight).await?.passed().trades().len(), 8);
    }
    take(&mut w, &asks[..1]).await?.refused(OrderCancelled);

    let (one, other) = (w.ticket(alice, ETH, Sell, 2, 100).await?, w.ticket(alice, ETH, Sell, 2, 100).await?);
    w.send(w.snapshot.cancel_order(alice.wallet, alice.account, one.order.nonce)).await?;
    take(&mut w, &[one]).await?.refused(OrderCancelled);
    w.send(w.snapshot.cancel_all_orders(alice.wallet, alice.account)).await?;
    take(&mut w, &[one]).await?.refused(OrderCancelled);
    take(&mut w, &[other]).await?.refused(OrderCancelled);

    let mut brief = w.ticket(alice, ETH, Sell, 9, 100).await?;
    brief.order.expiry = u32::try_from(START)?;
    take(&mut w, &[brief]).await?.passed();
    wait(&mut w, 1).await?;
    take(&mut w, &[brief]).await?.refused(OrderExpired);
    audit(&mut w).await
}

#[tokio::test]
async fn a_forced_trade_voids_the_orders_of_its_own_domain_for_good() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 1, 100).await?.passed();
    let isolated = order(&mut w, alice.isolated(), ETH, Buy, 1, 94).await?;
    let cross = order(&mut w, alice.cross(), ETH, Buy, 1, 94).await?;
    w.set_price(ETH, 94).await?.passed();
    close_out(&mut w, Way::Takeover, ETH, alice.isolated(), None).await?.passed();
    w.send(w.snapshot.close_empty_position(alice.wallet, alice.account, ETH)?).await?;

    let asks = [order(&mut w, bob.cross(), ETH, Sell, 2, 94).await?];
    w.try_send(matching(&w, &isolated, &asks)?).await?.refused(OrderCancelled);
    w.try_send(matching(&w, &cross, &asks)?).await?.passed();
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 1, 94).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn an_order_fills_in_slices_up_to_its_size_unless_it_is_all_or_nothing() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let makers = [order(&mut w, bob.cross(), ETH, Sell, 9, 100).await?];
    let slice = |w: &Stage, taker: &SignedTicket, most| {
        w.snapshot.match_orders_up_to(keeper.wallet, keeper.account, taker, &makers, lots(most))
    };
    let taker = order(&mut w, alice.cross(), ETH, Buy, 5, 100).await?;
    w.try_send(slice(&w, &taker, 0)?).await?.refused(InsufficientLiquidity);
    for size in ["2", "4", "5"] {
        w.send(slice(&w, &taker, 2)?).await?;
        assert_eq!(held(&w, alice.cross()), size);
    }
    w.try_send(slice(&w, &taker, 2)?).await?.refused(OrderFilled);

    let whole = w.ticket(alice, ETH, Buy, 3, 100).await?.with(flags::FILL_OR_KILL);
    let whole = w.sign(whole)?;
    w.try_send(slice(&w, &whole, 2)?).await?.refused(InsufficientLiquidity);
    w.send(slice(&w, &whole, 3)?).await?;
    assert_eq!(held(&w, alice.cross()), "8");
    audit(&mut w).await
}

#[tokio::test]
async fn an_envelope_may_call_its_text_ascii_or_utf8_but_nothing_else() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    for (format, is_short) in [0, 1, 2].into_iter().flat_map(|format| [(format, true), (format, false)]) {
        let signed = order(&mut w, alice.cross(), ETH, Buy, 1, 100).await?;
        let makers = [order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?];
        let text = w.snapshot.order_message(&signed.ticket, Form::Readable, &alice.wallet)?;
        let header = match is_short {
            true => vec![0, format],
            false => [&[0; 33][..], &[format, 1], alice.wallet.as_ref()].concat(),
        };
        let message = [ENVELOPE_PREFIX, &header[..], &u16::try_from(text.len())?.to_le_bytes(), &text].concat();
        let signature = keypair("alice").sign_message(&message).into();
        let sent = w.try_send(matching(&w, &SignedTicket { message, signature, ..signed }, &makers)?).await?;
        if format < 2 {
            sent.passed();
        } else {
            sent.refused(SignedMessageMismatch);
        }
    }
    assert_eq!(held(&w, alice.cross()), "4");
    Ok(())
}
