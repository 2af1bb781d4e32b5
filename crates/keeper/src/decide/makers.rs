//! The two ways in which makers take the position. The engine runs here with no makers: if liquidity is all that it
//! misses, a relayer is asked.

use super::{
    trial::{Case, Party, Trial},
    Ask, Delivery, Obstacle, Result, Step,
};
use crate::Subject;
use ballast_client::{
    engine::{
        self,
        forced::{liquidatable_size, liquidate_with_orders, Resolution, Threshold},
        sweep::Sweep,
        Atoms, Error,
    },
    program::{
        makers::MAX_BATCH,
        state::{pauses, roles},
    },
};
use std::collections::BTreeMap;

/// The other half of an instruction's batch is left for makers.
const DOMAINS_A_RESOLUTION: usize = MAX_BATCH / 2;

pub(super) fn no_makers(_: &mut Sweep) -> engine::Result<()> {
    Ok(())
}

impl Trial<'_> {
    pub fn with_orders(&mut self, case: &Case) -> Result<()> {
        let Some(holding) = case.failing else { return Ok(()) };
        self.ensure_running(pauses::LIQUIDATIONS)?;
        if case.subject.account == self.policy.account {
            return Err(Obstacle::OwnAccount);
        }
        let (market, mut target) = (holding.market, self.party(case.subject)?);
        let tried = self
            .on_books(market, |venue, pool| liquidate_with_orders(venue, pool, &mut target.domain(), None, no_makers));
        match tried {
            Ok(_) | Err(Obstacle::Rule(Error::InsufficientLiquidity)) => {}
            Err(obstacle) => return Err(obstacle),
        }
        let (size, _) = self.on_books(market, |venue, _| liquidatable_size(venue, &target.domain()))?;
        let story = format!("liquidation with orders of {} of {}", self.show(&holding, size)?, case.subject);
        let ask = Ask::Liquidation { market, target: case.subject, size };
        self.ask("with_orders", &[case.subject], ask, story)
    }

    /// The market whose resolution would include the domain.
    pub fn admit(&self, case: &Case) -> Result<Option<u16>> {
        let Some(holding) = case.failing else { return Ok(None) };
        self.ensure_running(pauses::LIQUIDATIONS)?;
        let mut party = self.party(case.subject)?;
        let (included, _) =
            self.on_books(holding.market, |venue, _| Resolution::begin(venue)?.include(venue, &mut party.domain()))?;
        if !self.has_role(roles::KEEPER) {
            return Err(Obstacle::NoRole("keeper"));
        }
        match included {
            Some(_) => Ok(Some(holding.market)),
            None if self.is_above_backstop(case) => Err(Obstacle::AboveBackstop),
            None => {
                let is_stale = Threshold::Backstop.check(&party.domain(), &self.prices) == Err(Error::StalePrice);
                Err(if is_stale { Error::StalePrice } else { Error::AssetsRemain }.into())
            }
        }
    }

    /// Whether it is failing in a market with a penalty, and too well off for a resolution there.
    pub fn is_above_backstop(&self, case: &Case) -> bool {
        let market = case.failing.and_then(|holding| self.prices.market(holding.market).ok());
        let check = |mut party: Party| Threshold::Backstop.check(&party.domain(), &self.prices.of_any_age());
        market.is_some_and(|market| market.safeguards.has_penalty())
            && self.party(case.subject).is_ok_and(|party| check(party) == Err(Error::NotLiquidatable))
    }

    /// Batches the admitted domains by market. Returns the obstacles.
    pub fn resolve(&mut self, admitted: &[(u16, Subject)]) -> Vec<(Subject, Obstacle)> {
        let mut by_market = BTreeMap::<u16, Vec<Subject>>::new();
        admitted.iter().for_each(|(market, subject)| by_market.entry(*market).or_default().push(*subject));
        let mut obstacles = Vec::new();
        for (market, subjects) in by_market {
            for batch in subjects.chunks(DOMAINS_A_RESOLUTION) {
                if let Err(obstacle) = self.resolve_batch(market, batch) {
                    obstacles.extend(batch.iter().map(|subject| (*subject, obstacle.clone())));
                }
            }
        }
        obstacles
    }

    fn resolve_batch(&mut self, market: u16, batch: &[Subject]) -> Result<()> {
        let mut parties = batch.iter().map(|subject| self.party(*subject)).collect::<Result<Vec<_>>>()?;
        let tried = self.on_books(market, |venue, pool| {
            let mut resolution = Resolution::begin(venue)?;
            parties.iter_mut().try_for_each(|party| resolution.include(venue, &mut party.domain()).map(drop))?;
            resolution.finish(venue, pool, no_makers)
        });
        let names: Vec<_> = batch.iter().map(Subject::to_string).collect();
        let story = format!("resolution in {} of {}", self.before.market(market)?.name, names.join(", "));
        match tried {
            Ok((_, books)) => {
                let domains: Vec<_> = batch.iter().map(Subject::key).collect();
                let plan = self.before.resolve_positions(self.policy.wallet, market, &domains, &[])?;
                let step = Step::direct("resolution", batch, plan, format!("{story}, which net to nothing"));
                self.keep(step, Some(books), &parties);
                Ok(())
            }
            Err(Obstacle::Rule(Error::InsufficientLiquidity)) => {
                self.ask("resolution", batch, Ask::Resolution { market, targets: batch.into() }, story)
            }
            Err(obstacle) => Err(obstacle),
        }
    }

    pub fn ask(&mut self, kind: &'static str, subjects: &[Subject], ask: Ask, story: String) -> Result<()> {
        if !self.policy.has_relayer {
            return Err(Obstacle::NoRelayer);
        }
        let delivery = Delivery::Quoted(ask);
        self.steps.push(Step { kind, story, subjects: subjects.into(), delivery, bad_debt: Atoms::ZERO });
        Ok(())
    }
}
