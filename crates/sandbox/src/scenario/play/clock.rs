//! Steps that move time or prices, and changes that wait out the timelock.

use super::Stage;
use crate::{
    scenario::action::{Admin, Time},
    Chain,
};
use anyhow::{Context, Result};
use ballast_client::{
    engine::MarketParams,
    program::state::{Change, MarketSetup},
    Receipt,
};

impl Stage<'_> {
    pub(super) async fn pass_time(&mut self, action: &Time) -> Result<Receipt> {
        match *action {
            Time::Price { market, price, stale_rates } => {
                let receipt = self.world.set_price(market, price).await?;
                let receipt = self.record(receipt);
                if receipt.error.is_none() {
                    self.prices[usize::from(market)] = price;
                    let posted_at = self.world.snapshot.market(market)?.state().desk.posted_at;
                    if !stale_rates && posted_at < self.world.chain.now().await? {
                        self.repost_rates(market).await?;
                    }
                }
                Ok(receipt)
            }
            Time::AssetPrice { asset, price } => {
                let receipt = self.world.set_asset_price(asset, price).await?;
                if receipt.error.is_none() {
                    self.asset_prices[usize::from(asset)] = price;
                }
                Ok(self.record(receipt))
            }
            Time::Wait { seconds, stale: true } => self.world.chain.advance(seconds).await.map(|()| Receipt::default()),
            Time::Wait { seconds, stale: false } => self.wait(seconds, None).await.map(|()| Receipt::default()),
            Time::Funding { market } => {
                self.wait(self.world.snapshot.market(market)?.state().params.funding_interval, None).await?;
                self.send(self.world.snapshot.update_funding(market)?).await
            }
            Time::PostRates { market, rates } => {
                let (desk, _) = self.rates[usize::from(market)].context("the market has no desk")?;
                let receipt = self.send(self.world.snapshot.post_rates(desk, market, rates)?).await?;
                if receipt.error.is_none() {
                    self.rates[usize::from(market)] = Some((desk, rates));
                }
                Ok(receipt)
            }
        }
    }

    pub(super) async fn administer(&mut self, action: &Admin) -> Result<Receipt> {
        let (snapshot, admin) = (&self.world.snapshot, self.world.admin);
        match *action {
            Admin::Pause { paused } => self.send(snapshot.set_pause(admin, paused)).await,
            Admin::ReduceOnly { market, on } => self.send(snapshot.set_reduce_only(admin, market, on)?).await,
            Admin::WithdrawFees { market, amount } => self.send(snapshot.withdraw_fees(market, amount)?).await,
            Admin::WindDown { market } => self.after_timelock(Change::WindDownMarket { market }, Some(market)).await,
            Admin::UpdateMarket { market, ref params } => {
                let account = &snapshot.market(market)?.account;
                let max_open_interest = params.max_open_interest.min(account.state.max_size);
                let params = MarketParams { max_open_interest, ..**params };
                let setup = MarketSetup { params, oracle: account.oracle, desk: account.desk };
                self.after_timelock(Change::UpdateMarket { market, setup }, None).await
            }
        }
    }

    /// An expired market refuses them, and so does one whose bounds have since narrowed.
    pub(super) async fn repost_rates(&mut self, market: u16) -> Result<Receipt> {
        match self.rates[usize::from(market)] {
            Some((desk, rates)) => self.send(self.world.snapshot.post_rates(desk, market, rates)?).await,
            None => Ok(Receipt::default()),
        }
    }

    /// Every oracle and desk then repeats itself, except those of the `silent` market.
    async fn wait(&mut self, seconds: u32, silent: Option<u16>) -> Result<()> {
        self.world.chain.advance(seconds).await?;
        for (market, price) in (0..).zip(self.prices.clone()).filter(|(market, _)| Some(*market) != silent) {
            let receipt = self.world.set_price(market, price).await?.ok()?;
            self.record(receipt);
            self.repost_rates(market).await?;
        }
        for (asset, price) in (0..).zip(self.asset_prices.clone()) {
            let receipt = self.world.set_asset_price(asset, price).await?.ok()?;
            self.record(receipt);
        }
        Ok(())
    }

    async fn after_timelock(&mut self, change: Change, silent: Option<u16>) -> Result<Receipt> {
        let id = self.world.snapshot.exchange.proposal_count;
        self.send(self.world.snapshot.propose_change(change.clone())).await?.ok()?;
        self.wait(self.world.snapshot.exchange.timelock, silent).await?;
        self.send(self.world.snapshot.apply_change(id, &change, None)?).await
    }
}
