//! A stake gets nothing that was there before it, and shares stay cheap enough for the smallest.

use super::*;

fn worth(world: &World, who: Who) -> i64 {
    world.pools[ETH].value_of(world.stake_of(ETH, who).shares).unwrap().get()
}

#[test]
fn fees_from_before_a_stake_are_swept_first() {
    let with_fees = |early_stake: Option<i64>| {
        let mut world = World::where_alice_has(RICH);
        world.configure(ETH, |params| (params.taker_fee, params.sweep_share) = (percent(1), percent(50)));
        if let Some(amount) = early_stake {
            world.stake(ETH, DAVE, amount).unwrap();
        }
        world.with_bob(ETH, buy(ALICE, 1_000, 100)).unwrap();
        world.stake(ETH, CAROL, 3).unwrap();
        assert_eq!((world.sweep_fees(ETH), world.fees(ETH)), (Ok(Atoms::ZERO), 500));
        [DAVE, CAROL].map(|who| worth(&world, who))
    };
    assert_eq!([None, Some(1_000)].map(with_fees), [[0, 3], [1_500, 3]]);
}

#[test]
fn the_smallest_stake_takes_nothing_of_a_gift_however_dear_its_share() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 1).unwrap();
    income(&mut world, 1_023);
    world.fund_insurance(ETH, 1_000).unwrap();
    assert_eq!((leave(&mut world, ALICE), world.insurance(ETH)), (1_024, 1_000));
}

#[test]
fn shares_split_once_one_is_worth_two_atoms() {
    let shares_after = |earned| {
        let mut world = World::new();
        world.stake(ETH, ALICE, 100).unwrap();
        income(&mut world, earned);
        world.stake(ETH, CAROL, 2).unwrap();
        [ALICE, CAROL].map(|who| world.stake_of(ETH, who).shares)
    };
    assert_eq!([99, 100, 299, 300].map(shares_after), [[100, 1], [200, 2], [200, 1], [400, 2]]);
}

#[test]
fn a_request_splits_with_the_shares() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 100).unwrap();
    income(&mut world, 300);
    world.request_unstake(ETH, ALICE, Some(25)).unwrap();
    world.fund_insurance(ETH, 400).unwrap();
    world.wait(DAY);
    assert_eq!([world.unstake(ETH, ALICE).unwrap(), leave(&mut world, ALICE)], [100, 300]);
}

#[test]
fn a_split_does_not_give_back_what_earlier_halvings_rounded_away() {
    // 1,001 and 1,023 shares halve twice, to 250 and 255 of 506, and then split twice.
    let mut world = World::new();
    world.stake(ETH, ALICE, 1_001).unwrap();
    world.stake(ETH, CAROL, 1_023).unwrap();
    loss(&mut world, 1_518);
    income(&mut world, 1_518);
    world.stake(ETH, DAVE, 10).unwrap();
    assert_eq!([ALICE, CAROL, DAVE].map(|who| worth(&world, who)), [1_000, 1_020, 10]);
}

#[test]
fn after_a_split_a_halving_leaves_room_for_the_odd_share_that_the_next_split_returns() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 100).unwrap();
    income(&mut world, 100);
    world.stake(ETH, CAROL, 101).unwrap();
    // 301 shares halve to 151, and split to 302.
    loss(&mut world, 151);
    assert_eq!((world.pools[ETH].shares, world.stake_of(ETH, CAROL).shares), (151, 50));
    income(&mut world, 152);
    world.stake(ETH, DAVE, 10).unwrap();
    assert_eq!([ALICE, CAROL, DAVE].map(|who| worth(&world, who)), [200, 101, 10]);
}

#[test]
fn no_split_revives_a_stake_in_a_pool_that_was_emptied() {
    for earned in [None, Some(100)] {
        let mut world = World::new();
        world.stake(ETH, ALICE, 100).unwrap();
        if let Some(amount) = earned {
            income(&mut world, amount);
        }
        world.stake(ETH, DAVE, 100).unwrap();
        loss(&mut world, 1_000);
        world.stake(ETH, CAROL, 1).unwrap();
        income(&mut world, 4_095);
        world.stake(ETH, BOB, 10).unwrap();
        assert_eq!([ALICE, DAVE, CAROL].map(|who| worth(&world, who)), [0, 0, 4_096]);
    }
}

#[test]
fn once_a_price_is_fixed_the_pool_takes_no_stakes() {
    let mut world = World::new();
    world.wait_in_silence(TIMELOCK);
    world.wind_down(ETH).unwrap();
    assert_eq!(world.stake(ETH, ALICE, 100), Err(MarketExpired));
}

#[test]
fn a_stake_too_small_for_one_share_is_refused() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 100).unwrap();
    income(&mut world, 50);
    assert_eq!(world.stake(ETH, CAROL, 1), Err(InvalidAmount));
}

#[test]
fn a_plain_leaving_splits_no_shares() {
    let mut world = World::new();
    for who in [ALICE, CAROL] {
        world.stake(ETH, who, 100).unwrap();
    }
    income(&mut world, 600);
    assert_eq!((leave(&mut world, ALICE), world.stake_of(ETH, CAROL).shares), (400, 100));
}
