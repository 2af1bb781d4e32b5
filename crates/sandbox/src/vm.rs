//! LiteSVM, with signatures and precompiles checked. Its clock moves only when told to.

use crate::Chain;
use anyhow::Result;
use ballast_client::{plan::transaction_size, program, Pubkey, Receipt};
use litesvm::LiteSVM;
use solana_account::Account;
use solana_clock::Clock;
use solana_hash::Hash;
use solana_transaction::versioned::VersionedTransaction;

/// The first second of 2026.
const START: i64 = 1_767_225_600;

#[derive(Clone)]
pub struct Vm {
    pub svm: LiteSVM,
}

impl Default for Vm {
    fn default() -> Self {
        Self::on(LiteSVM::new())
    }
}

impl Vm {
    pub fn on(svm: LiteSVM) -> Self {
        // With no history, a transaction can be sent twice.
        let mut svm = svm.with_sigverify(true).with_transaction_history(0);
        svm.set_sysvar(&Clock { unix_timestamp: START, ..svm.get_sysvar() });
        Self { svm }
    }
}

impl Chain for Vm {
    async fn blockhash(&mut self) -> Result<Hash> {
        Ok(self.svm.latest_blockhash())
    }

    async fn execute(&mut self, transaction: VersionedTransaction) -> Result<Receipt> {
        let (bytes, message) = (transaction_size(&transaction.message), transaction.message.clone());
        let (error, meta) = match self.svm.send_transaction(transaction) {
            Ok(meta) => (None, meta),
            Err(failed) => (Some(failed.err), failed.meta),
        };
        Ok(Receipt::new(&program::ID, meta.signature, error, meta.logs)
            .of_message(&program::ID, &message, &[])
            .sized(bytes))
    }

    async fn accounts(&mut self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        Ok(addresses.iter().map(|address| self.svm.get_account(address)).collect())
    }

    async fn set_account(&mut self, address: Pubkey, account: Account) -> Result<()> {
        Ok(self.svm.set_account(address, account)?)
    }

    async fn now(&mut self) -> Result<i64> {
        Ok(self.svm.get_sysvar::<Clock>().unix_timestamp)
    }

    async fn advance(&mut self, seconds: u32) -> Result<()> {
        let clock: Clock = self.svm.get_sysvar();
        self.svm.set_sysvar(&Clock {
            slot: clock.slot + 1,
            unix_timestamp: clock.unix_timestamp + i64::from(seconds),
            ..clock
        });
        Ok(())
    }
}
