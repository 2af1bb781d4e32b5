use crate::support::*;
use ballast_client::{
    engine::Order,
    program::signatures::{order_domain, order_hash, INSTRUCTIONS_SYSVAR},
    Ticket,
};
use solana_instruction::AccountMeta;

/// How a transaction fails when the precompile, which comes first, refuses it.
const PRECOMPILE_FAILED: &str = "InstructionError(0, Custom(";
const KEY_INSTRUCTION: usize = 3;
const MESSAGE_INSTRUCTION: usize = 6;

/// Edits one of the seven fields of the taker's entry.
fn with_field(mut plan: Plan, field: usize, edit: impl FnOnce(u16) -> u16) -> Plan {
    let bytes = &mut plan.precompiles[0].data[2 + 2 * field..][..2];
    bytes.copy_from_slice(&edit(u16::from_le_bytes([bytes[0], bytes[1]])).to_le_bytes());
    plan
}

/// Two plans whose precompiles pass, but would forge Alice's order for a program that read the key, or the message,
/// from the entry's own instruction instead of the one that the entry names.
async fn decoys(w: &mut Stage, alice: Trader, makers: &[SignedTicket]) -> Result<[Plan; 2]> {
    let wanted = order(w, alice.cross(), ETH, Buy, 1, 100).await?;
    let decoy = |shown: SignedTicket, verified: &SignedTicket, field| -> Result<Plan> {
        let mut plan = with_field(matching(w, &shown, makers)?, field, |_| 1);
        plan.precompiles.extend(matching(w, verified, makers)?.precompiles);
        Ok(plan)
    };
    let by_mallory = w.snapshot.sign_order(wanted.ticket, Form::Hash, &keypair("mallory"))?;
    let another = w.sign(wanted.ticket.with(flags::REDUCE_ONLY))?;
    Ok([
        decoy(SignedTicket { signer: alice.wallet, ..by_mallory.clone() }, &by_mallory, KEY_INSTRUCTION)?,
        decoy(SignedTicket { signature: another.signature, ..wanted }, &another, MESSAGE_INSTRUCTION)?,
    ])
}

#[tokio::test]
async fn precompile_offsets_are_not_trusted() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let makers = [order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?];
    let taker = order(&mut w, alice.cross(), ETH, Buy, 1, 100).await?;
    let honest = matching(&w, &taker, &makers)?;

    for field in 0..7 {
        let bent = with_field(honest.clone(), field, |value| if value == u16::MAX { 1 } else { value - 1 });
        w.try_send(bent).await?.failed_with(PRECOMPILE_FAILED);
    }
    let [key_elsewhere, message_elsewhere] = decoys(&mut w, alice, &makers).await?;
    w.try_send(key_elsewhere).await?.refused(WrongSigner);
    w.try_send(message_elsewhere).await?.refused(SignedMessageMismatch);

    let mut plans: [Plan; 5] = std::array::from_fn(|_| honest.clone());
    let [uncounted, empty, one_short, lookalike, absent] = &mut plans;
    uncounted.precompiles[0].data[0] = 0;
    empty.precompiles[0].data = vec![0, 0];
    one_short.precompiles[0].data[0] = 1;
    lookalike.precompiles[0].program_id = FORWARDER;
    absent.precompiles.clear();
    let [uncounted, unverified @ ..] = plans;
    w.try_send(uncounted).await?.failed_with(PRECOMPILE_FAILED);
    for plan in unverified {
        w.try_send(plan).await?.refused(SignatureMissing);
    }

    let forged = w.wallet("forged sysvar").await?;
    w.try_send(honest.clone().swapped(INSTRUCTIONS_SYSVAR, forged)).await?.failed_with("ConstraintAddress");
    w.try_send(honest).await?.passed();
    assert_eq!(held(&w, alice.cross()), "1");
    Ok(())
}

#[tokio::test]
async fn a_call_by_cpi_reads_only_what_the_precompile_verified() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let forwarded = |plan: Plan| {
        plan.edited(|call| {
            call.accounts.insert(0, AccountMeta::new_readonly(call.program_id, false));
            call.program_id = FORWARDER;
        })
    };
    let makers = [order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?];
    let [key_elsewhere, message_elsewhere] = decoys(&mut w, alice, &makers).await?;
    w.try_send(forwarded(key_elsewhere)).await?.refused(WrongSigner);
    w.try_send(forwarded(message_elsewhere)).await?.refused(SignedMessageMismatch);

    // Without the precompile, the orders point at the caller's own instruction.
    let taker = order(&mut w, alice.cross(), ETH, Buy, 1, 100).await?;
    let honest = forwarded(matching(&w, &taker, &makers)?);
    w.try_send(honest.instructions.clone()).await?.refused(SignatureMissing);

    assert_eq!(w.try_send(honest).await?.passed().trades()[0].taker.order_hash, taker.hash);
    Ok(())
}

