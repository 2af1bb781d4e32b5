//! Writing stops, brackets, ladders, sliced orders and edits, and signing them for a relayer.
//!
//! ```text
//! let composer = Composer { snapshot, relayer, domain, market, now };
//! let entry = composer.limit(Side::Buy, size, price)?;
//! let exits = Exits { take_profit: Some(high), stop_loss: Some(low), ..Exits::default() };
//! client.sign_and_place(snapshot, &composer.bracket(entry, &exits)?, &wallet).await?;
//! ```

pub use crate::bounds::{largest_order, worst_price, MOST_SLIPPAGE};

use crate::{
    bounds::Lag,
    types::{self as api, Conditions, Count, Crossing, Hash, SignedOrder, Slices, Trail, Trigger, MAX_BATCH},
};
use ballast_client::{
    snapshot::MarketEntry, units::show_rate, ClientError, DomainKey, Form, Pubkey, Result, Signer, Snapshot, Ticket,
};
use ballast_engine::{limits::DAY, order::flags, Error, Lots, Price, Rate, Side};

/// A gap of 10% leaves room for the spread and the depth of a book. The price band bounds each fill as well.
pub const STOP_SLIPPAGE: Rate = Rate::percent(15);
pub const SLICE_SLIPPAGE: Rate = Rate::percent(1);
/// The expiry of an order that lasts as long as its position. It leaves room for edits, each a second later.
pub const NO_EXPIRY: u32 = 4_000_000_000;
const USUAL_LIFE: u32 = 30 * DAY;
/// For the last slice to settle in.
const SLICING_GRACE: u32 = 60;

/// An order that lacks only its nonce and its signature. Change any other term before signing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Intent {
    pub ticket: Ticket,
    pub immediate_or_cancel: bool,
    pub conditions: Conditions,
    pub role: Role,
}

/// What an order is to the others that are signed with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Alone,
    /// In one group with the others that are not alone.
    Paired,
    /// Paired, with the first order as its parent.
    Exit,
}

/// When a stop fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Firing {
    At(Crossing, Price),
    Trailing(Trail),
}

/// How far a stop may go once it has fired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// It only takes, within this of its trigger.
    Slippage(Rate),
    /// It is a limit order. A trailing one still only takes.
    Limit(Price),
}

/// The ways out of a position. Each is a market stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Exits {
    pub take_profit: Option<Price>,
    pub stop_loss: Option<Price>,
    pub trail: Option<Trail>,
    /// [`STOP_SLIPPAGE`] unless given.
    pub slippage: Option<Rate>,
}

/// What an edit changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edit {
    pub price: Option<Price>,
    /// In all, with what has filled.
    pub size: Option<Lots>,
    /// Without a price, the limit moves in proportion.
    pub trigger: Option<Price>,
}

/// Writes orders for one position. The snapshot must hold its account.
#[derive(Clone, Copy)]
pub struct Composer<'a> {
    pub snapshot: &'a Snapshot,
    pub relayer: Pubkey,
    pub domain: DomainKey,
    pub market: u16,
    /// The chain's clock.
    pub now: i64,
}

impl Default for Reach {
    fn default() -> Self {
        Self::Slippage(STOP_SLIPPAGE)
    }
}

impl Intent {
    /// Makes it a protective order that ends with its position, and lasts as long.
    pub fn protective(mut self) -> Self {
        let order = &mut self.ticket.order;
        order.flags |= flags::REDUCE_ONLY | flags::PROTECTIVE;
        order.expiry = NO_EXPIRY;
        // A small rise in the market's fees must not disable it.
        order.max_fee = Rate(order.max_fee.0.saturating_mul(2));
        self.conditions.position = true;
        self
    }
}

