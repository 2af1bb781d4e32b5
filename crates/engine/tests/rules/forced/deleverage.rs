use super::*;

#[test]
fn the_pool_pays_what_it_may_and_the_other_side_bears_the_rest() {
    let outcome = |mut world: World| {
        let done = world.deleverage(ETH, FAILING, WHOLE, BOB).unwrap();
        assert_eq!((world.cash(ALICE), world.totals[ETH].open_interest), (0, Lots(0)));
        (done.from_pool.get(), done.from_counterparty.get(), world.cash(BOB) - RICH)
    };
    assert_eq!(outcome(marked_at(880)), (0, 200, 1_000));
    assert_eq!(outcome(insured(marked_at(880), 50)), (50, 150, 1_050));
    assert_eq!(outcome(insured(marked_at(880), 500)), (200, 0, 1_200));

    let mut limited = insured(marked_at(880), 500);
    limited.configure(ETH, |params| params.insurance_draw_limit = atoms(20));
    assert_eq!(outcome(limited), (20, 180, 1_020));
}

#[test]
fn a_bankrupt_short_closes_in_part_against_an_isolated_long_which_alone_bears_the_loss() {
    let mut world = World::where_alice_has(100);
    world.trade(ETH, sell(ALICE, 10, 100), &[buy(BOB.isolated(), 10, 100)]).unwrap();
    world.price(ETH, 150);
    world.deleverage(ETH, ALICE, lots(4), BOB.isolated()).unwrap();
    assert_eq!((world.value(ETH, ALICE), world.margin(ETH, BOB), world.cash(BOB) - RICH), (-240, 60, -100 + 40 + 40));
}

#[test]
fn the_other_side_must_hold_enough_of_the_opposite_position() {
    let mut world = marked_at(880);
    world.trade(ETH, buy(CAROL, 10, 880), &[sell(DAVE, 9, 880), sell(BOB, 1, 880)]).unwrap();
    let against = [CAROL, DAVE, DESK].map(|other| world.deleverage(ETH, FAILING, WHOLE, other).err());
    assert_eq!(against, [WrongSide, SizeExceedsPosition, NoPosition].map(Some));
}

#[test]
fn the_other_side_must_end_in_margin_call_or_better() {
    let mut world = marked_at(800);
    world.deposit(NEWCOMER, 800).unwrap();
    world.with_bob(ETH, sell(NEWCOMER, 10, 800)).unwrap();
    assert_eq!(world.deleverage(ETH, FAILING, WHOLE, NEWCOMER), Err(LossExceedsBalance));
    assert_eq!(world.deleverage(ETH, FAILING, lots(7), NEWCOMER), Err(InsufficientMargin));
    world.deleverage(ETH, FAILING, lots(6), NEWCOMER).unwrap();
    assert_eq!((world.value(ETH, NEWCOMER), world.status(ETH, NEWCOMER)), (200, MarginCall));
}

#[test]
fn anyone_may_deleverage_once_the_domain_has_been_flagged_for_the_delay() {
    let mut world = marked_at(900);
    assert_eq!(world.flag_bankrupt(ETH, FAILING), Err(NotBankrupt));
    world.price(ETH, 880);
    assert_eq!(world.anyone_may_deleverage(ETH, FAILING), Err(DeleverageTooEarly));
    assert_eq!(world.flag_bankrupt(ETH, FAILING), Ok(START));
    world.wait(59);
    assert_eq!(world.flag_bankrupt(ETH, FAILING), Ok(START));
    assert_eq!(world.anyone_may_deleverage(ETH, FAILING), Err(DeleverageTooEarly));
    world.wait(1);
    world.deleverage(ETH, FAILING, lots(1), BOB).unwrap();
    assert_eq!(world.anyone_may_deleverage(ETH, FAILING), Ok(()));
    assert_eq!(world.anyone_may_deleverage(ETH, ALICE), Err(DeleverageTooEarly));
}

#[test]
fn the_flag_is_cleared_by_anything_that_proves_the_domain_solvent() {
    let flag_after = |who: Who, eth, action: fn(&mut World)| {
        let mut world = if who.is_isolated { marked_at(1) } else { cross_marked_at(1, 100) };
        world.flag_bankrupt(ETH, who).unwrap();
        world.price(ETH, eth);
        world.deposit(ALICE, 1).unwrap();
        action(&mut world);
        world.account(ALICE).bankrupt_since + world.isolated(ETH, ALICE).bankrupt_since
    };
    assert_eq!(flag_after(ALICE, 100, |_| ()), START);
    assert_eq!(flag_after(ALICE, 100, |it| assert_eq!(it.flag_bankrupt(ETH, ALICE), Ok(0))), 0);
    assert_eq!(flag_after(ALICE, 100, |it| assert_eq!(it.withdraw(ALICE, 1), Ok(1))), 0);
    assert_eq!(flag_after(ALICE, 100, |it| assert!(it.with_bob(ETH, sell(ALICE, 1, 100)).is_ok())), 0);
    assert_eq!(flag_after(FAILING, 940, |it| assert!(it.take_over(ETH, FAILING, lots(1), BOB).is_ok())), 0);
    let add_and_remove = |it: &mut World| it.add_margin(ETH, ALICE, 1).and(it.remove_margin(ETH, ALICE, 1)).unwrap();
    assert_eq!(flag_after(FAILING, 1_000, add_and_remove), 0);
}

#[test]
fn an_isolated_other_side_must_also_end_in_margin_call_or_better() {
    let mut world = insured(marked_at(830), 1_000);
    world.with_bob(ETH, sell(CAROL.isolated(), 10, 830)).unwrap();
    world.price(ETH, 880);
    assert_eq!(world.deleverage(ETH, FAILING, lots(9), CAROL.isolated()), Err(InsufficientMargin));
    world.deleverage(ETH, FAILING, WHOLE, CAROL.isolated()).unwrap();
}
