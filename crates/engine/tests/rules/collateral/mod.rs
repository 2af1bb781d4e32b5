//! Assets other than the quote token: what they count for, the debt that they back, and their sale.

mod auction;
mod debts;
mod dust;

use crate::world::*;
use ballast_engine::collateral::{debt, Sale};

const GOLD: usize = 0;

/// Alice has only 10 gold, at 100 each. It counts for 800 and sells for 900.
fn with_gold() -> World {
    let mut world = World::new();
    world.list_asset(0, asset_params(), 100);
    world.deposit_asset(ALICE, GOLD, 10).unwrap();
    world.fund_insurance(ETH, 10_000).unwrap();
    world
}

/// On that gold she is long 50 ETH at 100.
fn long_on_gold(mark: u64) -> World {
    let mut world = with_gold();
    world.with_bob(ETH, buy(ALICE, 50, 100)).unwrap();
    world.price(ETH, mark);
    world
}

/// She has closed at 96, and owes 200.
fn in_debt() -> World {
    let mut world = long_on_gold(96);
    world.with_bob(ETH, sell(ALICE, 50, 96)).unwrap();
    world
}

fn sale(amount: u64, cost: i64) -> Result<Sale> {
    Ok(Sale { amount, cost: atoms(cost) })
}

#[test]
fn assets_count_at_their_price_and_weight_rounded_down() {
    let mut world = with_gold();
    let silver = world.list_asset(3, AssetParams { weight: percent(50), ..asset_params() }, 70);
    world.deposit_asset(ALICE, silver, 1_500).unwrap();
    assert_eq!((world.value(ETH, ALICE), world.withdrawable(ETH, ALICE)), (800 + 52, 0));
    assert_eq!(world.with_bob(ETH, buy(ALICE, 86, 100)), Err(InsufficientMargin));
    world.with_bob(ETH, buy(ALICE, 85, 100)).unwrap();
}

#[test]
fn an_account_holds_four_assets_and_all_accounts_together_stay_within_the_cap() {
    let mut world = with_gold();
    assert_eq!(world.deposit_asset(BOB, GOLD, 0), Err(InvalidAmount));
    assert_eq!([999_991, u64::MAX].map(|amount| world.deposit_asset(BOB, GOLD, amount)), [Err(DepositCap); 2]);
    world.deposit_asset(BOB, GOLD, 999_990).unwrap();

    let others = [(); 4].map(|()| world.list_asset(0, asset_params(), 100));
    let deposits = others.map(|asset| world.deposit_asset(ALICE, asset, asset as u64).err());
    assert_eq!(deposits, [None, None, None, Some(TooManyAssets)]);
    world.withdraw_asset(ALICE, GOLD, 10).unwrap();
    world.deposit_asset(ALICE, others[3], 4).unwrap();
    assert_eq!(others.map(|asset| world.held(ALICE, asset)), [1, 2, 3, 4]);
}

#[test]
fn assets_stand_in_for_required_margin_but_not_for_losses_or_isolated_margin() {
    let mut world = long_on_gold(98);
    assert_eq!(world.with_bob(SOL, buy(ALICE.isolated(), 1, 100)), Err(InsufficientMargin));
    world.deposit(ALICE, 300).unwrap();
    assert_eq!(world.withdrawable(ETH, ALICE), 200);
    world.asset_price(GOLD, 50);
    assert_eq!(world.withdrawable(ETH, ALICE), 200 - (490 - 400));
}

#[test]
fn what_stays_after_a_withdrawal_covers_losses_and_required_margin_without_paper_profit() {
    let mut world = long_on_gold(98);
    assert_eq!(world.withdraw_asset(ALICE, GOLD, 0), Err(InvalidAmount));
    assert_eq!(world.withdraw_asset(ALICE, GOLD, 11), Err(InsufficientAsset));
    world.deposit(ALICE, 29).unwrap();
    assert_eq!(world.withdraw_asset(ALICE, GOLD, 3), Err(InsufficientMargin));
    world.deposit(ALICE, 1).unwrap();
    world.withdraw_asset(ALICE, GOLD, 3).unwrap();
    world.price(ETH, 110);
    assert_eq!(world.withdraw_asset(ALICE, GOLD, 1), Err(InsufficientMargin));
}

#[test]
fn no_asset_leaves_while_a_debt_is_outstanding() {
    let mut world = in_debt();
    assert_eq!(world.withdraw_asset(ALICE, GOLD, 1), Err(InsufficientMargin));
    world.with_bob(SOL, buy(ALICE, 1, 100)).unwrap();
    assert_eq!(world.withdraw_asset(ALICE, GOLD, 1), Err(InsufficientMargin));
    world.deposit(ALICE, 200).unwrap();
    world.withdraw_asset(ALICE, GOLD, 9).unwrap();
}

