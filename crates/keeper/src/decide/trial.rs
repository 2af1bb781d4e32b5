//! Copies of accounts for the engine to act on. A step that is chosen is kept, so later steps see what it did.

use super::{Obstacle, Policy, Result, Step};
use crate::{ledger::next_in_line, Subject};
use ballast_client::{
    engine::{
        self, AccountState, Atoms, Domain, Health, Holding, IsolatedState, Lots, Pool, Prices, Side, Status, Totals,
        Venue,
    },
    program::state::Position,
    Pubkey, Snapshot,
};
use std::collections::BTreeSet;

pub(super) struct Trial<'a> {
    /// The chain as it was read. Transactions are built from it, since they may land in any sequence.
    pub before: Snapshot,
    /// With the steps so far.
    pub after: Snapshot,
    pub policy: &'a Policy,
    pub prices: Prices<'a>,
    pub bad_debt_left: Atoms,
    pub subjects: &'a [Subject],
    pub steps: Vec<Step>,
}

/// A domain as the steps so far leave it.
pub(super) struct Case {
    pub subject: Subject,
    /// At prices of any age, so that a stale price shows up as an obstacle.
    pub health: Health,
    pub flagged: bool,
    pub holdings: Vec<Holding>,
    /// The position to close out, if the domain is below maintenance and this keeper serves that market.
    pub failing: Option<Holding>,
}

impl Case {
    pub fn is_bankrupt(&self) -> bool {
        self.health.status() == Status::Bankrupt
    }
}

#[derive(Clone, Copy)]
pub(super) struct Party {
    pub subject: Subject,
    pub account: AccountState,
    position: Option<IsolatedState>,
}

impl Party {
    pub fn domain(&mut self) -> Domain<'_> {
        Domain { account: &mut self.account, isolated: self.position.as_mut() }
    }

    fn capital(&self, prices: &Prices) -> engine::Result<Atoms> {
        self.position.map_or_else(|| cross_capital(&self.account, prices), |position| Ok(position.margin))
    }
}

/// What a forced trade writes in its market.
#[derive(Clone, Copy)]
pub(super) struct Books {
    market: u16,
    totals: Totals,
    pub pool: Pool,
}

/// A forced trade that the engine has accepted.
pub(super) struct Tried<T> {
    pub report: T,
    pub books: Books,
    pub parties: [Party; 2],
}

impl<'a> Trial<'a> {
    pub fn new(snapshot: &Snapshot, policy: &'a Policy, prices: Prices<'a>, subjects: &'a [Subject]) -> Self {
        let (before, after, bad_debt_left) = (snapshot.clone(), snapshot.clone(), policy.bad_debt_limit);
        Self { before, after, policy, prices, bad_debt_left, subjects, steps: Vec::new() }
    }

    /// `None` if the domain no longer exists.
    pub fn case(&self, subject: Subject) -> Option<Case> {
        let (mut party, prices) = (self.party(subject).ok()?, self.prices.of_any_age());
        let health = party.domain().health(&prices).ok()?;
        let (holdings, flagged_at) = match party.position {
            Some(own) => (Vec::from_iter(Some(own.holding).filter(Holding::is_open)), own.bankrupt_since),
            None => (party.account.positions().to_vec(), party.account.bankrupt_since),
        };
        let next = next_in_line(&holdings, &health, &self.prices).into_iter().find(|it| self.serves(it.market));
        let failing = next.filter(|_| health.status().is_liquidatable());
        Some(Case { subject, health, flagged: flagged_at != 0, holdings, failing })
    }

    /// The markets in which any of the domains is to be closed out.
    pub fn failing_markets(&self) -> BTreeSet<u16> {
        self.subjects.iter().filter_map(|subject| Some(self.case(*subject)?.failing?.market)).collect()
    }

    pub fn serves(&self, market: u16) -> bool {
        self.before.market(market).is_ok_and(|market| self.policy.serves(market))
    }

    pub fn ensure_running(&self, pause: u8) -> Result<()> {
        Ok(self.before.exchange.ensure_running(pause)?)
    }

    pub fn has_role(&self, role: u8) -> bool {
        self.before.has_role(&self.policy.wallet, role)
    }

    pub fn party(&self, subject: Subject) -> Result<Party> {
        let position = |market| self.after.position(&subject.account, market).ok_or(engine::Error::NoPosition);
        let position = subject.isolated_in.map(position).transpose()?.map(|position| position.state);
        Ok(Party { subject, account: self.after.account(&subject.account)?.state, position })
    }

    /// Gives an isolated domain the empty position that its first transaction will create.
    pub fn provide_position(&mut self, subject: Subject) -> Result<()> {
        if let Some(market) = subject.isolated_in {
            let address = self.before.position_address(&subject.account, market)?;
            let empty = Position { state: IsolatedState::empty(market), ..bytemuck::Zeroable::zeroed() };
            self.after.positions.entry((subject.account, market)).or_insert((address, empty));
        }
        Ok(())
    }

