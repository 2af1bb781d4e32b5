//! A connection to one exchange, with the wallet that acts on it.

use crate::{output::Report, settings::Settings, values};
use anyhow::{anyhow, bail, ensure, Context, Result};
use ballast_client::{
    engine::{Error, Rate},
    program::state::Vault,
    rpc::origin,
    snapshot::{AssetEntry, MarketEntry},
    Addresses, ClientError, Decimal, Keypair, Plan, Pubkey, Receipt, Rpc, SignedPrices, Signer, Snapshot,
};
use ballast_lazer::{Carrier, Latest};
use ballast_relayer::{api, client::RelayerClient};
use serde_json::json;
use solana_transaction_error::TransactionError;
use std::cell::OnceCell;

pub struct Session {
    pub settings: Settings,
    pub rpc: Rpc,
    pub snapshot: Snapshot,
    carrier: Carrier,
    keypair: OnceCell<Keypair>,
}

/// The quote token or a collateral asset.
pub struct Token {
    pub name: String,
    pub decimals: u32,
    vault: Vault,
}

impl Session {
    pub async fn open(settings: Settings) -> Result<Self> {
        let mut session = Self::without_exchange(settings).await?;
        session.snapshot = read_exchange(&session.rpc).await?;
        Ok(session)
    }

    /// With an empty snapshot.
    pub async fn without_exchange(settings: Settings) -> Result<Self> {
        let mut addresses = settings.addresses();
        let rpc = if settings.goes_through_relayer() {
            let (_, served) = connect(&settings).await?;
            // A wallet signs for whichever program it calls, so a server never gets to choose that.
            ensure!(
                served.program.0 == addresses.program,
                "this relayer serves the program {0}; if you trust that program, pass --program-id {0}",
                served.program
            );
            addresses = Addresses::new(addresses.program, settings.exchange_id.unwrap_or(served.exchange_id));
            Rpc::new(&format!("{}/v1/rpc", settings.relayer_url()), addresses)
        } else {
            settings.node()?.connect(addresses)
        };
        Ok(Self {
            settings,
            rpc,
            snapshot: Snapshot::new(addresses),
            carrier: Carrier::default(),
            keypair: OnceCell::new(),
        })
    }

    /// The relayer, once it is known to serve this very exchange.
    pub async fn relayer(&self) -> Result<(RelayerClient, api::Exchange)> {
        let (relayer, served) = connect(&self.settings).await?;
        ensure!(
            served.exchange.0 == self.rpc.addresses.exchange
                && served.deployment.0 == self.snapshot.exchange.deployment,
            "the relayer at {} serves another exchange than the one at {}; check --relayer and --url",
            origin(&self.settings.relayer_url()),
            self.rpc.client.url()
        );
        Ok((relayer, served))
    }

    /// The newest that the relayer has from Pyth Lazer. The program checks them, so the relayer need not be trusted.
    pub async fn signed_prices(&self) -> Result<Latest> {
        let messages = self.relayer().await?.0.signed_prices().await?;
        Ok(messages.iter().map(|it| SignedPrices::parse(&it.message.0)).collect::<Result<_, _>>()?)
    }

    /// Moves the snapshot on to the signed prices that [`Session::execute`] will then carry. Without a relayer that has
    /// any, the chain's must do.
    pub async fn take_signed_prices(&mut self) -> Result<()> {
        let has_signed = self.snapshot.oracles().any(|(_, oracle)| oracle.lazer_feed().is_some());
        if has_signed && self.settings.named_relayer().is_some() {
            let (latest, now) = tokio::join!(self.signed_prices(), self.rpc.now());
            self.carrier.hear(latest.unwrap_or_default());
            self.carrier.advance(&mut self.snapshot, now?);
        }
        Ok(())
    }

    pub fn keypair(&self) -> Result<&Keypair> {
        if let Some(keypair) = self.keypair.get() {
            return Ok(keypair);
        }
        let keypair = self.settings.keypair()?;
        Ok(self.keypair.get_or_init(|| keypair))
    }

