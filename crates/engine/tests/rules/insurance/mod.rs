//! A market's pool: staking, leaving, losses, and the draw limit.

mod entering;
mod leaving;

use crate::world::*;
use ballast_engine::insurance::UNSTAKE_WINDOW;

/// A trader goes bankrupt by `deficit` and is deleveraged. Returns what the pool paid.
fn loss(world: &mut World, deficit: u64) -> i64 {
    let price = 10 * deficit;
    world.price(ETH, price);
    world.deposit(NEWCOMER, deficit as i64).unwrap();
    world.deposit(BOB, deficit as i64).unwrap();
    world.with_bob(ETH, buy(NEWCOMER, 1, price)).unwrap();
    world.price(ETH, 8 * deficit);
    world.deleverage(ETH, NEWCOMER, WHOLE, BOB).unwrap().from_pool.get()
}

/// A trader is resolved while still worth `amount`, which the pool earns.
fn income(world: &mut World, amount: u64) {
    let price = 100 * amount;
    world.price(ETH, price);
    world.deposit(NEWCOMER, 10 * amount as i64).unwrap();
    world.with_bob(ETH, buy(NEWCOMER, 1, price)).unwrap();
    world.price(ETH, 91 * amount);
    world.resolve(ETH, &[NEWCOMER], &[buy(BOB, 1, 91 * amount)]).unwrap();
}

fn leave(world: &mut World, who: Who) -> i64 {
    world.request_unstake(ETH, who, None).unwrap();
    world.wait(DAY);
    world.unstake(ETH, who).unwrap()
}

#[test]
fn stakers_share_income_and_losses_from_when_they_join() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 1_000).unwrap();
    income(&mut world, 500);
    world.stake(ETH, CAROL, 3_000).unwrap();
    assert_eq!([ALICE, CAROL].map(|who| world.stake_of(ETH, who).shares), [1_000, 2_000]);
    loss(&mut world, 900);
    assert_eq!([ALICE, CAROL].map(|who| leave(&mut world, who)), [1_200, 2_400]);
    assert_eq!((world.pools[ETH].shares, world.insurance(ETH)), (0, 0));
}

#[test]
fn a_leaver_gets_the_lower_of_the_value_at_the_request_and_at_the_end() {
    let paid_after = |event: fn(&mut World)| {
        let mut world = World::new();
        world.stake(ETH, ALICE, 1_000).unwrap();
        world.stake(ETH, CAROL, 1_000).unwrap();
        world.request_unstake(ETH, ALICE, None).unwrap();
        event(&mut world);
        world.wait(DAY);
        (world.unstake(ETH, ALICE).unwrap(), leave(&mut world, CAROL))
    };
    assert_eq!(paid_after(|world| assert_eq!(loss(world, 301), 301)), (849, 850));
    assert_eq!(paid_after(|world| income(world, 300)), (1_000, 1_300));
}

#[test]
fn a_request_can_be_used_once_from_the_end_of_the_cooldown_until_its_window_closes() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 1_000).unwrap();
    assert_eq!(world.unstake(ETH, ALICE), Err(NoUnstakeRequest));
    assert_eq!([0, 1_001].map(|shares| world.request_unstake(ETH, ALICE, Some(shares))), [Err(InsufficientShares); 2]);
    world.request_unstake(ETH, ALICE, Some(400)).unwrap();

    let after = |seconds| {
        let mut later = world.clone();
        later.wait(seconds);
        [later.unstake(ETH, ALICE), later.unstake(ETH, ALICE)]
    };
    assert_eq!(after(DAY - 1), [Err(CooldownActive); 2]);
    assert_eq!([after(DAY), after(4 * DAY)], [[Ok(400), Err(NoUnstakeRequest)]; 2]);
    assert_eq!(after(DAY + UNSTAKE_WINDOW + 1), [Err(NoUnstakeRequest); 2]);
}

#[test]
fn a_first_staker_cannot_take_what_the_pool_held_before_or_is_given_later() {
    let mut world = World::new();
    income(&mut world, 500);
    world.stake(ETH, ALICE, 10).unwrap();
    world.fund_insurance(ETH, 5_000).unwrap();
    assert_eq!((leave(&mut world, ALICE), world.insurance(ETH)), (10, 5_500));
}

