//! Requests to leave: the value that they keep, the days in which they are good, and leaving in parts.

use super::*;

/// Alice and Carol have staked 1,000 each.
fn staked() -> World {
    let mut world = World::new();
    for who in [ALICE, CAROL] {
        world.stake(ETH, who, 1_000).unwrap();
    }
    world
}

fn leave_with(world: &mut World, shares: u64) -> i64 {
    world.request_unstake(ETH, ALICE, Some(shares)).unwrap();
    world.wait(DAY);
    world.unstake(ETH, ALICE).unwrap()
}

#[test]
fn a_new_request_keeps_the_lower_value_of_an_earlier_or_lapsed_one() {
    for lapse in [0, 5 * DAY] {
        let mut world = staked();
        world.request_unstake(ETH, ALICE, None).unwrap();
        income(&mut world, 1_000);
        world.wait(lapse);
        assert_eq!([ALICE, CAROL].map(|who| leave(&mut world, who)), [1_000, 2_000]);
    }

    // And takes the present value, if that is the lower.
    let mut world = staked();
    world.request_unstake(ETH, ALICE, None).unwrap();
    loss(&mut world, 400);
    world.request_unstake(ETH, ALICE, None).unwrap();
    income(&mut world, 400);
    world.wait(DAY);
    assert_eq!(world.unstake(ETH, ALICE), Ok(800));
}

#[test]
fn shares_that_were_not_named_before_leave_at_their_present_value() {
    let mut world = staked();
    world.request_unstake(ETH, ALICE, Some(400)).unwrap();
    income(&mut world, 1_000);
    assert_eq!(leave(&mut world, ALICE), 400 + 900);
}

#[test]
fn a_smaller_request_in_between_does_not_free_the_other_shares() {
    let mut world = staked();
    world.request_unstake(ETH, ALICE, None).unwrap();
    income(&mut world, 1_000);
    world.request_unstake(ETH, ALICE, Some(1)).unwrap();
    assert_eq!([300, 500, 200].map(|shares| leave_with(&mut world, shares)), [300, 500, 200]);
}

#[test]
fn the_value_of_a_part_of_an_earlier_request_rounds_down_and_the_rest_keeps_the_difference() {
    // 1,000 shares asked at 1.5 each.
    let mut world = staked();
    income(&mut world, 1_000);
    world.request_unstake(ETH, ALICE, None).unwrap();
    income(&mut world, 600);
    assert_eq!([1, 999].map(|shares| leave_with(&mut world, shares)), [1, 1_499]);
}

#[test]
fn a_request_that_was_paid_or_wiped_out_binds_nothing() {
    let mut world = staked();
    leave_with(&mut world, 500);
    income(&mut world, 750);
    assert_eq!(leave(&mut world, ALICE), 750);

    let mut world = staked();
    world.request_unstake(ETH, ALICE, None).unwrap();
    loss(&mut world, 2_000);
    world.stake(ETH, ALICE, 100).unwrap();
    world.request_unstake(ETH, ALICE, None).unwrap();
    assert_eq!(world.stake_of(ETH, ALICE).withheld_value, Atoms::ZERO);
}

#[test]
fn what_a_leaver_forgoes_goes_to_those_who_stay_but_not_to_a_later_stake() {
    // Her 1,000 are worth 1,500 when Dave stakes, and 1,800 when she leaves. Of the 800 that she forgoes, 500 become
    // nobody's, and Carol and Dave share 300.
    let mut world = staked();
    world.request_unstake(ETH, ALICE, None).unwrap();
    income(&mut world, 1_000);
    world.stake(ETH, DAVE, 1_500).unwrap();
    let mut quiet = world.clone();
    income(&mut world, 900);
    world.wait(DAY);
    assert_eq!(world.unstake(ETH, ALICE), Ok(1_000));
    assert_eq!((leave(&mut world, DAVE), leave(&mut world, CAROL), world.insurance(ETH)), (1_950, 1_950, 500));

    // Asking again does not hide that Dave came after her first request.
    assert_eq!([ALICE, DAVE].map(|who| leave(&mut quiet, who)), [1_000, 1_500]);
}

