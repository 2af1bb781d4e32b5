//! One game: its players, the choices that actions draw from it, and sending a transaction under watch.

use super::{cases::Case, dice::Dice, invariants::Sent, limits::Limits, promises::Debts};
use ballast_client::{
    engine::{
        limits::{MAX_ASSETS, MAX_POSITIONS},
        AssetState, Atoms, Error, Health, Holding, Market, MarketParams, Price, Safeguards, Side,
    },
    ClientError, DomainKey, Plan, Receipt, SignedTicket, Snapshot,
};
use ballast_sandbox::{Trader, Vm, World};
use futures::FutureExt;
use solana_clock::Clock;
use std::{collections::HashMap, future::Future};

/// Those in which everyone plays, and whose prices are kept fresh.
pub const MARKETS: u16 = 4;
pub const ASSETS: u16 = 2;
pub const DATED: u16 = 3;
/// With those that only dust lies in: enough to fill an account that has one position in play.
pub const ALL_MARKETS: u16 = MARKETS + MAX_POSITIONS as u16 - 1;
pub const ALL_ASSETS: u16 = MAX_ASSETS as u16;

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

/// Four accounts of one wallet that has no role.
#[derive(Clone, Copy)]
pub struct Cheat {
    pub left: Trader,
    pub right: Trader,
    /// Fills every slot with dust, against `mirror`.
    pub duster: Trader,
    pub mirror: Trader,
}

/// What the invariants remember for themselves, so that they need not trust the program's own records.
#[derive(Clone, Default)]
pub struct Records {
    pub debts: Debts,
    pub limits: Limits,
}

pub struct Game {
    pub world: World<Vm>,
    pub records: Records,
    pub dice: Dice,
    /// A typical deposit, in atoms.
    pub wealth: u64,
    /// The first is the desk, the second posts premiums, and the last has no role.
    pub traders: Vec<Trader>,
    /// Holds only assets, so that its losses are debts.
    pub debtor: Trader,
    /// Deposits once, and never trades.
    pub saver: Trader,
    /// Acts only on copies of the world, where it can deposit all that an account may hold.
    pub rescuer: Trader,
    pub cheat: Cheat,
    /// Signed orders that may be offered again.
    pub resting: Vec<SignedTicket>,
    /// What each unhealthy domain and its market were like when it was last tried.
    pub tried: HashMap<(DomainKey, u16), (Health, MarketParams, Safeguards, u8)>,
    pub seen: Vec<Case>,
    pub transactions: u64,
    /// Every transaction since launch that stands, if a test asks for them, with the state that it left.
    pub diary: Option<Vec<(Receipt, Snapshot)>>,
}

/// Nothing on the VM ever waits.
pub fn done<T>(work: impl Future<Output = anyhow::Result<T>>) -> T {
    Box::pin(work).now_or_never().unwrap().unwrap()
}

impl Game {
    pub fn snapshot(&self) -> &Snapshot {
        &self.world.snapshot
    }

    pub fn state(&self, market: u16) -> Market {
        *self.snapshot().markets[&market].state()
    }

    pub fn asset(&self, asset: u16) -> AssetState {
        self.snapshot().assets[&asset].account.state
    }

    pub fn health(&self, domain: DomainKey, market: u16) -> Health {
        self.snapshot().health(domain, market).unwrap()
    }

    pub fn now(&self) -> i64 {
        self.world.chain.svm.get_sysvar::<Clock>().unix_timestamp
    }

    /// What an asset's vault holds, or the quote vault.
    pub fn vault(&mut self, asset: Option<u16>) -> u64 {
        let vault = asset.map_or(self.snapshot().exchange.quote, |asset| self.snapshot().assets[&asset].account.vault);
        done(self.world.token_balance(vault.address))
    }

    pub fn owner(&self, domain: DomainKey) -> Trader {
        Trader { wallet: self.snapshot().accounts[&domain.account].owner, account: domain.account }
    }

    pub fn any_market(&mut self) -> u16 {
        self.dice.index(MARKETS.into()) as u16
    }

    /// One in which a cross position can open on either side, once any hold has run out.
    pub fn open_market(&mut self) -> Outcome<u16> {
        let is_open = |market: &u16| {
            let state = self.state(*market);
            let is_capped = state.reduce_only != 0 || state.params.max_open_interest < state.max_size;
            !state.has_expired(self.now()) && state.safeguards.isolated_only == 0 && !is_capped
        };
        let market = self.one_of(&Vec::from_iter((0..MARKETS).filter(is_open))).ok_or(Error::MarketExpired)?;
        self.wait(self.state(market).safeguards.gap_hold.into());
        Ok(market)
    }

