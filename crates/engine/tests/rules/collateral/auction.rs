//! Assets that nobody buys at the discount, and those that stand for quote which the vault lacks.

use super::*;
use ballast_engine::collateral::Purchase;

/// Bankrupt by 200, and flagged.
fn flagged() -> World {
    let mut world = long_on_gold(80);
    world.flag_bankrupt(ETH, ALICE).unwrap();
    world
}

fn is_flagged(world: &World, who: Who) -> bool {
    world.account(who).bankrupt_since != 0
}

#[test]
fn from_a_minute_after_the_flag_the_price_falls_evenly_to_nothing_over_ten_minutes() {
    let after = |seconds| {
        let mut world = flagged();
        world.wait(seconds);
        world.sell_collateral(ALICE, GOLD, BOB)
    };
    // After 67 seconds the price is 90 × 593 / 600 = 88.95.
    let costs = [(60, 900), (66, 900), (67, 890), (360, 450), (659, 10), (660, 0), (DAY, 0)];
    assert_eq!(costs.map(|(seconds, _)| after(seconds)), costs.map(|(_, cost)| sale(10, cost)));

    let mut unflagged = long_on_gold(80);
    unflagged.wait(DAY);
    assert_eq!(unflagged.sell_collateral(ALICE, GOLD, BOB), sale(10, 900));
}

#[test]
fn the_auction_goes_by_the_last_price_however_old_and_in_the_end_needs_no_capital() {
    let mut world = flagged();
    world.wait_with_only(ETH, 59);
    assert_eq!(world.sell_collateral(ALICE, GOLD, BOB), Err(StalePrice));
    world.wait_with_only(ETH, 1);
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, BOB, 1, 90), sale(1, 90));
    world.wait_with_only(ETH, 599);
    assert_eq!(world.sell_collateral(ALICE, GOLD, NEWCOMER), Err(InsufficientMargin));
    world.wait_with_only(ETH, 1);
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, NEWCOMER, u64::MAX, 0), sale(9, 0));
    assert_eq!(world.deleverage(ETH, ALICE, WHOLE, BOB).unwrap().from_pool, atoms(910));
}

#[test]
fn a_stale_position_stops_no_auction_and_a_sale_only_if_a_quarter_of_it_could_cure_the_account() {
    // At 67 she is worth −850, and a quarter of the position is 838.
    let sold_after = |deposit| {
        let mut world = long_on_gold(67);
        world.flag_bankrupt(ETH, ALICE).unwrap();
        world.deposit(ALICE, deposit).unwrap();
        world.wait_in_silence(360);
        world.sell_collateral(ALICE, GOLD, CAROL)
    };
    assert_eq!([11, 12].map(sold_after), [sale(10, 450); 2]);

    let sold_after = |deposit| {
        let mut world = long_on_gold(67);
        world.deposit(ALICE, deposit).unwrap();
        world.wait_in_silence(31);
        world.asset_price(GOLD, 100);
        world.sell_collateral(ALICE, GOLD, CAROL)
    };
    assert_eq!([11, 12].map(sold_after), [sale(10, 900), Err(StalePrice)]);
}

#[test]
fn the_auction_starts_over_when_liquidations_reopen() {
    let mut world = flagged();
    world.wait(660);
    world.liquidations_open_since = START + 300;
    assert_eq!(world.sell_collateral(ALICE, GOLD, BOB), sale(10, 450));
}

#[test]
fn depositing_the_flagged_deficit_clears_the_flag() {
    let mut world = flagged();
    world.deposit(ALICE, 150).unwrap();
    world.deposit(ALICE, 49).unwrap();
    assert!(is_flagged(&world, ALICE));
    for amount in [1, 2] {
        let mut cured = world.clone();
        cured.deposit(ALICE, amount).unwrap();
        assert!(!is_flagged(&cured, ALICE));
    }

    // Flagging again brings the deficit up to date, and leaves the time.
    world.wait(10);
    world.price(ETH, 79);
    assert_eq!(world.flag_bankrupt(ETH, ALICE), Ok(START));
    world.deposit(ALICE, 50).unwrap();
    assert!(is_flagged(&world, ALICE));

    // A flag that recorded no deficit is not cleared by dust.
    world.traders[ALICE.trader].account.flagged_deficit = Atoms::ZERO;
    world.deposit(ALICE, 1).unwrap();
    assert!(is_flagged(&world, ALICE));
}

#[test]
fn an_isolated_positions_flag_leaves_the_accounts_deficit_alone() {
    let mut world = with_gold();
    world.deposit(ALICE, 10).unwrap();
    world.with_bob(SOL, buy(ALICE.isolated(), 1, 100)).unwrap();
    world.with_bob(ETH, buy(ALICE, 50, 100)).unwrap();
    world.price(ETH, 80);
    world.price(SOL, 89);
    world.flag_bankrupt(ETH, ALICE).unwrap();
    world.flag_bankrupt(SOL, ALICE.isolated()).unwrap();
    world.deposit(ALICE, 199).unwrap();
    assert!(is_flagged(&world, ALICE));
}

#[test]
fn no_auction_runs_while_the_price_has_recovered_though_the_flag_stands() {
    let mut world = flagged();
    world.wait(660);
    world.price(ETH, 84);
    assert_eq!((world.sell_collateral(ALICE, GOLD, BOB), is_flagged(&world, ALICE)), (Err(NoDebt), true));
    world.price(ETH, 83);
    assert_eq!(world.sell_collateral(ALICE, GOLD, BOB), sale(10, 0));
}

