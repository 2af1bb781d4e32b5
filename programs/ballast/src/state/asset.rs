use super::{layout, Vault};
use crate::{events::EventLog, oracle::Oracle};
use anchor_lang::prelude::*;
use ballast_engine::{oracle::OraclePrice, outflow::OutflowFloor, AssetState};

/// A token other than the quote that cross accounts may hold. Seeds: `"asset"`, exchange, id.
#[account(zero_copy)]
#[derive(Debug)]
pub struct CollateralAsset {
    pub version: u8,
    pub bump: u8,
    /// 1 while it takes no deposits.
    pub deposits_stopped: u8,
    pub padding: [u8; 5],
    pub exchange: Pubkey,
    pub state: AssetState,
    /// Printable ASCII, padded with zeros.
    pub name: [u8; 16],
    pub vault: Vault,
    pub oracle: Oracle,
    pub log: EventLog,
    pub outflow_floor: OutflowFloor,
    pub reserved: [u8; 48],
}
layout!(CollateralAsset, 376, state at 40, log at 272);

impl CollateralAsset {
    /// Returns whether the price was newer than the one in use.
    pub fn take_price(&mut self, stated: &OraclePrice, micros: u32, now: i64) -> ballast_engine::Result<bool> {
        let before = (self.state.feed.published_at, self.state.published_micros);
        self.state.update_price(stated, micros, now)?;
        Ok((self.state.feed.published_at, self.state.published_micros) != before)
    }
}
