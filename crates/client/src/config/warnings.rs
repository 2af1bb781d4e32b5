//! What a market file allows, but should not on an exchange that holds real money.

use super::{
    market_file::{AssetSection, MarketSection},
    FileResult, MarketFile, Node, Table,
};
use crate::units::show_rate;
use ballast::{oracle::Oracle, state::roles};
use ballast_engine::{
    limits::{HOUR, MAX_DECIMALS, YEAR},
    MarketParams, MarketSpec, Rate, Safeguards,
};
use std::fmt;

/// The seconds between updates of a sponsored Pyth account whose price stands still, on mainnet.
const PYTH_HEARTBEAT: u32 = 60;
/// Those of USDC.
const USUAL_DECIMALS: u8 = 6;

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Warning {
    pub file: String,
    pub line: usize,
    /// A market's or an asset's name, or `exchange`.
    pub section: String,
    pub key: &'static str,
    pub message: String,
    /// Not an unsafe setting, but a wallet that has yet to be named.
    pub is_reminder: bool,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, section, key, message, is_reminder } = self;
        let kind = if *is_reminder { "note" } else { "warning" };
        write!(f, "{kind}: {file}, line {line}: {section}: `{key}` {message}")
    }
}

/// The warnings about one table of the file.
struct Review<'a> {
    table: Table<'a>,
    found: &'a mut Vec<Warning>,
}

impl MarketFile {
    /// Needs no chain. It is an error if the file could not be applied whatever its mints' decimals.
    pub fn warnings(&self, now: i64) -> FileResult<Vec<Warning>> {
        let mut found = with_any_decimals(|quote_decimals| {
            let mut found = Vec::new();
            Review::of(&self.exchange_node, &mut found)?.exchange(self);
            for market in &self.markets {
                Review::of(&market.node, &mut found)?.market(market, quote_decimals, now)?;
            }
            for asset in &self.assets {
                Review::of(&asset.node, &mut found)?.asset(asset, quote_decimals)?;
            }
            Ok(found)
        })?;
        found.sort_by_key(|warning| warning.line);
        Ok(found)
    }
}

/// Only the chain knows a mint's decimals. If none will do, the error is that for the usual ones.
fn with_any_decimals<T>(read: impl Fn(u8) -> FileResult<T>) -> FileResult<T> {
    read(USUAL_DECIMALS).or_else(|error| (0..=MAX_DECIMALS).find_map(|decimals| read(decimals).ok()).ok_or(error))
}

impl<'a> Review<'a> {
    fn of(section: &'a Node, found: &'a mut Vec<Warning>) -> FileResult<Self> {
        Ok(Self { table: Table::peek(section)?, found })
    }

    fn exchange(&mut self, file: &MarketFile) {
        let share = file.exchange.outflow_limit;
        self.off("outflow_limit", share == Rate::ZERO, "a false price or a fault can empty the vault in one block");
        let has_no_keeper = file.roles.as_ref().is_some_and(|all| all.values().all(|held| held & roles::KEEPER == 0));
        if share != Rate::ZERO && has_no_keeper {
            self.add("outflow_limit", "binds only once a keeper runs, and `[roles]` lists no keepers", true);
        }
    }

    fn market(&mut self, market: &MarketSection, quote_decimals: u8, now: i64) -> FileResult<()> {
        let (spec, setup) = market.resolve(quote_decimals)?;
        let (params, safeguards) = (&setup.params, market.safeguards(&spec, &setup.params)?);
        self.safeguards(&safeguards);
        let uncapped = Ok(params.max_open_interest) == spec.max_size();
        self.off("max_open_interest", uncapped, "with no cap on open interest, a loss can outgrow any pool");
        self.price_age(&setup.oracle, params.max_price_age);
        if let Some((node, second)) = self.table.get("second_oracle").zip(market.second) {
            Review::of(node, self.found)?.price_age(&second.oracle, second.params.max_price_age);
        }
        if spec.expiry == 0 {
            self.perpetual(params);
            return Ok(());
        }
        let harm = "whoever moves the index at the instant of expiry sets the settlement price";
        self.off("settlement_window", safeguards.settlement_window == 0, harm);
        if setup.desk != Default::default() {
            self.desk(&spec, params, &safeguards, now);
        }
        Ok(())
    }

