use super::{setup::DATED, Game};
use crate::world::*;

impl Game {
    /// On a copy of the world, the newcomer opens at the desk, does a few things at the same instant, and closes.
    /// Fails only if the desk refused the first or the last of these.
    pub fn round_trip(&mut self) -> Result<()> {
        let (mut world, dice, trader) = (self.world.clone(), &mut self.dice, NEWCOMER.isolated());
        let start = world.deposit(NEWCOMER, MAX_BALANCE as i64)?;
        let MarketState { index, max_size, .. } = world.markets[DATED].state;
        let most = dice.pick(&[3, self.wealth / index.price.0]).min(max_size.0 / 8);
        let (side, size) = (dice.side(), dice.up_to(most));
        let worth = (size * index.price.0) as i64;

        world.open_at_desk(DATED, trader, side, size, dice.amount(worth))?;
        for _ in 0..dice.between(0, 6) {
            let (held, margin) = (world.holding(DATED, trader).size.0, world.margin(DATED, trader));
            // A refusal changes nothing, so the trip goes on.
            let _ = match dice.between(1, 5) {
                1 => world.add_margin(DATED, trader, dice.amount(worth / 2)),
                2 => world.remove_margin(DATED, trader, dice.amount(margin / 2)),
                3 => world.set_leverage(DATED, trader, dice.between(0, 5) as u32).map(drop),
                4 => world.open_at_desk(DATED, trader, side, dice.up_to(size), dice.amount(worth)).map(drop),
                _ => world.close_at_desk(DATED, trader, lots(dice.up_to(held / 2))).map(drop),
            };
        }
        if world.size(DATED, trader) != 0 {
            world.close_at_desk(DATED, trader, WHOLE)?;
        }
        assert!(world.cash(NEWCOMER) <= start, "a round trip made {}", world.cash(NEWCOMER) - start);
        Ok(())
    }
}
