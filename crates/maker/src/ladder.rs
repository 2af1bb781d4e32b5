//! The quotes that a maker wants in one market.
//!
//! They lie on a fixed grid of prices, so a small move of the mark changes only the ladder's ends, and the rest keep
//! their places in the queue.

use anyhow::{ensure, Result};
use ballast_api::types::MAX_BATCH;
use ballast_client::engine::{Lots, Price, Rate, Side};

/// Deep levels are this many steps apart, and this many times the size.
const DEEP_STRIDE: u64 = 10;
const DEEP_SIZE: u64 = 8;
const WIDEST: Rate = Rate::percent(10);

/// Amounts are in atoms of the quote token, so that one shape suits any market.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub levels: u64,
    pub deep_levels: u64,
    /// What a level is worth.
    pub size: u64,
    /// The least distance from the centre to a quote.
    pub edge: Rate,
    pub step: Rate,
    /// What the position may be worth at the mark, if every quote on one side fills.
    pub max_position: u64,
    /// How far the centre moves against a position of that worth.
    pub skew: Rate,
}

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub mark: Price,
    pub tick: Price,
    pub min_size: Lots,
    pub max_size: Lots,
}

/// In lots. What is being settled may yet fail, so it counts only against its own side.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inventory {
    pub position: i64,
    pub buying: u64,
    pub selling: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rung {
    pub side: Side,
    pub price: Price,
    pub size: Lots,
}

impl Shape {
    pub fn check(&self) -> Result<()> {
        let most = MAX_BATCH as u64 / 2;
        ensure!(
            self.levels > 0 && self.rungs_a_side() <= most,
            "a side has from 1 to {most} levels, with the deep ones"
        );
        for (name, rate) in [("edge", self.edge), ("step", self.step), ("skew", self.skew)] {
            ensure!(rate.is_within(WIDEST), "the {name} must be from 0 to 10%, written as 0.04% or 0.0004");
        }
        Ok(())
    }

    pub fn rungs_a_side(&self) -> u64 {
        self.levels.saturating_add(self.deep_levels)
    }

    /// How many lots it may still trade on a side.
    pub fn room(&self, side: Side, mark: Price, inventory: Inventory) -> u64 {
        let reached = match side {
            Side::Buy => i128::from(inventory.position) + i128::from(inventory.buying),
            Side::Sell => i128::from(inventory.selling) - i128::from(inventory.position),
        };
        (i128::from(self.limit(mark)) - reached).clamp(0, u64::MAX.into()) as u64
    }

    /// Each side best first. The position limit cuts the furthest rungs.
    pub fn ladder(&self, grid: Grid, inventory: Inventory) -> Vec<Rung> {
        let mut rungs = Vec::new();
        for side in [Side::Buy, Side::Sell] {
            let mut room = self.room(side, grid.mark, inventory);
            for (price, worth) in self.prices(side, grid, inventory) {
                let usual = Lots(leading(worth / price.0, 2)).max(grid.min_size).min(grid.max_size);
                let size = usual.min(Lots(room));
                if size >= grid.min_size.max(Lots(1)) {
                    rungs.push(Rung { side, price, size });
                    room -= size.0;
                }
            }
        }
        rungs
    }

    fn limit(&self, mark: Price) -> u64 {
        self.max_position.checked_div(mark.0).unwrap_or(0)
    }

    /// The skew never takes a quote through the mark, where it would be a gift.
    fn prices(&self, side: Side, grid: Grid, inventory: Inventory) -> Vec<(Price, u64)> {
        let (mark, limit) = (i128::from(grid.mark.0), i128::from(self.limit(grid.mark)).max(1));
        let share = |rate: Rate| mark * i128::from(rate.0) / i128::from(Rate::ONE.0);
        let centre = mark - share(self.skew) * i128::from(inventory.position).clamp(-limit, limit) / limit;
        let tick = grid.tick.0.max(1);
        let step = i128::from(leading(share(self.step) as u64 / tick, 1)) * i128::from(tick);
        let (best, outwards) = match side {
            Side::Buy => (((centre - share(self.edge)).min(mark) - 1).div_euclid(step), -1),
            Side::Sell => ((centre + share(self.edge)).max(mark) / step + 1, 1),
        };
        let (levels, stride) = (i128::from(self.levels), i128::from(DEEP_STRIDE));
        let near = (0..levels).map(|level| (best + outwards * level, self.size));
        let last_near = outwards * best + levels - 1;
        let deep = (1..=i128::from(self.deep_levels)).map(|level| {
            (outwards * (last_near.div_euclid(stride) + level) * stride, self.size.saturating_mul(DEEP_SIZE))
        });
        let priced = near.chain(deep).filter(|(steps, _)| *steps > 0);
        priced.filter_map(|(steps, worth)| Some((Price((steps * step).try_into().ok()?), worth))).collect()
    }
}

