//! Moving prices through whichever oracle a market has.

use super::World;
use crate::{lazer, pyth, validator::SLOT_MILLIS, Chain};
use anyhow::{Context, Result};
use ballast_client::{
    engine::oracle::Feed,
    program::{
        lazer::LAZER_STORAGE,
        oracle::Oracle,
        state::{CollateralAsset, Market},
    },
    units::oracle_price,
    Decimal, PriceSource, Priced, Pubkey, Receipt,
};
use std::{mem::offset_of, time::Duration};

impl<C: Chain> World<C> {
    /// Publishes a price now and has the market take it, even if it has taken one in this second. The receipt holds
    /// any refusal.
    pub async fn set_price(&mut self, market: u16, price: impl Into<Decimal>) -> Result<Receipt> {
        let entry = self.snapshot.market(market)?;
        if entry.account.oracle.kind == Oracle::LAZER {
            return self.set_signed_price(Priced::Market(market), price.into()).await;
        }
        let (address, oracle, micros) = (entry.address, entry.account.oracle, entry.account.watch.published_micros);
        let same_second = self.make_way(oracle, address, offset_of!(Market, state.index)).await?;
        let plan = match self.publish(oracle, price.into()).await? {
            PriceSource::Authority(key, stated) if same_second => {
                self.snapshot.post_price(key, market, stated, micros + 1)
            }
            source => self.snapshot.update_price(market, source),
        };
        self.try_send(plan?).await
    }

    pub async fn set_asset_price(&mut self, asset: u16, price: impl Into<Decimal>) -> Result<Receipt> {
        let entry = self.snapshot.asset(asset)?;
        if entry.account.oracle.kind == Oracle::LAZER {
            return self.set_signed_price(Priced::Asset(asset), price.into()).await;
        }
        let (address, oracle, micros) = (entry.address, entry.account.oracle, entry.account.state.published_micros);
        let same_second = self.make_way(oracle, address, offset_of!(CollateralAsset, state.feed)).await?;
        let plan = match self.publish(oracle, price.into()).await? {
            PriceSource::Authority(key, stated) if same_second => {
                self.snapshot.post_asset_price(key, asset, stated, micros + 1)
            }
            source => self.snapshot.update_asset_price(asset, source),
        };
        self.try_send(plan?).await
    }

    /// Signs a price in Pyth Lazer's place, a microsecond after the last if that was of this second.
    pub async fn set_signed_price(&mut self, priced: Priced, price: Decimal) -> Result<Receipt> {
        let (snapshot, now) = (&self.snapshot, lazer::micros_at(self.chain.now().await?));
        let (oracle, micros) = snapshot.oracle_of(priced)?;
        let (feed, _) = oracle.lazer_feed().context("its oracle is not Pyth Lazer")?;
        let after_last = lazer::micros_at(snapshot.feed(priced)?.published_at) + u64::from(micros) + 1;
        let message = lazer::message(now.max(after_last), &[lazer::Quote::new(feed, price)])?;
        let plan = snapshot.post_signed_prices(&message, &[priced])?;
        if self.account(LAZER_STORAGE).await?.is_none() {
            self.chain.set_account(LAZER_STORAGE, lazer::trusting_storage()).await?;
        }
        self.try_send(plan).await
    }

    /// Returns whether the feed at `offset` of an account is of this second, for an authority to add a microsecond.
    ///
    /// Pyth has none to add. So this waits for the next second, or where the clock stands still, backdates the feed.
    async fn make_way(&mut self, oracle: Oracle, address: Pubkey, offset: usize) -> Result<bool> {
        let mut account = self.account(address).await?.context("the market or asset does not exist")?;
        let time = account.data[8 + offset + offset_of!(Feed, published_at)..].first_chunk_mut().context("no feed")?;
        let published_at = i64::from_le_bytes(*time);
        let same_second = published_at == self.chain.now().await?;
        if !same_second || oracle.kind == Oracle::AUTHORITY {
            return Ok(same_second);
        }
        if !self.chain.ticks() {
            *time = (published_at - 1).to_le_bytes();
            return self.chain.set_account(address, account).await.map(|()| false);
        }
        while self.chain.now().await? == published_at {
            tokio::time::sleep(Duration::from_millis(SLOT_MILLIS)).await;
        }
        Ok(false)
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
