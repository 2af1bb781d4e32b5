//! From the quotes that a maker has and wants, and other people's orders, to what it should send.

use crate::ladder::{Grid, Inventory, Rung, Shape};
use ballast_api::bounds::share_of;
use ballast_client::engine::{Lots, Price, Rate, Side};
use std::collections::BTreeMap;

/// The rungs that need an order, and the places of the standing quotes that must go. A quote stays until half of it has
/// filled, since a new one would go to the back of the queue.
pub fn difference(mut wanted: Vec<Rung>, standing: &[Rung]) -> (Vec<Rung>, Vec<usize>) {
    let mut unwanted = Vec::new();
    for (place, quote) in standing.iter().enumerate() {
        let serves = |rung: &Rung| {
            (rung.side, rung.price) == (quote.side, quote.price)
                && (rung.size.0.div_ceil(2)..=rung.size.0).contains(&quote.size.0)
        };
        match wanted.iter().position(serves) {
            Some(served) => drop(wanted.remove(served)),
            None => unwanted.push(place),
        }
    }
    (wanted, unwanted)
}

/// What to take from the others. It is counted in `inventory`, so that the ladder leaves room for it.
pub fn bargains(shape: &Shape, grid: Grid, fee: Rate, others: &Others, inventory: &mut Inventory) -> Vec<Rung> {
    let take = |side| {
        let most = Lots(shape.room(side, grid.mark, *inventory)).min(grid.max_size);
        let bargain = others.bargain(side, grid.mark, fee, most)?;
        let size = Some(bargain.size.max(grid.min_size)).filter(|size| *size <= most)?;
        let taking = if side == Side::Buy { &mut inventory.buying } else { &mut inventory.selling };
        *taking = taking.saturating_add(size.0);
        Some(Rung { size, ..bargain })
    };
    [Side::Buy, Side::Sell].into_iter().filter_map(take).collect()
}

/// The book without the maker's own orders.
pub struct Others(Vec<Rung>);

impl Others {
    pub fn new(book: Vec<Rung>, own: &[Rung]) -> Self {
        let mut mine = BTreeMap::<_, u64>::new();
        for quote in own {
            *mine.entry((quote.side == Side::Buy, quote.price)).or_default() += quote.size.0;
        }
        let rest = book.into_iter().map(|level| {
            let own = mine.get(&(level.side == Side::Buy, level.price)).copied().unwrap_or(0);
            Rung { size: Lots(level.size.0.saturating_sub(own)), ..level }
        });
        Self(rest.filter(|level| !level.size.is_zero()).collect())
    }

    pub fn cross(&self, rung: &Rung) -> bool {
        self.against(rung.side, rung.price).next().is_some()
    }

    /// An order that takes what lies through the mark by more than the fee. Taking any less would let someone bleed the
    /// maker of fees, a tick at a time.
    fn bargain(&self, side: Side, mark: Price, fee: Rate, most: Lots) -> Option<Rung> {
        let fee = share_of(mark, fee).0;
        let limit = match side {
            Side::Buy => mark.0.checked_sub(fee + 1)?,
            Side::Sell => mark.0.checked_add(fee + 1)?,
        };
        let levels: Vec<_> = self.against(side, Price(limit)).collect();
        let size = levels.iter().fold(0, |sum: u64, level| sum.saturating_add(level.size.0));
        Some(Rung { side, price: levels.last()?.price, size: Lots(size).min(most) }).filter(|it| !it.size.is_zero())
    }

    /// Best first.
    fn against(&self, side: Side, limit: Price) -> impl Iterator<Item = &Rung> {
        self.0.iter().filter(move |level| level.side != side && side.accepts(level.price, limit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bid(price: u64, size: u64) -> Rung {
        Rung { side: Side::Buy, price: Price(price), size: Lots(size) }
    }

    fn ask(price: u64, size: u64) -> Rung {
        Rung { side: Side::Sell, ..bid(price, size) }
    }

    #[test]
    fn a_quote_stays_unless_it_is_misplaced_mostly_filled_too_large_or_doubled() {
        let wanted = vec![bid(99, 10), bid(98, 10), bid(97, 10), ask(101, 10)];
        let standing = [bid(99, 5), bid(99, 10), bid(98, 4), bid(97, 11), bid(101, 10)];
        assert_eq!(difference(wanted, &standing), (vec![bid(98, 10), bid(97, 10), ask(101, 10)], vec![1, 2, 3, 4]));
    }

    #[test]
    fn what_it_takes_and_what_it_bids_share_one_position_limit() {
        let grid = Grid { mark: Price(10_000), tick: Price(1), min_size: Lots(1), max_size: Lots(1_000) };
        let (edge, step, skew) = (Rate::percent(1), Rate::percent(1), Rate::ZERO);
        let shape = Shape { levels: 5, deep_levels: 0, size: 500_000, edge, step, max_position: 1_000_000, skew };
        let (others, mut inventory) = (Others::new(vec![ask(9_990, 70)], &[]), Inventory::default());
        assert_eq!(bargains(&shape, grid, Rate::ZERO, &others, &mut inventory), [bid(9_990, 70)]);
        let bids = shape.ladder(grid, inventory).into_iter().filter(|rung| rung.side == Side::Buy);
        assert_eq!(bids.map(|rung| rung.size.0).sum::<u64>(), 30);
    }

    #[test]
    fn it_takes_only_what_pays_the_fee_and_is_not_its_own() {
        let book = vec![bid(10_030, 4), bid(10_020, 9), bid(10_011, 2), bid(10_010, 50), ask(10_040, 1)];
        let (others, mark, fee) =
            (Others::new(book, &[bid(10_020, 9), bid(10_030, 1)]), Price(10_000), Rate(1_000_000));
        assert_eq!(others.bargain(Side::Sell, mark, fee, Lots(100)), Some(ask(10_011, 5)));
        assert_eq!(others.bargain(Side::Sell, mark, fee, Lots(2)), Some(ask(10_011, 2)));
        assert_eq!(others.bargain(Side::Sell, mark, fee, Lots(0)), None);
        assert_eq!(others.bargain(Side::Buy, mark, fee, Lots(100)), None);
        assert!(others.cross(&ask(10_030, 1)) && !others.cross(&ask(10_031, 1)));
    }
}
