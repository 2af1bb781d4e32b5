//! Running a trade through the engine on copies of the accounts, with the book as its makers.
//!
//! So the makers of a transaction are chosen by the very code that will then judge them on chain.

use super::{forced::Expected, Entry, Leg, Matcher, OrderId};
use ballast_client::{ClientError, DomainKey, Plan, Pubkey, SignedTicket, TransactionOptions};
use ballast_engine::{
    error::ensure,
    order::{flags, OrderRecord, OrderSlot},
    sweep::{MakerFill, Offer, Sweep},
    trade::match_orders,
    AccountState, Domain, Error, IsolatedState, Lots, Market, MarketState, Order, Price, Rate, Result, Side, Totals,
    Venue,
};
use std::collections::{hash_map, HashMap};

/// Bounds the time for which one walk holds the lock.
const MOST_SKIPS: usize = 256;
const MOST_DETOURS: usize = 8_192;

/// A copy of one margin account and of its isolated position in the market at hand.
pub struct DomainCopy {
    account: AccountState,
    position: IsolatedState,
    isolated: bool,
}

impl DomainCopy {
    pub fn domain(&mut self) -> Domain<'_> {
        Domain { account: &mut self.account, isolated: self.isolated.then_some(&mut self.position) }
    }

    /// Selects the order's domain, and counts what is still settling as filled.
    pub fn ready_for(&mut self, matcher: &Matcher, entry: &Entry) -> Domain<'_> {
        let (account, nonce, filled) = (&entry.signed.ticket.account, entry.order().nonce, entry.taken());
        let slot = OrderRecord::slot_of(nonce);
        if let Some(record) = matcher.snapshot.order_record(account, nonce).ok().filter(|_| matcher.is_wide(account)) {
            self.account.orders.slots[slot] = record.slots[slot];
        }
        if self.account.orders.filled(nonce).is_some_and(|recorded| recorded < filled) {
            self.account.orders.slots[slot] = OrderSlot { nonce, filled };
        }
        self.isolated = entry.signed.ticket.domain().isolated;
        self.domain()
    }
}

/// The makers' accounts as earlier fills of the same trade have left them.
#[derive(Default)]
pub struct Copies(HashMap<Pubkey, DomainCopy>);

impl Copies {
    pub fn domain_of(&mut self, matcher: &Matcher, entry: &Entry) -> Result<Domain<'_>> {
        let ticket = &entry.signed.ticket;
        let copy = match self.0.entry(ticket.account) {
            hash_map::Entry::Occupied(copy) => copy.into_mut(),
            hash_map::Entry::Vacant(gap) => gap.insert(matcher.copy_of(ticket.domain(), ticket.market)?),
        };
        Ok(copy.ready_for(matcher, entry))
    }
}

/// Which makers a taker wants.
pub struct Search<'a> {
    pub side: Side,
    pub limit: Option<Price>,
    /// The accounts on the taking side.
    pub takers: &'a [Pubkey],
    /// Only makers with a lower priority.
    pub before: u64,
    /// A forced trade may use makers that a gap holds.
    pub is_forced: bool,
    /// Without one, the makers come strictly by price and time.
    pub route: Option<Route<'a>>,
}

/// How a forced trade goes round other trades, and round dust.
///
/// The program takes all that it can from each maker but the last. So a maker that another transaction counts on is
/// used only to finish the trade, and then they may land in any order. The last place in the transaction is also kept
/// for a maker that finishes it, so that small orders cannot crowd out a large one.
#[derive(Clone, Copy)]
pub struct Route<'a> {
    /// What the trade must fill.
    pub size: Lots,
    pub expected: &'a Expected,
}

pub struct Walk<'m> {
    matcher: &'m Matcher,
    market: &'m Market,
    most_makers: usize,
    copies: Copies,
    legs: Vec<Leg>,
    skipped: Vec<(OrderId, Error)>,
}

pub struct Rehearsal<T> {
    pub result: Result<T>,
    /// The makers that fill, in sequence.
    pub legs: Vec<Leg>,
    pub skipped: Vec<(OrderId, Error)>,
}

impl<T> Rehearsal<T> {
    /// The skipped makers, if there were so many that the walk gave up.
    pub fn clog(&self) -> &[(OrderId, Error)] {
        if self.skipped.len() == MOST_SKIPS {
            &self.skipped
        } else {
            &[]
        }
    }
}

