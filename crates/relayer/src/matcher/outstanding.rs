//! The makers of recent quotes for forced trades.
//!
//! In a crash many domains are quoted at once. Each would get the best bid, and all but the first would be stale by
//! the time they were submitted. So a quote steers later ones to other makers. Anyone can ask for one, so that is all
//! it does: it reserves nothing, and no quote is smaller or refused on its account.

use super::{Leg, OrderId};
use ballast_client::DomainKey;
use ballast_engine::Lots;
use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

/// A keeper submits at once. A quote that is older than this was only a question.
const EXPECTED_FOR: Duration = Duration::from_secs(10);

struct Issued {
    at: Instant,
    targets: Vec<DomainKey>,
    legs: Vec<Leg>,
}

/// It has at most one quote for each failing domain, so it never counts more than there is to liquidate.
#[derive(Default)]
pub struct Outstanding(Vec<Issued>);

impl Outstanding {
    pub fn note(&mut self, targets: &[DomainKey], legs: &[Leg]) {
        self.forget(targets);
        self.0.push(Issued { at: Instant::now(), targets: targets.into(), legs: legs.into() });
    }

    /// Forgets the quotes for any of these domains, and those that have grown old.
    pub fn forget(&mut self, targets: &[DomainKey]) {
        self.0
            .retain(|quote| quote.at.elapsed() < EXPECTED_FOR && !quote.targets.iter().any(|it| targets.contains(it)));
    }

    pub fn by_maker(&self) -> HashMap<OrderId, Lots> {
        let mut sizes = HashMap::<_, Lots>::new();
        for leg in self.0.iter().flat_map(|quote| &quote.legs) {
            let size = sizes.entry(leg.order).or_default();
            size.0 = size.0.saturating_add(leg.size.0);
        }
        sizes
    }
}
