use super::layout;
use crate::{events::EventLog, oracle::Oracle};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Error, MarketState, Pool, StakeState, Totals};

/// Seeds: `"market"`, exchange, id. Fills only read it.
#[account(zero_copy)]
#[derive(Debug)]
pub struct Market {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub exchange: Pubkey,
    pub state: MarketState,
    /// The hash of the type tag, version, program, deployment and this address. Every order's hash starts with it.
    pub order_domain: [u8; 32],
    pub oracle: Oracle,
    /// The margin account that quotes a dated market, or all zeros.
    pub desk: Pubkey,
    pub reserved: [u8; 128],
}
layout!(Market, 600, state at 40);

impl Market {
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
    pub padding: [u8; 6],
    pub market: Pubkey,
    pub state: Totals,
    pub log: EventLog,
    pub reserved: [u8; 64],
}
layout!(MarketTotals, 208, state at 40);

/// Seeds: `"pool"`, market. Its tokens are in the exchange's vault.
#[account(zero_copy)]
#[derive(Debug)]
pub struct InsurancePool {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub market: Pubkey,
    pub state: Pool,
    pub reserved: [u8; 64],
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
    pub reserved: [u8; 32],
}
layout!(Stake, 144, state at 72);