impl Walk<'_> {
    /// The same walk before any maker has filled.
    pub fn afresh(&self) -> Self {
        Self { copies: Copies::default(), legs: Vec::new(), skipped: self.skipped.clone(), ..*self }
    }

    pub fn offer(&mut self, sweep: &mut Sweep, search: &Search) -> Result<()> {
        let (matcher, market) = (self.matcher, self.market);
        let Some(book) = matcher.book(market.id) else { return Ok(()) };
        let mut detours = 0;
        for entry in book.against(search.side, search.limit).filter_map(|id| matcher.entry(id)) {
            if !search.is_forced && matcher.is_held(entry) || matcher.is_past_fill_limit(entry, &self.legs) {
                continue;
            }
            let is_known = self.skipped.iter().any(|(id, _)| *id == entry.id);
            if entry.progress.priority >= search.before || is_known || matcher.has_reduced_all(entry) {
                continue;
            }
            let order = entry.order();
            let in_band = market.is_within_band(order.price)?;
            let too_far = !in_band && !is_through_the_band(order, market);
            if too_far || self.legs.len() == self.most_makers || self.skipped.len() == MOST_SKIPS {
                break;
            }
            if search.route.is_some_and(|route| self.goes_round(entry, route)) {
                detours += 1;
                if detours == MOST_DETOURS {
                    break;
                }
                continue;
            }
            // The program fails the whole instruction for these, so they must not get as far as the engine.
            let unusable = ensure(in_band, Error::OutsidePriceBand).and(matcher.vet(entry)).err();
            let account = entry.signed.ticket.account;
            let offer = if unusable.is_some() || search.takers.contains(&account) {
                match sweep.offer(order, None)? {
                    Offer::Skipped(reason) => Offer::Skipped(unusable.unwrap_or(reason)),
                    other => other,
                }
            } else {
                sweep.offer(order, Some(&mut self.copies.domain_of(matcher, entry)?)).unwrap_or_else(Offer::Skipped)
            };
            match offer {
                Offer::Filled(fill) => self.legs.push(Leg { order: entry.id, size: fill.size }),
                Offer::Skipped(reason) => self.skipped.push((entry.id, reason)),
                Offer::Unneeded => break,
            }
        }
        Ok(())
    }

    fn goes_round(&self, maker: &Entry, route: Route) -> bool {
        let expected = route.expected.get(&maker.id).copied().unwrap_or_default();
        let must_finish = !expected.is_zero() || !maker.settling.is_zero() || self.legs.len() + 1 == self.most_makers;
        let lacking = self.legs.iter().fold(route.size.0, |lacking, leg| lacking.saturating_sub(leg.size.0));
        must_finish && maker.available().0.saturating_sub(expected.0) < lacking
    }
}

/// Has the engine fill a maker's order at its own price, against a willing taker that does not exist. The taker wants
/// `size`, or the nearest size that the market allows.
pub fn offer_alone(venue: &mut Venue, order: &Order, maker: &mut Domain, size: Lots) -> Result<MakerFill> {
    let (bounds, highest) = (&venue.market.safeguards, venue.market.max_size);
    let most = if bounds.max_size.is_zero() { highest } else { bounds.max_size.min(highest) };
    let opposite = Order {
        price: order.price,
        size: size.max(bounds.min_size).min(most),
        expiry: u32::MAX,
        max_fee: Rate::ONE,
        flags: !order.flags & flags::SELL,
        ..Order::default()
    };
    let mut offer = Offer::Unneeded;
    let makers = |sweep: &mut Sweep| {
        offer = sweep.offer(order, Some(maker))?;
        // The taker's side is of no interest.
        Err(Error::InsufficientLiquidity)
    };
    let stopped = match_orders(venue, &mut Domain::cross(&mut AccountState::default()), &opposite, makers);
    match offer {
        Offer::Filled(fill) => Ok(fill),
        Offer::Skipped(reason) => Err(reason),
        Offer::Unneeded => stopped.and(Err(Error::InsufficientLiquidity)),
    }
}

/// Whether the order is outside the price band on the side where it would cross every order that can fill.
pub fn is_through_the_band(order: &Order, market: &MarketState) -> bool {
    market.is_within_band(order.price) == Ok(false) && order.side().accepts(market.mark, order.price)
}

