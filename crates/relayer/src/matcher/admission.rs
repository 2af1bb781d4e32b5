//! Accepting an order: every check but that of the signature itself, which the caller makes outside the lock.

use super::{
    conditions::require, rehearsal::offer_alone, terms, triggers::Mark, ConnectionId, Entry, Held, Matcher, Objection,
    OrderId, Progress, Serial, Standby, Terms, Timing, Write,
};
use crate::{
    api::{ClientId, Code, Conditions, Refusal},
    bounds::largest_order,
};
use ballast_client::{program::state::pauses, SignedTicket};
use ballast_engine::{
    error::ensure, market::Holds, order::flags, Error, Lots, Market, MarketState, Order, Price, Rate, Side, Venue,
};

/// Past this many unconcluded matches, settlement is not keeping up and new orders would only wait.
const MAX_BACKLOG: usize = 10_000;

pub enum Admitted {
    /// It is in the matcher, from now or from an earlier request.
    Order(OrderId),
    /// Its nonce is spent. The archive knows whether by this very order.
    Spent,
}

impl Admitted {
    /// For a spent nonce that this very order did not spend.
    pub fn refusal() -> Refusal {
        Code::NonceUsed.because("An earlier order had this nonce, or a higher one in its slot; use next_nonce")
    }

    /// A request that still has something to do is no repeat, so none of its nonces may be spent.
    pub(super) fn ensure_unspent(all: &[Self]) -> Result<(), Objection> {
        let spent = all.iter().position(|admitted| matches!(admitted, Self::Spent));
        spent.map_or(Ok(()), |place| Err(Objection::to(place, Self::refusal())))
    }
}

/// An order to place. `signed` must have a valid signature over its message.
#[derive(Clone)]
pub struct Request {
    pub signed: SignedTicket,
    pub immediate_or_cancel: bool,
    pub conditions: Option<Conditions>,
    pub client_id: Option<ClientId>,
    pub connection: Option<ConnectionId>,
}

enum Examined {
    New(Box<Entry>),
    Known(Admitted),
}

impl Matcher {
    pub fn place(&mut self, request: &Request) -> Result<Admitted, Refusal> {
        let entry = match self.examine(request, &[])? {
            Examined::New(entry) => *entry,
            Examined::Known(known) => return Ok(known),
        };
        let id = entry.id;
        self.admit(vec![entry]);
        Ok(Admitted::Order(id))
    }

    /// Accepts all of one account's orders before any of them matches, or none.
    pub fn place_together(&mut self, requests: &[Request]) -> Result<Vec<Admitted>, Objection> {
        let (entries, admitted) = self.examine_all(requests, |_, _| Ok(()))?;
        self.admit(entries);
        Ok(admitted)
    }

    /// The new orders among the requests, and what would become of each. `check` gets each with the new ones before it.
    pub(super) fn examine_all(
        &self,
        requests: &[Request],
        check: impl Fn(&Entry, &[Entry]) -> Result<(), Refusal>,
    ) -> Result<(Vec<Entry>, Vec<Admitted>), Objection> {
        let (mut entries, mut admitted) = (Vec::new(), Vec::new());
        for (place, request) in requests.iter().enumerate() {
            let object = |refusal| Objection::to(place, refusal);
            match self.examine(request, &entries).map_err(object)? {
                Examined::New(entry) => {
                    check(&entry, &entries).map_err(object)?;
                    admitted.push(Admitted::Order(entry.id));
                    entries.push(*entry);
                }
                Examined::Known(known) => admitted.push(known),
            }
        }
        if !entries.is_empty() {
            Admitted::ensure_unspent(&admitted)?;
        }
        Ok((entries, admitted))
    }

    /// Spends the nonce of a refused order, so that whoever saw it cannot post it without its conditions.
    pub fn spend(&mut self, Request { signed, .. }: &Request) {
        let (ticket, order) = (&signed.ticket, &signed.ticket.order);
        let Ok(account) = self.snapshot.account(&ticket.account) else { return };
        if ticket.relayer == Some(self.key)
            && order.epoch <= account.state.orders.epoch
            && self.snapshot.check_order(signed, self.now).is_ok()
        {
            let serial = Serial { opened_slot: account.opened_slot, epoch: order.epoch, nonce: order.nonce };
            let slot = self.slot_of(&ticket.account, order.nonce);
            self.traders.entry(ticket.account).or_default().nonces.record(slot, serial);
            self.effects.writes.push(Write::Nonce(ticket.account, slot, serial));
        }
    }

