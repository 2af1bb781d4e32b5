//! Everything that the outside world would do: move prices, quote, trade, and hand out tokens.

use super::{
    bots::Taker,
    controls::{Answer, Control, Request},
    exchange::Cast,
    prices::Prices,
};
use crate::stack::Stage;
use anyhow::Result;
use ballast_client::{Decimal, Plan, Pubkey, Receipt};
use ballast_maker::Maker;
use ballast_relayer::{
    api::{Code, FaucetRequest, PriceRequest, Refusal},
    client::RelayerClient,
};
use ballast_sandbox::Chain;
use rand::Rng;
use serde_json::{json, Value};
use std::time::Duration;
use tokio::{sync::mpsc, time::MissedTickBehavior};

const BEAT: Duration = Duration::from_secs(2);
const BEATS_BETWEEN_RATES: u64 = 30;
const RELAYER_POLL: Duration = Duration::from_millis(50);
const RELAYER_PATIENCE: Duration = Duration::from_secs(10);
const FAUCET_DEFAULT: i64 = 10_000;
const FAUCET_MOST: i64 = 10_000_000;
const FAUCET_LAMPORTS: u64 = 10_000_000_000;
/// Whole tokens of each collateral asset.
const FAUCET_COLLATERAL: u64 = 100;

pub struct Simulation {
    pub world: Stage,
    pub cast: Cast,
    pub makers: Vec<(u16, Maker)>,
    pub prices: Prices,
    pub relayer: RelayerClient,
    pub relayer_key: Pubkey,
    /// Prices move only when told to, and the taker stays away.
    pub still: bool,
}

