use crate::stage::{dated, Stage, BTC, ETH, SOL, TERM};
use anyhow::Result;
use ballast_client::{
    addresses::pyth_feeds,
    engine::{Error, Rate},
    program::oracle::{Oracle, PYTH_RECEIVERS},
    units::oracle_price,
    Pubkey,
};
use ballast_keeper::decide::{cranks, feed_accounts, feed_candidates, Crank, Delivery, Obstacle, Policy};
use ballast_sandbox::{pyth, Chain, Vm};
use std::collections::HashMap;

/// Sends what is due. Returns each crank, with what was in its way.
async fn turn(stage: &mut Stage<Vm>, policy: &Policy) -> Result<Vec<(Crank, Option<Obstacle>)>> {
    let (world, mut feeds, mut turned) = (&mut stage.world, HashMap::new(), Vec::new());
    for address in feed_candidates(&world.snapshot, policy).into_values().flatten() {
        feeds.extend(world.account(address).await?.map(|account| (address, account)));
    }
    for (crank, step) in cranks(&world.snapshot, policy, &feeds, world.chain.now().await?) {
        if let Ok(Delivery::Direct(plan)) = step.clone().map(|step| step.delivery) {
            world.send(plan).await?;
        }
        turned.push((crank, step.err()));
    }
    Ok(turned)
}

#[tokio::test]
async fn each_new_price_is_posted_once() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let policy = stage.policy(0);
    assert_eq!(turn(&mut stage, &policy).await?, []);

    stage.publish(ETH, 101).await?;
    stage.world.publish(stage.world.snapshot.asset(SOL)?.account.oracle, 90.into()).await?;
    assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Price(ETH), None), (Crank::AssetPrice(SOL), None)]);
    assert_eq!(stage.world.snapshot.market_view(ETH)?.mark, 101.into());
    assert_eq!(turn(&mut stage, &policy).await?, []);
    Ok(())
}

#[tokio::test]
async fn the_newer_price_of_pyths_two_push_oracles_is_taken() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let (policy, feed_id) = (stage.policy(0), stage.world.snapshot.market(ETH)?.account.oracle.source);
    for (newer, mark) in [(1, 102), (0, 104)] {
        stage.world.chain.advance(5).await?;
        let now = stage.world.chain.now().await?;
        for (place, price, time) in [(newer, mark, now), (1 - newer, mark - 1, now - 1)] {
            let mut account = pyth::account(&pyth::update(feed_id, oracle_price(price.into(), time)?))?;
            account.owner = PYTH_RECEIVERS[place];
            stage.world.chain.set_account(pyth_feeds(&feed_id)[place], account).await?;
        }
        assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Price(ETH), None)]);
        assert_eq!(stage.world.snapshot.market_view(ETH)?.mark, mark.into());
    }
    Ok(())
}

#[tokio::test]
async fn a_given_feed_replaces_the_sponsored_one_and_is_checked() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let own_feed = Pubkey::new_unique();
    let policy = Policy { price_feeds: vec![("eth".into(), own_feed)], ..stage.policy(0) };
    let missing = Obstacle::Other(format!("There is no Pyth price account at {own_feed}"));
    assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Price(ETH), Some(missing))]);

    stage.world.chain.advance(1).await?;
    let price = oracle_price(105.into(), stage.world.chain.now().await?)?;
    let vague = ballast_client::engine::oracle::OraclePrice { confidence: 50, ..price };
    let tries =
        [(BTC, price, Some(Error::WrongOracle)), (ETH, vague, Some(Error::ConfidenceTooWide)), (ETH, price, None)];
    for (market, price, refusal) in tries {
        let feed_id = stage.world.snapshot.market(market)?.account.oracle.source;
        stage.world.chain.set_account(own_feed, pyth::account(&pyth::update(feed_id, price))?).await?;
        assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Price(ETH), refusal.map(Obstacle::Rule))]);
    }
    assert_eq!(stage.world.snapshot.market_view(ETH)?.mark, 105.into());
    Ok(())
}

#[tokio::test]
async fn funding_waits_for_a_fresh_price_and_fees_are_swept() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), 0, |eth, _| eth.setup.params.taker_fee = Rate::percent(1)).await?;
    stage.long("alice", 200).await?;
    let policy = Policy { markets: vec!["ETH".into()], ..stage.policy(0) };
    assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Sweep(ETH), None)]);
    assert_eq!(stage.world.snapshot.market_view(ETH)?.insurance, 5.into());

    stage.world.chain.advance(3600).await?;
    stage.world.set_asset_price(SOL, 100).await?.ok()?;
    let stale = turn(&mut stage, &policy).await?;
    assert!(
        matches!(&stale[..], [(Crank::Price(ETH), Some(why))] if why.to_string().contains("is stale")),
        "{stale:?}"
    );
    stage.publish(ETH, 100).await?;
    assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Price(ETH), None)]);
    assert_eq!(turn(&mut stage, &policy).await?, [(Crank::Funding(ETH), None)]);
    assert_eq!(turn(&mut stage, &policy).await?, []);
    Ok(())
}

#[tokio::test]
async fn a_fixed_price_and_an_authoritys_price_are_not_followed() -> Result<()> {
    let mut expiring = Stage::on(Vm::default(), 0, dated).await?;
    expiring.world.chain.advance(TERM).await?;
    expiring.world.repost_prices().await?;
    let admin = expiring.world.admin;
    let posted = Stage::on(Vm::default(), 0, |eth, _| eth.setup.oracle = Oracle::authority(admin)).await?;
    for stage in [expiring, posted] {
        let followed: Vec<_> = feed_accounts(&stage.world.snapshot, &stage.policy(0)).into_keys().collect();
        assert_eq!(followed, [Crank::Price(BTC), Crank::AssetPrice(SOL)]);
    }
    Ok(())
}
