//! The file in which a desk states its rates and limits.

use ballast_client::{
    config::{read_text, FileResult, Node},
    engine::{
        dated::{DeskLimits, DeskRates},
        Lots, Price,
    },
    snapshot::MarketEntry,
    Pubkey, Snapshot,
};
use std::path::Path;

const KEYS: [&str; 9] = [
    "base_lend",
    "base_borrow",
    "quote_lend",
    "quote_borrow",
    "spread",
    "interest_cap",
    "price_age",
    "max_position",
    "hedge",
];
/// Whoever sees a newer price than the chain's can trade on it with the desk for this many seconds.
const USUAL_PRICE_AGE: u32 = 5;

/// What the desk offers in one dated market.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offer {
    pub market: u16,
    pub rates: DeskRates,
    pub limits: DeskLimits,
    /// The perpetual in which it hedges.
    pub hedge: Option<u16>,
}

/// `account` must be the desk of every market in the file.
pub fn read(path: &Path, snapshot: &Snapshot, account: Pubkey) -> FileResult<Vec<Offer>> {
    let root = Node::parse(&path.display().to_string(), &read_text(path)?)?;
    let (markets, mut offers) = (root.table(&["markets"])?.need("markets")?, Vec::<Offer>::new());
    for node in markets.entries()? {
        let offer = offer(node, snapshot, account)?;
        if offers.iter().any(|other| other.market == offer.market) {
            return node.check(Err("this market is already in the file"));
        }
        offers.push(offer);
    }
    match offers.is_empty() {
        true => markets.check(Err("it names no market")),
        false => Ok(offers),
    }
}

fn offer(node: &Node, snapshot: &Snapshot, account: Pubkey) -> FileResult<Offer> {
    let (market, table) = (named(node, node.key(), snapshot)?, node.table(&KEYS)?);
    match market.account.desk {
        desk if desk == account => {}
        desk if desk == Pubkey::default() => return node.check(Err("this market has no desk")),
        desk => return node.check(Err(format!("its desk is the account {desk}, and not {account}"))),
    }
    let rate = |key| table.need(key)?.rate();
    let interest_cap = table.optional("interest_cap", |it| it.check(market.units.price(it.amount()?)))?;
    let rates = DeskRates {
        base_lend: rate("base_lend")?,
        base_borrow: rate("base_borrow")?,
        quote_lend: rate("quote_lend")?,
        quote_borrow: rate("quote_borrow")?,
        spread: rate("spread")?,
        interest_cap: interest_cap.unwrap_or(Price(0)),
        padding: 0,
    };
    node.check(rates.validate(market.state()).map_err(|_| {
        "the market refuses these rates: none may be negative or over its bound, a lend rate may not exceed its \
         borrow rate, and `interest_cap` needs a market that allows interest"
    }))?;
    let largest = table.need("max_position")?;
    let limits = DeskLimits {
        max_position: Lots(largest.check(largest.positive()?.count(market.units.lot, "size"))?),
        price_age: table.optional("price_age", |it| it.positive().and(it.whole()))?.unwrap_or(USUAL_PRICE_AGE),
        padding: 0,
    };
    let hedge = table.optional("hedge", |it| match named(it, it.text()?, snapshot)? {
        hedge if hedge.state().is_dated() => it.check(Err("a hedge must be a perpetual")),
        hedge => Ok(hedge.id()),
    })?;
    Ok(Offer { market: market.id(), rates, limits, hedge })
}

fn named<'a>(node: &Node, name: &str, snapshot: &'a Snapshot) -> FileResult<&'a MarketEntry> {
    let known = snapshot.markets.values().map(|market| market.name.as_str());
    snapshot.market_named(name).map_err(|_| node.unknown("market", name, known))
}
