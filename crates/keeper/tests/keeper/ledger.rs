use crate::stage::{unhealthy, Stage, BTC, ETH};
use anyhow::Result;
use ballast_client::{engine::Side, Addresses, Pubkey};
use ballast_keeper::{ledger::BYTES_READ, Ledger, Subject};
use ballast_sandbox::Vm;
use base64::{prelude::BASE64_STANDARD, Engine};
use serde_json::json;

fn watched(ledger: &Ledger) -> Vec<Subject> {
    let mut subjects: Vec<_> = ledger.watched().keys().copied().collect();
    subjects.sort();
    subjects
}

/// Gives the ledger as much of an account as a full reading does.
async fn notify(stage: &mut Stage<Vm>, ledger: &mut Ledger, address: Pubkey) -> Result<()> {
    let mut data = stage.world.account(address).await?.unwrap().data;
    data.truncate(BYTES_READ);
    ledger.insert(address, &data);
    Ok(())
}

#[tokio::test]
async fn it_finds_what_the_sdk_finds_at_every_price() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    stage.isolated_long("isolated").await?;
    stage.long_on_collateral("collateral").await?;
    for deposit in [100, 150, 250, 400] {
        let trader = stage.long(&format!("trader {deposit}"), deposit).await?;
        if deposit > 200 {
            stage.open(trader.cross(), BTC, Side::Sell, 10).await?;
        }
    }
    let (mut ledger, market) = (stage.ledger().await?, stage.world.snapshot.market(ETH)?.address);
    for (price, failing) in [(95, 0), (94, 2), (88, 4), (80, 5), (50, 6), (100, 0)] {
        stage.set_price(ETH, price).await?;
        notify(&mut stage, &mut ledger, market).await?;
        assert!(ledger.recheck());
        assert_eq!(watched(&ledger), unhealthy(&stage.world.snapshot));
        assert_eq!(ledger.watched().len(), failing, "at {price}");
    }
    Ok(())
}

#[tokio::test]
async fn a_changed_account_is_rechecked_alone_and_an_idle_one_is_forgotten() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long("alice", 100).await?;
    stage.set_price(ETH, 94).await?;
    let mut ledger = stage.ledger().await?;
    assert_eq!((watched(&ledger), ledger.domain_count()), (vec![Subject::cross(alice.account)], 2));

    stage.world.deposit(alice, 100).await?.ok()?;
    notify(&mut stage, &mut ledger, alice.account).await?;
    assert!(!ledger.recheck());
    assert_eq!(watched(&ledger), []);

    stage.open(alice.cross(), ETH, Side::Sell, 10).await?;
    notify(&mut stage, &mut ledger, alice.account).await?;
    assert_eq!(ledger.domain_count(), 1);
    Ok(())
}

#[tokio::test]
async fn its_counterparties_are_the_top_of_the_sdks_ranking() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long("alice", 100).await?;
    for deposit in [500, 20, 90, 30] {
        let trader = stage.world.trader(&format!("short {deposit}"), deposit).await?;
        stage.open(trader.cross(), ETH, Side::Sell, 2).await?;
    }
    stage.set_price(ETH, 80).await?;

    let ranking = stage.world.snapshot.deleverage_ranking(ETH, Side::Sell)?;
    let mut top: Vec<_> = ranking[..2].iter().map(|(domain, _)| Subject::of(*domain, ETH)).collect();
    let mut listed = stage.ledger().await?.counterparties(&[Subject::cross(alice.account)], 2);
    top.sort();
    listed.sort();
    assert_eq!(listed, top);
    Ok(())
}

#[tokio::test]
async fn another_exchange_and_cut_data_are_ignored() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let bob = stage.isolated_long("bob").await?;
    let snapshot = &stage.world.snapshot;
    let accounts = [snapshot.market(ETH)?.address, stage.whale.account, snapshot.position_address(&bob.account, ETH)?];
    let mut elsewhere = Ledger::new(Addresses::new(snapshot.addresses.program, 1));
    let mut cut = Ledger::new(snapshot.addresses);
    for address in accounts {
        notify(&mut stage, &mut elsewhere, address).await?;
        cut.insert(address, &stage.world.account(address).await?.unwrap().data[..200]);
    }
    assert_eq!((elsewhere.domain_count(), cut.domain_count()), (0, 0));
    Ok(())
}

#[tokio::test]
async fn a_listing_is_read_in_any_sequence_and_a_broken_one_says_why() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let bob = stage.isolated_long("bob").await?;
    stage.set_price(ETH, 94).await?;
    let (snapshot, mut rows) = (&stage.world.snapshot, Vec::new());
    let addresses = snapshot.addresses;
    for address in [snapshot.position_address(&bob.account, ETH)?, snapshot.market(ETH)?.address, addresses.exchange] {
        let data = BASE64_STANDARD.encode(stage.world.account(address).await?.unwrap().data);
        rows.push(json!({ "pubkey": address.to_string(), "account": { "data": [data, "base64"] } }));
    }
    let whole = json!({ "jsonrpc": "2.0", "result": rows, "id": 1 }).to_string();
    let mut ledger = Ledger::from_listing(addresses, whole.as_bytes())?;
    ledger.recheck();
    assert_eq!(watched(&ledger), [Subject::isolated(bob.account, ETH)]);

    let broken = [
        (&whole[..whole.len() - 20], "malformed or cut short"),
        (r#"{"result": []}"#, "left the exchange out"),
        (r#"{"error": {"code": -32010, "message": "excluded from indexes"}}"#, "accounts: excluded from indexes"),
    ];
    for (response, cause) in broken {
        let error = Ledger::from_listing(addresses, response.as_bytes()).err().expect(cause).to_string();
        assert!(error.contains(cause), "{error}");
    }
    Ok(())
}