    pub fn wallet(&self) -> Result<Pubkey> {
        Ok(self.keypair()?.pubkey())
    }

    pub fn owner(&self) -> Result<Pubkey> {
        self.settings.owner.map_or_else(|| self.wallet(), Ok)
    }

    /// For tables that are of use without a wallet.
    pub fn owner_if_any(&self) -> Result<Option<Pubkey>> {
        let has_one = self.settings.owner.is_some() || self.settings.keypair_path().is_ok_and(|path| path.exists());
        has_one.then(|| self.owner()).transpose()
    }

    pub fn account_address(&self) -> Result<Pubkey> {
        Ok(self.rpc.addresses.margin_account(&self.owner()?, self.settings.sub_account))
    }

    /// Loads the owner's margin account, which must exist.
    pub async fn account(&mut self) -> Result<Pubkey> {
        let (account, owner, number) = (self.account_address()?, self.owner()?, self.settings.sub_account);
        self.load(&[account]).await?;
        let exists = self.snapshot.accounts.contains_key(&account);
        ensure!(exists, "{owner} has no margin account number {number}; `ballast deposit` opens one");
        Ok(account)
    }

    /// For what a delegate may not do.
    pub async fn owned_account(&mut self) -> Result<Pubkey> {
        ensure!(self.owner()? == self.wallet()?, "only the account's owner can do that, not a delegate");
        self.account().await
    }

    pub async fn load(&mut self, accounts: &[Pubkey]) -> Result<()> {
        Ok(self.rpc.load_traders(&mut self.snapshot, accounts).await?)
    }

    pub async fn load_desk(&mut self, market: &MarketEntry) -> Result<()> {
        let desk = Some(market.account.desk).filter(|desk| *desk != Pubkey::default());
        self.refresh(desk.as_slice()).await
    }

    pub async fn refresh(&mut self, addresses: &[Pubkey]) -> Result<()> {
        Ok(self.rpc.refresh(&mut self.snapshot, addresses).await?)
    }

    pub fn market(&self, name: &str) -> Result<MarketEntry> {
        let known = self.snapshot.markets.values().map(|market| market.name.as_str());
        self.snapshot.market_named(name).cloned().map_err(|_| values::unknown("market", name, known))
    }

    pub fn asset(&self, name: &str) -> Result<AssetEntry> {
        let known = self.snapshot.assets.values().map(|asset| asset.name.as_str());
        self.snapshot.asset_named(name).cloned().map_err(|_| values::unknown("collateral asset", name, known))
    }

    /// An asset's token, or else the quote token.
    pub fn token(&self, asset: Option<&AssetEntry>) -> Token {
        let exchange = &self.snapshot.exchange;
        let (name, decimals, vault) = match asset {
            Some(asset) => (asset.name.as_str(), asset.account.state.decimals, asset.account.vault),
            None => ("the quote token", exchange.quote_decimals, exchange.quote),
        };
        Token { name: name.into(), decimals: decimals.into(), vault }
    }

    /// What the wallet could pay in.
    pub async fn wallet_balance(&self, wallet: &Pubkey, token: &Token) -> Result<Decimal> {
        let amount = self.rpc.wallet_balance(wallet, &token.vault).await?;
        Ok(Decimal::new(amount.into(), token.decimals))
    }

    /// What the outflow limit lets out of an asset's vault, or the quote vault, now. `None` without a limit.
    pub async fn outflow_allowance(&self, asset: Option<&AssetEntry>) -> Result<Option<Decimal>> {
        if self.snapshot.exchange.outflow_limit.share == Rate::ZERO {
            return Ok(None);
        }
        let amount = self.rpc.outflow_allowance(&self.snapshot, asset.map(|it| it.account.state.id)).await?;
        Ok(Some(Decimal::new(amount.into(), self.token(asset).decimals)))
    }

