//! 5. Once the keeper has done what it can, an account with no position can withdraw its balance, unless a deficit is
//!    still on show.

use crate::soak::{
    cases::Case,
    game::{any_price, Game, ALL_ASSETS, ALL_MARKETS},
};
use ballast_client::engine::{limits::HOUR, Error, Rate, Side};

impl Game {
    /// Everyone else takes out all that they can first. Where the vault is then short, the saver is paid in the assets
    /// that back the gap, and what is still missing is no more than the deficits. Call it on a copy of the world.
    pub fn an_account_with_no_position_can_withdraw(&mut self) {
        let saver = self.saver;
        self.raise_floor(self.rescuer.wallet, None, u64::MAX).unwrap();
        let is_limited = self.aside(|game| game.withdraw_savings()) == Err(Error::OutflowLimit);
        self.outwait_outflow_limit();
        self.refresh_prices(0..ALL_MARKETS, 0..ALL_ASSETS);
        for trader in Vec::from_iter(self.everyone().filter(|trader| *trader != saver)) {
            let amount = self.health(trader.cross(), 0).withdrawable().unwrap().magnitude().min(self.vault(None));
            if amount > 0 {
                assert_eq!(self.send(self.snapshot().withdraw(trader.account, amount)), Ok(()));
            }
        }

        let mut has_bought = false;
        while let Err(reason) = self.withdraw_savings() {
            assert_eq!(reason, Error::VaultShort, "the saver cannot withdraw");
            match self.buy_what_backs_the_gap() {
                Purchase::Made => has_bought = true,
                Purchase::TooDear => return self.saw(Case::SaverPaidInAssets, has_bought),
                Purchase::NothingOnSale => {
                    let deficits: u64 =
                        self.liquidatable().iter().map(|(.., it)| it.value.shortfall().magnitude()).sum();
                    let missing = self.savings() - self.vault(None);
                    return assert!(missing <= deficits, "the saver lacks {missing}, and only {deficits} is on show");
                }
            }
        }
        self.saw(if has_bought { Case::SaverPaidInAssets } else { Case::SaverPaid }, true);
        self.saw(Case::SaverOutwaitedLimit, is_limited);
    }

    /// With no keeper, a whole balance is free after as many hours as the limit goes into it.
    pub fn outwait_outflow_limit(&mut self) {
        if let Some(hours) = Rate::ONE.0.checked_div(self.snapshot().exchange.outflow_limit.share.0) {
            self.wait(hours as u32 * HOUR);
        }
    }

    fn savings(&self) -> u64 {
        self.snapshot().accounts[&self.saver.account].state.cash.magnitude()
    }

    fn withdraw_savings(&mut self) -> Result<(), Error> {
        match self.savings() {
            0 => Ok(()),
            savings => self.send(self.snapshot().withdraw(self.saver.account, savings)),
        }
    }

    fn buy_what_backs_the_gap(&mut self) -> Purchase {
        let (buyer, limit, mut outcome) = (self.saver, any_price(Side::Buy), Purchase::NothingOnSale);
        for seller in Vec::from_iter(self.everyone().filter(|trader| *trader != buyer)) {
            let health = self.health(seller.cross(), 0);
            for asset in self.assets_of(seller.cross()).into_iter().filter(|_| health.cash < health.losses) {
                let state = self.asset(asset);
                let most =
                    u128::from(self.savings() - 1) * u128::from(state.unit) / u128::from(state.sale_price().unwrap().0);
                if most == 0 {
                    outcome = Purchase::TooDear;
                    continue;
                }
                let most = most.try_into().unwrap_or(u64::MAX);
                let sale = self.snapshot().sell_collateral_to_saver(
                    buyer.wallet,
                    buyer.account,
                    seller.account,
                    asset,
                    most,
                    limit,
                );
                assert_eq!(self.send(sale), Ok(()), "the saver cannot buy the assets behind {health:?}");
                return Purchase::Made;
            }
        }
        outcome
    }
}

enum Purchase {
    Made,
    /// What is left of the savings does not buy an asset's smallest unit.
    TooDear,
    NothingOnSale,
}
