//! The actions that move positions.

use super::{invariants::loss_was_due, setup::DATED, Game};
use crate::world::*;
use ballast_engine::{order::flags, sweep::Offer};

const RESTING_ORDERS: usize = 12;

fn is_liquidatable(world: &World, market: usize, who: Who) -> bool {
    world.status(market, who).is_liquidatable()
}

impl Game {
    /// About as much as the trader can afford, and now and then as much as the market allows.
    pub fn size_for(&mut self, market: usize, who: Who) -> u64 {
        let MarketState { mark, max_size, params, .. } = self.world.markets[market].state;
        let health = self.world.health(0, Who::cross(who.trader));
        let spare = u128::from((health.value.get() - health.required.get()).max(0) as u64);
        let affordable = spare * 1_000_000_000 / params.initial_margin.0 as u128 / u128::from(mark.0);
        let most = if self.dice.one_in(30) { max_size.0 } else { affordable.min(max_size.0.into()) as u64 };
        self.dice.up_to(most)
    }

    fn ticket(&mut self, market: usize, who: Who, side: Side, size: u64, price: u64) -> Ticket {
        let mut ticket = order(who, side, size.min(self.world.markets[market].max_size.0), price);
        if self.dice.one_in(4) {
            ticket = ticket.leverage(self.dice.between(1, 10) as u32);
        }
        if self.dice.one_in(8) {
            ticket = ticket.flagged(self.dice.pick(&[flags::REDUCE_ONLY, flags::FILL_OR_KILL, flags::POST_ONLY]));
        }
        if self.dice.one_in(20) {
            let trigger = self.dice.pick(&[flags::TRIGGER_ABOVE, flags::TRIGGER_BELOW]);
            let expiry = self.world.now as u32 + HOUR;
            ticket = ticket.flagged(trigger).with(|order| (order.trigger, order.expiry) = (Price(price), expiry));
        }
        self.world.sign(ticket)
    }

    /// A few orders, old and new. Their accounts may repeat, and may be the taker's.
    fn makers(&mut self, market: usize, side: Side, size: u64) -> Vec<Ticket> {
        let old = self.resting.iter().filter(|(at, ticket, _)| *at == market && ticket.order.side() == side);
        let old: Vec<Ticket> = old.map(|(_, ticket, _)| *ticket).collect();
        let mut makers: Vec<Ticket> = old.into_iter().filter(|_| self.dice.one_in(6)).collect();
        let MarketState { mark, spec, .. } = self.world.markets[market].state;
        for _ in 0..self.dice.between(1, 4) {
            let reach = self.dice.pick(&[0, 0, 0, 1, 1, 5, 30]);
            let (price, part) = (self.dice.near(mark.0, reach, spec.max_price), self.dice.up_to(size));
            let anyone = self.domain();
            let (who, size) = (self.dice.pick(&[anyone, anyone, DESK]), self.dice.pick(&[part, size.max(1)]));
            let ticket = self.ticket(market, who, side, size, price);
            makers.push(ticket);
            self.resting.push((market, ticket, 0));
        }
        self.resting.drain(..self.resting.len().saturating_sub(RESTING_ORDERS));
        makers
    }

    fn count_fills(&mut self, makers: &[Ticket]) {
        for (maker, offer) in makers.iter().zip(&self.world.offers) {
            let resting = self.resting.iter_mut().find(|(_, ticket, _)| ticket.order.nonce == maker.order.nonce);
            if let (Offer::Filled(fill), Some((_, _, filled))) = (offer, resting) {
                *filled += fill.size.0;
                assert!(*filled <= maker.order.size.0, "an order's fills never sum past its size");
            }
        }
    }

    /// A size to close, and makers who would take it over.
    fn heirs(&mut self, market: usize, who: Who) -> (Option<Lots>, Vec<Ticket>) {
        let holding = self.world.holding(market, who);
        let size = self.dice.part(holding.size);
        (size, self.makers(market, holding.side(), size.unwrap_or(holding.size).0))
    }

    /// Someone on the other side, and a size that usually fits both.
    fn opposite(&mut self, market: usize, who: Who) -> (Who, Option<Lots>) {
        let own = self.world.holding(market, who);
        let (_, other) =
            self.position(|world, at, other| at == market && world.holding(at, other).side() != own.side());
        let both = own.size.min(self.world.holding(market, other).size);
        (other, self.dice.part(both).or((both < own.size).then_some(both)))
    }

    pub fn match_orders(&mut self) -> Result<()> {
        let (market, who, side) = (self.market(), self.domain(), self.dice.side());
        let size = self.size_for(market, who);
        let makers = self.makers(market, side.opposite(), size);
        let prices = makers.iter().map(|maker| maker.order.price.0);
        let worst = if (side == Buy) != self.dice.one_in(20) { prices.max() } else { prices.min() };
        let taker = self.ticket(market, who, side, size, worst.unwrap());
        self.world.trade(market, taker, &makers)?;
        self.count_fills(&makers);
        Ok(())
    }

