//! An exchange on a [`Chain`], with real tokens and real signatures, and a snapshot that follows what it sends.

mod listing;
mod prices;
mod tokens;
mod traders;

pub use listing::{feed, Listing};
pub use traders::Trader;

use crate::{bytecode, Chain};
use anyhow::Result;
use ballast_client::{
    program::{
        instructions::ExchangeSetup,
        state::{Change, MIN_TIMELOCK},
    },
    Addresses, Keypair, Plan, Pubkey, Receipt, Signer, Snapshot, TransactionOptions,
};
use sha2::{Digest, Sha256};
use solana_account::Account;
use std::{collections::HashMap, sync::Arc};

pub const QUOTE_DECIMALS: u8 = 6;
const WALLET_LAMPORTS: u64 = 1_000_000_000_000_000;

/// The key that a name stands for. Anyone can derive it, so it must never hold anything of worth.
pub fn keypair(name: &str) -> Keypair {
    Keypair::new_from_array(Sha256::digest(format!("ballast sandbox: {name}")).into())
}

#[derive(Clone)]
pub struct World<C> {
    pub chain: C,
    pub snapshot: Snapshot,
    /// The upgrade, exchange, mint and oracle authority.
    pub admin: Pubkey,
    pub guardian: Pubkey,
    pub options: TransactionOptions,
    keys: HashMap<Pubkey, Arc<Keypair>>,
    last_nonce: HashMap<Pubkey, u64>,
}

impl<C: Chain> World<C> {
    /// Deploys the program and creates an exchange on a six-decimal SPL token. List markets, then [`World::launch`].
    pub async fn new(chain: C) -> Result<Self> {
        Self::deployed(chain).await?.with_exchange().await
    }

    pub async fn with_exchange(self) -> Result<Self> {
        let mut world = self;
        let mint = world.create_mint("quote", QUOTE_DECIMALS, anchor_spl::token::ID).await?;
        world
            .send(world.snapshot.create_exchange(world.admin, mint, anchor_spl::token::ID, world.exchange_setup()))
            .await?;
        Ok(world)
    }

    /// The program deployed, and no exchange yet.
    pub async fn deployed(mut chain: C) -> Result<Self> {
        for (address, account) in bytecode::deployed(keypair("admin").pubkey())? {
            chain.set_account(address, account).await?;
        }
        Self::attach(chain).await
    }

    /// On a chain that already has the program, with the key named `admin` as its upgrade authority.
    pub async fn attach(chain: C) -> Result<Self> {
        let mut world = Self {
            chain,
            snapshot: Snapshot::new(Addresses::default()),
            admin: Pubkey::default(),
            guardian: Pubkey::default(),
            options: TransactionOptions::default(),
            keys: HashMap::new(),
            last_nonce: HashMap::new(),
        };
        (world.admin, world.guardian) = (world.wallet("admin").await?, world.wallet("guardian").await?);
        Ok(world)
    }

    pub fn exchange_setup(&self) -> ExchangeSetup {
        ExchangeSetup {
            authority: self.admin,
            guardian: self.guardian,
            timelock: MIN_TIMELOCK,
            deployment: Sha256::digest("ballast sandbox").into(),
            allow_permanent_delegate: false,
        }
    }

    pub async fn launch(&mut self) -> Result<()> {
        self.send(self.snapshot.launch_exchange()).await.map(drop)
    }

    /// Makes a change. After launch that moves the clock through the timelock, so prices go stale.
    pub async fn change(&mut self, change: Change) -> Result<Receipt> {
        let token_program = match change.new_asset() {
            Some((spec, ..)) => self.account(spec.mint).await?.map(|mint| mint.owner),
            None => None,
        };
        if self.snapshot.exchange.launched == 0 {
            return self.send(self.snapshot.change_before_launch(change, token_program)?).await;
        }
        let id = self.snapshot.exchange.proposal_count;
        self.send(self.snapshot.propose_change(change.clone())).await?;
        self.chain.advance(self.snapshot.exchange.timelock).await?;
        self.send(self.snapshot.apply_change(id, &change, token_program)?).await
    }

    /// The wallet with this name, funded with SOL. From now on the world signs for it.
    pub async fn wallet(&mut self, name: &str) -> Result<Pubkey> {
        let key = keypair(name);
        let address = key.pubkey();
        if self.keys.insert(address, Arc::new(key)).is_none() {
            self.chain.set_account(address, Account { lamports: WALLET_LAMPORTS, ..Account::default() }).await?;
        }
        Ok(address)
    }

    pub fn key(&self, wallet: &Pubkey) -> Result<Arc<Keypair>> {
        self.keys.get(wallet).cloned().ok_or_else(|| anyhow::anyhow!("{wallet} is not a wallet of this world"))
    }

    /// Sends a plan that must succeed.
    pub async fn send(&mut self, plan: impl Into<Plan>) -> Result<Receipt> {
        Ok(self.try_send(plan).await?.ok()?)
    }

    /// Signs with every wallet that the plan names as a signer; the first of them pays. The receipt holds any error.
    pub async fn try_send(&mut self, plan: impl Into<Plan>) -> Result<Receipt> {
        let plan = plan.into();
        let metas = || plan.instructions.iter().flat_map(|instruction| &instruction.accounts);
        let signers = metas().filter(|meta| meta.is_signer).map(|meta| meta.pubkey).chain([self.admin]);
        let keys = signers.map(|wallet| self.key(&wallet)).collect::<Result<Vec<_>>>()?;
        let blockhash = self.chain.blockhash().await?;
        let transaction = {
            let signers: Vec<&dyn Signer> = keys.iter().map(|key| &**key as &dyn Signer).collect();
            plan.sign(&signers, blockhash, &self.options)?
        };
        let written: Vec<_> =
            metas().filter(|meta| meta.is_writable && !meta.is_signer).map(|meta| meta.pubkey).collect();
        let receipt = self.chain.execute(transaction).await?;
        self.refresh(&written).await?;
        Ok(receipt)
    }

    /// Reads accounts into the snapshot again, after someone else has written them.
    pub async fn refresh(&mut self, addresses: &[Pubkey]) -> Result<()> {
        for (address, account) in addresses.iter().zip(self.chain.accounts(addresses).await?) {
            match account.filter(|account| account.lamports > 0) {
                Some(account) if account.owner == self.snapshot.addresses.program => {
                    self.snapshot.insert(*address, &account.data)
                }
                Some(_) => {}
                None => self.snapshot.remove(address),
            }
        }
        Ok(())
    }

    pub async fn account(&mut self, address: Pubkey) -> Result<Option<Account>> {
        Ok(self.chain.accounts(&[address]).await?.pop().flatten())
    }
}
