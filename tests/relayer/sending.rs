//! The Rust SDK's connection, behind nodes that misbehave.

use crate::{
    harness::*,
    provider::Provider,
    proxy::{Mode, Proxy, RETRY_AFTER_SECONDS},
};
use anyhow::{Context, Result};
use ballast_client::{
    addresses::pyth_feeds,
    plan::unit_price,
    rpc::{origin, unsigned, Fate, Flight, Nodes, PriorityFee, Wait},
    units::oracle_price,
    Addresses, ClientError, Format, Plan, Pubkey, Rpc, TransactionOptions,
};
use ballast_sandbox::{pyth, world::keypair, Chain, Listing, Trader, Validator, World};
use solana_hash::Hash;
use solana_message::VersionedMessage;
use solana_transaction::versioned::VersionedTransaction;
use std::time::{Duration, Instant};

/// An exchange on which Alice has 100, and a connection to it through a proxy.
struct Bench {
    world: World<Validator>,
    alice: Trader,
    proxy: Proxy,
    rpc: Rpc,
}

impl Bench {
    async fn new() -> Result<Self> {
        let mut world = World::new(Validator::start().await?).await?;
        world.launch().await?;
        let (alice, proxy) = (world.trader("alice", 100).await?, Proxy::start(&world.chain.rpc_url).await?);
        Ok(Self { rpc: Rpc::new(&proxy.url(), Addresses::default()), world, alice, proxy })
    }

    /// Of 1.
    fn withdrawal(&self) -> Result<Plan> {
        Ok(self.world.snapshot.withdraw(self.alice.account, 1_000_000)?)
    }

    async fn signed_withdrawal(&self) -> Result<VersionedTransaction> {
        let blockhash = self.world.chain.rpc.client.get_latest_blockhash().await?;
        Ok(self.withdrawal()?.sign(&[&keypair("alice")], blockhash, &Default::default())?)
    }

    async fn withdraw(&self, rpc: &Rpc) -> Result<ballast_client::Receipt> {
        Ok(rpc.send(&self.withdrawal()?, &[&keypair("alice")], &Default::default()).await?)
    }

    async fn balance(&self, rpc: &Rpc) -> Result<String> {
        Ok(rpc.full_snapshot().await?.account_view(&self.alice.account)?.balance.to_string())
    }

    async fn another_proxy(&self) -> Result<Proxy> {
        Proxy::start(&self.world.chain.rpc_url).await
    }
}

/// The compute units and the loaded bytes that a transaction asks for.
pub fn limits(message: &VersionedMessage) -> (Option<u32>, Option<u32>) {
    if let VersionedMessage::V1(message) = message {
        return (message.config.compute_unit_limit, message.config.loaded_accounts_data_size_limit);
    }
    let program = |index: u8| message.static_account_keys()[usize::from(index)].to_string();
    let limit = |tag: u8| {
        let mut budget =
            message.instructions().iter().filter(|it| program(it.program_id_index).starts_with("ComputeBudget"));
        budget.find_map(|it| it.data.strip_prefix(&[tag])?.try_into().ok()).map(u32::from_le_bytes)
    };
    (limit(2), limit(4))
}

/// It offers a fee, and asks for little more than the program's size and an instruction's work.
pub fn assert_frugal(transaction: &VersionedTransaction) {
    let (units, bytes) = limits(&transaction.message);
    assert!(units.is_some_and(|units| units < 150_000), "{units:?}");
    assert!(bytes.is_some_and(|bytes| (1 << 20..4 << 20).contains(&bytes)), "{bytes:?}");
    assert!(unit_price(&transaction.message) >= 1_000);
}

#[tokio::test]
async fn a_lagging_node_and_failed_polls_do_not_end_the_wait() -> Result<()> {
    let bench = Bench::new().await?;
    let (proxy, transaction) = (&bench.proxy, bench.signed_withdrawal().await?);
    proxy.act_as(Provider { lags: vec![10], ..Provider::default() });
    proxy.set(Mode::Hoarding);
    let mend = async {
        until(async || Ok(proxy.count("isBlockhashValid")), |calls| *calls >= 2).await?;
        proxy.set(Mode::Down);
        let polls = proxy.count("getSignatureStatuses");
        until(async || Ok(proxy.count("getSignatureStatuses")), |now| *now >= polls + 2).await?;
        proxy.set(Mode::Faithful);
        Ok(())
    };
    let (receipt, ()) = tokio::try_join!(async { anyhow::Ok(bench.rpc.execute(&transaction).await?) }, mend)?;
    assert_eq!((receipt.ok()?.events.len(), bench.balance(&bench.rpc).await?), (1, "99".into()));
    Ok(())
}