#[test]
fn without_positions_no_withdrawal_needs_a_price() {
    let mut world = with_gold();
    world.deposit(ALICE, 50).unwrap();
    world.wait_in_silence(DAY);
    assert_eq!([world.withdraw(ALICE, 51), world.withdraw(ALICE, 50)], [Err(InsufficientMargin), Ok(50)]);
    world.withdraw_asset(ALICE, GOLD, 10).unwrap();
}

#[test]
fn with_positions_an_asset_needs_a_fresh_price_unless_it_has_no_weight() {
    let mut world = long_on_gold(100);
    world.deposit(ALICE, 600).unwrap();
    let without_gold = Prices { markets: &[&world.markets[ETH]], assets: &[], now: world.now };
    assert_eq!(Health::cross(world.account(ALICE), &without_gold), Err(MissingAsset));
    world.wait_in_silence(31);
    world.price(ETH, 100);
    assert_eq!(world.withdraw(ALICE, 1), Err(StalePrice));
    world.assets[GOLD].set_params(AssetParams { weight: Rate::ZERO, ..asset_params() }).unwrap();
    world.withdraw(ALICE, 100).unwrap();
}

#[test]
fn a_realised_loss_may_run_into_debt_as_far_as_the_assets_count() {
    let mut world = long_on_gold(100);
    assert_eq!(world.with_bob(ETH, sell(ALICE, 50, 83)), Err(LossExceedsBalance));
    world.with_bob(ETH, sell(ALICE, 50, 84)).unwrap();
    assert_eq!((world.cash(ALICE), world.value(ETH, ALICE)), (-800, 0));
}

#[test]
fn anyone_buys_just_enough_at_the_discount_to_clear_a_debt() {
    assert_eq!(long_on_gold(86).sell_collateral(ALICE, GOLD, CAROL), Err(NoDebt));
    let mut world = in_debt();
    assert_eq!(world.sell_collateral(ALICE, GOLD, CAROL), sale(3, 270));
    assert_eq!((world.cash(ALICE), world.held(ALICE, GOLD)), (70, 7));
    assert_eq!((world.cash(CAROL), world.held(CAROL, GOLD)), (RICH - 270, 3));
    assert_eq!(world.sell_collateral(ALICE, GOLD, CAROL), Err(NoDebt));
}

#[test]
fn a_buyer_sets_its_limits_and_pays_from_what_it_could_withdraw() {
    let mut world = in_debt();
    let silver = world.list_asset(0, asset_params(), 100);
    assert_eq!(world.sell_collateral(ALICE, silver, CAROL), Err(InsufficientAsset));
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, CAROL, 0, 90), Err(InvalidAmount));
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, CAROL, 1, 89), Err(PricesDoNotCross));
    world.deposit(NEWCOMER, 179).unwrap();
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, NEWCOMER, 2, 90), Err(InsufficientMargin));
    assert_eq!(world.sell_collateral_within(ALICE, GOLD, NEWCOMER, 1, 90), sale(1, 90));
}

#[test]
fn a_sale_never_costs_the_seller_an_atom_of_value() {
    let mut world = in_debt();
    let dust = world.list_asset(2, AssetParams { weight: percent(90), ..asset_params() }, 110);
    world.deposit_asset(ALICE, dust, 100).unwrap();
    for _ in 0..100 {
        let before = world.value(ETH, ALICE);
        world.sell_collateral_within(ALICE, dust, CAROL, 1, u64::MAX).unwrap();
        assert!(world.value(ETH, ALICE) >= before);
    }
}

#[test]
fn nobody_bears_a_bankrupt_accounts_loss_until_its_assets_are_sold() {
    let (mut world, bid) = (long_on_gold(80), [buy(CAROL, 50, 80)]);
    assert_eq!((world.value(ETH, ALICE), debt(&world.health(ETH, ALICE))), (-200, Ok(atoms(1_000))));
    assert_eq!(world.liquidate(ETH, ALICE, WHOLE, &bid), Err(AssetsRemain));
    assert_eq!(world.take_over(ETH, ALICE, WHOLE, CAROL), Err(AssetsRemain));
    assert_eq!(world.resolve(ETH, &[ALICE], &bid), Err(NotLiquidatable));
    assert_eq!(world.deleverage(ETH, ALICE, WHOLE, BOB), Err(AssetsRemain));

    assert_eq!(world.sell_collateral(ALICE, GOLD, DAVE), sale(10, 900));
    assert_eq!(world.liquidate(ETH, ALICE, WHOLE, &bid).unwrap().to_pool, atoms(-100));
    assert!(world.account(ALICE).is_empty());
}