impl Matcher {
    /// The checks of an order, apart from the engine's, that the passing of time can undo.
    pub(super) fn vet(&self, entry: &Entry) -> Result<()> {
        let ticket = &entry.signed.ticket;
        let account = self.snapshot.accounts.get(&ticket.account).filter(|it| it.opened_slot == entry.opened_slot);
        account.ok_or(Error::OrderCancelled)?.ensure_trader(&entry.signed.signer, self.now)?;
        let affordable = self.sponsored < self.limits.max_sponsored_positions;
        ensure(affordable || !self.lacks_position(entry) || !entry.settling.is_zero(), Error::WrongPosition)
    }

    pub(super) fn lacks_position(&self, entry: &Entry) -> bool {
        let domain = entry.signed.ticket.domain();
        domain.isolated && self.snapshot.position(&domain.account, entry.market()).is_none()
    }

    pub(super) fn copy_of(&self, domain: DomainKey, market: u16) -> Result<DomainCopy> {
        let account = self.snapshot.accounts.get(&domain.account).ok_or(Error::MissingAccount)?.state;
        let position = self.snapshot.position(&domain.account, market);
        let position = position.map_or(IsolatedState::empty(market), |position| position.state);
        Ok(DomainCopy { account, position, isolated: domain.isolated })
    }

    /// Runs `action` on a copy of the market's totals.
    pub(super) fn in_venue<T>(&self, market: &Market, action: impl FnOnce(&mut Venue) -> T) -> T {
        let prices = self.snapshot.prices();
        let (market, mut totals) = self.with_slack(*market);
        action(&mut Venue { market: &market, totals: &mut totals, prices: prices.at(self.now) })
    }

    /// The market and its totals, with open interest and its cap both raised. The totals may have been read before the
    /// accounts, and a long that closed would then take open interest below zero.
    pub(super) fn with_slack(&self, mut market: Market) -> (Market, Totals) {
        let mut totals = self.snapshot.market_totals(market.id).map(|it| it.state).unwrap_or_default();
        let slack = market.max_size.0;
        for lots in [&mut totals.open_interest, &mut market.params.max_open_interest] {
            lots.0 = lots.0.saturating_add(slack);
        }
        (market, totals)
    }

    /// Runs `action`, then has `build` make its transaction, with fewer makers each time until that fits.
    pub(super) fn rehearse<T>(
        &self,
        market: &Market,
        payer: &Pubkey,
        mut most_makers: usize,
        mut action: impl FnMut(&mut Venue, &mut Walk) -> Result<T>,
        build: impl Fn(&T, &[SignedTicket]) -> ballast_client::Result<Plan>,
    ) -> Rehearsal<(T, Plan)> {
        let mut skipped = Vec::new();
        loop {
            let known = skipped.len();
            let mut walk =
                Walk { matcher: self, market, most_makers, copies: Copies::default(), legs: Vec::new(), skipped };
            let result = self.in_venue(market, |venue| action(venue, &mut walk));
            let legs = walk.legs;
            skipped = walk.skipped;
            let result = match result {
                // A shortfall is reported as the first skip's reason. Without the skips the taker's own shows.
                Err(_) if skipped.len() > known => continue,
                Err(error) => Err(error),
                Ok(done) => match build(&done, &self.tickets(&legs)).and_then(|plan| self.fitting(plan, payer)) {
                    Ok(plan) => Ok((done, plan)),
                    Err(ClientError::TooLarge { .. }) if legs.len() > 1 => {
                        most_makers = legs.len() - 1;
                        continue;
                    }
                    Err(ClientError::TooLarge { .. }) => Err(Error::TooManyOrders),
                    Err(error) => Err(error.refusal().unwrap_or(Error::MissingAccount)),
                },
            };
            return Rehearsal { result, legs, skipped };
        }
    }

    fn tickets(&self, legs: &[Leg]) -> Vec<SignedTicket> {
        legs.iter().filter_map(|leg| self.entry(leg.order)).map(|entry| entry.signed.clone()).collect()
    }

    /// The plan, if it fits with the prices that it would carry.
    fn fitting(&self, plan: Plan, payer: &Pubkey) -> ballast_client::Result<Plan> {
        let format = self.settlement.format;
        let options = TransactionOptions {
            compute_unit_limit: Some(1),
            loaded_bytes_limit: Some(1),
            compute_unit_price: 1,
            format,
            ..Default::default()
        };
        self.carrier.carry(&self.snapshot, plan.clone())?.compile(payer, Default::default(), &options).map(|_| plan)
    }
}
