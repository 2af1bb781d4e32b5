//! Seeded trading that repeats each request until it is acknowledged, and an audit of it against the chain.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{engine::Side, Decimal, Keypair};
use ballast_relayer::{
    api::{self, Hash, OrderStatus, Page, SignedOrder},
    client::{self, RelayerClient, RelayerError},
};
use ballast_sandbox::{world::keypair, Trader};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::{collections::HashMap, time::Duration};
use tokio::sync::watch;

const FEWEST_TRADERS: usize = 4;
const MOST_ORDERS_A_TRADER: usize = 50;

pub struct Load {
    traders: Vec<(Trader, Keypair)>,
    /// Each order, and whether its owner then cancels it.
    steps: Vec<(usize, SignedOrder, bool)>,
}

/// What the relayer acknowledged.
#[derive(Default)]
pub struct Promises {
    placed: Vec<Hash>,
    cancelled: Vec<api::Order>,
}

impl Load {
    /// No trader has over 64 orders, so the chain keeps the record of every one.
    pub async fn new(exchange: &mut Exchange, orders: usize) -> Result<Self> {
        let (mut dice, mut load) = (ChaCha8Rng::seed_from_u64(1), Self { traders: Vec::new(), steps: Vec::new() });
        let traders = FEWEST_TRADERS.max(orders.div_ceil(MOST_ORDERS_A_TRADER));
        for name in (0..traders).map(|number| format!("trader {number}")) {
            load.traders.push((exchange.world.trader(&name, 100_000).await?, keypair(&name)));
        }
        for who in (0..traders).cycle().take(orders) {
            let side = if dice.random() { Side::Buy } else { Side::Sell };
            let ticket =
                exchange.ticket(load.traders[who].0, side, dice.random_range(1..6), dice.random_range(98..103)).await?;
            let order = SignedOrder { immediate_or_cancel: dice.random_ratio(1, 4), ..exchange.signed(ticket)? };
            load.steps.push((who, order, dice.random_ratio(1, 5)));
        }
        Ok(load)
    }

    /// `allowed` is how many steps it may have begun, and `done` how many it has finished.
    pub async fn run(
        &self,
        relayer: &watch::Receiver<RelayerClient>,
        mut allowed: watch::Receiver<usize>,
        done: &watch::Sender<usize>,
    ) -> Result<Promises> {
        let mut promises = Promises::default();
        for (step, (who, order, cancels)) in self.steps.iter().enumerate() {
            allowed.wait_for(|allowed| step < *allowed).await?;
            let hash = insist(relayer, async |api| api.place(order).await).await?.hash;
            promises.placed.push(hash);
            if *cancels {
                let (trader, key) = &self.traders[*who];
                promises
                    .cancelled
                    .extend(insist(relayer, async |api| api.cancel(trader.account, &[hash], key).await).await?);
            }
            done.send_replace(step + 1);
        }
        Ok(promises)
    }

    /// Every order, trade and position is as the chain has it, and the book is what is left.
    pub async fn audit(&self, exchange: &Exchange, promises: &Promises) -> Result<()> {
        exchange.settled().await?;
        let (api, chain) = (&exchange.api, exchange.world.chain.rpc.full_snapshot().await?);
        let (units, last_event) = (chain.market(0)?.units, chain.market_totals(0)?.log.sequence);
        let trades = all_trades(api).await?;
        assert!(trades.len() > self.steps.len() / 5 && trades[0].sequence <= last_event);
        let mut traded = HashMap::<_, Decimal>::new();
        for trade in &trades {
            for order in [&trade.taker, &trade.maker].into_iter().flatten().filter_map(|party| party.order) {
                add(traded.entry(order).or_default(), trade.size);
            }
        }

        let (mut resting, mut orders) = (Decimal::ZERO, HashMap::new());
        for hash in &promises.placed {
            let order = api.order(*hash).await?;
            let on_chain =
                chain.account(&order.account.0)?.state.orders.filled(order.nonce.0).map(|it| units.show_size(it));
            assert_eq!(Some(order.filled), on_chain, "{order:?}");
            assert_eq!(order.filled, traded.get(hash).copied().unwrap_or_default(), "{order:?}");
            assert!(
                ["", "OrderCancelled", "SelfTrade", "InsufficientLiquidity"].contains(&reason(&order)),
                "{order:?}"
            );
            if order.status == OrderStatus::Open {
                assert!(!order.immediate_or_cancel, "{order:?}");
                add(&mut resting, order.size.checked_sub(order.filled).unwrap_or_default());
            }
            orders.insert(*hash, order);
        }
        for then in &promises.cancelled {
            let now = &orders[&then.hash];
            assert!(now.is_finished() && (!then.is_finished() || now == then), "{then:?} became {now:?}");
        }

        let (book, mut shown) = (api.book(SOL, None).await?, Decimal::ZERO);
        book.bids.iter().chain(&book.asks).for_each(|level| add(&mut shown, level.size));
        assert_eq!(shown, resting);
        assert!(book.bids.first().zip(book.asks.first()).is_none_or(|(bid, ask)| bid.price < ask.price), "{book:?}");
        assert_eq!(exchange.metric("events_lost_total").await?, 0);
        Ok(())
    }
}

pub async fn all_trades(api: &RelayerClient) -> Result<Vec<api::Trade>> {
    let mut trades: Vec<api::Trade> = Vec::new();
    loop {
        let page = api.trades(SOL, &Page { limit: Some(1_000), before: trades.last().map(|it| it.sequence) }).await?;
        if page.is_empty() {
            return Ok(trades);
        }
        trades.extend(page);
    }
}

fn add(total: &mut Decimal, more: Decimal) {
    *total = total.checked_add(more).expect("a small sum");
}

pub async fn insist<T>(
    relayer: &watch::Receiver<RelayerClient>,
    request: impl AsyncFn(RelayerClient) -> client::Result<T>,
) -> Result<T> {
    for _ in 0..6_000 {
        let current = relayer.borrow().clone();
        match request(current).await {
            Err(RelayerError::Refused(refusal)) if refusal.code != "ChainUnavailable" => return Err(refusal.into()),
            Err(_) => tokio::time::sleep(Duration::from_millis(20)).await,
            Ok(answer) => return Ok(answer),
        }
    }
    anyhow::bail!("the relayer never answered")
}
