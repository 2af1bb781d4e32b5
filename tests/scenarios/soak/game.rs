//! A random exchange of three perpetuals, a dated market and two assets, and the choices that actions draw from it.

use super::dice::Dice;
use ballast_client::{
    engine::{
        limits::{DAY, HOUR, MAX_BALANCE, YEAR},
        market::modes,
        AssetParams, Atoms, Error, Health, Holding, MarketParams, MarketSpec, MarketState, Price, Rate,
    },
    program::state::roles,
    ClientError, Decimal, DomainKey, Plan, SignedTicket, Snapshot,
};
use ballast_sandbox::{Chain, Listing, Trader, Vm, World};
use futures::FutureExt;
use std::{collections::HashMap, future::Future};

pub const MARKETS: u16 = 4;
pub const DATED: u16 = 3;
pub const ASSETS: u16 = 2;

pub type Outcome<T = ()> = Result<T, Error>;

/// Whether a transaction changes what positions are worth or need, and so may leave a domain liquidatable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    AtTheSamePrices,
    Repricing,
}

/// An open position.
#[derive(Clone, Copy)]
pub struct Held {
    pub market: u16,
    pub domain: DomainKey,
    pub holding: Holding,
}

pub struct Game {
    pub world: World<Vm>,
    pub dice: Dice,
    /// A typical deposit, in atoms.
    pub wealth: u64,
    /// The first is the desk, and the last has no role.
    pub traders: Vec<Trader>,
    /// Holds only assets, so that its losses are debts.
    pub debtor: Trader,
    /// Has all the capital that an account may, and acts only on copies of the world.
    pub rescuer: Trader,
    /// Signed orders that may be offered again.
    pub resting: Vec<SignedTicket>,
    /// What each unhealthy domain and its market were like when a way out was last found.
    pub rescued: HashMap<(DomainKey, u16), (Health, MarketParams, u8)>,
    pub transactions: u64,
}

/// Nothing on the VM ever waits.
pub fn done<T>(work: impl Future<Output = anyhow::Result<T>>) -> T {
    Box::pin(work).now_or_never().unwrap().unwrap()
}

impl Game {
    /// Some games are played in single atoms, where rounding is large, and some at the limits.
    pub fn new(seed: u64) -> Self {
        let scales = [
            (1 << 35, 1 << 36, 1 << 51),
            (20, 1 << 10, 3_000),
            (150_000_000, 1 << 36, 50_000_000_000),
            (100, 1 << 8, 1 << 52),
            (1_000, 1 << 20, 500_000),
        ];
        let (price, max_price, wealth) = scales[seed as usize % scales.len()];
        let mut world = done(World::new(Vm::default()));
        let names = ["desk", "alice", "bob", "carol", "dave", "erin", "debtor", "rescuer"];
        for name in names.into_iter().filter(|name| *name != "erin") {
            done(world.grant(name, roles::ALL));
        }
        let mut traders = Vec::from_iter(names.map(|name| done(world.named(name))));
        let (rescuer, debtor) = (traders.pop().unwrap(), traders.pop().unwrap());
        let (resting, rescued, dice) = (Vec::new(), HashMap::new(), Dice::new(seed));
        let mut game = Self { world, dice, wealth, traders, debtor, rescuer, resting, rescued, transactions: 0 };
        game.list(price, Price(max_price));
        done(game.world.launch());
        game.fund();
        game.post_rates().unwrap();
        game
    }

    fn list(&mut self, price: u64, max_price: Price) {
        for market in 0..MARKETS {
            let price = Decimal::new(self.dice.near(price, 30, max_price).into(), 3);
            let mut listing = Listing::perpetual(&format!("M{market}"), price).unwrap();
            listing.spec.max_price = max_price;
            listing.setup.params = self.random_params(&listing.spec);
            if market == DATED {
                listing.spec.expiry = self.now() + i64::from(self.dice.pick(&[30 * DAY, 90 * DAY, 4 * YEAR]));
                listing.setup.desk = self.traders[0].account;
            }
            done(self.world.list(listing));
        }
        for (name, decimals) in [("A", 0), ("B", 3)] {
            let discount = self.dice.rate(Rate::percent(20));
            let weight = self.dice.rate(discount.complement()).max(Rate::percent(30));
            let params = AssetParams { weight, discount, deposit_cap: 0, max_price_age: 30, max_confidence: Rate::ONE };
            let price = Decimal::new((self.wealth / 50).min(1 << 30).into(), 6);
            done(self.world.list_asset(name, decimals, price, params));
        }
    }

