//! Closing out someone else's position, and settling an expired market.

use super::{close::trade_quoted, lots_if_given, traded, Limit, Target};
use crate::{output::Report, session::Session, values};
use anyhow::{bail, ensure, Context, Result};
use ballast_client::{
    engine::{forced::TakeoverTerms, Atoms, Holding, Leverage, Lots, Price},
    snapshot::MarketEntry,
    Decimal, DomainKey, Plan, Pubkey,
};
use ballast_relayer::api::{self, Margin, QuoteRequest};

#[derive(clap::Args)]
pub struct Liquidate {
    #[command(flatten)]
    target: Target,
    /// The most of the position to close [default: all]. With a penalty, a solvent account loses only what is needed
    #[arg(long, value_parser = values::positive)]
    size: Option<Decimal>,
    /// Take the position into your cross account at the mark, instead of closing it against the book
    #[arg(long)]
    takeover: bool,
    /// The most bad debt to pay in a takeover
    #[arg(long, value_name = "AMOUNT", default_value = "0", requires = "takeover")]
    max_bad_debt: Decimal,
    #[command(flatten)]
    limit: Limit,
}

#[derive(clap::Args)]
pub struct Resolve {
    /// The market's name
    market: String,
    /// The distressed margin accounts. Their cross and isolated positions are both offered
    #[arg(required = true, value_parser = values::address)]
    accounts: Vec<Pubkey>,
}

/// A position and the opposite one that it closes against.
#[derive(clap::Args)]
pub struct Pair {
    #[command(flatten)]
    target: Target,
    /// The margin account on the other side [default: the first in the ranking, which needs --url]
    #[arg(long, value_name = "ACCOUNT", value_parser = values::address)]
    against: Option<Pubkey>,
    /// How much of the position [default: as much as both hold]
    #[arg(long, value_parser = values::positive)]
    size: Option<Decimal>,
}

#[derive(clap::Args)]
pub struct BuyCollateral {
    /// The collateral asset's name
    asset: String,
    /// The margin account that is in debt
    #[arg(value_parser = values::address)]
    account: Pubkey,
    /// The most to buy [default: enough to clear the debt]
    #[arg(long, value_parser = values::positive)]
    max_amount: Option<Decimal>,
    /// The most to pay for a whole token [default: the oracle's price]
    #[arg(long, value_parser = values::positive)]
    price: Option<Decimal>,
}

impl Liquidate {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let own = session.account().await?;
        let (market, target, held) = self.target.load(session).await?;
        let size = held.part(lots_if_given(&market, self.size)?)?;
        if !self.takeover {
            ensure!(
                self.limit.price.is_none(),
                "--price is for --takeover; the market sets how far from the mark makers may fill"
            );
            let request = QuoteRequest::Liquidation {
                market: market.name.clone(),
                signer: session.wallet()?.into(),
                account: target.account.into(),
                margin: Margin::isolated_if(target.isolated),
                size: Some(market.units.show_size(size)),
                reward_account: own.into(),
            };
            let (snapshot, signer) = (&session.snapshot, session.wallet()?);
            let wanted = snapshot.liquidate_position_with_orders(signer, own, market.id(), target, Some(size), &[])?;
            return trade_quoted(session, &market, request, wanted, "Liquidated").await;
        }
        let terms = TakeoverTerms {
            size: Some(size),
            limit: self.limit.around(&market, held.side(), market.state().mark)?,
            max_bad_debt: Atoms::unsigned(session.snapshot.quote_atoms(self.max_bad_debt)?)?,
            leverage: Leverage::HIGHEST,
        };
        let signer = signer_with_role(session).await?;
        let plan = session.snapshot.liquidate_position(signer, DomainKey::cross(own), market.id(), target, terms)?;
        force(session, &market, plan, "Took over").await
    }
}

impl Resolve {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let market = session.market(&self.market)?;
        session.load(&self.accounts).await?;
        let domains: Vec<_> = session.snapshot.holdings(market.id()).map(|(domain, _)| domain).collect();
        ensure!(!domains.is_empty(), "none of these accounts has a position in {}", market.name);
        let target =
            |it: &DomainKey| api::Target { account: it.account.into(), margin: Margin::isolated_if(it.isolated) };
        let (signer, targets) = (session.wallet()?, domains.iter().map(target).collect());
        let request = QuoteRequest::Resolution { market: market.name.clone(), signer: signer.into(), targets };
        let wanted = session.snapshot.resolve_positions(signer, market.id(), &domains, &[])?;
        trade_quoted(session, &market, request, wanted, "Resolved").await
    }
}

impl Pair {
    pub async fn deleverage(self, session: &mut Session) -> Result<Report> {
        let (market, target, other, size) = self.load(session).await?;
        let signer = signer_with_role(session).await?;
        let plan = session.snapshot.deleverage_position(signer, market.id(), target, other, Some(size))?;
        force(session, &market, plan, "Deleveraged").await
    }

    pub async fn settle(self, session: &mut Session) -> Result<Report> {
        let (market, first, second, size) = self.load(session).await?;
        let plan = session.snapshot.settle_positions(market.id(), first, second, Some(size))?;
        force(session, &market, plan, "Settled").await
    }

    async fn load(&self, session: &mut Session) -> Result<(MarketEntry, DomainKey, DomainKey, Lots)> {
        match self.against {
            Some(account) => session.load(&[account]).await?,
            None if session.settings.goes_through_relayer() => {
                bail!("a relayer cannot list the other side's positions; pass --against, or --url")
            }
            None => session.snapshot = session.rpc.full_snapshot().await?,
        }
        let (market, target, held) = self.target.load(session).await?;
        let is_opposite =
            |(domain, other): &(DomainKey, Holding)| domain.account != target.account && other.side() != held.side();
        let ranked = session.snapshot.deleverage_ranking(market.id(), held.side().opposite())?;
        let mut candidates = ranked.into_iter().chain(session.snapshot.holdings(market.id()));
        let (other, opposite) =
            candidates.find(is_opposite).context("there is no opposite position to close against")?;
        let size = lots_if_given(&market, self.size)?.unwrap_or(held.size.min(opposite.size));
        Ok((market, target, other, size))
    }
}

impl BuyCollateral {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (asset, buyer) = (session.asset(&self.asset)?, session.account().await?);
        session.load(&[self.account]).await?;
        let (snapshot, state) = (&session.snapshot, &asset.account.state);
        let most = self.max_amount.map_or(Ok(u64::MAX), |amount| amount.units(state.decimals.into(), "amount"))?;
        let limit = self.price.map_or(Ok(state.feed.price), |price| snapshot.quote_atoms(price).map(Price))?;
        let plan = snapshot.sell_collateral_to_saver(session.wallet()?, buyer, self.account, state.id, most, limit)?;
        session.send(plan, format!("Bought {} from {}.", asset.name, self.account)).await
    }
}

/// The wallet, with its role loaded so that builders pass it.
async fn signer_with_role(session: &mut Session) -> Result<Pubkey> {
    let wallet = session.wallet()?;
    session.refresh(&[session.rpc.addresses.role(&wallet)]).await?;
    Ok(wallet)
}

async fn force(session: &Session, market: &MarketEntry, plan: Plan, verb: &str) -> Result<Report> {
    let receipt = session.execute(&plan).await?;
    session.report(&receipt, format!("{verb} {}.", traded(market, &receipt)?))
}
