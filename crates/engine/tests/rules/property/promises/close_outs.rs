//! Promise 4: nothing small or stale holds up a close-out.
//!
//! On a copy of the world, every failing domain has a step that succeeds, given someone with capital and, for a
//! deficit, a pool that can pay. That is tried with all prices fresh, and again with all but one market's stale.

use super::Case;
use crate::{
    property::{
        reckoning::{Leg, Reckoning},
        Game, Kind,
    },
    world::*,
};
use ballast_engine::market::modes;

/// More than any deficit that a game produces.
const PLENTY: i64 = 1 << 60;
const MOST_MAKERS: u64 = 8;

fn with_capital(world: &World, insured: bool) -> World {
    let mut world = world.clone();
    world.traders[NEWCOMER.trader].account.cash = atoms(2 * PLENTY);
    world.vault += i128::from(2 * PLENTY);
    // An isolated heir opens with no more margin than its notional, which need not cover a loss at the fixing.
    for market in world.markets.iter_mut().filter(|market| market.safeguards.settlement_window != 0) {
        market.safeguards.isolated_only = 0;
    }
    for (market, pool) in world.markets.iter_mut().zip(&mut world.pools).filter(|_| insured) {
        (market.params.insurance_draw_limit, pool.balance) = (atoms(2 * PLENTY), atoms(pool.balance.get() + PLENTY));
    }
    world.vault += i128::from(insured) * i128::from(PLENTY) * world.pools.len() as i128;
    world
}

fn newcomer(market: &Market) -> Who {
    Who { is_isolated: market.safeguards.isolated_only == 1, ..NEWCOMER }
}

/// The newcomer's orders for a whole position, unless the market's largest order makes them too many.
pub fn heirs(market: &Market, leg: &Leg, price: u64) -> Option<Vec<Ticket>> {
    let (size, Safeguards { min_size, max_size, .. }) = (leg.size as u64, market.safeguards);
    let each = size.max(min_size.0).min(if max_size.0 == 0 { u64::MAX } else { max_size.0 });
    let (ticket, count) = (order(newcomer(market), leg.side, each, price), size.div_ceil(each));
    // With all its notional as margin, an isolated heir can grow through any tier.
    (count <= MOST_MAKERS).then(|| vec![ticket.leverage(1); count as usize])
}

#[track_caller]
fn succeeds<T>(world: &World, own: &Reckoning, step: impl FnOnce(&mut World) -> Result<T>) {
    if let Err(reason) = step(&mut world.clone()) {
        panic!("a failing domain is stuck: {reason}: {own:?}");
    }
}

impl Game {
    pub(super) fn nothing_small_or_stale_holds_up_a_close_out(&mut self, kind: Kind) {
        // One that is no different from what it was at the last review has been tried.
        let is_due = |(market, who): &(usize, Who)| {
            let has_moved = |market: usize| self.before.markets[market] != self.world.markets[market];
            let is_new = match who.is_isolated {
                true => has_moved(*market) || self.before.isolated(*market, *who) != self.world.isolated(*market, *who),
                false => {
                    self.before.account(*who) != self.world.account(*who)
                        || kind == Kind::Repricing && self.before.health(0, *who) != self.world.health(0, *who)
                }
            };
            is_new && self.world.status(*market, *who).is_liquidatable()
        };
        let failing: Vec<_> = self.world.domains().into_iter().filter(is_due).collect();
        if failing.is_empty() {
            return;
        }
        let mut fresh = self.world.clone();
        fresh.wait(0);
        for (market, who) in failing {
            self.way_out(&fresh, market, who);
            let account = fresh.account(who);
            if !who.is_isolated && account.position_count + account.asset_count > 1 && account.position_count > 0 {
                let market = self.dice.pick(account.positions()).market.into();
                self.way_out_in_silence(fresh.clone(), market, who);
            }
        }
    }

