//! Reading an exchange and sending transactions over Solana's RPC.

mod budget;
mod fate;
mod fee;
mod nodes;
mod redact;
mod send;

pub use budget::{unsigned, Usage};
pub use fate::{Fate, Flight};
pub use fee::PriorityFee;
pub use nodes::{Answer, LongAnswer, NodeHealth, Nodes};
pub use redact::{origin, redact};
pub use send::Wait;

use crate::{addresses, Addresses, ClientError, Receipt, Result, Snapshot};
use anchor_lang::{prelude::Pubkey, Discriminator};
use ballast::{oracle::Oracle, state::Proposal};
use solana_account::Account;
use solana_account_decoder_client_types::UiAccountEncoding;
use solana_commitment_config::CommitmentConfig;
use solana_rpc_client::{nonblocking::rpc_client::RpcClient, rpc_client::RpcClientConfig};
use solana_rpc_client_api::{
    client_error,
    config::{RpcAccountInfoConfig, RpcProgramAccountsConfig, RpcTransactionConfig},
    filter::{Memcmp, RpcFilterType},
    request::{RpcError, RpcRequest},
};
use solana_signature::Signature;
use solana_transaction_status_client_types::{
    EncodedTransaction, UiLoadedAddresses, UiTransactionEncoding, UiTransactionStatusMeta,
};
use std::{sync::Arc, time::Duration};

const ACCOUNTS_A_REQUEST: usize = 100;
const TIMEOUT: Duration = Duration::from_secs(30);

/// A connection at confirmed commitment.
#[derive(Clone)]
pub struct Rpc {
    pub client: Arc<RpcClient>,
    pub addresses: Addresses,
}

#[derive(serde::Deserialize)]
struct Landed {
    slot: u64,
    meta: UiTransactionStatusMeta,
    transaction: Option<EncodedTransaction>,
}

impl Rpc {
    pub fn new(url: &str, addresses: Addresses) -> Self {
        Self::with_fallbacks([url], addresses)
    }

    /// Several addresses of one cluster, in order of preference.
    pub fn with_fallbacks(urls: impl IntoIterator<Item = impl AsRef<str>>, addresses: Addresses) -> Self {
        Self::over(&Nodes::new(urls, TIMEOUT), addresses)
    }

    pub fn over(nodes: &Nodes, addresses: Addresses) -> Self {
        let config = RpcClientConfig::with_commitment(CommitmentConfig::confirmed());
        Self { client: Arc::new(RpcClient::new_sender(nodes.clone(), config)), addresses }
    }

    /// The chain's Unix time, by which prices and orders age.
    pub async fn now(&self) -> Result<i64> {
        let address = solana_sdk_ids::sysvar::clock::ID;
        let data = self.accounts(&[address]).await?.pop().flatten().unwrap_or_default().data;
        let seconds = data.last_chunk().ok_or(ClientError::NotFound { kind: "clock", address })?;
        Ok(i64::from_le_bytes(*seconds))
    }

    pub async fn accounts(&self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        let mut accounts = Vec::with_capacity(addresses.len());
        for chunk in addresses.chunks(ACCOUNTS_A_REQUEST) {
            accounts.extend(self.client.get_multiple_accounts(chunk).await?);
        }
        ensure_count(accounts.len(), addresses.len(), "accounts")?;
        Ok(accounts)
    }

    /// Reads these accounts into the snapshot again. Those that the program does not own count as closed.
    pub async fn refresh(&self, snapshot: &mut Snapshot, addresses: &[Pubkey]) -> Result<()> {
        for (address, account) in addresses.iter().zip(self.accounts(addresses).await?) {
            let own = account.filter(|account| account.owner == self.addresses.program);
            snapshot.insert(*address, own.as_ref().map_or(&[], |account| &account.data));
        }
        Ok(())
    }

    /// The exchange with its markets, totals, pools, second oracles and assets, but no trader.
    pub async fn snapshot(&self) -> Result<Snapshot> {
        let (addresses, mut snapshot) = (&self.addresses, Snapshot::new(self.addresses));
        self.refresh(&mut snapshot, &[addresses.exchange]).await?;
        if snapshot.exchange.version == 0 {
            return Err(ClientError::NotFound { kind: "Ballast exchange", address: addresses.exchange });
        }
        let markets = (0..snapshot.exchange.market_count).map(|id| addresses.market(id));
        let markets = markets.flat_map(|market| [market, addresses.totals(&market), addresses.pool(&market)]);
        let wanted: Vec<_> = markets.chain((0..snapshot.exchange.asset_count).map(|id| addresses.asset(id))).collect();
        self.refresh(&mut snapshot, &wanted).await?;
        let second_oracles = snapshot.second_oracle_addresses();
        self.refresh(&mut snapshot, &second_oracles).await?;
        Ok(snapshot)
    }

    /// Reads margin accounts, with their isolated positions and wide records, into the snapshot.
    pub async fn load_traders(&self, snapshot: &mut Snapshot, accounts: &[Pubkey]) -> Result<()> {
        let mut wanted = accounts.to_vec();
        for account in accounts {
            wanted.push(self.addresses.wide_record(account));
            for market in snapshot.markets.keys() {
                wanted.push(snapshot.position_address(account, *market)?);
            }
        }
        self.refresh(snapshot, &wanted).await
    }

