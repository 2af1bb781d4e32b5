//! The markets, assets and traders of a scenario.

use super::range::Range;
use crate::{scenario::action::TraderId, world::QUOTE_DECIMALS, Listing};
use ballast_client::{
    config::{params, quoted, FileResult, Node, Table},
    engine::{
        dated::DeskRates,
        limits::{DAY, MAX_NOTIONAL, MAX_TERM},
        AssetParams, AssetState, Lots, MarketParams, MarketSpec, Price,
    },
    units, Decimal, MarketUnits,
};
use std::collections::HashMap;

pub const RELAYER: &str = "relayer";
pub const RATE_KEYS: [&str; 6] = ["spread", "base_lend", "base_borrow", "quote_lend", "quote_borrow", "interest_cap"];
const DEFAULT_STEP: Decimal = Decimal::new(1, 3);
const DEFAULT_ASSET_DECIMALS: u8 = 9;

#[derive(Clone, Debug)]
pub struct Cast {
    pub traders: Vec<TraderEntry>,
    pub markets: Vec<MarketEntry>,
    pub assets: Vec<AssetEntry>,
}

#[derive(Clone, Debug)]
pub struct TraderEntry {
    pub name: String,
    /// Its line in `[deposits]`, which gives it both roles, and the atoms there.
    pub deposit: Option<(Node, u64)>,
}

#[derive(Clone, Debug)]
pub struct MarketEntry {
    pub node: Node,
    /// Its expiry is counted from the scenario's start.
    pub spec: MarketSpec,
    pub params: MarketParams,
    pub price: Decimal,
    pub insurance: u64,
    pub desk: Option<(TraderId, DeskRates)>,
}

#[derive(Clone, Debug)]
pub struct AssetEntry {
    pub node: Node,
    pub decimals: u8,
    pub price: Decimal,
    pub max_price: Price,
    pub params: AssetParams,
}

impl Cast {
    pub(super) fn read(root: Table) -> FileResult<Self> {
        let (deposits, markets, assets) = (root.named("deposits")?, root.named("markets")?, root.named("assets")?);
        check_names(deposits, markets, !assets.is_empty())?;
        let mut traders = Vec::new();
        for node in deposits {
            traders.push(TraderEntry { name: node.key().into(), deposit: Some((node.clone(), quote_atoms(node)?)) });
        }
        if deposits.iter().all(|node| node.key() != RELAYER) {
            traders.push(TraderEntry { name: RELAYER.into(), deposit: None });
        }
        let assets = assets.iter().map(AssetEntry::read).collect::<FileResult<_>>()?;
        let mut cast = Self { traders, markets: Vec::new(), assets };
        for node in markets {
            cast.markets.push(MarketEntry::read(node, &cast)?);
        }
        Ok(cast)
    }

    pub fn trader(&self, node: &Node, name: &str) -> FileResult<TraderId> {
        find(node, "trader", name, self.traders.iter().map(|trader| trader.name.as_str()))
    }

    pub fn market(&self, node: &Node, name: &str) -> FileResult<u16> {
        node.check(find(node, "market", name, self.markets.iter().map(|market| market.node.key()))?.try_into())
    }

    pub fn asset(&self, node: &Node, name: &str) -> FileResult<u16> {
        node.check(find(node, "asset", name, self.assets.iter().map(|asset| asset.node.key()))?.try_into())
    }
}

/// The place of a name. An exact match wins over one in another letter case.
pub fn find<'a>(
    node: &Node,
    kind: &str,
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> FileResult<usize> {
    let loosely = |known: &str| known.trim().to_lowercase() == name.trim().to_lowercase();
    let place = names.clone().position(|known| known == name).or_else(|| names.clone().position(loosely));
    place.ok_or_else(|| node.unknown(kind, name, names))
}

/// Traders and markets share one map in a step's state.
fn check_names(deposits: &[Node], markets: &[Node], has_assets: bool) -> FileResult<()> {
    let mut taken = HashMap::from([("vault", "the vault")]);
    taken.extend(has_assets.then_some(("assets", "the collateral assets")));
    let mut claim = |node: Option<&Node>, name, owner| match (taken.insert(name, owner), node) {
        (Some(first), Some(node)) => Err(node.error(format_args!("the name {} stands for {first}", quoted(name)))),
        _ => Ok(()),
    };
    deposits.iter().try_for_each(|node| claim(Some(node), node.key(), "a trader"))?;
    claim(None, RELAYER, "a trader")?;
    markets.iter().try_for_each(|node| claim(Some(node), node.key(), "a market"))
}

fn quote_atoms(node: &Node) -> FileResult<u64> {
    node.check(node.amount()?.units(QUOTE_DECIMALS.into(), "amount"))
}

/// What an oracle's price comes to for `unit` base tokens, rounded down. 0 if that is out of range.
pub fn atoms_for(price: Decimal, unit: Decimal) -> u64 {
    let worth = price.checked_mul(unit).map(|worth| worth.truncated(QUOTE_DECIMALS.into()));
    worth.and_then(|worth| worth.units(QUOTE_DECIMALS.into(), "price").ok()).unwrap_or(0)
}

fn opening_price(table: Table, unit: Decimal) -> FileResult<Decimal> {
    let node = table.need("price")?;
    let price = node.positive()?;
    node.check(units::oracle_price(price, 0))?;
    let in_range = (1..=MAX_NOTIONAL).contains(&atoms_for(price, unit));
    node.check(in_range.then_some(price).ok_or(format!("{unit} tokens must be worth from 1 to 2^56 quote atoms")))
}

