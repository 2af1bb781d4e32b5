//! A `solana-program-test` bank as a [`Chain`].
//!
//! It also holds every transaction of every test to two rules: its logs fit a cluster's limit, and each of its events
//! is the very next in its sequence.

use anchor_lang::{prelude::AccountInfo, solana_program::entrypoint::ProgramResult};
use anyhow::{ensure, Result};
use ballast_client::{
    plan::transaction_size,
    program::{self, events::EventLog},
    Event, Instruction, Pubkey, Receipt, Snapshot,
};
use ballast_sandbox::Chain;
use solana_account::Account;
use solana_clock::Clock;
use solana_hash::Hash;
use solana_instruction::AccountMeta;
use solana_program_test::{processor, ProgramTest, ProgramTestContext};
use solana_transaction::versioned::VersionedTransaction;
use std::{collections::HashMap, sync::Once, time::Duration};

/// The first second of 2026.
pub const START: i64 = 1_767_225_600;
/// A cluster drops a transaction's logs past this many bytes. The test bank would keep them.
pub const LOG_LIMIT: usize = 10_000;
/// A program that passes its instruction on to Ballast by CPI.
pub const FORWARDER: Pubkey = Pubkey::new_from_array([7; 32]);

pub struct Bank {
    context: ProgramTestContext,
    clock: Clock,
    used_blockhash: Hash,
    logs: HashMap<Pubkey, EventLog>,
    /// Every event so far.
    pub events: Vec<Event>,
}

impl Bank {
    pub async fn start() -> Self {
        static QUIET: Once = Once::new();
        QUIET.call_once(|| {
            if std::env::var_os("RUST_LOG").is_none() {
                std::env::set_var("RUST_LOG", "off");
            }
        });
        let mut test = ProgramTest::default();
        test.prefer_bpf(false);
        test.add_program("forwarder", FORWARDER, processor!(forward));
        let context = test.start_with_context().await;
        let clock = Clock { slot: 1, unix_timestamp: START, ..Clock::default() };
        context.set_sysvar(&clock);
        Self { context, clock, used_blockhash: Hash::default(), logs: HashMap::new(), events: Vec::new() }
    }

    /// Takes up the sequences of accounts that were loaded from elsewhere.
    pub fn resume(&mut self, snapshot: &Snapshot) {
        self.logs.insert(snapshot.addresses.exchange, snapshot.exchange.log);
        self.logs.extend(snapshot.totals.iter().map(|(market, totals)| (*market, totals.log)));
        self.logs.extend(snapshot.accounts.iter().map(|(address, account)| (*address, account.log)));
        self.logs.extend(snapshot.assets.values().map(|asset| (asset.address, asset.account.log)));
    }

    fn follow(&mut self, event: &Event) -> Result<()> {
        let log = self.logs.entry(*event.source()).or_default();
        ensure!(event.follows(log), "{event:?} does not follow {log:?}");
        *log = match event {
            Event::AccountClosed(_) => EventLog::default(),
            _ => EventLog { sequence: event.stamp().sequence, running_hash: event.stamp().running_hash },
        };
        self.events.push(event.clone());
        Ok(())
    }

    pub fn pass_epochs(&mut self, epochs: u64) {
        self.clock.epoch += epochs;
        self.context.set_sysvar(&self.clock);
    }
}

/// The first account is the program to call, and the rest are its accounts. Without those it accepts anything.
fn forward(_: &Pubkey, accounts: &[AccountInfo], data: &[u8]) -> ProgramResult {
    if accounts.len() < 2 {
        return Ok(());
    }
    let meta = |it: &AccountInfo| AccountMeta { pubkey: *it.key, is_signer: it.is_signer, is_writable: it.is_writable };
    let call = Instruction {
        program_id: *accounts[0].key,
        accounts: accounts[1..].iter().map(meta).collect(),
        data: data.into(),
    };
    solana_sysvar::program_stubs::sol_invoke_signed(&call, accounts, &[])
}

impl Chain for Bank {
    /// The bank makes a new one every few milliseconds.
    async fn blockhash(&mut self) -> Result<Hash> {
        loop {
            let latest = self.context.banks_client.get_latest_blockhash().await?;
            if latest != self.used_blockhash {
                return Ok(latest);
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    }

    async fn execute(&mut self, transaction: VersionedTransaction) -> Result<Receipt> {
        // The bank runs the precompiles, but leaves the transaction's own signatures to an earlier stage.
        transaction.verify_and_hash_message()?;
        self.used_blockhash = *transaction.message.recent_blockhash();
        let (signature, bytes) = (transaction.signatures[0], transaction_size(&transaction.message));
        let outcome = self.context.banks_client.process_transaction_with_metadata(transaction).await?;
        let logs = outcome.metadata.map(|metadata| metadata.log_messages).unwrap_or_default();
        let logged: usize = logs.iter().map(String::len).sum();
        ensure!(logged < LOG_LIMIT, "a cluster would cut these {logged} bytes of logs");
        let receipt = Receipt::new(&program::ID, signature, outcome.result.err(), logs).sized(bytes);
        receipt.events.iter().try_for_each(|event| self.follow(event))?;
        Ok(receipt)
    }

    async fn accounts(&mut self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        let mut accounts = Vec::new();
        for address in addresses {
            accounts.push(self.context.banks_client.get_account(*address).await?);
        }
        Ok(accounts)
    }

    async fn set_account(&mut self, address: Pubkey, account: Account) -> Result<()> {
        self.context.set_account(&address, &account.into());
        Ok(())
    }

    async fn now(&mut self) -> Result<i64> {
        Ok(self.clock.unix_timestamp)
    }

    async fn advance(&mut self, seconds: u32) -> Result<()> {
        self.clock.slot += 1;
        self.clock.unix_timestamp += i64::from(seconds);
        self.context.set_sysvar(&self.clock);
        Ok(())
    }
}
