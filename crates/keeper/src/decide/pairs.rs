//! Closing a position against opposite ones: settlement at expiry, and deleveraging with its flag.

use super::{
    largest,
    trial::{Case, Party, Trial},
    Obstacle, Result, Step,
};
use crate::{ledger::is_expired, Subject};
use ballast_client::{
    engine::{
        self,
        dated::{settle, Leg, Pair},
        forced::{deleverage, ensure_deleverage_open_to_all, flag_bankrupt, Caller},
        Domain, Error, Holding, Lots,
    },
    program::state::{pauses, roles},
};

struct Both<'a>(&'a mut Party, &'a mut Party);

impl Pair for Both<'_> {
    fn with<T>(&mut self, leg: Leg, action: impl FnOnce(&mut Domain) -> engine::Result<T>) -> engine::Result<T> {
        action(&mut if leg == Leg::Second { self.1.domain() } else { self.0.domain() })
    }
}

impl Trial<'_> {
    /// A bankrupt position is deleveraged instead.
    pub fn settle(&mut self, case: &Case) -> Result<()> {
        let due = |holding: &&Holding| is_expired(holding, &self.prices) && self.serves(holding.market);
        let Some(holding) = case.holdings.iter().find(due).filter(|_| !case.is_bankrupt()) else { return Ok(()) };
        self.ensure_running(pauses::TRADING)?;
        let market = holding.market;
        let mut opposite: Vec<_> = self.after.holdings(market).filter(|(_, it)| it.side() != holding.side()).collect();
        opposite.sort_by_key(|(domain, other)| (std::cmp::Reverse(other.size), *domain));

        self.against(holding, opposite, |trial, other, most| {
            let tried = trial.between(market, [case.subject, other], |venue, _, first, second| {
                settle(venue, &mut Both(first, second), Some(most))
            })?;
            let plan = trial.before.settle_positions(market, case.subject.key(), other.key(), Some(most))?;
            let story = format!("settlement of {} of {} against {other}", trial.show(holding, most)?, case.subject);
            trial.keep(
                Step::direct("settlement", &[case.subject, other], plan, story),
                Some(tried.books),
                &tried.parties,
            );
            Ok(most)
        })
    }

    /// Without the keeper role it flags the domain, and deleverages once the market's delay has passed.
    pub fn deleverage(&mut self, case: &Case) -> Result<()> {
        let Some(holding) = case.failing else { return Ok(()) };
        let (market, wallet) = (holding.market, self.policy.wallet);
        if !case.is_bankrupt() {
            return Err(Error::NotBankrupt.into());
        }
        if !self.has_role(roles::KEEPER) {
            if !case.flagged {
                return self.flag(case, "flag", format!("bankruptcy flag on {}, which starts the delay", case.subject));
            }
            let mut target = self.party(case.subject)?;
            self.on_books(market, |venue, _| ensure_deleverage_open_to_all(venue, &mut target.domain()))?;
        }
        self.ensure_running(pauses::LIQUIDATIONS)?;
        let caller = if self.has_role(roles::KEEPER) { Caller::Keeper } else { Caller::Anyone };
        let mut ranked = self.after.deleverage_ranking(market, holding.side().opposite())?;
        ranked.retain(|(domain, _)| domain.account != case.subject.account);

        self.against(&holding, ranked, |trial, other, most| {
            let tried = largest(most.0, |size| {
                trial.between(market, [case.subject, other], |venue, pool, target, other| {
                    deleverage(venue, pool, &mut target.domain(), &mut other.domain(), Some(Lots(size)), caller)
                })
            })?;
            let (done, size) = (tried.report, tried.report.closed.size);
            let plan = trial.before.deleverage_position(wallet, market, case.subject.key(), other.key(), Some(size))?;
            let story = format!(
                "deleveraging of {} of {} against {other}, which bears {} while insurance pays {}",
                trial.show(&holding, size)?,
                case.subject,
                trial.before.show_quote(done.from_counterparty),
                trial.before.show_quote(done.from_pool),
            );
            trial.keep(Step::direct("deleverage", &[case.subject], plan, story), Some(tried.books), &tried.parties);
            Ok(size)
        })
    }

    /// A flag left on a domain that has recovered would open its next bankruptcy to all at once.
    pub fn clear_flag(&mut self, case: &Case) -> Result<()> {
        if !case.flagged || case.is_bankrupt() {
            return Ok(());
        }
        self.flag(
            case,
            "clear_flag",
            format!("clearing of the bankruptcy flag on {}, which has recovered", case.subject),
        )
    }

    pub fn flag(&mut self, case: &Case, kind: &'static str, story: String) -> Result<()> {
        let mut party = self.party(case.subject)?;
        flag_bankrupt(&mut party.domain(), &self.prices)?;
        let plan = self.before.flag_bankrupt(case.subject.key(), case.subject.isolated_in.unwrap_or_default())?;
        self.keep(Step::direct(kind, &[case.subject], plan, story), None, &[party]);
        Ok(())
    }

    /// Offers what is left of a position to each opposite one in turn. `close` returns how much it took.
    fn against(
        &mut self,
        holding: &Holding,
        opposite: Vec<(ballast_client::DomainKey, Holding)>,
        mut close: impl FnMut(&mut Self, Subject, Lots) -> Result<Lots>,
    ) -> Result<()> {
        let (mut left, mut first_obstacle) = (holding.size, None);
        for (domain, other) in opposite {
            match close(self, Subject::of(domain, holding.market), left.min(other.size)) {
                Ok(size) => left = left.minus(size)?,
                Err(obstacle) => drop(first_obstacle.get_or_insert(obstacle)),
            }
            if left.is_zero() {
                break;
            }
        }
        match first_obstacle {
            _ if left < holding.size => Ok(()),
            Some(obstacle @ Obstacle::Rule(Error::StalePrice | Error::AssetsRemain | Error::LossExceedsProfit)) => {
                Err(obstacle)
            }
            _ => Err(Obstacle::NoCounterparty),
        }
    }
}
