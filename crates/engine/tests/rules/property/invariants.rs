//! The invariants beyond those that the world audits after every step of every test.

use super::Game;
use crate::world::*;
use ballast_engine::market::modes;

/// More than any deficit that four markets can produce.
const PLENTY: i64 = 1 << 60;

/// At the same prices, no action of anyone's hands a domain to the liquidators.
pub fn nobody_became_liquidatable(before: &World, after: &World) {
    for (market, who) in after.domains() {
        let (was, is) = (before.health(market, who), after.health(market, who));
        assert!(was.status().is_liquidatable() || !is.status().is_liquidatable(), "{who:?}: {was:?} became {is:?}");
    }
}

/// If others paid for a domain, it had no asset left, and they paid no more than its deficit.
pub fn loss_was_due(before: &World, market: usize, who: Who, paid: Atoms) {
    if paid.is_negative() {
        assert!(who.is_isolated || before.account(who).asset_count == 0, "others paid while {who:?} had an asset");
        assert!(paid.get() >= before.value(market, who), "others paid more than the deficit of {who:?}");
    }
}

impl Game {
    pub fn pools_kept_their_draw_limits(&mut self, before: &World) {
        let now = self.world.now;
        self.draws.retain(|(_, at, _)| now - at < DAY.into());
        for (market, state) in self.world.markets.iter().enumerate() {
            self.draws.push((market, now, (before.insurance(market) - self.world.insurance(market)).max(0)));
            let paid: i64 = self.draws.iter().filter(|draw| draw.0 == market).map(|draw| draw.2).sum();
            assert!(paid <= state.params.insurance_draw_limit.get(), "a pool paid {paid} in 24 hours");
        }
    }
}

/// Given fresh prices, someone with capital and, for a deficit, a pool that can pay, every step that applies to an
/// unhealthy domain succeeds, at one lot and for the whole position. Returns how many domains were tried.
pub fn every_unhealthy_domain_has_a_way_out(world: &World) -> u64 {
    let unhealthy = |world: &World| -> Vec<(usize, Who)> {
        world.domains().into_iter().filter(|(market, who)| world.status(*market, *who).is_liquidatable()).collect()
    };
    if unhealthy(world).is_empty() {
        return 0;
    }
    let mut world = world.clone();
    world.wait(0);
    world.traders[NEWCOMER.trader].account.cash = atoms(2 * PLENTY);
    world.vault += i128::from(2 * PLENTY);
    let mut insured = world.clone();
    for (market, pool) in insured.markets.iter_mut().zip(&mut insured.pools) {
        (market.params.insurance_draw_limit, pool.balance) = (atoms(2 * PLENTY), atoms(pool.balance.get() + PLENTY));
        insured.vault += i128::from(PLENTY);
    }

    let domains = unhealthy(&world);
    for (market, who) in &domains {
        way_out(if world.status(*market, *who) == Bankrupt { &insured } else { &world }, *market, *who);
    }
    domains.len() as u64
}

fn way_out(world: &World, market: usize, who: Who) {
    let (account, bankrupt) = (world.account(who), world.status(market, who) == Bankrupt);
    if who.is_isolated {
        return close_out(world, market, who);
    }
    let profit = |holding: &&Holding| holding.pnl(world.markets[usize::from(holding.market)].mark).unwrap();
    match (account.assets().first(), account.positions().iter().max_by_key(profit)) {
        (Some(held), _) if bankrupt => succeeds(world, |it| it.sell_collateral(who, held.asset.into(), NEWCOMER)),
        (_, Some(best)) => close_out(world, best.market.into(), who),
        (_, None) => succeeds(world, |it| it.absorb_bad_debt(account.last_market.into(), who)),
    }
}

fn close_out(world: &World, market: usize, who: Who) {
    let (state, holding) = (&world.markets[market], world.holding(market, who));
    let (fixed, bankrupt) = (state.price_fixed != 0, world.status(market, who) == Bankrupt);
    let allows = |mode| state.params.ensure_allows(mode).is_ok();
    let heir = [order(NEWCOMER, holding.side(), holding.size.0, state.mark.0)];
    for size in [lots(1), WHOLE] {
        if if fixed { bankrupt } else { allows(modes::TAKEOVER) } {
            succeeds(world, |it| it.take_over(market, who, size, NEWCOMER));
        }
        if allows(modes::WITH_ORDERS) && !fixed {
            succeeds(world, |it| it.liquidate(market, who, size, &heir));
        }
    }
    if allows(modes::RESOLUTION) && !fixed {
        succeeds(world, |it| it.resolve(market, &[who], &heir));
    }
    if !fixed {
        return;
    }

    // An opposite position that is bankrupt has a way out of its own, which leaves a solvent one in its place.
    for (_, other) in world.holders(market).filter(|(_, other)| world.status(market, *other) != Bankrupt) {
        let size = Some(holding.size.min(world.holding(market, other).reducible_by(holding.side())));
        match (size == lots(0), bankrupt) {
            (false, false) => succeeds(world, |it| it.settle(market, who, size, other)),
            (false, true) if other.trader != who.trader => {
                succeeds(world, |it| it.deleverage(market, who, size, other))
            }
            _ => {}
        }
    }
}

#[track_caller]
fn succeeds<T>(world: &World, step: impl FnOnce(&mut World) -> Result<T>) {
    if let Err(reason) = step(&mut world.clone()) {
        panic!("an unhealthy domain is stuck: {reason}");
    }
}
