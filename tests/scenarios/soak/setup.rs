//! A random exchange: three perpetuals, a dated market and two assets, and more of both for dust to lie in.

use super::{
    dice::Dice,
    game::{atoms, done, Cheat, Game, ALL_ASSETS, ALL_MARKETS, DATED, MARKETS},
};
use ballast_client::{
    engine::{
        limits::{DAY, HOUR, MAX_BALANCE, YEAR},
        market::{modes, Tier},
        AssetParams, Atoms, Lots, MarketParams, MarketSpec, Price, Rate, Safeguards,
    },
    program::{
        oracle::Oracle,
        state::{roles, AssetSetup, Change},
    },
    Decimal,
};
use ballast_sandbox::{Listing, Trader, Vm, World};

impl Game {
    /// Some games are played in single atoms, where rounding is large, and some at the limits.
    pub fn new(seed: u64, keeps_diary: bool) -> Self {
        let scales = [
            (1 << 35, 1 << 36, 1 << 51),
            (20, 1 << 10, 3_000),
            (150_000_000, 1 << 36, 50_000_000_000),
            (100, 1 << 8, 1 << 52),
            (1_000, 1 << 20, 500_000),
        ];
        let (price, max_price, wealth) = scales[seed as usize % scales.len()];
        let mut world = done(World::new(Vm::default()));
        for name in ["desk", "alice", "bob", "carol", "dave", "rescuer"] {
            done(world.grant(name, roles::ALL));
        }
        let traders = Vec::from(["desk", "alice", "bob", "carol", "dave", "erin"].map(|name| done(world.named(name))));
        let [debtor, saver, rescuer, left] =
            ["debtor", "saver", "rescuer", "cheat"].map(|name| done(world.named(name)));
        let [right, duster, mirror] = [1, 2, 3]
            .map(|number| Trader { account: world.snapshot.addresses.margin_account(&left.wallet, number), ..left });
        let mut game = Self {
            world,
            records: Default::default(),
            dice: Dice::new(seed),
            wealth,
            traders,
            debtor,
            saver,
            rescuer,
            cheat: Cheat { left, right, duster, mirror },
            resting: Vec::new(),
            tried: Default::default(),
            seen: Vec::new(),
            transactions: 0,
            diary: keeps_diary.then(Vec::new),
        };
        game.list_markets(price, Price(max_price));
        game.list_assets();
        let share = game.random_outflow_limit();
        done(game.world.change(Change::SetOutflowLimit { share }));
        done(game.world.launch());
        game.fund();
        game.post_rates().unwrap();
        game
    }

    fn list_markets(&mut self, price: u64, max_price: Price) {
        for market in 0..ALL_MARKETS {
            let price = self.dice.near(price, 30, max_price);
            let mut listing = Listing::perpetual(&format!("M{market}"), Decimal::new(price.into(), 3)).unwrap();
            listing.spec.max_price = max_price;
            listing.setup.params.max_open_interest = listing.spec.max_size().unwrap();
            if market == DATED {
                listing.spec.expiry = self.now() + i64::from(self.dice.pick(&[30 * DAY, 90 * DAY, 4 * YEAR]));
                listing.setup.desk = self.traders[0].account;
            }
            if market < MARKETS {
                listing.setup.params = self.random_params(&listing.spec);
                listing.safeguards = self.random_safeguards(&listing.spec, &listing.setup.params, price);
                listing.setup.oracle = self.dice.pick(&[listing.setup.oracle, Oracle::authority(self.world.admin)]);
            }
            done(self.world.list(listing));
        }
    }

    /// Every other one is priced by an authority.
    fn list_assets(&mut self) {
        for (asset, decimals) in (0..ALL_ASSETS).zip([0, 3, 6, 6]) {
            let discount = self.dice.rate(Rate::percent(20));
            let weight = self.dice.rate(discount.complement()).max(Rate::percent(30));
            let params = AssetParams { weight, discount, deposit_cap: 0, max_price_age: 30, max_confidence: Rate::ONE };
            let price = Decimal::new((self.wealth / 50).min(1 << 30).into(), 6);
            done(self.world.list_asset(&format!("A{asset}"), decimals, price, params));
            if asset % 2 == 1 {
                let setup =
                    AssetSetup { params: self.asset(asset).params, oracle: Oracle::authority(self.world.admin) };
                done(self.world.change(Change::UpdateAsset { asset, setup }));
            }
        }
    }

    fn fund(&mut self) {
        let (snapshot, wealth, cheat) = (self.snapshot(), self.wealth, self.cheat);
        let vaults =
            Vec::from_iter(snapshot.assets.values().map(|it| it.account.vault).chain([snapshot.exchange.quote]));
        let mut deposits = vec![(self.traders[0], 0, 30 * wealth), (self.saver, 0, 2 * wealth)];
        deposits.extend([self.debtor, self.rescuer, cheat.left].map(|trader| (trader, 0, 0)));
        deposits.extend([(cheat.right, 1, 0), (cheat.duster, 2, 0), (cheat.mirror, 3, wealth)]);
        deposits.extend(self.traders[1..].iter().map(|trader| (*trader, 0, self.dice.up_to(wealth))));
        for (Trader { wallet, account }, number, amount) in deposits {
            let mut plan = self.snapshot().create_margin_account(wallet, wallet, number);
            for vault in &vaults {
                plan = plan.then(self.world.mint_plan(&wallet, vault, 2 * MAX_BALANCE).unwrap()).unwrap();
            }
            plan.instructions
                .extend(self.snapshot().deposit(wallet, account, amount).instructions.pop().filter(|_| amount > 0));
            let receipt = done(self.world.send(plan));
            self.write_down(&receipt);
        }
    }

