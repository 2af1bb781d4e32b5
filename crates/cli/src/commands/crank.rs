//! Upkeep that anyone may do, and that a keeper does by itself.

use super::Target;
use crate::{output::Report, session::Session, values};
use anyhow::{bail, Result};
use ballast_client::{addresses::pyth_feed, program::oracle::Oracle, units, Decimal, PriceSource, Pubkey};

#[derive(clap::Subcommand)]
pub enum Crank {
    /// Have a market take its oracle's latest price
    Price {
        /// The market's name
        market: String,
        #[command(flatten)]
        source: Source,
    },
    /// Have a collateral asset take its oracle's latest price
    AssetPrice {
        /// The asset's name
        asset: String,
        #[command(flatten)]
        source: Source,
    },
    /// Charge a perpetual's funding, once its interval has passed
    Funding {
        /// The market's name
        market: String,
    },
    /// Move the insurance pool's share of a market's fees to it
    Sweep {
        /// The market's name
        market: String,
    },
    /// Start the delay after which anyone may deleverage a bankrupt position
    FlagBankrupt(Target),
    /// Have the insurance pool pay the debt of an account that has nothing left
    AbsorbDebt {
        /// The margin account
        #[arg(value_parser = values::address)]
        account: Pubkey,
    },
}

#[derive(clap::Args)]
pub struct Source {
    /// The Pyth price account [default: the feed's sponsored account]
    #[arg(long, value_name = "ADDRESS", value_parser = values::address)]
    feed: Option<Pubkey>,
    /// The price to post, when the keypair is the oracle authority
    #[arg(long, value_name = "PRICE", conflicts_with = "feed", value_parser = values::positive)]
    post: Option<Decimal>,
}

impl Crank {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (plan, done) = match self {
            Self::Price { market, source } => {
                let market = session.market(&market)?;
                let source = source.of(market.account.oracle, session).await?;
                (session.snapshot.update_price(market.id(), source)?, format!("Updated the price of {}.", market.name))
            }
            Self::AssetPrice { asset, source } => {
                let asset = session.asset(&asset)?;
                let source = source.of(asset.account.oracle, session).await?;
                let plan = session.snapshot.update_asset_price(asset.account.state.id, source)?;
                (plan, format!("Updated the price of {}.", asset.name))
            }
            Self::Funding { market } => {
                let market = session.market(&market)?;
                (session.snapshot.update_funding(market.id())?, format!("Charged funding in {}.", market.name))
            }
            Self::Sweep { market } => {
                let market = session.market(&market)?;
                (session.snapshot.sweep_fees(market.id())?, format!("Swept the fees of {}.", market.name))
            }
            Self::FlagBankrupt(target) => {
                let (market, domain, _) = target.load(session).await?;
                (session.snapshot.flag_bankrupt(domain, market.id())?, format!("Flagged {}.", domain.account))
            }
            Self::AbsorbDebt { account } => {
                session.load(&[account]).await?;
                (session.snapshot.absorb_bad_debt(account)?, format!("The pool paid towards the debt of {account}."))
            }
        };
        session.send(plan, done).await
    }
}

impl Source {
    async fn of(&self, oracle: Oracle, session: &Session) -> Result<PriceSource> {
        let authority = Pubkey::new_from_array(oracle.source);
        Ok(match (oracle.kind, self.post) {
            (Oracle::AUTHORITY, Some(price)) => {
                PriceSource::Authority(authority, units::oracle_price(price, session.rpc.now().await?)?)
            }
            (Oracle::AUTHORITY, None) => bail!("its price comes from the oracle authority {authority}, with --post"),
            (_, Some(_)) => bail!("its price comes from Pyth, so none can be posted"),
            (_, None) => PriceSource::Pyth(self.feed.unwrap_or_else(|| pyth_feed(&oracle.source))),
        })
    }
}
