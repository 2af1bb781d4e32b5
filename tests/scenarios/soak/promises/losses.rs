//! 1. A loss stays in the market that made it.

use super::{Closed, Forced};
use crate::soak::{
    cases::Case,
    game::{Game, ALL_MARKETS},
    invariants::Sent,
};
use ballast_client::{
    engine::Atoms,
    program::{
        events::{PoolAction, TradeKind},
        state::roles,
    },
    DomainKey, Event, Pubkey,
};
use std::collections::HashMap;

/// Where each account's negative balance came from, by the balances that trades report.
#[derive(Clone, Default)]
pub struct Debts {
    accounts: HashMap<Pubkey, Debt>,
    /// A closed market's.
    heirs: HashMap<u16, u16>,
}

#[derive(Clone, Copy, Default)]
struct Debt {
    owed: f64,
    by_market: [f64; ALL_MARKETS as usize],
    /// What no cross trade caused, such as withdrawing funding that is not yet settled, and room for rounding.
    unplaced: f64,
}

impl Debts {
    pub fn bequeath(&mut self, closed: u16, heir: u16) {
        self.heirs.insert(closed, heir);
    }

    /// A repayment counts against all markets alike.
    fn note(&mut self, account: Pubkey, balance: Atoms, market: Option<u16>) {
        let (debt, owed) = (self.accounts.entry(account).or_default(), balance.shortfall().magnitude() as f64);
        if owed < debt.owed {
            let left = owed / debt.owed;
            (debt.by_market, debt.unplaced) = (debt.by_market.map(|part| part * left), debt.unplaced * left);
        } else if owed > debt.owed {
            *market.map_or(&mut debt.unplaced, |market| &mut debt.by_market[usize::from(market)]) += owed - debt.owed;
            debt.unplaced += 4.0 + owed * 1e-12;
        }
        debt.owed = owed;
    }

    /// Whether most of the account's debt arose in this market, or in one to which it is the heir.
    fn falls_to(&self, account: &Pubkey, market: u16) -> bool {
        let debt = self.accounts.get(account).copied().unwrap_or_default();
        let most = debt.by_market.into_iter().fold(0.0, f64::max);
        let answers_for = |origin: &u16| *origin == market || self.heirs.get(origin) == Some(&market);
        (0..ALL_MARKETS).filter(answers_for).any(|origin| debt.by_market[usize::from(origin)] + debt.unplaced >= most)
    }
}

impl Game {
    pub fn a_loss_stays_in_the_market_that_made_it(&mut self, sent: &Sent) {
        self.a_pool_pays_only_for_its_own_market(sent);
        if let Some(forced) = sent.forced(self.snapshot()) {
            self.others_bear_no_more_than_was_lost_there(sent, &forced);
            self.a_pool_pays_only_where_a_position_lost(sent, &forced);
            self.anyone_deleverages_only_profit(sent, &forced);
        }
        self.follow_debts(sent);
    }

    fn a_pool_pays_only_for_its_own_market(&mut self, sent: &Sent) {
        let (after, mut cases) = (self.snapshot(), Vec::new());
        for (&market, entry) in &after.markets {
            let [was, is] = [&sent.before, after].map(|snapshot| snapshot.pools[&entry.address].state.balance);
            if is >= was {
                continue;
            }
            match sent.events.last().filter(|event| *event.source() == entry.address) {
                Some(Event::ClosedOut(_)) => {}
                Some(Event::InsuranceChanged(change)) if change.action == PoolAction::Unstaked => {}
                Some(Event::InsuranceChanged(change)) if change.action == PoolAction::BadDebtAbsorbed => {
                    let deficit = sent.before.health(DomainKey::cross(change.who), 0).unwrap().value.shortfall();
                    assert!(was.minus(is).unwrap() <= deficit, "a pool paid more than the deficit");
                    assert!(self.records.debts.falls_to(&change.who, market), "M{market} paid another market's debt");
                    let is_own = after.accounts[&change.who].state.last_market == market;
                    cases.push(if is_own { Case::DebtAbsorbed } else { Case::DebtAbsorbedByHeir });
                }
                other => panic!("the pool of M{market} paid for {other:?}"),
            }
        }
        self.seen.extend(cases);
    }

