//! What the desk will not trade past, and interest that it need not pay.

use super::*;
use ballast_engine::dated::DeskLimits;

fn limit(world: &mut World, price_age: u32, max_position: u64) {
    let limits = DeskLimits { max_position: Lots(max_position), price_age, padding: 0 };
    world.post_rates_within(FUTURE, rates(), limits).unwrap();
}

#[test]
fn the_desk_trades_on_no_index_older_than_its_own_limit() {
    let refusals = |price_age, seconds| {
        let mut world = opened(Buy, rates());
        limit(&mut world, price_age, 0);
        world.wait_in_silence(seconds);
        [world.open_at_desk(FUTURE, BOB, Buy, 1, 50 * ONE).err(), world.close_at_desk(FUTURE, ALICE, WHOLE).err()]
    };
    assert_eq!([refusals(5, 5), refusals(0, 30)], [[None; 2]; 2]);
    assert_eq!([refusals(5, 6), refusals(60, 31)], [[Some(StalePrice); 2]; 2]);
}

#[test]
fn neither_a_lagging_clock_nor_a_second_oracles_longer_life_makes_an_index_younger_for_the_desk() {
    let refusal = |price_age, ahead, longer, seconds| {
        let mut world = opened(Buy, rates());
        limit(&mut world, price_age, 0);
        world.markets[FUTURE].index.published_at += ahead;
        world.markets[FUTURE].index.fresh_until += longer;
        world.wait_in_silence(seconds);
        world.close_at_desk(FUTURE, ALICE, WHOLE).err()
    };
    assert_eq!([refusal(5, 30, 0, 5), refusal(0, 0, 60, 30)], [None; 2]);
    assert_eq!([refusal(5, 30, 0, 6), refusal(0, 0, 60, 31)], [Some(StalePrice); 2]);
}

#[test]
fn the_desks_position_does_not_grow_past_its_limit_by_an_open_or_a_close() {
    let mut world = with_a_desk(rates());
    limit(&mut world, 0, 2);
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 3, 150 * ONE), Err(DeskLimit));
    world.open_at_desk(FUTURE, ALICE, Buy, 2, 100 * ONE).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, BOB, Sell, 5, 250 * ONE), Err(DeskLimit));
    world.open_at_desk(FUTURE, BOB, Sell, 4, 200 * ONE).unwrap();
    assert_eq!(world.close_at_desk(FUTURE, ALICE, lots(1)), Err(DeskLimit));

    // Above a lowered limit it may still shrink.
    limit(&mut world, 0, 0);
    world.close_at_desk(FUTURE, ALICE, WHOLE).unwrap();
    limit(&mut world, 0, 1);
    assert_eq!(world.close_at_desk(FUTURE, BOB, lots(1)).unwrap().desk.size, 3);
}

#[test]
fn limits_go_with_the_rates_that_are_withdrawn_and_have_no_padding() {
    let mut world = with_a_desk(rates());
    assert_eq!(
        world.post_rates_within(FUTURE, rates(), DeskLimits { padding: 1, ..DeskLimits::default() }),
        Err(InvalidRates)
    );
    limit(&mut world, 5, 2);
    world.reprice(FUTURE, |pricing| pricing.withdraw_rates()).unwrap();
    assert_eq!(world.markets[FUTURE].watch.desk_limits, DeskLimits::default());
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 50 * ONE), Err(StaleRates));

    // A perpetual has no desk, and keeps its premium.
    world.configure(ETH, |params| params.mark_band = percent(2));
    world.with_bob(ETH, buy(ALICE, 1, 102)).unwrap();
    world.wait(100);
    world.reprice(ETH, |pricing| pricing.withdraw_rates()).unwrap();
    assert_eq!(world.mark(ETH), 102);
}

#[test]
fn margin_is_always_added_without_the_desks_account_and_earns_nothing() {
    let mut world = opened(Buy, rates());
    let (before, earning) = (entry(&world), world.isolated(FUTURE, TRADER).earning);
    world.add_margin_without_desk(FUTURE, TRADER, 100 * ONE).unwrap();
    assert_eq!(
        (world.margin(FUTURE, TRADER), entry(&world), world.isolated(FUTURE, TRADER).earning),
        (150 * ONE, before, earning)
    );
}

#[test]
fn margin_is_added_without_interest_if_the_desks_other_prices_are_not_shown() {
    let mut world = opened(Buy, rates());
    world.trade(ETH, buy(DESK, 1, 100), &[sell(BOB, 1, 100)]).unwrap();
    let gold = world.list_asset(0, asset_params(), 100);
    world.deposit_asset(DESK, gold, 1).unwrap();
    let (all, assets): (Vec<_>, Vec<_>) = (world.markets.iter().collect(), world.assets.iter().collect());
    for (markets, assets) in [(&all[FUTURE..], &assets[..]), (&all[..], &[][..])] {
        let (mut trader, mut desk) = (world.traders[ALICE.trader], *world.account(DESK));
        let (account, position, prices) =
            (&mut trader.account, &mut trader.isolated[FUTURE], Prices { markets, assets, now: world.now });
        margin::Isolated { account, position, desk: Some(&mut desk), prices }.add_margin(atoms(ONE)).unwrap();
        assert_eq!(position.holding.cost.get(), entry(&world));
    }
}

#[test]
fn a_market_may_forbid_interest_on_margin() {
    let mut world = with_a_desk(rates());
    world.guard(FUTURE, |it| it.no_desk_interest = 1);
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 50 * ONE), Err(StaleRates));
    let with_cap = |cap| DeskRates { interest_cap: Price(cap), ..rates() };
    assert_eq!([1, 0].map(|cap| world.post_rates(FUTURE, with_cap(cap))), [Err(InvalidRates), Ok(())]);
    world.open_at_desk(FUTURE, ALICE, Buy, 1, 50 * ONE).unwrap();
    assert_eq!(world.isolated(FUTURE, TRADER).earning, Atoms::ZERO);
}
