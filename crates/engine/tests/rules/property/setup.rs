//! A random exchange: three perpetuals, a dated market with a desk, and four assets. A few have all the
//! markets that an account has room for, and one more.

use super::{promises::Record, Dice, Game};
use crate::world::*;
use ballast_engine::{
    dated::{DeskLimits, DeskRates},
    market::{modes, Tier},
};

pub const DATED: usize = 3;
pub const ASSETS: usize = MAX_ASSETS;

impl Game {
    /// Some games are played in single atoms, where rounding is large, and some at the limits.
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        let (price, max_price, wealth) = dice.pick(&[
            (20, 1 << 10, 300),
            (1_000, 1 << 20, 50_000),
            (150_000_000, 1 << 36, 5_000_000_000),
            (1 << 35, 1 << 36, 1 << 51),
            (100, 1 << 8, 1 << 52),
        ]);
        let mut world = World::empty();
        for market in 0..if dice.one_in(12) { MARKETS } else { DATED + 1 } {
            let term = dice.pick(&[DAY, 2 * DAY, 10 * DAY, 90 * DAY, YEAR, MAX_TERM]);
            let expiry = if market == DATED { START + i64::from(term) } else { 0 };
            let spec = MarketSpec { max_price: Price(max_price), expiry, ..spec() };
            let insurance_draw_limit = atoms(dice.pick(&[wealth / 10, wealth, MAX_BALANCE]) as i64);
            let max_open_interest = spec.max_size().unwrap();
            let params = MarketParams { insurance_draw_limit, max_open_interest, ..random_params(&mut dice, market) };
            world.list(spec, params, dice.near(price, 30, spec.max_price));
            let safeguards = random_safeguards(&mut dice, &world.markets[market], &params, wealth);
            world.set_params(market, params, safeguards).unwrap();
        }
        for decimals in [0, 3, 0, 6] {
            let discount = dice.rate(percent(20));
            let (weight, deposit_cap) = (dice.rate(discount.complement()), 10u64.pow(decimals.into()) << 20);
            let price = (wealth / 50).min(1 << 36);
            world.list_asset(decimals, AssetParams { weight, discount, deposit_cap, ..asset_params() }, price);
        }
        for who in [ALICE, BOB, CAROL, DAVE, KEEPER] {
            world.deposit(who, dice.amount(wealth as i64)).unwrap();
        }
        world.deposit(DESK, 30 * wealth as i64).unwrap();
        if dice.one_in(2) {
            world.fund_insurance(ETH, dice.amount(wealth as i64)).unwrap();
        }
        world.stake(dice.pick(&[2, DATED]), BOB, dice.amount(wealth as i64 / 20)).unwrap();
        world.limit_outflow(percent(dice.pick(&[0, 0, 2, 10, 50, 100])));

        let (before, record) = (world.clone(), Record::new(&world));
        let mut game = Self { world, before, record, dice, wealth, resting: vec![] };
        game.post_rates().unwrap();
        game.review(super::Kind::Repricing);
        game
    }

    pub fn post_rates(&mut self) -> Result<()> {
        let dice = &mut self.dice;
        let highest = percent(dice.pick(&[5, 5, 20, 100]));
        let mut pair = || {
            let borrow = dice.rate(highest);
            let lower = dice.rate(borrow);
            (dice.pick(&[lower, borrow]), borrow)
        };
        let ((base_lend, base_borrow), (quote_lend, quote_borrow)) = (pair(), pair());
        let spread = if dice.one_in(2) { Rate::ZERO } else { dice.rate(percent(1)) };
        let index = self.world.markets[DATED].index.price.0;
        let interest_cap = Price(dice.pick(&[0, index / 5, index, u64::MAX, u64::MAX]));
        let interest_cap =
            if self.world.markets[DATED].safeguards.no_desk_interest == 0 { interest_cap } else { Price(0) };
        let rates = DeskRates { base_lend, base_borrow, quote_lend, quote_borrow, spread, interest_cap, padding: 0 };
        let max_position = Lots(if dice.one_in(4) { dice.up_to(5 * self.wealth / index) } else { 0 });
        let limits = DeskLimits { max_position, price_age: dice.pick(&[0, 0, 5]), padding: 0 };
        self.world.post_rates_within(DATED, rates, limits)
    }

    pub fn change_params(&mut self) -> Result<()> {
        let market = self.market();
        let state = &mut self.world.markets[market];
        state.reduce_only = self.dice.one_in(5).into();
        let tight = self.world.totals[market].open_interest;
        let max_open_interest = if self.dice.one_in(5) { tight } else { state.max_size };
        let insurance_draw_limit = state.params.insurance_draw_limit;
        let params = MarketParams { max_open_interest, insurance_draw_limit, ..random_params(&mut self.dice, market) };
        let safeguards = random_safeguards(&mut self.dice, state, &params, self.wealth);
        self.world.set_params(market, params, safeguards)
    }
}

