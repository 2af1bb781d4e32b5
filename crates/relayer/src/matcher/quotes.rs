//! Makers for a trade whose taker signs the transaction: a close, a liquidation or a resolution.

use super::{
    rehearsal::{Rehearsal, Search, Walk},
    Leg, MatchId, Matcher,
};
use crate::api::{Code, Margin, QuoteRequest, Refusal, Target};
use ballast_client::{program::state::pauses, snapshot::MarketEntry, Decimal, DomainKey, Plan, Pubkey, SignedTicket};
use ballast_engine::{
    sweep::Sweep,
    trade::{close_with_orders, Close},
    Error, Lots, Price, Side, Venue,
};

/// What the book offers now. Nothing is reserved until it is [claimed](Matcher::claim).
pub struct Offered {
    pub market: u16,
    pub side: Side,
    pub legs: Vec<Leg>,
    pub plan: Plan,
    /// The most that a liquidation may take.
    pub liquidatable: Option<Lots>,
}

pub(super) type Quoted = Result<Offered, Refusal>;

impl<T> Rehearsal<(T, Plan)> {
    pub(super) fn offered(self, market: u16, side: impl FnOnce(T) -> Side) -> Result<Offered, Error> {
        let (done, plan) = self.result?;
        Ok(Offered { market, side: side(done), legs: self.legs, plan, liquidatable: None })
    }
}

impl Matcher {
    pub fn quote(&mut self, request: &QuoteRequest) -> Quoted {
        self.forget_quote(request);
        let (market, signer) = (self.market_named(request.market())?, request.signer().0);
        let domains = domains(request);
        for domain in &domains {
            self.snapshot.account(&domain.account)?;
        }
        let lots = |size: &Option<Decimal>| size.map(|size| market.units.lots(size)).transpose();
        let id = market.id();
        match (request, &domains[..]) {
            (QuoteRequest::Close { size, limit_price, .. }, [owner]) => {
                let limit = limit_price.map(|price| market.units.price(price)).transpose()?;
                self.quote_close(market, signer, *owner, lots(size)?, limit)
            }
            (QuoteRequest::Liquidation { size, reward_account, .. }, [target]) => {
                let size = lots(size)?;
                self.quote_forced(id, &domains, |matcher, traffic| {
                    matcher.quote_liquidation(id, signer, *target, size, reward_account.0, traffic)
                })
            }
            _ => self
                .quote_forced(id, &domains, |matcher, traffic| matcher.quote_resolution(id, signer, &domains, traffic)),
        }
    }

    /// Stops steering other quotes round this one's makers.
    pub fn forget_quote(&mut self, request: &QuoteRequest) {
        if let Ok(market) = self.market_named(request.market()).map(MarketEntry::id) {
            self.floor(market).outstanding.forget(&domains(request));
        }
    }

    pub fn ensure_available(&self, legs: &[Leg]) -> Result<(), Refusal> {
        let is_there = |leg: &Leg| self.orders.get(&leg.order).is_some_and(|maker| maker.available() >= leg.size);
        match legs.iter().all(is_there) {
            true => Ok(()),
            false => Err(Code::QuoteStale.because("A quoted maker has since filled or been cancelled; ask again")),
        }
    }

    /// Reserves a quote's makers, if all of them still have the size.
    pub fn claim(&mut self, legs: &[Leg]) -> Result<MatchId, Refusal> {
        self.ensure_available(legs)?;
        let id = self.reserve(None, legs.to_vec());
        self.meter(id, legs);
        Ok(id)
    }

    fn quote_close(
        &self,
        market: &MarketEntry,
        signer: Pubkey,
        owner: DomainKey,
        size: Option<Lots>,
        limit: Option<Price>,
    ) -> Quoted {
        self.snapshot.exchange.ensure_running(pauses::TRADING)?;
        self.snapshot.account(&owner.account)?.ensure_trader(&signer, self.now)?;
        let (id, side) = (market.id(), self.closing_side(owner, market.id())?);
        let no_limit = Price(if side == Side::Buy { u64::MAX } else { 0 });
        let close = Close { size, limit: limit.unwrap_or(no_limit), max_fee: market.state().params.taker_fee };
        let search = Search { side, limit, takers: &[owner.account], before: u64::MAX, is_forced: false, route: None };
        let action = |venue: &mut Venue, walk: &mut Walk| {
            let makers = |sweep: &mut Sweep| walk.offer(sweep, &search);
            close_with_orders(venue, &mut self.copy_of(owner, id)?.domain(), &close, makers).map(|_| side)
        };
        let build = |_: &Side, makers: &[SignedTicket]| {
            self.snapshot.close_position_with_orders(signer, self.fee_account, id, owner, close, makers)
        };
        let rehearsal = self.rehearse(market.state(), &signer, self.settlement.max_makers, action, build);
        Ok(rehearsal.offered(id, |side| side)?)
    }

    pub(super) fn closing_side(&self, domain: DomainKey, market: u16) -> Result<Side, Error> {
        Ok(self.snapshot.holding(domain, market).ok_or(Error::NoPosition)?.side().opposite())
    }
}

fn domains(request: &QuoteRequest) -> Vec<DomainKey> {
    let domain = |target: Target| DomainKey { account: target.account.0, isolated: target.margin == Margin::Isolated };
    request.targets().into_iter().map(domain).collect()
}
