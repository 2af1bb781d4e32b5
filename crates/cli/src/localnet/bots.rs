//! A market maker that keeps a ladder of orders round each mark, and a taker that keeps the tape moving.

use crate::{dealer::Dealer, stack::Stage};
use anyhow::Result;
use ballast_client::{
    engine::{limits::DAY, Lots, Price, Side},
    Pubkey, Ticket,
};
use ballast_relayer::{api, client::RelayerClient};
use ballast_sandbox::Trader;
use rand::Rng;
use std::ops::Range;

/// A ladder's rungs are about the mark over this apart: 4 basis points.
const STEPS_IN_A_MARK: u64 = 2_500;
const NEAR_RUNGS: u64 = 14;
/// Beyond them lie a few deep ones, this many steps apart.
const FAR_STRIDE: u64 = 10;
const FAR_RUNGS: u64 = 4;
/// What orders are worth, in whole quote tokens.
const NEAR_WORTH: Range<u64> = 3_000..30_000;
const FAR_WORTH: Range<u64> = 60_000..200_000;
const TAKER_WORTH: Range<u64> = 40..2_500;

pub struct Bots<'a> {
    pub world: &'a Stage,
    pub relayer: &'a RelayerClient,
    pub relayer_key: Pubkey,
    pub now: i64,
}

struct Rung {
    side: Side,
    price: Price,
    worth: Range<u64>,
}

impl Bots<'_> {
    /// Rungs lie on a fixed grid, so a small move of the mark changes only the ladder's ends. One that has been
    /// taken, or was refused during a gap hold, is placed again.
    pub async fn requote(&self, maker: Trader, market: u16, mark: Price) -> Result<()> {
        let (entry, key) = (self.world.snapshot.market(market)?, self.world.key(&maker.wallet)?);
        let dealer = Dealer { relayer: self.relayer, snapshot: &self.world.snapshot, signer: &key };
        let (mut missing, mut unwanted) = (ladder(mark, entry.state().tick), Vec::new());
        for order in
            self.relayer.open_orders(maker.account).await?.iter().filter(|it| it.status == api::OrderStatus::Open)
        {
            let price = entry.units.price(order.price)?;
            match missing.iter().position(|rung| rung.price == price && order.side == rung.side.into()) {
                Some(place) => drop(missing.swap_remove(place)),
                None => unwanted.push(order.hash),
            }
        }
        if !unwanted.is_empty() {
            self.relayer.cancel(maker.account, &unwanted, &*key).await?;
        }
        let tickets = missing.into_iter().map(|rung| self.ticket(maker, market, rung)).collect::<Result<Vec<_>>>()?;
        dealer.place_many(maker.account, tickets).await.map(drop)
    }

    /// A small order that crosses the spread, on either side. After a gap it stays away.
    pub async fn take(&self, taker: Trader, market: u16, mark: Price) -> Result<()> {
        let (state, key) = (self.world.snapshot.market(market)?.state(), self.world.key(&taker.wallet)?);
        if [Side::Buy, Side::Sell].into_iter().any(|side| state.watch.holds.is_held(side, self.now)) {
            return Ok(());
        }
        let (side, limit) = match rand::rng().random() {
            true => (Side::Buy, mark.0 + mark.0 / 200),
            false => (Side::Sell, mark.0 - mark.0 / 200),
        };
        let rung = Rung { side, price: Price(limit - limit % state.tick.0), worth: TAKER_WORTH };
        let dealer = Dealer { relayer: self.relayer, snapshot: &self.world.snapshot, signer: &key };
        dealer.place(self.ticket(taker, market, rung)?, true).await.map(drop)
    }

    fn ticket(&self, trader: Trader, market: u16, rung: Rung) -> Result<Ticket> {
        let snapshot = &self.world.snapshot;
        let worth = rand::rng().random_range(rung.worth) * 10u64.pow(snapshot.exchange.quote_decimals.into());
        let bounds = &snapshot.market(market)?.state().safeguards;
        let size = Lots(rounded(worth / rung.price.0, 2)).min(bounds.max_size).max(bounds.min_size);
        let mut ticket = snapshot.ticket(trader.account, market, rung.side, size, rung.price)?;
        ticket.relayer = Some(self.relayer_key);
        ticket.order.expiry = u32::try_from(self.now)?.saturating_add(DAY);
        Ok(ticket)
    }
}

fn ladder(mark: Price, tick: Price) -> Vec<Rung> {
    let step = rounded(mark.0 / tick.0 / STEPS_IN_A_MARK, 1) * tick.0;
    let (best_bid, best_ask) =
        (mark.0.saturating_sub(step / 2).saturating_sub(1) / step, (mark.0 + step / 2) / step + 1);
    let (last_bid, last_ask) = (best_bid.saturating_sub(NEAR_RUNGS - 1), best_ask + NEAR_RUNGS - 1);
    let near = (0..NEAR_RUNGS).map(|rung| (best_bid.saturating_sub(rung), best_ask + rung, NEAR_WORTH));
    let far = (1..=FAR_RUNGS).map(|rung| {
        let (bid, ask) = (last_bid.div_ceil(FAR_STRIDE).saturating_sub(rung), last_ask / FAR_STRIDE + rung);
        (bid * FAR_STRIDE, ask * FAR_STRIDE, FAR_WORTH)
    });
    let rungs = near.chain(far).flat_map(|(bid, ask, worth)| {
        [(Side::Buy, bid), (Side::Sell, ask)].map(|(side, at)| Rung {
            side,
            price: Price(at * step),
            worth: worth.clone(),
        })
    });
    rungs.filter(|rung| rung.price.0 > 0).collect()
}

/// Keeps that many leading digits, and is at least 1.
fn rounded(number: u64, digits: u32) -> u64 {
    let unit = 10u64.pow((number.max(1).ilog10() + 1).saturating_sub(digits));
    (number - number % unit).max(1)
}