    /// `earlier` are to be accepted with it.
    fn examine(&self, request: &Request, earlier: &[Entry]) -> Result<Examined, Refusal> {
        let (ticket, id) = (request.signed.ticket, self.next_id + earlier.len() as u64);
        let (account, market) = (self.snapshot.account(&ticket.account)?, self.snapshot.market(ticket.market)?);
        let terms = request.conditions.as_ref().map(|it| terms::terms(&market.units, it)).transpose()?;
        let terms = terms.filter(|terms| *terms != Terms::default());
        if let Some(known) = self.order(&request.signed.hash) {
            let is_the_same = known.held().map(|held| held.terms) == terms
                && (terms.is_none() || known.immediate_or_cancel == request.immediate_or_cancel);
            let differs = || Code::ConditionsDiffer.because("This order is already here, with other conditions");
            return is_the_same.then_some(Examined::Known(Admitted::Order(known.id))).ok_or_else(differs);
        }
        let mut entry = Entry {
            id,
            signed: request.signed.clone(),
            opened_slot: account.opened_slot,
            immediate_or_cancel: request.immediate_or_cancel,
            client_id: request.client_id.clone(),
            connection: request.connection,
            placed_at: self.now,
            progress: Progress { priority: id, tethered: self.tethers(request.connection), ..Progress::default() },
            settling: Lots::ZERO,
            held: terms.map(|terms| Box::new(Held { terms, ..Held::default() })),
            standby: Standby::default(),
            triggered: true,
            suspended: false,
            failures: 0,
        };
        let is_used = self.traders.get(&ticket.account).is_some_and(|it| it.nonces.is_used(Serial::of(&entry)));
        let edits_an_open_order = entry.replaces().and_then(|hash| self.order(&hash.0)).is_some_and(Entry::is_open);
        if is_used && !edits_an_open_order {
            return Ok(Examined::Known(Admitted::Spent));
        }
        self.snapshot.check_order(&entry.signed, self.now)?;
        let unfilled =
            self.snapshot.order_record(&ticket.account, ticket.order.nonce)?.unfilled(&ticket.order, ticket.market)?;
        entry.raise_filled(ticket.order.size.minus(unfilled)?);
        self.take_up_conditions(&mut entry, market.state(), earlier)?;
        entry.triggered = entry.is_due(market.state().mark);
        if !entry.triggered {
            entry.start_aside();
        }
        self.check_connection(entry.connection)?;
        self.check_position(&entry)?;
        self.check_terms(&entry)?;
        self.check_freeze(&entry)?;
        self.check_room(&entry, earlier)?;
        self.check_client_id(&entry, earlier)?;
        self.check_margin(&entry)?;
        Ok(Examined::New(Box::new(entry)))
    }

    fn take_up_conditions(&self, entry: &mut Entry, market: &Market, earlier: &[Entry]) -> Result<(), Refusal> {
        let Some(mut held) = entry.held().copied() else { return Ok(()) };
        let (terms, order) = (held.terms, *entry.order());
        terms.check_form(entry)?;
        self.check_slices(entry, market)?;
        if let (Timing::Trail { lag, activation }, Side::Sell) = (terms.timing, order.side()) {
            let first = lag.behind(activation.map_or(market.mark, Price).max(market.mark), Side::Sell);
            require(first.0 > 0, "A trail's distance must be less than the price")?;
        }
        held.watch.after = self.latest_sequence(market.id);
        held.tie.whole = terms.position && terms.parent.is_none() && order.size >= largest_order(market);
        if terms.replaces.is_none() {
            held.tie.parent_nonce = self.parent_nonce(entry, earlier)?;
        }
        entry.held = Some(Box::new(held));
        if let Some(hash) = terms.replaces {
            self.take_over(entry, hash)?;
        }
        // A trail that an edit has kept may have followed a later mark than this one.
        if let Some(held) = entry.held.as_deref_mut().filter(|held| held.watch.best.is_none()) {
            held.follow(order.side(), Mark::of(market), self.now);
        }
        Ok(())
    }