#[test]
fn a_stake_from_before_the_request_shares_all_that_the_leaver_forgoes() {
    let mut world = staked();
    income(&mut world, 1_000);
    world.request_unstake(ETH, ALICE, Some(500)).unwrap();
    world.wait(DAY);
    world.unstake(ETH, ALICE).unwrap();
    world.stake(ETH, DAVE, 1_500).unwrap();
    // Her first request is done with, so Dave is no latecomer to her second.
    loss(&mut world, 1_250);
    world.request_unstake(ETH, ALICE, None).unwrap();
    income(&mut world, 1_250);
    world.wait(DAY);
    assert_eq!((world.unstake(ETH, ALICE), leave(&mut world, DAVE)), (Ok(500), 1_625));
}

#[test]
fn what_is_kept_from_a_later_stake_follows_losses_halvings_and_splits() {
    let dave_gets = |event: fn(&mut World)| {
        let mut world = staked();
        world.request_unstake(ETH, ALICE, None).unwrap();
        income(&mut world, 1_000);
        world.stake(ETH, DAVE, 1_500).unwrap();
        event(&mut world);
        world.wait(DAY);
        world.unstake(ETH, ALICE).unwrap();
        leave(&mut world, DAVE)
    };
    // At 1.2 a share she forgoes only 200, and at 0.8 nothing.
    assert_eq!(
        [dave_gets(|it| assert!(loss(it, 900) > 0)), dave_gets(|it| assert!(loss(it, 2_100) > 0))],
        [1_200, 800]
    );
    // At 4.5 she forgoes 3,500, of which 500 are from before Dave and the rest is shared with Carol and a gift
    // of 9: 12,009 × 4,500 / 9,009.
    let split = |world: &mut World| {
        income(world, 9_000);
        world.fund_insurance(ETH, 9).unwrap();
    };
    assert_eq!(dave_gets(split), 5_998);
    let halved = |world: &mut World| {
        loss(world, 3_000);
        income(world, 3_900);
    };
    assert_eq!(dave_gets(halved), 1_950);
}

#[test]
fn a_leaver_may_take_its_due_in_parts() {
    // 1,000 shares are due 1,500, and worth 1,800. 100 atoms take 66.7 shares, and 101 of what is due.
    let mut world = staked();
    income(&mut world, 1_000);
    world.request_unstake(ETH, ALICE, None).unwrap();
    income(&mut world, 600);
    world.wait(DAY);
    assert_eq!((world.unstake_up_to(ETH, ALICE, Some(100)), world.stake_of(ETH, ALICE).shares), (Ok(100), 933));
    assert_eq!((world.unstake_up_to(ETH, ALICE, Some(RICH)), world.pools[ETH].stakers), (Ok(1_399), 1));
}

#[test]
fn the_days_in_which_a_staker_may_leave_run_only_while_withdrawals_are_open() {
    // The cooldown is a day, and the window three. Returns the hour at which the request lapses.
    let lapses = |before: &[(u32, u32)], since: &[(u32, u32)]| {
        let mut world = staked();
        let pause = |world: &mut World, pauses: &[(u32, u32)]| {
            for (open, paused) in pauses {
                world.wait(open * HOUR);
                world.pause_withdrawals_for(paused * HOUR);
            }
        };
        pause(&mut world, before);
        world.request_unstake(ETH, ALICE, None).unwrap();
        let asked_at = world.now;
        pause(&mut world, since);
        world.now = world.pauses.deadline(&world.stake_of(ETH, ALICE)) + 1;
        assert_eq!(world.unstake(ETH, ALICE), Err(NoUnstakeRequest));
        world.now -= 1;
        assert_eq!(world.unstake(ETH, ALICE), Ok(1_000));
        (world.now - asked_at) / i64::from(HOUR)
    };
    assert_eq!([lapses(&[], &[]), lapses(&[(0, 100)], &[]), lapses(&[], &[(1, 23)])], [96; 3]);
    assert_eq!(
        [lapses(&[], &[(20, 10)]), lapses(&[(0, 100)], &[(30, 200)]), lapses(&[], &[(30, 5), (1, 7)])],
        [102, 296, 108]
    );
}

#[test]
fn a_pause_that_is_running_counts_up_to_the_present() {
    let pauses = insurance::WithdrawalPauses { ended: 10, paused_at: START, reopened_at: 0 };
    assert_eq!([true, false].map(|is_paused| pauses.seconds(is_paused, START + 5)), [15, 10]);
}

/// Alice has staked 1,000 in a future that expires in a day.
fn staked_in_a_future() -> (World, usize) {
    let mut world = World::new();
    let future = world.list_dated(DAY, 100);
    world.stake(future, ALICE, 1_000).unwrap();
    (world, future)
}

