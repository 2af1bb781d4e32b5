use crate::{
    events::AssetPriceUpdated,
    load::{now, write},
    state::CollateralAsset,
};
use anchor_lang::prelude::*;
use ballast_engine::oracle::{Feed, OraclePrice};

#[derive(Accounts)]
pub struct UpdateAssetPrice<'info> {
    /// CHECK: loaded by `write`.
    #[account(mut)]
    pub asset: UncheckedAccount<'info>,
    /// A Pyth `PriceUpdateV2` account, for a Pyth oracle.
    /// CHECK: read by `Oracle::read`.
    pub price_update: Option<UncheckedAccount<'info>>,
    /// For an authority's oracle.
    pub oracle_authority: Option<Signer<'info>>,
}

impl UpdateAssetPrice<'_> {
    pub fn run(&self, posted: Option<OraclePrice>, micros: u32) -> ballast_engine::Result<()> {
        let mut asset = write::<CollateralAsset>(&self.asset)?;
        asset.oracle.check_micros(micros)?;
        let stated = asset.oracle.read(self.price_update.as_deref(), self.oracle_authority.as_ref().zip(posted))?;
        let now = now()?;
        asset.state.update_price(&stated, micros, now)?;
        report_asset_price(self.asset.key, &mut asset, now)
    }
}

pub(crate) fn report_asset_price(key: &Pubkey, asset: &mut CollateralAsset, now: i64) -> ballast_engine::Result<()> {
    let Feed { price, published_at, .. } = asset.state.feed;
    asset.log.emit(now, |stamp| AssetPriceUpdated { stamp, asset: *key, price, published_at })
}
