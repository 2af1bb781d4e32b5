//! Moving tokens in and out of a margin account, and margin within it.

use crate::{output::Report, session::Session, values, values::Amount};
use anyhow::{ensure, Context, Result};
use ballast_client::{program::state::Vault, snapshot::AssetEntry, units, views::AccountView, Decimal, Plan, Rpc};

#[derive(clap::Args)]
pub struct Transfer {
    /// Whole tokens, or `all`
    #[arg(allow_negative_numbers = true)]
    amount: Amount,
    /// A collateral asset to move instead of the quote token
    #[arg(long, value_name = "NAME")]
    asset: Option<String>,
}

#[derive(clap::Args)]
pub struct BetweenAccounts {
    #[command(flatten)]
    what: Transfer,
    /// The sub-account that gets it, which is opened if need be. It leaves --sub-account
    #[arg(long, value_name = "SUB_ACCOUNT")]
    to: u16,
}

#[derive(clap::Subcommand)]
pub enum Margin {
    /// Move margin from the cross balance to an isolated position
    Add(MarginMove),
    /// Move margin from an isolated position to the cross balance
    Remove(MarginMove),
}

#[derive(clap::Args)]
pub struct MarginMove {
    /// The market's name
    market: String,
    /// Whole quote tokens, or `all` for the most that may move
    #[arg(allow_negative_numbers = true)]
    amount: Amount,
}

#[derive(clap::Args)]
pub struct Leverage {
    /// The market's name
    market: String,
    /// From 1 to the market's maximum
    #[arg(value_parser = values::multiple)]
    leverage: Decimal,
    #[command(flatten)]
    which: super::Which,
}

impl Transfer {
    pub async fn deposit(self, session: &mut Session) -> Result<Report> {
        let (wallet, account) = (session.wallet()?, session.account_address()?);
        session.load(&[account]).await?;
        let asset = self.asset.as_deref().map(|name| session.asset(name)).transpose()?;
        let (snapshot, token) = (&session.snapshot, session.token(asset.as_ref()));
        let amount = payable(session, asset.as_ref(), self.amount).await?;
        let atoms = amount.units(token.decimals, "amount")?;

        let open = match snapshot.account(&account) {
            Err(_) if session.owner()? == wallet => {
                snapshot.create_margin_account(wallet, wallet, session.settings.sub_account)
            }
            found => found.map(|_| Plan::default())?,
        };
        let deposit = match &asset {
            Some(asset) => snapshot.deposit_asset(wallet, account, asset.account.state.id, atoms)?,
            None => snapshot.deposit(wallet, account, atoms),
        };
        let deposit = session.rpc.wrapping_sol(deposit, &wallet, &vault(session, asset.as_ref()), atoms).await?;
        session.send(open.then(deposit)?, format!("Deposited {amount} of {} in {account}.", token.name)).await
    }

    pub async fn withdraw(self, session: &mut Session) -> Result<Report> {
        let account = session.owned_account().await?;
        let asset = self.asset.as_deref().map(|name| session.asset(name)).transpose()?;
        let (snapshot, token) = (&session.snapshot, session.token(asset.as_ref()));
        let own = may_leave(&snapshot.account_view(&account)?, asset.as_ref());
        let (most, why) = match session.outflow_allowance(asset.as_ref()).await? {
            Some(allowance) if allowance < own => (allowance, " now, under the exchange's outflow limit"),
            _ => (own, ""),
        };
        let amount = self.amount.or_all(most);
        ensure!(amount > Decimal::ZERO, "there is nothing to withdraw{why}");
        let atoms = amount.units(token.decimals, "amount")?;
        let plan = match &asset {
            Some(asset) => snapshot.withdraw_asset(account, asset.account.state.id, atoms)?,
            None => snapshot.withdraw(account, atoms)?,
        };
        let plan = plan.unwrapping_sol(&session.wallet()?, &vault(session, asset.as_ref()))?;
        let told =
            if amount == most && most < own { ", which is all that can leave".to_owned() + why } else { String::new() };
        let sent = session.send(plan, format!("Withdrew {amount} of {}{told}.", token.name)).await;
        sent.map_err(
            |error| if amount > most { error.context(format!("at most {most} can leave{why}")) } else { error },
        )
    }
}