#[test]
fn a_sale_that_leaves_the_seller_solvent_clears_its_flag() {
    // Bankrupt by 100. Each gold brings 10 more than it counted for.
    let flagged_after = |amount| {
        let mut world = long_on_gold(82);
        world.flag_bankrupt(ETH, ALICE).unwrap();
        world.sell_collateral_within(ALICE, GOLD, BOB, amount, 90).unwrap();
        is_flagged(&world, ALICE)
    };
    assert_eq!([9, 10].map(flagged_after), [true, false]);
}

#[test]
fn a_flagged_buyer_must_pay_something_which_shows_that_it_is_solvent() {
    let mut world = flagged();
    world.traders[CAROL.trader].account.bankrupt_since = START;
    world.wait(659);
    let mut late = world.clone();
    late.wait(1);
    assert_eq!(late.sell_collateral(ALICE, GOLD, CAROL), Err(FlaggedBankrupt));
    assert_eq!((world.sell_collateral(ALICE, GOLD, CAROL), is_flagged(&world, CAROL)), (sale(10, 10), false));
}

/// Carol has taken out the 500 that Alice has lost and not paid in. Alice has 50 besides her gold, and Bob saves 600.
fn with_a_short_vault() -> World {
    let mut world = World::empty();
    world.list(spec(), params(), 100);
    world.list_asset(0, asset_params(), 100);
    for who in [ALICE, DAVE] {
        world.deposit_asset(who, GOLD, 10).unwrap();
    }
    for (who, amount) in [(ALICE, 50), (BOB, 600), (CAROL, 500)] {
        world.deposit(who, amount).unwrap();
    }
    world.trade(ETH, buy(ALICE, 50, 100), &[sell(CAROL, 50, 100)]).unwrap();
    world.price(ETH, 90);
    world.close(ETH, CAROL, WHOLE, &[sell(DAVE, 50, 90)]).unwrap();
    world.withdraw(CAROL, 1_000).unwrap();
    world
}

#[test]
fn a_saver_whom_the_vault_cannot_pay_buys_the_assets_that_back_an_unrealised_loss() {
    let mut world = with_a_short_vault();
    assert_eq!(world.withdraw(BOB, 151), Err(VaultShort));
    assert_eq!(world.sell_collateral(ALICE, GOLD, BOB), sale(5, 450));
    assert_eq!((world.withdraw(BOB, 150), world.withdraw_asset(BOB, GOLD, 5)), (Ok(150), Ok(())));
    assert_eq!((world.cash(ALICE), world.vault), (500, 0));
}

#[test]
fn that_sale_needs_a_vault_that_is_shown_to_hold_less_than_the_buyer_could_withdraw() {
    let mut world = with_a_short_vault();
    let sold = |world: &World, vault| {
        let purchase = Purchase { asset: 0, max_amount: 9, limit: Price(90), vault, open_since: 0 };
        let (mut seller, mut buyer) = (*world.account(ALICE), *world.account(BOB));
        world.with_prices(|prices| collateral::sell_collateral(&mut seller, &mut buyer, &purchase, prices))
    };
    assert_eq!([Some(599), Some(600), None].map(|vault| sold(&world, vault)), [sale(5, 450), Err(NoDebt), Err(NoDebt)]);

    // A debt is no claim on the vault.
    world.traders[BOB.trader].account.cash = atoms(-600);
    assert_eq!(sold(&world, Some(0)), Err(NoDebt));
}

#[test]
fn while_the_vault_is_short_a_stale_asset_sells_for_a_quarter_more_than_its_last_price() {
    let mut world = with_a_short_vault();
    world.asset_price(GOLD, 101);
    world.wait_with_only(ETH, 31);
    assert_eq!(world.clone().sell_collateral(ALICE, GOLD, BOB), sale(4, 4 * 127));
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, BOB, 4, 126), Err(PricesDoNotCross));

    // Even the lowest price is one. An asset that has never had any cannot be sold.
    world.assets[GOLD].feed.price = Price(1);
    world.deposit(ALICE, 449).unwrap();
    assert_eq!(world.clone().sell_collateral(ALICE, GOLD, BOB), sale(1, 2));
    world.assets[GOLD].feed.price = Price(0);
    assert_eq!(world.sell_collateral(ALICE, GOLD, BOB), Err(StalePrice));
}

#[test]
fn without_a_flag_only_an_asset_of_no_weight_sells_at_a_stale_price() {
    let mut world = long_on_gold(50);
    let speck = world.list_asset(0, AssetParams { weight: Rate::ZERO, ..asset_params() }, 1);
    world.deposit_asset(ALICE, speck, 1).unwrap();
    world.wait_with_only(ETH, 31);
    assert_eq!([GOLD, speck].map(|asset| world.sell_collateral(ALICE, asset, BOB)), [Err(StalePrice), sale(1, 1)]);
}

#[test]
fn the_debt_of_a_solvent_account_is_raised_at_the_plain_discount_whatever_its_flag() {
    // She owes 200. Her gold counts for 160 at 20, and for 200 at 25.
    let mut world = in_debt();
    world.asset_price(GOLD, 20);
    world.flag_bankrupt(ETH, ALICE).unwrap();
    world.wait(660);
    let sales = [25, 10_000].map(|price| {
        world.asset_price(GOLD, price);
        world.clone().sell_collateral(ALICE, GOLD, BOB)
    });
    assert_eq!(sales, [sale(9, 9 * 23), sale(1, 9_000)]);
}
