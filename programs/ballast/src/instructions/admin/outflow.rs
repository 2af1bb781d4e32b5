use crate::{
    events::OutflowFloorRaised,
    load::{now, write, write_child},
    state::{roles, CollateralAsset, Exchange},
    venue::has_role,
};
use anchor_lang::prelude::*;
use anchor_spl::token::accessor;
use ballast_engine::{error::ensure, Error};

#[derive(Accounts)]
pub struct RaiseOutflowFloor<'info> {
    /// A keeper. Anyone else could deposit, raise the floor and withdraw, and so use up the others' allowance.
    pub signer: Signer<'info>,
    /// CHECK: loaded by `write`.
    #[account(mut)]
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `has_role`.
    pub role: UncheckedAccount<'info>,
    /// Absent for the quote vault.
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub asset: Option<UncheckedAccount<'info>>,
    /// CHECK: compared with the stored vault.
    pub vault: UncheckedAccount<'info>,
}

impl RaiseOutflowFloor<'_> {
    pub fn run(&self, at_most: u64) -> Result<()> {
        let (key, exchange) = (self.exchange.key, &mut *write::<Exchange>(&self.exchange)?);
        let role = Some(&*self.role).filter(|role| !role.data_is_empty());
        ensure(has_role(key, role, &self.signer, roles::KEEPER)?, Error::Unauthorized)?;
        let mut asset = self.asset.as_ref().map(|asset| write_child::<CollateralAsset>(asset, key)).transpose()?;
        let (vault, floor, asset) = match asset.as_deref_mut() {
            Some(asset) => (asset.vault, &mut asset.outflow_floor, Some(asset.state.id)),
            None => (exchange.quote, &mut exchange.outflow_floor, None),
        };
        ensure(*self.vault.key == vault.address, Error::WrongVault)?;

        let now = now()?;
        if floor.raise(accessor::amount(&self.vault)?.min(at_most), &exchange.outflow_limit, now) {
            let level = floor.level(&exchange.outflow_limit, now);
            exchange.log.emit(now, |stamp| OutflowFloorRaised { stamp, exchange: *key, asset, level })?;
        }
        Ok(())
    }
}
