use crate::support::*;
use ballast_client::{plan::transaction_size, ClientError, Format, Instruction, TransactionOptions};
use solana_hash::Hash;
use solana_instruction::AccountMeta;
use solana_message::{AddressLookupTableAccount, VersionedMessage};

fn addresses(count: u8) -> Vec<Pubkey> {
    (0..count).map(|number| Pubkey::new_from_array([number + 100; 32])).collect()
}

fn plan(accounts: u8, bytes: usize) -> Plan {
    let metas = addresses(accounts).into_iter().map(|address| AccountMeta::new(address, false));
    Instruction::new_with_bytes(program::ID, &vec![0; bytes], metas.collect()).into()
}

#[test]
fn a_plan_takes_the_oldest_format_that_holds_it() {
    let (payer, plain) = (keypair("payer").pubkey(), TransactionOptions::default());
    let table = AddressLookupTableAccount { key: FORWARDER, addresses: addresses(62) };
    let with_table = TransactionOptions { lookup_tables: vec![table], ..plain.clone() };
    let only_legacy = TransactionOptions { format: Some(Format::Legacy), ..plain.clone() };
    let format = |plan: Plan, options| match plan.compile(&payer, Hash::default(), options) {
        Ok(VersionedMessage::Legacy(_)) => Some(Format::Legacy),
        Ok(VersionedMessage::V0(_)) => Some(Format::V0),
        Ok(VersionedMessage::V1(_)) => Some(Format::V1),
        Err(ClientError::TooLarge { .. }) => None,
        Err(other) => panic!("{other}"),
    };
    // 1,062 bytes of data make a legacy transaction of exactly 1,232.
    assert_eq!(format(plan(0, 1062), &with_table), Some(Format::Legacy));
    assert_eq!(format(plan(0, 1063), &with_table), Some(Format::V1));
    assert_eq!(format(plan(0, 1063), &only_legacy), None);
    assert_eq!(format(plan(62, 100), &with_table), Some(Format::V0));
    assert_eq!(format(plan(62, 100), &plain), Some(Format::V1));
    assert_eq!(format(plan(63, 100), &with_table), None);
    assert_eq!(format(plan(0, 4096), &plain), None);
}

#[test]
fn signing_names_a_missing_signer_and_ignores_a_spare_one() -> Result<()> {
    let (payer, other, options) = (keypair("payer"), keypair("other"), TransactionOptions::default());
    let signed = plan(0, 1062).sign(&[&payer, &other], Hash::default(), &options)?;
    assert_eq!((signed.signatures.len(), transaction_size(&signed.message)), (1, 1232));

    let needs_other = plan(0, 0).edited(|call| call.accounts.push(AccountMeta::new(other.pubkey(), true)));
    let refusal = needs_other.sign(&[&payer], Hash::default(), &options).expect_err("a missing signer");
    assert!(refusal.to_string().ends_with(&format!("{} must sign", other.pubkey())));
    Ok(())
}

#[tokio::test]
async fn a_match_runs_in_every_format_with_a_priority_fee() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    (w.options.compute_unit_limit, w.options.compute_unit_price) = (Some(50_000), 1000);
    for format in [Format::Legacy, Format::V0, Format::V1] {
        w.options.format = Some(format);
        fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();
    }
    assert_eq!(held(&w, alice.cross()), "3");

    let signed = order(&mut w, alice.cross(), ETH, Buy, 1, 100).await?;
    assert!(matching(&w, &signed, &[])?.then(matching(&w, &signed, &[])?).is_err());
    Ok(())
}
