//! Settings that are wrong, and connections that fail.

use super::{eventually, metric, Live};
use crate::stage::ETH;
use anyhow::Result;
use ballast_client::{program::state::roles, Keypair, Pubkey};
use ballast_keeper::{Config, Keeper};
use std::{sync::Arc, time::Duration};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
};

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Up,
    /// Connections are closed.
    Down,
    /// Connections stay open and carry nothing.
    Frozen,
}

/// Puts a switch in the way to one of the validator's addresses, and changes the address to pass through it.
async fn switched(url: &mut String) -> Result<watch::Sender<Link>> {
    let (listener, (switch, state)) = (TcpListener::bind("127.0.0.1:0").await?, watch::channel(Link::Up));
    let validator = url.rsplit('/').next().unwrap().to_string();
    *url = url.replace(&validator, &listener.local_addr()?.to_string());
    tokio::spawn(async move {
        while let Ok((mut near, _)) = listener.accept().await {
            let (mut state, validator) = (state.clone(), validator.clone());
            tokio::spawn(async move {
                let mut far = TcpStream::connect(validator).await?;
                tokio::select! {
                    biased;
                    _ = state.wait_for(|link| *link != Link::Up) => {}
                    _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                }
                state.wait_for(|link| *link != Link::Frozen).await?;
                anyhow::Ok(())
            });
        }
    });
    Ok(switch)
}

#[tokio::test(flavor = "multi_thread")]
async fn it_keeps_working_through_a_dropped_subscription_and_subscribes_again() -> Result<()> {
    let mut stage = Live::start(roles::ALL).await?;
    let mut config = stage.config(5000)?;
    let link = switched(&mut config.websocket_url).await?;
    let keeper = Keeper::start(config).await?;
    eventually("it subscribes", || metric(&keeper, "subscribed ") == 1).await?;

    link.send(Link::Down)?;
    eventually("it notices", || metric(&keeper, "subscribed ") == 0).await?;
    stage.long("during", 100).await?;
    stage.set_price(ETH, 94).await?;
    stage.until_cleared_at(ETH, 94).await?;

    link.send(Link::Up)?;
    eventually("it subscribes again", || metric(&keeper, "subscribed ") == 1).await?;
    stage.long("after", 94).await?;
    stage.set_price(ETH, 88).await?;
    stage.until_cleared_at(ETH, 88).await?;
    assert_eq!(stage.size(stage.keeper.cross(), ETH), 20.into());
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_silent_subscription_is_covered_by_full_readings_and_then_given_up() -> Result<()> {
    let mut stage = Live::start(roles::ALL).await?;
    let mut config = Config { resync_interval: Duration::from_secs(1), ..stage.config(5000)? };
    let link = switched(&mut config.websocket_url).await?;
    let keeper = Keeper::start(config).await?;
    eventually("it subscribes", || metric(&keeper, "subscribed ") == 1).await?;

    link.send(Link::Frozen)?;
    stage.long("alice", 100).await?;
    stage.set_price(ETH, 94).await?;
    stage.until_cleared_at(ETH, 94).await?;
    eventually("it gives the connection up", || metric(&keeper, "subscription_drops_total ") > 0).await
}

#[tokio::test(flavor = "multi_thread")]
async fn it_catches_up_after_the_node_was_out_of_reach() -> Result<()> {
    let mut stage = Live::start(roles::ALL).await?;
    stage.long("alice", 100).await?;
    let mut config = stage.config(5000)?;
    let link = switched(&mut config.rpc_url).await?;
    let keeper = Keeper::start(config).await?;
    eventually("it has subscribed and read again", || metric(&keeper, "resyncs_total ") == 2).await?;

    link.send(Link::Down)?;
    stage.set_price(ETH, 94).await?;
    stage.publish(ETH, 93).await?;
    eventually("it says that it is stuck", || metric(&keeper, "stuck_domains ") == 1).await?;
    link.send(Link::Up)?;
    stage.until_cleared_at(ETH, 93).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_setting_is_refused_at_the_start_by_name() -> Result<()> {
    let stage = Live::start(0).await?;
    let base = || stage.config(0).unwrap();
    let wrong = [
        (Config { markets: vec!["DOGE".into()], ..base() }, "no market \"DOGE\""),
        (Config { price_feeds: vec![("DOGE".into(), Pubkey::new_unique())], ..base() }, "a price feed is given for"),
        (Config { capital_limit: (-1).into(), ..base() }, "the capital limit is not an amount"),
        (Config { bad_debt_limit: 5.into(), ..base() }, "needs a capital limit"),
        (Config { poll_interval: Duration::ZERO, ..base() }, "must be above zero"),
        (Config { websocket_url: base().rpc_url, ..base() }, "must start with ws://"),
        (Config { sub_account: u16::MAX, ..base() }, "is kept for assets"),
        (Config { exchange_id: 9, ..base() }, "there is no Ballast exchange"),
        (Config { keypair: Arc::new(Keypair::new()), ..base() }, "has no SOL"),
    ];
    for (config, cause) in wrong {
        let error = format!("{:#}", Keeper::start(config).await.err().expect(cause));
        assert!(error.contains(cause), "{error}");
    }
    Ok(())
}
