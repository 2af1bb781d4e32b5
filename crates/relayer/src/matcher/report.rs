//! An order as its owner sees it.

use super::{terms::conditions, Ending, Entry, Notice, Timing};
use crate::api::{self, Hash, OrderStatus, SignedOrder, Trigger};
use ballast_client::{Result, Snapshot};
use ballast_engine::{Error, Lots, Price};

pub fn report(snapshot: &Snapshot, entry: &Entry) -> Result<api::Order> {
    let (terms, units) = (SignedOrder::new(snapshot, &entry.signed)?, snapshot.market(entry.market())?.units);
    let filled = entry.progress.filled.min(entry.order().size);
    let (status, ending) = match entry.progress.ended {
        _ if entry.is_filled() => (OrderStatus::Filled, None),
        Some(Ending::Completed) => (OrderStatus::Filled, None),
        Some(Ending::Rule(Error::OrderExpired)) => (OrderStatus::Expired, None),
        Some(ending) => (OrderStatus::Cancelled, Some(ending)),
        None if entry.triggered => (OrderStatus::Open, None),
        None => (OrderStatus::Untriggered, None),
    };
    let (held, is_open) = (entry.held(), entry.is_open());
    let held_trigger = held.and_then(|held| held.trigger(entry.order().side()));
    let notice = if entry.suspended { Some(Notice::rule(Error::BelowMaintenance)) } else { entry.standby.notice };
    let next_slice =
        held.filter(|it| matches!(it.terms.timing, Timing::Slices { count, .. } if it.slicing.released < count));
    Ok(api::Order {
        hash: Hash(entry.signed.hash),
        client_id: entry.client_id.clone(),
        account: terms.account,
        market: terms.market,
        side: terms.side,
        price: terms.price,
        size: terms.size,
        nonce: terms.nonce,
        epoch: terms.epoch,
        expiry: terms.expiry,
        max_fee: terms.max_fee,
        relayer: terms.relayer,
        margin: terms.margin,
        leverage: terms.leverage.unwrap_or_default(),
        reduce_only: terms.reduce_only,
        protective: terms.protective,
        post_only: terms.post_only,
        fill_or_kill: terms.fill_or_kill,
        trigger: terms.trigger.or(held_trigger.map(|(when, price)| Trigger { when, price: units.show_price(price) })),
        immediate_or_cancel: entry.immediate_or_cancel,
        conditions: held.map(|held| conditions(&units, &held.terms)),
        whole_position: held.is_some_and(|held| held.tie.whole),
        status,
        suspended: entry.suspended && is_open,
        filled: units.show_size(filled),
        settling: units.show_size(Lots(entry.taken().0 - filled.0)),
        remaining: units.show_size(Lots(if is_open { entry.ceiling().0.saturating_sub(filled.0) } else { 0 })),
        notice: notice.filter(|_| is_open).map(Notice::text),
        reason: ending.map(Ending::reason),
        cancelled_by: ending.and_then(Ending::by),
        placed_at: entry.placed_at,
        triggered_at: held.and_then(|held| held.watch.triggered_at),
        best_price: held.and_then(|held| held.watch.best).map(|(best, _)| units.show_price(Price(best))),
        next_slice_at: next_slice.filter(|_| is_open).map(|held| held.slicing.next_at),
    })
}
