//! A step's `expect`: which fields of the state it may name, and whether each holds.

use super::read::{find, Cast};
use ballast_client::{
    config::{FileResult, Node, Table},
    engine::Status,
    Decimal,
};
use serde_json::Value;

const TRADER: &[&str] = &["balance", "pending_funding", "value", "initial", "maintenance", "withdrawable", "status"];
const TRADER_MAPS: &[&str] = &["cross", "isolated", "assets", "stakes"];
const POSITION: &[&str] = &["size", "entry", "pnl", "liquidation_price", "bankruptcy_price", "leverage"];
const ISOLATED: &[&str] = &["margin", "pending_funding", "value", "removable", "status", "at_desk"];
const MARKET: &[&str] = &["index", "mark", "open_interest", "cumulative_funding", "insurance", "fees"];
const ASSET: &[&str] = &["price", "deposits", "vault"];

#[derive(Clone, Debug)]
pub struct Expectation {
    line: usize,
    path: Vec<String>,
    wanted: Wanted,
}

#[derive(Clone, Debug)]
enum Wanted {
    Number(Decimal),
    Exactly(Value),
}

pub fn read(entries: &[Node], cast: &Cast) -> FileResult<Vec<Expectation>> {
    let traders = cast.traders.iter().map(|trader| trader.name.as_str());
    let markets = cast.markets.iter().map(|market| market.node.key());
    let others = ["vault"].into_iter().chain((!cast.assets.is_empty()).then_some("assets"));
    let names = Vec::from_iter(traders.chain(markets).chain(others));

    let mut found = Found { cast, all: Vec::new() };
    for entry in entries {
        let place = find(entry, "trader or market", entry.key(), names.iter().copied())?;
        match names[place] {
            name if place < cast.traders.len() => found.trader(entry, name)?,
            name if place < cast.traders.len() + cast.markets.len() => {
                found.fields(entry.table(MARKET)?, &[name], MARKET)?
            }
            "vault" => found.number(entry, &["vault"])?,
            _ => entry.entries()?.iter().try_for_each(|asset| {
                found.fields(asset.table(ASSET)?, &["assets", found.asset_name(asset)?], ASSET)
            })?,
        }
    }
    found.all.sort_by_key(|expectation| expectation.line);
    Ok(found.all)
}

struct Found<'a> {
    cast: &'a Cast,
    all: Vec<Expectation>,
}

impl<'a> Found<'a> {
    fn trader(&mut self, node: &Node, name: &str) -> FileResult<()> {
        let table = node.table(&[TRADER, TRADER_MAPS].concat())?;
        self.fields(table, &[name], TRADER)?;
        for (kind, keys) in [("cross", POSITION.to_vec()), ("isolated", [POSITION, ISOLATED].concat())] {
            for position in table.named(kind)? {
                self.fields(position.table(&keys)?, &[name, kind, self.market_name(position)?], &keys)?;
            }
        }
        for held in table.named("assets")? {
            self.number(held, &[name, "assets", self.asset_name(held)?])?;
        }
        for stake in table.named("stakes")? {
            self.number(stake, &[name, "stakes", self.market_name(stake)?])?;
        }
        Ok(())
    }

    fn fields(&mut self, table: Table, within: &[&str], keys: &[&str]) -> FileResult<()> {
        let statuses = [Status::Healthy, Status::MarginCall, Status::BelowMaintenance, Status::Bankrupt];
        for (key, node) in keys.iter().filter_map(|key| Some((*key, table.get(key)?))) {
            let wanted = match key {
                "status" => Wanted::Exactly(node.one_of(&statuses.map(|it| (it.name(), it.name())))?.into()),
                "at_desk" => Wanted::Exactly(node.flag()?.into()),
                _ => Wanted::Number(node.decimal()?),
            };
            self.push(node, &[within, &[key]].concat(), wanted);
        }
        Ok(())
    }

    fn number(&mut self, node: &Node, path: &[&str]) -> FileResult<()> {
        node.decimal().map(|number| self.push(node, path, Wanted::Number(number)))
    }

    fn push(&mut self, node: &Node, path: &[&str], wanted: Wanted) {
        let path = path.iter().map(ToString::to_string).collect();
        self.all.push(Expectation { line: node.line(), path, wanted });
    }

    fn market_name(&self, node: &Node) -> FileResult<&'a str> {
        Ok(self.cast.markets[usize::from(self.cast.market(node, node.key())?)].node.key())
    }

    fn asset_name(&self, node: &Node) -> FileResult<&'a str> {
        Ok(self.cast.assets[usize::from(self.cast.asset(node, node.key())?)].node.key())
    }
}

impl Expectation {
    /// What is wrong, unless it holds.
    pub fn failure(&self, state: &Value, tolerance: Decimal) -> Option<String> {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
        let actual = self.path.iter().try_fold(state, |value, key| value.get(key)).map(text);
        // What is absent is a position, a holding or a stake. Of a position only the size is then 0.
        let actual = actual.or_else(|| self.path.get(3).is_none_or(|field| field == "size").then(|| "0".into()));
        let (holds, wanted) = match &self.wanted {
            Wanted::Exactly(wanted) => (actual == Some(text(wanted)), text(wanted)),
            Wanted::Number(wanted) => {
                let gap = actual.as_ref().and_then(|actual| actual.parse::<Decimal>().ok()?.checked_sub(*wanted));
                (gap.is_some_and(|gap| gap.abs() <= tolerance), wanted.to_string())
            }
        };
        let actual = actual.map_or("the position is closed".into(), |actual| format!("it is {actual}"));
        (!holds).then(|| format!("line {}: expected {} to be {wanted}, but {actual}", self.line, self.path.join(".")))
    }
}
