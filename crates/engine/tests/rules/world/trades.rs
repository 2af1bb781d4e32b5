//! Every kind of trade: with orders, forced, at the desk and at expiry.

use super::*;
use ballast_engine::{
    dated::{DeskOpen, DeskTrade, Leg, Pair, Settled},
    forced::{Caller, Closed, Deleveraged, Liquidation, Resolution, Resolved, Takeover, TakeoverTerms},
    sweep::{Offer, Sweep},
    trade::{Close, Trade},
};

/// The size of a close that takes the whole position.
pub const WHOLE: Option<Lots> = None;

pub fn lots(size: u64) -> Option<Lots> {
    Some(Lots(size))
}

/// The limit at which `side` accepts every price.
pub fn any_price(side: Side) -> Price {
    Price(if side == Buy { u64::MAX } else { 0 })
}

/// One market and everyone who can trade in it.
struct Floor<'a> {
    venue: Venue<'a>,
    pool: &'a mut Pool,
    crowd: Crowd<'a>,
}

struct Crowd<'a> {
    market: usize,
    traders: &'a mut [Trader],
    offers: &'a mut Vec<Offer>,
}

impl Crowd<'_> {
    /// Lends one domain together with the others, and keeps whatever was done to it, also by a refusal.
    fn lend<T>(&mut self, who: Who, action: impl FnOnce(&mut Domain, &mut Self) -> T) -> T {
        let mut trader = self.traders[who.trader];
        let result = action(&mut trader.domain(self.market, who), self);
        self.traders[who.trader] = trader;
        result
    }

    fn two(&mut self, first: Who, second: Who) -> Result<(Domain<'_>, Domain<'_>)> {
        let [one, other] = self.traders.get_disjoint_mut([first.trader, second.trader]).or(Err(DuplicateAccount))?;
        Ok((one.domain(self.market, first), other.domain(self.market, second)))
    }

    fn offer(&mut self, sweep: &mut Sweep, makers: &[Ticket], takers: &[Who]) -> Result<()> {
        for Ticket { who, order } in makers {
            let (before, maker) = (self.traders[who.trader], &mut self.traders[who.trader]);
            let is_taker = takers.iter().any(|taker| taker.trader == who.trader);
            let offer = sweep.offer(order, (!is_taker).then_some(&mut maker.domain(self.market, *who)))?;
            let unchanged = bytemuck::bytes_of(&before) == bytemuck::bytes_of(maker);
            assert_eq!(unchanged, !matches!(offer, Offer::Filled(_)), "only a fill changes a maker: {offer:?}");
            self.offers.push(offer);
        }
        Ok(())
    }

    fn credit(&mut self, who: Who, amount: Atoms) -> Result<()> {
        self.traders[who.trader].account.credit(amount)
    }
}

struct Settling<'a>(Crowd<'a>, [Who; 2]);

impl Pair for Settling<'_> {
    fn with<T>(&mut self, leg: Leg, action: impl FnOnce(&mut Domain) -> Result<T>) -> Result<T> {
        self.0.lend(self.1[leg as usize], |domain, _| action(domain))
    }
}

impl World {
    fn floor<'a>(&'a mut self, market: usize, prices: &Prices<'a>) -> Floor<'a> {
        let venue = Venue { market: &self.markets[market], totals: &mut self.totals[market], prices: *prices };
        let crowd = Crowd { market, traders: &mut self.traders, offers: &mut self.offers };
        Floor { venue, pool: &mut self.pools[market], crowd }
    }

    fn on_floor<T>(&mut self, market: usize, action: impl FnOnce(Floor) -> Result<T>) -> Result<T> {
        self.step(|world, prices| action(world.floor(market, prices)))
    }

    fn with_makers<T>(
        &mut self,
        market: usize,
        makers: &[Ticket],
        action: impl FnOnce(Floor, &[Ticket]) -> Result<T>,
    ) -> Result<T> {
        let makers: Vec<Ticket> = makers.iter().map(|maker| self.sign(*maker)).collect();
        self.transaction(|world, prices| action(world.floor(market, prices), &makers))
    }