#[tokio::test]
async fn a_transaction_that_is_called_expired_cannot_land_and_raises_the_fee() -> Result<()> {
    let (bench, fee) = (Bench::new().await?, PriorityFee::new(1_000, 100_000));
    bench.proxy.act_as(Provider {
        lags: vec![0, 10],
        lacks_history: true,
        loses_one_in: Some(100),
        ..Provider::default()
    });
    let sent = bench.rpc.send_with_priority(&bench.withdrawal()?, &[&keypair("alice")], &fee).await;
    let lost = bench.proxy.transactions().pop().context("nothing was sent")?;
    assert!(matches!(sent, Err(ClientError::Expired(signature)) if signature == lost.signatures[0]), "{sent:?}");
    assert!(fee.price(Instant::now()) > 2_000);
    assert!(!bench.world.chain.rpc.execute(&lost).await.is_ok_and(|receipt| receipt.error.is_none()));

    // Without history there are no logs, and the outcome is still right.
    let receipt = bench.rpc.send_with_priority(&bench.withdrawal()?, &[&keypair("alice")], &fee).await?;
    assert_eq!((receipt.truncated, bench.balance(&bench.rpc).await?), (true, "99".into()));
    assert!(unit_price(&bench.proxy.transactions()[1].message) > 2_000);
    Ok(())
}

#[tokio::test]
async fn a_transaction_signed_elsewhere_is_found_expired_in_the_history() -> Result<()> {
    let bench = Bench::new().await?;
    bench.proxy.act_as(Provider { loses_one_in: Some(1), ..Provider::default() });
    let sent = bench.rpc.execute(&bench.signed_withdrawal().await?).await;
    assert!(matches!(sent, Err(ClientError::Expired(_))), "{sent:?}");
    assert_eq!(bench.balance(&bench.rpc).await?, "100");
    Ok(())
}

#[tokio::test]
async fn one_search_decides_all_old_transactions_and_its_failure_holds_up_no_other() -> Result<()> {
    let bench = Bench::new().await?;
    let height = async || Ok(bench.world.chain.rpc.client.get_epoch_info().await?.block_height);
    let height = until(height, |height| *height > 300).await?;
    let mut flights: Vec<_> = (0..30).map(|number| Flight::new([number; 64].into(), 150)).collect();
    assert_eq!(bench.rpc.fates(&flights).await?, vec![Fate::Expired; 30]);
    assert_eq!(bench.proxy.calls().len(), 4);

    bench.proxy.act_as(Provider { drops: Some("getFirstAvailableBlock"), ..Provider::default() });
    assert!(bench.rpc.fates(&flights).await.is_err());
    flights.push(Flight::new([30; 64].into(), height - 40));
    assert_eq!(bench.rpc.fates(&flights).await?[29..], [Fate::Unseen, Fate::Expired]);
    Ok(())
}

#[tokio::test]
async fn an_unknown_outcome_carries_its_signature_and_sending_again_finds_it() -> Result<()> {
    let bench = Bench::new().await?;
    let transaction = bench.signed_withdrawal().await?;
    bench.proxy.set(Mode::DownAfterSend);
    let sent = bench.rpc.execute_with(&transaction, Wait { patience: Duration::from_secs(2), ..Wait::default() }).await;
    assert!(
        matches!(sent, Err(ClientError::Unknown { signature, .. }) if signature == transaction.signatures[0]),
        "{sent:?}"
    );

    bench.proxy.set(Mode::Faithful);
    assert_eq!(bench.rpc.execute(&transaction).await?.ok()?.events.len(), 1);
    assert_eq!(bench.balance(&bench.rpc).await?, "99");
    Ok(())
}

