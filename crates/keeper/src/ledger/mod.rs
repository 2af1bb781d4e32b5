//! Every domain of an exchange, cut down to what health reads, and those among them that need attention.

mod listing;

use crate::Subject;
use anchor_lang::Discriminator;
use ballast_client::{
    engine::{
        collateral, forced::must_wait, views::deleverage_rank, AccountState, AssetHolding, Atoms, Health, Holding,
        IsolatedState, Prices, Result, Side, Status,
    },
    program::state::{CollateralAsset, Exchange, MarginAccount, Market, Position},
    snapshot::decode,
    Addresses, Pubkey, Snapshot,
};
use indexmap::IndexMap;
use std::{
    cmp::Reverse,
    collections::{BTreeSet, HashMap},
    mem::offset_of,
};

/// The start of an account's data that the ledger reads: all but a margin account's order record.
pub const BYTES_READ: usize =
    MarginAccount::DISCRIMINATOR.len() + offset_of!(MarginAccount, state) + offset_of!(AccountState, orders);

struct Compact {
    /// The cross balance or the isolated margin.
    cash: Atoms,
    flagged: bool,
    holdings: Box<[Holding]>,
    assets: Box<[AssetHolding]>,
}

/// Why a domain is watched. The greater is the more urgent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Concern {
    pub status: Status,
    /// How far its value is below maintenance.
    pub shortfall: Atoms,
}

pub struct Ledger {
    /// The exchange with its markets and assets.
    pub snapshot: Snapshot,
    /// Only those with a position, a debt or a flag, since nothing can happen to the others.
    domains: IndexMap<Subject, Compact>,
    watched: HashMap<Subject, Concern>,
    /// A position may arrive before its market, and only this tells it from one of another exchange.
    market_addresses: HashMap<u16, Pubkey>,
    changed: Vec<Subject>,
    prices_changed: bool,
}

impl Ledger {
    pub fn new(addresses: Addresses) -> Self {
        let (domains, watched, market_addresses, changed) = Default::default();
        Self { snapshot: Snapshot::new(addresses), domains, watched, market_addresses, changed, prices_changed: true }
    }

    /// Takes the data of one of the program's accounts, whole or its first [`BYTES_READ`].
    pub fn insert(&mut self, address: Pubkey, data: &[u8]) {
        if let Some(account) = margin_account(data) {
            if account.exchange == self.snapshot.addresses.exchange {
                let state = &account.state;
                self.store(
                    Subject::cross(address),
                    state.cash,
                    state.bankrupt_since,
                    state.positions(),
                    state.assets(),
                );
            }
        } else if let Some(Position { margin_account, market, state, .. }) = decode(data) {
            let id = state.holding.market;
            if market == *self.market_addresses.entry(id).or_insert_with(|| self.snapshot.addresses.market(id)) {
                let open: &[Holding] = if state.holding.is_open() { &[state.holding] } else { &[] };
                self.store(Subject::isolated(margin_account, id), state.margin, state.bankrupt_since, open, &[]);
            }
        } else if [Market::DISCRIMINATOR, CollateralAsset::DISCRIMINATOR, Exchange::DISCRIMINATOR]
            .iter()
            .any(|kind| data.starts_with(kind))
        {
            self.snapshot.insert(address, data);
            self.prices_changed = true;
        }
    }

    fn store(&mut self, subject: Subject, cash: Atoms, flagged_at: i64, holdings: &[Holding], assets: &[AssetHolding]) {
        let flagged = flagged_at != 0;
        if holdings.is_empty() && !cash.is_negative() && !flagged {
            self.domains.swap_remove(&subject);
        } else {
            self.domains.insert(subject, Compact { cash, flagged, holdings: holdings.into(), assets: assets.into() });
        }
        if !self.prices_changed {
            self.changed.push(subject);
        }
    }

    /// Brings [`Ledger::watched`] up to date. It checks every domain if a price changed, and then returns true.
    pub fn recheck(&mut self) -> bool {
        let (set, mut scratch) = (self.snapshot.prices(), AccountState::default());
        let prices = set.of_any_age();
        let settling = prices.markets.iter().any(|market| market.price_fixed != 0);
        let mut concern = |subject: &Subject, domain: &Compact| {
            let health = domain.health(subject, &mut scratch, &prices).ok()?;
            let needed = health.status().is_liquidatable()
                || domain.flagged
                || (!domain.assets.is_empty() && collateral::debt(&health).ok()?.is_positive())
                || (settling && domain.holdings.iter().any(|holding| is_expired(holding, &prices)));
            if !needed {
                return None;
            }
            let shortfall = health.value.minus(health.maintenance).ok()?.shortfall();
            Some((*subject, Concern { status: health.status(), shortfall }))
        };

        let everything = std::mem::take(&mut self.prices_changed);
        if everything {
            self.watched.clear();
            self.watched.extend(self.domains.iter().filter_map(|(subject, domain)| concern(subject, domain)));
        }
        for subject in self.changed.drain(..) {
            self.watched.remove(&subject);
            self.watched.extend(self.domains.get(&subject).and_then(|domain| concern(&subject, domain)));
        }
        everything
    }

