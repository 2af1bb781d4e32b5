use super::{eventually, metric, steps, Live};
use crate::{
    liquidator,
    stage::{dated, unhealthy, BTC, ETH, SOL, TERM},
};
use anyhow::Result;
use ballast_client::{
    engine::{Rate, Side},
    program::state::roles,
    Decimal,
};
use ballast_keeper::{Config, Keeper};
use ballast_sandbox::{Chain, Validator};

#[tokio::test(flavor = "multi_thread")]
async fn a_crash_is_cleared_to_no_unhealthy_account() -> Result<()> {
    let mut stage = Live::start(roles::ALL).await?;
    let early = stage.long("early", 230).await?;
    let keeper = Keeper::start(stage.config(5000)?).await?;
    for deposit in [100, 150, 210] {
        stage.long(&format!("trader {deposit}"), deposit).await?;
    }
    let (sound, spread) = (stage.long("sound", 900).await?, stage.long("spread", 220).await?);
    stage.open(spread.cross(), BTC, Side::Sell, 10).await?;
    let isolated = stage.isolated_long("isolated").await?;
    stage.long_on_collateral("collateral").await?;
    stage.insure(ETH, 120).await?;

    stage.publish(ETH, 80).await?;
    stage.until_cleared_at(ETH, 80).await?;
    assert_eq!((stage.size(sound.cross(), ETH), stage.size(early.cross(), ETH)), (10.into(), 0.into()));
    assert_eq!(stage.balance(isolated), 50.into());
    let used = |kind| steps(&keeper, kind, "landed") > 0;
    eventually("each way is counted", || ["price", "takeover", "deleverage", "collateral_sale"].map(used) == [true; 4])
        .await?;
    eventually("the keeper sees none unhealthy", || metric(&keeper, "unhealthy_domains ") == 0).await
}

