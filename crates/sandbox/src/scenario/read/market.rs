//! A scenario's market: its parameters, its safeguards and its desk.

use super::{
    cast::{atoms_for, opening_price, quote_atoms, wallet_name, Cast, RELAYER},
    range::Range,
};
use crate::{
    scenario::action::Posting,
    world::{keypair, QUOTE_DECIMALS},
    Listing,
};
use ballast_client::{
    config::{params, safeguards, FileResult, Node, Table},
    engine::{
        dated::{DeskLimits, DeskRates},
        limits::{DAY, MAX_NOTIONAL, MAX_TERM},
        Lots, MarketParams, MarketSpec, Price, Safeguards,
    },
    units, Decimal, MarketUnits, Signer,
};

pub const POSTING_KEYS: [&str; 8] =
    ["spread", "base_lend", "base_borrow", "quote_lend", "quote_borrow", "interest_cap", "price_age", "max_position"];
const DEFAULT_STEP: Decimal = Decimal::new(1, 3);

#[derive(Clone, Debug)]
pub struct MarketEntry {
    pub node: Node,
    /// Its expiry is counted from the scenario's start.
    pub spec: MarketSpec,
    pub params: MarketParams,
    pub safeguards: Safeguards,
    pub price: Decimal,
    pub insurance: u64,
    pub desk: Option<Posting>,
}

/// Every key that [`MarketEntry::configure`] reads, after `others`.
pub fn setting_keys(others: &[&'static str]) -> Vec<&'static str> {
    params::market_keys(others).into_iter().chain(safeguards::keys()).chain(["premium", "premium_authority"]).collect()
}

impl MarketEntry {
    pub(super) fn read(node: &Node, cast: &Cast) -> FileResult<Self> {
        let own = ["price", "lot", "tick", "max_price", "insurance", "expires_in", "desk"];
        let table = node.table(&setting_keys(&own))?;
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
            params: defaults,
            safeguards: Safeguards::default(),
            price: opening_price(table, lot)?,
            insurance: table.optional("insurance", quote_atoms)?.unwrap_or(0),
            desk: None,
        };
        market.configure(table, cast)?;
        if let Some(desk) = table.get("desk") {
            table.need("expires_in")?;
            let desk = desk.table(&[&["who"][..], &POSTING_KEYS].concat())?;
            let who = desk.need("who")?;
            // At first all is 0, with interest on all margin.
            let rates = DeskRates { interest_cap: Price(u64::MAX), ..DeskRates::default() };
            let blank = Posting { desk: cast.trader(who, who.text()?)?, rates, limits: DeskLimits::default() };
            market.desk = Some(market.posting(desk, blank)?);
        }
        Ok(market)
    }

    /// Sets what the table states, and leaves the rest.
    pub(super) fn configure(&mut self, table: Table, cast: &Cast) -> FileResult<()> {
        self.params = params::read_params(table, self.params)?;
        params::read_caps(table, &self.spec, &mut self.params)?;
        self.safeguards = safeguards::read(table, &self.spec, &self.params, self.safeguards)?;
        self.read_premium(table, cast)?;
        match table.get("premium_authority").or(table.get("premium")) {
            Some(node) if self.params.has_book_premium() && self.spec.expiry != 0 => {
                Err(node.error("a dated market has no premium"))
            }
            _ => Ok(()),
        }
    }

    /// The same for a change that is expected to be refused, so its bounds are left to the program.
    pub(super) fn configure_unbounded(&mut self, table: Table, cast: &Cast) -> FileResult<()> {
        self.params = params::read_unbounded(table, self.params)?;
        params::read_caps(table, &self.spec, &mut self.params)?;
        self.safeguards = safeguards::read_unbounded(table, &self.spec, self.safeguards)?;
        self.read_premium(table, cast)
    }

    fn read_premium(&mut self, table: Table, cast: &Cast) -> FileResult<()> {
        let key_of = |trader: &str| keypair(&wallet_name(trader)).pubkey().to_bytes();
        if let Some(source) = table.get("premium") {
            self.params.premium_authority = source.one_of(&[("book", key_of(RELAYER)), ("fills", [0; 32])])?;
        }
        if let Some(who) = table.get("premium_authority") {
            self.params.premium_authority = key_of(&cast.traders[cast.trader(who, who.text()?)?].name);
        }
        Ok(())
    }

    pub fn units(&self) -> MarketUnits {
        MarketUnits::of(&self.spec)
    }

    /// What the table leaves out stays as it was.
    pub(super) fn posting(&self, table: Table, before: Posting) -> FileResult<Posting> {
        let (Posting { desk, rates, limits }, units) = (before, self.units());
        let rate = |key, before| Ok(table.optional(key, Node::rate)?.unwrap_or(before));
        let cap = table.optional("interest_cap", |cap| cap.check(units.price(cap.amount()?)))?;
        let largest = table.optional("max_position", |size| size.check(size.amount()?.count(units.lot, "size")))?;
        let rates = DeskRates {
            spread: rate("spread", rates.spread)?,
            base_lend: rate("base_lend", rates.base_lend)?,
            base_borrow: rate("base_borrow", rates.base_borrow)?,
            quote_lend: rate("quote_lend", rates.quote_lend)?,
            quote_borrow: rate("quote_borrow", rates.quote_borrow)?,
            interest_cap: cap.unwrap_or(rates.interest_cap),
            padding: 0,
        };
        let limits = DeskLimits {
            max_position: largest.map_or(limits.max_position, Lots),
            price_age: table.optional("price_age", Node::whole)?.unwrap_or(limits.price_age),
            padding: 0,
        };
        Ok(Posting { desk, rates, limits })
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
