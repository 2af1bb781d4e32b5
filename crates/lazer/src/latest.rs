//! The newest message for each set of feeds, and the fewest of them that price a set of markets and assets.

use ballast_client::{
    engine::oracle::OraclePrice, program::oracle::Oracle, Plan, Priced, Result, SignedPrices, Snapshot,
};
use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

#[derive(Clone, Debug, Default)]
pub struct Latest(BTreeMap<Vec<u32>, Arc<SignedPrices>>);

impl FromIterator<SignedPrices> for Latest {
    fn from_iter<T: IntoIterator<Item = SignedPrices>>(messages: T) -> Self {
        let mut latest = Self::default();
        messages.into_iter().for_each(|message| _ = latest.insert(message));
        latest
    }
}

impl Latest {
    /// Returns whether it is newer than the last with the same feeds.
    pub fn insert(&mut self, message: SignedPrices) -> bool {
        let feeds = Vec::from_iter(message.feeds.iter().map(|feed| feed.id));
        let is_newer = self.0.get(&feeds).is_none_or(|known| known.signed_at < message.signed_at);
        if is_newer {
            self.0.insert(feeds, Arc::new(message));
        }
        is_newer
    }

    pub fn messages(&self) -> impl Iterator<Item = &SignedPrices> {
        self.0.values().map(|message| &**message)
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// The newest price for an oracle, and the part of a second that its time leaves out.
    pub fn price(&self, oracle: &Oracle) -> Option<(OraclePrice, u32)> {
        let prices = self.0.values().filter_map(|message| oracle.read_signed(&message.feeds).ok());
        prices.max_by_key(|(stated, micros)| (stated.published_at, *micros))
    }

    /// Few and short messages that hold these prices, each with what it is for. What has no message is left out.
    pub fn cover(&self, snapshot: &Snapshot, priced: &[Priced]) -> Vec<(Arc<SignedPrices>, Vec<Priced>)> {
        let mut left = Vec::from_iter(snapshot.oracles().filter(|(one, _)| priced.contains(one)));
        let mut chosen = Vec::new();
        loop {
            let served = |message: &SignedPrices| {
                Vec::from_iter(left.iter().filter(|(_, oracle)| self.serves(message, oracle)).map(|(one, _)| *one))
            };
            let offers = self.0.values().map(|message| (message.clone(), served(message)));
            let best = offers.max_by_key(|(message, served)| (served.len(), Reverse(message.payload.len())));
            let Some((message, served)) = best.filter(|(_, served)| !served.is_empty()) else { return chosen };
            left.retain(|(one, _)| !served.contains(one));
            chosen.push((message, served));
        }
    }

    /// One plan for each message of [`Latest::cover`].
    pub fn posts(&self, snapshot: &Snapshot, priced: &[Priced]) -> Result<Vec<Plan>> {
        let cover = self.cover(snapshot, priced);
        cover.iter().map(|(message, served)| snapshot.post_signed_prices(message, served)).collect()
    }

    /// The messages of one tick arrive in turn, so one may still have the price before.
    fn serves(&self, message: &SignedPrices, oracle: &Oracle) -> bool {
        let own = oracle.read_signed(&message.feeds).ok();
        own.zip(self.price(oracle)).is_some_and(|((own, _), (newest, _))| own == newest)
    }
}
