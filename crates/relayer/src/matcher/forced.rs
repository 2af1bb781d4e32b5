//! Makers for a liquidation or a resolution.

use super::{
    matching::spares_maker,
    quotes::{Offered, Quoted},
    rehearsal::{Route, Search, Walk},
    Matcher, OrderId,
};
use crate::api::{Code, Refusal};
use ballast_client::{
    program::{makers::MAX_BATCH, state::pauses},
    DomainKey, Pubkey, SignedTicket,
};
use ballast_engine::{
    error::ensure,
    forced::{liquidatable_size, liquidate_with_orders, worst_liquidation_price, Resolution},
    market::modes,
    sweep::Sweep,
    Error, Lots, Side, Venue,
};
use std::collections::HashMap;

/// Bounds the time for which one quote holds the lock. The next quote goes on clearing.
const MOST_CLEARINGS: usize = 8;

/// What other quotes expect of each maker.
pub(super) type Expected = HashMap<OrderId, Lots>;

/// What stands between a forced trade and its makers.
#[derive(Default)]
pub(super) struct Traffic {
    expected: Expected,
    /// Makers that cannot fill, where there were so many that they hid those behind them.
    clog: Vec<(OrderId, Error)>,
}

impl Matcher {
    /// Runs `quote`, and notes its makers. A quote cancels no order, unless hundreds that cannot fill are in its way:
    /// those go as they would in a match, since they could otherwise keep every forced trade from the book.
    pub(super) fn quote_forced(
        &mut self,
        market: u16,
        targets: &[DomainKey],
        quote: impl Fn(&Self, &mut Traffic) -> Quoted,
    ) -> Quoted {
        let mut traffic = Traffic { expected: self.floor(market).outstanding.by_maker(), ..Traffic::default() };
        let mut quoted = quote(self, &mut traffic);
        for _ in 0..MOST_CLEARINGS {
            traffic.clog.retain(|(_, reason)| !spares_maker(*reason) && *reason != Error::SelfTrade);
            if traffic.clog.is_empty() {
                break;
            }
            traffic.clog.drain(..).for_each(|(maker, reason)| self.turn_away(maker, reason));
            quoted = quote(self, &mut traffic);
        }
        quoted.inspect(|offered| self.floor(market).outstanding.note(targets, &offered.legs))
    }

    /// With a penalty and no `size`, it is for as much as the program would accept from this book.
    pub(super) fn quote_liquidation(
        &self,
        id: u16,
        signer: Pubkey,
        target: DomainKey,
        size: Option<Lots>,
        reward_account: Pubkey,
        traffic: &mut Traffic,
    ) -> Quoted {
        self.snapshot.exchange.ensure_running(pauses::LIQUIDATIONS)?;
        self.snapshot.account(&reward_account)?;
        ensure(reward_account != target.account, Error::SelfTrade)?;
        let (state, pool) = (self.snapshot.market(id)?.state(), self.snapshot.pool(id)?.state);
        let side = self.closing_side(target, id)?;
        state.params.ensure_allows(modes::WITH_ORDERS)?;
        state.ensure_trading(self.now)?;
        let liquidatable =
            self.in_venue(state, |venue| liquidatable_size(venue, &self.copy_of(target, id)?.domain()))?;
        let (wanted, is_open_ended) = (
            size.map_or(liquidatable, |size| size.min(liquidatable)),
            size.is_none() && state.safeguards.has_penalty(),
        );

        let mut rehearse = |expected: Option<&Expected>, may_shrink: bool| {
            let liquidate = |venue: &mut Venue, walk: &mut Walk, lots: Lots| {
                let route = expected.map(|expected| Route { size: lots, expected });
                let search =
                    Search { side, limit: None, takers: &[target.account], before: u64::MAX, is_forced: true, route };
                let stated = if is_open_ended { Some(lots) } else { size };
                let makers = |sweep: &mut Sweep| walk.offer(sweep, &search);
                liquidate_with_orders(venue, &mut { pool }, &mut self.copy_of(target, id)?.domain(), stated, makers)
                    .map(|_| stated)
            };
            let action = |venue: &mut Venue, walk: &mut Walk| {
                let passes = |lots| self.in_venue(state, |venue| liquidate(venue, &mut walk.afresh(), lots)).is_ok();
                let lots = if may_shrink { largest(wanted, passes).unwrap_or(wanted) } else { wanted };
                liquidate(venue, walk, lots)
            };
            let build = |stated: &Option<Lots>, makers: &[SignedTicket]| {
                self.snapshot.liquidate_position_with_orders(signer, reward_account, id, target, *stated, makers)
            };
            let rehearsal = self.rehearse(state, &signer, self.settlement.max_makers, action, build);
            traffic.clog.extend(rehearsal.clog());
            rehearsal.offered(id, |_| side)
        };
        let offered = rehearse(Some(&traffic.expected), false)
            .or_else(|_| rehearse(Some(&Expected::new()), is_open_ended))
            .or_else(|_| rehearse(None, false))?;
        Ok(Offered { liquidatable: Some(liquidatable), ..offered })
    }

