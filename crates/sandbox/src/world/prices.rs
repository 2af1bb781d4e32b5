//! Moving prices through whichever oracle a market has.

use super::World;
use crate::{pyth, Chain};
use anyhow::Result;
use ballast_client::{program::oracle::Oracle, units::oracle_price, Decimal, PriceSource, Pubkey, Receipt};

impl<C: Chain> World<C> {
    /// Publishes a price now and has the market take it. The receipt holds any refusal.
    pub async fn set_price(&mut self, market: u16, price: impl Into<Decimal>) -> Result<Receipt> {
        let source = self.publish(self.snapshot.market(market)?.account.oracle, price.into()).await?;
        self.try_send(self.snapshot.update_price(market, source)?).await
    }

    pub async fn set_asset_price(&mut self, asset: u16, price: impl Into<Decimal>) -> Result<Receipt> {
        let source = self.publish(self.snapshot.asset(asset)?.account.oracle, price.into()).await?;
        self.try_send(self.snapshot.update_asset_price(asset, source)?).await
    }

    /// Writes a Pyth oracle's feed account, or prepares an authority's price. No market takes it yet.
    pub async fn publish(&mut self, oracle: Oracle, price: Decimal) -> Result<PriceSource> {
        let stated = oracle_price(price, self.chain.now().await?)?;
        if oracle.kind == Oracle::AUTHORITY {
            return Ok(PriceSource::Authority(Pubkey::new_from_array(oracle.source), stated));
        }
        let address = ballast_client::addresses::pyth_feed(&oracle.source);
        self.chain.set_account(address, pyth::account(&pyth::update(oracle.source, stated))?).await?;
        Ok(PriceSource::Pyth(address))
    }

    /// Posts every market's and asset's present price again, so that none is stale.
    pub async fn repost_prices(&mut self) -> Result<()> {
        for market in self.snapshot.markets.values().cloned().collect::<Vec<_>>() {
            self.set_price(market.id(), market.units.show_price(market.state().index.price)).await?.ok()?;
        }
        for asset in self.snapshot.assets.values().map(|asset| asset.account.state).collect::<Vec<_>>() {
            self.set_asset_price(asset.id, Decimal::new(asset.feed.price.0.into(), asset.quote_decimals.into()))
                .await?
                .ok()?;
        }
        Ok(())
    }
}