    /// The entries are of one account, and their ids are the next ones.
    pub(super) fn admit(&mut self, entries: Vec<Entry>) {
        let Some(account) = entries.first().map(|entry| entry.signed.ticket.account) else { return };
        let ids = self.next_id..self.next_id + entries.len() as u64;
        self.next_id = ids.end;
        self.at_once(&account, |matcher| {
            for entry in entries {
                matcher.metrics.orders_accepted.inc();
                matcher.give_way(&entry);
                matcher.effects.writes.push(Write::Order(Box::new(entry.clone())));
                matcher.enter(entry);
            }
        });
        for id in ids {
            self.announce(id);
            self.release_slice(id);
            self.work(id);
        }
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
        // A pause is when a trader most wants a stop, and one that is not due yet trades nothing.
        if entry.triggered || entry.held.is_none() {
            self.snapshot.exchange.ensure_running(pauses::TRADING)?;
        }
        market.ensure_trading(self.now)?;
        market.check_leverage(order.leverage)?;
        market.safeguards.check_size(order.size, order.only_reduces())?;
        ensure(self.now <= order.expiry.into(), Error::OrderExpired)?;
        ensure(highest_fee(entry, market) <= order.max_fee, Error::FeeAboveLimit)?;
        self.vet(entry)?;
        let takes = || entry.triggered && (entry.is_immediate() || self.would_take(entry));
        ensure(!(order.has(flags::POST_ONLY) && takes()), Error::PostOnly)?;
        let cause = self.snapshot.market(entry.market())?.state().refusal_of_risk(Error::GapHold);
        Ok(ensure(!(self.is_partly_held(entry) && takes()), cause)?)
    }

    fn check_room(&self, entry: &Entry, earlier: &[Entry]) -> Result<(), Refusal> {
        let own = self.traders.get(&entry.signed.ticket.account).map_or(&[][..], |trader| &trader.orders);
        let is_open = |id: &OrderId| self.orders.get(id).is_some_and(|other| other.is_open() && !entry.edits(other));
        let slots = self.snapshot.order_slots(&entry.signed.ticket.account)?;
        let (most, slot_of) = (self.limits.max_orders_per_account.min(slots), |nonce: u64| nonce as usize % slots);
        let slot = slot_of(entry.order().nonce);
        let room = most.saturating_sub(earlier.iter().filter(|other| other.replaces().is_none()).count());
        if own.len() >= room && own.iter().filter(|(id, _)| is_open(id)).count() >= room {
            return Err(Code::TooManyOpenOrders.because(format!("An account may have {most} open orders")));
        }
        if let Some((_, nonce)) = own.iter().find(|(id, nonce)| slot_of(*nonce) == slot && is_open(id)) {
            return Err(Code::SlotInUse.because(format!("The open order with nonce {nonce} holds slot {slot}")));
        }
        if earlier.iter().any(|other| slot_of(other.order().nonce) == slot) {
            return Err(Code::SlotInUse.because(format!("Another order of the request holds slot {slot}")));
        }
        if self.orders.len() + earlier.len() >= self.limits.max_open_orders {
            return Err(Code::TooManyOpenOrders.because("The relayer holds as many orders as it can"));
        }
        if self.matches.len() >= MAX_BACKLOG {
            return Err(Code::Unavailable.because("Settlement is behind; try again shortly"));
        }
        Ok(())
    }

    fn check_client_id(&self, entry: &Entry, earlier: &[Entry]) -> Result<(), Refusal> {
        let Some(name) = &entry.client_id else { return Ok(()) };
        let holder = self.traders.get(&entry.signed.ticket.account).and_then(|trader| trader.client_ids.get(name));
        let holder = holder.and_then(|id| self.orders.get(id)).filter(|other| other.is_open() && !entry.edits(other));
        if holder.is_some() || earlier.iter().any(|other| other.client_id == entry.client_id) {
            return Err(Code::ClientIdInUse.because(format!("An open order of the account has the client id {name}")));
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
        let (mut market, mut totals) = self.with_slack(*market);
        (market.params.maker_fee, market.watch.holds) = (highest_fee(entry, &market), Holds::default());
        let others = self.snapshot.markets.values().map(|other| other.state()).filter(|other| other.id != market.id);
        let markets: Vec<_> = others.chain([&market]).collect();
        let prices = self.snapshot.prices();
        let prices = ballast_engine::Prices { markets: &markets, ..prices.at(self.now) };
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
