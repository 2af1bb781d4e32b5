//! What a test expects of a transaction, and how it bends one.

use ballast_client::{
    engine::Error,
    program::events::{ClosedOut, TradeExecuted},
    Event, Instruction, Plan, Pubkey, Receipt,
};
use solana_instruction::AccountMeta;

pub trait Outcome {
    fn passed(self) -> Self;
    fn refused(&self, error: Error);
    /// For a failure that is the runtime's or Anchor's: the error or a log line holds `text`.
    fn failed_with(&self, text: &str);
    fn trades(&self) -> Vec<&TradeExecuted>;
    fn skips(&self) -> Vec<Error>;
    fn closed_out(&self) -> &ClosedOut;
}

impl Outcome for Receipt {
    #[track_caller]
    fn passed(self) -> Self {
        assert!(self.error.is_none(), "{:?} {:?} {:#?}", self.refusal(), self.error, self.logs);
        self
    }

    #[track_caller]
    fn refused(&self, error: Error) {
        assert_eq!(self.refusal(), Some(error), "{:?} {:#?}", self.error, self.logs);
    }

    #[track_caller]
    fn failed_with(&self, text: &str) {
        let said = format!("{:?} {:#?}", self.error, self.logs);
        assert!(self.error.is_some() && said.contains(text), "expected {text}: {said}");
    }

    fn trades(&self) -> Vec<&TradeExecuted> {
        self.events
            .iter()
            .filter_map(|event| if let Event::TradeExecuted(it) = event { Some(it) } else { None })
            .collect()
    }

    fn skips(&self) -> Vec<Error> {
        let reason =
            |event: &Event| if let Event::OrderSkipped(it) = event { Error::from_number(it.reason) } else { None };
        self.events.iter().filter_map(reason).collect()
    }

    #[track_caller]
    fn closed_out(&self) -> &ClosedOut {
        match self.events.last() {
            Some(Event::ClosedOut(closed)) => closed,
            other => panic!("the last event is {other:?}"),
        }
    }
}

/// Edits of the instruction that a plan is for.
pub trait Bend: Sized {
    fn edited(self, edit: impl FnOnce(&mut Instruction)) -> Self;

    fn with_meta(self, address: Pubkey, edit: impl Fn(&mut AccountMeta)) -> Self {
        self.edited(|call| {
            assert!(call.accounts.iter().any(|meta| meta.pubkey == address), "{address} is not in the instruction");
            call.accounts.iter_mut().filter(|meta| meta.pubkey == address).for_each(edit)
        })
    }

    fn swapped(self, from: Pubkey, to: Pubkey) -> Self {
        self.with_meta(from, |meta| meta.pubkey = to)
    }

    /// With one more remaining account.
    fn ending_with(self, address: Pubkey) -> Self {
        self.edited(|call| call.accounts.push(AccountMeta::new_readonly(address, false)))
    }

    fn without(self, address: Pubkey) -> Self {
        self.edited(|call| call.accounts.retain(|meta| meta.pubkey != address))
    }
}

impl Bend for Plan {
    fn edited(mut self, edit: impl FnOnce(&mut Instruction)) -> Self {
        edit(self.instructions.last_mut().expect("an instruction"));
        self
    }
}
