//! Accepting an order: every check but that of the signature itself, which the caller makes outside the lock.

use super::{rehearsal::offer_alone, Entry, Matcher, OrderId, Progress, Serial};
use crate::{
    api::{Code, Refusal},
    store::Write,
};
use ballast_client::{program::state::pauses, Pubkey, SignedTicket};
use ballast_engine::{
    error::ensure,
    limits::ORDER_SLOTS,
    market::Holds,
    order::{flags, OrderRecord},
    Error, Lots, Market, MarketState, Order, Price, Rate, Totals, Venue,
};

/// Past this many unconcluded matches, settlement is not keeping up and new orders would only wait.
const MAX_BACKLOG: usize = 10_000;

pub enum Admitted {
    /// It is in the matcher, from now or from an earlier request.
    Order(OrderId),
    /// Its nonce is spent. The archive knows whether by this very order.
    Spent,
}

impl Matcher {
    /// `signed` must have a valid signature over its message.
    pub fn place(&mut self, signed: SignedTicket, immediate_or_cancel: bool) -> Result<Admitted, Refusal> {
        if let Some(id) = self.by_hash.get(&signed.hash) {
            return Ok(Admitted::Order(*id));
        }
        let (ticket, id) = (signed.ticket, self.next_id);
        let account = self.snapshot.account(&ticket.account)?;
        let mut entry = Entry {
            id,
            signed,
            opened_slot: account.opened_slot,
            immediate_or_cancel,
            placed_at: self.now,
            progress: Progress { priority: id, ..Progress::default() },
            settling: Lots::ZERO,
            triggered: ticket.order.is_triggered(self.snapshot.market(ticket.market)?.state().mark),
            suspended: false,
            failures: 0,
        };
        if self.traders.get(&ticket.account).is_some_and(|trader| trader.nonces.is_used(Serial::of(&entry))) {
            return Ok(Admitted::Spent);
        }
        self.snapshot.check_order(&entry.signed, self.now)?;
        let unfilled = account.state.orders.unfilled(&ticket.order, ticket.market)?;
        entry.raise_filled(ticket.order.size.minus(unfilled)?);
        self.check_terms(&entry)?;
        self.check_room(&entry)?;
        self.check_margin(&entry)?;

        self.take_id();
        self.metrics.orders_accepted.inc();
        self.effects.writes.push(Write::Order(Box::new(entry.clone())));
        self.enter(entry);
        self.announce(id);
        self.work(id);
        Ok(Admitted::Order(id))
    }

    /// One nonce for each slot that no open order holds, lowest first. All are above every nonce seen.
    pub fn free_nonces(&self, address: &Pubkey) -> Result<(u64, Vec<u64>), Refusal> {
        let account = self.snapshot.account(address)?;
        let record = &account.state.orders;
        let here = self.traders.get(address).and_then(|it| it.nonces.highest(account.opened_slot, record.epoch));
        let open = || self.orders_of(address).filter(|entry| entry.is_open()).map(|entry| entry.order().nonce);
        let highest = record.slots.iter().map(|slot| slot.nonce).chain(here).chain(open()).max().unwrap_or(0);
        let held = open().fold(0u64, |held, nonce| held | 1 << OrderRecord::slot_of(nonce));
        let above = (1..=ORDER_SLOTS as u64).filter_map(|step| highest.checked_add(step));
        let free: Vec<_> = above.filter(|nonce| held >> OrderRecord::slot_of(*nonce) & 1 == 0).collect();
        Ok((free.first().copied().unwrap_or(highest.saturating_add(1)), free))
    }

    fn check_terms(&self, entry: &Entry) -> Result<(), Refusal> {
        let (order, market) = (entry.order(), self.snapshot.market(entry.market())?.state());
        if let Some(other) = entry.signed.ticket.relayer.filter(|relayer| *relayer != self.key) {
            return Err(Code::WrongRelayer.because(format!("The order names {other}; this relayer is {}", self.key)));
        }
        if order.has(flags::POST_ONLY) && entry.is_immediate() {
            return Err(Code::InvalidRequest.because("A post-only order cannot be immediate-or-cancel or fill-or-kill"));
        }
        let least = self.limits.min_order_value;
        if !order.only_reduces() && self.snapshot.show_quote(order.size.at(order.price)?) < least {
            return Err(Code::OrderTooSmall.because(format!("An order must be worth at least {least}")));
        }
        self.snapshot.exchange.ensure_running(pauses::TRADING)?;
        market.ensure_trading(self.now)?;
        market.check_leverage(order.leverage)?;
        market.safeguards.check_size(order.size, order.only_reduces())?;
        ensure(self.now <= order.expiry.into(), Error::OrderExpired)?;
        ensure(highest_fee(entry, market) <= order.max_fee, Error::FeeAboveLimit)?;
        self.vet(entry)?;
        let takes = || entry.triggered && (entry.is_immediate() || self.would_take(entry));
        ensure(!(order.has(flags::POST_ONLY) && takes()), Error::PostOnly)?;
        Ok(ensure(!(self.is_partly_held(entry) && takes()), Error::GapHold)?)
    }

