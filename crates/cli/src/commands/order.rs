//! Signing an order and placing it with the relayer.

use super::{
    placing::{self, Placing},
    protect::{ExitPrices, Trailing},
    Limit,
};
use crate::{
    output::Report,
    session::Session,
    values::{self, Side},
};
use anyhow::{ensure, Result};
use ballast_client::{
    engine::{self, order::flags, Leverage, Lots, Price},
    snapshot::MarketEntry,
    units, Decimal, DomainKey, Pubkey,
};
use ballast_relayer::{
    api::{self, Conditions, Crossing, Margin, Slices},
    compose::{Composer, Firing, Intent, Reach, SLICE_SLIPPAGE},
};

#[derive(clap::Args)]
#[command(
    after_help = "Without --price it is a market order: it fills what it can within --slippage of the mark, and \
the rest is cancelled. A stop keeps trying instead, within 15% of its trigger unless --slippage says otherwise.

Examples:
  ballast order buy SOL-PERP 2
  ballast order sell BTC-PERP 0.1 --price 66000 --post-only --isolated --leverage 5
  ballast order sell SOL-PERP 2 --reduce-only --trigger-below 130
  ballast order sell SOL-PERP 2 --reduce-only --trail 3%
  ballast order buy SOL-PERP 2 --price 138 --take-profit 150 --stop-loss 130
  ballast order buy SOL-PERP 10 --price 139 --ladder-to 135 --rungs 5
  ballast order buy SOL-PERP 100 --slices 20 --every 1m",
    group = clap::ArgGroup::new("timing").args(["trigger_above", "trigger_below", "trail", "slices", "ladder_to"]),
    group = clap::ArgGroup::new("exits")
        .args(["take_profit", "stop_loss"])
        .multiple(true)
        .conflicts_with_all(["reduce_only", "protective", "ladder_to", "any_relayer"])
)]
pub struct Order {
    #[arg(ignore_case = true)]
    side: Side,
    /// The market's name
    market: String,
    /// Whole base tokens
    #[arg(value_parser = values::positive, allow_negative_numbers = true)]
    size: Decimal,
    #[command(flatten)]
    limit: Limit,
    /// Trade the isolated position, which has its own margin
    #[arg(long)]
    isolated: bool,
    /// Trade the cross position [default, unless the order reduces an isolated one]
    #[arg(long, conflicts_with = "isolated")]
    cross: bool,
    /// Applies if the order opens or flips a position [default: the market's maximum, or half of it if isolated]
    #[arg(long, value_parser = values::multiple)]
    leverage: Option<Decimal>,
    /// Only ever shrink the position
    #[arg(long)]
    reduce_only: bool,
    /// Only ever shrink the position, and stay good after a liquidation
    #[arg(long)]
    protective: bool,
    /// Refuse to take liquidity
    #[arg(long, requires = "price", conflicts_with_all = ["fill_or_kill", "immediate_or_cancel"])]
    post_only: bool,
    /// Fill the whole size at once, or nothing
    #[arg(long, visible_alias = "fok")]
    fill_or_kill: bool,
    /// Cancel what does not fill at once
    #[arg(long, visible_alias = "ioc")]
    immediate_or_cancel: bool,
    /// Wait until the mark is at or above this price
    #[arg(long, value_name = "PRICE", value_parser = values::positive)]
    trigger_above: Option<Decimal>,
    /// Wait until the mark is at or below this price
    #[arg(long, value_name = "PRICE", value_parser = values::positive)]
    trigger_below: Option<Decimal>,
    #[command(flatten)]
    trailing: Trailing,
    #[command(flatten)]
    exit_prices: ExitPrices,
    /// Take it in this many slices, each within --slippage of the mark
    #[arg(long, value_name = "N", conflicts_with_all = ["post_only", "fill_or_kill"])]
    slices: Option<u32>,
    /// The time from one slice to the next [default: 30s, the least]
    #[arg(long, value_name = "TIME", requires = "slices", value_parser = values::seconds)]
    every: Option<u32>,
    /// Spread it over limit orders from --price to this price
    #[arg(long, value_name = "PRICE", requires_all = ["price", "rungs"], value_parser = values::positive)]
    ladder_to: Option<Decimal>,
    /// How many orders the ladder has
    #[arg(long, value_name = "N", requires = "ladder_to")]
    rungs: Option<u32>,
    /// How long it may fill, such as 15m or 7d [default: 30d; a stop that reduces lasts as long as its position]
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    expires_in: Option<u32>,
    /// The highest fee rate to accept [default: the market's present one, or twice that for a stop that reduces]
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    max_fee: Option<Decimal>,
    /// Let any relayer fill it. Only `cancel --on-chain` then stops it for good
    #[arg(long, conflicts_with_all = ["trail", "slices"])]
    any_relayer: bool,
    /// Return once the relayer has the order, without waiting for fills to settle
    #[arg(long)]
    no_wait: bool,
}

