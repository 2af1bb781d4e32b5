//! A market's highest price times its largest size is bounded, so each file gets the split that its own figures need.

use ballast_client::engine::limits::MAX_NOTIONAL;

/// The highest price in a file, in atoms a unit, and the sum of its sizes, which open interest cannot pass.
#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    price: u64,
    size: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Range {
    all: Extent,
    /// Without the steps that are to be refused, which may be absurd on purpose.
    needed: Extent,
}

pub struct Ranges {
    pub markets: Vec<Range>,
    pub assets: Vec<Range>,
}

impl Range {
    pub fn note(&mut self, price: u64, size: u64, is_needed: bool) {
        for extent in [Some(&mut self.all), is_needed.then_some(&mut self.needed)].into_iter().flatten() {
            *extent = Extent { price: extent.price.max(price), size: extent.size.saturating_add(size) };
        }
    }

    /// All the room that the sizes leave goes to the price, since the mark, the desk and funding can pass the file's.
    pub fn max_price(&self) -> u64 {
        let room = |extent: Extent| MAX_NOTIONAL / extent.size.max(1);
        if room(self.all) / 2 >= self.all.price {
            return room(self.all);
        }
        room(self.needed).max(self.needed.price).min(MAX_NOTIONAL)
    }
}
