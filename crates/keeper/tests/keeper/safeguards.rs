//! Decisions under the safeguards: partial sizes, the backstop, stale prices, unwanted assets and debts.

use crate::stage::{dated, unhealthy, with_penalty, Stage, BTC, ETH, SOL, TERM};
use anyhow::Result;
use ballast_client::{
    engine::{Error, Lots, Safeguards, Side},
    program::state::{roles, Change, MarketSetup},
    Decimal,
};
use ballast_keeper::{
    decide::{can_wait_for_book, decide, Ask, Decision, Delivery, Obstacle, Policy, Way, SALVAGE_SUB_ACCOUNT},
    Subject,
};
use ballast_relayer::api::{Book, Level};
use ballast_sandbox::{Chain, Vm};

const NOTHING: [&str; 0] = [];

fn sizes(decision: &Decision) -> Vec<u64> {
    let size = |delivery: &Delivery| match delivery {
        Delivery::Quoted(Ask::Liquidation { size: Lots(lots), .. }) => *lots,
        other => panic!("not a liquidation: {other:?}"),
    };
    decision.steps.iter().map(|step| size(&step.delivery)).collect()
}

#[tokio::test]
async fn with_a_penalty_it_asks_for_what_is_needed_and_uses_bids_below_the_mark() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), 0, with_penalty).await?;
    for name in ["alice", "bob", "carol"] {
        stage.long(name, 100).await?;
    }
    stage.set_price(ETH, 94).await?;
    let (policy, now) = (Policy { has_relayer: true, ..stage.policy(0) }, stage.world.chain.now().await?);
    let (snapshot, failing) = (&stage.world.snapshot, unhealthy(&stage.world.snapshot));
    let mut decision = decide(Way::WithOrders, snapshot, &policy, now, &failing);
    assert_eq!(sizes(&decision), [4992; 3]);

    // The worst average is 93.06. The 1.008 that the first leaves at 93.56 make up for 0.504 at 92.06.
    let level = |cents, size: i64| Level { price: Decimal::new(cents, 2), size: size.into() };
    let book = Book { market: "ETH".into(), bids: vec![level(9356, 6), level(9206, 50)], ..Book::default() };
    decision.fit_to_book(snapshot, snapshot.market(ETH)?, Ok(&book));
    assert_eq!(sizes(&decision), [4992, 1512]);
    assert_eq!(decision.obstacles, [(failing[2], Obstacle::NoOrders)]);
    Ok(())
}

#[tokio::test]
async fn with_a_penalty_a_takeover_is_partial() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), roles::LIQUIDATOR, with_penalty).await?;
    let alice = stage.long("alice", 100).await?;
    stage.set_price(ETH, 94).await?;
    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["takeover"]);
    assert_eq!(stage.size(alice.cross(), ETH), "5.008".parse()?);
    Ok(())
}

#[tokio::test]
async fn a_domain_waits_for_the_book_until_it_is_far_enough_gone_to_be_resolved() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), roles::KEEPER, with_penalty).await?;
    // At 93 two thirds of their maintenance are 31, and they are worth 31 and 30.
    let (safe, in_danger) = (stage.long("safe", 101).await?, stage.long("in danger", 100).await?);
    let unguarded = stage.world.trader("unguarded", 100).await?;
    stage.open(unguarded.cross(), BTC, Side::Buy, 10).await?;
    stage.set_price(ETH, 93).await?;
    stage.set_price(BTC, 94).await?;

    let (policy, now) = (Policy { has_relayer: true, ..stage.policy(0) }, stage.world.chain.now().await?);
    let (snapshot, failing) = (&stage.world.snapshot, unhealthy(&stage.world.snapshot));
    assert_eq!(failing.len(), 3);
    assert_eq!(can_wait_for_book(snapshot, &policy, now, &failing), [Subject::cross(safe.account)]);
    assert_eq!(can_wait_for_book(snapshot, &stage.policy(0), now, &failing), []);
    assert_eq!(stage.obstacle(Way::Resolution, &policy, safe).await?, Some(Obstacle::AboveBackstop));
    for trader in [in_danger, unguarded] {
        assert_eq!(stage.obstacle(Way::Resolution, &policy, trader).await?, None);
    }
    Ok(())
}

