//! Makers for a trade whose taker signs the transaction: a close, a liquidation or a resolution.

use super::{
    rehearsal::{Rehearsal, Search, Walk},
    Leg, MatchId, Matcher,
};
use crate::api::{Code, Margin, QuoteRequest, Refusal, Target};
use ballast_client::{
    program::{makers::MAX_BATCH, state::pauses},
    snapshot::MarketEntry,
    Decimal, DomainKey, Plan, Pubkey, SignedTicket,
};
use ballast_engine::{
    error::ensure,
    forced::{liquidate_with_orders, Resolution},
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
}

type Quoted = Result<Rehearsal<(Side, Plan)>, Refusal>;

impl Matcher {
    pub fn quote(&self, request: &QuoteRequest) -> Result<Offered, Refusal> {
        let (market, signer) = (self.market_named(request.market())?, request.signer().0);
        let domains: Vec<_> = request.targets().iter().map(domain).collect();
        for domain in &domains {
            self.snapshot.account(&domain.account)?;
        }
        let lots = |size: &Option<Decimal>| size.map(|size| market.units.lots(size)).transpose();
        let Rehearsal { result, legs, .. } = match (request, &domains[..]) {
            (QuoteRequest::Close { size, limit_price, .. }, [owner]) => {
                let limit = limit_price.map(|price| market.units.price(price)).transpose()?;
                self.quote_close(market, signer, *owner, lots(size)?, limit)
            }
            (QuoteRequest::Liquidation { size, reward_account, .. }, [target]) => {
                self.quote_liquidation(market, signer, *target, lots(size)?, reward_account.0)
            }
            _ => self.quote_resolution(market, signer, &domains),
        }?;
        let (side, plan) = result?;
        Ok(Offered { market: market.id(), side, legs, plan })
    }

    /// Reserves a quote's makers, if all of them still have the size.
    pub fn claim(&mut self, legs: &[Leg]) -> Result<MatchId, Refusal> {
        let is_there = |leg: &Leg| self.orders.get(&leg.order).is_some_and(|maker| maker.available() >= leg.size);
        if !legs.iter().all(is_there) {
            return Err(Code::QuoteStale.because("A quoted maker has since filled or been cancelled; ask again"));
        }
        Ok(self.reserve(None, legs.to_vec()))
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
        let search = Search { side, limit, takers: &[owner.account], before: u64::MAX };
        let action = |venue: &mut Venue, walk: &mut Walk| {
            let makers = |sweep: &mut Sweep| walk.offer(sweep, &search);
            close_with_orders(venue, &mut self.copy_of(owner, id)?.domain(), &close, makers).map(|_| side)
        };
        let build = |_: &Side, makers: &[SignedTicket]| {
            self.snapshot.close_position_with_orders(signer, self.fee_account, id, owner, close, makers)
        };
        Ok(self.rehearse(market.state(), &signer, self.settlement.max_makers, action, build))
    }

    fn quote_liquidation(
        &self,
        market: &MarketEntry,
        signer: Pubkey,
        target: DomainKey,
        size: Option<Lots>,
        reward_account: Pubkey,
    ) -> Quoted {
        self.snapshot.exchange.ensure_running(pauses::LIQUIDATIONS)?;
        self.snapshot.account(&reward_account)?;
        ensure(reward_account != target.account, Error::SelfTrade)?;
        let (id, side) = (market.id(), self.closing_side(target, market.id())?);
        let (pool, search) =
            (self.snapshot.pool(id)?, Search { side, limit: None, takers: &[target.account], before: u64::MAX });
        let action = |venue: &mut Venue, walk: &mut Walk| {
            let (mut pool, makers) = (pool.state, |sweep: &mut Sweep| walk.offer(sweep, &search));
            liquidate_with_orders(venue, &mut pool, &mut self.copy_of(target, id)?.domain(), size, makers).map(|_| side)
        };
        let build = |_: &Side, makers: &[SignedTicket]| {
            self.snapshot.liquidate_position_with_orders(signer, reward_account, id, target, size, makers)
        };
        Ok(self.rehearse(market.state(), &signer, self.settlement.max_makers, action, build))
    }

    fn quote_resolution(&self, market: &MarketEntry, signer: Pubkey, targets: &[DomainKey]) -> Quoted {
        self.snapshot.exchange.ensure_running(pauses::LIQUIDATIONS)?;
        let (id, pool) = (market.id(), self.snapshot.pool(market.id())?);
        if targets.iter().enumerate().any(|(place, target)| targets[..place].contains(target)) {
            return Err(Code::InvalidRequest.because("A target is named twice"));
        }
        let action = |venue: &mut Venue, walk: &mut Walk| {
            let (mut resolution, mut takers, mut bought) = (Resolution::begin(venue)?, Vec::new(), 0i128);
            for target in targets {
                if let Some(closed) = resolution.include(venue, &mut self.copy_of(*target, id)?.domain())? {
                    takers.push(target.account);
                    bought += i128::from(closed.size.0) * if closed.side == Side::Buy { 1 } else { -1 };
                }
            }
            let side = if bought > 0 { Side::Buy } else { Side::Sell };
            let search = Search { side, limit: None, takers: &takers, before: u64::MAX };
            resolution.finish(venue, &mut { pool.state }, |sweep: &mut Sweep| walk.offer(sweep, &search)).map(|_| side)
        };
        let build = |_: &Side, makers: &[SignedTicket]| self.snapshot.resolve_positions(signer, id, targets, makers);
        let room = MAX_BATCH.checked_sub(targets.len()).ok_or(Error::TooManyOrders)?;
        Ok(self.rehearse(market.state(), &signer, self.settlement.max_makers.min(room), action, build))
    }

    fn closing_side(&self, domain: DomainKey, market: u16) -> Result<Side, Error> {
        Ok(self.snapshot.holding(domain, market).ok_or(Error::NoPosition)?.side().opposite())
    }
}

fn domain(target: &Target) -> DomainKey {
    DomainKey { account: target.account.0, isolated: target.margin == Margin::Isolated }
}