/// Keeps that many leading digits, and is at least 1.
fn leading(number: u64, digits: u32) -> u64 {
    let unit = 10u64.pow((number.max(1).ilog10() + 1).saturating_sub(digits));
    (number - number % unit).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A price of 100,000 is 100.00, and 1,000 lots are one token.
    const GRID: Grid = Grid { mark: Price(100_000), tick: Price(10), min_size: Lots(10), max_size: Lots(1_000_000) };
    const SHAPE: Shape = Shape {
        levels: 3,
        deep_levels: 1,
        size: 1_000_000_000,
        edge: Rate(500_000),
        step: Rate(1_000_000),
        max_position: 1_000_000_000_000,
        skew: Rate::percent(1),
    };

    fn side(shape: Shape, position: i64, side: Side) -> Vec<(u64, u64)> {
        let rungs = shape.ladder(GRID, Inventory { position, ..Inventory::default() });
        rungs.iter().filter(|it| it.side == side).map(|it| (it.price.0, it.size.0)).collect()
    }

    #[test]
    fn a_flat_maker_quotes_evenly_round_the_mark() {
        assert_eq!(side(SHAPE, 0, Side::Buy), [(99_900, 10_000), (99_800, 10_000), (99_700, 10_000), (99_000, 80_000)]);
        assert_eq!(
            side(SHAPE, 0, Side::Sell),
            [(100_100, 9_900), (100_200, 9_900), (100_300, 9_900), (101_000, 79_000)]
        );
    }

    #[test]
    fn a_long_lowers_its_quotes_but_never_offers_under_the_mark() {
        let half_the_limit = 5_000_000;
        assert_eq!(side(SHAPE, half_the_limit, Side::Buy)[0].0, 99_400);
        assert_eq!(side(SHAPE, half_the_limit, Side::Sell)[0].0, 100_100);
        assert_eq!(side(SHAPE, -half_the_limit, Side::Sell)[0].0, 100_600);
        assert_eq!(side(SHAPE, -half_the_limit, Side::Buy)[0].0, 99_900);
    }

    #[test]
    fn no_side_can_fill_past_the_position_limit() {
        let shape = Shape { max_position: 2_500_000_000, skew: Rate::ZERO, ..SHAPE };
        assert_eq!(side(shape, 0, Side::Buy), [(99_900, 10_000), (99_800, 10_000), (99_700, 5_000)]);
        assert_eq!(side(shape, 24_995, Side::Buy), []);
        assert_eq!(side(shape, 40_000, Side::Buy), []);
        assert_eq!(side(shape, 40_000, Side::Sell).iter().map(|(_, size)| size).sum::<u64>(), 65_000);
        let settling = Inventory { position: 5_000, buying: 20_000, selling: 1_000 };
        assert_eq!([Side::Buy, Side::Sell].map(|side| shape.room(side, GRID.mark, settling)), [0, 29_000]);
    }

    #[test]
    fn at_any_mark_the_rungs_are_on_ticks_apart_and_on_their_own_side() {
        for mark in (0..62).flat_map(|power| [1 << power, (1 << power) + 7]).map(Price) {
            for position in [i64::MIN, -1, 0, 1, i64::MAX] {
                let rungs = SHAPE.ladder(Grid { mark, ..GRID }, Inventory { position, ..Inventory::default() });
                for (rung, next) in rungs.iter().zip(rungs.iter().skip(1)).filter(|(a, b)| a.side == b.side) {
                    assert!(!rung.side.accepts(rung.price, next.price), "{rungs:?}");
                }
                let is_sound = |it: &Rung| it.price.0.is_multiple_of(10) && !it.side.accepts(mark, it.price);
                assert!(rungs.iter().all(is_sound), "{rungs:?}");
            }
        }
    }
}
