//! The routine work: prices, funding and fees.

use super::{Obstacle, Policy, Result, Step};
use ballast_client::{
    addresses::{newest_pyth_feed, pyth_feeds},
    engine::{self, oracle::OraclePrice, Atoms, Error},
    program::oracle::{Oracle, PYTH_RECEIVERS},
    snapshot::{AssetEntry, MarketEntry},
    units::show_rate,
    PriceSource, Pubkey, Snapshot,
};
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
}

/// The first of each price's [`feed_candidates`].
pub fn feed_accounts(snapshot: &Snapshot, policy: &Policy) -> BTreeMap<Crank, Pubkey> {
    feed_candidates(snapshot, policy).into_iter().filter_map(|(crank, feeds)| Some((crank, *feeds.first()?))).collect()
}

/// The Pyth accounts that may hold each price that the keeper posts. An oracle authority posts its own.
pub fn feed_candidates(snapshot: &Snapshot, policy: &Policy) -> BTreeMap<Crank, Vec<Pubkey>> {
    let markets = snapshot.markets.values().filter(|it| policy.serves(it) && it.state().price_fixed == 0);
    let markets = markets.map(|market| (Crank::Price(market.id()), &market.name, market.account.oracle));
    let assets = snapshot.assets.iter().map(|(id, asset)| (Crank::AssetPrice(*id), &asset.name, asset.account.oracle));
    let feed = |(crank, name, oracle): (Crank, &String, Oracle)| {
        let given = policy.price_feeds.iter().find(|(given, _)| given.eq_ignore_ascii_case(name));
        (crank, given.map_or_else(|| pyth_feeds(&oracle.source).into(), |(_, address)| vec![*address]))
    };
    markets.chain(assets).filter(|(_, _, oracle)| oracle.kind == Oracle::PYTH).map(feed).collect()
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
    let newest = |crank, oracle| round.newest(oracle, feeds.get(&crank)?);
    for (&id, market) in snapshot.markets.iter().filter(|(_, market)| policy.serves(market)) {
        if let Some(feed) = newest(Crank::Price(id), &market.account.oracle) {
            note(Crank::Price(id), round.market_price(market, feed));
        }
        note(Crank::Funding(id), round.funding(market));
        note(Crank::Sweep(id), round.sweep(market));
    }
    for (&id, asset) in &snapshot.assets {
        if let Some(feed) = newest(Crank::AssetPrice(id), &asset.account.oracle) {
            note(Crank::AssetPrice(id), round.asset_price(asset, feed));
        }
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

    fn market_price(&self, market: &MarketEntry, feed: Pubkey) -> Result<Option<Step>> {
        let (mut account, mut totals) = (market.account, *self.snapshot.market_totals(market.id())?);
        let stated = self.read(&market.account.oracle, feed)?;
        let taken = account.pricing(&mut totals, self.now).update_price(&stated, 0);
        let state = account.state;
        if !self.is_news(taken, &market.state().index, &state.index, feed)? {
            return Ok(None);
        }
        let fixed = if state.price_fixed != 0 { ", which fixes its settlement price" } else { "" };
        let story = format!("price of {} for {}{fixed}", market.units.show_price(state.index.price), market.name);
        Ok(Some(Step::direct("price", &[], self.snapshot.update_price(market.id(), PriceSource::Pyth(feed))?, story)))
    }

    fn asset_price(&self, asset: &AssetEntry, feed: Pubkey) -> Result<Option<Step>> {
        let mut state = asset.account.state;
        let taken = state.update_price(&self.read(&asset.account.oracle, feed)?, 0, self.now);
        if !self.is_news(taken, &asset.account.state.feed, &state.feed, feed)? {
            return Ok(None);
        }
        let story =
            format!("price of {} for {}", self.snapshot.show_quote(Atoms::unsigned(state.feed.price.0)?), asset.name);
        Ok(Some(Step::direct(
            "price",
            &[],
            self.snapshot.update_asset_price(state.id, PriceSource::Pyth(feed))?,
            story,
        )))
    }

    fn read(&self, oracle: &Oracle, feed: Pubkey) -> Result<OraclePrice> {
        let account = self.accounts.get(&feed).filter(|account| PYTH_RECEIVERS.contains(&account.owner));
        let account = account.ok_or_else(|| Obstacle::Other(format!("There is no Pyth price account at {feed}")))?;
        Ok(oracle.decode_pyth(&account.data)?)
    }

    /// Whether a price is worth posting. Having none is an obstacle once the one in use has gone stale.
    fn is_news(
        &self,
        taken: engine::Result<()>,
        before: &engine::oracle::Feed,
        after: &engine::oracle::Feed,
        feed: Pubkey,
    ) -> Result<bool> {
        match taken {
            Ok(()) if after != before => Ok(true),
            // The chain's clock often trails Pyth's by a second or two.
            Err(Error::PriceFromFuture) if before.ensure_fresh(self.now).is_ok() => Ok(false),
            Ok(()) | Err(Error::PriceGoesBack) => match before.ensure_fresh(self.now) {
                Ok(()) => Ok(false),
                Err(_) => Err(Obstacle::Other(format!("The price is stale, and {feed} has no newer one"))),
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
