//! The actions that move positions.

use super::{
    promises::Way,
    reckoning::{flagged_since, worse_than_mark},
    setup::DATED,
    Game, Kind,
};
use crate::world::*;
use ballast_engine::{forced::Caller, order::flags, sweep::Offer};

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
            ticket = ticket.flagged(self.dice.pick(&[
                flags::REDUCE_ONLY,
                flags::PROTECTIVE,
                flags::FILL_OR_KILL,
                flags::POST_ONLY,
            ]));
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

    /// Someone with assets opens and closes at a loss, which leaves a debt that only those back.
    pub fn run_into_debt(&mut self) -> Result<()> {
        let (market, who) = (self.dice.index(DATED), self.dice.pick(&[RELAYER, RELAYER, ALICE, BOB]));
        let (size, mark) = (self.size_for(market, who), self.world.mark(market));
        if self.world.account(who).asset_count > 0 {
            // A refusal only leaves it more to lose.
            let _ = self.world.withdraw(who, self.world.withdrawable(0, who));
            self.review(Kind::Voluntary);
        }
        self.world.trade(market, buy(who, size, mark), &[sell(DESK, size, mark)])?;
        self.review(Kind::Voluntary);
        let held = self.world.holding(market, who).size.0.max(1);
        self.world.close(market, who, WHOLE, &[buy(DESK, held, mark - mark / 20)]).map(drop)
    }

    pub fn liquidate_with_orders(&mut self) -> Result<()> {
        let (market, who) = self.position(is_liquidatable);
        let (size, mut makers) = self.heirs(market, who);
        if self.dice.one_in(2) {
            let (state, holding) = (&self.world.markets[market], self.world.holding(market, who));
            let room = self.dice.rate(state.safeguards.liquidation_penalty);
            let price = worse_than_mark(state, holding.side(), room);
            makers.insert(0, self.ticket(market, DESK, holding.side(), holding.size.0.max(1), price));
        }
        let reward = self.world.liquidate(market, who, size, &makers)?.reward.get().into();
        self.count_fills(&makers);
        self.check_close_out(market, who, Way::WithOrders { is_cut: size.is_none(), reward });
        Ok(())
    }

    pub fn take_over(&mut self) -> Result<()> {
        let ((market, who), anyone) = (self.position(is_liquidatable), self.domain());
        let size = self.dice.part(self.world.holding(market, who).size);
        self.world.take_over(market, who, size, self.dice.pick(&[anyone, anyone, DESK]))?;
        self.check_close_out(market, who, Way::Takeover { is_cut: size.is_none() });
        Ok(())
    }

    pub fn resolve(&mut self) -> Result<()> {
        let (market, first) = self.position(is_liquidatable);
        let mut batch = vec![first];
        for _ in 0..self.dice.between(0, 3) {
            batch.push(self.position(|world, at, who| at == market && is_liquidatable(world, at, who)).1);
        }
        let world = &self.world;
        let failing = world.holders(market).filter(|it| batch.contains(&it.1) && is_liquidatable(world, it.0, it.1));
        let net: i64 = failing.map(|(_, who)| world.size(market, who)).sum();
        let makers = self.makers(market, if net < 0 { Sell } else { Buy }, net.unsigned_abs());

        let (_, closed) = self.world.resolve(market, &batch, &makers)?;
        self.count_fills(&makers);
        let included: Vec<_> = batch.iter().zip(closed).filter_map(|(who, closed)| Some((*who, closed?))).collect();
        self.check_resolution(market, &included);
        Ok(())
    }

    pub fn deleverage(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| world.status(market, who) == Bankrupt);
        self.deleverage_as(Caller::Keeper, market, who)
    }

    pub fn deleverage_as_anyone(&mut self) -> Result<()> {
        let (market, who) = self.position(|world, market, who| flagged_since(world, market, who) != 0);
        self.deleverage_as(Caller::Anyone, market, who)
    }

    pub fn deleverage_as(&mut self, caller: Caller, market: usize, who: Who) -> Result<()> {
        let (against, size) = self.opposite(market, who);
        self.world.deleverage_as(caller, market, who, size, against)?;
        self.check_close_out(market, who, Way::Deleveraging { against, caller });
        Ok(())
    }

    pub fn flag_bankrupt(&mut self) -> Result<()> {
        let (market, who) = self.position(is_liquidatable);
        self.world.flag_bankrupt(market, who).map(drop)
    }

    /// Whoever calls may name any market, in the hope that its pool pays.
    pub fn absorb_bad_debt(&mut self) -> Result<()> {
        let who = self.trader_who(|world, who| world.account(who).position_count == 0 && world.cash(who) < 0);
        let market = if self.dice.one_in(4) { self.market() } else { self.insurer_of(who) };
        if !self.record.is_closed[market] && self.world.status(0, who) == Bankrupt {
            self.world.fund_insurance(market, self.dice.amount(self.wealth as i64 / 50))?;
            self.review(Kind::Voluntary);
        }
        self.world.absorb_bad_debt(market, who)?;
        self.debt_fell_where_it_arose(market, who);
        Ok(())
    }

    pub fn insurer_of(&self, who: Who) -> usize {
        let market = self.world.account(who).last_market.into();
        if self.record.is_closed[market] {
            ETH
        } else {
            market
        }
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