#[tokio::test]
async fn a_read_is_never_older_than_the_last_transaction() -> Result<()> {
    let bench = Bench::new().await?;
    for (left, ignores_min_context_slot) in (94..100).rev().zip([false, true].into_iter().cycle()) {
        bench.proxy.act_as(Provider { lags: vec![0, 5, 15], ignores_min_context_slot, ..Provider::default() });
        bench.withdraw(&bench.rpc).await?;
        for _ in 0..4 {
            let mut snapshot = bench.world.snapshot.clone();
            bench.rpc.refresh(&mut snapshot, &[bench.alice.account]).await?;
            assert_eq!(snapshot.account_view(&bench.alice.account)?.balance, left.into());
            // A listing names no slot, so it must rely on the node.
            assert!(ignores_min_context_slot || bench.balance(&bench.rpc).await? == left.to_string());
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_rate_limit_is_waited_out_or_gone_round() -> Result<()> {
    let bench = Bench::new().await?;
    let limited = Provider { limits_one_in: Some(1_000), ..Provider::default() };
    bench.proxy.act_as(limited.clone());
    bench.rpc.now().await?;
    let [refused, served] = &bench.proxy.calls()[..] else { anyhow::bail!("it called during the pause") };
    assert!(served.at - refused.at >= Duration::from_secs(RETRY_AFTER_SECONDS));

    let busy = bench.another_proxy().await?;
    busy.act_as(Provider { limits_one_in: Some(1), ..limited });
    let rpc = Rpc::with_fallbacks([busy.url(), bench.proxy.url()], Addresses::default());
    bench.withdraw(&rpc).await?;
    assert!(busy.calls().windows(2).all(|two| two[1].at - two[0].at >= Duration::from_secs(RETRY_AFTER_SECONDS)));
    Ok(())
}

#[tokio::test]
async fn a_transaction_goes_to_every_address_of_the_cluster() -> Result<()> {
    let bench = Bench::new().await?;
    let (down, foreign, good) =
        (bench.another_proxy().await?, bench.another_proxy().await?, bench.another_proxy().await?);
    down.set(Mode::Down);
    bench.proxy.act_as(Provider { loses_one_in: Some(1), ..Provider::default() });
    foreign.act_as(Provider { genesis_hash: Some(Hash::new_from_array([1; 32]).to_string()), ..Provider::default() });
    let nodes = Nodes::new([&down, &bench.proxy, &foreign, &good].map(Proxy::url), Duration::from_secs(30));
    let rpc = Rpc::over(&nodes, Addresses::default());
    bench.withdraw(&rpc).await?;

    assert_eq!((bench.balance(&rpc).await?, good.transactions()), ("99".into(), bench.proxy.transactions()));
    assert!(foreign.calls().iter().all(|call| call.method == "getGenesisHash"));
    assert!(nodes.failovers() > 0 && !nodes.health()[0].is_up && !nodes.health()[2].is_up);
    Ok(())
}

#[tokio::test]
async fn no_error_holds_more_of_an_address_than_its_origin() -> Result<()> {
    let bench = Bench::new().await?;
    let url = format!("http://SECRET-user:SECRET-word@{}/v2/SECRET-path?key=SECRET-query", bench.proxy.address);
    let rpc = Rpc::new(&url, Addresses::default());
    assert_eq!((rpc.client.url(), origin(&url)), (bench.proxy.url(), bench.proxy.url()));
    bench.proxy.set(Mode::Down);
    let down = rpc.now().await;
    bench.proxy.act_as(Provider { rejects_key: true, ..Provider::default() });
    let mistyped = Rpc::new(&url.replace("http", "htp"), Addresses::default()).now().await;
    for (failed, cause) in [(down, "502"), (rpc.now().await, "Invalid key"), (mistyped, "invalid address")] {
        let error = anyhow::Error::from(failed.err().context("it did not fail")?);
        let told = format!("{error:#} {error:?} {:?}", error.downcast_ref::<ClientError>());
        assert!(told.contains(cause) && !told.contains("SECRET"), "{told}");
    }
    Ok(())
}

#[tokio::test]
async fn limits_come_from_a_simulation_in_every_format() -> Result<()> {
    let bench = Bench::new().await?;
    for format in [Format::Legacy, Format::V0, Format::V1] {
        let options = TransactionOptions { format: Some(format), compute_unit_price: 5_000, ..Default::default() };
        let (plan, wallet) = (bench.withdrawal()?, bench.alice.wallet);
        let used = bench.rpc.measure(&plan, &wallet, &options).await?;
        let options = used.limit(1_000, options);
        let message = plan.compile(&wallet, Hash::default(), &options)?;
        assert_eq!(limits(&message), (Some(used.compute_units + 1_000), Some(used.loaded_bytes + (128 << 10))));
        assert!((5_000..5_100).contains(&unit_price(&message)));
        bench.rpc.simulate(&unsigned(message)).await?;
        bench.rpc.send(&plan, &[&keypair("alice")], &options).await?;
    }
    assert_eq!(bench.balance(&bench.rpc).await?, "97");
    Ok(())
}

#[test]
fn the_fee_doubles_once_for_each_late_price_keeps_its_bounds_and_decays() {
    let (fee, start) = (PriorityFee::new(1_000, 10_000), Instant::now());
    let after = |minutes: u64| start + Duration::from_secs(60 * minutes);
    assert_eq!(fee.price(start), 1_000);
    (0..32).for_each(|_| fee.note_late(1_000, start));
    assert_eq!(fee.price(start), 2_000);
    fee.note_expired(2_000, start);
    assert_eq!([0, 1, 2, 9].map(|minutes| fee.price(after(minutes))), [8_000, 4_000, 2_000, 1_000]);
    fee.note_late(u64::MAX, after(9));
    assert_eq!([9, 10].map(|minutes| fee.price(after(minutes))), [10_000, 5_000]);

    let from_nothing = PriorityFee::new(0, 10_000);
    from_nothing.note_late(0, start);
    assert_eq!([0, 20].map(|minutes| from_nothing.price(after(minutes))), [1_000, 0]);
}

#[tokio::test]
async fn the_feed_with_the_newer_price_is_found() -> Result<()> {
    let mut bench = Bench::new().await?;
    let oracle = Listing::perpetual(SOL, 100)?.setup.oracle;
    let [older_program, newer_program] = pyth_feeds(&oracle.source);
    let seeds = [&[0, 0][..], &oracle.source];
    assert_eq!(older_program, Pubkey::find_program_address(&seeds, &pyth_solana_receiver_sdk::PYTH_PUSH_ORACLE_ID).0);
    assert_eq!(bench.rpc.newest_pyth_feed(&oracle).await?, older_program);
    for (time, feed) in (1..).zip([newer_program, older_program, newer_program]) {
        let account = pyth::account(&pyth::update(oracle.source, oracle_price(100.into(), time)?))?;
        bench.world.chain.set_account(feed, account).await?;
        assert_eq!(bench.rpc.newest_pyth_feed(&oracle).await?, feed);
    }
    Ok(())
}