    /// Domains that are below maintenance, flagged, in a debt that assets back, or in an expired market.
    pub fn watched(&self) -> &HashMap<Subject, Concern> {
        &self.watched
    }

    pub fn domain_count(&self) -> usize {
        self.domains.len()
    }

    pub fn holdings(&self, subject: &Subject) -> &[Holding] {
        self.domains.get(subject).map_or(&[], |domain| &domain.holdings)
    }

    /// Who could settle or be deleveraged against these domains: the first `count` on each side that they need.
    pub fn counterparties(&self, subjects: &[Subject], count: usize) -> Vec<Subject> {
        let set = self.snapshot.prices();
        let prices = set.of_any_age();
        // The ledger has no clock. The newest price is near enough to one to tell which markets are stale.
        let lately = set.at(prices.markets.iter().map(|market| market.index.published_at).max().unwrap_or(0));
        let (mut sides, mut scratch) = (BTreeSet::new(), AccountState::default());
        for subject in subjects {
            let holdings = self.holdings(subject);
            let health = self.domains.get(subject).and_then(|it| it.health(subject, &mut scratch, &prices).ok());
            let bankrupt = health.filter(|health| health.status() == Status::Bankrupt);
            let next = bankrupt.map(|health| next_in_line(holdings, &health, &lately)).unwrap_or_default();
            let closing = holdings.iter().filter(|holding| is_expired(holding, &prices)).chain(&next);
            sides.extend(closing.map(|holding| (holding.market, holding.side() == Side::Sell)));
        }
        let ranked = |(market, long)| self.ranked(market, if long { Side::Buy } else { Side::Sell }, count, &prices);
        sides.into_iter().flat_map(ranked).collect()
    }

    /// The first solvent domains on one side of a market, in the order of deleveraging.
    fn ranked(&self, market: u16, side: Side, count: usize, prices: &Prices) -> Vec<Subject> {
        let mut scratch = AccountState::default();
        let rank = |(subject, domain): (&Subject, &Compact)| {
            let holding = domain.holdings.iter().find(|it| it.market == market && it.side() == side)?;
            let health = domain.health(subject, &mut scratch, prices).ok().filter(|it| !it.value.is_negative())?;
            Some((Reverse(deleverage_rank(holding, prices.market(market).ok()?, &health).ok()?), *subject))
        };
        let mut ranked: Vec<_> = self.domains.iter().filter_map(rank).collect();
        if ranked.len() > count {
            ranked.select_nth_unstable(count);
            ranked.truncate(count);
        }
        ranked.into_iter().map(|(_, subject)| subject).collect()
    }
}

impl Compact {
    /// The engine reads a whole account, so the few fields that matter are lent to it in `scratch`.
    #[inline]
    fn health(&self, subject: &Subject, scratch: &mut AccountState, prices: &Prices) -> Result<Health> {
        if let (Some(_), [holding]) = (subject.isolated_in, &*self.holdings) {
            return Health::isolated(
                &IsolatedState { holding: *holding, margin: self.cash, ..Default::default() },
                prices,
            );
        }
        scratch.cash = self.cash;
        (scratch.position_count, scratch.asset_count) = (self.holdings.len() as u8, self.assets.len() as u8);
        scratch.positions.iter_mut().zip(&self.holdings).for_each(|(slot, holding)| *slot = *holding);
        scratch.assets.iter_mut().zip(&self.assets).for_each(|(slot, asset)| *slot = *asset);
        Health::cross(scratch, prices)
    }
}

/// The positions that a forced trade may close next. Those whose market can still trade come first, and of them the
/// largest, which does the most for the domain.
pub(crate) fn next_in_line(holdings: &[Holding], health: &Health, prices: &Prices) -> Vec<Holding> {
    let mut next = holdings.to_vec();
    next.retain(|holding| must_wait(holding, holdings, health, prices) == Ok(false));
    next.sort_by_key(|holding| {
        let market = prices.market(holding.market).ok()?;
        let (is_stale, notional) = (!market.index.is_fresh(prices.now), holding.size.at(market.mark).ok());
        Some((is_stale, market.price_fixed, Reverse(notional)))
    });
    next
}

/// Whether the position's market has its settlement price.
pub(crate) fn is_expired(holding: &Holding, prices: &Prices) -> bool {
    prices.market(holding.market).is_ok_and(|market| market.price_fixed != 0)
}

/// With zeros for whatever was cut off.
fn margin_account(data: &[u8]) -> Option<MarginAccount> {
    let fields = data.get(..BYTES_READ)?.strip_prefix(MarginAccount::DISCRIMINATOR)?;
    let mut account: MarginAccount = bytemuck::Zeroable::zeroed();
    bytemuck::bytes_of_mut(&mut account).get_mut(..fields.len())?.copy_from_slice(fields);
    Some(account)
}
