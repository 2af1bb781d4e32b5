//! A signed order: its terms, the record of its fills, and the text that a wallet shows.

pub mod message;
mod record;
mod wide;

pub use record::{OrderRecord, OrderSlot, VoidMark};
pub use wide::WideSlots;

use crate::{error::ensure, Domain, Error, Leverage, Lots, MarketState, Price, Rate, Result, Side, Venue};
use bytemuck::{Pod, Zeroable};

/// Bits of [`Order::flags`].
pub mod flags {
    pub const SELL: u32 = 1;
    pub const ISOLATED: u32 = 1 << 1;
    pub const REDUCE_ONLY: u32 = 1 << 2;
    pub const POST_ONLY: u32 = 1 << 3;
    pub const FILL_OR_KILL: u32 = 1 << 4;
    /// Fills only while the mark is at or above the trigger.
    pub const TRIGGER_ABOVE: u32 = 1 << 5;
    /// Fills only while the mark is at or below the trigger.
    pub const TRIGGER_BELOW: u32 = 1 << 6;
    /// Reduce-only, and forced trades do not void it. Cancels still do.
    pub const PROTECTIVE: u32 = 1 << 7;
    pub const ALL: u32 = (1 << 8) - 1;
}

/// The terms of an order. These 56 bytes are hashed with its market, account and relayer.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize))]
pub struct Order {
    pub price: Price,
    pub size: Lots,
    /// 0 without a trigger flag.
    pub trigger: Price,
    /// The order takes slot `nonce % 64` of its account, and retires a lower nonce there.
    pub nonce: u64,
    /// The last Unix second at which it can fill.
    pub expiry: u32,
    /// The account's order epoch when it was signed.
    pub epoch: u32,
    pub leverage: Leverage,
    /// The highest fee rate accepted.
    pub max_fee: Rate,
    pub flags: u32,
    /// Must be 0.
    pub reserved: u32,
}

/// The same bytes as field by field, in one read.
#[cfg(feature = "anchor")]
impl anchor_lang::AnchorDeserialize for Order {
    #[inline(always)]
    fn deserialize_reader<R: std::io::Read>(reader: &mut R) -> std::io::Result<Self> {
        let mut order = Self::zeroed();
        reader.read_exact(bytemuck::bytes_of_mut(&mut order))?;
        Ok(order)
    }
}

impl Order {
    #[inline(always)]
    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    #[inline(always)]
    pub fn side(&self) -> Side {
        if self.has(flags::SELL) {
            Side::Sell
        } else {
            Side::Buy
        }
    }

    #[inline(always)]
    pub fn only_reduces(&self) -> bool {
        self.has(flags::REDUCE_ONLY | flags::PROTECTIVE)
    }

    /// The checks whose result never changes. An order that fails one should not have been submitted.
    #[inline(always)]
    pub fn check_form(&self, market: &MarketState) -> Result<()> {
        let trigger = match self.flags & (flags::TRIGGER_ABOVE | flags::TRIGGER_BELOW) {
            0 => self.trigger.0 == 0,
            flags::TRIGGER_ABOVE | flags::TRIGGER_BELOW => self.trigger.0 != 0,
            _ => false,
        };
        ensure(trigger && self.flags <= flags::ALL && self.reserved == 0, Error::InvalidOrder)?;
        market.check_size(self.size)?;
        let on_tick = self.price.0.checked_rem(market.tick.0) == Some(0);
        ensure(on_tick && self.price.0 != 0 && self.price <= market.spec.max_price, Error::InvalidPrice)
    }

    #[inline(always)]
    pub fn is_triggered(&self, mark: Price) -> bool {
        !(self.has(flags::TRIGGER_ABOVE) && mark < self.trigger
            || self.has(flags::TRIGGER_BELOW) && mark > self.trigger)
    }

    /// How much of the order can fill now, at a fee rate of `fee`, before margin is considered.
    #[inline(always)]
    pub fn fillable(&self, domain: &Domain, venue: &Venue, fee: Rate) -> Result<Lots> {
        let market = venue.market;
        ensure(self.has(flags::ISOLATED) == domain.isolated.is_some(), Error::WrongPosition)?;
        ensure(venue.prices.now <= self.expiry.into(), Error::OrderExpired)?;
        let mut size = domain.account.orders.unfilled(self, market.id)?;
        market.safeguards.check_size(self.size, self.only_reduces())?;
        if self.only_reduces() {
            size = size.min(domain.holding(market.id).reducible_by(self.side()));
            ensure(!size.is_zero(), Error::ReduceOnly)?;
        }
        ensure(self.is_triggered(market.mark), Error::TriggerNotMet)?;
        ensure(fee <= self.max_fee, Error::FeeAboveLimit)?;
        Ok(size)
    }
}
