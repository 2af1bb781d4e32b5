use anyhow::Result;
use ballast_client::{Pubkey, Receipt};
use solana_account::Account;
use solana_hash::Hash;
use solana_transaction::versioned::VersionedTransaction;

/// Somewhere that the bytecode runs, and whose accounts and clock can be set from outside.
#[allow(async_fn_in_trait)]
pub trait Chain {
    /// One under which no transaction that [`Chain::execute`] has seen counts as a repeat.
    async fn blockhash(&mut self) -> Result<Hash>;
    /// A transaction that fails gives a receipt with its error.
    async fn execute(&mut self, transaction: VersionedTransaction) -> Result<Receipt>;
    async fn accounts(&mut self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>>;
    async fn set_account(&mut self, address: Pubkey, account: Account) -> Result<()>;
    async fn now(&mut self) -> Result<i64>;
    /// Moves the clock on, and the slot by at least one.
    async fn advance(&mut self, seconds: u32) -> Result<()>;
    /// Whether the clock also moves by itself.
    fn ticks(&self) -> bool {
        false
    }
}