    fn check_room(&self, entry: &Entry) -> Result<(), Refusal> {
        let own = self.traders.get(&entry.signed.ticket.account).map_or(&[][..], |trader| &trader.orders);
        let is_open = |id: &OrderId| self.orders.get(id).is_some_and(|other| other.is_open());
        let (most, slot) = (self.limits.max_orders_per_account, Serial::of(entry).slot());
        if own.len() >= most && own.iter().filter(|(id, _)| is_open(id)).count() >= most {
            return Err(Code::TooManyOpenOrders.because(format!("An account may have {most} open orders")));
        }
        if let Some((_, nonce)) = own.iter().find(|(id, nonce)| OrderRecord::slot_of(*nonce) == slot && is_open(id)) {
            return Err(Code::SlotInUse.because(format!("The open order with nonce {nonce} holds slot {slot}")));
        }
        if self.orders.len() >= self.limits.max_open_orders {
            return Err(Code::TooManyOpenOrders.because("The relayer holds as many orders as it can"));
        }
        if self.matches.len() >= MAX_BACKLOG {
            return Err(Code::Unavailable.because("Settlement is behind; try again shortly"));
        }
        Ok(())
    }

    /// The account must be able to fill the whole order: at the mark, or at its own price if the mark went there.
    fn check_margin(&self, entry: &Entry) -> Result<(), Refusal> {
        let (order, market) = (entry.order(), self.snapshot.market(entry.market())?.state());
        // A stop-loss may come before its position, and is meant for a state unlike the present one.
        if order.only_reduces() && !entry.triggered {
            return Ok(());
        }
        let mark = Price((market.mark.0 - market.mark.0 % market.tick.0).max(market.tick.0));
        let awaits_the_mark = !order.side().accepts(mark, order.price);
        match self.fill_alone(entry, market, mark) {
            Err(_) if awaits_the_mark => {
                let mut moved = *market;
                moved.mark = order.price;
                self.fill_alone(entry, &moved, order.price)
            }
            result => result,
        }
        .map_err(Into::into)
    }

    /// Has the engine fill the order as a maker at `price`, once any hold has ended.
    fn fill_alone(&self, entry: &Entry, market: &Market, price: Price) -> ballast_engine::Result<()> {
        let mut market = *market;
        (market.params.maker_fee, market.watch.holds) = (highest_fee(entry, &market), Holds::default());
        let others = self.snapshot.markets.values().map(|other| other.state()).filter(|other| other.id != market.id);
        let markets: Vec<_> = others.chain([&market]).collect();
        let prices = self.snapshot.prices();
        let prices = ballast_engine::Prices { markets: &markets, ..prices.at(self.now) };
        let mut totals = self.snapshot.market_totals(market.id).map_or(Totals::default(), |totals| totals.state);
        let mut venue = Venue { market: &market, totals: &mut totals, prices };

        let terms = entry.order().flags & (flags::SELL | flags::ISOLATED | flags::REDUCE_ONLY | flags::PROTECTIVE);
        let own = Order { price, trigger: Price(0), flags: terms, ..*entry.order() };
        let mut copy = self.copy_of(entry.signed.ticket.domain(), market.id)?;
        offer_alone(&mut venue, &own, &mut copy.domain(), own.size).map(drop)
    }
}

/// The highest rate that the order may come to pay.
fn highest_fee(entry: &Entry, market: &MarketState) -> Rate {
    let (maker, taker) = (market.params.maker_fee, market.params.taker_fee);
    if entry.order().has(flags::POST_ONLY) {
        maker
    } else if entry.is_immediate() {
        taker
    } else {
        maker.max(taker)
    }
}
