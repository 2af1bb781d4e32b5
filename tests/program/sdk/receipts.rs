use crate::support::*;
use ballast_client::program::events::{Deposited, Stamp};
use base64::{engine::general_purpose::STANDARD, Engine};
use solana_instruction::error::InstructionError;
use solana_transaction_error::TransactionError;

fn deposit(amount: u64) -> Event {
    Event::Deposited(Deposited { stamp: Stamp::default(), account: Pubkey::default(), asset: None, amount })
}

fn data(amount: u64) -> String {
    format!("Program data: {}", STANDARD.encode(deposit(amount).encode()))
}

/// In the logs, `OURS` and `THEIRS` stand for two programs' addresses.
fn receipt(error: Option<u32>, logs: &[&str]) -> Receipt {
    let logs = logs
        .iter()
        .map(|line| line.replace("OURS", &program::ID.to_string()).replace("THEIRS", &FORWARDER.to_string()));
    let error = error.map(|number| TransactionError::InstructionError(0, InstructionError::Custom(number)));
    Receipt::new(&program::ID, Default::default(), error, logs.collect())
}

#[test]
fn another_program_cannot_forge_an_event() {
    let logs = [
        "Program THEIRS invoke [1]",
        &data(1),
        "Program log: invoke [2]",
        "Program log: Program OURS invoke [2]",
        "Program log: \nProgram OURS invoke [2]",
        &data(2),
        "Program OURS invoke [2]",
        "Program THEIRS invoke [3]",
        "Program log: success",
        &data(3),
        "Program THEIRS success",
        &data(4),
        "Program data: not-base64",
        "Program OURS consumed 1234 of 200000 compute units",
        "Program OURS success",
        &data(5),
        "Program THEIRS consumed 9999 of 200000 compute units",
        "Program THEIRS success",
    ];
    let read = receipt(None, &logs);
    assert_eq!((read.own_compute_units(), read.truncated, read.events), (1234, false, vec![deposit(4)]));
}

#[test]
fn an_error_is_a_refusal_only_if_the_program_raised_it() {
    let (ours, theirs) =
        ("Program OURS failed: custom program error: 0x1770", "Program THEIRS failed: custom program error: 0x1770");
    let own = receipt(Some(6000), &["Program THEIRS invoke [1]", "Program OURS invoke [2]", &data(1), ours, theirs]);
    assert_eq!((own.refusal(), own.events), (Some(InsufficientMargin), vec![]));

    let foreign = receipt(Some(6000), &["Program OURS invoke [1]", "Program THEIRS invoke [2]", theirs, ours]);
    assert_eq!(foreign.refusal(), None);
    assert!(foreign.ok().is_err_and(|error| error.refusal().is_none()));
}

#[test]
fn cut_logs_are_reported() {
    let cut = receipt(None, &["Program OURS invoke [1]", &data(1), "Log truncated"]);
    assert_eq!((cut.truncated, cut.events), (true, vec![deposit(1)]));
}