    fn others_bear_no_more_than_was_lost_there(&mut self, sent: &Sent, forced: &Forced) {
        let Forced { market, ref closed, .. } = *forced;
        for own in closed {
            // A resolution may close both of an account's domains.
            let both = closed.iter().filter(|it| it.domain.account == own.domain.account);
            let most: i64 = both.map(|it| self.most_to_forgive(sent, forced, it)).sum();
            let forgiven = sent.gain(self.snapshot(), own.domain.account, market);
            assert!(forgiven <= most, "others bore {forgiven} in M{market}, where at most {most} was lost");
            self.saw(Case::DeficitBorne, forgiven > 0);

            let is_bankrupt = sent.before.health(own.domain, market).unwrap().value.is_negative();
            self.saw(Case::BankruptPositionWithoutLoss, is_bankrupt && !own.domain.isolated && self.loss(own) == 0);
        }
    }

    /// Beyond a deficit it may pay for makers who are worse than the mark: in full for a domain that stands alone in
    /// this market, and otherwise only within what the lots closed have lost.
    fn a_pool_pays_only_where_a_position_lost(&self, sent: &Sent, Forced { market, closed, .. }: &Forced) {
        let [was, is] = [&sent.before, self.snapshot()].map(|it| it.pool(*market).unwrap().state.balance.get());
        let is_unbounded = |closed: &Closed| {
            let stands_alone = sent.before.accounts[&closed.domain.account].state.position_count == 1
                && !sent.before.health(closed.domain, *market).unwrap().cash.is_negative();
            closed.domain.isolated || self.loss(closed) > 0 && stands_alone
        };
        let lost: i64 = closed.iter().map(|closed| self.loss(closed)).sum();
        assert!(
            was - is <= lost || closed.iter().any(is_unbounded),
            "M{market} paid {} for a loss of {lost}",
            was - is
        );
    }

    /// That of the lots closed, at the mark.
    fn loss(&self, closed: &Closed) -> i64 {
        closed.part_of(closed.holding.pnl(self.state(closed.holding.market).mark).unwrap().shortfall().magnitude())
    }

    /// The loss of the lots closed, but no more than the deficit. A liquidator who takes the last position also takes
    /// a debt that arose in its market.
    fn most_to_forgive(&self, sent: &Sent, forced: &Forced, closed: &Closed) -> i64 {
        let (health, market) = (sent.before.health(closed.domain, forced.market).unwrap(), forced.market);
        let deficit = health.value.shortfall().get();
        if closed.domain.isolated {
            return deficit;
        }
        let is_flat = self.snapshot().accounts[&closed.domain.account].state.positions().is_empty();
        let takes_debt = forced.report.kind == TradeKind::Takeover
            && is_flat
            && self.records.debts.falls_to(&closed.domain.account, market);
        deficit.min(self.loss(closed) + if takes_debt { health.pending_funding().get() } else { 0 })
    }

    fn anyone_deleverages_only_profit(&mut self, sent: &Sent, Forced { report, market, closed }: &Forced) {
        if report.kind != TradeKind::Deleverage || sent.before.has_role(&sent.signer.unwrap(), roles::KEEPER) {
            return;
        }
        let Some(Event::TradeExecuted(trade)) = sent.events.first() else { panic!("{:?}", sent.events) };
        let domain = DomainKey { account: trade.maker.account, isolated: trade.maker.isolated };
        let other = Closed { domain, holding: sent.before.holding(domain, *market).unwrap(), lots: closed[0].lots };
        let profit = other.part_of(other.holding.pnl(self.state(*market).mark).unwrap().surplus().magnitude());
        let borne = -sent.gain(self.snapshot(), domain.account, *market);
        assert!(borne <= profit, "a caller with no role took {borne} from a profit of {profit}");
        self.saw(Case::DeleveragedByAnyone, borne > 0);
    }

    fn follow_debts(&mut self, sent: &Sent) {
        let (after, debts) = (&self.world.snapshot, &mut self.records.debts);
        for event in &sent.events {
            let Event::TradeExecuted(trade) = event else { continue };
            let market = after.market_at(&trade.market).unwrap().id();
            for party in [trade.taker, trade.maker] {
                debts.note(party.account, party.standing.balance, (!party.isolated).then_some(market));
            }
        }
        for (address, account) in &after.accounts {
            debts.note(*address, account.state.cash, None);
        }
    }
}
