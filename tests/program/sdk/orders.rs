use crate::support::*;
use ballast_client::{
    engine::{order::OrderRecord, AccountState},
    order::choose_nonce,
    ClientError,
};

#[test]
fn chosen_nonces_fill_all_64_slots_and_retire_no_live_order() -> Result<()> {
    let (mut record, mut live) = (AccountState::default().orders, Vec::new());
    record.cancel(5000);
    for _ in 0..64 {
        live.push(choose_nonce(&record, &live, 1000)?);
    }
    assert!(live.iter().all(|nonce| *nonce >= 1000 && record.filled(*nonce) == Some(Lots::ZERO)));
    assert_eq!((live[0], live[63]), (1000, 5064));
    assert!(matches!(choose_nonce(&record, &live, 1000), Err(ClientError::NoFreeSlot)));

    let freed = live.remove(10);
    record.cancel(freed);
    assert_eq!(choose_nonce(&record, &live, 0)?, freed + 64);
    Ok(())
}

#[test]
fn a_slot_at_the_last_nonce_is_passed_over() -> Result<()> {
    let mut record = AccountState::default().orders;
    record.cancel(u64::MAX);
    assert_eq!(OrderRecord::slot_of(u64::MAX), 63);
    assert_eq!(choose_nonce(&record, &[], 63)?, 64);
    Ok(())
}

#[tokio::test]
async fn the_sdk_refuses_the_signatures_that_the_program_would() -> Result<()> {
    let (mut w, [_, alice, _]) = stage(|_| ()).await?;
    let ticket = w.ticket(alice, ETH, Buy, 1, 100).await?;
    let refusal = |signed: &SignedTicket| w.snapshot.check_order(signed, START).err().and_then(|error| error.refusal());
    for form in [Form::Hash, Form::Readable, Form::EnvelopeV0, Form::EnvelopeV1] {
        let signed = w.snapshot.sign_order(ticket, form, &keypair("alice"))?;
        w.snapshot.check_order(&signed, START).and(signed.verify())?;
        assert_eq!(refusal(&w.snapshot.sign_order(ticket, form, &keypair("bob"))?), Some(WrongSigner));

        let mut altered = SignedTicket { ticket: ticket.with(flags::SELL), ..signed.clone() };
        altered.hash = w.snapshot.order_hash(&altered.ticket)?;
        assert_eq!(refusal(&altered), Some(SignedMessageMismatch));
        assert!(matches!(SignedTicket { signature: [0; 64], ..signed }.verify(), Err(ClientError::BadSignature)));
    }
    Ok(())
}