#[test]
fn the_cross_accounts_assets_do_not_answer_for_an_isolated_position() {
    let mut world = with_gold();
    world.deposit(ALICE, 10).unwrap();
    world.with_bob(ETH, buy(ALICE.isolated(), 1, 100)).unwrap();
    world.price(ETH, 80);
    assert_eq!(world.sell_collateral(ALICE, GOLD, CAROL), Err(NoDebt));
    assert_eq!(world.deleverage(ETH, ALICE.isolated(), WHOLE, BOB).unwrap().from_pool, atoms(10));
}

#[test]
fn below_maintenance_the_share_becomes_a_debt_and_the_pool_pays_no_slippage() {
    let mut world = long_on_gold(86);
    assert_eq!(world.resolve(ETH, &[ALICE], &[buy(CAROL, 50, 83)]), Err(AssetsRemain));
    assert_eq!(world.clone().resolve(ETH, &[ALICE], &[buy(CAROL, 50, 84)]).unwrap().0.to_pool, Atoms::ZERO);
    world.liquidate(ETH, ALICE, WHOLE, &[buy(CAROL, 50, 86)]).unwrap();
    assert_eq!((world.cash(ALICE), world.cash(KEEPER), world.held(ALICE, GOLD)), (-800, 50, 10));
}

#[test]
fn an_account_with_assets_may_share_a_batch_with_a_deficit_that_is_not_its_own() {
    let mut world = long_on_gold(100);
    world.with_bob(ETH, buy(DAVE.isolated(), 50, 100)).unwrap();
    world.price(ETH, 86);
    let batch = [ALICE, DAVE.isolated()];
    assert_eq!(world.resolve(ETH, &batch, &[buy(CAROL, 100, 85)]), Err(AssetsRemain));
    assert_eq!(world.resolve(ETH, &batch, &[buy(CAROL, 100, 86)]).unwrap().0.to_pool, atoms(100 - 200));
}

#[test]
fn an_account_flagged_bankrupt_cannot_hold_off_its_close_out_with_dust() {
    let mut world = long_on_gold(80);
    world.flag_bankrupt(ETH, ALICE).unwrap();
    assert_eq!(world.deposit_asset(ALICE, GOLD, 1), Err(FlaggedBankrupt));
}

#[test]
fn only_a_bankrupt_accounts_asset_of_no_weight_sells_at_a_dead_oracles_last_price() {
    let mut world = in_debt();
    world.wait_in_silence(DAY);
    assert_eq!(world.sell_collateral(ALICE, GOLD, CAROL), Err(StalePrice));
    world.assets[GOLD].set_params(AssetParams { weight: Rate::ZERO, ..asset_params() }).unwrap();

    let mut solvent = world.clone();
    let silver = solvent.list_asset(0, asset_params(), 100);
    solvent.deposit_asset(ALICE, silver, 10).unwrap();
    assert_eq!(solvent.sell_collateral(ALICE, GOLD, CAROL), Err(StalePrice));
    let mut never_priced = world.clone();
    never_priced.assets[GOLD].feed.price = Price(0);
    assert_eq!(never_priced.sell_collateral(ALICE, GOLD, CAROL), Err(StalePrice));
    assert_eq!(world.sell_collateral(ALICE, GOLD, CAROL), sale(3, 270));
}

#[test]
fn a_debt_that_outlives_the_assets_falls_to_the_pool_of_the_last_market_traded() {
    assert_eq!(long_on_gold(80).absorb_bad_debt(ETH, ALICE), Err(AccountNotEmpty));
    let mut world = in_debt();
    world.asset_price(GOLD, 10);
    world.flag_bankrupt(ETH, ALICE).unwrap();
    assert_eq!(world.absorb_bad_debt(ETH, ALICE), Err(AssetsRemain));
    assert_eq!(world.sell_collateral(ALICE, GOLD, CAROL), sale(10, 90));
    assert_eq!(world.absorb_bad_debt(SOL, ALICE), Err(WrongMarket));

    world.configure(ETH, |params| params.insurance_draw_limit = atoms(100));
    assert_eq!([(); 2].map(|()| world.absorb_bad_debt(ETH, ALICE)), [Ok(atoms(100)), Err(InsuranceExhausted)]);
    assert_eq!(world.account(ALICE).bankrupt_since, START);
    world.wait(DAY);
    assert_eq!([(); 2].map(|()| world.absorb_bad_debt(ETH, ALICE)), [Ok(atoms(10)), Err(NoDebt)]);
    assert_eq!(world.account(ALICE).bankrupt_since, 0);
}

