//! The insurance pools, and staking in them.

use super::funds::payable;
use crate::{
    output::Report,
    session::Session,
    values::{self, Amount},
};
use anyhow::{Context, Result};
use ballast_client::{
    engine::{Atoms, StakeState},
    snapshot::MarketEntry,
    Decimal, Event, Plan, Pubkey, Receipt,
};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum Insurance {
    /// Show each market's pool, and the wallet's stake in it (the default)
    Show,
    /// Buy shares of a market's pool with the wallet's tokens
    Stake(Payment),
    /// Start the cooldown after which a stake may leave
    RequestUnstake {
        /// The market's name
        market: String,
        /// The present value of the shares that are to leave, or `all`
        #[arg(default_value = "all")]
        amount: Amount,
    },
    /// Take out a stake whose cooldown has ended, or as much of it as the outflow limit allows
    Unstake {
        /// The market's name
        market: String,
    },
    /// Give tokens to a market's pool, for no shares
    Fund(Payment),
}

#[derive(clap::Args)]
pub struct Payment {
    /// The market's name
    market: String,
    /// Whole quote tokens
    #[arg(value_parser = values::positive)]
    amount: Decimal,
}

impl Insurance {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        match self {
            Self::Show => show(session).await,
            Self::Stake(payment) => {
                let (market, atoms) = payment.checked(session).await?;
                let plan = session.snapshot.stake_insurance(session.wallet()?, market.id(), atoms)?;
                let receipt = session.execute(&paid(session, plan, atoms).await?).await?;
                session.report(&receipt, format!("Staked {} in {}.", moved(session, &receipt), market.name))
            }
            Self::Fund(payment) => {
                let (market, atoms) = payment.checked(session).await?;
                let plan = session.snapshot.fund_insurance(session.wallet()?, market.id(), atoms)?;
                session
                    .send(
                        paid(session, plan, atoms).await?,
                        format!("Gave {} to the pool of {}.", payment.amount, market.name),
                    )
                    .await
            }
            Self::RequestUnstake { market, amount } => {
                let wallet = session.wallet()?;
                let market = staked_market(session, &market, wallet).await?;
                let snapshot = &session.snapshot;
                let shares = match amount {
                    Amount::All => None,
                    Amount::Exactly(value) => {
                        let value = Atoms::amount(snapshot.quote_atoms(value)?)?;
                        Some(snapshot.pool(market.id())?.state.quote_stake(value)?.0)
                    }
                };
                let cooldown = std::time::Duration::from_secs(market.state().params.unstake_cooldown.into());
                let done = format!("The stake may leave in {}.", humantime::format_duration(cooldown));
                session.send(snapshot.request_unstake(wallet, market.id(), shares)?, done).await
            }
            Self::Unstake { market } => {
                let wallet = session.wallet()?;
                let market = staked_market(session, &market, wallet).await?;
                unstake(session, &market, wallet).await
            }
        }
    }
}

impl Payment {
    async fn checked(&self, session: &Session) -> Result<(MarketEntry, u64)> {
        let market = session.market(&self.market)?;
        Ok((market, session.snapshot.quote_atoms(payable(session, None, Amount::Exactly(self.amount)).await?)?))
    }
}

async fn paid(session: &Session, plan: Plan, atoms: u64) -> Result<Plan> {
    Ok(session.rpc.wrapping_sol(plan, &session.wallet()?, &session.snapshot.exchange.quote, atoms).await?)
}

async fn unstake(session: &Session, market: &MarketEntry, wallet: Pubkey) -> Result<Report> {
    let snapshot = &session.snapshot;
    let allowance = session.outflow_allowance(None).await?;
    let plan = match allowance.filter(|most| *most > Decimal::ZERO) {
        Some(most) => snapshot.unstake_up_to(wallet, market.id(), snapshot.quote_atoms(most)?)?,
        None => snapshot.unstake(wallet, market.id())?,
    };
    let receipt = session.execute(&plan.unwrapping_sol(&wallet, &snapshot.exchange.quote)?).await?;
    let paid = moved(session, &receipt);
    let rest = if allowance == Some(paid) { " That is all that the outflow limit allows for now." } else { "" };
    session.report(&receipt, format!("Unstaked {paid} from {}.{rest}", market.name))
}

pub async fn staked_market(session: &mut Session, name: &str, wallet: Pubkey) -> Result<MarketEntry> {
    let market = session.market(name)?;
    let stake = session.snapshot.addresses.stake(&market.address, &wallet);
    session.refresh(&[stake]).await?;
    session.snapshot.stakes.get(&stake).with_context(|| format!("{wallet} has no stake in {}", market.name))?;
    Ok(market)
}

pub fn moved(session: &Session, receipt: &Receipt) -> Decimal {
    let amount = receipt.events.iter().find_map(|event| match event {
        Event::InsuranceChanged(change) => Some(change.amount),
        _ => None,
    });
    session.snapshot.show_quote(amount.unwrap_or_default()).abs()
}

async fn show(session: &mut Session) -> Result<Report> {
    let (owner, addresses, now) = (session.owner_if_any()?, session.snapshot.addresses, session.rpc.now().await?);
    let stake_in = |market: &MarketEntry| owner.map(|owner| addresses.stake(&market.address, &owner));
    session.refresh(&session.snapshot.markets.values().filter_map(stake_in).collect::<Vec<_>>()).await?;

    let (snapshot, mut rows) = (&session.snapshot, Vec::new());
    for market in snapshot.markets.values() {
        let (pool, params) = (&snapshot.pool(market.id())?.state, &market.state().params);
        let stake = stake_in(market).and_then(|address| snapshot.stakes.get(&address));
        let stake = stake.map_or_else(StakeState::default, |stake| stake.state.current(pool));
        rows.push(json!({
            "market": market.name,
            "balance": snapshot.show_quote(pool.balance),
            "available": snapshot.show_quote(pool.available(params, now)?),
            "stakers": pool.stakers,
            "unstake_cooldown": params.unstake_cooldown,
            "stake": snapshot.show_quote(pool.value_of(stake.shares)?),
            "unstaking": snapshot.show_quote(pool.value_of(stake.leaving)?.min(stake.leaving_value)),
            "unstake_at": (stake.leaves_at != 0).then_some(stake.leaves_at),
        }));
    }
    let columns = ["market", "balance", "available", "stakers", "stake", "unstaking", "unstake_at"];
    Report::list(&rows, &columns, "There are no markets.")
}