impl Composer<'_> {
    /// A limit order that lasts 30 days.
    pub fn limit(&self, side: Side, size: Lots, price: Price) -> Result<Intent> {
        let mut ticket = self.snapshot.ticket(self.domain.account, self.market, side, size, price)?;
        (ticket.relayer, ticket.order.expiry) = (Some(self.relayer), self.after(USUAL_LIFE));
        let ticket = ticket.with(if self.domain.isolated { flags::ISOLATED } else { 0 });
        Ok(Intent { ticket, immediate_or_cancel: false, conditions: Conditions::default(), role: Role::Alone })
    }

    /// A stop that may open a position. [`Intent::protective`] makes it one that guards a position.
    pub fn stop(&self, side: Side, size: Lots, firing: Firing, reach: Reach) -> Result<Intent> {
        self.stop_from(self.entry()?.state().mark, side, size, firing, reach)
    }

    /// Exits for the open position: for `size` of it between them, or for whatever it holds.
    pub fn protect(&self, size: Option<Lots>, exits: &Exits) -> Result<Vec<Intent>> {
        let market = self.entry()?.state();
        let holding = self.snapshot.holding(self.domain, self.market).ok_or(Error::NoPosition)?;
        self.exits(holding.side(), size.unwrap_or(largest_order(market)), market.mark, exits, Role::Paired)
    }

    /// The entry, and then exits for what it fills.
    pub fn bracket(&self, entry: Intent, exits: &Exits) -> Result<Vec<Intent>> {
        let (order, market) = (entry.ticket.order, self.entry()?);
        let trigger = entry.conditions.trigger.as_ref().map(|it| market.units.price(it.price)).transpose()?;
        let start = trigger.unwrap_or(market.state().mark);
        let expected = if order.side().accepts(start, order.price) { start } else { order.price };
        let exits = self.exits(order.side(), order.size, expected, exits, Role::Exit)?;
        Ok([entry].into_iter().chain(exits).collect())
    }

    /// Limit orders at even steps from one price to another. The first ones get the lots that do not divide.
    pub fn ladder(&self, side: Side, size: Lots, from: Price, to: Price, rungs: u32) -> Result<Vec<Intent>> {
        let (tick, count) = (self.entry()?.state().tick.0, u64::from(rungs));
        ensure((2..=MAX_BATCH as u64).contains(&count), format!("a ladder has from 2 to {MAX_BATCH} rungs"))?;
        ensure(size.0 >= count, "a ladder needs at least a lot for each rung")?;
        let ticks = from.0.abs_diff(to.0) / tick;
        ensure(ticks >= count - 1, "a ladder's rungs must be at least a tick apart")?;
        let rung = |place: u64| {
            let step = (u128::from(ticks) * u128::from(place) / u128::from(count - 1)) as u64 * tick;
            let price = Price(if from < to { from.0 + step } else { from.0 - step });
            self.limit(side, Lots(size.0 / count + u64::from(place < size.0 % count)), price)
        };
        (0..count).map(rung).collect()
    }

    /// Each slice keeps within `slippage` of the mark of its time. None passes `limit`, which unless given is
    /// [`STOP_SLIPPAGE`] from the present mark.
    pub fn sliced(
        &self,
        side: Side,
        size: Lots,
        slices: Slices,
        slippage: Rate,
        limit: Option<Price>,
    ) -> Result<Intent> {
        let market = self.entry()?.state();
        let limit = limit.unwrap_or(worst_price(market, side, market.mark, STOP_SLIPPAGE.max(slippage)));
        let mut intent = Intent { immediate_or_cancel: true, ..self.limit(side, size, limit)? };
        let duration = slices.count.saturating_mul(slices.interval);
        intent.ticket.order.expiry = self.after(duration.saturating_add(SLICING_GRACE));
        (intent.conditions.slices, intent.conditions.slippage) = (Some(slices), Some(show_rate(slippage)));
        Ok(intent)
    }

    fn exits(&self, held: Side, size: Lots, from: Price, exits: &Exits, role: Role) -> Result<Vec<Intent>> {
        let (losing, gaining) = (Crossing::against(held), Crossing::against(held.opposite()));
        let mut firings = Vec::new();
        for (name, when, price) in [("take-profit", gaining, exits.take_profit), ("stop-loss", losing, exits.stop_loss)]
        {
            let Some(price) = price else { continue };
            let (way, shown) =
                (if when == Crossing::Above { "above" } else { "below" }, self.entry()?.units.show_price(from));
            ensure(!when.is_met(from, price), format!("the {name} must be {way} {shown}, or it would fire at once"))?;
            firings.push(Firing::At(when, price));
        }
        firings.extend(exits.trail.map(Firing::Trailing));
        let reach = exits.slippage.map(Reach::Slippage).unwrap_or_default();
        let exit =
            |firing| Ok(Intent { role, ..self.stop_from(from, held.opposite(), size, firing, reach)?.protective() });
        firings.into_iter().map(exit).collect()
    }

    /// `start` is where the mark is when the stop begins to watch it.
    fn stop_from(&self, start: Price, side: Side, size: Lots, firing: Firing, reach: Reach) -> Result<Intent> {
        let (market, mut conditions) = (self.entry()?, Conditions::default());
        let fires_at = match firing {
            Firing::At(when, price) => {
                conditions.trigger = Some(Trigger { when, price: market.units.show_price(price) });
                // One that has been passed already fires at the mark, which may be too far for a limit from the trigger.
                if when.is_met(start, price) && !side.accepts(start, price) {
                    start
                } else {
                    price
                }
            }
            Firing::Trailing(trail) => {
                conditions.trail = Some(trail);
                let lag = Lag::of(&market.units, &trail).map_err(|refusal| ClientError::Number(refusal.message))?;
                lag.behind(trail.activation.map_or(Ok(start), |price| market.units.price(price))?, side)
            }
        };
        let (limit, slippage) = match reach {
            Reach::Slippage(slippage) => (worst_price(market.state(), side, fires_at, slippage), Some(slippage)),
            Reach::Limit(limit) => (limit, None),
        };
        conditions.slippage = conditions.trail.and(slippage).map(show_rate);
        let immediate_or_cancel = slippage.is_some() || conditions.trail.is_some();
        Ok(Intent { immediate_or_cancel, conditions, ..self.limit(side, size, limit)? })
    }

    fn entry(&self) -> Result<&MarketEntry> {
        self.snapshot.market(self.market)
    }

    fn after(&self, seconds: u32) -> u32 {
        u32::try_from(self.now.saturating_add(seconds.into())).unwrap_or(NO_EXPIRY).min(NO_EXPIRY)
    }
}

