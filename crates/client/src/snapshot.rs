//! Decoded accounts of one exchange, as last seen.

use crate::{units::show_name, Addresses, ClientError, MarketUnits, Result};
use anchor_lang::{prelude::Pubkey, AccountDeserialize, ZeroCopy};
use ballast::state::{
    CollateralAsset, Exchange, InsurancePool, MarginAccount, Market, MarketTotals, Position, Proposal, Role,
    SecondOracle, Stake, WideRecord, VERSION,
};
use ballast_engine::{self as engine, AssetState, Prices};
use std::collections::{BTreeMap, HashMap};

/// Decodes one of the program's zero-copy accounts, or returns `None` if the data is something else, or has a later layout.
pub fn decode<T: ZeroCopy>(data: &[u8]) -> Option<T> {
    let body = data.strip_prefix(T::DISCRIMINATOR).filter(|body| body.first() <= Some(&VERSION))?;
    bytemuck::try_pod_read_unaligned(body).ok()
}

#[derive(Clone, Debug)]
pub struct MarketEntry {
    pub name: String,
    pub address: Pubkey,
    pub totals_address: Pubkey,
    pub pool_address: Pubkey,
    pub units: MarketUnits,
    pub account: Market,
}

impl MarketEntry {
    pub fn id(&self) -> u16 {
        self.account.state.id
    }

    pub fn state(&self) -> &engine::Market {
        self.account.engine()
    }
}

#[derive(Clone, Debug)]
pub struct AssetEntry {
    pub name: String,
    pub address: Pubkey,
    pub account: CollateralAsset,
}

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub addresses: Addresses,
    pub exchange: Exchange,
    pub markets: BTreeMap<u16, MarketEntry>,
    pub assets: BTreeMap<u16, AssetEntry>,
    /// By the market's address.
    pub totals: HashMap<Pubkey, MarketTotals>,
    /// By the market's address.
    pub pools: HashMap<Pubkey, InsurancePool>,
    /// By the market's address. [`Snapshot::second_oracle`] leaves out one that its market has dropped.
    pub second_oracles: HashMap<Pubkey, SecondOracle>,
    pub accounts: HashMap<Pubkey, Box<MarginAccount>>,
    /// By margin account and market id, with each position's own address.
    pub positions: BTreeMap<(Pubkey, u16), (Pubkey, Position)>,
    /// By margin account, with each record's own address.
    pub wide_records: HashMap<Pubkey, (Pubkey, Box<WideRecord>)>,
    pub stakes: HashMap<Pubkey, Stake>,
    /// By wallet.
    pub roles: HashMap<Pubkey, Role>,
    pub proposals: BTreeMap<u64, Proposal>,
    /// Markets to pass for health even if no account in the snapshot holds them. Name those in which a transaction
    /// that is still in flight may open a position.
    pub always_pass: Vec<u16>,
}

/// The markets and assets of a snapshot, ready for the engine.
pub struct PriceSet<'a> {
    markets: Vec<&'a engine::Market>,
    assets: Vec<&'a AssetState>,
}

impl PriceSet<'_> {
    pub fn at(&self, now: i64) -> Prices<'_> {
        Prices { markets: &self.markets, assets: &self.assets, now }
    }

    pub fn of_any_age(&self) -> Prices<'_> {
        self.at(0).of_any_age()
    }
}

impl Snapshot {
    /// An empty snapshot. Its exchange is all zeros until it is inserted.
    pub fn new(addresses: Addresses) -> Self {
        Self {
            addresses,
            exchange: bytemuck::Zeroable::zeroed(),
            markets: BTreeMap::new(),
            assets: BTreeMap::new(),
            totals: HashMap::new(),
            pools: HashMap::new(),
            second_oracles: HashMap::new(),
            accounts: HashMap::new(),
            positions: BTreeMap::new(),
            wide_records: HashMap::new(),
            stakes: HashMap::new(),
            roles: HashMap::new(),
            proposals: BTreeMap::new(),
            always_pass: Vec::new(),
        }
    }

    /// Takes the data of an account that the program owns. Empty data means that it was closed.
    pub fn insert(&mut self, address: Pubkey, data: &[u8]) {
        let exchange = self.addresses.exchange;
        if data.is_empty() {
            self.remove(&address);
        } else if let Some(account) = decode::<MarginAccount>(data).filter(|it| it.exchange == exchange) {
            self.accounts.insert(address, Box::new(account));
        } else if let Some(position) = decode::<Position>(data) {
            self.positions.insert((position.margin_account, position.state.holding.market), (address, position));
        } else if let Some(record) = decode::<WideRecord>(data) {
            self.wide_records.insert(record.margin_account, (address, Box::new(record)));
        } else if let Some(totals) = decode::<MarketTotals>(data) {
            self.totals.insert(totals.market, totals);
        } else if let Some(market) = decode::<Market>(data).filter(|it| it.exchange == exchange) {
            self.insert_market(address, market);
        } else if let Some(pool) = decode::<InsurancePool>(data) {
            self.pools.insert(pool.market, pool);
        } else if let Some(second) = decode::<SecondOracle>(data) {
            self.second_oracles.insert(second.market, second);
        } else if let Some(account) = decode::<CollateralAsset>(data).filter(|it| it.exchange == exchange) {
            self.assets.insert(account.state.id, AssetEntry { name: show_name(&account.name), address, account });
        } else if let Some(stake) = decode::<Stake>(data) {
            self.stakes.insert(address, stake);
        } else if let Some(role) = decode::<Role>(data).filter(|it| it.exchange == exchange) {
            self.roles.insert(role.wallet, role);
        } else if let Some(account) = decode::<Exchange>(data).filter(|_| address == exchange) {
            self.exchange = account;
        } else if let Some(proposal) = Proposal::try_deserialize(&mut &*data).ok().filter(|it| it.exchange == exchange)
        {
            self.proposals.insert(proposal.id, proposal);
        }
    }

