//! Which market answers for a debt: the one in which most of it arose, or its heir.

use super::*;

const THIRD: usize = 2;

/// Every market is listed and insured, and Alice has gold enough for any debt.
fn with_much_gold() -> World {
    let mut world = with_gold();
    world.deposit_asset(ALICE, GOLD, 990).unwrap();
    while world.markets.len() < MARKETS {
        world.list(spec(), params(), 100);
    }
    for market in 0..MARKETS {
        world.fund_insurance(market, 10_000).unwrap();
    }
    world
}

fn lose(world: &mut World, market: usize, amount: u64) {
    world.with_bob(market, buy(ALICE, amount, 100)).unwrap();
    world.with_bob(market, sell(ALICE, amount, 99)).unwrap();
}

/// The markets whose pools would pay, were her gold given away in an auction.
fn insurers(world: &World) -> Vec<usize> {
    let mut world = world.clone();
    world.traders[ALICE.trader].account.assets[0].amount = 0;
    (world.assets[GOLD].deposits, world.asset_vaults[GOLD]) = (0, 0);
    (0..MARKETS).filter(|market| world.clone().absorb_bad_debt(*market, ALICE).is_ok()).collect()
}

/// Who answers after each of some losses.
fn after_losses<const N: usize>(world: &mut World, losses: [(usize, u64); N]) -> [usize; N] {
    losses.map(|(market, amount)| {
        lose(world, market, amount);
        let [insurer] = insurers(world)[..] else { panic!("one pool answers") };
        insurer
    })
}

#[test]
fn a_debt_moves_only_to_a_market_in_which_more_of_it_arose() {
    for (first, second) in [(ETH, SOL), (SOL, ETH), (THIRD, SOL)] {
        let losses = [(first, 200), (second, 1), (second, 199), (second, 1), (first, 1), (first, 1)];
        assert_eq!(after_losses(&mut with_much_gold(), losses), [first, first, first, second, second, first]);
    }
}

#[test]
fn a_trade_that_adds_nothing_to_a_debt_does_not_move_it() {
    let mut world = with_much_gold();
    lose(&mut world, SOL, 200);
    world.with_bob(ETH, buy(ALICE, 1, 100)).unwrap();
    world.with_bob(ETH, sell(ALICE, 1, 150)).unwrap();
    assert_eq!((world.cash(ALICE), insurers(&world)), (-150, vec![SOL]));
}

#[test]
fn a_repayment_counts_against_all_markets_alike() {
    let mut world = with_much_gold();
    after_losses(&mut world, [(ETH, 300), (SOL, 100)]);
    world.deposit(ALICE, 200).unwrap();
    assert_eq!(after_losses(&mut world, [(SOL, 100), (SOL, 1)]), [ETH, SOL]);
    world.deposit(ALICE, 301).unwrap();
    assert_eq!(after_losses(&mut world, [(THIRD, 1)]), [THIRD]);

    // 3 and 2 become 1.8 and 1.2.
    let mut world = with_much_gold();
    after_losses(&mut world, [(ETH, 3), (SOL, 2)]);
    world.deposit(ALICE, 2).unwrap();
    assert_eq!(after_losses(&mut world, [(THIRD, 2)]), [THIRD]);
}

#[test]
fn only_the_part_of_a_loss_that_the_balance_did_not_cover_is_debt() {
    let mut world = with_much_gold();
    world.deposit(ALICE, 290).unwrap();
    assert_eq!(after_losses(&mut world, [(SOL, 300), (ETH, 10), (ETH, 1)]), [SOL, SOL, ETH]);
}

#[test]
fn a_debt_with_no_record_of_its_origin_arose_in_the_last_market_traded() {
    let mut world = with_much_gold();
    lose(&mut world, SOL, 200);
    world.traders[ALICE.trader].account.debt_origins = Default::default();
    assert_eq!(after_losses(&mut world, [(THIRD, 200), (THIRD, 1)]), [SOL, THIRD]);
}

#[test]
fn a_fifth_market_takes_over_the_smallest_entry_so_that_small_losses_add_up() {
    let mut world = with_much_gold();
    let losses = [(1, 400), (2, 1), (3, 300), (4, 200), (5, 199), (5, 200), (5, 2), (3, 103)];
    assert_eq!(after_losses(&mut world, losses), [1, 1, 1, 1, 1, 1, 5, 3]);
}

