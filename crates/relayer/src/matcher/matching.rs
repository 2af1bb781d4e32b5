//! Price-time matching. The later of two crossing orders takes, at the earlier one's price.

use super::{
    rehearsal::{is_through_the_band, Rehearsal, Search, Walk},
    Draft, Entry, Leg, Matcher, OrderId,
};
use ballast_client::{program::state::pauses, Plan, SignedTicket};
use ballast_engine::{
    order::flags,
    sweep::Sweep,
    trade::{match_orders_up_to, Trade},
    Error, Lots, Side, Venue,
};

/// Whether a refusal says nothing against the order: it passes with time, or when other matches conclude.
fn is_passing(reason: Error) -> bool {
    use Error::*;
    matches!(reason, StalePrice | Paused | TriggerNotMet | OrderFilled | MissingMarket | MissingAsset)
}

/// Whether a maker that was skipped stays on the book. A gap's hold ends, though too late for a taker.
pub fn spares_maker(reason: Error) -> bool {
    is_passing(reason) || matches!(reason, Error::GapHold | Error::OraclesDisagree)
}

impl Matcher {
    /// Matches as much of an order as it can take now.
    pub(super) fn work(&mut self, id: OrderId) {
        while let Some(entry) = self.orders.get(&id).filter(|entry| !entry.available().is_zero()) {
            if self.awaits_liquidation(entry) {
                return self.turn_away(id, Error::BelowMaintenance);
            }
            if self.has_reduced_all(entry) || !self.would_take(entry) {
                return self.stop_taking(id);
            }
            if entry.order().has(flags::POST_ONLY) {
                return self.end(id, Error::PostOnly);
            }
            let (market, immediate, keeps_trying) = (entry.market(), entry.is_immediate(), entry.keeps_trying());
            let Rehearsal { result, legs, mut skipped } = self.rehearse_match(entry);
            // A maker may fail only because of fills ahead of it, so its skip stands only if those happen.
            skipped.retain(|(_, reason)| !spares_maker(*reason) && (result.is_ok() || legs.is_empty()));
            skipped.iter().for_each(|(maker, reason)| self.turn_away(*maker, *reason));
            match result {
                Ok((trade, plan)) => self.propose(Leg { order: id, size: trade.size }, legs, plan),
                Err(Error::InsufficientLiquidity) if !skipped.is_empty() => {}
                Err(Error::InsufficientLiquidity) => return self.stop_taking(id),
                Err(reason @ (Error::Paused | Error::StalePrice)) if keeps_trying => return self.set_aside(id, reason),
                Err(reason) if is_passing(reason) => {
                    self.floor(market).waiting.extend(immediate.then_some(id));
                    return;
                }
                Err(reason) => return self.turn_away(id, reason),
            }
        }
    }

    /// Lets the later orders take where the book is crossed, as it is when a match gives its size back.
    pub(super) fn uncross(&mut self, market: u16) {
        let mut crossed = self.floor(market).book.crossed();
        crossed.retain(|id| self.orders.get(id).is_some_and(|entry| !self.is_held(entry)));
        let has = |side| crossed.iter().any(|id| self.orders.get(id).is_some_and(|it| it.order().side() == side));
        if !(has(Side::Buy) && has(Side::Sell)) {
            return;
        }
        crossed.sort_by_key(|id| self.orders.get(id).map(|entry| entry.progress.priority));
        crossed.into_iter().for_each(|id| self.work(id));
    }

    pub(super) fn would_take(&self, entry: &Entry) -> bool {
        let (order, before) = (entry.order(), takes_before(entry));
        let (Some(book), Ok(market)) = (self.book(entry.market()), self.snapshot.market(entry.market())) else {
            return false;
        };
        let mut makers =
            book.against(order.side(), Some(entry.limit(market.state()))).filter_map(|id| self.orders.get(&id));
        makers.any(|maker| maker.progress.priority < before && !self.is_held(maker))
    }

    /// Whether what a reduce-only order has in flight is already all that there is to reduce.
    pub(super) fn has_reduced_all(&self, entry: &Entry) -> bool {
        let (order, ticket) = (entry.order(), &entry.signed.ticket);
        let holding = || self.snapshot.holding(ticket.domain(), ticket.market).unwrap_or_default();
        order.only_reduces() && !entry.settling.is_zero() && holding().reducible_by(order.side()) <= entry.settling
    }

