//! Placing what the SDK composes, in `SOL-PERP`.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{
    engine::{Lots, Price, Side},
    program::state::pauses,
    DomainKey,
};
use ballast_relayer::{
    api::{Crossing, Order, SignedOrder},
    compose::{self, Composer, Edit, Exits, Firing, Intent, Reach},
};
use ballast_sandbox::{Chain, Trader};

pub fn at(price: u64) -> Price {
    Price(price * 1_000)
}

pub fn lots(size: u64) -> Lots {
    Lots(size * 1_000)
}

pub fn exits(take_profit: u64, stop_loss: u64) -> Exits {
    Exits { take_profit: Some(at(take_profit)), stop_loss: Some(at(stop_loss)), ..Exits::default() }
}

pub fn notice(order: &Order) -> &str {
    order.notice.as_ref().map_or("", |notice| &notice.code)
}

impl Exchange {
    pub async fn composer(&mut self, domain: DomainKey) -> Result<Composer<'_>> {
        let position = self.world.snapshot.position_address(&domain.account, 0)?;
        self.world.refresh(&[domain.account, position]).await?;
        let now = self.world.chain.now().await?;
        Ok(Composer { snapshot: &self.world.snapshot, relayer: self.relayer_key, domain, market: 0, now })
    }

    /// With the nonces that the world would have given its own tickets.
    pub async fn sign_all(&mut self, trader: Trader, intents: &[Intent]) -> Result<Vec<SignedOrder>> {
        let mut nonces = Vec::new();
        for _ in intents {
            nonces.push(self.ticket(trader, Side::Buy, 1, 1).await?.order.nonce);
        }
        Ok(compose::sign(&self.world.snapshot, intents, nonces, &*self.world.key(&trader.wallet)?)?)
    }

    pub async fn submit<const N: usize>(&mut self, trader: Trader, intents: &[Intent]) -> Result<[Order; N]> {
        let orders = self.sign_all(trader, intents).await?;
        let placed = self.api.place_together(&orders).await?;
        placed.try_into().map_err(|placed| anyhow::anyhow!("not {N} orders: {placed:?}"))
    }

    /// The code with which the relayer refuses them.
    pub async fn refusal_of(&mut self, trader: Trader, intents: &[Intent]) -> Result<String> {
        let orders = self.sign_all(trader, intents).await?;
        code(self.api.place_together(&orders).await)
    }

    /// For a cross long.
    pub async fn stop_loss(&mut self, trader: Trader, size: u64, trigger: u64, reach: Reach) -> Result<Order> {
        let firing = Firing::At(Crossing::Below, at(trigger));
        let stop = self.composer(trader.cross()).await?.stop(Side::Sell, lots(size), firing, reach)?.protective();
        self.submit(trader, &[stop]).await.map(|[stop]| stop)
    }

    pub async fn protect<const N: usize>(
        &mut self,
        trader: Trader,
        size: Option<u64>,
        exits: Exits,
    ) -> Result<[Order; N]> {
        let intents = self.composer(trader.cross()).await?.protect(size.map(lots), &exits)?;
        self.submit(trader, &intents).await
    }

    /// A cross bid with a take-profit at 110 and a stop-loss at 95.
    pub async fn bracket(&mut self, trader: Trader, size: u64, price: u64) -> Result<[Order; 3]> {
        let composer = self.composer(trader.cross()).await?;
        let intents = composer.bracket(composer.limit(Side::Buy, lots(size), at(price))?, &exits(110, 95))?;
        self.submit(trader, &intents).await
    }

    pub async fn edit(&mut self, trader: Trader, order: &Order, edit: Edit) -> Result<Order> {
        let intent = compose::edit(&self.world.snapshot, &self.api.order(order.hash).await?, edit)?;
        self.submit(trader, &[intent]).await.map(|[edited]| edited)
    }

    pub async fn awaited(&self, order: &Order, passes: impl Fn(&Order) -> bool) -> Result<Order> {
        until(async || Ok(self.api.order(order.hash).await?), passes).await
    }

    /// Once it has filled exactly this much, and nothing is settling.
    pub async fn filled(&self, order: &Order, size: i64) -> Result<Order> {
        self.awaited(order, |order| order.filled == size.into() && order.settling == 0.into()).await
    }

    pub async fn told(&self, order: &Order, code: &str) -> Result<Order> {
        self.awaited(order, |order| notice(order) == code).await
    }

    pub async fn pause(&mut self, paused: bool) -> Result<()> {
        let (admin, which) = (self.world.admin, if paused { pauses::TRADING } else { pauses::NONE });
        self.world.send(self.world.snapshot.set_pause(admin, which)).await?;
        until(async || Ok(self.api.exchange().await?.paused.trading), |is| *is == paused).await.map(drop)
    }

    /// Moves the chain's clock, and waits for the relayer to see it.
    pub async fn wait(&mut self, seconds: u32) -> Result<()> {
        self.world.chain.advance(seconds).await?;
        let now = self.world.chain.now().await?;
        until(async || Ok(self.api.status().await?.time), |time| *time >= now).await.map(drop)
    }

    /// A trade at 100 that passes no order book.
    pub async fn trade_elsewhere(&mut self, buyer: Trader, seller: Trader, size: i64) -> Result<()> {
        let submitter = self.world.named("relayer").await?;
        self.world.refresh(&[buyer.account, seller.account, submitter.account]).await?;
        let taker = self.world.ticket(buyer, 0, Side::Buy, size, 100).await?;
        let maker = self.world.ticket(seller, 0, Side::Sell, size, 100).await?;
        Ok(self.world.trade(submitter, taker, &[maker]).await?.ok().map(drop)?)
    }
}
