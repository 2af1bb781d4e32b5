//! Steps that move time or prices, and changes that wait out the timelock.

use super::Stage;
use crate::{
    scenario::action::{Admin, Posting, Time},
    Chain,
};
use anyhow::Result;
use ballast_client::{
    engine::{MarketParams, Rate},
    program::state::{Change, MarketSetup},
    Pubkey, Receipt,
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
            Time::Wait { seconds, stale: true } => self.advance(seconds).await.map(|()| Receipt::default()),
            Time::Wait { seconds, stale: false } => self.wait(seconds, None).await.map(|()| Receipt::default()),
            Time::Funding { market } => {
                self.wait(self.world.snapshot.market(market)?.state().params.funding_interval, None).await?;
                self.send(self.world.snapshot.update_funding(market)?).await
            }
            Time::PostRates { market, posting } => {
                let receipt = self.post_rates(market, posting).await?;
                if receipt.error.is_none() {
                    self.postings[usize::from(market)] = Some(posting);
                }
                Ok(receipt)
            }
            Time::PostPremium { market, premium, by } => {
                let params = &self.world.snapshot.market(market)?.state().params;
                let authority = params.has_book_premium().then_some(Pubkey::from(params.premium_authority));
                let signer = by.map(|by| self.traders[by].wallet).or(authority).unwrap_or(self.relayer.wallet);
                self.send(self.world.snapshot.post_premium(signer, market, premium)?).await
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
            Admin::StopDeposits { asset, on } => self.send(snapshot.stop_asset_deposits(admin, asset, on)?).await,
            Admin::CloseMarket { market, heir } => {
                self.after_timelock(Change::CloseMarket { market, heir }, None).await
            }
            Admin::UpdateMarket { market, ref params, safeguards } => {
                let account = &snapshot.market(market)?.account;
                let max_open_interest = params.max_open_interest.min(account.state.max_size);
                let params = MarketParams { max_open_interest, ..**params };
                let setup = MarketSetup { params, oracle: account.oracle, desk: account.desk };
                self.after_timelock(Change::UpdateGuardedMarket { market, setup, safeguards }, None).await
            }
        }
    }

    /// An expired market refuses them, and so does one whose bounds have since narrowed.
    pub(super) async fn repost_rates(&mut self, market: u16) -> Result<Receipt> {
        match self.postings[usize::from(market)] {
            Some(posting) => self.post_rates(market, posting).await,
            None => Ok(Receipt::default()),
        }
    }

    async fn post_rates(&mut self, market: u16, Posting { desk, rates, limits }: Posting) -> Result<Receipt> {
        let (snapshot, desk) = (&self.world.snapshot, self.traders[desk].wallet);
        let plan = match snapshot.market(market)?.account.watch.desk_limits == limits {
            true => snapshot.post_rates(desk, market, rates),
            false => snapshot.post_rates_with_limits(desk, market, rates, limits),
        };
        self.send(plan?).await
    }

    async fn advance(&mut self, seconds: u32) -> Result<()> {
        self.world.chain.advance(seconds).await?;
        self.raise_outflow_floors().await
    }

    /// A keeper's chore. It counts all that each vault holds.
    pub(super) async fn raise_outflow_floors(&mut self) -> Result<()> {
        if self.cast.outflow_limit == Rate::ZERO {
            return Ok(());
        }
        for asset in [None].into_iter().chain((0..).zip(&self.cast.assets).map(|(id, _)| Some(id))) {
            self.send(self.world.snapshot.raise_outflow_floor(self.keeper, asset, u64::MAX)?).await?.ok()?;
        }
        Ok(())
    }

    /// Every oracle and desk then repeats itself, except those of the `silent` market.
    async fn wait(&mut self, seconds: u32, silent: Option<u16>) -> Result<()> {
        self.advance(seconds).await?;
        for market in Vec::from_iter(self.world.snapshot.markets.keys().copied().filter(|id| Some(*id) != silent)) {
            let price = self.prices[usize::from(market)];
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