    pub(super) fn quote_resolution(
        &self,
        id: u16,
        signer: Pubkey,
        targets: &[DomainKey],
        traffic: &mut Traffic,
    ) -> Quoted {
        self.snapshot.exchange.ensure_running(pauses::LIQUIDATIONS)?;
        let (state, pool) = (self.snapshot.market(id)?.state(), self.snapshot.pool(id)?.state);
        if targets.iter().enumerate().any(|(place, target)| targets[..place].contains(target)) {
            return Err(Code::InvalidRequest.because("A target is named twice"));
        }
        let room = MAX_BATCH.checked_sub(targets.len()).ok_or(Error::TooManyOrders)?;
        let mut rehearse = |expected: Option<&Expected>| {
            let action = |venue: &mut Venue, walk: &mut Walk| {
                let (mut resolution, mut takers) = (Resolution::begin(venue)?, Vec::new());
                let (mut bought, mut sold) = (Lots::ZERO, Lots::ZERO);
                for target in targets {
                    if let Some(closed) = resolution.include(venue, &mut self.copy_of(*target, id)?.domain())? {
                        takers.push(target.account);
                        let sum = if closed.side == Side::Buy { &mut bought } else { &mut sold };
                        *sum = sum.plus(closed.size)?;
                    }
                }
                let side = if bought > sold { Side::Buy } else { Side::Sell };
                let route = expected.map(|expected| Route { size: Lots(bought.0.abs_diff(sold.0)), expected });
                // Only the band limits a resolution's price, and the pool pays for a detour. So that has a limit.
                let limit = route.map(|_| worst_liquidation_price(state, side.opposite())).transpose()?;
                let search = Search { side, limit, takers: &takers, before: u64::MAX, is_forced: true, route };
                resolution.finish(venue, &mut { pool }, |sweep: &mut Sweep| walk.offer(sweep, &search)).map(|_| side)
            };
            let build =
                |_: &Side, makers: &[SignedTicket]| self.snapshot.resolve_positions(signer, id, targets, makers);
            let rehearsal = self.rehearse(state, &signer, self.settlement.max_makers.min(room), action, build);
            traffic.clog.extend(rehearsal.clog());
            rehearsal.offered(id, |side| side)
        };
        rehearse(Some(&traffic.expected)).or_else(|_| rehearse(None)).map_err(Refusal::from)
    }
}

/// The largest size up to `most` that passes, where a smaller one passes more easily.
pub(super) fn largest(most: Lots, passes: impl Fn(Lots) -> bool) -> Option<Lots> {
    if passes(most) {
        return Some(most);
    }
    let (mut good, mut bad) = (0, most.0);
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        *if passes(Lots(middle)) { &mut good } else { &mut bad } = middle;
    }
    (good > 0).then_some(Lots(good))
}