impl BetweenAccounts {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (from, wallet, number) = (session.owned_account().await?, session.wallet()?, self.to);
        let to = session.rpc.addresses.margin_account(&wallet, number);
        ensure!(from != to, "that is sub-account {number} itself; --sub-account names the one that it leaves");
        session.load(&[to]).await?;
        let asset = self.what.asset.as_deref().map(|name| session.asset(name)).transpose()?;
        let (snapshot, token) = (&session.snapshot, session.token(asset.as_ref()));
        let most = may_leave(&snapshot.account_view(&from)?, asset.as_ref());
        let amount = self.what.amount.or_all(most);
        ensure!(amount > Decimal::ZERO, "there is nothing to transfer");

        let open = match snapshot.account(&to) {
            Ok(_) => Plan::default(),
            Err(_) => snapshot.create_margin_account(wallet, wallet, number),
        };
        let id = asset.map(|asset| asset.account.state.id);
        let plan = open.then(snapshot.transfer(from, to, id, amount.units(token.decimals, "amount")?)?)?;
        let sent = session.send(plan, format!("Moved {amount} of {} to sub-account {number}.", token.name)).await;
        sent.map_err(|error| if amount > most { error.context(format!("at most {most} can leave")) } else { error })
    }
}

/// An amount of an asset, or of the quote token, if the wallet can pay it.
pub async fn payable(session: &Session, asset: Option<&AssetEntry>, wanted: Amount) -> Result<Decimal> {
    let (wallet, token, vault) = (session.wallet()?, session.token(asset), vault(session, asset));
    let whole = |atoms: u64| Decimal::new(atoms.into(), token.decimals);
    let held = whole(session.rpc.wallet_balance(&wallet, &vault).await?);
    let (amount, name) = (wanted.or_all(held), &token.name);
    let reserve = Rpc::sol_reserve(&vault).map(|kept| format!(", after keeping {} SOL for fees and rent", whole(kept)));
    let reserve = reserve.unwrap_or_default();
    ensure!(amount <= held && held > Decimal::ZERO, "the wallet {wallet} holds only {held} of {name}{reserve}");
    Ok(amount)
}

fn vault(session: &Session, asset: Option<&AssetEntry>) -> Vault {
    asset.map_or(session.snapshot.exchange.quote, |asset| asset.account.vault)
}

fn may_leave(view: &AccountView, asset: Option<&AssetEntry>) -> Decimal {
    asset.map_or(view.withdrawable, |asset| view.assets.get(&asset.name).copied().unwrap_or_default())
}

impl Margin {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (Self::Add(MarginMove { market, amount }) | Self::Remove(MarginMove { market, amount })) = &self;
        let (market, account) = (session.market(market)?, session.account().await?);
        session.load_desk(&market).await?;
        let (snapshot, signer, name) = (&session.snapshot, session.wallet()?, &market.name);
        let view = snapshot.account_view(&account)?;
        let position = view.isolated.get(name).with_context(|| format!("there is no isolated position in {name}"))?;
        if let Self::Add(_) = self {
            let amount = amount.or_all(view.withdrawable);
            let plan = snapshot.add_margin(signer, account, market.id(), snapshot.quote_atoms(amount)?)?;
            return session.send(plan, format!("Added {amount} of margin in {name}.")).await;
        }
        let amount = amount.or_all(position.removable);
        let plan = snapshot.remove_margin(signer, account, market.id(), snapshot.quote_atoms(amount)?)?;
        session.send(plan, format!("Removed {amount} of margin in {name}.")).await
    }
}

impl Leverage {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (market, account) = (session.market(&self.market)?, session.account().await?);
        session.load_desk(&market).await?;
        let (domain, _) = self.which.position(&session.snapshot, account, &market)?;
        let leverage = units::leverage(self.leverage)?;
        let plan = session.snapshot.set_leverage(session.wallet()?, domain, market.id(), leverage)?;
        session.send(plan, format!("Set the leverage in {} to {}.", market.name, self.leverage)).await
    }
}
