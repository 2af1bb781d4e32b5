//! A market maker for each market, and a taker that keeps the tape moving.

use crate::{dealer::Dealer, stack::Stage};
use anyhow::Result;
use ballast_api::nonces::Lane;
use ballast_client::{
    engine::{limits::DAY, Lots, Price, Rate, Side},
    Pubkey,
};
use ballast_maker::{ladder::Shape, Guards, Maker};
use ballast_relayer::client::RelayerClient;
use ballast_sandbox::{world::QUOTE_DECIMALS, Trader};
use rand::Rng;
use std::ops::Range;

const QUOTE: u64 = 10u64.pow(QUOTE_DECIMALS as u32);
const SHAPE: Shape = Shape {
    levels: 14,
    deep_levels: 4,
    size: 16_000 * QUOTE,
    edge: Rate(200_000),
    step: Rate(400_000),
    max_position: 500_000_000 * QUOTE,
    skew: Rate::percent(1),
};
/// These makers stay through a crash, and through a busy machine's stalls.
const GUARDS: Guards = Guards { silence_ms: 60_000, deadline: None, fill_limit: None };
const TAKER_WORTH: Range<u64> = 40 * QUOTE..2_500 * QUOTE;

pub async fn maker(world: &Stage, relayer: &RelayerClient, market: u16, trader: Trader) -> Result<Maker> {
    let (snapshot, signer) = (world.snapshot.clone(), (trader.account, world.key(&trader.wallet)?));
    let markets = vec![snapshot.market(market)?.clone()];
    Maker::new(relayer.clone(), snapshot, signer, markets, (SHAPE, GUARDS, Lane::WHOLE)).await
}

pub struct Taker<'a> {
    pub world: &'a Stage,
    pub trader: Trader,
    pub relayer: &'a RelayerClient,
    pub relayer_key: Pubkey,
}

impl Taker<'_> {
    /// A small order that crosses the spread, on either side. After a gap it stays away.
    pub async fn take(&self, market: u16, mark: Price, now: i64) -> Result<()> {
        let (snapshot, key) = (&self.world.snapshot, self.world.key(&self.trader.wallet)?);
        let state = snapshot.market(market)?.state();
        if [Side::Buy, Side::Sell].into_iter().any(|side| state.watch.holds.is_held(side, now)) {
            return Ok(());
        }
        let (side, limit) = match rand::rng().random() {
            true => (Side::Buy, mark.0 + mark.0 / 200),
            false => (Side::Sell, mark.0 - mark.0 / 200),
        };
        let lots = rand::rng().random_range(TAKER_WORTH) / limit;
        let size = Lots(lots - lots % 10).clamp(state.safeguards.min_size, state.safeguards.max_size);
        let mut ticket =
            snapshot.ticket(self.trader.account, market, side, size, Price(limit - limit % state.tick.0))?;
        (ticket.relayer, ticket.order.expiry) = (Some(self.relayer_key), u32::try_from(now)?.saturating_add(DAY));
        Dealer { relayer: self.relayer, snapshot, signer: &key }.place(ticket, true).await.map(drop)
    }
}
