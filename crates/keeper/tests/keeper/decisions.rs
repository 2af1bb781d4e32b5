//! Each test lets the keeper's decisions run on the bytecode until it has none left.

use crate::stage::{dated, unhealthy, usd, Stage, BTC, ETH, SOL, TERM};
use anyhow::Result;
use ballast_client::{
    engine::{market::modes, Error, Lots, Side},
    program::state::{pauses, roles},
    Decimal,
};
use ballast_keeper::{
    decide::{decide, Ask, Delivery, Obstacle, Policy, Way},
    Subject,
};
use ballast_relayer::api::{Book, Level};
use ballast_sandbox::{Chain, Vm};

const NOTHING: [&str; 0] = [];

#[tokio::test]
async fn a_margin_call_is_left_alone_and_a_breach_is_taken_over_for_its_premium() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    let (alice, bob) = (stage.long("alice", 100).await?, stage.isolated_long("bob").await?);
    let policy = stage.policy(1000);
    stage.set_price(ETH, 95).await?;
    assert_eq!(stage.keep(&policy).await?, NOTHING);

    stage.set_price(ETH, 94).await?;
    assert_eq!(stage.keep(&policy).await?, ["takeover", "takeover"]);
    assert_eq!((stage.size(alice.cross(), ETH), stage.size(bob.isolated(), ETH)), (0.into(), 0.into()));
    assert_eq!(stage.size(stage.keeper.cross(), ETH), 20.into());
    assert_eq!(stage.balance(stage.keeper), "10032.9".parse()?);
    Ok(())
}

#[tokio::test]
async fn takeovers_share_one_capital_limit_and_the_last_is_cut_to_fit() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    let mut traders = Vec::new();
    for name in ["alice", "bob", "carol"] {
        traders.push(stage.long(name, 100).await?);
    }
    stage.set_price(ETH, 94).await?;

    // 15 ETH at 94 need 141 of initial margin.
    let policy = stage.policy(141);
    assert_eq!(stage.keep(&policy).await?, ["takeover", "takeover"]);
    assert_eq!(stage.size(stage.keeper.cross(), ETH), 15.into());
    let last = *traders.iter().find(|trader| stage.size(trader.cross(), ETH) == 10.into()).unwrap();
    assert_eq!(stage.obstacle(Way::Takeover, &policy, last).await?, Some(Obstacle::CapitalLimit));
    Ok(())
}

#[tokio::test]
async fn a_cross_account_gives_up_its_most_profitable_position_first() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    let alice = stage.long("alice", 200).await?;
    stage.open(alice.cross(), BTC, Side::Sell, 10).await?;
    stage.set_price(BTC, 99).await?;
    stage.set_price(ETH, 88).await?;

    let only_eth = Policy { markets: vec!["eth".into()], ..stage.policy(1000) };
    assert_eq!(stage.keep(&only_eth).await?, NOTHING);
    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["takeover"]);
    assert_eq!((stage.size(alice.cross(), BTC), stage.size(alice.cross(), ETH)), (0.into(), 10.into()));
    Ok(())
}

#[tokio::test]
async fn takeovers_in_two_markets_land_together() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    stage.long("alice", 100).await?;
    let bob = stage.world.trader("bob", 100).await?;
    stage.open(bob.cross(), BTC, Side::Sell, 10).await?;
    stage.set_price(ETH, 94).await?;
    stage.set_price(BTC, 106).await?;

    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["takeover", "takeover"]);
    assert_eq!(stage.size(stage.keeper.cross(), BTC), (-10).into());
    Ok(())
}

#[tokio::test]
async fn every_shut_way_says_why() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long("alice", 100).await?;
    stage.set_price(ETH, 94).await?;
    let (poor, rich) = (stage.policy(0), stage.policy(1000));
    assert_eq!(stage.obstacle(Way::WithOrders, &rich, alice).await?, Some(Obstacle::NoRelayer));
    assert_eq!(stage.obstacle(Way::Takeover, &poor, alice).await?, Some(Obstacle::NoCapital));
    assert_eq!(stage.obstacle(Way::Takeover, &rich, alice).await?, Some(Obstacle::NoRole("liquidator")));
    assert_eq!(stage.obstacle(Way::Resolution, &rich, alice).await?, Some(Obstacle::NoRole("keeper")));
    assert_eq!(stage.obstacle(Way::Deleveraging, &rich, alice).await?, Some(Error::NotBankrupt.into()));

    stage.world.chain.advance(3001).await?;
    assert_eq!(stage.obstacle(Way::WithOrders, &rich, alice).await?, Some(Error::StalePrice.into()));
    assert_eq!(stage.keep(&rich).await?, NOTHING);
    Ok(())
}

