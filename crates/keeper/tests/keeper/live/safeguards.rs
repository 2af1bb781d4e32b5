//! Waiting for the book, selling into it, and the chores.

use super::{
    eventually, metric,
    orders::{bid, relayer_with_bids},
    steps, Live,
};
use crate::stage::{dated, with_penalty, ETH, TERM};
use anyhow::Result;
use ballast_client::{
    engine::{Rate, Side},
    program::state::{roles, Change},
    Decimal,
};
use ballast_keeper::{decide::Unwind, Config, Keeper, Tactics};
use ballast_sandbox::{Chain, Validator};
use std::time::Duration;

#[tokio::test(flavor = "multi_thread")]
async fn a_safe_domain_waits_for_the_book_and_one_in_danger_does_not() -> Result<()> {
    let mut stage = Live::on(Validator::start().await?, roles::ALL, with_penalty).await?;
    let (safe, in_danger) = (stage.long("safe", 110).await?, stage.long("in danger", 100).await?);
    stage.set_price(ETH, 93).await?;
    let (_relayer, relayer_url, _directory) = relayer_with_bids(&mut stage, &[]).await?;
    let tactics = Tactics { book_patience: Duration::from_secs(3600), unwind: Unwind::Nothing, ..Tactics::default() };
    let keeper =
        Keeper::start_with(Config { relayer_url: relayer_url.clone(), ..stage.config(5000)? }, tactics).await?;
    eventually("one is taken over", || steps(&keeper, "takeover", "landed") == 1).await?;

    bid(&mut stage, &relayer_url.unwrap(), 20, Decimal::new(925, 1)).await?;
    stage.until_cleared_at(ETH, 93).await?;
    let sizes = [safe, in_danger, stage.keeper].map(|trader| stage.size(trader.cross(), ETH).to_string());
    assert_eq!(sizes, ["5.078", "3.424", "6.576"]);
    eventually("the other goes to the book", || steps(&keeper, "with_orders", "landed") == 1).await
}

#[tokio::test(flavor = "multi_thread")]
async fn it_takes_over_when_its_patience_ends_and_sells_only_that_within_its_slippage() -> Result<()> {
    let mut stage = Live::on(Validator::start().await?, roles::ALL, with_penalty).await?;
    let own = stage.keeper.cross();
    stage.open(own, ETH, Side::Buy, 3).await?;
    stage.long("alice", 100).await?;
    stage.set_price(ETH, 94).await?;
    let (_relayer, relayer_url, _directory) = relayer_with_bids(&mut stage, &[(50, 92)]).await?;
    let tactics = Tactics { book_patience: Duration::from_millis(500), ..Tactics::default() };
    let keeper =
        Keeper::start_with(Config { relayer_url: relayer_url.clone(), ..stage.config(5000)? }, tactics).await?;
    stage.until_cleared_at(ETH, 94).await?;
    assert_eq!(stage.size(own, ETH), "7.992".parse()?);

    for (size, left) in [(2, 5992), (50, 3000)] {
        bid(&mut stage, relayer_url.as_ref().unwrap(), size, Decimal::new(936, 1)).await?;
        stage.until("it has sold", |snapshot| snapshot.holding(own, ETH).is_some_and(|it| it.size.0 == left)).await?;
    }
    eventually("both sales are counted", || steps(&keeper, "sale", "landed") == 2).await?;
    eventually("its capital is back", || metric(&keeper, "capital_in_use_atoms ") == 28_200_000).await
}

#[tokio::test(flavor = "multi_thread")]
async fn it_raises_the_floor_and_pays_out_a_settled_markets_stake() -> Result<()> {
    let mut stage = Live::on(Validator::start().await?, roles::KEEPER, |eth, now| {
        dated(eth, now);
        eth.setup.params.unstake_cooldown = 60;
    })
    .await?;
    stage.staker("staker", 500).await?;
    stage.world.chain.advance(TERM).await?;
    stage.set_price(ETH, 100).await?;
    // The timelock outlasts the cooldown.
    stage.world.change(Change::SetOutflowLimit { share: Rate::percent(10) }).await?;

    let _keeper = Keeper::start(stage.config(0)?).await?;
    let is_done =
        |snapshot: &ballast_client::Snapshot| snapshot.stakes.is_empty() && snapshot.exchange.outflow_floor.counted > 0;
    stage.until("both chores are done", is_done).await
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_tactics_are_refused_at_the_start_by_name() -> Result<()> {
    let (stage, usual) = (Live::start(0).await?, Tactics::default());
    let wrong = [
        (Tactics { unwind: Unwind::All, ..usual }, "needs a relayer"),
        (Tactics { unwind_slippage: 1.into(), ..usual }, "from 0 to 50%"),
        (Tactics { unwind_slippage: Decimal::new(-1, 2), ..usual }, "from 0 to 50%"),
        (Tactics { deposit_age: 0, ..usual }, "deposit age"),
    ];
    for (tactics, cause) in wrong {
        let error = format!("{:#}", Keeper::start_with(stage.config(0)?, tactics).await.err().expect(cause));
        assert!(error.contains(cause), "{error}");
    }
    Ok(())
}
