//! Instructions that belong in one transaction.

#[cfg(feature = "rpc")]
mod transaction;

#[cfg(feature = "rpc")]
pub use transaction::{transaction_size, unit_price, Format, TransactionOptions};

use crate::{ClientError, Result};
use solana_instruction::Instruction;

/// The instructions of one transaction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// They come first, since orders refer to them by their place.
    pub precompiles: Vec<Instruction>,
    /// The one that the plan is for comes last.
    pub instructions: Vec<Instruction>,
}

impl From<Instruction> for Plan {
    fn from(instruction: Instruction) -> Self {
        vec![instruction].into()
    }
}

impl From<Vec<Instruction>> for Plan {
    fn from(instructions: Vec<Instruction>) -> Self {
        Self { precompiles: Vec::new(), instructions }
    }
}

impl Plan {
    /// This plan and then another, in one transaction. Only one of them may carry signed orders.
    pub fn then(mut self, next: impl Into<Plan>) -> Result<Self> {
        let next = next.into();
        if !self.precompiles.is_empty() && !next.precompiles.is_empty() {
            return Err(ClientError::Build("two instructions with signed orders cannot share a plan".into()));
        }
        self.precompiles.extend(next.precompiles);
        self.instructions.extend(next.instructions);
        Ok(self)
    }
}