    pub async fn send(&self, plan: Plan, done: String) -> Result<Report> {
        self.report(&self.execute(&plan).await?, done)
    }

    pub async fn execute(&self, plan: &Plan) -> Result<Receipt> {
        use TransactionError::{AccountNotFound, InsufficientFundsForFee, InsufficientFundsForRent};
        let (keypair, plan) = (self.keypair()?, &self.carrier.carry(&self.snapshot, plan.clone())?);
        let is_short = |error: &TransactionError, logs: &[String]| {
            matches!(error, AccountNotFound | InsufficientFundsForFee | InsufficientFundsForRent { .. })
                || logs.iter().any(|line| line.contains("insufficient lamports"))
        };
        match self.rpc.send(plan, &[keypair], &self.settings.transaction_options()).await {
            Err(ClientError::Failed { error, logs }) if is_short(&error, &logs) => {
                bail!("the wallet {} has too little SOL for the fee and any rent", keypair.pubkey())
            }
            Err(stale @ ClientError::Refused(Error::StalePrice)) => {
                let names = self.stale_prices(plan, self.rpc.now().await?).join(", ");
                Err(anyhow!(stale).context(format!("a keeper, or `ballast crank`, must update the price of {names}")))
            }
            sent => Ok(sent?),
        }
    }

    /// The markets and assets that a plan reads, and whose prices are too old.
    fn stale_prices(&self, plan: &Plan, now: i64) -> Vec<&str> {
        let markets = self.snapshot.markets.values().map(|it| (it.name.as_str(), it.address, it.state().index));
        let assets = self.snapshot.assets.values().map(|it| (it.name.as_str(), it.address, it.account.state.feed));
        let is_read = |address| plan.instructions.iter().flat_map(|it| &it.accounts).any(|meta| meta.pubkey == address);
        let stale =
            markets.chain(assets).filter(|(_, address, feed)| is_read(*address) && feed.ensure_fresh(now).is_err());
        stale.map(|(name, ..)| name).collect()
    }

    pub fn report(&self, receipt: &Receipt, done: String) -> Result<Report> {
        // An event may be about an account that this snapshot does not hold, and then its name stands alone.
        let describe = |event| self.snapshot.describe(event).unwrap_or_else(|_| json!({ "name": event.name() }));
        let json = json!({
            "signature": receipt.signature.to_string(),
            "compute_units": receipt.own_compute_units(),
            "events": receipt.events.iter().map(describe).collect::<Vec<_>>(),
        });
        Ok(Report::new(format!("{done}\nSignature: {}", receipt.signature), json))
    }
}

pub async fn read_exchange(rpc: &Rpc) -> Result<Snapshot> {
    let (url, Addresses { program, exchange_id, .. }) = (rpc.client.url(), rpc.addresses);
    rpc.snapshot().await.map_err(|error| match error {
        ClientError::NotFound { .. } => {
            anyhow!("{url} has no exchange {exchange_id} of the program {program}; check --url and --program-id")
        }
        _ => unreachable_node(&url, error),
    })
}

/// The relayer, and what it says of itself.
pub async fn connect(settings: &Settings) -> Result<(RelayerClient, api::Exchange)> {
    let url = settings.relayer_url();
    let relayer = RelayerClient::new(&url)?;
    let served = relayer.exchange().await.map_err(root_cause).with_context(|| {
        format!("no relayer answers at {}; pass --relayer, or start one with `ballast localnet`", origin(&url))
    })?;
    Ok((relayer, served))
}

pub fn unreachable_node(url: &str, error: impl Into<anyhow::Error>) -> anyhow::Error {
    root_cause(error).context(format!("no Solana node answers at {url}; --url names a node, and --relayer a relayer"))
}

/// HTTP libraries wrap a cause in several layers that each repeat the address.
fn root_cause(error: impl Into<anyhow::Error>) -> anyhow::Error {
    anyhow!("{}", error.into().root_cause())
}
