//! Promise 1: a loss stays in the market that made it.

use super::{Case, Way};
use crate::{
    property::{
        reckoning::{divided_up, flagged_since, share_up, Reckoning},
        Game,
    },
    world::*,
};
use ballast_engine::{
    forced::{Caller, Closed},
    sweep::Offer,
};

/// Where a cross account's debt arose. Repayments count against all markets alike.
#[derive(Default)]
pub struct Debt {
    by_market: [f64; MARKETS],
    /// The atoms by which the engine's own rounding may differ.
    rounding: f64,
    /// The debt rose and fell within one step, arose in more markets than an account remembers, or is an advance on
    /// funding that a position has earned and not settled.
    is_unclear: bool,
}

impl Debt {
    fn arose_mostly_in(&self, market: usize) -> bool {
        let most = self.by_market.iter().copied().fold(0.0, f64::max);
        self.is_unclear || self.by_market[market] + self.rounding >= most * (1.0 - 1e-9)
    }
}

impl Game {
    pub(super) fn trace_debts(&mut self) {
        let fills = self.world.offers.iter().filter(|offer| matches!(offer, Offer::Filled(_))).count();
        for who in (0..TRADERS).map(Who::cross) {
            let [was, is] = [&self.before, &self.world].map(|world| (-world.cash(who)).max(0) as f64);
            let debt = &mut self.record.debts[who.trader];
            if is == 0.0 {
                *debt = Debt::default();
                continue;
            }
            let traded = |market: &usize| self.before.holding(*market, who) != self.world.holding(*market, who);
            let traded = (0..self.world.markets.len()).find(traded);
            if is > was {
                match traded {
                    Some(market) => debt.by_market[market] += is - was,
                    None => {
                        assert_eq!(Reckoning::of(&self.world, 0, who).debt(), 0, "a debt arose in no market");
                        debt.is_unclear = true;
                    }
                }
            } else {
                debt.by_market.iter_mut().for_each(|part| *part *= is / was);
            }
            if let Some(market) = traded {
                let origins = (0..MARKETS).filter(|it| *it == market || debt.by_market[*it] > 0.0).count();
                let may_have_turned = fills > 1 || [RELAYER, KEEPER].contains(&who);
                debt.is_unclear |= origins > 4 || origins > 1 && may_have_turned;
                debt.rounding += 4.0;
                let (named, is_divided) = (self.world.account(who).last_market, origins > 1 && !debt.is_unclear);
                assert!(debt.arose_mostly_in(named.into()), "{named} answers for {:?}", debt.by_market);
                self.record.count_if(is_divided, Case::DebtFromSeveralMarkets);
            }
        }
    }

    fn pool_paid(&self, market: usize) -> i128 {
        (self.before.insurance(market) - self.world.insurance(market)).into()
    }

    /// No other market's pool or fees pay, and no trader who has no part in this market.
    fn no_outsider_paid(&self, market: usize) {
        for other in (0..self.world.markets.len()).filter(|other| *other != market) {
            assert_eq!((self.pool_paid(other), self.world.fees(other)), (0, self.before.fees(other)));
        }
        for who in (0..TRADERS).map(Who::cross).filter(|who| self.has_changed(*who)) {
            let traded = [who, who.isolated()].map(|it| self.before.size(market, it) != self.world.size(market, it));
            assert!(traded != [false; 2] || self.wealth_gained(who) >= 0, "{who:?} paid without trading");
        }
    }

    /// The most that this market may cover of a domain's deficit for `size` lots.
    pub(super) fn due_from(market: usize, who: Who, was: &Reckoning, size: i128) -> i128 {
        if who.is_isolated || was.value >= 0 {
            return was.deficit();
        }
        let loss = was.leg(market).unwrap().loss_of(size);
        divided_up(was.deficit() * loss, was.losses + was.debt()).min(loss)
    }

