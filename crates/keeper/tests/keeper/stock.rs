//! Which lots the keeper sells, and on what terms.

use crate::stage::{Stage, ETH};
use anyhow::Result;
use ballast_client::engine::{Lots, Price, Rate, Side};
use ballast_keeper::{
    decide::{sale, Ask, Decision, Delivery, Obstacle, Policy, Stock, Unwind},
    Subject,
};
use ballast_relayer::api::{Book, Level};
use ballast_sandbox::{Chain, Vm};

struct Desk {
    stage: Stage<Vm>,
    policy: Policy,
    stock: Stock,
}

impl Desk {
    async fn new(unwind: Unwind) -> Result<Self> {
        let stage = Stage::new(0).await?;
        Ok(Self { policy: Policy { has_relayer: true, ..stage.policy(0) }, stage, stock: Stock::new(unwind) })
    }

    async fn trade(&mut self, side: Side, size: i64) -> Result<()> {
        self.stage.open(self.stage.keeper.cross(), ETH, side, size).await
    }

    async fn take_over(&mut self, side: Side, size: i64) -> Result<()> {
        self.stock.observe(&self.stage.world.snapshot, &self.policy);
        self.stock.took(Subject::cross(self.policy.account), ETH, side, Lots(size.unsigned_abs() * 1000));
        self.trade(side, size).await
    }

    async fn decision(&mut self) -> Result<Decision> {
        let (now, snapshot) = (self.stage.world.chain.now().await?, &self.stage.world.snapshot);
        self.stock.observe(snapshot, &self.policy);
        Ok(sale(snapshot, &self.policy, &self.stock, ETH, Rate::percent(1), now))
    }

    async fn for_sale(&mut self) -> Result<u64> {
        Ok(terms(&self.decision().await?).map_or(0, |(size, _)| size.0 / 1000))
    }
}

fn terms(decision: &Decision) -> Option<(Lots, Price)> {
    match decision.steps.first()?.delivery {
        Delivery::Quoted(Ask::Sale { size, limit, .. }) => Some((size, limit)),
        _ => None,
    }
}

#[tokio::test]
async fn it_sells_what_it_took_and_never_the_operators_lots() -> Result<()> {
    let mut desk = Desk::new(Unwind::Taken).await?;
    desk.trade(Side::Buy, 5).await?;
    assert_eq!(desk.for_sale().await?, 0);
    desk.take_over(Side::Buy, 10).await?;
    assert_eq!(desk.for_sale().await?, 10);
    desk.trade(Side::Buy, 2).await?;
    assert_eq!(desk.for_sale().await?, 10);
    desk.trade(Side::Sell, 4).await?;
    assert_eq!(desk.for_sale().await?, 6);
    desk.trade(Side::Sell, 8).await?;
    assert_eq!(desk.for_sale().await?, 0);
    desk.trade(Side::Buy, 8).await?;
    assert_eq!(desk.for_sale().await?, 0);
    assert!(desk.stock.markets().is_empty());
    Ok(())
}

#[tokio::test]
async fn a_takeover_that_nets_against_the_operator_is_sold_only_down_to_nothing() -> Result<()> {
    let mut desk = Desk::new(Unwind::Taken).await?;
    desk.trade(Side::Buy, 5).await?;
    desk.take_over(Side::Sell, 3).await?;
    assert_eq!(desk.for_sale().await?, 0);
    desk.take_over(Side::Sell, 6).await?;
    assert_eq!(terms(&desk.decision().await?), Some((Lots(4000), Price(101_000))));
    Ok(())
}

#[tokio::test]
async fn it_can_be_told_to_sell_everything_or_nothing() -> Result<()> {
    for (unwind, expected) in [(Unwind::All, 15), (Unwind::Nothing, 0)] {
        let mut desk = Desk::new(unwind).await?;
        desk.trade(Side::Buy, 5).await?;
        desk.take_over(Side::Buy, 10).await?;
        assert_eq!(desk.for_sale().await?, expected);
    }
    Ok(())
}

#[tokio::test]
async fn a_sale_takes_only_the_orders_within_its_slippage() -> Result<()> {
    let mut desk = Desk::new(Unwind::Taken).await?;
    desk.take_over(Side::Buy, 10).await?;
    let (mut decision, snapshot) = (desk.decision().await?, &desk.stage.world.snapshot);
    let level = |price: i64, size: i64| Level { price: price.into(), size: size.into() };
    let mut book =
        Book { market: "ETH".into(), bids: vec![level(100, 2), level(99, 1), level(98, 50)], ..Book::default() };
    decision.fit_to_book(snapshot, snapshot.market(ETH)?, Ok(&book));
    assert_eq!(terms(&decision), Some((Lots(3000), Price(99_000))));

    book.bids.drain(..2);
    decision.fit_to_book(snapshot, snapshot.market(ETH)?, Ok(&book));
    assert_eq!((terms(&decision), &decision.obstacles[0].1), (None, &Obstacle::NoOrders));
    Ok(())
}
