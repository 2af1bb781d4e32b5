//! Cancelling orders, with the relayer or on chain.

use super::placing;
use crate::{output::Report, session::Session};
use anyhow::{bail, Result};
use ballast_client::{Plan, Pubkey};
use ballast_relayer::api;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true).args(["orders", "all", "nonce"]))]
pub struct Cancel {
    /// Orders' hashes, or enough of their first digits
    #[arg(value_name = "HASH")]
    orders: Vec<String>,
    /// Every order of the account
    #[arg(long)]
    all: bool,
    /// With --all, only those in this market
    #[arg(long, conflicts_with_all = ["orders", "on_chain", "nonce"])]
    market: Option<String>,
    /// Cancel by a transaction, which binds every relayer. With --all or --nonce it needs none
    #[arg(long)]
    on_chain: bool,
    /// With --on-chain, the order with this nonce
    #[arg(long, requires = "on_chain")]
    nonce: Option<u64>,
}

impl Cancel {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let account = session.account().await?;
        let market = self.market.as_deref().map(|name| session.market(name)).transpose()?;
        let named = named(session, account, &self.orders).await?;
        let (snapshot, signer) = (&session.snapshot, session.wallet()?);
        if self.on_chain && self.all {
            return session.send(snapshot.cancel_all_orders(signer, account), "Cancelled every order.".into()).await;
        } else if self.on_chain {
            let mut nonces = named.iter().map(|order| order.nonce.0).chain(self.nonce);
            let plan =
                nonces.try_fold(Plan::default(), |plan, it| plan.then(snapshot.cancel_order(signer, account, it)))?;
            return session.send(plan, "Cancelled on chain.".into()).await;
        }
        let ((relayer, _), keypair) = (session.relayer().await?, session.keypair()?);
        let cancelled = match self.all {
            true => relayer.cancel_all(account, market.as_ref().map(|it| it.name.as_str()), keypair).await?,
            false => relayer.cancel(account, &Vec::from_iter(named.iter().map(|order| order.hash)), keypair).await?,
        };
        placing::table(&cancelled, "There was no open order.")
    }
}

/// The account's order for each hash, or start of one.
pub async fn named(session: &Session, account: Pubkey, hashes: &[String]) -> Result<Vec<api::Order>> {
    if hashes.is_empty() {
        return Ok(Vec::new());
    }
    let (relayer, _) = session.relayer().await?;
    let (open, mut named) = (relayer.open_orders(account).await?, Vec::new());
    for typed in hashes.iter().map(|typed| typed.trim().to_ascii_lowercase()) {
        let found: Vec<_> =
            open.iter().filter(|it| !typed.is_empty() && it.hash.to_string().starts_with(&typed)).collect();
        named.push(match (&found[..], typed.parse()) {
            ([order], _) => (*order).clone(),
            // An order that names no relayer is still worth cancelling on chain once this one has dropped it.
            ([], Ok(hash)) => match relayer.order(hash).await? {
                order if order.account.0 == account => order,
                order => bail!("the order {hash} belongs to the account {}", order.account),
            },
            ([], Err(_)) => bail!("no open order starts with {typed:?}; `ballast orders` lists them"),
            _ => bail!("{} open orders start with {typed:?}; give more digits", found.len()),
        });
    }
    Ok(named)
}