#[tokio::test]
async fn a_market_decides_which_ways_are_open() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), 0, |eth, _| {
        (eth.setup.params.liquidation_modes, eth.setup.params.takeover_open_to_all) = (modes::TAKEOVER, 1);
    })
    .await?;
    let alice = stage.long("alice", 100).await?;
    stage.set_price(ETH, 94).await?;
    let policy = Policy { has_relayer: true, ..stage.policy(1000) };
    for way in [Way::WithOrders, Way::Resolution] {
        assert_eq!(stage.obstacle(way, &policy, alice).await?, Some(Error::LiquidationModeDisabled.into()));
    }
    assert_eq!(stage.keep(&policy).await?, ["takeover"]);
    Ok(())
}

#[tokio::test]
async fn a_relayer_is_asked_for_whole_positions_and_for_batches_of_eight() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    for number in 0..10 {
        stage.long(&format!("trader {number}"), 100).await?;
    }
    stage.set_price(ETH, 94).await?;
    let (policy, now) = (Policy { has_relayer: true, ..stage.policy(0) }, stage.world.chain.now().await?);
    let failing = unhealthy(&stage.world.snapshot);
    let asks = |way| -> Vec<Ask> {
        let steps = decide(way, &stage.world.snapshot, &policy, now, &failing).steps.into_iter();
        steps.filter_map(|step| if let Delivery::Quoted(ask) = step.delivery { Some(ask) } else { None }).collect()
    };

    let whole = |target: &Subject| Ask::Liquidation { market: ETH, target: *target, size: Lots(10_000) };
    assert_eq!(asks(Way::WithOrders), failing.iter().map(whole).collect::<Vec<_>>());
    let batch = |targets: &[Subject]| Ask::Resolution { market: ETH, targets: targets.into() };
    assert_eq!(asks(Way::Resolution), [batch(&failing[..8]), batch(&failing[8..])]);
    Ok(())
}

#[tokio::test]
async fn liquidations_share_the_orders_at_the_mark_or_better() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    for name in ["alice", "bob", "carol"] {
        stage.long(name, 100).await?;
    }
    stage.set_price(ETH, 94).await?;
    let (policy, now) = (Policy { has_relayer: true, ..stage.policy(0) }, stage.world.chain.now().await?);
    let (snapshot, failing) = (&stage.world.snapshot, unhealthy(&stage.world.snapshot));
    let level = |price: i64, size: i64| Level { price: price.into(), size: size.into() };
    let bids = vec![level(95, 9), level(94, 4), level(93, 50)];
    let book = Book { market: "ETH".into(), bids, asks: vec![level(96, 50)], ..Book::default() };

    let mut decision = decide(Way::WithOrders, snapshot, &policy, now, &failing);
    decision.fit_to_book(snapshot, snapshot.market(ETH)?, Ok(&book));
    let sizes = decision.steps.iter().map(|step| match step.delivery {
        Delivery::Quoted(Ask::Liquidation { size, .. }) => size,
        _ => Lots::ZERO,
    });
    assert_eq!(sizes.collect::<Vec<_>>(), [Lots(10_000), Lots(3_000)]);
    assert_eq!(decision.obstacles, [(failing[2], Obstacle::NoOrders)]);
    Ok(())
}

#[tokio::test]
async fn a_long_and_a_short_that_both_fail_are_resolved_with_no_maker() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    stage.long("alice", 100).await?;
    stage.set_price(ETH, 88).await?;
    let bob = stage.world.trader("bob", 88).await?;
    stage.open(bob.cross(), ETH, Side::Sell, 10).await?;
    stage.set_price(ETH, 94).await?;

    assert_eq!(stage.keep(&stage.policy(0)).await?, ["resolution"]);
    assert_eq!(stage.world.snapshot.market_view(ETH)?.insurance, 68.into());
    Ok(())
}

#[tokio::test]
async fn a_bankrupt_position_is_deleveraged_down_the_ranking() -> Result<()> {
    let mut stage = Stage::new(roles::ALL).await?;
    let alice = stage.long("alice", 100).await?;
    let (bold, timid) = (stage.world.trader("bold", 60).await?, stage.world.trader("timid", 900).await?);
    stage.open(bold.cross(), ETH, Side::Sell, 6).await?;
    stage.open(timid.cross(), ETH, Side::Sell, 6).await?;
    stage.insure(ETH, 12).await?;
    stage.set_price(ETH, 88).await?;

    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["deleverage", "deleverage"]);
    let sizes = [alice, bold, timid, stage.keeper].map(|trader| stage.size(trader.cross(), ETH));
    assert_eq!(sizes, [0, 0, -2, 0].map(Decimal::from));
    // The pool pays the first 12 of the deficit of 20.
    assert_eq!([stage.balance(bold), stage.balance(timid)], [132, 940].map(Decimal::from));
    Ok(())
}

