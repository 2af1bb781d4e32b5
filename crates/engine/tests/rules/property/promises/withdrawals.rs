//! Promise 5: once the keeper has done what it can, an account with no position can withdraw its balance, unless a
//! deficit is still on show.

use super::Case;
use crate::{
    property::{reckoning::Reckoning, Game},
    world::*,
};

/// Lent to a saver while it buys, since an asset comes in whole units.
const CHANGE: i64 = 1 << 59;

fn lend(world: &mut World, who: Who, amount: i64) {
    world.traders[who.trader].account.cash = atoms(world.cash(who) + amount);
    world.vault += i128::from(amount);
}

/// Those who have lost more than their quote hold assets that stand for it.
fn buy_what_backs_the_losses(world: &mut World, saver: Who) {
    lend(world, saver, CHANGE);
    for seller in (0..TRADERS).map(Who::cross).filter(|seller| *seller != saver) {
        for held in world.account(seller).assets().to_vec() {
            if world.vault < world.cash(saver).into() {
                let sale = world.sell_collateral(seller, held.asset.into(), saver);
                assert!(matches!(sale, Ok(_) | Err(NoDebt)), "{sale:?}");
            }
        }
    }
    lend(world, saver, -CHANGE);
}

impl Game {
    /// On a copy, a newcomer saves, and there is a run. Those with positions take all they can first, and so does the
    /// exchange. The savers come last, and may be left short by no more than the deficits that anyone can see.
    pub(super) fn every_saver_can_withdraw(&mut self) {
        let mut world = self.world.clone();
        world.wait(0);
        world.deposit(NEWCOMER, self.wealth as i64).unwrap();
        let limit = std::mem::take(&mut world.outflow_limit);
        let (savers, others): (Vec<Who>, _) =
            (0..TRADERS).map(Who::cross).partition(|who| world.account(*who).position_count == 0);
        for who in others {
            let amount = world.withdrawable(0, who).min(world.allowance()).min(MAX_BALANCE as i64);
            assert!(amount == 0 || world.withdraw(who, amount).is_ok());
        }
        for market in 0..world.markets.len() {
            let amount = world.totals[market].swept_fees.get().min(world.allowance());
            assert!(amount == 0 || world.withdraw_fees(market, amount).is_ok());
        }

        for saver in savers {
            if world.vault < world.cash(saver).into() {
                let owed = world.cash(saver);
                buy_what_backs_the_losses(&mut world, saver);
                self.record.count_if(world.cash(saver) < owed, Case::SaverPaidInAssets);
                // Rounded up to a whole unit, its purchase may have cost more than it had.
                let overdrawn = (-world.cash(saver)).max(0);
                lend(&mut world, saver, overdrawn);
            }
            let balance = world.cash(saver).max(0);
            let payable = i128::from(balance).min(world.vault).min(MAX_BALANCE.into()) as i64;
            if world.vault < balance.into() {
                let domains = world.domains().into_iter();
                let deficits: i128 = domains.map(|(market, who)| Reckoning::of(&world, market, who).deficit()).sum();
                assert!(i128::from(balance) - world.vault <= deficits, "{saver:?} has {balance} of {}", world.vault);
                self.record.count(Case::SaverShortOfADeficit);
            }
            if payable > 0 {
                self.withdraw_under_the_limit(&world, limit, saver, payable);
                world.withdraw(saver, payable).unwrap();
                self.record.count_if(payable == balance, Case::SaverPaid);
            }
        }
    }

    /// Time alone lifts an outflow limit: it needs no keeper and no price.
    fn withdraw_under_the_limit(&mut self, world: &World, limit: outflow::OutflowLimit, saver: Who, amount: i64) {
        if world.outflow_floor.allowance(world.vault as u64, &limit, world.now) < amount as u64 {
            let mut later = world.clone();
            later.outflow_limit = limit;
            later.wait_in_silence((Rate::ONE.0 / limit.share.0) as u32 * HOUR);
            assert_eq!(later.withdraw(saver, amount), Ok(amount));
            self.record.count(Case::SaverWaitedOutTheLimit);
        }
    }
}