    fn safeguards(&mut self, all: &Safeguards) {
        let harm = "a liquidation takes all that the trader has, and cannot use a book whose bids are below the mark";
        self.off("liquidation_penalty", !all.has_penalty(), harm);
        let harm = "after a gap the winners can leave, and whoever takes their place is deleveraged";
        self.off("gap_hold", all.gap_hold == 0, harm);
        let harm = "a position too large to sell needs no higher margin than a small one";
        self.off("margin_tiers", !all.has_tiers(), harm);
        self.off("min_size", all.min_size.is_zero(), "positions can be too small to be worth liquidating");
        self.off("max_size", all.max_size.is_zero(), "one mistyped order can sweep the whole book");
    }

    fn perpetual(&mut self, params: &MarketParams) {
        let premium_counts = params.mark_band != Rate::ZERO || params.funding_cap != Rate::ZERO;
        let harm = "one lot, traded with oneself, can set the funding rate and move the mark";
        self.off("premium_authority", premium_counts && !params.has_book_premium(), harm);
        if params.premium_authority == solana_sdk_ids::incinerator::ID.to_bytes() {
            let message = "is a key that nobody holds, so the premium stays 0 until it names the relayer's";
            self.add("premium_authority", message, true);
        }

        let (maintenance, band, cap) = (params.maintenance_margin, params.mark_band, params.funding_cap);
        let large = format!("more than a quarter of the maintenance margin of {}", show_rate(maintenance));
        let most = i64::from(maintenance.0) / 4;
        if i64::from(band.0) > most {
            let harm = "the book alone can move the mark far enough to liquidate";
            self.warn("mark_band", format_args!("is {}, {large}: {harm}", show_rate(band)));
        }
        let charges_an_hour = (HOUR / params.funding_interval.max(1)).max(1);
        if i64::from(cap.0).saturating_mul(charges_an_hour.into()) > most {
            let harm = "funding alone can push an account under";
            self.warn("funding_cap", format_args!("is {}, so an hour can cost {large}: {harm}", show_rate(cap)));
        }
    }

    fn desk(&mut self, spec: &MarketSpec, params: &MarketParams, safeguards: &Safeguards, now: i64) {
        let (rate, maintenance) = (params.desk_max_rate, params.maintenance_margin);
        let term = spec.expiry.saturating_sub(now);
        if i64::from(rate.0).saturating_mul(term) > i64::from(maintenance.0).saturating_mul(YEAR.into()) {
            let (rate, maintenance) = (show_rate(rate), show_rate(maintenance));
            let message = format_args!(
                "is {rate} a year, which by expiry comes to more than the maintenance margin of {maintenance}: \
                 over hours, the desk's rates alone can move the mark far enough to liquidate"
            );
            self.warn("desk_max_rate", message);
        }
        if safeguards.no_desk_interest == 0 && rate != Rate::ZERO {
            let message = "is not false, so the desk may pay interest on margin: that stays in the vault, and anyone \
                           who holds both sides earns at the desk's cost with no risk";
            self.warn("desk_interest", message);
        }
    }

    fn asset(&mut self, asset: &AssetSection, quote_decimals: u8) -> FileResult<()> {
        let (_, setup) = with_any_decimals(|decimals| asset.resolve(decimals, quote_decimals))?;
        self.price_age(&setup.oracle, setup.params.max_price_age);
        let uncapped = self.table.need("deposit_cap")?.text()?.eq_ignore_ascii_case("none");
        self.off("deposit_cap", uncapped, "debts that this asset backs can leave the vault short of all its quote");
        Ok(())
    }

    fn price_age(&mut self, oracle: &Oracle, age: u32) {
        if oracle.kind == Oracle::PYTH && age <= PYTH_HEARTBEAT {
            let message = format_args!(
                "is {age} seconds, which does not outlast the Pyth feed's heartbeat of {PYTH_HEARTBEAT}: \
                 the price will often be stale, and then nobody can trade or be liquidated"
            );
            self.warn("max_price_age", message);
        }
        if oracle.lazer_feed().is_some_and(|(_, allow_partial)| allow_partial) {
            let harm = "is on: whoever posts a price can hide its confidence, or pass a closed market's off as new";
            self.warn("allow_partial_prices", harm);
        }
    }

    fn off(&mut self, key: &'static str, is_off: bool, harm: &str) {
        if is_off {
            self.warn(key, format_args!("is off: {harm}"));
        }
    }

    fn warn(&mut self, key: &'static str, message: impl fmt::Display) {
        self.add(key, message, false);
    }

    fn add(&mut self, key: &'static str, message: impl fmt::Display, is_reminder: bool) {
        let (section, message) = (self.table.node, message.to_string());
        let (file, line) = (section.file().into(), self.table.get(key).unwrap_or(section).line());
        self.found.push(Warning { file, line, section: section.key().into(), key, message, is_reminder });
    }
}
