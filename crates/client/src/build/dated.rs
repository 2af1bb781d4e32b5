//! To trade at the desk, the snapshot must hold the desk's margin account.

use super::DomainKey;
use crate::{Plan, Result, Snapshot};
use anchor_lang::{prelude::Pubkey, InstructionData};
use ballast::{accounts, instruction};
use ballast_engine::{
    dated::{self, DeskLimits, DeskOpen, DeskRates},
    Atoms, Error, Lots, Price, Side,
};

impl Snapshot {
    /// The notional that `open_at_desk` charges at `now`.
    pub fn quote_open_at_desk(&self, market: u16, side: Side, size: Lots, margin: Atoms, now: i64) -> Result<Atoms> {
        Ok(dated::quote_open(self.market(market)?.state(), side, size, margin, now)?.notional)
    }

    /// The notional for which `close_at_desk` closes `size`, or the whole position, at `now`.
    pub fn quote_close_at_desk(
        &self,
        margin_account: Pubkey,
        market: u16,
        size: Option<Lots>,
        now: i64,
    ) -> Result<Atoms> {
        let position = &self.position(&margin_account, market).ok_or(Error::NoPosition)?.state;
        Ok(dated::quote_close(self.market(market)?.state(), position, position.holding.part(size)?, now)?)
    }

    pub fn open_at_desk(&self, signer: Pubkey, margin_account: Pubkey, market: u16, open: DeskOpen) -> Result<Plan> {
        self.trade_at_desk(signer, margin_account, market, instruction::OpenAtDesk { open })
    }

    pub fn close_at_desk(
        &self,
        signer: Pubkey,
        margin_account: Pubkey,
        market: u16,
        size: Option<Lots>,
        limit: Price,
    ) -> Result<Plan> {
        self.trade_at_desk(signer, margin_account, market, instruction::CloseAtDesk { size, limit })
    }

    /// `signer` is the owner or delegate of the desk's account. The limits that it posted before stay.
    pub fn post_rates(&self, signer: Pubkey, market: u16, rates: DeskRates) -> Result<Plan> {
        self.post_for_desk(signer, market, instruction::PostRates { rates })
    }

    pub fn post_rates_with_limits(
        &self,
        signer: Pubkey,
        market: u16,
        rates: DeskRates,
        limits: DeskLimits,
    ) -> Result<Plan> {
        self.post_for_desk(signer, market, instruction::PostRatesWithLimits { rates, limits })
    }

    fn post_for_desk(&self, signer: Pubkey, market: u16, data: impl InstructionData) -> Result<Plan> {
        let entry = self.market(market)?;
        let named = accounts::PostRates {
            signer,
            market: entry.address,
            totals: entry.totals_address,
            desk: entry.account.desk,
        };
        Ok(self.plan(named, data, Vec::new()))
    }

    pub fn settle_positions(
        &self,
        market: u16,
        first: DomainKey,
        second: DomainKey,
        size: Option<Lots>,
    ) -> Result<Plan> {
        if [first, second].iter().any(|domain| domain.isolated && self.position(&domain.account, market).is_none()) {
            return Err(Error::NoPosition.into());
        }
        let health = self.health_accounts(Some(market), [first, second].iter().filter_map(DomainKey::if_cross))?;
        let (venue, first, second) = (self.venue(market)?, self.domain(first, market)?, self.domain(second, market)?);
        Ok(self.plan(accounts::SettlePositions { venue, first, second }, instruction::SettlePositions { size }, health))
    }

    fn trade_at_desk(&self, signer: Pubkey, account: Pubkey, market: u16, data: impl InstructionData) -> Result<Plan> {
        let (entry, trader) = (&self.market(market)?.account, DomainKey::isolated(account));
        let desk = entry.desk;
        entry.ensure_desk(&desk)?;
        if desk == Pubkey::default() {
            return Err(Error::WrongDesk.into());
        }
        let named =
            accounts::TradeAtDesk { signer, venue: self.venue(market)?, trader: self.domain(trader, market)?, desk };
        let health = self.health_accounts(Some(market), [account, desk])?;
        self.missing_positions(signer, market, [trader])?.then(self.plan(named, data, health))
    }
}
