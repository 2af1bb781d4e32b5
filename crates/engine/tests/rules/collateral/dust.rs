//! Assets too small to hold up a close-out.

use super::*;

/// Alice is bankrupt by `deficit`, and holds one each of assets of no weight at these prices.
fn bankrupt_by(deficit: i64, prices: &[u64]) -> World {
    let mut world = World::where_alice_has(3_000 - deficit);
    for price in prices {
        let asset = world.list_asset(0, AssetParams { weight: Rate::ZERO, ..asset_params() }, *price);
        world.deposit_asset(ALICE, asset, 1).unwrap();
    }
    world.with_bob(ETH, buy(ALICE, 100, 100)).unwrap();
    world.price(ETH, 70);
    world
}

fn refusal(mut world: World) -> Option<Error> {
    world.deleverage(ETH, ALICE, WHOLE, BOB).err()
}

#[test]
fn assets_worth_under_a_hundredth_of_the_deficit_in_all_do_not_remain() {
    assert_eq!(
        [&[9][..], &[10], &[4, 5], &[5, 5]].map(|prices| refusal(bankrupt_by(1_000, prices))),
        [None, Some(AssetsRemain), None, Some(AssetsRemain)]
    );
    assert_eq!(refusal(bankrupt_by(1_001, &[10])), None);
}

#[test]
fn nor_do_assets_worth_under_one_quote_token() {
    let with_cents = |price| {
        let mut world = bankrupt_by(1_000, &[price]);
        world.assets[0].quote_decimals = 2;
        refusal(world)
    };
    assert_eq!([99, 100].map(with_cents), [None, Some(AssetsRemain)]);
}

#[test]
fn the_pool_absorbs_a_debt_except_for_what_such_assets_back() {
    // She owes 500, and her gold has fallen to 1. Four of it are worth 4, count for 3, and leave a deficit of 491.
    let mut world = long_on_gold(90);
    world.with_bob(ETH, sell(ALICE, 50, 90)).unwrap();
    world.asset_price(GOLD, 1);
    world.sell_collateral_within(ALICE, GOLD, BOB, 5, 1).unwrap();
    assert_eq!(world.absorb_bad_debt(ETH, ALICE), Err(AssetsRemain));
    world.sell_collateral_within(ALICE, GOLD, BOB, 1, 1).unwrap();
    world.flag_bankrupt(ETH, ALICE).unwrap();
    world.wait_in_silence(DAY);

    let unshown = Prices { markets: &[], assets: &[], now: world.now };
    let (mut account, mut pool) = (*world.account(ALICE), world.pools[ETH]);
    assert_eq!(forced::absorb_bad_debt(&mut account, &world.markets[ETH], &mut pool, &unshown), Err(AssetsRemain));
    assert_eq!([(); 2].map(|()| world.absorb_bad_debt(ETH, ALICE)), [Ok(atoms(491)), Err(AssetsRemain)]);
    world.assets[GOLD].quote_decimals = 2;
    assert_eq!(world.absorb_bad_debt(ETH, ALICE), Err(AssetsRemain));
    assert_eq!((world.cash(ALICE), world.account(ALICE).bankrupt_since), (-3, 0));
}

#[test]
fn takeovers_in_parts_count_the_assets_once() {
    // Each lot has lost 20, so her gold pays for 40 of them.
    let mut world = long_on_gold(80);
    for _ in 0..4 {
        assert_eq!(world.take_over(ETH, ALICE, lots(10), CAROL).unwrap().closed.paid, Atoms::ZERO);
    }
    assert_eq!(world.take_over(ETH, ALICE, lots(1), CAROL), Err(AssetsRemain));
}
