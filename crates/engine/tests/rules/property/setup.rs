//! A random exchange: three perpetuals, a dated market with a desk, and two assets.

use super::{Dice, Game};
use crate::world::*;
use ballast_engine::{dated::DeskRates, market::modes};

pub const DATED: usize = 3;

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
        for market in 0..=DATED {
            let term = dice.pick(&[DAY, 10 * DAY, 90 * DAY, YEAR, MAX_TERM]);
            let expiry = if market == DATED { START + i64::from(term) } else { 0 };
            let spec = MarketSpec { max_price: Price(max_price), expiry, ..spec() };
            let insurance_draw_limit = atoms(dice.pick(&[wealth / 10, wealth, MAX_BALANCE]) as i64);
            let max_open_interest = spec.max_size().unwrap();
            let params = MarketParams { insurance_draw_limit, max_open_interest, ..random_params(&mut dice) };
            world.list(spec, params, dice.near(price, 30, spec.max_price));
        }
        for decimals in [0, 3] {
            let discount = dice.rate(percent(20));
            let (weight, deposit_cap) = (dice.rate(discount.complement()), 10u64.pow(decimals.into()) << 20);
            let price = (wealth / 50).min(1 << 36);
            world.list_asset(decimals, AssetParams { weight, discount, deposit_cap, ..asset_params() }, price);
        }
        for who in [ALICE, BOB, CAROL, DAVE, KEEPER] {
            world.deposit(who, dice.amount(wealth as i64)).unwrap();
        }
        world.deposit(DESK, 30 * wealth as i64).unwrap();
        world.fund_insurance(ETH, dice.amount(wealth as i64)).unwrap();

        let mut game = Self { world, dice, wealth, resting: vec![], draws: vec![] };
        game.post_rates().unwrap();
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
        let rates = DeskRates { base_lend, base_borrow, quote_lend, quote_borrow, spread, interest_cap, padding: 0 };
        self.world.post_rates(DATED, rates)
    }

    pub fn change_params(&mut self) -> Result<()> {
        let market = self.market();
        let state = &mut self.world.markets[market];
        state.reduce_only = self.dice.one_in(5).into();
        let tight = self.world.totals[market].open_interest;
        let max_open_interest = if self.dice.one_in(5) { tight } else { state.max_size };
        let insurance_draw_limit = state.params.insurance_draw_limit;
        let params = MarketParams { max_open_interest, insurance_draw_limit, ..random_params(&mut self.dice) };
        self.world.set_params(market, params, Safeguards::default())
    }
}

fn random_params(dice: &mut Dice) -> MarketParams {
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
        ..params()
    }
}
