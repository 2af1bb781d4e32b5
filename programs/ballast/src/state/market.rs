use super::{layout, MarketSetup};
use crate::{events::EventLog, oracle::Oracle};
use anchor_lang::prelude::*;
use ballast_engine::{
    self as engine,
    error::ensure,
    market::{Pricing, Trail, Watch},
    Error, MarketState, Pool, Rate, Safeguards, StakeState, Totals,
};
use core::mem::offset_of;

/// Seeds: `"market"`, exchange, id. Fills only read it.
#[account(zero_copy)]
#[derive(Debug)]
pub struct Market {
    pub version: u8,
    pub bump: u8,
    /// 1 while the index is the second oracle's price.
    pub on_second_oracle: u8,
    pub padding: [u8; 1],
    /// That of its second oracle, or 0 without one.
    pub oracle_band: Rate,
    pub exchange: Pubkey,
    pub state: MarketState,
    /// The hash of the type tag, version, program, deployment and this address. Every order's hash starts with it.
    pub order_domain: [u8; 32],
    pub oracle: Oracle,
    /// The margin account that quotes a dated market, or all zeros.
    pub desk: Pubkey,
    pub safeguards: Safeguards,
    pub watch: Watch,
}
layout!(Market, 600, state at 40, safeguards at 472);

/// The account as the engine reads it: the same bytes, without its header.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Headed([u64; 5], engine::Market);
const _: () = assert!(offset_of!(Headed, 1.safeguards) == offset_of!(Market, safeguards));

impl Market {
    #[inline(always)]
    pub fn engine(&self) -> &engine::Market {
        &bytemuck::cast_ref::<_, Headed>(self).1
    }

    /// `totals` must be this market's.
    #[inline(always)]
    pub fn pricing<'a>(&'a mut self, totals: &'a mut MarketTotals, now: i64) -> Pricing<'a> {
        let market = &mut bytemuck::cast_mut::<_, Headed>(self).1;
        Pricing { market, totals: &mut totals.state, trail: &mut totals.trail, now }
    }

    pub fn setup(&self) -> MarketSetup {
        MarketSetup { params: self.state.params, oracle: self.oracle, desk: self.desk }
    }

    pub fn ensure_desk(&self, account: &Pubkey) -> ballast_engine::Result<()> {
        ensure(self.state.is_dated(), Error::NotDated)?;
        ensure(self.desk == *account, Error::WrongDesk)
    }
}

/// Seeds: `"totals"`, market. What fills write.
#[account(zero_copy)]
#[derive(Debug)]
pub struct MarketTotals {
    pub version: u8,
    pub bump: u8,
    /// The second oracle's last price in atoms a lot, as a little-endian number.
    pub second_price: [u8; 6],
    pub market: Pubkey,
    pub state: Totals,
    pub log: EventLog,
    pub trail: Trail,
}
layout!(MarketTotals, 208, state at 40, trail at 144);

/// Seeds: `"pool"`, market. Its tokens are in the exchange's vault.
#[account(zero_copy)]
#[derive(Debug)]
pub struct InsurancePool {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub market: Pubkey,
    pub state: Pool,
    pub reserved: [u8; 8],
}
layout!(InsurancePool, 536, state at 40);

/// Seeds: `"stake"`, market, owner.
#[account(zero_copy)]
#[derive(Debug)]
pub struct Stake {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub market: Pubkey,
    pub owner: Pubkey,
    pub state: StakeState,
}
layout!(Stake, 144, state at 72);