    pub fn trade(&mut self, market: usize, taker: Ticket, makers: &[Ticket]) -> Result<Trade> {
        self.trade_up_to(market, taker, None, makers)
    }

    pub fn trade_up_to(&mut self, market: usize, taker: Ticket, most: Option<u64>, makers: &[Ticket]) -> Result<Trade> {
        let Ticket { who, order } = self.sign(taker);
        self.with_makers(market, makers, |Floor { mut venue, mut crowd, .. }, makers| {
            let trade = crowd.lend(who, |taker, crowd| {
                let makers = |sweep: &mut Sweep| crowd.offer(sweep, makers, &[who]);
                match most {
                    Some(most) => trade::match_orders_up_to(&mut venue, taker, &order, Lots(most), makers),
                    None => trade::match_orders(&mut venue, taker, &order, makers),
                }
            })?;
            crowd.credit(RELAYER, trade.relayer_fee).and(Ok(trade))
        })
    }

    /// Bob makes the other side, at the order's price.
    pub fn with_bob(&mut self, market: usize, taker: Ticket) -> Result<Trade> {
        let Order { size, price, .. } = taker.order;
        self.trade(market, taker, &[order(BOB, taker.order.side().opposite(), size.0, price.0)])
    }

    /// At any price and fee.
    pub fn close(&mut self, market: usize, who: Who, size: Option<Lots>, makers: &[Ticket]) -> Result<Trade> {
        let limit = any_price(self.holding(market, who).side().opposite());
        self.close_within(market, who, Close { size, limit, max_fee: Rate::ONE }, makers)
    }

    pub fn close_within(&mut self, market: usize, who: Who, close: Close, makers: &[Ticket]) -> Result<Trade> {
        self.with_makers(market, makers, |Floor { mut venue, mut crowd, .. }, makers| {
            let trade = crowd.lend(who, |owner, crowd| {
                let makers = |sweep: &mut Sweep| crowd.offer(sweep, makers, &[who]);
                trade::close_with_orders(&mut venue, owner, &close, makers)
            })?;
            crowd.credit(RELAYER, trade.relayer_fee).and(Ok(trade))
        })
    }

    pub fn liquidate(&mut self, market: usize, who: Who, size: Option<Lots>, makers: &[Ticket]) -> Result<Liquidation> {
        self.with_makers(market, makers, |Floor { mut venue, pool, mut crowd }, makers| {
            let liquidation = crowd.lend(who, |target, crowd| {
                let makers = |sweep: &mut Sweep| crowd.offer(sweep, makers, &[who]);
                forced::liquidate_with_orders(&mut venue, pool, target, size, makers)
            })?;
            crowd.credit(KEEPER, liquidation.reward).and(Ok(liquidation))
        })
    }

    pub fn liquidatable_size(&mut self, market: usize, who: Who) -> Result<Lots> {
        self.on_floor(market, |Floor { venue, mut crowd, .. }| {
            crowd.lend(who, |target, _| forced::liquidatable_size(&venue, target))
        })
    }

    /// Terms that accept any price and any bad debt.
    pub fn open_terms(&self, market: usize, who: Who, size: Option<Lots>) -> TakeoverTerms {
        let limit = any_price(self.holding(market, who).side());
        TakeoverTerms { size, limit, max_bad_debt: atoms((1 << 62) - 1), leverage: Leverage::HIGHEST }
    }

    pub fn take_over(&mut self, market: usize, who: Who, size: Option<Lots>, by: Who) -> Result<Takeover> {
        self.take_over_within(market, who, by, self.open_terms(market, who, size))
    }