#[test]
fn a_closed_markets_debts_fall_to_its_heir_and_then_to_the_heirs_heir() {
    let close = |world: &mut World, market, heir| {
        world.wait_in_silence(TIMELOCK);
        world.wind_down(market).unwrap();
        world.wind_up(market, heir).unwrap();
    };
    for (origin, other) in [(9, 1), (9, 8), (2, 10), (16, 1)] {
        let mut world = with_much_gold();
        lose(&mut world, origin, 200);
        close(&mut world, other, 5);
        assert_eq!(insurers(&world), [origin]);
        close(&mut world, origin, 3);
        assert_eq!(insurers(&world), [3]);
        close(&mut world, 6, 3);
        assert_eq!(insurers(&world), [3]);
        close(&mut world, 3, 4);
        assert_eq!(insurers(&world), [4]);
    }
}

#[test]
fn an_heir_remembers_a_market_by_its_id_modulo_256() {
    for id in [0, 7, 8, 15, 100, 255, 256, 1_000] {
        let (closing, mut heir) = (MarketState { id, price_fixed: 1, ..MarketState::default() }, Pool::default());
        dated::wind_up(&closing, &mut Totals::default(), &mut Pool::default(), &mut heir).unwrap();
        assert!((0..1_024).all(|other| heir.is_heir_of(other) == (other % 256 == id % 256)), "{id}");
    }
}

#[test]
fn without_a_debt_an_account_names_the_last_market_that_it_traded() {
    let mut world = with_much_gold();
    world.with_bob(SOL, buy(ALICE, 1, 100)).unwrap();
    assert_eq!(world.account(ALICE).last_market, 1);
}

#[test]
fn funding_that_is_withdrawn_unsettled_and_then_reversed_counts_for_the_market_that_owed_it() {
    let mut world = with_much_gold();
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.with_bob(SOL, buy(ALICE, 1, 100)).unwrap();
    world.with_bob(SOL, sell(ALICE, 1, 100)).unwrap();
    world.charge_funding(ETH, percent(-10));
    world.withdraw(ALICE, 100).unwrap();
    world.charge_funding(ETH, percent(10));
    world.with_bob(ETH, sell(ALICE, 10, 100)).unwrap();
    assert_eq!((world.cash(ALICE), insurers(&world)), (-100, vec![ETH]));
}

#[test]
fn unsettled_funding_that_becomes_isolated_margin_counts_for_the_market_that_owed_most() {
    let mut world = with_much_gold();
    for market in [SOL, ETH, THIRD] {
        world.with_bob(market, buy(ALICE, 10, 100)).unwrap();
    }
    world.charge_funding(SOL, percent(-1));
    world.charge_funding(ETH, percent(-10));
    world.with_bob(THIRD, buy(ALICE.isolated(), 5, 100)).unwrap();
    assert_eq!((world.account(ALICE).cash, world.account(ALICE).last_market), (atoms(-50), ETH as u16));
}

#[test]
fn margin_that_comes_back_repays_every_market_alike() {
    let mut world = with_much_gold();
    world.deposit(ALICE, 30).unwrap();
    world.with_bob(THIRD, buy(ALICE.isolated(), 1, 100)).unwrap();
    world.add_margin(THIRD, ALICE, 20).unwrap();
    assert_eq!(after_losses(&mut world, [(SOL, 60), (ETH, 50)]), [SOL, SOL]);
    world.remove_margin(THIRD, ALICE, 20).unwrap();
    assert_eq!((world.account(ALICE).cash, world.account(ALICE).last_market), (atoms(-90), SOL as u16));
}

#[test]
fn a_withdrawal_that_leaves_no_debt_leaves_the_last_market_as_it_was() {
    let mut world = with_much_gold();
    world.deposit(ALICE, 30).unwrap();
    for market in [SOL, THIRD] {
        world.with_bob(market, buy(ALICE, 10, 100)).unwrap();
    }
    world.charge_funding(SOL, percent(-10));
    for (amount, left) in [(10, 20), (20, 0)] {
        world.withdraw(ALICE, amount).unwrap();
        assert_eq!((world.account(ALICE).cash, world.account(ALICE).last_market), (atoms(left), THIRD as u16));
    }
}

#[test]
fn a_step_that_moves_no_cash_enters_no_debt() {
    let mut world = with_much_gold();
    world.deposit(ALICE, 20).unwrap();
    world.with_bob(ETH, buy(ALICE.isolated(), 1, 100)).unwrap();
    world.add_margin(ETH, ALICE, 10).unwrap();
    world.with_bob(THIRD, buy(ALICE, 10, 100)).unwrap();
    world.charge_funding(THIRD, percent(-1));
    lose(&mut world, SOL, 60);
    let before = *world.account(ALICE);
    world.set_leverage(ETH, ALICE.isolated(), 5).unwrap();
    assert_eq!((world.account(ALICE).cash, world.account(ALICE).debt_origins), (before.cash, before.debt_origins));
}