impl Simulation {
    /// Runs until it is dropped. A beat that fails is tried afresh by the next one.
    pub async fn run(&mut self, mut requests: mpsc::Receiver<Request>) {
        let (mut beats, mut count) = (tokio::time::interval(BEAT), 0);
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                Some((control, reply)) = requests.recv() => drop(reply.send(self.answer(control).await)),
                _ = beats.tick() => {
                    count += 1;
                    if let Err(error) = self.beat(count).await {
                        tracing::warn!("The bots missed a beat: {error:#}");
                    }
                }
            }
        }
    }

    /// A failure in one market does not leave the others without a book.
    pub async fn requote(&mut self) -> Result<()> {
        let mut outcome = Ok(());
        for (market, maker) in &mut self.makers {
            let mark = self.prices.mark(self.world.snapshot.market(*market)?)?;
            outcome = outcome.and(maker.quote(Some(mark)).await);
        }
        outcome
    }

    async fn beat(&mut self, count: u64) -> Result<()> {
        if !self.still {
            self.prices.wander();
            // The keeper posts what is streamed.
            self.prices.publish().await?;
        }
        if count.is_multiple_of(BEATS_BETWEEN_RATES) {
            self.cast.desk.post_rates(&mut self.world).await?;
        }
        // A forced trade starts a new epoch of an account's orders, and fees may have changed.
        let markets = self.world.snapshot.markets.values().map(|market| market.address);
        self.world.refresh(&markets.chain([self.cast.taker.account]).collect::<Vec<_>>()).await?;
        self.requote().await?;
        if self.still {
            return Ok(());
        }
        let (market, _) = self.cast.makers[rand::rng().random_range(..self.cast.makers.len())];
        let (now, mark) = (self.world.chain.now().await?, self.prices.mark(self.world.snapshot.market(market)?)?);
        let Self { world, relayer, relayer_key, .. } = &*self;
        Taker { world, trader: self.cast.taker, relayer, relayer_key: *relayer_key }.take(market, mark, now).await
    }

    async fn answer(&mut self, control: Control) -> Answer {
        match control {
            Control::Faucet(request) => self.faucet(request).await,
            Control::Price(request) => self.move_price(request).await,
            Control::SkipTimelock => self.skip_timelock().await.map_err(failed),
        }
    }

    async fn faucet(&mut self, request: FaucetRequest) -> Answer {
        let amount = request.amount.unwrap_or(FAUCET_DEFAULT.into());
        if amount <= Decimal::ZERO || amount > FAUCET_MOST.into() {
            return Err(invalid(format!("the amount must be above 0 and at most {FAUCET_MOST}")));
        }
        let atoms = self.world.snapshot.quote_atoms(amount).map_err(invalid)?;
        let gift = self.gift(&request.wallet.0, atoms).map_err(failed)?;
        let signature = self.world.send(gift).await.map_err(failed)?.signature.to_string();
        Ok(json!({ "wallet": request.wallet, "amount": amount, "signature": signature }))
    }

    fn gift(&self, wallet: &Pubkey, quote: u64) -> Result<Plan> {
        let (world, exchange) = (&self.world, &self.world.snapshot.exchange);
        let lamports = solana_system_interface::instruction::transfer(&world.admin, wallet, FAUCET_LAMPORTS);
        let mut gift = world.mint_plan(wallet, &exchange.quote, quote)?.then(lamports)?;
        for asset in world.snapshot.assets.values().map(|asset| &asset.account) {
            gift = gift.then(world.mint_plan(wallet, &asset.vault, FAUCET_COLLATERAL * asset.state.unit)?)?;
        }
        Ok(gift)
    }

    /// Answers once the chain has the price and the book has followed it.
    async fn move_price(&mut self, request: PriceRequest) -> Answer {
        let market = self.world.snapshot.market_named(&request.market);
        let market = market.map_err(|error| Code::UnknownMarket.because(error))?.name.clone();
        let price = request.price;
        self.prices.recentre(&market, price).map_err(invalid)?;
        // The book moves first, so that the keeper finds liquidity at the new price and none at the old. After a long
        // move the relayer keeps only the side that does not cross the old mark, and the other follows below.
        self.requote().await.ok();
        let signature = self.post_prices().await.map_err(failed)?.signature.to_string();
        if let Err(error) = self.follow(&market).await {
            tracing::warn!("The market maker has not followed the price yet: {error:#}");
        }
        Ok(json!({ "market": market, "price": price, "signature": signature }))
    }

    /// Answers once prices, the desk's rates and the books have caught up with the clock.
    async fn skip_timelock(&mut self) -> Result<Value> {
        self.world.snapshot = self.world.chain.rpc.full_snapshot().await?;
        let seconds = self.world.snapshot.exchange.timelock;
        self.world.chain.advance(seconds).await?;
        self.post_prices().await?;
        self.cast.desk.post_rates(&mut self.world).await?;
        let time = self.world.chain.now().await?;
        let caught_up = async {
            while self.relayer.status().await?.time < time {
                tokio::time::sleep(RELAYER_POLL).await;
            }
            anyhow::Ok(())
        };
        tokio::time::timeout(RELAYER_PATIENCE, caught_up).await??;
        self.requote().await?;
        Ok(json!({ "seconds": seconds, "time": time }))
    }

    /// Without waiting for the keeper. A market that was given another oracle is left out.
    async fn post_prices(&mut self) -> Result<Receipt> {
        let (message, snapshot) = (self.prices.publish().await?, &self.world.snapshot);
        let served = snapshot.oracles().filter(|(_, oracle)| oracle.read_signed(&message.feeds).is_ok());
        let plan = snapshot.post_signed_prices(&message, &Vec::from_iter(served.map(|(priced, _)| priced)))?;
        self.world.send(plan).await
    }

    async fn follow(&mut self, market: &str) -> Result<()> {
        let entry = self.world.snapshot.market_named(market)?;
        let index = entry.units.show_price(entry.state().index.price);
        let seen = async {
            while self.relayer.market(market).await?.index != index {
                tokio::time::sleep(RELAYER_POLL).await;
            }
            anyhow::Ok(())
        };
        tokio::time::timeout(RELAYER_PATIENCE, seen).await??;
        self.requote().await
    }
}

fn invalid(why: impl std::fmt::Display) -> Refusal {
    Code::InvalidRequest.because(why)
}

fn failed(error: anyhow::Error) -> Refusal {
    Code::TransactionFailed.because(format!("{error:#}"))
}
