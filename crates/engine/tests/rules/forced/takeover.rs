use super::*;
use ballast_engine::forced::TakeoverTerms;

#[test]
fn below_maintenance_the_domain_pays_half_its_maintenance_and_keeps_the_rest() {
    let mut world = marked_at(940);
    world.configure(ETH, |params| (params.taker_fee, params.maker_fee) = (percent(1), percent(1)));
    let done = world.take_over(ETH, FAILING, WHOLE, CAROL).unwrap();
    assert_eq!([done.closed.paid, done.to_liquidator, done.to_pool], [235, 164, 71].map(atoms));
    assert_eq!((world.cash(ALICE), world.cash(CAROL) - RICH, world.insurance(ETH)), (165, 164, 71));
    assert_eq!((world.position(ETH, CAROL), world.fees(ETH)), ((10, 9_400), 0));
}

#[test]
fn the_premium_is_at_most_those_lots_part_of_the_value() {
    let mut world = marked_at(910);
    let done = world.take_over(ETH, FAILING, lots(4), CAROL).unwrap();
    assert_eq!([done.closed.paid, done.to_liquidator, done.to_pool], [40, 28, 12].map(atoms));
    assert_eq!((world.margin(ETH, ALICE), world.value(ETH, FAILING), world.cash(ALICE)), (600, 60, 0));
}

#[test]
fn many_small_takeovers_pay_the_liquidator_no_more_than_one_large_one() {
    let mut whole = marked_at(924);
    whole.configure(ETH, |params| params.insurance_share = Rate::ZERO);
    let mut split = whole.clone();
    whole.take_over(ETH, FAILING, WHOLE, CAROL).unwrap();
    while split.take_over(ETH, FAILING, lots(1), CAROL).is_ok() {}
    assert_eq!([&whole, &split].map(|world| world.cash(CAROL) - RICH), [231, 230]);
}

#[test]
fn bankrupt_the_liquidator_pays_the_bad_debt_up_to_its_limit_and_the_pool_nothing() {
    let mut world = insured(marked_at(880), 1_000);
    let terms = world.open_terms(ETH, FAILING, WHOLE);
    let paying = |most| TakeoverTerms { max_bad_debt: atoms(most), ..terms };
    assert_eq!(world.take_over_within(ETH, FAILING, CAROL, paying(199)), Err(BadDebtAboveLimit));
    world.take_over_within(ETH, FAILING, CAROL, paying(200)).unwrap();
    assert_eq!((world.cash(ALICE), world.cash(CAROL) - RICH, world.insurance(ETH)), (0, -200, 1_000));
}

#[test]
fn bad_debt_arises_only_once_the_collateral_is_used_up() {
    let mut world = marked_at(880);
    let mut taking = |size| world.take_over(ETH, FAILING, lots(size), CAROL).unwrap().to_liquidator.get();
    assert_eq!([taking(8), taking(1), taking(1)], [0, -80, -120]);
}

#[test]
fn the_liquidator_names_the_worst_mark_that_it_accepts() {
    let mut world = marked_at(940);
    let terms = world.open_terms(ETH, FAILING, WHOLE);
    let up_to = |limit| TakeoverTerms { limit: Price(limit), ..terms };
    assert_eq!(world.take_over_within(ETH, FAILING, CAROL, up_to(939)), Err(PricesDoNotCross));
    world.take_over_within(ETH, FAILING, CAROL, up_to(940)).unwrap();
}

#[test]
fn the_liquidator_needs_margin_towards_which_its_premium_counts() {
    let mut world = marked_at(940);
    world.deposit(NEWCOMER, 940 - 164 - 1).unwrap();
    assert_eq!(world.take_over(ETH, FAILING, WHOLE, NEWCOMER), Err(InsufficientMargin));
    assert_eq!(world.take_over(ETH, FAILING, WHOLE, NEWCOMER.isolated()), Err(InsufficientMargin));
    world.deposit(NEWCOMER, 1).unwrap();
    world.clone().take_over(ETH, FAILING, WHOLE, NEWCOMER).unwrap();
    world.take_over(ETH, FAILING, WHOLE, NEWCOMER.isolated()).unwrap();
    assert_eq!((world.margin(ETH, NEWCOMER), world.cash(NEWCOMER)), (940, 0));
}

#[test]
fn a_liquidator_on_the_other_side_closes_its_own_position() {
    let mut world = marked_at(940);
    world.take_over(ETH, FAILING, WHOLE, BOB).unwrap();
    assert_eq!((world.cash(BOB) - RICH, world.totals[ETH].open_interest), (600 + 164, Lots(0)));
}

#[test]
fn a_failing_domain_cannot_be_the_liquidator() {
    let mut world = marked_at(940);
    world.with_bob(ETH, sell(CAROL.isolated(), 10, 940)).unwrap();
    world.configure(ETH, |params| (params.initial_margin, params.maintenance_margin) = (percent(20), percent(11)));
    assert_eq!(world.take_over(ETH, FAILING, WHOLE, CAROL.isolated()), Err(BelowMaintenance));
}
