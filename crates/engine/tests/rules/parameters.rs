//! The hard bounds on what a market is and on what its authority may set.

use crate::world::*;
use ballast_engine::market::modes;

/// `set` takes the two ends of its range, and refuses one beyond either with `reason`.
#[track_caller]
fn bounded(lowest: i64, highest: i64, reason: Error, set: fn(&mut MarketParams, i64)) {
    let outcome = |value| {
        let mut market =
            MarketState::new(0, spec(), MarketParams { taker_fee: percent(1), ..params() }, START).unwrap();
        let mut params = market.params;
        set(&mut params, value);
        market.set_params(params).err()
    };
    assert_eq!([lowest - 1, lowest, highest, highest + 1].map(outcome), [Some(reason), None, None, Some(reason)]);
}

const PERCENT: i64 = 10_000_000;

#[test]
fn ratios_have_hard_bounds() {
    bounded(1, 10 * PERCENT - 1, InvalidMarginRatios, |it, to| it.maintenance_margin.0 = to as i32);
    bounded(5 * PERCENT + 1, 100 * PERCENT, InvalidMarginRatios, |it, to| it.initial_margin.0 = to as i32);
    bounded(0, 10 * PERCENT, InvalidFees, |it, to| it.taker_fee.0 = to as i32);
    bounded(-PERCENT, 10 * PERCENT, InvalidFees, |it, to| it.maker_fee.0 = to as i32);
    bounded(0, 100 * PERCENT, InvalidShare, |it, to| it.relayer_share.0 = to as i32);
    bounded(0, 100 * PERCENT, InvalidShare, |it, to| it.sweep_share.0 = to as i32);
    bounded(0, 100 * PERCENT, InvalidShare, |it, to| it.liquidator_share.0 = to as i32);
    bounded(0, 100 * PERCENT, InvalidShare, |it, to| it.insurance_share.0 = to as i32);
    bounded(0, 100 * PERCENT, InvalidShare, |it, to| it.max_confidence.0 = to as i32);
    bounded(1, 200 * PERCENT, InvalidBand, |it, to| it.price_band.0 = to as i32);
    bounded(0, 50 * PERCENT, InvalidBand, |it, to| it.mark_band.0 = to as i32);
    bounded(-50 * PERCENT, 50 * PERCENT, InvalidFunding, |it, to| it.funding_interest.0 = to as i32);
    bounded(0, 50 * PERCENT, InvalidFunding, |it, to| it.funding_cap.0 = to as i32);
    bounded(0, 100 * PERCENT, InvalidRates, |it, to| it.desk_max_rate.0 = to as i32);
    bounded(0, 50 * PERCENT, InvalidRates, |it, to| it.desk_max_spread.0 = to as i32);
}

#[test]
fn durations_have_hard_bounds() {
    bounded(1, 86_400, InvalidDuration, |it, to| it.max_price_age = to as u32);
    bounded(1, 86_400, InvalidDuration, |it, to| it.mark_window = to as u32);
    bounded(1, 604_800, InvalidDuration, |it, to| it.funding_interval = to as u32);
    bounded(1, 604_800, InvalidDuration, |it, to| it.deleverage_delay = to as u32);
    bounded(1, 604_800, InvalidDuration, |it, to| it.desk_max_rate_age = to as u32);
    bounded(1, 7_776_000, InvalidDuration, |it, to| it.unstake_cooldown = to as u32);
}

#[test]
fn caps_and_switches_have_hard_bounds() {
    bounded(0, 1 << 20, InvalidCap, |it, to| it.max_open_interest.0 = to as u64);
    bounded(0, 1 << 58, InvalidCap, |it, to| it.insurance_draw_limit = atoms(to));
    bounded(1, 7, InvalidFlags, |it, to| it.liquidation_modes = to as u8);
    bounded(0, 1, InvalidFlags, |it, to| it.isolated_on_mark = to as u8);
    bounded(0, 1, InvalidFlags, |it, to| it.takeover_open_to_all = to as u8);
    bounded(0, 0, InvalidFlags, |it, to| it.padding = to as u8);
    assert_eq!([modes::WITH_ORDERS, modes::TAKEOVER, modes::RESOLUTION], [1, 2, 4]);
}

#[test]
fn leverage_runs_from_one_to_the_inverse_of_the_initial_margin() {
    let params = MarketParams { initial_margin: bps(450), maintenance_margin: bps(300), ..params() };
    let market = MarketState::new(0, spec(), params, START).unwrap();
    let allowed = [0, 999_999, 1_000_000, 22_222_222, 22_222_223].map(|it| market.check_leverage(Leverage(it)).is_ok());
    assert_eq!(allowed, [true, false, true, true, false]);
}

fn is_listable(change: impl FnOnce(&mut MarketSpec)) -> bool {
    let mut spec = spec();
    change(&mut spec);
    let listed = MarketState::new(0, spec, MarketParams { max_open_interest: Lots(0), ..params() }, START);
    assert!(listed.err().is_none_or(|reason| reason == InvalidMarketSpec), "{listed:?}");
    listed.is_ok()
}