    pub fn take_over_within(&mut self, market: usize, who: Who, by: Who, terms: TakeoverTerms) -> Result<Takeover> {
        self.on_floor(market, |Floor { mut venue, pool, mut crowd }| {
            let (mut target, mut liquidator) = crowd.two(who, by)?;
            forced::take_over(&mut venue, pool, &mut target, &mut liquidator, &terms)
        })
    }

    /// Also returns what became of each of the distressed.
    pub fn resolve(
        &mut self,
        market: usize,
        distressed: &[Who],
        makers: &[Ticket],
    ) -> Result<(Resolved, Vec<Option<Closed>>)> {
        self.with_makers(market, makers, |Floor { mut venue, pool, mut crowd }, makers| {
            let mut batch = Resolution::begin(&venue)?;
            let include = |who: &Who| crowd.lend(*who, |domain, _| batch.include(&mut venue, domain));
            let closed = distressed.iter().map(include).collect::<Result<_>>()?;
            let makers = |sweep: &mut Sweep| crowd.offer(sweep, makers, distressed);
            Ok((batch.finish(&mut venue, pool, makers)?, closed))
        })
    }

    pub fn deleverage(&mut self, market: usize, who: Who, size: Option<Lots>, against: Who) -> Result<Deleveraged> {
        self.deleverage_as(Caller::Keeper, market, who, size, against)
    }

    pub fn deleverage_as(
        &mut self,
        caller: Caller,
        market: usize,
        who: Who,
        size: Option<Lots>,
        against: Who,
    ) -> Result<Deleveraged> {
        self.on_floor(market, |Floor { mut venue, pool, mut crowd }| {
            let (mut target, mut counterparty) = crowd.two(who, against)?;
            forced::deleverage(&mut venue, pool, &mut target, &mut counterparty, size, caller)
        })
    }

    pub fn flag_bankrupt(&mut self, market: usize, who: Who) -> Result<i64> {
        self.step(|world, prices| forced::flag_bankrupt(&mut world.traders[who.trader].domain(market, who), prices))
    }

    pub fn anyone_may_deleverage(&mut self, market: usize, who: Who) -> Result<()> {
        self.on_floor(market, |Floor { venue, mut crowd, .. }| {
            crowd.lend(who, |target, _| forced::ensure_deleverage_open_to_all(&venue, target))
        })
    }

    /// An isolated position, at any price.
    pub fn open_at_desk(&mut self, market: usize, who: Who, side: Side, size: u64, margin: i64) -> Result<DeskTrade> {
        let open = DeskOpen { side, size: Lots(size), margin: atoms(margin), limit: any_price(side) };
        self.open_at_desk_within(market, who.isolated(), open)
    }

    pub fn open_at_desk_within(&mut self, market: usize, who: Who, open: DeskOpen) -> Result<DeskTrade> {
        self.on_floor(market, |Floor { mut venue, mut crowd, .. }| {
            let (mut trader, desk) = crowd.two(who, DESK)?;
            dated::open_at_desk(&mut venue, &mut trader, desk.account, &open)
        })
    }

    pub fn close_at_desk(&mut self, market: usize, who: Who, size: Option<Lots>) -> Result<DeskTrade> {
        let limit = any_price(self.holding(market, who.isolated()).side().opposite());
        self.close_at_desk_within(market, who.isolated(), size, limit)
    }

    pub fn close_at_desk_within(
        &mut self,
        market: usize,
        who: Who,
        size: Option<Lots>,
        limit: Price,
    ) -> Result<DeskTrade> {
        self.on_floor(market, |Floor { mut venue, mut crowd, .. }| {
            let (mut trader, desk) = crowd.two(who, DESK)?;
            dated::close_at_desk(&mut venue, &mut trader, desk.account, size, limit)
        })
    }

    pub fn settle(&mut self, market: usize, who: Who, size: Option<Lots>, against: Who) -> Result<Settled> {
        self.on_floor(market, |Floor { mut venue, crowd, .. }| {
            dated::settle(&mut venue, &mut Settling(crowd, [who, against]), size)
        })
    }
}
