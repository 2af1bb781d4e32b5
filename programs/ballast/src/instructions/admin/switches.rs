//! What needs no timelock: launching, stopping, and taking up a nomination that has waited one out.

use crate::{
    events::AdminAction,
    load::{now, Versioned},
    state::{pauses, CollateralAsset, Exchange, Market},
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, market::restrictions, Error};

#[derive(Accounts)]
pub struct Administer<'info> {
    pub signer: Signer<'info>,
    #[account(mut)]
    pub exchange: AccountLoader<'info, Exchange>,
}

impl Administer<'_> {
    pub fn launch(&self) -> Result<()> {
        let mut exchange = self.exchange.current_mut()?;
        exchange.ensure_authority(&self.signer)?;
        ensure(exchange.launched == 0, Error::AlreadyLaunched)?;
        (exchange.launched, exchange.first_change_at) = (1, now()?.saturating_add(exchange.timelock.into()));
        exchange.report(self.exchange.key(), &self.signer, AdminAction::Launched)
    }

    pub fn set_pause(&self, paused: u8) -> Result<()> {
        let mut exchange = self.exchange.current_mut()?;
        ensure(paused <= pauses::ALL, Error::InvalidFlags)?;
        exchange.ensure_may_switch(&self.signer, exchange.paused & !paused == 0)?;
        exchange.switch(paused, now()?);
        exchange.report(self.exchange.key(), &self.signer, AdminAction::PauseSet { paused })
    }

    pub fn accept_authority(&self) -> Result<()> {
        let mut exchange = self.exchange.current_mut()?;
        ensure(exchange.nominee == *self.signer.key && exchange.nominee != Pubkey::default(), Error::Unauthorized)?;
        (exchange.authority, exchange.nominee) = (exchange.nominee, Pubkey::default());
        exchange.report(self.exchange.key(), &self.signer, AdminAction::AuthorityAccepted)
    }
}

#[derive(Accounts)]
pub struct SetReduceOnly<'info> {
    /// The authority, or the guardian if it turns reduce-only on.
    pub signer: Signer<'info>,
    #[account(mut)]
    pub exchange: AccountLoader<'info, Exchange>,
    #[account(mut, has_one = exchange @ Error::WrongExchange)]
    pub market: AccountLoader<'info, Market>,
}

impl SetReduceOnly<'_> {
    pub fn run(&self, reduce_only: bool) -> Result<()> {
        let (mut exchange, mut market) = (self.exchange.current_mut()?, self.market.current_mut()?);
        exchange.ensure_may_switch(&self.signer, reduce_only)?;
        market.state.restrict(restrictions::BY_ADMIN, reduce_only);
        exchange.report(
            self.exchange.key(),
            &self.signer,
            AdminAction::ReduceOnlySet { market: market.state.id, reduce_only },
        )
    }
}

#[derive(Accounts)]
pub struct StopAssetDeposits<'info> {
    /// The authority, or the guardian if it stops them.
    pub signer: Signer<'info>,
    #[account(mut)]
    pub exchange: AccountLoader<'info, Exchange>,
    #[account(mut, has_one = exchange @ Error::WrongExchange)]
    pub asset: AccountLoader<'info, CollateralAsset>,
}

impl StopAssetDeposits<'_> {
    pub fn run(&self, stopped: bool) -> Result<()> {
        let (mut exchange, mut asset) = (self.exchange.current_mut()?, self.asset.current_mut()?);
        exchange.ensure_may_switch(&self.signer, stopped)?;
        asset.deposits_stopped = stopped.into();
        let action = AdminAction::AssetDepositsSet { asset: asset.state.id, stopped };
        exchange.report(self.exchange.key(), &self.signer, action)
    }
}