/// The next version of an open order. The snapshot must hold its account.
pub fn edit(snapshot: &Snapshot, order: &api::Order, edit: Edit) -> Result<Intent> {
    let (market, mut ticket) = (snapshot.market_named(&order.market)?, order.ticket(snapshot)?);
    let mut conditions = Conditions { replaces: Some(order.hash), ..order.conditions.clone().unwrap_or_default() };
    let terms = &mut ticket.order;
    if let Some(new) = edit.trigger {
        let old = match &mut conditions.trigger {
            Some(held) => market.units.price(std::mem::replace(&mut held.price, market.units.show_price(new)))?,
            None => std::mem::replace(&mut terms.trigger, new),
        };
        ensure(old.0 > 0, "the order has no fixed trigger to move")?;
        let moved = u64::try_from(u128::from(terms.price.0) * u128::from(new.0) / u128::from(old.0));
        terms.price = worst_price(market.state(), terms.side(), Price(moved.unwrap_or(u64::MAX)), Rate::ZERO);
    }
    (terms.price, terms.size) = (edit.price.unwrap_or(terms.price), edit.size.unwrap_or(terms.size));
    ensure(terms.expiry < u32::MAX, "an order with the last possible expiry cannot be edited")?;
    (terms.expiry, terms.epoch) = (terms.expiry + 1, snapshot.account(&order.account.0)?.state.orders.epoch);
    Ok(Intent { ticket, immediate_or_cancel: order.immediate_or_cancel, conditions, role: Role::Alone })
}

/// Gives each order but an edit the next of `nonces`, ties the orders to each other by their roles, and signs them.
pub fn sign(
    snapshot: &Snapshot,
    intents: &[Intent],
    nonces: impl IntoIterator<Item = u64>,
    signer: &dyn Signer,
) -> Result<Vec<SignedOrder>> {
    let (mut nonces, mut first, mut group) = (nonces.into_iter(), None, None);
    let sign_one = |intent: &Intent| {
        let Intent { mut ticket, immediate_or_cancel, mut conditions, role } = intent.clone();
        if conditions.replaces.is_none() {
            ticket.order.nonce = nonces.next().ok_or(ClientError::NoFreeSlot)?;
        }
        if role != Role::Alone {
            conditions.group = Some(*group.get_or_insert(Count(ticket.order.nonce)));
        }
        if role == Role::Exit {
            ensure(first.is_some(), "an exit must come after its entry")?;
            conditions.parent = first;
        }
        let signed = snapshot.sign_order(ticket, Form::Hash, signer)?;
        first.get_or_insert(Hash(signed.hash));
        let conditions = (conditions != Conditions::default()).then_some(conditions);
        Ok(SignedOrder { immediate_or_cancel, conditions, ..SignedOrder::new(snapshot, &signed)? })
    };
    intents.iter().map(sign_one).collect()
}

fn ensure(holds: bool, otherwise: impl Into<String>) -> Result<()> {
    holds.then_some(()).ok_or_else(|| ClientError::Number(otherwise.into()))
}
