//! Moving quote and assets between accounts.

use crate::world::*;

#[test]
fn quote_moves_as_far_as_it_could_be_withdrawn() {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, buy(ALICE, 5, 100)).unwrap();
    let before = world.cash(BOB);
    assert_eq!([51, 50].map(|amount| world.transfer(ALICE, BOB, None, amount)), [Err(InsufficientMargin), Ok(())]);
    assert_eq!((world.cash(ALICE), world.cash(BOB) - before), (50, 50));
}

#[test]
fn quote_stops_at_the_highest_balance_and_is_not_lost_past_it() {
    let mut world = World::where_alice_has(100);
    world.deposit(BOB, MAX_BALANCE as i64 - world.cash(BOB) - 10).unwrap();
    assert_eq!([11, 10].map(|amount| world.transfer(ALICE, BOB, None, amount)), [Err(InvalidAmount), Ok(())]);
}

#[test]
fn an_asset_moves_only_to_an_account_that_has_a_place_for_it_and_is_not_flagged() {
    let mut world = World::where_alice_has(100);
    let assets = [(); 5].map(|()| world.list_asset(0, asset_params(), 100));
    for asset in &assets[..4] {
        world.deposit_asset(BOB, *asset, 1).unwrap();
    }
    for asset in [assets[0], assets[4]] {
        world.deposit_asset(ALICE, asset, 2).unwrap();
    }
    assert_eq!(world.transfer(ALICE, BOB, Some(assets[4]), 1), Err(TooManyAssets));
    assert_eq!(
        [3, 2].map(|amount| world.transfer(ALICE, BOB, Some(assets[0]), amount)),
        [Err(InsufficientAsset), Ok(())]
    );
    world.transfer(BOB, ALICE, Some(assets[1]), 1).unwrap();
    assert_eq!([world.held(BOB, assets[0]), world.held(ALICE, assets[0]), world.held(ALICE, assets[1])], [3, 0, 1]);

    world.with_bob(ETH, buy(ALICE, 30, 100)).unwrap();
    world.price(ETH, 50);
    world.flag_bankrupt(ETH, ALICE).unwrap();
    assert_eq!(world.transfer(BOB, ALICE, Some(assets[0]), 1), Err(FlaggedBankrupt));
}
