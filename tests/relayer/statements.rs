//! Where an account's money went, as a running relayer tells it.

use crate::harness::*;
use anyhow::Result;
use ballast_client::{
    engine::{limits::HOUR, Rate, Side::*},
    program::state::MarginAccount,
    Decimal, Pubkey,
};
use ballast_relayer::api::{Cause, Hash, HistoryEntry, OwnerQuery, Page, Statement};
use ballast_sandbox::{Chain, Listing, Trader};

/// Oldest first, once the statement is exact.
async fn history(exchange: &Exchange, account: Pubkey) -> Result<Vec<HistoryEntry>> {
    until(async || Ok(exchange.api.statement(account).await?), |it: &Statement| it.exact).await?;
    Ok(exchange.api.history(account, &Page::default()).await?.into_iter().rev().collect())
}

/// Each as its cause, profit, fee, funding, penalty and balance.
fn told(entries: &[HistoryEntry]) -> Vec<String> {
    let show = |figure: Option<Decimal>| figure.map_or("?".into(), |figure| figure.to_string());
    let tell = |it: &HistoryEntry| {
        format!(
            "{:?} {} {}",
            it.cause,
            [it.realised_pnl, it.fee, it.funding, it.penalty].map(show).join(" "),
            it.balance
        )
    };
    entries.iter().map(tell).collect()
}

/// Longs pay 0.1% at each funding, and a liquidation costs 1%.
fn funded(listing: &mut Listing) {
    (listing.setup.params.funding_interest, listing.setup.params.funding_cap) = (Rate(1_000_000), Rate(1_000_000));
    listing.setup.params.liquidator_share = Rate::percent(50);
    with_penalty(listing);
}

async fn fund(exchange: &mut Exchange) -> Result<()> {
    exchange.world.chain.advance(HOUR).await?;
    exchange.world.send(exchange.world.snapshot.update_funding(0)?).await.map(drop)
}

#[tokio::test]
async fn a_liquidated_trader_sees_where_every_atom_went() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(funded, |_| {}).await?;
    let carol = exchange.long("carol", 101, bob).await?;
    fund(&mut exchange).await?;
    exchange.set_price(92).await?;
    exchange.limit(bob, Buy, 10, 92).await?;
    let quote = exchange.api.quote(&liquidation(alice, carol, Some(5))).await?;
    exchange.api.submit_quote(&quote, &*exchange.world.key(&alice.wallet)?).await?;

    let entries = history(&exchange, carol.account).await?;
    let story = ["Deposit 0 0 0 0 101", "Trade 0 1 0 0 100", "Funding 0 0 1 0 99", "Liquidation -40 0 0 4.6 54.4"];
    assert_eq!(told(&entries), story);
    assert_eq!(entries.iter().map(|entry| entry.forced).collect::<Vec<_>>(), [false, false, false, true]);
    assert_eq!(exchange.api.account(carol.account).await?.health.balance, decimal("54.4"));
    assert_eq!(told(&history(&exchange, alice.account).await?)[1], "LiquidationReward 0 0 0 -2.3 10002.3");
    let fee_account = exchange.api.exchange().await?.relayer_account.0;
    assert_eq!(told(&history(&exchange, fee_account).await?), ["FeeShare 0 -0.4 0 0 0.4"]);

    let older = exchange.api.history(carol.account, &Page { before: Some(entries[2].id), limit: Some(1) }).await?;
    assert_eq!(older, entries[1..2]);
    let csv = exchange.api.history_csv(carol.account).await?;
    let rows: Vec<_> = csv.split_terminator("\r\n").map(|row| row.split_once(',').unwrap_or_default().1).collect();
    let last = "liquidation,true,SOL-PERP,cross,liquidation,taker,sell,5,92,,460,0,-40,0,0,4.6,-44.6,54.4,true,,,";
    assert_eq!((rows.len(), rows[4]), (5, &*format!("{last}{}", entries[3].transaction)));

    fund(&mut exchange).await?;
    let rates = until(async || Ok(exchange.api.funding(SOL, &Page::default()).await?), |it| it.len() == 2).await?;
    assert_eq!((rates[1].rate, rates[1].cumulative), (decimal("0.001"), decimal("0.1")));
    assert_eq!(exchange.api.funding(SOL, &Page { before: Some(rates[0].sequence), limit: None }).await?, rates[1..]);
    assert_eq!(code(exchange.api.funding(SOL, &Page { before: None, limit: Some(1_001) }).await)?, "InvalidRequest");
    assert_eq!(code(exchange.api.funding("NONE", &Page::default()).await)?, "UnknownMarket");
    Ok(())
}