#[test]
fn a_name_is_printable_ascii_without_spaces_padded_with_zeros() {
    assert!(!is_listable(|spec| spec.name = [0; 24]));
    assert!(!is_listable(|spec| spec.name[3] = b' '));
    assert!(!is_listable(|spec| spec.name[3] = 0xc3));
    assert!(!is_listable(|spec| spec.name[20] = b'X'));
    assert!(!is_listable(|spec| spec.padding[0] = 1));
}

#[test]
fn an_expiry_lies_within_five_years() {
    let terms = [-1, 0, 1, 157_680_000, 157_680_001];
    assert_eq!(terms.map(|term| is_listable(|spec| spec.expiry = START + term)), [false, false, true, true, false]);
}

#[test]
fn a_tick_on_a_lot_is_a_whole_number_of_atoms() {
    let thousandth = Increment { digits: 1, decimals: 3 };
    let with_decimals =
        |decimals| is_listable(|spec| (spec.lot, spec.tick, spec.quote_decimals) = (thousandth, thousandth, decimals));
    assert_eq!([5, 6, 19].map(with_decimals), [false, true, false]);
    assert!(!is_listable(|spec| spec.lot = Increment { digits: 15, decimals: 1 }));
    assert!(!is_listable(|spec| spec.tick.digits = 0));
    assert_eq!(MarketSpec { tick: Increment::default(), ..spec() }.tick_price(), Err(InvalidMarketSpec));
    assert!(!is_listable(|spec| spec.lot.decimals = u32::MAX));
}

#[test]
fn the_highest_price_leaves_room_for_one_tick_and_one_lot_and_for_their_text() {
    let prices = [0, 1, 1 << 56, (1 << 56) + 1];
    assert_eq!(prices.map(|price| is_listable(|spec| spec.max_price = Price(price))), [false, true, true, false]);
    assert!(!is_listable(|spec| (spec.tick.digits, spec.max_price) = (5, Price(4))));
    let thousandths = Increment { digits: 1_000, decimals: 3 };
    assert!(!is_listable(|spec| (spec.lot, spec.max_price) = (thousandths, Price(1))));
    assert!(!is_listable(|spec| (spec.tick, spec.max_price) = (thousandths, Price(1 << 56))));
}

/// `set` takes the last value of its range, and refuses the next with `reason`. So do listing and changing a market.
#[track_caller]
fn guarded_up_to(last: i64, next: i64, reason: Error, set: fn(&mut Safeguards, i64)) {
    let outcome = |value| {
        let (mut world, mut safeguards) = (World::new(), Safeguards::default());
        let future = world.list_dated(YEAR, 100);
        set(&mut safeguards, value);
        let listed = Market::new(0, world.markets[future].spec, params(), safeguards, START);
        assert_eq!(
            listed.map(|market| market.safeguards),
            world.set_params(future, params(), safeguards).and(Ok(safeguards))
        );
        listed.err()
    };
    assert_eq!([last, next].map(outcome), [None, Some(reason)]);
}

#[test]
fn safeguards_have_hard_bounds() {
    guarded_up_to(5 * PERCENT - 1, 5 * PERCENT, InvalidPenalty, |it, to| it.liquidation_penalty.0 = to as i32);
    guarded_up_to(0, -1, InvalidPenalty, |it, to| it.liquidation_penalty.0 = to as i32);
    guarded_up_to(300, 301, InvalidDuration, |it, to| it.gap_hold = to as u16);
    guarded_up_to(86_400, 86_401, InvalidDuration, |it, to| it.settlement_window = to as u32);
    guarded_up_to(10, 11, InvalidSize, |it, to| (it.min_size, it.max_size) = (Lots(to as u64), Lots(10)));
    guarded_up_to(0, 9, InvalidSize, |it, to| (it.min_size, it.max_size) = (Lots(10), Lots(to as u64)));
    guarded_up_to(1, 2, InvalidFlags, |it, to| it.isolated_only = to as u8);
    guarded_up_to(1, 2, InvalidFlags, |it, to| it.no_desk_interest = to as u8);
    guarded_up_to(0, 1, InvalidFlags, |it, to| it.padding[0] = to as u8);
}

#[test]
fn a_safeguard_needs_a_market_in_which_it_means_something() {
    let mut world = World::new();
    let future = world.list_dated(YEAR, 100);
    let with_penalty = Safeguards { liquidation_penalty: percent(1), ..Safeguards::default() };
    let in_modes = [modes::WITH_ORDERS, modes::TAKEOVER, modes::RESOLUTION]
        .map(|liquidation_modes| world.set_params(ETH, MarketParams { liquidation_modes, ..params() }, with_penalty));
    assert_eq!(in_modes, [Ok(()), Ok(()), Err(InvalidPenalty)]);

    let with_window = Safeguards { settlement_window: 1, ..Safeguards::default() };
    assert_eq!(world.set_params(ETH, params(), with_window), Err(NotDated));
    let with_authority = MarketParams { premium_authority: [1; 32], ..params() };
    assert_eq!(world.set_params(future, with_authority, Safeguards::default()), Err(NoFunding));
}