#[tokio::test(flavor = "multi_thread")]
async fn more_domains_than_one_round_takes_share_one_capital_limit() -> Result<()> {
    let mut stage = Live::start(roles::LIQUIDATOR).await?;
    for number in 0..14 {
        let trader = stage.world.trader(&format!("trader {number}"), 200).await?;
        stage.open(trader.isolated(), ETH, Side::Buy, 10).await?;
        stage.open(trader.isolated(), BTC, Side::Buy, 10).await?;
    }
    stage.set_price(BTC, 94).await?;
    stage.set_price(ETH, 94).await?;

    // Enough for 25 of the 28, at 94 each.
    let keeper = Keeper::start(stage.config(25 * 94)?).await?;
    eventually("the rest are stuck", || metric(&keeper, "stuck_domains ") > 0).await?;
    stage.until("the limit is reached", |snapshot| unhealthy(snapshot).len() <= 3).await?;
    let [eth, btc] = [ETH, BTC].map(|market| stage.size(stage.keeper.cross(), market));
    assert_eq!(eth.checked_add(btc), Some(250.into()));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn two_keepers_race_and_each_position_is_closed_once() -> Result<()> {
    let mut stage = Live::on(Validator::start().await?, 0, |eth, _| eth.setup.params.takeover_open_to_all = 1).await?;
    let rival = stage.world.trader("rival", 10_000).await?;
    let mut traders = Vec::new();
    for number in 0..6 {
        traders.push(stage.long(&format!("trader {number}"), 100).await?);
    }
    let rivals_config = Config { keypair: stage.world.key(&rival.wallet)?, ..stage.config(5000)? };
    let keepers = [Keeper::start(stage.config(5000)?).await?, Keeper::start(rivals_config).await?];

    stage.publish(ETH, 94).await?;
    stage.until_cleared_at(ETH, 94).await?;
    // Each had 40 left, and paid one premium of 23.5.
    assert!(traders.iter().all(|trader| stage.balance(*trader) == Decimal::new(165, 1)));
    assert_eq!(stage.size(stage.keeper.cross(), ETH).checked_add(stage.size(rival.cross(), ETH)), Some(60.into()));
    let landed = || keepers.iter().map(|keeper| steps(keeper, "takeover", "landed")).sum::<i64>();
    eventually("six takeovers are counted", || landed() == 6).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dry_run_says_what_it_would_do_and_sends_nothing() -> Result<()> {
    let mut stage = Live::start(roles::ALL).await?;
    stage.long("weak", 150).await?;
    stage.long("bankrupt", 100).await?;
    stage.set_price(ETH, 88).await?;
    stage.publish(BTC, 101).await?;
    let lamports = stage.world.account(stage.keeper.wallet).await?.unwrap().lamports;

    let metrics_listen = Some("127.0.0.1:0".parse()?);
    let keeper = Keeper::start(Config { dry_run: true, metrics_listen, ..stage.config(5000)? }).await?;
    let unopened = Keeper::start(Config { dry_run: true, sub_account: 7, ..stage.config(0)? }).await?;
    let said = |kind| steps(&keeper, kind, "dry_run") > 0;
    eventually("it has decided", || ["price", "takeover", "deleverage"].map(said) == [true; 3]).await?;
    let page = reqwest::get(format!("http://{}/metrics", keeper.metrics_address().unwrap())).await?.text().await?;
    assert!(page.contains("ballast_keeper_unhealthy_domains 2\n"), "{page}");
    keeper.stop().await;

    assert_eq!(stage.world.account(stage.keeper.wallet).await?.unwrap().lamports, lamports);
    assert!(stage.world.account(unopened.account()).await?.is_none());
    assert_eq!(unhealthy(&stage.world.chain.rpc.full_snapshot().await?).len(), 2);
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expired_market_gets_its_price_and_is_settled() -> Result<()> {
    let mut stage = Live::on(Validator::start().await?, 0, dated).await?;
    let (alice, bob) = (stage.long("alice", 100).await?, stage.isolated_long("bob").await?);
    let _keeper = Keeper::start(Config { sub_account: 1, ..stage.config(0)? }).await?;

    stage.world.chain.advance(TERM).await?;
    stage.publish(ETH, 110).await?;
    stage.until("all is settled", |snapshot| snapshot.holdings(ETH).next().is_none()).await?;
    assert_eq!([stage.balance(alice), stage.balance(bob)], [200, 250].map(Decimal::from));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_collateral_debt_is_bought_out_and_the_rest_absorbed() -> Result<()> {
    let mut stage = Live::start(0).await?;
    let alice = stage.long_on_collateral("alice").await?;
    stage.insure(ETH, 100).await?;
    stage.set_price(ETH, 92).await?;
    stage.open(alice.cross(), ETH, Side::Sell, 10).await?;
    stage.world.set_asset_price(SOL, 20).await?.ok()?;

    let _keeper = Keeper::start(stage.config(1000)?).await?;
    stage.until("the debt is gone", |snapshot| snapshot.accounts[&alice.account].state.is_empty()).await?;
    assert_eq!(stage.world.snapshot.account_view(&stage.keeper.account)?.assets["SOL"], 2.into());
    assert_eq!(stage.world.snapshot.market_view(ETH)?.insurance, 58.into());
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn funding_fees_and_a_market_listed_later_are_kept_up() -> Result<()> {
    let mut stage = Live::on(Validator::start().await?, 0, |eth, _| {
        (eth.setup.params.taker_fee, eth.setup.params.funding_interest) = (Rate::percent(1), Rate::percent(1));
    })
    .await?;
    let _keeper = Keeper::start(stage.config(0)?).await?;
    stage.long("alice", 500).await?;

    // The timelock takes a funding interval.
    let later = stage.world.list(ballast_sandbox::Listing::perpetual("LATER", 5)?).await?;
    stage.publish(later, 6).await?;
    stage.publish(ETH, 100).await?;
    stage
        .until("the cranks have turned", |snapshot| {
            let [eth, later] = [ETH, later].map(|id| snapshot.market_view(id).unwrap());
            (eth.cumulative_funding, eth.insurance, later.mark) == (1.into(), 5.into(), 6.into())
        })
        .await
}

#[tokio::test(flavor = "multi_thread")]
async fn the_example_liquidator_takes_what_is_below_maintenance() -> Result<()> {
    let mut stage = Live::start(roles::LIQUIDATOR).await?;
    let (weak, sound) = (stage.isolated_long("weak").await?, stage.long("sound", 500).await?);
    stage.set_price(ETH, 94).await?;

    let wallet = stage.world.key(&stage.keeper.wallet)?;
    assert_eq!(liquidator::liquidate(&stage.world.chain.rpc, &wallet).await?, 1);
    stage.until_cleared_at(ETH, 94).await?;
    let sizes = [weak.isolated(), sound.cross(), stage.keeper.cross()].map(|domain| stage.size(domain, ETH));
    assert_eq!(sizes, [0, 10, 10].map(Decimal::from));
    Ok(())
}
