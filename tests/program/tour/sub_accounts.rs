//! The end of the story: a transfer to a sub-account, a slice of its order, and a wide order record.

use super::{safeguards::NEXT_YEAR, Tour};
use crate::support::*;

impl Tour {
    pub(super) async fn slice_and_transfer(&mut self, [keeper, _, desk]: [Trader; 3]) -> Result<()> {
        let saver = self.w.trader("saver", 500).await?;
        let spare = sub_account(&mut self.w, saver.wallet, 1, 10).await?;
        self.step(|w| w.snapshot.transfer(saver.account, spare.account, None, usd(90))).await?;

        let taker = order(&mut self.w, spare.cross(), NEXT_YEAR, Buy, 3, 100).await?;
        let makers = [order(&mut self.w, saver.cross(), NEXT_YEAR, Sell, 3, 100).await?];
        self.w.send(self.w.snapshot.post_rates(desk.wallet, NEXT_YEAR, DeskRates::default())?).await?;
        self.step(|w| w.snapshot.match_orders_up_to(keeper.wallet, keeper.account, &taker, &makers, lots(1))).await
    }

    pub(super) async fn widen(&mut self, [keeper, ..]: [Trader; 3]) -> Result<()> {
        for instruction in self.w.snapshot.open_wide_record(keeper.account)?.instructions {
            self.step(|_| Ok(instruction.into())).await?;
        }
        self.step(|w| w.snapshot.close_wide_record(keeper.account)).await
    }
}
