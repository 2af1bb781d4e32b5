//! Makers from a real relayer.

use super::{eventually, steps, Live, POLL};
use crate::stage::ETH;
use anyhow::Result;
use ballast_client::{engine::Side, program::state::roles, Decimal, Ticket};
use ballast_keeper::{Config, Keeper};
use ballast_relayer::{
    api::Code,
    client::{RelayerClient, RelayerError},
    Relayer,
};
use tempfile::TempDir;

/// Starts a relayer on whose book the whale bids these sizes at these prices. Only that relayer may fill them.
pub async fn relayer_with_bids(stage: &mut Live, bids: &[(i64, i64)]) -> Result<(Relayer, Option<String>, TempDir)> {
    let (world, directory) = (&mut stage.world, tempfile::tempdir()?);
    let wallet = world.wallet("relayer").await?;
    let (chain, key, database) = (&world.chain, world.key(&wallet)?, directory.path().join("relayer.sqlite"));
    let mut config = ballast_relayer::Config::new(&chain.rpc_url, &chain.ws_url, key, database);
    config.listen.set_port(0);
    // So low that a few quotes run into it.
    config.limits.requests_per_second = 10;
    let relayer = Relayer::start(config).await?;
    let url = format!("http://{}", relayer.address());
    for (size, price) in bids {
        bid(stage, &url, *size, (*price).into()).await?;
    }
    Ok((relayer, Some(url), directory))
}

pub async fn bid(stage: &mut Live, url: &str, size: i64, price: Decimal) -> Result<()> {
    let world = &mut stage.world;
    let (relayer, bid) =
        (world.wallet("relayer").await?, world.ticket(stage.whale, ETH, Side::Buy, size, price).await?);
    let (signed, client) = (world.sign(Ticket { relayer: Some(relayer), ..bid })?, RelayerClient::new(url)?);
    loop {
        // The keeper shares its address, and so its rate limit.
        match client.place_ticket(&world.snapshot, &signed, false).await {
            Err(RelayerError::Refused(refusal)) if refusal.is(Code::RateLimited) => tokio::time::sleep(POLL).await,
            placed => return Ok(placed.map(drop)?),
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn makers_take_the_position_and_a_keeper_with_no_capital_or_role_is_rewarded() -> Result<()> {
    let mut stage = Live::start(0).await?;
    let alice = stage.isolated_long("alice").await?;
    let (_relayer, relayer_url, _directory) = relayer_with_bids(&mut stage, &[(4, 95), (6, 95)]).await?;
    let keeper = Keeper::start(Config { relayer_url, ..stage.config(0)? }).await?;

    stage.publish(ETH, 94).await?;
    stage.until_cleared_at(ETH, 94).await?;
    // Her 40, and the 10 that the makers paid beyond the mark, are split with the pool.
    assert_eq!([stage.balance(alice), stage.balance(stage.keeper)], [50, 10_025].map(Decimal::from));
    assert_eq!(stage.size(stage.keeper.cross(), ETH), 0.into());
    eventually("it is counted", || steps(&keeper, "with_orders", "landed") == 1).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_thin_book_takes_what_it_can_and_the_keeper_the_rest() -> Result<()> {
    let mut stage = Live::start(roles::LIQUIDATOR).await?;
    stage.long("alice", 100).await?;
    let (_relayer, relayer_url, _directory) = relayer_with_bids(&mut stage, &[(3, 95), (20, 93)]).await?;
    let _keeper = Keeper::start(Config { relayer_url, ..stage.config(5000)? }).await?;

    stage.publish(ETH, 94).await?;
    stage.until_cleared_at(ETH, 94).await?;
    assert_eq!([stage.whale, stage.keeper].map(|trader| stage.size(trader.cross(), ETH)), [-7, 7].map(Decimal::from));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn bids_below_the_mark_resolve_as_much_of_a_batch_as_they_can() -> Result<()> {
    let mut stage = Live::start(roles::KEEPER).await?;
    for name in ["alice", "bob", "carol"] {
        stage.long(name, 100).await?;
    }
    stage.set_price(ETH, 94).await?;
    let (_relayer, relayer_url, _directory) = relayer_with_bids(&mut stage, &[(25, 93)]).await?;
    let keeper = Keeper::start(Config { relayer_url, ..stage.config(0)? }).await?;

    stage.until("two are resolved", |snapshot| crate::stage::unhealthy(snapshot).len() == 1).await?;
    // Each gives up 40, and sells for 10 less than the mark.
    assert_eq!(stage.world.snapshot.market_view(ETH)?.insurance, 60.into());
    eventually("the third is reported", || super::metric(&keeper, "stuck_domains ") == 1).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_relayer_that_has_stopped_does_not_hold_up_a_takeover() -> Result<()> {
    let mut stage = Live::start(roles::LIQUIDATOR).await?;
    stage.long("alice", 100).await?;
    // It accepts connections and never answers.
    let silent = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let relayer_url = Some(format!("http://{}", silent.local_addr()?));
    let _keeper = Keeper::start(Config { relayer_url, ..stage.config(5000)? }).await?;

    stage.publish(ETH, 94).await?;
    stage.until_cleared_at(ETH, 94).await?;
    assert_eq!(stage.size(stage.keeper.cross(), ETH), 10.into());
    Ok(())
}
