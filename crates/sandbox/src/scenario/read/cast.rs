//! The markets, assets and traders of a scenario.

use super::{market::MarketEntry, range::Range};
use crate::{scenario::action::TraderId, world::QUOTE_DECIMALS};
use ballast_client::{
    config::{params, quoted, safeguards, FileResult, Node, Table},
    engine::{limits::MAX_NOTIONAL, AssetParams, AssetState, Price, Rate},
    units, Decimal,
};
use std::collections::HashMap;

pub const RELAYER: &str = "relayer";
const DEFAULT_ASSET_DECIMALS: u8 = 9;

#[derive(Clone, Debug)]
pub struct Cast {
    pub traders: Vec<TraderEntry>,
    pub markets: Vec<MarketEntry>,
    pub assets: Vec<AssetEntry>,
    pub outflow_limit: Rate,
}

#[derive(Clone, Debug)]
pub struct TraderEntry {
    pub name: String,
    /// Its line in `[deposits]`, which gives it both roles, and the atoms there.
    pub deposit: Option<(Node, u64)>,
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
        let outflow_limit = root.optional("outflow_limit", safeguards::outflow_limit)?.unwrap_or_default();
        let mut cast = Self { traders, markets: Vec::new(), assets, outflow_limit };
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

/// The prefix keeps a trader named `admin` from being the exchange's authority.
pub fn wallet_name(trader: &str) -> String {
    format!("trader {trader}")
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

pub(super) fn quote_atoms(node: &Node) -> FileResult<u64> {
    node.check(node.amount()?.units(QUOTE_DECIMALS.into(), "amount"))
}

/// What an oracle's price comes to for `unit` base tokens, rounded down. 0 if that is out of range.
pub fn atoms_for(price: Decimal, unit: Decimal) -> u64 {
    let worth = price.checked_mul(unit).map(|worth| worth.truncated(QUOTE_DECIMALS.into()));
    worth.and_then(|worth| worth.units(QUOTE_DECIMALS.into(), "price").ok()).unwrap_or(0)
}

pub(super) fn opening_price(table: Table, unit: Decimal) -> FileResult<Decimal> {
    let node = table.need("price")?;
    let price = node.positive()?;
    node.check(units::oracle_price(price, 0))?;
    let in_range = (1..=MAX_NOTIONAL).contains(&atoms_for(price, unit));
    node.check(in_range.then_some(price).ok_or(format!("{unit} tokens must be worth from 1 to 2^56 quote atoms")))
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