    pub fn random_params(&mut self, spec: &MarketSpec) -> MarketParams {
        let (dice, basis_points) = (&mut self.dice, |count: i32| Rate(count * 100_000));
        let (initial, maintenance) =
            dice.pick(&[(1_000, 500), (1_000, 500), (450, 300), (2_000, 1_999), (10_000, 5_000)]);
        let (highest_fee, some_modes) = (dice.pick(&[10, 10, 10, 1_000]), dice.between(1, modes::ALL.into()) as u8);
        let (taker_fee, liquidation_modes) =
            (dice.rate(basis_points(highest_fee)), dice.pick(&[modes::ALL, modes::ALL, some_modes]));
        // Where no liquidator may pay a deficit, a draw limit would leave it standing by design.
        let is_limited = liquidation_modes & modes::TAKEOVER != 0 && dice.one_in(2);
        let has_book = spec.expiry == 0 && dice.one_in(2);
        MarketParams {
            initial_margin: basis_points(initial),
            maintenance_margin: basis_points(maintenance),
            taker_fee,
            maker_fee: Rate(2 * dice.rate(taker_fee).0 - taker_fee.0),
            relayer_share: dice.rate(Rate::ONE),
            sweep_share: dice.rate(Rate::percent(90)),
            liquidator_share: dice.rate(Rate::ONE),
            insurance_share: dice.rate(Rate::ONE),
            price_band: Rate::percent(dice.pick(&[10, 50, 200])),
            mark_band: dice.rate(Rate::percent(2)),
            funding_interest: Rate(dice.rate(Rate::percent(4)).0 - Rate::percent(2).0),
            funding_cap: dice.rate(Rate::percent(10)),
            max_open_interest: spec.max_size().unwrap(),
            insurance_draw_limit: if is_limited { atoms(self.wealth / 10) } else { Atoms::MAX_BALANCE },
            unstake_cooldown: HOUR,
            desk_max_rate_age: 2 * DAY,
            isolated_on_mark: dice.one_in(2).into(),
            takeover_open_to_all: dice.one_in(2).into(),
            liquidation_modes,
            premium_authority: if has_book { self.traders[1].wallet.to_bytes() } else { [0; 32] },
            ..Listing::perpetual("M", 1).unwrap().setup.params
        }
    }

    pub fn random_safeguards(&mut self, spec: &MarketSpec, params: &MarketParams, price: u64) -> Safeguards {
        let (margin_tiers, dice) = (self.random_tiers(params), &mut self.dice);
        let typical = (self.wealth / price).clamp(1, spec.max_size().unwrap().0 / 4);
        // Resolution takes a whole position at once, which orders of a limited size may be unable to fill.
        let closes_parts = params.liquidation_modes != modes::RESOLUTION;
        let penalty = dice.rate(Rate(params.maintenance_margin.0 - 1));
        Safeguards {
            margin_tiers,
            min_size: Lots(if dice.one_in(3) { dice.between(1, typical.div_ceil(20)) } else { 0 }),
            max_size: Lots(if closes_parts && dice.one_in(4) { dice.between(typical, 4 * typical) } else { 0 }),
            liquidation_penalty: if closes_parts { penalty } else { Rate::ZERO },
            settlement_window: if spec.expiry == 0 { 0 } else { dice.pick(&[0, 60, HOUR, DAY]) },
            gap_hold: dice.pick(&[0, 0, 1, 5, 10, 60, 300]),
            isolated_only: dice.one_in(8).into(),
            no_desk_interest: dice.one_in(4).into(),
            ..Safeguards::default()
        }
    }

    fn random_tiers(&mut self, params: &MarketParams) -> [Tier; 3] {
        let (mut tiers, mut below) = ([Tier::default(); 3], Tier::base(params));
        for tier in tiers.iter_mut().take(self.dice.pick(&[0, 0, 1, 2, 3])) {
            let room = Rate::ONE.0 - below.initial_margin.0;
            if room == 0 {
                break;
            }
            let initial = below.initial_margin.0 + self.dice.between(1, (room as u64).div_ceil(4)) as i32;
            let maintenance = self.dice.between(below.maintenance_margin.0 as u64 + 1, initial as u64 - 1) as i32;
            let above = atoms(below.above.magnitude() + self.dice.up_to(2 * self.wealth));
            below = Tier { above, initial_margin: Rate(initial), maintenance_margin: Rate(maintenance) };
            *tier = below;
        }
        tiers
    }

    pub fn random_outflow_limit(&mut self) -> Rate {
        Rate::percent(self.dice.pick(&[0, 1, 1, 10, 100]))
    }
}