#[tokio::test]
async fn a_stale_position_elsewhere_holds_up_only_a_close_call() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    let mut traders = Vec::new();
    for (name, deposit) in [("alice", 110), ("bob", 130)] {
        let trader = stage.long(name, deposit).await?;
        stage.open(trader.cross(), BTC, Side::Buy, 1).await?;
        traders.push(trader);
    }
    stage.world.chain.advance(3001).await?;
    stage.set_price(ETH, 91).await?;

    // They are worth 20 and 40, and BTC may have gained 25. That would save only Bob.
    let policy = stage.policy(1000);
    assert_eq!(stage.keep(&policy).await?, ["takeover"]);
    assert_eq!([ETH, BTC].map(|market| stage.size(traders[0].cross(), market)), [0, 1].map(Decimal::from));
    assert_eq!(stage.obstacle(Way::Takeover, &policy, traders[1]).await?, Some(Error::StalePrice.into()));
    Ok(())
}

#[tokio::test]
async fn a_position_without_a_loss_costs_its_pool_nothing() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    let alice = stage.long("alice", 200).await?;
    stage.open(alice.cross(), BTC, Side::Buy, 10).await?;
    stage.insure(ETH, 100).await?;
    stage.insure(BTC, 100).await?;
    stage.set_price(ETH, 75).await?;

    assert_eq!(stage.keep(&stage.policy(0)).await?, ["deleverage", "deleverage"]);
    let insurance = |market| stage.world.snapshot.market_view(market).unwrap().insurance;
    assert_eq!([ETH, BTC].map(insurance), [50, 100].map(Decimal::from));
    Ok(())
}

#[tokio::test]
async fn without_the_role_it_deleverages_only_those_who_gained() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long("alice", 100).await?;
    stage.set_price(ETH, 88).await?;
    // The whale passes 6 of its short on to someone who has gained nothing.
    let late = stage.world.trader("late", 100).await?;
    stage.open(late.cross(), ETH, Side::Sell, 6).await?;
    let policy = stage.policy(0);
    assert_eq!(stage.keep(&policy).await?, ["flag"]);
    stage.world.chain.advance(300).await?;

    assert_eq!(stage.keep(&policy).await?, ["deleverage"]);
    assert_eq!([alice, late].map(|trader| stage.size(trader.cross(), ETH)), [6, -6].map(Decimal::from));
    assert_eq!(stage.obstacle(Way::Deleveraging, &policy, alice).await?, Some(Error::LossExceedsProfit.into()));
    Ok(())
}

#[tokio::test]
async fn assets_that_nobody_buys_are_auctioned_and_taken_for_nothing() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    let traders = [stage.long_on_collateral("alice").await?, stage.long_on_collateral("bob").await?];
    stage.set_price(ETH, 70).await?;
    let policy = stage.policy(0);
    assert_eq!(stage.keep(&policy).await?, ["flag", "flag"]);
    stage.world.chain.advance(659).await?;
    assert_eq!(stage.keep(&policy).await?, NOTHING);

    stage.world.chain.advance(1).await?;
    assert_eq!(stage.keep(&policy).await?, ["collateral_sale", "collateral_sale", "deleverage", "deleverage"]);
    let snapshot = &stage.world.snapshot;
    assert!(traders.iter().all(|trader| snapshot.accounts[&trader.account].state.is_empty()));
    let salvage = snapshot.addresses.margin_account(&stage.keeper.wallet, SALVAGE_SUB_ACCOUNT);
    assert_eq!(snapshot.account_view(&salvage)?.assets["SOL"], 4.into());
    assert_eq!(
        (stage.balance(stage.keeper), snapshot.accounts[&stage.keeper.account].state.asset_count),
        (10_000.into(), 0)
    );
    Ok(())
}