#[test]
fn a_cooldown_after_the_price_is_fixed_anyone_may_pay_a_stake_out() {
    let (mut world, future) = staked_in_a_future();
    world.wait_in_silence(5 * DAY);
    assert_eq!(world.pay_out_stake(future, ALICE), Err(MarketNotExpired));
    // The cooldown runs from when the price was fixed, and not from when it was published.
    world.post(future, oracle::OraclePrice { published_at: START + i64::from(DAY), ..world.stated(100) }).unwrap();
    world.wait(DAY - 1);
    assert_eq!(world.pay_out_stake(future, ALICE), Err(CooldownActive));
    world.wait(1);
    world.limit_outflow(Rate(100_000));
    world.raise_outflow_floor();
    assert_eq!(world.pay_out_stake(future, ALICE), Ok(401));
    world.wait(DAY);
    assert_eq!((world.pay_out_stake(future, ALICE), world.wind_up(future, ETH)), (Ok(599), Ok(Atoms::ZERO)));
}

#[test]
fn a_market_whose_fixing_left_no_time_counts_the_cooldown_from_its_price() {
    let (mut world, future) = staked_in_a_future();
    world.expire_at(future, 100);
    world.markets[future].marked_at = START;
    assert_eq!(world.pay_out_stake(future, ALICE), Err(CooldownActive));
}

#[test]
fn a_stake_is_not_paid_out_while_a_gap_to_the_fixed_price_holds() {
    let (mut world, future) = staked_in_a_future();
    world.configure(future, |params| params.unstake_cooldown = 1);
    world.guard(future, |it| it.gap_hold = 60);
    world.expire_at(future, 90);
    world.wait(59);
    assert_eq!(world.pay_out_stake(future, ALICE), Err(GapHold));
}

#[test]
fn a_stake_that_is_paid_out_keeps_the_value_of_its_request() {
    let mut world = staked();
    world.request_unstake(ETH, ALICE, Some(400)).unwrap();
    income(&mut world, 1_000);
    world.wait_in_silence(TIMELOCK);
    world.wind_down(ETH).unwrap();
    world.wait(DAY);
    assert_eq!(world.pay_out_stake(ETH, ALICE), Ok(400 + 900));
}

#[test]
fn a_stake_of_one_share_follows_the_same_rules() {
    let mut world = staked();
    world.stake(ETH, DAVE, 1).unwrap();
    assert_eq!(world.unstake(ETH, DAVE), Err(NoUnstakeRequest));
    world.request_unstake(ETH, DAVE, None).unwrap();
    assert_eq!((leave(&mut world, DAVE), world.pools[ETH].stakers), (1, 2));
}

#[test]
fn a_stake_leaves_a_pool_that_losses_have_left_empty() {
    let mut world = staked();
    loss(&mut world, 2_000);
    assert_eq!((world.unstake(ETH, ALICE), world.pools[ETH].stakers), (Ok(0), 1));
}

#[test]
fn the_smallest_later_stake_gets_only_what_was_earned_after_it_but_for_the_rounding() {
    let dave_gets = |stake, earned, daves_stake, earned_later| {
        let mut world = World::new();
        world.stake(ETH, ALICE, stake).unwrap();
        world.request_unstake(ETH, ALICE, None).unwrap();
        income(&mut world, earned);
        world.stake(ETH, DAVE, daves_stake).unwrap();
        if earned_later > 0 {
            income(&mut world, earned_later);
        }
        world.wait(DAY);
        world.unstake(ETH, ALICE).unwrap();
        leave(&mut world, DAVE)
    };
    assert_eq!([dave_gets(1_000, 500, 2, 0), dave_gets(1_000, 500, 2, 1_001)], [2, 1_003]);
    // A price of 4 / 3 is recorded rounded down, so one atom of her 1,000 stays with him.
    assert_eq!(dave_gets(3_000, 1_000, 4, 0), 5);
}

#[test]
fn fees_are_swept_before_a_stake_is_paid_out() {
    let (mut world, future) = staked_in_a_future();
    world.configure(future, |params| (params.taker_fee, params.sweep_share) = (percent(1), percent(50)));
    world.with_bob(future, buy(CAROL, 100, 100)).unwrap();
    world.expire_at(future, 100);
    world.wait(DAY);
    assert_eq!((world.pay_out_stake(future, ALICE), world.fees(future)), (Ok(1_050), 50));
}