#[tokio::test]
async fn an_orders_fills_and_a_wallets_accounts_are_listed_in_pages() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 3).await?;
    exchange.limit(bob, Buy, 1, 102).await?;
    exchange.limit(bob, Buy, 2, 101).await?;
    let sale = exchange.limit(alice, Sell, 3, 101).await?.hash;
    let fills = until(async || Ok(exchange.api.fills(sale, &Page::default()).await?), |it| it.len() == 2).await?;
    assert_eq!(fills.iter().map(|fill| fill.amount).collect::<Vec<_>>(), [202.into(), 102.into()]);
    assert_eq!(exchange.api.fills(sale, &Page { before: Some(fills[0].id), limit: None }).await?, fills[1..]);
    assert_eq!(exchange.api.fills(Hash([7; 32]), &Page::default()).await?, []);
    assert_eq!(
        told(&history(&exchange, alice.account).await?)[2..],
        ["Trade 2 0.102 0 0 10001.598", "Trade 2 0.202 0 0 10003.396"]
    );

    let (world, Trader { wallet, account }) = (&mut exchange.world, alice);
    for number in [300, 1] {
        world.send(world.snapshot.create_margin_account(wallet, wallet, number)).await?;
    }
    let second = world.snapshot.addresses.margin_account(&wallet, 1);
    world.refresh(&[account]).await?;
    world.send(world.snapshot.transfer(account, second, None, 5_000_000)?).await?;
    let numbers = async |after, limit| {
        let accounts = exchange.api.accounts(&OwnerQuery { owner: wallet.into(), after, limit }).await?;
        Ok(accounts.iter().map(|it| it.sub_account).collect::<Vec<_>>())
    };
    until(async || numbers(None, None).await, |numbers| *numbers == [0, 1, 300]).await?;
    assert_eq!(numbers(Some(0), Some(1)).await?, [1]);
    let received = history(&exchange, second).await?.remove(0);
    assert_eq!(
        (received.cause, received.change, received.other_account),
        (Cause::TransferIn, 5.into(), Some(account.into()))
    );
    Ok(())
}

/// Alice buys from Bob with no relayer, and Carol's account gets the relayer's share. A funding passes, and she sells.
async fn trade_elsewhere(exchange: &mut Exchange) -> Result<[Trader; 2]> {
    let world = &mut exchange.world;
    let (alice, bob, carol) =
        (world.trader("alice", 1_000).await?, world.trader("bob", 9_000).await?, world.trader("carol", 0).await?);
    for (side, price) in [(Buy, 100), (Sell, 110)] {
        let world = &mut exchange.world;
        let (own, other) =
            (world.ticket(alice, 0, side, 10, price).await?, world.ticket(bob, 0, side.opposite(), 10, price).await?);
        world.trade(carol, own, &[other]).await?.ok()?;
        if side == Buy {
            fund(exchange).await?;
        }
    }
    Ok([alice, carol])
}

const ELSEWHERE: [&str; 4] =
    ["Deposit 0 0 0 0 1000", "Trade 0 1 0 0 999", "Funding 0 0 1 0 998", "Trade 100 1.1 0 0 1096.9"];

#[tokio::test]
async fn what_others_settled_adds_up_whether_the_relayer_watched_or_came_later() -> Result<()> {
    for watches in [true, false] {
        let mut exchange = Exchange::listed(funded).await?;
        if watches {
            exchange.start().await?;
        }
        let [alice, carol] = trade_elsewhere(&mut exchange).await?;
        if !watches {
            exchange.start().await?;
        }
        assert_eq!(told(&history(&exchange, alice.account).await?), ELSEWHERE);
        let shares = history(&exchange, carol.account).await?;
        assert_eq!(told(&shares), ["FeeShare 0 -0.4 0 0 0.4", "FeeShare 0 -0.44 0 0 0.84"]);
        assert!(shares.iter().all(|share| share.exact));
    }
    Ok(())
}

