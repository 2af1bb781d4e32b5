//! The traders, and the orders that they sign.

use super::*;
use bytemuck::{Pod, Zeroable};

pub const TRADERS: usize = 8;
/// One more than an account can hold cross positions in.
pub const MARKETS: usize = MAX_POSITIONS + 1;
pub const RICH: i64 = 1_000_000;

pub const ALICE: Who = Who::cross(0);
pub const BOB: Who = Who::cross(1);
pub const CAROL: Who = Who::cross(2);
pub const DAVE: Who = Who::cross(3);
pub const DESK: Who = Who::cross(4);
/// Receives the reward of every liquidation with orders.
pub const KEEPER: Who = Who::cross(5);
/// Submits every trade.
pub const RELAYER: Who = Who::cross(6);
/// Starts with nothing.
pub const NEWCOMER: Who = Who::cross(7);

/// A trader's cross domain, or their isolated one in the market at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Who {
    pub trader: usize,
    pub is_isolated: bool,
}

impl Who {
    pub const fn cross(trader: usize) -> Self {
        Self { trader, is_isolated: false }
    }

    pub const fn isolated(self) -> Self {
        Self { is_isolated: true, ..self }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Trader {
    pub account: AccountState,
    pub isolated: [IsolatedState; MARKETS],
    pub stakes: [StakeState; MARKETS],
}

impl Trader {
    pub(super) fn new() -> Self {
        let isolated = std::array::from_fn(|market| IsolatedState::empty(market as u16));
        Self { account: AccountState::default(), isolated, stakes: Default::default() }
    }

    pub fn domain(&mut self, market: usize, who: Who) -> Domain<'_> {
        if who.is_isolated {
            Domain::isolated(&mut self.account, &mut self.isolated[market])
        } else {
            Domain::cross(&mut self.account)
        }
    }
}

/// An order and whose it is. One that [`World::sign`] has not signed earlier is signed when it is submitted.
#[derive(Clone, Copy, Debug)]
pub struct Ticket {
    pub who: Who,
    pub order: Order,
}

pub fn order(who: Who, side: Side, size: u64, price: u64) -> Ticket {
    let flag = |set: bool, flag: u32| if set { flag } else { 0 };
    let flags = flag(side == Sell, order::flags::SELL) | flag(who.is_isolated, order::flags::ISOLATED);
    let (size, price) = (Lots(size), Price(price));
    Ticket { who, order: Order { price, size, flags, expiry: u32::MAX, max_fee: Rate::ONE, ..Order::default() } }
}

pub fn buy(who: Who, size: u64, price: u64) -> Ticket {
    order(who, Buy, size, price)
}

pub fn sell(who: Who, size: u64, price: u64) -> Ticket {
    order(who, Sell, size, price)
}

impl Ticket {
    pub fn with(mut self, change: impl FnOnce(&mut Order)) -> Self {
        change(&mut self.order);
        self
    }

    pub fn flagged(self, flag: u32) -> Self {
        self.with(|order| order.flags |= flag)
    }

    pub fn leverage(self, times: u32) -> Self {
        self.with(|order| order.leverage = Leverage::times(times))
    }
}

impl World {
    pub fn sign(&mut self, ticket: Ticket) -> Ticket {
        if ticket.order.nonce != 0 {
            return ticket;
        }
        self.last_nonce += 1;
        ticket.with(|order| (order.nonce, order.epoch) = (self.last_nonce, self.account(ticket.who).orders.epoch))
    }

    pub fn orders(&mut self, who: Who) -> &mut order::OrderRecord {
        &mut self.traders[who.trader].account.orders
    }
}