#[test]
fn making_shares_dear_steals_nothing_from_a_later_staker() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 1).unwrap();
    income(&mut world, 999);
    // The one share of 1,000 splits into 512.
    assert_eq!(world.clone().stake(ETH, CAROL, 2), Ok(2));
    assert_eq!((world.stake(ETH, CAROL, 999), world.stake_of(ETH, CAROL).shares), (Ok(999), 511));
    assert_eq!([ALICE, CAROL].map(|who| leave(&mut world, who)), [1_000, 999]);
}

#[test]
fn shares_are_bought_rounding_up_and_redeemed_rounding_down() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 3).unwrap();
    income(&mut world, 1);
    assert_eq!(world.stake(ETH, CAROL, 2), Ok(2));
    assert_eq!(leave(&mut world, CAROL), 1);
}

#[test]
fn stakes_in_an_emptied_pool_have_no_claim_on_what_comes_later() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 1_000).unwrap();
    world.stake(ETH, DAVE, 1_000).unwrap();
    world.request_unstake(ETH, ALICE, None).unwrap();
    assert_eq!(loss(&mut world, 3_000), 2_000);
    world.stake(ETH, CAROL, 700).unwrap();
    world.stake(ETH, DAVE, 300).unwrap();
    assert_eq!([world.unstake(ETH, ALICE), world.unstake(ETH, ALICE)], [Ok(0); 2]);
    assert_eq!([CAROL, DAVE].map(|who| leave(&mut world, who)), [700, 300]);
}

#[test]
fn shares_stay_countable_however_often_the_pool_is_nearly_emptied() {
    let mut world = World::new();
    for _ in 0..20 {
        world.stake(ETH, ALICE, 1_000_000_000).unwrap();
        let nearly_all = world.insurance(ETH) as u64 - 1_000;
        loss(&mut world, nearly_all);
        assert!((1_000..2_000).contains(&world.pools[ETH].shares));
    }
    world.stake(ETH, CAROL, 5_000).unwrap();
    assert_eq!([CAROL, ALICE].map(|who| leave(&mut world, who)), [5_000, 1_000]);
}

#[test]
fn a_request_is_halved_with_the_shares_and_so_keeps_its_part_of_the_pool() {
    let mut world = World::new();
    world.stake(ETH, ALICE, 1_024).unwrap();
    world.request_unstake(ETH, ALICE, Some(512)).unwrap();
    loss(&mut world, 824);
    world.wait(DAY);
    assert_eq!([world.unstake(ETH, ALICE).unwrap(), leave(&mut world, ALICE)], [100, 100]);
}

fn with_a_draw_limit_of(limit: i64) -> World {
    let mut world = World::new();
    world.configure(ETH, |params| params.insurance_draw_limit = atoms(limit));
    world.fund_insurance(ETH, RICH).unwrap();
    world
}

#[test]
fn the_draw_limit_holds_in_any_24_hours_and_income_does_not_raise_it() {
    let mut world = with_a_draw_limit_of(100);
    assert_eq!([loss(&mut world, 10), loss(&mut world, 20)], [10, 20]);
    world.wait(12 * HOUR);
    income(&mut world, 500);
    assert_eq!(loss(&mut world, 500), 70);
    world.wait(12 * HOUR - 1);
    assert_eq!(loss(&mut world, 500), 0);
    world.wait(1);
    assert_eq!(loss(&mut world, 500), 30);
    world.wait(12 * HOUR);
    assert_eq!(loss(&mut world, 500), 70);
}

#[test]
fn a_draw_in_every_hour_for_days_frees_exactly_what_was_drawn_a_day_before() {
    let mut world = with_a_draw_limit_of(24 * 10);
    for hour in 0..80 {
        assert_eq!(loss(&mut world, if hour < 24 { 10 } else { 500 }), 10, "hour {hour}");
        world.wait(HOUR);
    }
}

#[test]
fn a_limit_lowered_below_what_was_drawn_leaves_nothing_to_draw() {
    let mut world = with_a_draw_limit_of(100);
    loss(&mut world, 80);
    world.configure(ETH, |params| params.insurance_draw_limit = atoms(50));
    assert_eq!(loss(&mut world, 10), 0);
}
