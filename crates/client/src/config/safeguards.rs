//! The keys of a market's safeguards and of the outflow limit, which market files and scenarios share.

use super::{FileResult, Node, Table};
use crate::{Decimal, MarketUnits};
use ballast_engine::{
    limits::DAY,
    market::{Tier, MAX_GAP_HOLD, MAX_TIERS},
    outflow::OutflowLimit,
    Atoms, Error, Lots, MarketParams, MarketSpec, Rate, Safeguards,
};
use std::fmt::Display;

type Setter = fn(&Node, &MarketSpec, &mut Safeguards) -> FileResult<()>;

const SETTERS: &[(&str, Setter)] = &[
    ("liquidation_penalty", |node, _, all| node.rate().map(|it| all.liquidation_penalty = it)),
    ("gap_hold", |node, _, all| seconds(node, MAX_GAP_HOLD).map(|it| all.gap_hold = it)),
    ("margin_tiers", |node, spec, all| tiers(node, spec).map(|it| all.margin_tiers = it)),
    ("min_size", |node, spec, all| size(node, spec).map(|it| all.min_size = it)),
    ("max_size", |node, spec, all| size(node, spec).map(|it| all.max_size = it)),
    ("isolated_only", |node, _, all| node.flag().map(|it| all.isolated_only = it.into())),
    ("desk_interest", |node, _, all| node.flag().map(|allowed| all.no_desk_interest = (!allowed).into())),
    ("settlement_window", |node, _, all| seconds(node, DAY).map(|it| all.settlement_window = it)),
];

/// Every key that [`read`] reads.
pub fn keys() -> impl Iterator<Item = &'static str> {
    SETTERS.iter().map(|(key, _)| *key)
}

/// What the table states, whether or not the program would take it. What it leaves out stays as `before`.
pub fn read_unbounded(table: Table, spec: &MarketSpec, before: Safeguards) -> FileResult<Safeguards> {
    let mut safeguards = before;
    for (node, set) in SETTERS.iter().filter_map(|(key, set)| Some((table.get(key)?, set))) {
        set(node, spec, &mut safeguards)?;
    }
    Ok(safeguards)
}

/// The same within the engine's bounds. `spec` must have its expiry, if it is to have one.
pub fn read(table: Table, spec: &MarketSpec, params: &MarketParams, before: Safeguards) -> FileResult<Safeguards> {
    let safeguards = read_unbounded(table, spec, before)?;
    let at = |key| table.get(key).unwrap_or(table.node);
    if safeguards.gap_hold > MAX_GAP_HOLD {
        return too_long(at("gap_hold"), MAX_GAP_HOLD);
    }
    if safeguards.settlement_window > DAY {
        return too_long(at("settlement_window"), DAY);
    }
    if safeguards.settlement_window != 0 && spec.expiry == 0 {
        return at("settlement_window").check(Err("only a dated market has a settlement window"));
    }
    let blame = |key, cause: &dyn Display| at(key).error(cause);
    safeguards.validate(params).map(|()| safeguards).map_err(|error| match error {
        Error::InvalidPenalty => blame("liquidation_penalty", &error),
        Error::InvalidTiers => blame("margin_tiers", &error),
        Error::InvalidSize => blame("min_size", &"`min_size` is above `max_size`"),
        _ => table.node.error(error),
    })
}

/// The share of its balance that each vault may pay out at once, and again over each hour.
pub fn outflow_limit(node: &Node) -> FileResult<Rate> {
    node.check(OutflowLimit::new(node.rate()?, 0)).map(|limit| limit.share)
}

/// Any that its field can hold.
fn seconds<T: TryFrom<i128> + Display>(node: &Node, longest: T) -> FileResult<T> {
    node.whole::<i128>()?.try_into().or_else(|_| too_long(node, longest))
}

fn too_long<T>(node: &Node, longest: impl Display) -> FileResult<T> {
    node.check(Err(format!("must be from 0 to {longest} seconds")))
}

fn size(node: &Node, spec: &MarketSpec) -> FileResult<Lots> {
    node.check(node.amount()?.count(MarketUnits::of(spec).lot, "size")).map(Lots)
}

fn tiers(node: &Node, spec: &MarketSpec) -> FileResult<[Tier; MAX_TIERS]> {
    if let Some(extra) = node.list().get(MAX_TIERS) {
        return Err(extra.error(format_args!("a market has at most {MAX_TIERS} margin tiers")));
    }
    let mut tiers = [Tier::default(); MAX_TIERS];
    for (tier, entry) in tiers.iter_mut().zip(node.list()) {
        let table = entry.table(&["above", "initial_margin", "maintenance_margin"])?;
        let above = table.need("above")?;
        let atoms = above.check(above.positive()?.count(Decimal::new(1, spec.quote_decimals.into()), "notional"))?;
        *tier = Tier {
            above: above.check(Atoms::amount(atoms))?,
            initial_margin: table.need("initial_margin")?.rate()?,
            maintenance_margin: table.need("maintenance_margin")?.rate()?,
        };
    }
    Ok(tiers)
}