#[tokio::test]
async fn it_pays_nothing_for_an_asset_whose_price_is_stale() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    stage.long_on_collateral("alice").await?;
    stage.world.chain.advance(3001).await?;
    stage.set_price(ETH, 70).await?;
    let policy = stage.policy(1000);
    assert_eq!(stage.keep(&policy).await?, ["flag"]);
    stage.world.chain.advance(360).await?;
    assert_eq!(stage.keep(&policy).await?, NOTHING);
    stage.world.chain.advance(300).await?;
    assert_eq!(stage.keep(&policy).await?, ["collateral_sale", "deleverage"]);
    assert_eq!(stage.balance(stage.keeper), 10_000.into());
    Ok(())
}

#[tokio::test]
async fn dust_needs_no_buyer_and_no_auction() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    let alice = stage.long_on_collateral("alice").await?;
    stage.world.set_asset_price(SOL, Decimal::new(4, 1)).await?.ok()?;
    stage.set_price(ETH, 95).await?;
    assert_eq!(stage.keep(&stage.policy(0)).await?, ["deleverage"]);
    assert_eq!(stage.size(alice.cross(), ETH), 0.into());
    Ok(())
}

#[tokio::test]
async fn the_debt_of_a_closed_market_goes_to_its_heir() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), 0, dated).await?;
    let alice = stage.long_on_collateral("alice").await?;
    stage.insure(BTC, 100).await?;
    stage.world.chain.advance(TERM).await?;
    stage.world.set_asset_price(SOL, 100).await?.ok()?;
    stage.set_price(ETH, 92).await?;
    assert_eq!(stage.keep(&stage.policy(0)).await?, ["settlement"]);
    stage.world.change(Change::CloseMarket { market: ETH, heir: BTC }).await?;
    stage.world.set_asset_price(SOL, 20).await?.ok()?;

    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["collateral_sale", "absorb_debt"]);
    assert_eq!(stage.world.snapshot.market_view(BTC)?.insurance, 58.into());
    assert!(stage.world.snapshot.account(&alice.account)?.state.is_empty());
    Ok(())
}

#[tokio::test]
async fn a_position_at_a_fixed_price_does_not_hold_up_another() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), roles::LIQUIDATOR, dated).await?;
    let alice = stage.long("alice", 200).await?;
    stage.open(alice.cross(), BTC, Side::Buy, 10).await?;
    stage.world.chain.advance(TERM).await?;
    stage.set_price(ETH, 100).await?;
    stage.set_price(BTC, 83).await?;

    let only_btc = Policy { markets: vec!["BTC".into()], ..stage.policy(1000) };
    assert_eq!(stage.keep(&only_btc).await?, ["takeover"]);
    assert_eq!([ETH, BTC].map(|market| stage.size(alice.cross(), market)), [10, 0].map(Decimal::from));
    Ok(())
}

#[tokio::test]
async fn an_isolated_only_market_is_taken_over_in_isolation_within_the_capital_limit() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    stage.long("alice", 100).await?;
    stage.long("bob", 100).await?;
    let market = stage.world.snapshot.market(ETH)?.account;
    let setup = MarketSetup { params: market.state.params, oracle: market.oracle, desk: market.desk };
    let safeguards = Safeguards { isolated_only: 1, ..market.safeguards };
    stage.world.change(Change::UpdateGuardedMarket { market: ETH, setup, safeguards }).await?;
    stage.set_price(ETH, 94).await?;

    // At five times leverage, 15 ETH at 94 need 282.
    assert_eq!(stage.keep(&stage.policy(282)).await?, ["takeover", "takeover"]);
    assert_eq!(stage.size(stage.keeper.isolated(), ETH), 15.into());
    Ok(())
}