    pub fn books(&self, market: u16) -> Result<Books> {
        Ok(Books { market, totals: self.after.market_totals(market)?.state, pool: self.after.pool(market)?.state })
    }

    /// Runs a rule on a copy of a market's books.
    pub fn on_books<T>(
        &self,
        market: u16,
        rule: impl FnOnce(&mut Venue, &mut Pool) -> engine::Result<T>,
    ) -> Result<(T, Books)> {
        let mut books = self.books(market)?;
        let mut venue = Venue { market: self.prices.market(market)?, totals: &mut books.totals, prices: self.prices };
        Ok((rule(&mut venue, &mut books.pool)?, books))
    }

    /// Runs a rule between copies of two domains.
    pub fn between<T>(
        &self,
        market: u16,
        [first, second]: [Subject; 2],
        rule: impl FnOnce(&mut Venue, &mut Pool, &mut Party, &mut Party) -> engine::Result<T>,
    ) -> Result<Tried<T>> {
        let (mut first, mut second) = (self.party(first)?, self.party(second)?);
        let (report, books) = self.on_books(market, |venue, pool| rule(venue, pool, &mut first, &mut second))?;
        Ok(Tried { report, books, parties: [first, second] })
    }

    pub fn keep(&mut self, step: Step, books: Option<Books>, parties: &[Party]) {
        self.steps.push(step);
        // Two parties may share an account. The cross one knows its positions, so it is written last.
        let (isolated, cross): (Vec<_>, Vec<_>) = parties.iter().partition(|party| party.position.is_some());
        for &Party { subject, account, position } in isolated.into_iter().chain(cross) {
            self.after.accounts.entry(subject.account).and_modify(|stored| stored.state = account);
            if let Some((market, position)) = subject.isolated_in.zip(position) {
                self.after.positions.entry((subject.account, market)).and_modify(|stored| stored.1.state = position);
            }
        }
        if let Some((books, market)) = books.and_then(|books| Some((books, self.before.markets.get(&books.market)?))) {
            self.after.totals.entry(market.address).and_modify(|stored| stored.state = books.totals);
            self.after.pools.entry(market.address).and_modify(|stored| stored.state = books.pool);
        }
    }

    /// The keeper's own cross domain, if it may spend on this one.
    pub fn buyer_for(&self, case: &Case) -> Result<Subject> {
        match self.policy {
            Policy { capital_limit: Atoms::ZERO, .. } => Err(Obstacle::NoCapital),
            Policy { account, .. } if *account == case.subject.account => Err(Obstacle::OwnAccount),
            Policy { account, .. } => Ok(Subject::cross(*account)),
        }
    }

    /// A step may leave the keeper above its limit only if it frees capital.
    pub fn ensure_within_capital(&self, keeper: &Party) -> Result<()> {
        let before = capital_in_use(&self.after, &self.policy.account, &self.prices)?;
        let rest = before.minus(self.party(keeper.subject)?.capital(&self.prices)?)?;
        let within = rest.plus(keeper.capital(&self.prices)?)? <= before.max(self.policy.capital_limit);
        within.then_some(()).ok_or(Obstacle::CapitalLimit)
    }

    /// Such as "long 1.5 SOL-PERP at 140".
    pub fn show(&self, holding: &Holding, size: Lots) -> Result<String> {
        let market = self.before.market(holding.market)?;
        let side = if holding.side() == Side::Buy { "long" } else { "short" };
        let (size, mark) = (market.units.show_size(size), market.units.show_price(market.state().mark));
        Ok(format!("{side} {size} {} at {mark}", market.name))
    }
}

/// What the keeper's cross domain ties up, with its margin in the markets that allow only isolated positions.
pub(crate) fn capital_in_use(snapshot: &Snapshot, account: &Pubkey, prices: &Prices) -> Result<Atoms> {
    let mut sum = cross_capital(&snapshot.account(account)?.state, prices)?;
    for position in snapshot.isolated_positions(account).map(|position| &position.state) {
        if prices.market(position.holding.market)?.safeguards.isolated_only != 0 {
            sum = sum.plus(position.margin)?;
        }
    }
    Ok(sum)
}

/// The initial margin of an account's positions, and what its collateral assets would cost to buy.
fn cross_capital(account: &AccountState, prices: &Prices) -> engine::Result<Atoms> {
    account.assets().iter().try_fold(Health::cross(account, &prices.of_any_age())?.initial, |sum, held| {
        let asset = prices.asset(held.asset)?;
        sum.plus(Atoms::unsigned(asset.sale_price()?.0)?.scaled(held.amount, asset.unit, engine::Round::Up)?)
    })
}

/// A limit half a percent beyond a price, so that a tick of the oracle on the way does not fail the transaction.
pub(super) fn with_slack(price: engine::Price, side: Side) -> engine::Price {
    let slack = price.0 / 200;
    engine::Price(if side == Side::Buy { price.0.saturating_add(slack) } else { price.0.saturating_sub(slack) })
}
