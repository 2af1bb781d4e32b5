//! An order that is taken a slice at a time. A slice takes what the book offers within its slippage, once.

use super::{conditions::require, Ending, Entry, Matcher, OrderId, Slicing, Timing};
use crate::api::{Code, Refusal, SHORTEST_SLICE_INTERVAL};
use ballast_engine::{Lots, Market};

/// A slice of an order that has fallen behind is at most this many times the usual one.
const MOST_CATCHING_UP: u64 = 3;

impl Slicing {
    /// No slice begins soon after one that began, or traded, at `now`.
    pub(super) fn keep_apart(&mut self, now: i64) {
        self.next_at = self.next_at.max(now + i64::from(SHORTEST_SLICE_INTERVAL));
    }
}

impl Matcher {
    pub(super) fn check_slices(&self, entry: &Entry, market: &Market) -> Result<(), Refusal> {
        let Timing::Slices { count, interval } = entry.timing() else { return Ok(()) };
        let (order, least) = (entry.order(), self.limits.min_order_value);
        let slice = Lots(order.size.0 / u64::from(count));
        let is_an_order = !slice.is_zero() && market.safeguards.check_size(slice, false).is_ok();
        require(is_an_order, "A slice would be smaller than the market's smallest order; use fewer")?;
        if self.snapshot.show_quote(slice.at(market.mark)?) < least {
            return Err(Code::OrderTooSmall.because(format!("A slice must be worth at least {least}")));
        }
        let last_at = self.now + i64::from(count - 1) * i64::from(interval);
        require(last_at <= order.expiry.into(), "The order would expire before its last slice")
    }

    /// Begins the next slice if its time has come, or ends the order after its last.
    pub(super) fn release_slice(&mut self, id: OrderId) {
        let Some(entry) = self.orders.get(&id).filter(|entry| entry.settling.is_zero()) else { return };
        let (Timing::Slices { count, interval }, Some(held)) = (entry.timing(), entry.held()) else { return };
        let (size, filled, now) = (entry.order().size.0, entry.progress.filled.0, self.now);
        if held.slicing.released == count {
            if held.slicing.until <= filled {
                self.finish(id, Ending::SlicesEnded);
            }
        } else if now >= held.slicing.next_at {
            let released = ((now - entry.placed_at) / i64::from(interval) + 1).clamp(1, count.into());
            let on_schedule = (u128::from(size) * released as u128 / u128::from(count)) as u64;
            let mut slicing = Slicing {
                released: released as u32,
                until: on_schedule.min(filled.saturating_add(size.saturating_mul(MOST_CATCHING_UP) / u64::from(count))),
                next_at: entry.placed_at + released * i64::from(interval),
            };
            slicing.keep_apart(now);
            self.update_held(id, |held, _| held.slicing = slicing);
        }
    }

    /// The slice has taken what it can. While any of it is settling it stays open, to take again if that fails.
    pub(super) fn close_slice(&mut self, id: OrderId, market: &Market) {
        let Some(entry) = self.orders.get(&id).filter(|entry| entry.settling.is_zero()) else { return };
        let notice = self.shortfall(entry, market);
        self.update(id, |entry| {
            entry.standby.notice = Some(notice);
            entry.held.iter_mut().for_each(|held| held.slicing.until = entry.progress.filled.0);
        });
    }
}
