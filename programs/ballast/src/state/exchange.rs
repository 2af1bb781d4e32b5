use super::layout;
use crate::{
    events::{AdminAction, Administered, EventLog},
    load::now,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    insurance::WithdrawalPauses,
    limits,
    outflow::{OutflowFloor, OutflowLimit},
    Error,
};

/// Bits of [`Exchange::paused`]. Deposits, added margin and cancels have none: they work in every state.
pub mod pauses {
    pub const NONE: u8 = 0;
    /// Orders trades, desk trades and settlement.
    pub const TRADING: u8 = 1;
    /// Taking tokens out, and removing margin.
    pub const WITHDRAWALS: u8 = 2;
    /// Forced trades and collateral sales.
    pub const LIQUIDATIONS: u8 = 4;
    /// What a trader needs in order to leave.
    pub const EXITS: u8 = TRADING | WITHDRAWALS;
    pub const ALL: u8 = TRADING | WITHDRAWALS | LIQUIDATIONS;
}

pub const MIN_TIMELOCK: u32 = limits::HOUR;
pub const MAX_TIMELOCK: u32 = 30 * limits::DAY;

/// Seeds: `"exchange"`, id.
#[account(zero_copy)]
#[derive(Debug)]
pub struct Exchange {
    pub version: u8,
    pub bump: u8,
    pub paused: u8,
    /// 0 while it is being set up: changes need no timelock, and nobody can put money in.
    pub launched: u8,
    pub id: u16,
    pub quote_decimals: u8,
    pub padding: u8,
    pub market_count: u16,
    pub asset_count: u16,
    /// Seconds between announcing a change and applying it.
    pub timelock: u32,
    pub proposal_count: u64,
    pub authority: Pubkey,
    /// All zeros without a nominee.
    pub nominee: Pubkey,
    pub guardian: Pubkey,
    pub quote: Vault,
    /// Tells this exchange from one at the same address on another cluster. Every order's hash binds it.
    pub deployment: [u8; 32],
    pub log: EventLog,
    /// When trading and withdrawals were last both reopened, or 0 if neither was ever paused.
    pub exits_open_since: i64,
    /// When liquidations were last reopened, or 0 if they were never paused.
    pub liquidations_open_since: i64,
    pub withdrawal_pauses: WithdrawalPauses,
    pub outflow_limit: OutflowLimit,
    /// That of the quote vault.
    pub outflow_floor: OutflowFloor,
    /// A timelock after the launch. No change applies before, not even one announced under an earlier, shorter one.
    pub first_change_at: i64,
    pub reserved: [u8; 48],
}
layout!(Exchange, 416, quote at 120, exits_open_since at 288);

/// A token account that the exchange controls.
#[zero_copy]
#[derive(Debug, Default)]
pub struct Vault {
    pub mint: Pubkey,
    pub address: Pubkey,
    pub token_program: Pubkey,
}

impl Exchange {
    #[inline(always)]
    pub fn ensure_running(&self, pause: u8) -> ballast_engine::Result<()> {
        ensure(self.paused & pause == 0, Error::Paused)
    }

    /// Sets the pause switches, and notes the times that rules count from.
    pub fn switch(&mut self, paused: u8, now: i64) {
        let was = core::mem::replace(&mut self.paused, paused);
        let reopens = |pause: u8| was & pause != 0 && paused & pause == 0;
        if reopens(pauses::EXITS) {
            self.exits_open_since = now;
        }
        if reopens(pauses::LIQUIDATIONS) {
            self.liquidations_open_since = now;
        }
        if reopens(pauses::WITHDRAWALS) {
            self.withdrawal_pauses.reopen(now);
        } else if paused & !was & pauses::WITHDRAWALS != 0 {
            self.withdrawal_pauses.paused_at = now;
        }
    }

    /// For how long withdrawals have been paused in all.
    pub fn withdrawals_paused_for(&self, now: i64) -> u64 {
        self.withdrawal_pauses.seconds(self.paused & pauses::WITHDRAWALS != 0, now)
    }

    pub fn ensure_launched(&self) -> ballast_engine::Result<()> {
        ensure(self.launched != 0, Error::NotLaunched)
    }

    pub fn ensure_authority(&self, signer: &Signer) -> ballast_engine::Result<()> {
        ensure(self.authority == *signer.key, Error::Unauthorized)
    }

    /// The authority may restrict or relax. The guardian may only restrict.
    pub fn ensure_may_switch(&self, signer: &Signer, only_restricts: bool) -> ballast_engine::Result<()> {
        if only_restricts && self.guardian == *signer.key {
            return Ok(());
        }
        self.ensure_authority(signer)
    }

    /// Emits an event in the sequence of this exchange, whose address is `exchange`.
    #[inline(never)]
    pub fn report(&mut self, exchange: Pubkey, by: &Signer, action: AdminAction) -> Result<()> {
        Ok(self.log.emit(now()?, |stamp| Administered { stamp, exchange, by: *by.key, action })?)
    }
}

pub fn check_timelock(seconds: u32) -> ballast_engine::Result<()> {
    ensure((MIN_TIMELOCK..=MAX_TIMELOCK).contains(&seconds), Error::InvalidDuration)
}