impl Order {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (market, account) = (session.market(&self.market)?, session.account().await?);
        let placing = Placing::new(session).await?;
        let composer = placing.composer(self.domain(&placing, &market, account).await?, &market);
        let shaped = self.shape(&composer, &market)?.into_iter().map(|it| self.finish(it, &composer, &market));
        let mut intents = shaped.collect::<Result<Vec<_>>>()?;
        if let Some(exits) = self.exit_prices.given(&market)? {
            intents = composer.bracket(intents.remove(0), &exits)?;
        }
        let mut orders = placing.place(&intents).await?;
        self.warn_of_weak_stop(&composer, &market);
        if self.ladder_to.is_some() {
            return placing::table(&orders, "");
        }
        let mut report = placing.report(orders.remove(0), !self.no_wait).await?;
        if !orders.is_empty() {
            for exit in &mut orders {
                if let Ok(now) = placing.relayer.order(exit.hash).await {
                    *exit = now;
                }
            }
            let exits = placing::table(&orders, "")?;
            (report.text, report.json["exits"]) = (format!("{}\n\n{}", report.text, exits.text), exits.json);
        }
        Ok(report)
    }

    fn reduces(&self) -> bool {
        self.reduce_only || self.protective
    }

    fn is_stop(&self) -> bool {
        self.trigger_above.or(self.trigger_below).is_some() || self.trailing.given().is_some()
    }

    fn reducible(&self, composer: &Composer) -> Lots {
        let holding = composer.snapshot.holding(composer.domain, composer.market);
        holding.unwrap_or_default().reducible_by(self.side.into())
    }

    /// An order that reduces goes where its position is, or where an open order will put it.
    async fn domain(&self, placing: &Placing<'_>, market: &MarketEntry, account: Pubkey) -> Result<DomainKey> {
        let domain = |isolated| DomainKey { account, isolated };
        if self.isolated || self.cross || !self.reduces() {
            return Ok(domain(self.isolated));
        }
        let holds = |isolated| !self.reducible(&placing.composer(domain(isolated), market)).is_zero();
        if holds(false) && holds(true) {
            placing::warn("margin", "this reduces the cross position; pass --isolated for the other one".into());
        }
        if holds(false) || holds(true) {
            return Ok(domain(!holds(false)));
        }
        let opening = api::Side::from(engine::Side::from(self.side).opposite());
        let mut entries = placing.relayer.open_orders(account).await?;
        entries.retain(|it| it.market == market.name && it.side == opening && !it.reduce_only && !it.protective);
        let all_isolated = !entries.is_empty() && entries.iter().all(|entry| entry.margin == Margin::Isolated);
        Ok(domain(all_isolated || market.state().safeguards.isolated_only != 0))
    }

    /// The orders with their sizes, prices and conditions.
    fn shape(&self, composer: &Composer, market: &MarketEntry) -> Result<Vec<Intent>> {
        let (side, size, units) = (self.side.into(), market.units.lots(self.size)?, market.units);
        let price = self.limit.price.map(|price| units.order_price(price)).transpose()?;
        if let (Some(from), Some(to), Some(rungs)) = (price, self.ladder_to, self.rungs) {
            return Ok(composer.ladder(side, size, from, units.order_price(to)?, rungs)?);
        }
        let firing = match (self.trigger_above, self.trigger_below) {
            (Some(price), _) => Some(Firing::At(Crossing::Above, units.price(price)?)),
            (_, Some(price)) => Some(Firing::At(Crossing::Below, units.price(price)?)),
            _ => self.trailing.given().map(Firing::Trailing),
        };
        Ok(vec![if let Some(firing) = firing {
            let reach = price.map(Reach::Limit).or(self.limit.slippage()?.map(Reach::Slippage));
            composer.stop(side, size, firing, reach.unwrap_or_default())?
        } else if let Some(count) = self.slices {
            let slices = Slices { count, interval: self.every.unwrap_or(api::SHORTEST_SLICE_INTERVAL) };
            composer.sliced(side, size, slices, self.limit.slippage()?.unwrap_or(SLICE_SLIPPAGE), price)?
        } else {
            let limit = self.limit.around(market, side, market.state().mark)?;
            Intent { immediate_or_cancel: price.is_none(), ..composer.limit(side, size, limit)? }
        }])
    }

    /// Adds the terms that any shape may have.
    fn finish(&self, mut intent: Intent, composer: &Composer, market: &MarketEntry) -> Result<Intent> {
        intent.immediate_or_cancel |= self.immediate_or_cancel;
        if self.reduces() && self.is_stop() && !self.any_relayer {
            intent = intent.protective();
        }
        // One that waits, on the book or between slices, must not meet the next position either.
        let waits = self.slices.is_some() || !(intent.immediate_or_cancel || self.fill_or_kill);
        intent.conditions.position |= self.reduces() && waits;
        let order = &mut intent.ticket.order;
        for (asked, flag) in [
            (self.reduce_only, flags::REDUCE_ONLY),
            (self.protective || self.reduces() && self.is_stop(), flags::PROTECTIVE),
            (self.post_only, flags::POST_ONLY),
            (self.fill_or_kill, flags::FILL_OR_KILL),
            (self.any_relayer && self.trigger_above.is_some(), flags::TRIGGER_ABOVE),
            (self.any_relayer && self.trigger_below.is_some(), flags::TRIGGER_BELOW),
        ] {
            order.flags |= if asked { flag } else { 0 };
        }
        if let Some(leverage) = self.leverage {
            let highest = units::show_leverage(market.state().max_leverage());
            ensure!((1.into()..=highest).contains(&leverage), "leverage in {} is from 1 to {highest}", market.name);
            order.leverage = units::leverage(leverage)?;
        } else if composer.domain.isolated {
            // At the maximum, paying the spread alone would leave the position short of its initial margin.
            order.leverage = Leverage(market.state().max_leverage().0 / 2).max(Leverage::ONE);
        }
        if let Some(max_fee) = self.max_fee {
            order.max_fee = units::rate(max_fee, "fee rate")?;
        }
        if let Some(seconds) = self.expires_in {
            order.expiry = u32::try_from(composer.now + i64::from(seconds)).unwrap_or(u32::MAX);
        }
        if self.any_relayer {
            // No relayer can answer for conditions that another may ignore, so the program checks the trigger.
            let trigger = self.trigger_above.or(self.trigger_below).map(|price| market.units.price(price));
            order.trigger = trigger.transpose()?.unwrap_or(Price(0));
            (intent.ticket.relayer, intent.conditions) = (None, Conditions::default());
        }
        Ok(intent)
    }

    fn warn_of_weak_stop(&self, composer: &Composer, market: &MarketEntry) {
        if self.is_stop() && self.any_relayer {
            let message = "with --any-relayer a stop fills only while the mark is past its trigger, outlives its \
                position, and expires";
            placing::warn("any_relayer", message.into());
        } else if self.is_stop() && self.reduces() && self.reducible(composer).is_zero() {
            let margin = if composer.domain.isolated { "isolated" } else { "cross" };
            let held = if matches!(self.side, Side::Sell) { "long" } else { "short" };
            placing::warn(
                "position",
                format!("there is no {margin} {held} in {}; the stop is for the next", market.name),
            );
        }
    }
}