#[tokio::test]
async fn the_right_signature_does_nothing_for_the_wrong_account() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let (first, second) = (w.wallet("first delegate").await?, w.wallet("second delegate").await?);
    let makers = [order(&mut w, bob.cross(), ETH, Sell, 5, 100).await?];
    let ticket = w.ticket(alice, ETH, Buy, 1, 100).await?;
    let signs_nothing = async |w: &mut Stage, wallet: Pubkey| -> Result<()> {
        let signed = w.snapshot.sign_order(ticket, Form::Hash, &*w.key(&wallet)?)?;
        w.try_send(matching(w, &signed, &makers)?).await?.refused(WrongSigner);
        w.try_send(w.snapshot.cancel_order(wallet, alice.account, 1)).await?.refused(WrongSigner);
        w.try_send(w.snapshot.cancel_all_orders(wallet, alice.account)).await?.refused(WrongSigner);
        Ok(())
    };
    signs_nothing(&mut w, bob.wallet).await?;

    w.send(w.snapshot.set_delegate(alice.wallet, alice.account, first, i64::MAX)).await?;
    w.send(w.snapshot.set_delegate(alice.wallet, alice.account, second, START + 10)).await?;
    signs_nothing(&mut w, first).await?;
    wait(&mut w, 10).await?;
    w.send(w.snapshot.cancel_order(second, alice.account, 2)).await?;
    wait(&mut w, 1).await?;
    signs_nothing(&mut w, second).await?;

    // The all-zero key is a point of small order, for which a lax verifier accepts signatures that nobody made.
    w.send(w.snapshot.set_delegate(alice.wallet, alice.account, Pubkey::default(), i64::MAX)).await?;
    let by_nobody = SignedTicket { signer: Pubkey::default(), signature: [0; 64], ..w.sign(ticket)? };
    w.try_send(matching(&w, &by_nobody, &makers)?).await?.failed_with(PRECOMPILE_FAILED);
    assert_eq!(w.snapshot.account(&alice.account)?.ensure_trader(&Pubkey::default(), START), Err(WrongSigner));
    assert_eq!(held(&w, alice.cross()), "0");
    Ok(())
}

#[tokio::test]
async fn no_two_messages_hash_alike() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = two_markets().await?;
    let spare = sub_account(&mut w, alice.wallet, 1, 100).await?;
    let mut ticket = w.ticket(alice, ETH, Buy, 1, 100).await?.with(flags::TRIGGER_BELOW);
    ticket.order.trigger = px(200);
    let order = ticket.order;
    let flipped = [1, 2, 4, 8, 16, 32 | 64, 128].map(|bits| Order { flags: order.flags ^ bits, ..order });
    let changed = [
        Order { price: px(101), ..order },
        Order { size: lots(2), ..order },
        Order { trigger: px(201), ..order },
        Order { nonce: order.nonce + 64, ..order },
        Order { expiry: order.expiry + 1, ..order },
        Order { epoch: 1, ..order },
        Order { leverage: Leverage::ONE, ..order },
        Order { max_fee: Rate(1), ..order },
    ];
    let mut others: Vec<_> = changed.into_iter().chain(flipped).map(|order| Ticket { order, ..ticket }).collect();
    others.push(Ticket { market: SECOND, ..ticket });
    others.push(Ticket { account: spare.account, ..ticket });
    others.push(Ticket { relayer: Some(keeper.wallet), ..ticket });
    for form in [Form::Hash, Form::Readable] {
        let signed = w.snapshot.sign_order(ticket, form, &keypair("alice"))?;
        for other in &others {
            let forged = SignedTicket { ticket: *other, ..signed.clone() };
            w.try_send(matching(&w, &forged, &[])?).await?.refused(SignedMessageMismatch);
        }
    }

    let makers = [self::order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?];
    let (market, deployment) = (w.snapshot.market(ETH)?.address, w.snapshot.exchange.deployment);
    let signed_for = |w: &Stage, program: Pubkey, deployment: [u8; 32]| {
        let slot = w.snapshot.account(&alice.account)?.opened_slot;
        let hash = order_hash(&order_domain(&program, &deployment, &market), &alice.account, slot, None, &order);
        let signature = keypair("alice").sign_message(&hash).into();
        matching(w, &SignedTicket { ticket, hash, signer: alice.wallet, signature, message: hash.into() }, &makers)
    };
    w.try_send(signed_for(&w, FORWARDER, deployment)?).await?.refused(SignedMessageMismatch);
    w.try_send(signed_for(&w, program::ID, [1; 32])?).await?.refused(SignedMessageMismatch);
    w.try_send(signed_for(&w, program::ID, deployment)?).await?.passed();
    Ok(())
}

#[tokio::test]
async fn the_replay_record_cannot_be_removed() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let ten = order(&mut w, alice.isolated(), ETH, Buy, 10, 100).await?;
    let offer = async |w: &mut Stage, signed: &SignedTicket, size: i64| {
        let maker = order(w, bob.cross(), ETH, Sell, size, 100).await?;
        w.try_send(matching(w, signed, &[maker])?).await
    };
    assert_eq!(offer(&mut w, &ten, 6).await?.passed().trades()[0].size, lots(6));
    assert_eq!(offer(&mut w, &ten, 6).await?.passed().trades()[0].size, lots(4));
    offer(&mut w, &ten, 6).await?.refused(OrderFilled);
    let in_words = w.snapshot.sign_order(ten.ticket, Form::Readable, &keypair("alice"))?;
    offer(&mut w, &in_words, 6).await?.refused(OrderFilled);

    fill(&mut w, ETH, bob.cross(), alice.isolated(), 10, 100).await?.passed();
    w.send(w.snapshot.close_empty_position(alice.wallet, alice.account, ETH)?).await?;
    offer(&mut w, &ten, 6).await?.refused(OrderFilled);

    w.send(w.snapshot.withdraw(alice.account, usd(100))?).await?;
    w.try_send(w.snapshot.close_margin_account(alice.account)?).await?.refused(AccountTooNew);
    wait(&mut w, 1).await?;
    w.send(w.snapshot.close_margin_account(alice.account)?).await?;
    w.trader("alice", 100).await?;
    offer(&mut w, &ten, 6).await?.refused(SignedMessageMismatch);
    audit(&mut w).await
}