/// Each is off in some markets, so that the released rules are played too.
fn random_safeguards(dice: &mut Dice, market: &Market, params: &MarketParams, wealth: u64) -> Safeguards {
    let maintenance = params.maintenance_margin;
    let penalties = [Rate::ZERO, percent(1), percent(1), dice.rate(Rate(maintenance.0 - 1))];
    let typical_size = (wealth / market.index.price.0).clamp(1, market.max_size.0);
    let min_size = if dice.one_in(4) { dice.up_to(typical_size / 4) } else { 0 };
    let max_size = if dice.one_in(5) { min_size + dice.up_to(8 * typical_size) } else { 0 };

    let (mut margin_tiers, mut below) = ([Tier::default(); 3], Tier::base(params));
    for tier in margin_tiers.iter_mut().take(dice.pick(&[0, 0, 0, 1, 2, 3])) {
        let step = dice.between(1, percent(5).0 as u64) as i32;
        if below.initial_margin.0 + step > Rate::ONE.0 {
            break;
        }
        let above = atoms(below.above.get() + dice.amount(2 * wealth as i64));
        let maintenance_margin = Rate(below.maintenance_margin.0 + dice.between(1, step as u64) as i32);
        *tier = Tier { above, initial_margin: Rate(below.initial_margin.0 + step), maintenance_margin };
        below = *tier;
    }
    Safeguards {
        margin_tiers,
        min_size: Lots(min_size),
        max_size: Lots(max_size),
        liquidation_penalty: if params.liquidation_modes == modes::RESOLUTION {
            Rate::ZERO
        } else {
            dice.pick(&penalties)
        },
        settlement_window: if market.is_dated() { dice.pick(&[0, 61, HOUR, DAY]) } else { 0 },
        gap_hold: dice.pick(&[0, 0, 10, 60, 300]),
        isolated_only: dice.one_in(10).into(),
        no_desk_interest: (market.is_dated() && dice.one_in(5)).into(),
        ..Safeguards::default()
    }
}

fn random_params(dice: &mut Dice, market: usize) -> MarketParams {
    let (initial, maintenance) = dice.pick(&[(1_000, 500), (1_000, 500), (450, 300), (2_000, 1_999), (10_000, 5_000)]);
    let highest_fee = bps(dice.pick(&[10, 10, 1_000]));
    let taker_fee = dice.rate(highest_fee);
    let maker_fee = dice.rate(taker_fee);
    let some_modes = dice.between(1, modes::ALL.into()) as u8;
    MarketParams {
        initial_margin: bps(initial),
        maintenance_margin: bps(maintenance),
        taker_fee,
        maker_fee: dice.pick(&[maker_fee, maker_fee.negated()]),
        relayer_share: dice.rate(Rate::ONE),
        sweep_share: dice.rate(Rate::ONE),
        liquidator_share: dice.rate(Rate::ONE),
        insurance_share: dice.rate(Rate::ONE),
        price_band: percent(dice.pick(&[10, 50, 200])),
        mark_band: dice.rate(percent(2)),
        funding_interest: Rate(dice.rate(percent(8)).0 - percent(4).0),
        funding_cap: dice.rate(percent(10)),
        unstake_cooldown: HOUR,
        desk_max_rate_age: 2 * DAY,
        isolated_on_mark: dice.one_in(2).into(),
        liquidation_modes: dice.pick(&[modes::ALL, some_modes]),
        premium_authority: [(market != DATED && dice.one_in(2)).into(); 32],
        ..params()
    }
}
