//! The invariants beyond the five promises, and beyond those that the world audits after every step of every test.

use super::{
    promises::Case,
    reckoning::{flagged_since, share_up, Reckoning},
    setup::DATED,
    Game, Kind,
};
use crate::world::*;

impl Game {
    pub fn check_invariants(&mut self, kind: Kind) {
        for (market, who) in self.world.domains() {
            if kind == Kind::Repricing || self.has_changed(who) {
                self.health_is_as_reckoned(market, who, kind);
            }
        }
        if kind == Kind::Forced {
            self.pools_kept_their_draw_limits();
        }
        (0..self.world.markets.len()).for_each(|market| self.switches_held(market));
        self.outflow_kept_its_limit();
    }

    pub fn has_changed(&self, who: Who) -> bool {
        bytemuck::bytes_of(&self.before.traders[who.trader]) != bytemuck::bytes_of(&self.world.traders[who.trader])
    }

    /// And at the same prices, no action of anyone's hands a domain to the liquidators.
    fn health_is_as_reckoned(&self, market: usize, who: Who, kind: Kind) {
        let (is, own) = (self.world.health(market, who), Reckoning::of(&self.world, market, who));
        let sums = [is.cash, is.value, is.losses, is.initial, is.maintenance].map(|sum| i128::from(sum.get()));
        assert_eq!(sums, [own.cash, own.value, own.losses, own.initial, own.maintenance], "{who:?}");
        let has_tiers = self.world.markets[market].safeguards.tiers().count() > 0;
        assert!(who.is_isolated && !has_tiers || is.required >= is.initial, "{who:?}: {is:?}");
        if kind != Kind::Repricing && is.status().is_liquidatable() {
            let was = self.before.health(market, who);
            assert!(was.status().is_liquidatable(), "{who:?}: {was:?} became {is:?}");
        }
    }

    fn pools_kept_their_draw_limits(&mut self) {
        let (now, draws) = (self.world.now, &mut self.record.draws);
        draws.retain(|(_, at, _)| now - at < DAY.into());
        for (market, state) in self.world.markets.iter().enumerate() {
            let drawn = self.before.insurance(market) - self.world.insurance(market);
            if drawn > 0 {
                draws.push((market, now, drawn));
                let paid: i64 = draws.iter().filter(|draw| draw.0 == market).map(|draw| draw.2).sum();
                assert!(paid <= state.params.insurance_draw_limit.get(), "a pool paid {paid} in 24 hours");
            }
        }
    }

    /// The domains that opened, grew or flipped a position.
    pub fn joiners(&self, market: usize) -> impl Iterator<Item = (Who, Side)> + '_ {
        self.world.holders(market).filter_map(move |(_, who)| {
            let (was, is) = (self.before.size(market, who), self.world.size(market, who));
            (is.signum() != was.signum() || is.abs() > was.abs()).then_some((who, if is > 0 { Buy } else { Sell }))
        })
    }

    fn switches_held(&self, market: usize) {
        let state = &self.before.markets[market];
        let rose = self.world.totals[market].open_interest > self.before.totals[market].open_interest;
        assert!(!(rose && state.reduce_only == 1), "open interest rose in a reduce-only market");
        if state.safeguards.isolated_only == 1 {
            let may_join = |who: Who| who.is_isolated || (market, who) == (DATED, DESK);
            assert!(self.joiners(market).all(|(who, _)| may_join(who)), "a cross position grew");
        }
    }

    fn outflow_kept_its_limit(&mut self) {
        let Some((counted, raised_at)) = self.record.outflow_floor else { return };
        if self.world.vault < self.before.vault {
            let (hour, seconds) = (i128::from(HOUR), i128::from(self.world.now - raised_at));
            let allowed = share_up(counted, self.world.outflow_limit.share) * (hour + seconds) / hour;
            assert!(counted - self.world.vault <= allowed, "the vault paid past its limit");
            self.record.count_if(allowed < counted, Case::PaymentUnderAnOutflowLimit);
        }
    }

    /// Only an auction may lower the seller's value, and only that of an account that is flagged and bankrupt.
    pub fn sale_was_fair(&mut self, seller: Who) {
        let [was, is] = [&self.before, &self.world].map(|world| Reckoning::of(world, 0, seller));
        if is.value < was.value {
            let since = flagged_since(&self.before, 0, seller);
            assert!(was.value < 0 && since != 0 && self.world.now > since + 59, "{was:?} became {is:?}");
        }
    }

    /// What each trader's stake was worth before the step and is worth after it, rounded down.
    fn stakes(&self, market: usize) -> impl Iterator<Item = (Who, i128, i128)> + '_ {
        let worth = move |world: &World, who| {
            let pool = &world.pools[market];
            let shares = i128::from(world.stake_of(market, who).shares);
            shares * i128::from(pool.balance.get()) / i128::from(pool.shares.max(1))
        };
        (0..TRADERS).map(Who::cross).map(move |who| (who, worth(&self.before, who), worth(&self.world, who)))
    }

    /// A stake still owns the part of a share that a halving hid, and only a split shows it. A gift of nothing splits.
    fn split_earlier_shares(&mut self, market: usize) {
        self.before.pools[market].fund(Atoms::ZERO).unwrap();
    }

    /// A gift's change from its last whole share, under two atoms, is all that stakers get of it.
    pub fn no_stake_took_a_gift(&mut self, market: usize) {
        self.split_earlier_shares(market);
        for (who, was, is) in self.stakes(market) {
            assert!((was..=was + 2).contains(&is), "a gift took {who:?} from {was} to {is}");
        }
    }

    /// The staker gets no more than it paid for, even once the fees from before are swept, and nobody loses.
    pub fn stake_was_fair(&mut self, market: usize, staker: Who, cost: i64) {
        assert!(cost > 0, "shares are never free");
        let mut swept = self.world.clone();
        assert_eq!(swept.sweep_fees(market), Ok(Atoms::ZERO), "fees from before a stake were left for it");
        self.before.sweep_fees(market).unwrap();
        self.split_earlier_shares(market);
        for (who, was, is) in self.stakes(market) {
            let paid = if who == staker { cost.into() } else { 0 };
            assert!((was + paid - 1..=was + paid + 1).contains(&is), "a stake took {who:?} from {was} to {is}");
        }
    }

    pub fn leaving_was_fair(&mut self, market: usize, leaver: Who, paid: i64) {
        for (who, was, is) in self.stakes(market) {
            match who == leaver {
                true => assert!(i128::from(paid) <= was, "a stake of {was} was paid {paid}"),
                false => assert!(is >= was, "a leaver took {who:?} from {was} to {is}"),
            }
        }
        let is_held = self.record.held_until[market].iter().any(|until| self.world.now < *until);
        assert!(paid == 0 || !is_held, "a stake left after a gap");
    }
}