    fn insert_market(&mut self, address: Pubkey, account: Market) {
        let entry = self.markets.entry(account.state.id).or_insert_with(|| MarketEntry {
            name: show_name(&account.state.spec.name),
            address,
            totals_address: self.addresses.totals(&address),
            pool_address: self.addresses.pool(&address),
            units: MarketUnits::of(&account.state.spec),
            account,
        });
        entry.account = account;
    }

    pub fn remove(&mut self, address: &Pubkey) {
        if self.accounts.remove(address).is_some() || self.stakes.remove(address).is_some() {
            return;
        }
        self.totals.remove(address);
        self.pools.remove(address);
        self.markets.retain(|_, market| market.address != *address);
        self.positions.retain(|_, (own, _)| own != address);
        self.wide_records.retain(|_, (own, _)| own != address);
        self.proposals.retain(|id, _| self.addresses.proposal(*id) != *address);
    }

    pub fn market(&self, id: u16) -> Result<&MarketEntry> {
        self.markets.get(&id).ok_or_else(|| ClientError::UnknownMarket(id.to_string()))
    }

    /// The newest market with that name. An exact match wins over one in another letter case.
    pub fn market_named(&self, name: &str) -> Result<&MarketEntry> {
        let newest = || self.markets.values().rev();
        let found =
            newest().find(|it| it.name == name).or_else(|| newest().find(|it| it.name.eq_ignore_ascii_case(name)));
        found.ok_or_else(|| ClientError::UnknownMarket(name.into()))
    }

    pub fn market_at(&self, address: &Pubkey) -> Result<&MarketEntry> {
        let found = self.markets.values().find(|market| market.address == *address);
        found.ok_or_else(|| ClientError::UnknownMarket(address.to_string()))
    }

    pub fn asset(&self, id: u16) -> Result<&AssetEntry> {
        self.assets.get(&id).ok_or_else(|| ClientError::UnknownAsset(id.to_string()))
    }

    pub fn asset_named(&self, name: &str) -> Result<&AssetEntry> {
        let found = self.assets.values().rev().find(|asset| asset.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| ClientError::UnknownAsset(name.into()))
    }

    pub fn account(&self, address: &Pubkey) -> Result<&MarginAccount> {
        let found = self.accounts.get(address).map(Box::as_ref);
        found.ok_or(ClientError::NotFound { kind: "margin account", address: *address })
    }

    pub fn market_totals(&self, id: u16) -> Result<&MarketTotals> {
        let market = self.market(id)?;
        let missing = ClientError::NotFound { kind: "market totals", address: market.totals_address };
        self.totals.get(&market.address).ok_or(missing)
    }

    pub fn second_oracle(&self, id: u16) -> Result<&SecondOracle> {
        let market = self.market(id)?;
        let found = self.second_oracles.get(&market.address).filter(|_| market.account.has_second_oracle());
        let address = || self.addresses.second_oracle(&market.address);
        found.ok_or_else(|| ClientError::NotFound { kind: "second oracle", address: address() })
    }

    /// The market whose pool answers for the debts that arose in `origin`: itself, or once it is closed, its heir.
    pub fn insurer_of(&self, origin: u16) -> Result<&MarketEntry> {
        let is_heir = |market: &&MarketEntry| self.pool(market.id()).is_ok_and(|pool| pool.state.is_heir_of(origin));
        self.market(origin).or_else(|closed| self.markets.values().find(is_heir).ok_or(closed))
    }

    pub fn pool(&self, id: u16) -> Result<&InsurancePool> {
        let market = self.market(id)?;
        self.pools
            .get(&market.address)
            .ok_or(ClientError::NotFound { kind: "insurance pool", address: market.pool_address })
    }

    /// The position's account, open or empty, if it exists.
    pub fn position(&self, account: &Pubkey, market: u16) -> Option<&Position> {
        self.positions.get(&(*account, market)).map(|(_, position)| position)
    }

    pub fn position_address(&self, account: &Pubkey, market: u16) -> Result<Pubkey> {
        match self.positions.get(&(*account, market)) {
            Some((address, _)) => Ok(*address),
            None => Ok(self.addresses.position(account, &self.market(market)?.address)),
        }
    }

    /// Absent unless the account has opened one.
    pub fn wide_record_address(&self, account: &Pubkey) -> Option<Pubkey> {
        let known = || self.wide_records.get(account).map(|(address, _)| *address);
        (self.accounts.get(account)?.wide != 0).then(|| known().unwrap_or_else(|| self.addresses.wide_record(account)))
    }

    /// The account's open isolated positions.
    pub fn isolated_positions(&self, account: &Pubkey) -> impl Iterator<Item = &Position> {
        let own = self.positions.range((*account, 0)..=(*account, u16::MAX));
        own.map(|(_, (_, position))| position).filter(|position| position.state.holding.is_open())
    }

    pub fn has_role(&self, wallet: &Pubkey, role: u8) -> bool {
        self.roles.get(wallet).is_some_and(|held| held.roles & role != 0)
    }

    pub fn prices(&self) -> PriceSet<'_> {
        PriceSet {
            markets: self.markets.values().map(MarketEntry::state).collect(),
            assets: self.assets.values().map(|asset| &asset.account.state).collect(),
        }
    }
}
