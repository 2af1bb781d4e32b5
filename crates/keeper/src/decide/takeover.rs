//! Taking positions onto the keeper's own account.

use super::{
    largest,
    trial::{with_slack, Case, Trial},
    Obstacle, Result, Step,
};
use ballast_client::{
    engine::{
        forced::{take_over, TakeoverTerms},
        Holding, Leverage, Lots,
    },
    program::state::{pauses, roles},
};

impl Trial<'_> {
    /// For the premium of a domain that still has value. One in an expired market is settled instead, for free.
    pub fn take_over(&mut self, case: &Case) -> Result<()> {
        match case.failing {
            Some(holding) if !case.is_bankrupt() && self.prices.market(holding.market)?.price_fixed == 0 => {
                self.take(case, &holding)
            }
            _ => Ok(()),
        }
    }

    /// Only a deficit that the keeper can pay in full: taking the lots that cost nothing would leave all of it on the
    /// few that remain, and so on fewer counterparties.
    pub fn pay_off(&mut self, case: &Case) -> Result<()> {
        let Some(holding) = case.failing.filter(|_| case.is_bankrupt()) else { return Ok(()) };
        if case.health.value.shortfall() > self.bad_debt_left {
            return Err(Obstacle::BadDebtLimit);
        }
        self.take(case, &holding)
    }

    fn take(&mut self, case: &Case, holding: &Holding) -> Result<()> {
        self.buyer_for(case)?;
        let market = self.prices.market(holding.market)?;
        let keeper = self.policy.own_domain(market);
        self.ensure_running(pauses::LIQUIDATIONS)?;
        if market.params.takeover_open_to_all == 0 && !self.has_role(roles::LIQUIDATOR) {
            return Err(Obstacle::NoRole("liquidator"));
        }
        let leverage = match keeper.isolated_in {
            // Nothing but its own margin stands behind an isolated position.
            Some(_) => Leverage(market.max_leverage().0 / 2).max(Leverage::ONE),
            None => Leverage::HIGHEST,
        };
        self.provide_position(keeper)?;
        let terms = |size, max_bad_debt| TakeoverTerms {
            size: Some(size),
            limit: with_slack(market.mark, holding.side()),
            max_bad_debt,
            leverage,
        };
        let tried = largest(holding.size.0, |size| {
            let terms = terms(Lots(size), self.bad_debt_left);
            let tried = self.between(market.id, [case.subject, keeper], |venue, pool, target, keeper| {
                take_over(venue, pool, &mut target.domain(), &mut keeper.domain(), &terms)
            })?;
            self.ensure_within_capital(&tried.parties[1]).map(|()| tried)
        })?;

        // Another of these takeovers may land first, and the keeper's health then needs its market.
        if self.before.always_pass.is_empty() {
            self.before.always_pass = self.failing_markets().into_iter().collect();
        }
        let (size, earned) = (tried.report.closed.size, tried.report.to_liquidator);
        let (wallet, bad_debt) = (self.policy.wallet, earned.shortfall());
        let plan = self.before.liquidate_position(
            wallet,
            keeper.key(),
            market.id,
            case.subject.key(),
            terms(size, bad_debt),
        )?;
        let (kind, money) = match case.is_bankrupt() {
            true => ("pay_off", format!("paying bad debt of {}", self.before.show_quote(bad_debt))),
            false => ("takeover", format!("for a premium of {}", self.before.show_quote(earned))),
        };
        let story = format!("takeover of {} from {}, {money}", self.show(holding, size)?, case.subject);
        self.bad_debt_left = self.bad_debt_left.minus(bad_debt)?;
        let step = Step { bad_debt, ..Step::direct(kind, &[case.subject], plan, story) };
        self.keep(step, Some(tried.books), &tried.parties);
        Ok(())
    }
}
