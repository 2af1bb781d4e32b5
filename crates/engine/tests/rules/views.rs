//! The figures that people and bots read.

use crate::world::*;
use ballast_engine::{
    views::{after_trade, deleverage_rank, PositionView},
    Holding, Side,
};

fn view(world: &World, market: usize, who: Who) -> PositionView {
    let (holding, health) = (world.holding(market, who), world.health(market, who));
    PositionView::new(&holding, &world.markets[market], who.is_isolated, &health).unwrap()
}

/// Liquidation and bankruptcy price, in thousandths of an atom.
fn thresholds(world: &World, market: usize, who: Who) -> [i128; 2] {
    let view = view(world, market, who);
    [view.liquidation_price, view.bankruptcy_price].map(|price| price.0 / 1_000_000)
}

/// Alice is long and Carol short 1 at 8,000, each isolated with a margin of 800.
fn isolated_pair(on_mark: u8) -> World {
    let mut world = World::where_alice_has(800);
    world.configure(ETH, |params| params.isolated_on_mark = on_mark);
    world.price(ETH, 8_000);
    world.trade(ETH, buy(ALICE.isolated(), 1, 8_000), &[sell(CAROL.isolated(), 1, 8_000)]).unwrap();
    world
}

#[test]
fn isolated_thresholds_depend_on_the_basis_and_not_on_the_mark() {
    let of_both = |on_mark, mark| {
        let mut world = isolated_pair(on_mark);
        world.price(ETH, mark);
        [ALICE, CAROL].map(|who| thresholds(&world, ETH, who.isolated()))
    };
    for mark in [8_000, 7_700] {
        assert_eq!(of_both(0, mark), [[7_600_000, 7_200_000], [8_400_000, 8_800_000]]);
        assert_eq!(of_both(1, mark), [[7_578_947, 7_200_000], [8_380_952, 8_800_000]]);
    }
}

#[test]
fn cross_thresholds_count_funding_and_the_other_positions_and_are_where_the_status_turns() {
    let mut world = World::where_alice_has(500);
    world.trade(ETH, buy(ALICE, 10, 101), &[sell(BOB, 5, 100), sell(BOB, 5, 101)]).unwrap();
    world.with_bob(SOL, sell(ALICE, 10, 100)).unwrap();
    world.charge_funding(ETH, percent(1));
    world.price(SOL, 120);
    // The rest is 500 − 11 of funding − 200, and SOL needs 60.
    assert_eq!(thresholds(&world, ETH, ALICE), [81_684, 71_600]);
    assert_eq!((view(&world, ETH, ALICE).entry.0, view(&world, ETH, ALICE).pnl), (100_500_000_000, atoms(-5)));

    let statuses = [82, 81, 72, 71].map(|mark| {
        world.price(ETH, mark);
        world.status(ETH, ALICE)
    });
    assert_eq!(statuses, [MarginCall, Status::BelowMaintenance, Status::BelowMaintenance, Bankrupt]);
}

#[test]
fn a_long_that_its_market_cannot_sink_has_thresholds_below_zero() {
    let mut world = World::where_alice_has(290);
    world.with_bob(ETH, buy(ALICE, 1, 100)).unwrap();
    assert_eq!(thresholds(&world, ETH, ALICE), [-200_000, -190_000]);
}

#[test]
fn deleveraging_ranks_by_profit_times_leverage() {
    let mut world = isolated_pair(0);
    let mut ranks_at = |mark| {
        world.price(ETH, mark);
        [ALICE.isolated(), CAROL.isolated()]
            .map(|who| deleverage_rank(&world.holding(ETH, who), &world.markets[ETH], &world.health(ETH, who)).unwrap())
    };
    // 5% at a leverage of 7, and −5% at 21.
    assert_eq!(ranks_at(8_400), [Some(350_000_000), Some(-1_050_000_000)]);
    assert_eq!(ranks_at(8_800), [Some(550_000_000), None]);
    assert_eq!(ranks_at(9_000), [Some(625_000_000), None]);

    let free = Holding { cost: Atoms::ZERO, ..world.holding(ETH, ALICE.isolated()) };
    let rank = deleverage_rank(&free, &world.markets[ETH], &world.health(ETH, ALICE.isolated()));
    assert_eq!(rank, Ok(Some(45_000_000_000_000)), "a cost of nothing counts as one atom");
}

#[test]
fn a_replayed_trade_realises_only_what_it_closes() {
    let mut holding = Holding::empty(0);
    let mut replay = |side, size, notional| {
        let realised;
        (holding, realised) = after_trade(holding, side, Lots(size), atoms(notional)).unwrap();
        (holding.signed_size(), holding.cost.get(), realised.get())
    };
    assert_eq!(replay(Side::Buy, 4, 400), (4, 400, 0));
    assert_eq!(replay(Side::Sell, 1, 110), (3, 300, 10));
    assert_eq!(replay(Side::Sell, 5, 600), (-2, 240, 60));
    assert_eq!(replay(Side::Buy, 2, 250), (0, 0, -10));
}