    fn fund(&mut self) {
        let snapshot = self.snapshot();
        let vaults =
            Vec::from_iter(snapshot.assets.values().map(|it| it.account.vault).chain([snapshot.exchange.quote]));
        let mut deposits = vec![(self.debtor, 0), (self.rescuer, MAX_BALANCE), (self.traders[0], 30 * self.wealth)];
        deposits.extend(self.traders[1..].iter().map(|trader| (*trader, self.dice.up_to(self.wealth))));
        for (Trader { wallet, account }, amount) in deposits {
            let mut plan = self.snapshot().create_margin_account(wallet, wallet, 0);
            for vault in &vaults {
                plan = plan.then(self.world.mint_plan(&wallet, vault, 2 * MAX_BALANCE).unwrap()).unwrap();
            }
            plan.instructions
                .extend(self.snapshot().deposit(wallet, account, amount).instructions.pop().filter(|_| amount > 0));
            done(self.world.send(plan));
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
            ..Listing::perpetual("M", 1).unwrap().setup.params
        }
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.world.snapshot
    }

    pub fn state(&self, market: u16) -> MarketState {
        **self.snapshot().market(market).unwrap().state()
    }

    pub fn health(&self, domain: DomainKey, market: u16) -> Health {
        self.snapshot().health(domain, market).unwrap()
    }

    pub fn now(&mut self) -> i64 {
        done(self.world.chain.now())
    }

    pub fn owner(&self, domain: DomainKey) -> Trader {
        Trader { wallet: self.snapshot().accounts[&domain.account].owner, account: domain.account }
    }

    pub fn any_market(&mut self) -> u16 {
        self.dice.index(MARKETS.into()) as u16
    }

    pub fn any_trader(&mut self) -> Trader {
        self.dice.pick(&self.traders)
    }

    pub fn any_domain(&mut self) -> DomainKey {
        // The desk is the maker of last resort, so it is seldom chosen for anything else.
        let first = usize::from(!self.dice.one_in(4));
        DomainKey { account: self.dice.pick(&self.traders[first..]).account, isolated: self.dice.one_in(2) }
    }

    /// In a fixed order, which the snapshot's maps do not have.
    pub fn everyone(&self) -> impl Iterator<Item = Trader> + '_ {
        self.traders.iter().copied().chain([self.debtor, self.rescuer])
    }

    pub fn positions(&self) -> Vec<Held> {
        let held = |domain| move |holding: &Holding| Held { market: holding.market, domain, holding: *holding };
        let of = |trader: Trader| {
            let cross = self.snapshot().accounts[&trader.account].state.positions().iter().map(held(trader.cross()));
            let isolated = self.snapshot().isolated_positions(&trader.account).map(|it| it.state.holding);
            Vec::from_iter(cross.chain(isolated.map(|holding| held(trader.isolated())(&holding))))
        };
        self.everyone().flat_map(of).collect()
    }

    /// One that suits the action, and now and then one that may not.
    pub fn position(&mut self, suits: impl Fn(&Self, &Held) -> bool) -> Outcome<Held> {
        let any = self.dice.one_in(10);
        let found = Vec::from_iter(self.positions().into_iter().filter(|held| any || suits(self, held)));
        self.one_of(&found).ok_or(Error::NoPosition)
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.dice.pick(choices))
    }

    pub fn send(&mut self, plan: ballast_client::Result<Plan>) -> Outcome {
        self.transact(Effect::AtTheSamePrices, plan)
    }

    pub fn transact(&mut self, effect: Effect, plan: ballast_client::Result<Plan>) -> Outcome {
        let plan = plan.map_err(|error: ClientError| error.refusal().expect("the SDK cannot build it"))?;
        let before = self.observe();
        let receipt = done(self.world.try_send(plan));
        self.transactions += 1;
        let outcome = match receipt.refusal() {
            Some(Error::Overflow) => panic!("accepted positions must stay within range"),
            Some(reason) => Err(reason),
            None => receipt.ok().map(|_| Ok(())).expect("it failed, and not with one of the program's errors"),
        };
        self.audit(&before, effect, outcome);
        outcome
    }

    /// Plays on a copy of the world.
    pub fn aside<T>(&mut self, play: impl FnOnce(&mut Self) -> T) -> T {
        let saved = self.world.clone();
        let result = play(self);
        self.world = saved;
        result
    }
}

pub fn atoms(amount: u64) -> Atoms {
    Atoms::unsigned(amount).unwrap()
}