    pub fn close_with_orders(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| !is_liquidatable(world, market, who));
        let (size, makers) = self.heirs(market, who);
        self.world.close(market, who, size, &makers)?;
        self.count_fills(&makers);
        Ok(())
    }

    /// The relayer opens and closes at a loss, which leaves a debt that only its assets back.
    pub fn run_into_debt(&mut self) -> Result<()> {
        let (market, size) = (ETH, self.size_for(ETH, RELAYER));
        let mark = self.world.mark(market);
        self.world.trade(market, buy(RELAYER, size, mark), &[sell(DESK, size, mark)])?;
        let held = self.world.holding(market, RELAYER).size.0.max(1);
        self.world.close(market, RELAYER, WHOLE, &[buy(DESK, held, mark - mark / 10)]).map(drop)
    }

    pub fn liquidate_with_orders(&mut self) -> Result<()> {
        let (market, who) = self.position(is_liquidatable);
        let ((size, makers), before) = (self.heirs(market, who), self.world.clone());
        let liquidation = self.world.liquidate(market, who, size, &makers)?;
        self.count_fills(&makers);
        loss_was_due(&before, market, who, liquidation.closed.paid.min(liquidation.to_pool));
        Ok(())
    }

    pub fn take_over(&mut self) -> Result<()> {
        let ((market, who), by, before) = (self.position(is_liquidatable), self.domain(), self.world.clone());
        let takeover = self.world.take_over(market, who, self.dice.part(before.holding(market, who).size), by)?;
        assert!(!takeover.to_pool.is_negative(), "a takeover never costs the pool");
        loss_was_due(&before, market, who, takeover.to_liquidator);
        Ok(())
    }

    pub fn resolve(&mut self) -> Result<()> {
        let (market, first) = self.position(is_liquidatable);
        let mut batch = vec![first];
        for _ in 0..self.dice.between(0, 3) {
            batch.push(self.position(|world, at, who| at == market && is_liquidatable(world, at, who)).1);
        }
        let before = self.world.clone();
        let failing = before.holders(market).filter(|it| batch.contains(&it.1) && is_liquidatable(&before, it.0, it.1));
        let net: i64 = failing.map(|(_, who)| before.size(market, who)).sum();
        let makers = self.makers(market, if net < 0 { Sell } else { Buy }, net.unsigned_abs());

        let (resolved, closed) = self.world.resolve(market, &batch, &makers)?;
        self.count_fills(&makers);
        for (who, closed) in batch.iter().zip(closed).filter_map(|(who, closed)| Some((*who, closed?))) {
            loss_was_due(&before, market, who, closed.paid);
            let has_assets = !who.is_isolated && before.account(who).asset_count > 0;
            let pool_paid_slippage = resolved.to_pool < resolved.shares.min(Atoms::ZERO);
            assert!(!(has_assets && pool_paid_slippage), "the pool paid for an account with assets");
        }
        Ok(())
    }

    pub fn deleverage(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| world.status(market, who) == Bankrupt);
        let ((against, size), before) = (self.opposite(market, who), self.world.clone());
        let done = self.world.deleverage(market, who, size, against)?;
        loss_was_due(&before, market, who, done.from_pool.plus(done.from_counterparty)?.negated());
        Ok(())
    }

    pub fn flag_bankrupt(&mut self) -> Result<()> {
        let (market, who) = self.position(is_liquidatable);
        self.world.flag_bankrupt(market, who).map(drop)
    }

    pub fn absorb_bad_debt(&mut self) -> Result<()> {
        let who = self.trader_who(|world, who| world.account(who).position_count == 0 && world.cash(who) < 0);
        let (market, before) = (self.world.account(who).last_market.into(), self.world.clone());
        let paid = self.world.absorb_bad_debt(market, who)?;
        loss_was_due(&before, market, who, paid.negated());
        Ok(())
    }

    pub fn open_at_desk(&mut self) -> Result<()> {
        let (who, side) = (self.trader(), self.dice.side());
        let size = self.size_for(DATED, who).div_ceil(self.dice.between(2, 10));
        let margin = self.dice.amount(self.world.withdrawable(0, who));
        self.world.open_at_desk(DATED, who, side, size, margin).map(drop)
    }

    pub fn close_at_desk(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| world.holding(market, who).at_desk != 0);
        self.world.close_at_desk(market, who, self.dice.part(self.world.holding(market, who).size)).map(drop)
    }

    pub fn settle(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, _| world.markets[market].price_fixed != 0);
        let (against, size) = self.opposite(market, who);
        self.world.settle(market, who, size, against).map(drop)
    }
}