#[test]
fn an_assets_parameters_have_hard_bounds() {
    let listed = |decimals, max_price, change: fn(&mut AssetParams)| {
        let mut params = asset_params();
        change(&mut params);
        AssetState::new(0, decimals, 6, Price(max_price), params).err()
    };
    assert_eq!([18, 19].map(|decimals| listed(decimals, 100, |_| ())), [None, Some(UnsupportedMint)]);
    assert_eq!(listed(0, 100, |it| (it.weight, it.discount) = (percent(50), percent(50))), None);
    assert_eq!(listed(0, 100, |it| (it.weight, it.discount) = (percent(40), percent(51))), Some(InvalidWeight));
    assert_eq!(listed(0, 100, |it| it.weight = Rate(900_000_001)), Some(InvalidWeight));
    assert_eq!(listed(0, 100, |it| it.weight = Rate(-1)), Some(InvalidWeight));
    assert_eq!(listed(0, 100, |it| it.max_price_age = 0), Some(InvalidDuration));
    assert_eq!(listed(0, 1 << 36, |it| it.deposit_cap = 1 << 20), None);
    assert_eq!(listed(0, 1 << 36, |it| it.deposit_cap = (1 << 20) + 1), Some(InvalidCap));
    assert_eq!(listed(1, 1, |it| it.deposit_cap = (10 << 56) + 1), Some(InvalidCap));
    assert_eq!(listed(0, 1, |_| ()), None);
    assert_eq!([0, (1 << 56) + 1].map(|price| listed(18, price, |_| ())), [Some(InvalidCap); 2]);
}

#[test]
fn an_assets_price_is_quote_atoms_for_a_whole_token() {
    let mut asset = AssetState::new(0, 9, 6, Price(1 << 36), asset_params()).unwrap();
    let stated = oracle::OraclePrice { price: 14_025_000_099, confidence: 0, exponent: -8, published_at: START };
    asset.update_price(&stated, 0, START).unwrap();
    assert_eq!((asset.feed.price, asset.weighted(500_000_000, START)), (Price(140_250_000), Ok(atoms(56_100_000))));
}

#[test]
fn an_assets_worth_rounds_down_and_its_sale_price_and_cost_round_up() {
    let mut world = in_debt();
    let whole = AssetParams { weight: Rate::ONE, discount: Rate::ZERO, ..asset_params() };
    let (cash_like, silver) = (world.list_asset(1, whole, 15), world.list_asset(1, asset_params(), 101));
    world.deposit_asset(ALICE, cash_like, 1).unwrap();
    assert_eq!(world.health(ETH, ALICE).assets, atoms(801));

    // 90.9 a token rounds to 91, and three tenths of that to 28.
    world.deposit_asset(ALICE, silver, 3).unwrap();
    assert_eq!(world.assets[silver].sale_price(), Ok(Price(91)));
    assert_eq!(world.sell_collateral(ALICE, silver, CAROL), sale(3, 28));
}

#[test]
fn a_liquidator_may_take_what_the_assets_can_pay_for_but_nobody_is_deleveraged() {
    let mut world = long_on_gold(80);
    assert_eq!(world.take_over(ETH, ALICE, lots(41), CAROL), Err(AssetsRemain));
    assert_eq!(world.take_over(ETH, ALICE, lots(40), CAROL).unwrap().to_liquidator, Atoms::ZERO);

    // One lot's share of a deficit of 1 rounds to nothing.
    let mut world = long_on_gold(80);
    world.deposit(ALICE, 199).unwrap();
    assert_eq!(world.deleverage(ETH, ALICE, lots(1), BOB), Err(AssetsRemain));
}

#[test]
fn a_solvent_account_owes_only_its_debt_and_a_bankrupt_one_its_losses_too() {
    let owed = [long_on_gold(90), in_debt(), long_on_gold(80)].map(|world| debt(&world.health(ETH, ALICE)));
    assert_eq!(owed, [0, 200, 1_000].map(|amount| Ok(atoms(amount))));
}

#[test]
fn an_assets_new_limit_on_its_prices_age_applies_at_once() {
    let mut world = long_on_gold(100);
    world.wait_with_only(ETH, 10);
    world.assets[GOLD].set_params(AssetParams { max_price_age: 9, ..asset_params() }).unwrap();
    assert_eq!(world.with_bob(ETH, buy(ALICE, 1, 100)), Err(StalePrice));
}