    pub(super) fn loss_stayed_in_its_market(
        &mut self,
        market: usize,
        who: Who,
        way: Way,
        was: &Reckoning,
        size: i128,
        covered: i128,
    ) {
        self.no_outsider_paid(market);
        let (leg, pool_paid) = (was.leg(market).unwrap(), self.pool_paid(market));
        let has_lost = who.is_isolated || leg.pnl < 0;
        let mut due = Self::due_from(market, who, was, size);
        match way {
            Way::WithOrders { .. } => {
                let penalty = self.before.markets[market].safeguards.liquidation_penalty;
                let slippage = if has_lost { share_up(leg.notional / leg.size * size, penalty) } else { 0 };
                assert!(pool_paid <= due + slippage, "the pool paid {pool_paid} for {size} of {was:?}");
                assert!(!was.has_other_troubles(who) || pool_paid <= leg.loss_of(size), "{pool_paid} for {was:?}");
            }
            // A liquidator chooses to pay: these lots' loss, and with the last of all a debt that arose here.
            Way::Takeover { .. } => {
                assert!(pool_paid <= 0, "a takeover cost the pool");
                let is_last = was.legs.len() == 1 && size == leg.size;
                let takes_debt = who.is_isolated || is_last && self.record.debts[who.trader].arose_mostly_in(market);
                due = was.deficit().min(leg.loss_of(size) + if takes_debt { was.debt() } else { 0 });
            }
            Way::Deleveraging { against, caller } => {
                let borne = -self.wealth_gained(against);
                assert!(pool_paid >= 0 && borne >= 0 && pool_paid + borne == covered, "{pool_paid} + {borne}");
                if caller == Caller::Anyone {
                    let other = *Reckoning::of(&self.before, market, against).leg(market).unwrap();
                    assert!(borne * other.size <= other.pnl.max(0) * size, "{other:?} bore {borne} on {size}");
                    let since = flagged_since(&self.before, market, who);
                    assert!(since != 0 && self.world.now >= since + 60, "anyone deleveraged too early");
                    self.record.count_if(borne > 0, Case::LossBorneAtAnyonesCall);
                }
            }
        }
        assert!(covered <= due, "{covered} was covered for {size} of {was:?}");
        assert!(covered.max(pool_paid) <= 0 || !was.has_assets_worth_selling(), "others paid before its assets");
        self.count_deficit(was, covered, has_lost);
    }

    pub(super) fn resolved_losses_stayed_in_their_market(
        &mut self,
        market: usize,
        included: &[(Who, Closed)],
        domains: &[Reckoning],
    ) {
        self.no_outsider_paid(market);
        let (mut covered, mut net, mut most, mut losing) = (0, 0, 0, [0; 2]);
        for ((who, closed), was) in included.iter().zip(domains) {
            let (leg, own) = (was.leg(market).unwrap(), -i128::from(closed.paid.get()));
            // One trader's two domains share a cross balance, so only a lone one's gain can be read from it.
            if included.iter().filter(|(other, _)| other.trader == who.trader).count() == 1 {
                assert_eq!(own, self.wealth_gained(*who));
                assert!(own <= Self::due_from(market, *who, was, leg.size), "{own} was covered for {was:?}");
            }
            assert!(own <= 0 || !was.has_assets_worth_selling(), "others paid before its assets");
            let has_lost = who.is_isolated || leg.pnl < 0;
            (covered, net) = (covered + own, net + if leg.side == Buy { leg.size } else { -leg.size });
            losing[leg.side as usize] += if has_lost { leg.size } else { 0 };
            most += if has_lost && !was.has_other_troubles(*who) { MAX_BALANCE.into() } else { leg.loss_of(leg.size) };
            self.count_deficit(was, own, has_lost);
        }
        if self.pool_paid(market) > covered.max(0) {
            assert!(net.abs() <= losing[usize::from(net < 0)], "the pool paid slippage on lots without a loss");
            assert!(self.pool_paid(market) <= most, "the pool paid more than the batch lost here");
            assert!(!domains.iter().any(Reckoning::has_assets_worth_selling), "the pool paid before their assets");
        }
    }

    fn count_deficit(&mut self, was: &Reckoning, covered: i128, has_lost: bool) {
        let losses = was.legs.iter().filter(|leg| leg.pnl < 0).count() + usize::from(was.debt() > 0);
        self.record.count_if(covered > 0, Case::DeficitCovered);
        self.record.count_if(covered > 0 && losses > 1, Case::DeficitDividedAmongLosses);
        self.record.count_if(was.value < 0 && !has_lost, Case::BankruptPositionWithoutLossClosed);
    }

    pub fn debt_fell_where_it_arose(&mut self, market: usize, who: Who) {
        self.no_outsider_paid(market);
        let (was, debt) = (Reckoning::of(&self.before, 0, who), &self.record.debts[who.trader]);
        let answers_for = |origin: usize| origin == market || market == ETH && self.record.is_closed[origin];
        let arose_here = (0..MARKETS).any(|origin| answers_for(origin) && debt.arose_mostly_in(origin));
        assert!(arose_here, "market {market} paid a debt that arose as {:?}", debt.by_market);
        assert!(self.pool_paid(market) <= was.deficit() && !was.has_assets_worth_selling(), "{was:?}");
        self.record.count_if(!debt.is_unclear, Case::DebtAbsorbed);
    }
}