    /// The order has taken what it can. The rest of it stays on the book, if it may.
    pub(super) fn stop_taking(&mut self, id: OrderId) {
        let Some(entry) = self.orders.get(&id) else { return };
        let Ok(market) = self.snapshot.market(entry.market()) else { return };
        if entry.keeps_trying() {
            let market = *market.state();
            return if entry.is_sliced() { self.close_slice(id, &market) } else { self.stand_by(id, &market) };
        }
        // While any of it is settling it stays open, so that it can take again if that fails.
        if entry.is_immediate() && entry.settling.is_zero() {
            self.end(id, Error::InsufficientLiquidity);
        } else if !entry.is_immediate() && is_through_the_band(entry.order(), market.state()) {
            self.end(id, Error::OutsidePriceBand);
        } else {
            self.rest(id);
        }
    }

    fn rehearse_match(&self, taker: &Entry) -> Rehearsal<(Trade, Plan)> {
        let refused = |error| Rehearsal { result: Err(error), legs: Vec::new(), skipped: Vec::new() };
        let Ok(market) = self.snapshot.market(taker.market()) else { return refused(Error::MarketExpired) };
        if let Err(error) = self.snapshot.exchange.ensure_running(pauses::TRADING).and(self.vet(taker)) {
            return refused(error);
        }
        let (ticket, before) = (&taker.signed.ticket, takes_before(taker));
        let (side, limit) = (ticket.order.side(), Some(taker.limit(market.state())));
        // The program knows nothing of conditions, so the transaction itself says how much they allow.
        let most = taker.held().filter(|_| taker.keeps_trying()).map(|_| taker.available());
        let search = Search { side, limit, takers: &[ticket.account], before, is_forced: false, route: None };
        let action = |venue: &mut Venue, walk: &mut Walk| {
            let mut copy = self.copy_of(ticket.domain(), ticket.market)?;
            let makers = |sweep: &mut Sweep| walk.offer(sweep, &search);
            match_orders_up_to(
                venue,
                &mut copy.ready_for(self, taker),
                &ticket.order,
                most.unwrap_or(Lots(u64::MAX)),
                makers,
            )
        };
        let build = |trade: &Trade, makers: &[SignedTicket]| match most {
            Some(_) => self.snapshot.match_orders_up_to(self.key, self.fee_account, &taker.signed, makers, trade.size),
            None => self.snapshot.match_orders(self.key, self.fee_account, &taker.signed, makers),
        };
        let rehearse = |most_makers| self.rehearse(market.state(), &self.key, most_makers, action, build);
        let mut rehearsal = rehearse(self.settlement.max_makers);
        // Open interest is judged on the whole trade, so the first makers, if they are closing, may do without the rest.
        while matches!(rehearsal.result, Err(Error::MarketReduceOnly | Error::OraclesDisagree))
            && rehearsal.legs.len() > 1
            && !ticket.order.has(flags::FILL_OR_KILL)
        {
            rehearsal = rehearse(rehearsal.legs.len() - 1);
        }
        let carry =
            |(trade, plan)| Ok((trade, self.carrier.carry(&self.snapshot, plan).map_err(|_| Error::MissingMarket)?));
        Rehearsal { result: rehearsal.result.and_then(carry), ..rehearsal }
    }

    fn propose(&mut self, taker: Leg, makers: Vec<Leg>, plan: Plan) {
        let legs: Vec<_> = [taker].into_iter().chain(makers.iter().copied()).collect();
        let entries = || legs.iter().filter_map(|leg| self.orders.get(&leg.order));
        self.sponsored += entries().filter(|entry| self.lacks_position(entry) && entry.settling.is_zero()).count();
        let (id, now) = (self.reserve(Some(taker.order), legs), self.now);
        self.update(taker.order, |entry| {
            entry.standby.notice = None;
            if entry.is_sliced() {
                entry.held.iter_mut().for_each(|held| held.slicing.keep_apart(now));
            }
        });
        self.effects.drafts.push(Draft { id, plan, makers: makers.len() });
        self.meter(id, &makers);
    }
}

/// A resting order takes only from earlier ones. One that is off the book has no place in time: nobody takes from it.
fn takes_before(entry: &Entry) -> u64 {
    if entry.only_takes() {
        u64::MAX
    } else {
        entry.progress.priority
    }
}
