//! The keys that name an oracle, and a market's second one.

use super::{quoted, FileResult, Node, Table};
use ballast::{oracle::Oracle, state::SecondSetup};
use ballast_engine::{limits::DAY, market::SecondParams, Rate};

const KINDS: [&str; 3] = ["pyth_feed", "oracle_authority", "lazer_feed"];
pub const KEYS: [&str; 4] = [KINDS[0], KINDS[1], KINDS[2], "allow_partial_prices"];

pub fn read(table: Table) -> FileResult<Oracle> {
    let mut named = KINDS.iter().filter_map(|kind| Some((*kind, table.get(kind)?)));
    let owner = quoted(table.node.key());
    let lacking = || table.node.error(format_args!("{owner} needs `pyth_feed` or `oracle_authority` or `lazer_feed`"));
    let (kind, node) = named.next().ok_or_else(lacking)?;
    if let Some((other, again)) = named.next() {
        return Err(again.error(format_args!("set `{kind}` or `{other}`, not both")));
    }
    if let Some(option) = table.get("allow_partial_prices").filter(|_| kind != "lazer_feed") {
        return option.check(Err("it is only for a `lazer_feed`"));
    }
    let oracle = match kind {
        "pyth_feed" => {
            let digits = node.text()?.trim_start_matches("0x").trim_start_matches("0X");
            Oracle::pyth(node.check(hex::FromHex::from_hex(digits).map_err(|_| "a feed id is 64 hexadecimal digits"))?)
        }
        "lazer_feed" => {
            let id = node.check(node.whole().map_err(|_| "Pyth Lazer's feeds have numbers, such as 6 for SOL/USD"))?;
            Oracle::lazer(id, table.flag("allow_partial_prices")?)
        }
        _ => Oracle::authority(node.address()?),
    };
    node.check(oracle.validate().map_err(|_| "it cannot be all zeros")).map(|()| oracle)
}

pub fn read_second(node: &Node, first: Oracle) -> FileResult<SecondSetup> {
    let table = node.table(&[&KEYS[..], &["band", "max_price_age", "silence"]].concat())?;
    let seconds = |key, least: u32, usual| {
        let within = |node: &Node| {
            let seconds = Some(node.whole()?).filter(|seconds| (least..=DAY).contains(seconds));
            node.check(seconds.ok_or(format!("must be from {least} to {DAY} seconds")))
        };
        table.optional(key, within).map(|seconds| seconds.unwrap_or(usual))
    };
    let (oracle, band) = (read(table)?, table.need("band")?);
    if oracle == first {
        return node.check(Err("it is the same as the market's first oracle"));
    }
    let share = Some(band.rate()?).filter(|share| Rate::ZERO < *share && *share <= Rate::ONE);
    let band = band.check(share.ok_or("must be above 0 and at most 1"))?;
    let params =
        SecondParams { band, max_price_age: seconds("max_price_age", 1, 90)?, silence: seconds("silence", 0, 10)? };
    Ok(SecondSetup { params, oracle })
}
