//! The largest accounts that the rules accept, and that they can still be closed out.

use crate::world::*;

const HIGHEST: u64 = 1 << 36;
const LARGEST: u64 = 1 << 20;

fn with_every_market(price: u64) -> World {
    let mut world = World::empty();
    for _ in 0..MARKETS {
        world.list(spec(), params(), price);
    }
    for who in [BOB, CAROL] {
        world.deposit(who, 1 << 58).unwrap();
    }
    world
}

#[test]
fn deposits_stop_at_the_limit_on_a_balance() {
    let mut world = World::where_alice_has((1 << 58) - 1);
    assert_eq!([world.deposit(ALICE, 2), world.deposit(ALICE, 1)], [Err(InvalidAmount), Ok(1)]);
    world.fund_insurance(ETH, 1 << 58).unwrap();
    assert_eq!([world.fund_insurance(ETH, 1), world.stake(ETH, BOB, 1)], [Err(InvalidAmount); 2]);
}

#[test]
fn an_account_holds_sixteen_cross_positions_and_closing_one_frees_its_place() {
    let mut world = with_every_market(100);
    world.deposit(ALICE, RICH).unwrap();
    for market in 0..16 {
        world.with_bob(market, buy(ALICE, market as u64 + 1, 100)).unwrap();
    }
    let last = |world: &mut World, who| world.trade(16, buy(who, 17, 100), &[sell(CAROL, 17, 100)]).err();
    assert_eq!([last(&mut world, ALICE), last(&mut world, ALICE.isolated())], [Some(TooManyPositions), None]);
    let skipped = world.trade(16, sell(CAROL, 1, 100), &[buy(ALICE, 1, 100)]);
    assert_eq!(skipped, Err(TooManyPositions));

    world.with_bob(3, sell(ALICE, 4, 100)).unwrap();
    assert_eq!(last(&mut world, ALICE), None);
    assert!((0..MARKETS).all(|market| world.size(market, ALICE) == if market == 3 { 0 } else { market as i64 + 1 }));
}

#[test]
fn no_position_grows_past_the_largest_size_even_for_a_moment() {
    let mut world = with_every_market(1);
    world.with_bob(ETH, buy(CAROL, LARGEST, 1)).unwrap();
    world.deposit(ALICE, RICH).unwrap();
    world.trade(ETH, sell(ALICE, 1, 1), &[buy(CAROL, 1, 1), buy(BOB, 1, 1)]).unwrap();
    assert_eq!(world.offers[0], sweep::Offer::Skipped(OpenInterestCap));
}

#[test]
fn sixteen_of_the_largest_positions_in_the_deepest_bankruptcy_can_be_closed_out() {
    let mut world = with_every_market(HIGHEST);
    world.deposit(ALICE, 1 << 57).unwrap();
    for market in 0..16 {
        (0..2).for_each(|_| world.charge_funding(market, percent(-50)));
        world.with_bob(market, buy(ALICE, LARGEST, HIGHEST)).unwrap();
        world.fund_insurance(market, 1 << 58).unwrap();
    }
    for market in 0..16 {
        (0..4).for_each(|_| world.charge_funding(market, percent(50)));
        world.price(market, 1);
    }
    let deficit = 16 * (3 * (1 << 56) - LARGEST as i64) - (1 << 57);
    assert_eq!(world.value(ETH, ALICE), -deficit);

    for market in 0..16 {
        let heir = [buy(CAROL, LARGEST, 1)];
        match market % 4 {
            0 => world.liquidate(market, ALICE, WHOLE, &heir).map(drop),
            1 => world.resolve(market, &[ALICE], &heir).map(drop),
            2 => world.take_over(market, ALICE, WHOLE, CAROL).map(drop),
            _ => world.deleverage(market, ALICE, WHOLE, BOB).map(drop),
        }
        .unwrap();
    }
    // Each market has paid for its own position's loss. The funding beyond her deposit is a debt, which outlives them.
    assert_eq!((world.account(ALICE).position_count, world.cash(ALICE)), (0, (1 << 57) - 16 * (1 << 57)));
    let debtor = world.account(ALICE).last_market.into();
    let pool = world.insurance(debtor);
    assert_eq!(world.absorb_bad_debt(debtor, ALICE), Ok(atoms(pool)));
}
