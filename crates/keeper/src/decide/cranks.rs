//! The routine work: prices, funding and fees.

use super::{Obstacle, Policy, Result, Step};
use ballast_client::{
    addresses::{newest_pyth_feed, pyth_feeds},
    engine::{
        oracle::{Feed, OraclePrice},
        Atoms, Error,
    },
    program::oracle::{Oracle, PYTH_RECEIVERS},
    snapshot::MarketEntry,
    units::show_rate,
    ClientError, PriceSource, Priced, Pubkey, Snapshot,
};
use ballast_lazer::TOKEN_VARIABLE;
use solana_account::Account;
use std::collections::{BTreeMap, HashMap};

/// A piece of routine work, with the id of its market or asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Crank {
    Price(u16),
    AssetPrice(u16),
    Funding(u16),
    Sweep(u16),
    /// That of an asset's vault, or of the quote vault.
    Floor(Option<u16>),
    /// That of a market's second oracle.
    SecondPrice(u16),
}

/// A signed price may be stale for this many seconds between two posts, with nothing wrong.
const SIGNED_PRICE_GRACE: i64 = 10;

impl From<Priced> for Crank {
    fn from(priced: Priced) -> Self {
        match priced {
            Priced::Market(id) => Self::Price(id),
            Priced::Second(id) => Self::SecondPrice(id),
            Priced::Asset(id) => Self::AssetPrice(id),
        }
    }
}

impl Policy {
    /// Whether keeping this price current is the keeper's job.
    pub fn posts(&self, snapshot: &Snapshot, priced: Priced) -> bool {
        match priced {
            Priced::Market(id) | Priced::Second(id) => snapshot.market(id).is_ok_and(|market| self.serves(market)),
            Priced::Asset(_) => true,
        }
    }
}

/// The first of each price's [`feed_candidates`].
pub fn feed_accounts(snapshot: &Snapshot, policy: &Policy) -> BTreeMap<Crank, Pubkey> {
    feed_candidates(snapshot, policy).into_iter().filter_map(|(crank, feeds)| Some((crank, *feeds.first()?))).collect()
}

/// The Pyth accounts that may hold each price that the keeper posts. An oracle authority posts its own.
pub fn feed_candidates(snapshot: &Snapshot, policy: &Policy) -> BTreeMap<Crank, Vec<Pubkey>> {
    let feed = |(priced, oracle): (Priced, Oracle)| {
        let name = match priced {
            Priced::Second(id) => snapshot.name_of(Priced::Market(id)).ok().filter(|_| !first_is_pyth(snapshot, id)),
            _ => snapshot.name_of(priced).ok(),
        };
        let given =
            policy.price_feeds.iter().find(|(given, _)| name.as_ref().is_some_and(|it| given.eq_ignore_ascii_case(it)));
        (priced.into(), given.map_or_else(|| pyth_feeds(&oracle.source).into(), |(_, address)| vec![*address]))
    };
    let own =
        snapshot.oracles().filter(|(priced, oracle)| oracle.kind == Oracle::PYTH && policy.posts(snapshot, *priced));
    own.map(feed).collect()
}

/// An account that is given under a market's name is that of whichever of its oracles first needs one.
fn first_is_pyth(snapshot: &Snapshot, market: u16) -> bool {
    snapshot.market(market).is_ok_and(|market| market.account.oracle.kind == Oracle::PYTH)
}

/// The work that is due, or what is in its way. `accounts` holds those of [`feed_candidates`] that exist.
pub fn cranks(
    snapshot: &Snapshot,
    policy: &Policy,
    accounts: &HashMap<Pubkey, Account>,
    now: i64,
) -> BTreeMap<Crank, Result<Step>> {
    let (round, mut due) = (Round { snapshot, accounts, now }, BTreeMap::new());
    let mut note = |crank, step: Result<Option<Step>>| due.extend(step.transpose().map(|step| (crank, step)));
    let feeds = feed_candidates(snapshot, policy);
    for (priced, oracle) in snapshot.oracles().filter(|(priced, _)| policy.posts(snapshot, *priced)) {
        if let Some(feed) = feeds.get(&priced.into()).and_then(|feeds| round.newest(&oracle, feeds)) {
            note(priced.into(), round.price(priced, &oracle, feed));
        } else if let Some((feed, _)) = oracle.lazer_feed() {
            note(priced.into(), round.expect_signed_price(priced, feed).map(|()| None));
        }
    }
    for (&id, market) in snapshot.markets.iter().filter(|(_, market)| policy.serves(market)) {
        note(Crank::Funding(id), round.funding(market));
        note(Crank::Sweep(id), round.sweep(market));
    }
    due
}

