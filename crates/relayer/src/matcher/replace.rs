//! Cancelling and placing in one step. The new orders are judged as if the old ones had gone, before any does go.

use super::{rehearsal::is_through_the_band, Admitted, Ending, Entry, Matcher, OrderId, Request};
use crate::api::{Cancellation, Refusal};
use ballast_engine::{error::ensure, order::flags, Error};

/// Why a request of several orders was refused whole.
pub struct Objection {
    /// The order at fault, if one is.
    pub place: Option<usize>,
    pub refusal: Refusal,
}

impl Objection {
    pub fn to(place: usize, refusal: Refusal) -> Self {
        Self { place: Some(place), refusal }
    }
}

impl From<Refusal> for Objection {
    fn from(refusal: Refusal) -> Self {
        Self { place: None, refusal }
    }
}

impl Matcher {
    /// `cancel` must have a valid signature, and be of the orders' account. Returns the unfinished orders that it names.
    pub fn replace(
        &mut self,
        cancel: Option<&Cancellation>,
        requests: &[Request],
    ) -> Result<(Vec<OrderId>, Vec<Admitted>), Objection> {
        let mut named = cancel.map(|cancel| self.named_by(cancel)).transpose()?.unwrap_or_default();
        // Or a repeat of the request would cancel what it had placed.
        let own: Vec<_> = requests.iter().filter_map(|it| self.by_hash.get(&it.signed.hash)).collect();
        named.retain(|id| !own.contains(&id));
        let leaving: Vec<_> = named.iter().copied().filter(|id| self.entry(*id).is_some_and(Entry::is_open)).collect();

        self.set_ended(&leaving, Some(Ending::Unsettleable));
        let examined = self.examine_all(requests, |entry, earlier| self.check_stays(entry, earlier));
        self.set_ended(&leaving, None);
        let (entries, admitted) = examined?;
        if !leaving.is_empty() {
            Admitted::ensure_unspent(&admitted)?;
        }
        cancel.into_iter().for_each(|cancel| self.cancel_named(cancel, &leaving));
        self.admit(entries);
        Ok((named, admitted))
    }

    /// Only in memory, and only until it is undone. An order comes back to its place in the queue.
    fn set_ended(&mut self, ids: &[OrderId], ended: Option<Ending>) {
        for id in ids {
            let Some(entry) = self.orders.get_mut(id) else { continue };
            let book = &mut self.floors.entry(entry.market()).or_default().book;
            entry.resting().into_iter().for_each(|resting| book.remove(resting));
            entry.progress.ended = ended;
            entry.resting().into_iter().for_each(|resting| book.insert(resting));
        }
    }

    /// A quote that would be accepted and at once cancelled must not cost its maker the old ones.
    fn check_stays(&self, entry: &Entry, earlier: &[Entry]) -> Result<(), Refusal> {
        if !entry.is_quote() {
            return Ok(());
        }
        let (order, market) = (entry.order(), self.snapshot.market(entry.market())?.state());
        let crosses = |other: &Entry| {
            (other.market(), other.order().side()) == (entry.market(), order.side().opposite())
                && other.is_quote()
                && order.side().accepts(other.order().price, order.price)
        };
        let cause = if order.has(flags::POST_ONLY) { Error::PostOnly } else { Error::SelfTrade };
        ensure(!earlier.iter().any(crosses), cause)?;
        Ok(ensure(!is_through_the_band(order, market) || self.would_take(entry), Error::OutsidePriceBand)?)
    }
}
