//! Upkeep that a keeper or a relayer does by itself.

use super::{
    insurance::{moved, staked_market},
    Target,
};
use crate::{output::Report, session::Session, values};
use anyhow::{bail, ensure, Context, Result};
use ballast_client::{
    engine::oracle::MICROS, program::oracle::Oracle, units, Decimal, Plan, PriceSource, Priced, Pubkey,
};

#[derive(clap::Subcommand)]
pub enum Crank {
    /// Have a market take its oracle's latest price
    Price {
        /// The market's name
        market: String,
        /// That of its second oracle
        #[arg(long)]
        second: bool,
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
    /// Post a sample of the book's premium, as the market's premium authority
    Premium {
        /// The market's name
        market: String,
        /// How far the book is above the index, such as 0.1% or -0.001
        #[arg(allow_hyphen_values = true, value_parser = values::ratio)]
        premium: Decimal,
    },
    /// Raise the floor under a vault's balance, which the outflow limit goes by; needs the keeper role
    OutflowFloor {
        /// A collateral asset whose vault is meant, instead of the quote vault
        #[arg(long, value_name = "NAME")]
        asset: Option<String>,
    },
    /// Pay a stake in a settled market out to its owner, once the cooldown has passed
    PayOutStake {
        /// The market's name
        market: String,
        /// The staker's wallet
        #[arg(value_parser = values::address)]
        staker: Pubkey,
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
    /// The Pyth price account [default: the feed's sponsored account with the newer price]
    #[arg(long, value_name = "ADDRESS", value_parser = values::address)]
    feed: Option<Pubkey>,
    /// The price to post, when the keypair is the oracle authority
    #[arg(long, value_name = "PRICE", conflicts_with = "feed", value_parser = values::positive)]
    post: Option<Decimal>,
}

impl Crank {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (plan, done) = match self {
            Self::Price { market, second, source } => {
                let id = session.market(&market)?.id();
                source.update(if second { Priced::Second(id) } else { Priced::Market(id) }, session).await?
            }
            Self::AssetPrice { asset, source } => {
                source.update(Priced::Asset(session.asset(&asset)?.account.state.id), session).await?
            }
            Self::Premium { market, premium } => {
                let (market, premium) = (session.market(&market)?, units::rate(premium, "premium")?);
                let plan = session.snapshot.post_premium(session.wallet()?, market.id(), premium)?;
                (plan, format!("Posted the premium of {}.", market.name))
            }
            Self::OutflowFloor { asset } => {
                let asset = asset.map(|name| session.asset(&name)).transpose()?;
                let id = asset.as_ref().map(|asset| asset.account.state.id);
                let plan = session.snapshot.raise_outflow_floor(session.wallet()?, id, u64::MAX)?;
                (plan, format!("The outflow floor of {} is up to date.", session.token(asset.as_ref()).name))
            }
            Self::PayOutStake { market, staker } => {
                let market = staked_market(session, &market, staker).await?;
                let receipt =
                    session.execute(&session.snapshot.pay_out_stake(session.wallet()?, staker, market.id())?).await?;
                return session.report(&receipt, format!("Paid {} to {staker}.", moved(session, &receipt)));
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

/// A price of the same second as the one in use counts only if its microseconds are later.
fn just_after(micros: u32) -> Result<u32> {
    micros.checked_add(1).filter(|next| *next < MICROS).context("no later price fits in this second; try again")
}

impl Source {
    async fn update(&self, priced: Priced, session: &Session) -> Result<(Plan, String)> {
        let snapshot = &session.snapshot;
        let (oracle, micros) = snapshot.oracle_of(priced)?;
        let done = format!("Updated the price of {}.", snapshot.name_of(priced)?);
        if let Some((feed, _)) = oracle.lazer_feed() {
            ensure!(self.feed.is_none(), "its price comes from Pyth Lazer, which has no price account");
            ensure!(self.post.is_none(), "its price comes from Pyth, so none can be posted");
            let post = session.signed_prices().await?.posts(snapshot, &[priced])?.pop();
            return Ok((
                post.with_context(|| format!("the relayer has no message for Pyth Lazer's feed {feed}"))?,
                done,
            ));
        }
        let (source, last) = (self.of(oracle, session).await?, snapshot.feed(priced)?.published_at);
        let is_same_second = matches!(source, PriceSource::Authority(_, price) if price.published_at == last);
        let micros = if is_same_second { just_after(micros)? } else { 0 };
        let plan = match (priced, source) {
            (Priced::Second(id), _) => snapshot.update_second_price(id, source, micros),
            (Priced::Market(id), PriceSource::Authority(key, price)) if is_same_second => {
                snapshot.post_price(key, id, price, micros)
            }
            (Priced::Asset(id), PriceSource::Authority(key, price)) if is_same_second => {
                snapshot.post_asset_price(key, id, price, micros)
            }
            (Priced::Market(id), _) => snapshot.update_price(id, source),
            (Priced::Asset(id), _) => snapshot.update_asset_price(id, source),
        };
        Ok((plan?, done))
    }

    async fn of(&self, oracle: Oracle, session: &Session) -> Result<PriceSource> {
        let authority = Pubkey::new_from_array(oracle.source);
        Ok(match (oracle.kind, self.post) {
            (Oracle::AUTHORITY, Some(price)) => {
                PriceSource::Authority(authority, units::oracle_price(price, session.rpc.now().await?)?)
            }
            (Oracle::AUTHORITY, None) => bail!("its price comes from the oracle authority {authority}, with --post"),
            (_, Some(_)) => bail!("its price comes from Pyth, so none can be posted"),
            (_, None) => PriceSource::Pyth(match self.feed {
                Some(feed) => feed,
                None => session.rpc.newest_pyth_feed(&oracle).await?,
            }),
        })
    }
}