impl Crank {
    /// Such as "the price of SOL-PERP".
    pub fn describe(self, snapshot: &Snapshot) -> String {
        let market = |id| snapshot.market(id).map_or("a closed market", |market| &market.name);
        let asset = |id| snapshot.asset(id).map_or("an asset", |asset| &asset.name);
        match self {
            Self::Price(id) => format!("the price of {}", market(id)),
            Self::SecondPrice(id) => format!("the second price of {}", market(id)),
            Self::AssetPrice(id) => format!("the price of {}", asset(id)),
            Self::Funding(id) => format!("the funding of {}", market(id)),
            Self::Sweep(id) => format!("the fees of {}", market(id)),
            Self::Floor(id) => format!("the outflow floor of {}", id.map_or("the quote vault", asset)),
        }
    }
}

struct Round<'a> {
    snapshot: &'a Snapshot,
    accounts: &'a HashMap<Pubkey, Account>,
    now: i64,
}

impl Round<'_> {
    fn newest(&self, oracle: &Oracle, feeds: &[Pubkey]) -> Option<Pubkey> {
        let found = feeds.iter().filter_map(|feed| self.accounts.get(feed).map(|it| (*feed, it.owner, &it.data[..])));
        newest_pyth_feed(oracle, found).or(feeds.first().copied())
    }

    fn price(&self, priced: Priced, oracle: &Oracle, feed: Pubkey) -> Result<Option<Step>> {
        let (snapshot, source, mut after) = (self.snapshot, PriceSource::Pyth(feed), self.snapshot.excerpt(priced)?);
        let taken = after.take_price(priced, &self.read(oracle, feed)?, 0, self.now);
        if !self.is_news(taken, &snapshot.feed(priced)?, feed)? {
            return Ok(None);
        }
        let (price, name) = (after.feed(priced)?.price, snapshot.name_of(priced)?);
        let story = match priced {
            Priced::Market(id) | Priced::Second(id) => {
                let market = after.market(id)?;
                let fixed = if market.state().price_fixed != 0 { ", which fixes its settlement price" } else { "" };
                format!("price of {} for {name}{fixed}", market.units.show_price(price))
            }
            Priced::Asset(_) => format!("price of {} for {name}", snapshot.show_quote(Atoms::unsigned(price.0)?)),
        };
        let plan = match priced {
            Priced::Market(id) => snapshot.update_price(id, source),
            Priced::Second(id) => snapshot.update_second_price(id, source, 0),
            Priced::Asset(id) => snapshot.update_asset_price(id, source),
        };
        Ok(Some(Step::direct("price", &[], plan?, story)))
    }

    /// Another task posts these. Here it is only noticed when none arrives.
    fn expect_signed_price(&self, priced: Priced, feed: u32) -> Result<()> {
        match self.snapshot.feed(priced)?.is_fresh(self.now.saturating_sub(SIGNED_PRICE_GRACE)) {
            true => Ok(()),
            false => Err(Obstacle::Other(format!(
                "The price is stale: Pyth Lazer has given no newer one for feed {feed}, or {TOKEN_VARIABLE} is not set"
            ))),
        }
    }

    fn read(&self, oracle: &Oracle, feed: Pubkey) -> Result<OraclePrice> {
        let account = self.accounts.get(&feed).filter(|account| PYTH_RECEIVERS.contains(&account.owner));
        let account = account.ok_or_else(|| Obstacle::Other(format!("There is no Pyth price account at {feed}")))?;
        Ok(oracle.decode_pyth(&account.data)?)
    }

    /// Whether a price is worth posting. Having none is an obstacle once the one in use has gone stale.
    fn is_news(&self, taken: ballast_client::Result<bool>, before: &Feed, feed: Pubkey) -> Result<bool> {
        match taken {
            Ok(true) => Ok(true),
            Ok(false) | Err(ClientError::Refused(Error::PriceGoesBack)) => match before.is_fresh(self.now) {
                true => Ok(false),
                false => Err(Obstacle::Other(format!("The price is stale, and {feed} has no newer one"))),
            },
            Err(error) => Err(error.into()),
        }
    }

    fn funding(&self, market: &MarketEntry) -> Result<Option<Step>> {
        let (mut account, mut totals) = (market.account, *self.snapshot.market_totals(market.id())?);
        // It is not due, or it waits for a price, whose own crank says what is wrong.
        let Ok(rate) = account.pricing(&mut totals, self.now).update_funding() else { return Ok(None) };
        let story = format!("funding of {} at a rate of {}", market.name, show_rate(rate));
        Ok(Some(Step::direct("funding", &[], self.snapshot.update_funding(market.id())?, story)))
    }

    fn sweep(&self, market: &MarketEntry) -> Result<Option<Step>> {
        let fees = self.snapshot.market_totals(market.id())?.state.unswept_fees;
        if !fees.is_positive() {
            return Ok(None);
        }
        let story = format!("sweep of {} in fees of {}", self.snapshot.show_quote(fees), market.name);
        Ok(Some(Step::direct("sweep", &[], self.snapshot.sweep_fees(market.id())?, story)))
    }
}