/// Leaves of the relayer's database only what version 1 kept.
fn downgrade(path: &std::path::Path) -> Result<()> {
    let newer = path.with_extension("newer");
    rusqlite::Connection::open(path)?.execute("VACUUM INTO ?1", [newer.to_string_lossy()])?;
    std::fs::remove_file(path)?;
    let database = rusqlite::Connection::open(path)?;
    database.execute_batch(include_str!("../../crates/relayer/src/store/v1.sql"))?;
    database.execute("ATTACH ?1 AS newer", [newer.to_string_lossy()])?;
    Ok(database.execute_batch(
        "PRAGMA application_id = 0x424c5354; PRAGMA user_version = 1;
         INSERT INTO main.relayer SELECT * FROM newer.relayer;
         INSERT INTO main.sequences SELECT * FROM newer.sequences;
         INSERT INTO main.history SELECT id, account, running_hash, time, slot, sequence, own, entry
             FROM newer.history WHERE part = 0",
    )?)
}

#[tokio::test]
async fn an_upgrade_completes_the_entries_that_version_1_wrote_and_keeps_their_ids() -> Result<()> {
    let mut exchange = Exchange::listed(funded).await?;
    exchange.start().await?;
    let [alice, _] = trade_elsewhere(&mut exchange).await?;
    let before = history(&exchange, alice.account).await?;
    exchange.stop().await?;
    downgrade(&exchange.config.database)?;
    exchange.start().await?;
    assert_eq!(history(&exchange, alice.account).await?, before);
    assert_eq!(told(&before), ELSEWHERE);
    Ok(())
}

#[tokio::test]
async fn money_that_no_event_explains_is_shown_as_that() -> Result<()> {
    let formula = |listing: &mut Listing| listing.spec.name = ballast_client::units::name("=1+1").expect("a name");
    let (mut exchange, alice, bob) = Exchange::guarded(formula, |_| {}).await?;
    // As if the node had lost a transaction that paid her 7.
    let mut stored = exchange.world.chain.accounts(&[alice.account]).await?.remove(0).expect("her account");
    let mut account: MarginAccount = bytemuck::pod_read_unaligned(&stored.data[8..]);
    account.state.credit(7_000_000.into())?;
    stored.data[8..].copy_from_slice(bytemuck::bytes_of(&account));
    exchange.world.chain.set_account(alice.account, stored).await?;

    let statement = async || Ok(exchange.api.statement(alice.account).await?);
    assert!(!until(statement, |it| it.unexplained == 7.into()).await?.exact);
    let csv = exchange.api.history_csv(alice.account).await?;
    assert!(csv.ends_with(",unexplained,false,,,,,,,,,0,,,,,,7,10007,false,,,\r\n"), "{csv}");

    exchange.trade(alice, bob, 1).await?;
    let entries = exchange.api.history(alice.account, &Page::default()).await?;
    assert_eq!(told(&entries), ["Trade 0 0.1 0 0 10006.9", "Unexplained ? ? ? ? 10007", "Deposit 0 0 0 0 10000"]);
    let csv = exchange.api.history_csv(alice.account).await?;
    assert_eq!((csv.matches("unexplained").count(), csv.matches(",trade,false,'=1+1,cross,").count()), (1, 1));
    Ok(())
}

#[tokio::test]
async fn the_export_holds_a_history_that_is_longer_than_a_page() -> Result<()> {
    let (mut exchange, alice, _) = Exchange::open(|_| {}).await?;
    exchange.world.mint_quote(&alice.wallet, 1_000_000_000).await?;
    for amount in 1..=126 {
        let mut plan = exchange.world.snapshot.deposit(alice.wallet, alice.account, amount);
        plan.instructions = vec![plan.instructions.pop().expect("a deposit"); 8];
        exchange.world.send(plan).await?;
    }
    history(&exchange, alice.account).await?;
    let csv = exchange.api.history_csv(alice.account).await?;
    let balances: Vec<_> = csv.lines().skip(1).filter_map(|row| row.split(',').nth(18)).map(decimal).collect();
    assert_eq!((balances.len(), balances.last()), (1_009, Some(&decimal("10000.064008"))));
    assert!(balances.is_sorted_by(|one, next| one < next));
    Ok(())
}
