//! 2. With a penalty set, a liquidation takes no more than it must, and can use a real book.

use super::{share_down, share_up, Closed, Forced};
use crate::soak::{
    cases::Case,
    game::{Game, Held},
    invariants::Sent,
};
use ballast_client::{
    engine::{market::modes, AccountState, Atoms, Error, Health, Holding, Side},
    program::events::TradeKind,
    DomainKey, Snapshot,
};

/// The requirements of one of a domain's positions, as if it held no other.
fn alone(snapshot: &Snapshot, domain: DomainKey, holding: Holding) -> Health {
    if domain.isolated {
        return snapshot.health(domain, holding.market).unwrap();
    }
    let mut account = AccountState { position_count: 1, ..AccountState::default() };
    account.positions[0] = holding;
    Health::cross(&account, &snapshot.prices().of_any_age()).unwrap()
}

impl Game {
    pub fn a_liquidation_takes_no_more_than_it_must(&mut self, sent: &Sent) {
        let Some(Forced { report, market, closed }) = sent.forced(self.snapshot()) else { return };
        let state = self.state(market);
        for closed in closed {
            let health = sent.before.health(closed.domain, market).unwrap();
            assert!(health.value < health.maintenance, "a sound domain was closed out: {health:?}");
            if !state.safeguards.has_penalty() || health.value.is_negative() {
                continue;
            }
            if report.kind == TradeKind::SafetyProvision {
                assert!(3 * health.value.get() < 2 * health.maintenance.get(), "resolved too early: {health:?}");
                self.saw(Case::BackstopResolved, true);
                continue;
            }
            let needed = self.needed(sent, &closed, &health);
            assert!(closed.lots <= needed, "{} lots went where {needed} were needed: {health:?}", closed.lots);
            self.saw(Case::LiquidationCutToNeed, closed.lots == needed && needed < closed.holding.size.0);

            let penalty = share_up(closed.lots * state.mark.0, state.safeguards.liquidation_penalty) as i64;
            let paid = -sent.gain(self.snapshot(), closed.domain.account, market);
            assert!(paid <= penalty, "a liquidation cost {paid}, and the penalty is {penalty}");
            self.saw(Case::PenaltyCharged, paid == penalty);
        }
    }

    /// The lots that bring the domain halfway from its maintenance to its initial margin, after the penalty.
    fn needed(&self, sent: &Sent, &Closed { domain, holding, .. }: &Closed, health: &Health) -> u64 {
        let (state, size, own) = (self.state(holding.market), holding.size.0, alone(&sent.before, domain, holding));
        let penalty = share_up(size * state.mark.0, state.safeguards.liquidation_penalty) as i64;
        let lacking = health.initial.get() + health.maintenance.get() - 2 * health.value.get();
        let freed = own.initial.get() + own.maintenance.get() - 2 * penalty;
        if freed <= lacking {
            return size;
        }
        let needed = (u128::from(size) * lacking as u128).div_ceil(freed as u128) as u64;
        if size - needed < state.safeguards.min_size.0 {
            size
        } else {
            needed
        }
    }

    /// A maker who is a whole penalty worse than the mark will do, if the domain can pay for that. If it cannot and
    /// its one position has lost, the pool pays.
    pub fn a_liquidation_can_use_a_real_book(&mut self, domain: DomainKey, market: u16) {
        let Some(held @ Held { market, holding, .. }) = self.next_in_line(domain, market) else { return };
        let (state, health) = (self.state(market), self.health(domain, market));
        let room = share_down(state.mark.0, state.safeguards.liquidation_penalty.min(state.params.price_band));
        let price = if holding.side() == Side::Buy { state.mark.0 - room } else { state.mark.0 + room };
        let allowed = state.params.liquidation_modes & modes::WITH_ORDERS != 0 && state.price_fixed == 0;
        if !allowed || room == 0 || price > state.spec.max_price.0 {
            return;
        }

        let (slippage, loss) = (i128::from(room * holding.size.0), i128::from(self.pnl(&held).shortfall().get()));
        let own = i128::from(alone(self.snapshot(), domain, holding).maintenance.get());
        let can_pay = i128::from(health.value.get()) * own >= slippage * i128::from(health.maintenance.get())
            && i128::from(health.collateral().unwrap().get()) - loss > slippage;
        let stands_alone = self.held_by(domain, market).len() == 1 && self.assets_of(domain).is_empty();
        let pool_pays = stands_alone && loss > 0 && !health.cash.is_negative();
        if !can_pay && !pool_pays {
            return;
        }
        let outcome = self.aside(|game| {
            if !can_pay {
                game.refill(market).unwrap();
            }
            let ((size, makers), by) = (game.rescuers_order(held, price), game.rescuer);
            game.send(game.snapshot().liquidate_position_with_orders(
                by.wallet,
                by.account,
                market,
                domain,
                Some(size),
                &makers,
            ))
        });
        let is_limited = !can_pay && state.params.insurance_draw_limit != Atoms::MAX_BALANCE;
        let excused = is_limited && outcome == Err(Error::InsuranceExhausted);
        assert!(outcome.is_ok() || excused, "a maker {room} from the mark gives {outcome:?}: {health:?}");
        self.saw(Case::BookWorseThanMark, outcome.is_ok());
    }
}