#[tokio::test]
async fn without_the_role_it_flags_and_waits_out_the_delay() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long("alice", 100).await?;
    stage.isolated_long("bob").await?;
    stage.set_price(ETH, 88).await?;
    let policy = stage.policy(0);
    assert_eq!(stage.keep(&policy).await?, ["flag", "flag"]);

    stage.world.chain.advance(299).await?;
    assert_eq!(stage.obstacle(Way::Deleveraging, &policy, alice).await?, Some(Error::DeleverageTooEarly.into()));
    stage.world.chain.advance(1).await?;
    assert_eq!(stage.keep(&policy).await?, ["deleverage", "deleverage"]);
    assert_eq!(unhealthy(&stage.world.snapshot), []);
    Ok(())
}

#[tokio::test]
async fn a_flag_is_cleared_once_the_price_recovers_even_in_a_pause() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long("alice", 100).await?;
    stage.set_price(ETH, 88).await?;
    assert_eq!(stage.keep(&stage.policy(0)).await?, ["flag"]);
    stage.set_price(ETH, 100).await?;
    stage.world.send(stage.world.snapshot.set_pause(stage.world.guardian, pauses::ALL)).await?;
    assert_eq!(stage.keep(&stage.policy(0)).await?, ["clear_flag"]);
    assert_eq!(stage.world.snapshot.account(&alice.account)?.state.bankrupt_since, 0);
    Ok(())
}

#[tokio::test]
async fn bad_debt_is_paid_last_and_only_as_far_as_its_limit_goes() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    stage.long("alice", 100).await?;
    stage.long("bob", 100).await?;
    stage.set_price(ETH, 88).await?;

    let policy = Policy { bad_debt_limit: usd(39), ..stage.policy(1000) };
    assert_eq!(stage.keep(&policy).await?, ["flag", "flag", "pay_off"]);
    assert_eq!(stage.balance(stage.keeper), 9980.into());
    assert_eq!(unhealthy(&stage.world.snapshot).len(), 1);
    Ok(())
}

#[tokio::test]
async fn an_expired_market_is_settled_and_its_bankrupt_are_deleveraged() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), roles::ALL, dated).await?;
    let (sound, weak) = (stage.long("sound", 500).await?, stage.long("weak", 130).await?);
    stage.isolated_long("bankrupt").await?;
    // Both sides in one account.
    stage.open(sound.isolated(), ETH, Side::Sell, 4).await?;
    stage.insure(ETH, 20).await?;
    stage.world.chain.advance(TERM).await?;
    stage.set_price(ETH, 88).await?;

    let kinds = stage.keep(&stage.policy(1000)).await?;
    assert!(kinds.iter().all(|kind| ["settlement", "deleverage"].contains(kind)), "{kinds:?}");
    assert_eq!(stage.world.snapshot.market_view(ETH)?.open_interest, 0.into());
    assert_eq!([stage.balance(sound), stage.balance(weak)], [428, 10].map(Decimal::from));
    Ok(())
}

#[tokio::test]
async fn a_debt_is_cleared_by_buying_just_enough_collateral() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long_on_collateral("alice").await?;
    stage.set_price(ETH, 92).await?;
    stage.open(alice.cross(), ETH, Side::Sell, 10).await?;
    let debt = |stage: &Stage<Vm>| stage.world.snapshot.account_view(&alice.account).unwrap().pending_funding;
    assert_eq!(debt(&stage), 80.into());
    assert_eq!(stage.obstacle(Way::CollateralSale, &stage.policy(0), alice).await?, Some(Obstacle::NoCapital));

    assert_eq!(stage.keep(&stage.policy(19)).await?, ["collateral_sale"]);
    assert_eq!(debt(&stage), 61.into());
    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["collateral_sale"]);
    assert_eq!(debt(&stage), 0.into());
    assert_eq!(stage.world.snapshot.account_view(&stage.keeper.account)?.assets["SOL"], "0.842105264".parse()?);
    Ok(())
}

#[tokio::test]
async fn insurance_absorbs_the_debt_that_the_collateral_leaves() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let alice = stage.long_on_collateral("alice").await?;
    stage.insure(ETH, 100).await?;
    stage.set_price(ETH, 92).await?;
    stage.open(alice.cross(), ETH, Side::Sell, 10).await?;
    stage.world.set_asset_price(SOL, 20).await?.ok()?;

    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["collateral_sale", "absorb_debt"]);
    assert_eq!(stage.world.snapshot.market_view(ETH)?.insurance, 58.into());
    assert!(stage.world.snapshot.account(&alice.account)?.state.is_empty());
    Ok(())
}

#[tokio::test]
async fn a_bankrupt_account_sells_its_collateral_before_anyone_bears_its_loss() -> Result<()> {
    let mut stage = Stage::new(roles::ALL).await?;
    let alice = stage.long_on_collateral("alice").await?;
    stage.set_price(ETH, 70).await?;
    assert_eq!(stage.obstacle(Way::Deleveraging, &stage.policy(0), alice).await?, Some(Error::AssetsRemain.into()));
    assert_eq!(stage.keep(&stage.policy(1000)).await?, ["collateral_sale", "deleverage"]);
    assert!(stage.world.snapshot.account(&alice.account)?.state.is_empty());
    Ok(())
}
