//! The four ways in which a failing domain is closed out, and who pays for it.

mod deficit;
mod deleverage;
mod partial;
mod resolve;
mod shares;
mod stale;
mod takeover;
mod with_orders;

use crate::world::*;

const FAILING: Who = ALICE.isolated();

/// Alice is long 10 at 1,000 against Bob, on an isolated margin of 1,000, and has nothing else. Maintenance is 500.
/// At a mark of 940 the position is worth 400, and at 880 it is worth −200.
fn marked_at(mark: u64) -> World {
    let mut world = World::where_alice_has(1_000);
    world.price(ETH, 1_000);
    world.with_bob(ETH, buy(FAILING, 10, 1_000)).unwrap();
    world.price(ETH, mark);
    world
}

/// Alice is long 10 ETH and 30 SOL at 100 against Bob, on a cross balance of 400.
fn cross_marked_at(eth: u64, sol: u64) -> World {
    let mut world = World::where_alice_has(400);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.with_bob(SOL, buy(ALICE, 30, 100)).unwrap();
    world.price(ETH, eth);
    world.price(SOL, sol);
    world
}

fn insured(mut world: World, amount: i64) -> World {
    for market in [ETH, SOL] {
        world.fund_insurance(market, amount).unwrap();
    }
    world
}

/// What each way says, on a copy of the world: with orders, takeover, resolution and deleveraging.
fn refusals(world: &World, market: usize, who: Who) -> [Option<Error>; 4] {
    let heir = [buy(CAROL, 1_000, world.mark(market))];
    [
        world.clone().liquidate(market, who, WHOLE, &heir).err(),
        world.clone().take_over(market, who, WHOLE, CAROL).err(),
        world.clone().resolve(market, &[who], &heir).err(),
        world.clone().deleverage(market, who, WHOLE, BOB).err(),
    ]
}

#[test]
fn liquidation_starts_strictly_below_maintenance_and_deleveraging_strictly_below_zero() {
    let at = |mark| refusals(&insured(marked_at(mark), 1_000), ETH, FAILING);
    assert_eq!(at(950), [NotLiquidatable, NotLiquidatable, NotLiquidatable, NotBankrupt].map(Some));
    assert_eq!([at(949), at(900)], [[None, None, None, Some(NotBankrupt)]; 2]);
    assert_eq!(at(899), [None; 4]);
}

#[test]
fn a_market_chooses_its_kinds_of_liquidation_and_deleveraging_is_always_on() {
    for way in 0..3 {
        let mut world = insured(marked_at(880), 1_000);
        world.configure(ETH, |params| params.liquidation_modes = 1 << way);
        let expected = [0, 1, 2, way].map(|other| (other != way).then_some(LiquidationModeDisabled));
        assert_eq!(refusals(&world, ETH, FAILING), expected);
    }
}

#[test]
fn a_reduce_only_market_or_a_lowered_cap_does_not_stop_a_close_out() {
    let mut world = insured(marked_at(880), 1_000);
    world.markets[ETH].reduce_only = 1;
    world.configure(ETH, |params| params.max_open_interest = Lots(0));
    assert_eq!(refusals(&world, ETH, FAILING), [None; 4]);
}

#[test]
fn every_way_needs_a_fresh_price() {
    let mut world = marked_at(880);
    world.wait_in_silence(31);
    assert_eq!(refusals(&world, ETH, FAILING), [Some(StalePrice); 4]);
}

#[test]
fn a_cross_account_gives_up_its_most_profitable_position_first_and_ties_allow_either() {
    let world = insured(cross_marked_at(110, 80), 1_000);
    let too_early = [NotMostProfitable, NotMostProfitable, NotLiquidatable, NotMostProfitable].map(Some);
    assert_eq!([SOL, ETH].map(|market| refusals(&world, market, ALICE)), [too_early, [None; 4]]);

    let tied = insured(cross_marked_at(70, 90), 1_000);
    assert_eq!([SOL, ETH].map(|market| refusals(&tied, market, ALICE)), [[None; 4]; 2]);
}

#[test]
fn forced_trades_move_neither_the_mark_nor_the_funding_rate() {
    let mut world = marked_at(940);
    world.configure(ETH, |params| params.mark_band = percent(2));
    world.liquidate(ETH, FAILING, lots(5), &[buy(CAROL, 5, 990)]).unwrap();
    world.resolve(ETH, &[FAILING], &[buy(CAROL, 5, 990)]).unwrap();
    world.wait(HOUR);
    assert_eq!((world.mark(ETH), world.update_funding(ETH)), (940, Ok(Rate::ZERO)));
}

#[test]
fn the_statuses_that_keepers_act_on_are_the_two_below_maintenance() {
    let liquidatable = [1_000, 950, 949, 899].map(|mark| marked_at(mark).status(ETH, FAILING).is_liquidatable());
    assert_eq!(liquidatable, [false, false, true, true]);
}
