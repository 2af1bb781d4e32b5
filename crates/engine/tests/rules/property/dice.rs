use crate::world::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Seeded choices that favour the edges.
pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn between(&mut self, lowest: u64, highest: u64) -> u64 {
        self.0.random_range(lowest..=highest)
    }

    pub fn one_in(&mut self, times: u64) -> bool {
        self.between(1, times) == 1
    }

    pub fn index(&mut self, length: usize) -> usize {
        self.between(0, length as u64 - 1) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.index(choices.len())]
    }

    pub fn weighted<'a, T>(&mut self, choices: &'a [T], weight: impl Fn(&T) -> u64) -> &'a T {
        let (roll, mut passed) = (self.between(1, choices.iter().map(&weight).sum()), 0);
        let reached = |choice: &&T| {
            passed += weight(choice);
            passed >= roll
        };
        choices.iter().find(reached).unwrap()
    }

    /// From 1 to `most`, and now and then one more.
    pub fn up_to(&mut self, most: u64) -> u64 {
        let most = most.max(1);
        match self.between(1, 12) {
            1 => 1,
            2 | 3 => most,
            4 => most + 1,
            _ => self.between(1, most),
        }
    }

    pub fn amount(&mut self, most: i64) -> i64 {
        self.up_to(most.max(1) as u64) as i64
    }

    /// The whole of a position, or some of it.
    pub fn part(&mut self, size: Lots) -> Option<Lots> {
        self.one_in(2).then(|| Lots(self.up_to(size.0)))
    }

    pub fn rate(&mut self, highest: Rate) -> Rate {
        let any = Rate(self.between(0, highest.0 as u64) as i32);
        self.pick(&[Rate::ZERO, highest, any, any, any, any])
    }

    pub fn side(&mut self) -> Side {
        self.pick(&[Buy, Sell])
    }

    /// Within `percent` of a price, and between 1 and `highest`.
    pub fn near(&mut self, price: u64, percent: u64, highest: Price) -> u64 {
        let reach = (price * percent).div_ceil(100);
        self.between(price.saturating_sub(reach), price + reach).clamp(1, highest.0)
    }
}