    /// The most that an asset's vault, or the quote vault, may pay out now, in the token's smallest unit.
    pub async fn outflow_allowance(&self, snapshot: &Snapshot, asset: Option<u16>) -> Result<u64> {
        let (exchange, asset) = (&snapshot.exchange, asset.map(|id| snapshot.asset(id)).transpose()?);
        let (vault, floor) =
            asset.map_or((exchange.quote, exchange.outflow_floor), |it| (it.account.vault, it.account.outflow_floor));
        Ok(floor.allowance(self.token_balance(&vault.address).await?, &exchange.outflow_limit, self.now().await?))
    }

    /// What a token account holds, or 0 if there is none.
    pub async fn token_balance(&self, address: &Pubkey) -> Result<u64> {
        // Both token programs keep the amount after the mint and the owner.
        const AMOUNT_AT: usize = 64;
        let account = self.accounts(&[*address]).await?.pop().flatten();
        let amount = account.and_then(|account| account.data.get(AMOUNT_AT..)?.first_chunk().copied());
        Ok(amount.map_or(0, u64::from_le_bytes))
    }

    /// Reads the pending changes into the snapshot.
    pub async fn load_proposals(&self, snapshot: &mut Snapshot) -> Result<()> {
        let found = self.program_accounts(Some(Proposal::DISCRIMINATOR)).await?;
        snapshot.proposals.clear();
        found.iter().for_each(|(address, data)| snapshot.insert(*address, data));
        Ok(())
    }

    /// Every account of the exchange, as of one slot.
    pub async fn full_snapshot(&self) -> Result<Snapshot> {
        let mut snapshot = Snapshot::new(self.addresses);
        self.program_accounts(None).await?.iter().for_each(|(address, data)| snapshot.insert(*address, data));
        match snapshot.exchange.version {
            0 => Err(ClientError::NotFound { kind: "Ballast exchange", address: self.addresses.exchange }),
            _ => Ok(snapshot),
        }
    }

    /// The data of the program's accounts of one type, or of all.
    pub async fn program_accounts(&self, discriminator: Option<&[u8]>) -> Result<Vec<(Pubkey, Vec<u8>)>> {
        let config = RpcProgramAccountsConfig {
            filters: discriminator.map(|bytes| vec![RpcFilterType::Memcmp(Memcmp::new_base58_encoded(0, bytes))]),
            account_config: RpcAccountInfoConfig {
                // Accounts are mostly zeros.
                encoding: Some(UiAccountEncoding::Base64Zstd),
                commitment: Some(self.client.commitment()),
                ..Default::default()
            },
            ..Default::default()
        };
        let found = self.client.get_program_ui_accounts_with_config(&self.addresses.program, config).await?;
        let decoded = found.into_iter().map(|(address, account)| Some((address, account.data.decode()?)));
        decoded.collect::<Option<_>>().ok_or_else(|| unexpected("accounts that can be decoded".into()))
    }

    /// Of the accounts that Pyth keeps for an oracle's feed, the one with the newer price.
    pub async fn newest_pyth_feed(&self, oracle: &Oracle) -> Result<Pubkey> {
        let feeds = addresses::pyth_feeds(&oracle.source);
        let accounts = self.accounts(&feeds).await?;
        let found = feeds.iter().zip(&accounts).filter_map(|(feed, account)| Some((feed, account.as_ref()?)));
        Ok(addresses::newest_pyth_feed(oracle, found.map(|(feed, it)| (*feed, it.owner, &it.data[..])))
            .unwrap_or(feeds[0]))
    }

    /// The outcome of a transaction, or `None` if it is not confirmed.
    pub async fn receipt(&self, signature: &Signature) -> Result<Option<Receipt>> {
        let config = RpcTransactionConfig {
            encoding: Some(UiTransactionEncoding::Base64),
            commitment: Some(self.client.commitment()),
            max_supported_transaction_version: Some(1),
        };
        let params = serde_json::json!([signature.to_string(), config]);
        let landed: Option<Landed> = self.client.send(RpcRequest::GetTransaction, params).await?;
        Ok(landed.map(|Landed { slot, meta, transaction }| {
            let (program, logs) = (&self.addresses.program, Option::from(meta.log_messages).unwrap_or_default());
            let receipt = Receipt::new(program, *signature, meta.err.map(Into::into), logs).in_slot(slot);
            let Some(transaction) = transaction.and_then(|it| it.decode()) else { return receipt };
            let loaded = Option::<UiLoadedAddresses>::from(meta.loaded_addresses).unwrap_or_default();
            let loaded: Vec<_> = loaded.writable.iter().filter_map(|address| address.parse().ok()).collect();
            receipt.of_message(program, &transaction.message, &loaded)
        }))
    }
}

fn ensure_count(answered: usize, asked: usize, what: &str) -> Result<()> {
    (answered == asked).then_some(()).ok_or_else(|| unexpected(format!("{asked} {what}, not {answered}")))
}

fn unexpected(expected: String) -> ClientError {
    client_error::Error::from(RpcError::ParseError(expected)).into()
}