impl MarketEntry {
    fn read(node: &Node, cast: &Cast) -> FileResult<Self> {
        let own = ["price", "lot", "tick", "max_price", "insurance", "expires_in", "desk"];
        let table = node.table(&params::market_keys(&own))?;
        let lot = table.optional("lot", Node::positive)?.unwrap_or(DEFAULT_STEP);
        // A very small lot needs a coarser tick, for their product to be whole atoms.
        let default_tick = Decimal::new(10i128.pow(lot.scale().saturating_sub(3)), DEFAULT_STEP.scale());
        let tick = table.optional("tick", Node::positive)?.unwrap_or(default_tick);
        let name = if units::name::<24>(node.key()).is_ok() { node.key() } else { "MARKET" };
        // Until `fit`, the lowest price leaves room for any cap.
        let mut spec = MarketSpec { max_price: Price(1), ..params::spec(node, name, lot, tick, QUOTE_DECIMALS)? };
        if let Some(term) = table.get("expires_in") {
            let seconds = Some(term.whole()?).filter(|seconds| (1..=MAX_TERM.into()).contains(seconds));
            spec.expiry = term.check(seconds.ok_or("must be from 1 second to 5 years"))?;
        }

        let defaults = node.check(Listing::perpetual(name, 1))?.setup.params;
        let defaults = MarketParams { max_open_interest: Lots(MAX_NOTIONAL), desk_max_rate_age: 7 * DAY, ..defaults };
        let mut market = Self {
            node: node.clone(),
            spec,
            params: params::read_params(table, defaults)?,
            price: opening_price(table, lot)?,
            insurance: table.optional("insurance", quote_atoms)?.unwrap_or(0),
            desk: None,
        };
        params::read_caps(table, &spec, &mut market.params)?;
        if let Some(desk) = table.get("desk") {
            table.need("expires_in")?;
            let desk = desk.table(&[&["who"][..], &RATE_KEYS].concat())?;
            let who = desk.need("who")?;
            market.desk = Some((cast.trader(who, who.text()?)?, market.rates(desk, None)?));
        }
        Ok(market)
    }

    pub fn units(&self) -> MarketUnits {
        MarketUnits::of(&self.spec)
    }

    /// What the table leaves out stays as it was. At first that is 0, with interest on all margin.
    pub(super) fn rates(&self, table: Table, before: Option<DeskRates>) -> FileResult<DeskRates> {
        let before = before.unwrap_or(DeskRates { interest_cap: Price(u64::MAX), ..DeskRates::default() });
        let rate = |key, before| Ok(table.optional(key, Node::rate)?.unwrap_or(before));
        let cap = table.optional("interest_cap", |cap| cap.check(self.units().price(cap.amount()?)))?;
        Ok(DeskRates {
            spread: rate("spread", before.spread)?,
            base_lend: rate("base_lend", before.base_lend)?,
            base_borrow: rate("base_borrow", before.base_borrow)?,
            quote_lend: rate("quote_lend", before.quote_lend)?,
            quote_borrow: rate("quote_borrow", before.quote_borrow)?,
            interest_cap: cap.unwrap_or(before.interest_cap),
            padding: 0,
        })
    }

    pub(super) fn fit(&mut self, mut range: Range) -> FileResult<()> {
        let (units, tick) = (self.units(), self.node.check(self.spec.tick_price())?);
        range.note(atoms_for(self.price, units.lot).max(tick.0), 0, true);
        // A wallet must be able to show the highest price in 64 bits.
        let readable = (u64::MAX / u64::from(self.spec.tick.digits)).saturating_mul(tick.0);
        let stated = Table::peek(&self.node)?.optional("max_price", |it| it.check(units.price(it.positive()?)))?;
        self.spec.max_price = stated.unwrap_or(Price(range.max_price().min(readable)));
        self.params.max_open_interest = self.params.max_open_interest.min(self.node.check(self.spec.max_size())?);
        Ok(())
    }
}

impl AssetEntry {
    fn read(node: &Node) -> FileResult<Self> {
        let table = node.table(&[&["price", "decimals"][..], &params::ASSET_KEYS].concat())?;
        node.check(units::name::<16>(node.key()))?;
        let asset = Self {
            node: node.clone(),
            decimals: table.optional("decimals", Node::whole)?.unwrap_or(DEFAULT_ASSET_DECIMALS),
            price: opening_price(table, 1.into())?,
            max_price: Price(1),
            params: params::read_asset_params(table)?,
        };
        node.check(AssetState::new(0, asset.decimals, QUOTE_DECIMALS, asset.max_price, asset.params)).map(|_| asset)
    }

    pub(super) fn fit(&mut self, mut range: Range) -> FileResult<()> {
        let table = Table::peek(&self.node)?;
        range.note(atoms_for(self.price, 1.into()), 0, true);
        self.max_price = Price(table.optional("max_price", quote_atoms)?.unwrap_or(range.max_price()));
        let cap =
            table.optional("deposit_cap", |it| params::cap(it, Decimal::new(1, self.decimals.into()), u64::MAX))?;
        let largest = params::largest_deposit_cap(self.max_price.0, self.decimals);
        self.params.deposit_cap = cap.unwrap_or(largest).min(largest);
        Ok(())
    }
}