    fn way_out(&mut self, world: &World, market: usize, who: Who) {
        let own = Reckoning::of(world, market, who);
        if !own.is_surely_under(3) {
            return;
        }
        self.record.count(Case::WayOutFound);
        if own.value < 0 && own.has_assets_worth_selling() {
            let asset = self.dice.pick(world.account(who).assets()).asset.into();
            return succeeds(&with_capital(world, false), &own, |it| it.sell_collateral(who, asset, NEWCOMER));
        }
        self.record.count_if(own.value < 0 && own.asset_worth > 0, Case::ClosedPastSmallAssets);
        if own.legs.is_empty() {
            return succeeds(&with_capital(world, true), &own, |it| it.absorb_bad_debt(self.insurer_of(who), who));
        }
        let next: Vec<&Leg> =
            own.legs.iter().filter(|leg| own.is_next(leg) || leg.is_fixed && own.value >= 0).collect();
        let leg = self.dice.pick(&next);
        self.record
            .count_if(own.ahead_of(leg).any(|other| !other.is_fixed) && !leg.is_fixed, Case::ClosedPastASmallPosition);
        self.close_out(world, who, &own, leg);
    }

    /// Only one market's oracle lives. Assets that nobody can price go by auction, to a caller who has nothing.
    fn way_out_in_silence(&mut self, mut world: World, market: usize, who: Who) {
        world.wait_with_only(market, 31);
        let mut own = Reckoning::of(&world, market, who);
        if own.is_surely_under(0) && own.has_assets_worth_selling() {
            world.flag_bankrupt(market, who).unwrap();
            world.wait_with_only(market, 660);
            if !Reckoning::of(&world, market, who).is_surely_under(0) {
                return;
            }
            for held in world.account(who).assets().to_vec() {
                let sale = world.sell_collateral(who, held.asset.into(), NEWCOMER);
                assert_eq!(sale.map(|sale| sale.cost), Ok(Atoms::ZERO), "{own:?}");
                world.withdraw_asset(NEWCOMER, held.asset.into(), held.amount).unwrap();
            }
            self.record.count(Case::AssetsAuctioned);
            own = Reckoning::of(&world, market, who);
        }
        let (leg, awaits_sale) = (own.leg(market).unwrap(), own.value < 0 && own.has_assets_worth_selling());
        if own.is_surely_under(3) && own.is_next(leg) && !awaits_sale && !leg.is_fixed {
            self.record.count_if(own.doubt > 0, Case::ClosedPastAStalePrice);
            self.close_out(&world, who, &own, leg);
        }
    }

    /// Every way that applies succeeds, at one lot or for all that it may take.
    fn close_out(&mut self, world: &World, who: Who, own: &Reckoning, leg: &Leg) {
        let (market, is_bankrupt) = (leg.market, own.value < 0);
        let rich = &with_capital(world, is_bankrupt);
        let state = &rich.markets[market];
        let allows = |mode| !leg.is_fixed && state.params.liquidation_modes & mode != 0;
        let size = self.dice.pick(&[lots(1), WHOLE]);
        if allows(modes::TAKEOVER) || leg.is_fixed && is_bankrupt {
            succeeds(rich, own, |it| it.take_over(market, who, size, newcomer(state)));
        }
        if let Some(makers) = heirs(state, leg, state.mark.0) {
            let has_penalty = state.safeguards.liquidation_penalty != Rate::ZERO;
            if allows(modes::WITH_ORDERS) && has_penalty && self.dice.one_in(2) {
                self.a_real_book_will_do(&with_capital(world, true), who, own, leg);
            } else if allows(modes::WITH_ORDERS) {
                succeeds(rich, own, |it| it.liquidate(market, who, size, &makers));
            }
            if allows(modes::RESOLUTION) && own.is_surely_under(if has_penalty { 2 } else { 3 }) {
                succeeds(rich, own, |it| it.resolve(market, &[who], &makers));
            }
        }

        // An opposite position that is bankrupt has a way out of its own, which leaves a solvent one in its place.
        let mut others = rich.holders(market).filter(|(_, other)| rich.holding(market, *other).side() != leg.side);
        let can_take = |(_, other): &(usize, Who)| {
            let theirs = Reckoning::of(rich, market, *other);
            let is_sound_winner = theirs.value >= theirs.maintenance && theirs.leg(market).unwrap().pnl >= 0;
            let is_other = other.trader != who.trader || !is_bankrupt;
            is_other && if leg.is_fixed { theirs.value >= 0 } else { is_sound_winner && !other.is_isolated }
        };
        if !leg.is_fixed && !own.is_surely_under(0) {
            return;
        }
        if let Some((_, other)) = others.find(can_take) {
            let size = Some(rich.holding(market, other).size.min(Lots(leg.size as u64)));
            match is_bankrupt {
                true => succeeds(rich, own, |it| it.deleverage(market, who, size, other)),
                false => succeeds(rich, own, |it| it.settle(market, who, size, other)),
            }
        }
    }
}
