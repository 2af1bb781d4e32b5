//! Cutting what a relayer is asked for to what its book offers.

use super::{Ask, Decision, Delivery, Obstacle};
use ballast_api::types::Book;
use ballast_client::{
    engine::{forced::worst_liquidation_price, Lots, Price, Side},
    snapshot::MarketEntry,
    Snapshot,
};

/// One side of a book, best first, less what earlier steps will take.
struct Depth {
    makers: Side,
    levels: Vec<(Price, u64)>,
}

impl Depth {
    fn of(book: Option<&Book>, makers: Side, market: &MarketEntry) -> Self {
        let levels = book.into_iter().flat_map(|book| if makers == Side::Buy { &book.bids } else { &book.asks });
        let levels =
            levels.filter_map(|it| Some((market.units.price(it.price).ok()?, market.units.lots(it.size).ok()?.0)));
        Self { makers, levels: levels.collect() }
    }

    /// Takes up to `most` at `limit` or better. `on_average` lets the better levels make up for worse ones.
    fn take(&mut self, most: Lots, limit: Price, on_average: bool) -> Lots {
        let (mut wanted, mut credit) = (most.0, 0u64);
        for (price, left) in &mut self.levels {
            let (distance, mut lots) = (price.0.abs_diff(limit.0), wanted.min(*left));
            if !self.makers.accepts(limit, *price) {
                lots = lots.min(credit / distance);
                credit -= lots * distance;
            } else if on_average {
                credit = credit.saturating_add(lots.saturating_mul(distance));
            }
            (wanted, *left) = (wanted - lots, *left - lots);
        }
        Lots(most.0 - wanted)
    }
}

impl Decision {
    /// The market of each liquidation with orders.
    pub fn liquidations(&self) -> impl Iterator<Item = u16> + '_ {
        self.steps.iter().filter_map(|step| match step.delivery {
            Delivery::Quoted(Ask::Liquidation { market, .. }) => Some(market),
            _ => None,
        })
    }

    /// Shares the orders that they may use among a market's liquidations and sales, the earlier ones first.
    pub fn fit_to_book(&mut self, snapshot: &Snapshot, market: &MarketEntry, book: Result<&Book, &Obstacle>) {
        let [mut bids, mut asks] = [Side::Buy, Side::Sell].map(|makers| Depth::of(book.ok(), makers, market));
        let (id, state) = (market.id(), market.state());
        self.steps.retain_mut(|step| {
            let (subject, size, limit) = match &mut step.delivery {
                Delivery::Quoted(Ask::Liquidation { market, target, size }) if *market == id => (*target, size, None),
                Delivery::Quoted(Ask::Sale { market, own, size, limit }) if *market == id => (*own, size, Some(*limit)),
                _ => return true,
            };
            let side = snapshot.holding(subject.key(), id).map_or(Side::Buy, |holding| holding.side());
            let depth = if side == Side::Buy { &mut bids } else { &mut asks };
            *size = match limit {
                Some(limit) => depth.take(*size, limit, false),
                None => worst_liquidation_price(state, side)
                    .map_or(Lots::ZERO, |worst| depth.take(*size, worst, state.safeguards.has_penalty())),
            };
            if size.is_zero() {
                self.obstacles.push((subject, book.err().cloned().unwrap_or(Obstacle::NoOrders)));
            }
            !size.is_zero()
        });
    }
}
