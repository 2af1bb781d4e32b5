//! The share that a domain gives up when one of several positions closes.

use super::*;

fn share_of(world: &mut World, market: usize, size: u64) -> i64 {
    let bid = [buy(CAROL, size, world.mark(market))];
    world.liquidate(market, ALICE, lots(size), &bid).unwrap().closed.paid.get()
}

#[test]
fn the_share_is_the_domains_value_in_proportion_to_the_maintenance_closed() {
    // Worth 100, with maintenance of 50 in ETH and 135 in SOL: 27.03, rounded up.
    let mut world = cross_marked_at(100, 90);
    assert_eq!(share_of(&mut world.clone(), ETH, 5), 14);
    assert_eq!(share_of(&mut world, ETH, 10), 28);
    assert_eq!((world.cash(KEEPER), world.insurance(ETH)), (13, 15));
    assert_eq!((share_of(&mut world, SOL, 30), world.cash(ALICE)), (72, 0));
}

#[test]
fn a_domain_never_pays_more_than_its_collateral_then_holds() {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.price(ETH, 200);
    world.charge_funding(ETH, percent(50));
    world.charge_funding(ETH, percent(1));
    // It is worth 80, but 920 of funding is pending and one lot realises only 100 of its profit.
    assert_eq!((world.value(ETH, ALICE), world.status(ETH, ALICE)), (80, Status::BelowMaintenance));
    assert_eq!(world.clone().take_over(ETH, ALICE, lots(1), CAROL).unwrap().closed.paid, Atoms::ZERO);
    assert_eq!((share_of(&mut world, ETH, 1), world.cash(ALICE)), (0, -820));
    assert_eq!((share_of(&mut world, ETH, 9), world.cash(ALICE)), (80, 0));
}

#[test]
fn insurance_pays_the_net_deficit_whatever_the_sequence_of_the_legs() {
    for legs in [[(ETH, 10), (SOL, 30)], [(SOL, 30), (ETH, 10)]] {
        let mut world = insured(cross_marked_at(70, 90), 1_000);
        let paid: i64 = legs.iter().map(|(market, size)| share_of(&mut world, *market, *size)).sum();
        assert_eq!((paid, world.cash(ALICE), world.insurance(ETH) + world.insurance(SOL)), (-200, 0, 1_800));
    }
}

#[test]
fn a_bankrupt_domains_deficit_is_divided_by_losses_and_not_by_maintenance() {
    // ETH has 5 of 110 in maintenance, but half of the losses that make a deficit of 1,400.
    let mut world = insured(cross_marked_at(10, 70), 2_000);
    assert_eq!((share_of(&mut world, ETH, 10), world.cash(ALICE)), (-700, 200));
    assert_eq!((share_of(&mut world, SOL, 30), world.cash(ALICE)), (-700, 0));
}

#[test]
fn pending_funding_becomes_bad_debt_only_with_the_last_position() {
    let mut world = cross_marked_at(100, 100);
    world.charge_funding(SOL, percent(20));
    assert_eq!(world.value(ETH, ALICE), -200);
    let mut bad_debt = |market, size| -world.take_over(market, ALICE, lots(size), CAROL).unwrap().closed.paid.get();
    assert_eq!([bad_debt(ETH, 10), bad_debt(SOL, 29), bad_debt(SOL, 1)], [0, 0, 200]);
    assert!(world.account(ALICE).is_empty());
}

#[test]
fn a_loss_of_ten_over_three_lots_is_covered_exactly() {
    let mut world = insured(World::where_alice_has(32), 10);
    world.with_bob(ETH, buy(ALICE, 3, 100)).unwrap();
    world.price(ETH, 86);
    assert_eq!([(); 3].map(|()| share_of(&mut world, ETH, 1)), [-3, -3, -4]);
    assert_eq!((world.cash(ALICE), world.insurance(ETH)), (0, 0));
}

#[test]
fn in_every_way_the_domain_pays_the_rounding() {
    let (mut below, mut bankrupt) = (cross_marked_at(100, 90), cross_marked_at(97, 80));
    // 28 is 27.03 of a share, and 3 is 2.5 of a premium.
    assert_eq!(below.clone().resolve(ETH, &[ALICE], &[buy(CAROL, 10, 100)]).unwrap().0.shares, atoms(28));
    let takeover = below.take_over(ETH, ALICE, lots(1), CAROL).unwrap();
    assert_eq!([takeover.closed.paid, takeover.to_liquidator, takeover.to_pool], [3, 1, 2].map(atoms));
    // It is due 230 × 30 / 630 = 10.95.
    assert_eq!(bankrupt.deleverage(ETH, ALICE, WHOLE, BOB).unwrap().from_counterparty, atoms(10));
}

#[test]
fn a_domain_that_is_worth_exactly_nothing_and_has_lost_nothing_gives_up_nothing() {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.charge_funding(ETH, percent(10));
    assert_eq!(share_of(&mut world, ETH, 10), 0);
}

#[test]
fn an_isolated_position_without_margin_is_covered_for_the_loss_as_it_is_rounded() {
    // Three lots cost 301, and funding takes their margin of 31. One lot then loses 11, and its part of 31 is 10.3.
    let mut world = insured(World::where_alice_has(31), 1_000);
    world.price(ETH, 101);
    world.trade(ETH, buy(FAILING, 3, 101), &[sell(BOB, 2, 100), sell(BOB, 1, 101)]).unwrap();
    world.price(ETH, 1_000);
    world.charge_funding(ETH, bps(103));
    world.price(ETH, 90);
    assert_eq!(world.deleverage(ETH, FAILING, lots(1), BOB).unwrap().from_pool, atoms(11));
}

#[test]
fn an_isolated_positions_unpaid_funding_is_shared_by_its_lots_and_paid_by_the_takeover_of_the_last() {
    let mut world = insured(marked_at(1_000), 1_000);
    world.charge_funding(ETH, percent(11));
    assert_eq!(world.clone().deleverage(ETH, FAILING, lots(1), BOB).unwrap().from_pool, atoms(10));
    let bad_debt = [9, 1].map(|size| world.take_over(ETH, FAILING, lots(size), CAROL).unwrap().to_liquidator.get());
    assert_eq!(bad_debt, [0, -100]);
}