    pub fn any_asset(&mut self) -> u16 {
        self.dice.index(ASSETS.into()) as u16
    }

    pub fn any_trader(&mut self) -> Trader {
        self.dice.pick(&self.traders)
    }

    pub fn any_domain(&mut self) -> DomainKey {
        // The desk is the maker of last resort, so it is seldom chosen for anything else.
        let first = usize::from(!self.dice.one_in(4));
        DomainKey { account: self.dice.pick(&self.traders[first..]).account, isolated: self.dice.one_in(2) }
    }

    /// The trader's cross domain, unless the market allows only isolated ones.
    pub fn allowed(&self, trader: Trader, market: u16) -> DomainKey {
        DomainKey { account: trader.account, isolated: self.state(market).safeguards.isolated_only != 0 }
    }

    /// In a fixed order, which the snapshot's maps do not have.
    pub fn everyone(&self) -> impl Iterator<Item = Trader> + '_ {
        let Cheat { left, right, duster, mirror } = self.cheat;
        self.traders.iter().copied().chain([self.debtor, left, right, duster, mirror, self.rescuer, self.saver])
    }

    pub fn positions(&self) -> Vec<Held> {
        self.everyone().flat_map(|trader| positions_of(self.snapshot(), trader)).collect()
    }

    /// One that suits the action, and now and then one that may not.
    pub fn position(&mut self, suits: impl Fn(&Self, &Held) -> bool) -> Outcome<Held> {
        let any = self.dice.one_in(10);
        let in_play = self.positions().into_iter().filter(|held| held.market < MARKETS);
        let found = Vec::from_iter(in_play.filter(|held| any || suits(self, held)));
        self.one_of(&found).ok_or(Error::NoPosition)
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.dice.pick(choices))
    }

    pub fn saw(&mut self, case: Case, is_met: bool) {
        self.seen.extend(is_met.then_some(case));
    }

    pub fn send(&mut self, plan: ballast_client::Result<Plan>) -> Outcome {
        self.transact(Effect::AtTheSamePrices, plan)
    }

    pub fn transact(&mut self, effect: Effect, plan: ballast_client::Result<Plan>) -> Outcome {
        let plan = plan.map_err(|error: ClientError| error.refusal().expect("the SDK cannot build it"))?;
        let signer = plan.instructions.last().unwrap().accounts.iter().find(|it| it.is_signer).map(|it| it.pubkey);
        let before = self.snapshot().clone();
        let receipt = done(self.world.try_send(plan));
        self.transactions += 1;
        match receipt.refusal() {
            Some(Error::Overflow) => panic!("accepted positions must stay within range"),
            Some(reason) => {
                self.audit_refusal(&before, reason);
                Err(reason)
            }
            None => {
                self.write_down(&receipt);
                let events = receipt.ok().expect("it failed, and not with one of the program's errors").events;
                self.audit(&Sent { before, effect, signer, events });
                Ok(())
            }
        }
    }

    pub fn write_down(&mut self, receipt: &Receipt) {
        if let Some(diary) = &mut self.diary {
            diary.push((receipt.clone(), self.world.snapshot.clone()));
        }
    }

    /// Plays on a copy of the world.
    pub fn aside<T>(&mut self, play: impl FnOnce(&mut Self) -> T) -> T {
        let saved = (self.world.clone(), self.records.clone(), self.diary.take());
        let result = play(self);
        (self.world, self.records, self.diary) = saved;
        result
    }
}

pub fn positions_of(snapshot: &Snapshot, trader: Trader) -> Vec<Held> {
    let held = |domain, holding: Holding| Held { market: holding.market, domain, holding };
    let cross = snapshot.accounts[&trader.account].state.positions().iter().map(|it| held(trader.cross(), *it));
    cross
        .chain(snapshot.isolated_positions(&trader.account).map(|it| held(trader.isolated(), it.state.holding)))
        .collect()
}

pub fn atoms(amount: u64) -> Atoms {
    Atoms::unsigned(amount).unwrap()
}

pub fn any_price(side: Side) -> Price {
    Price(if side == Side::Buy { u64::MAX } else { 0 })
}
