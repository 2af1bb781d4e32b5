//! 1,024 order slots, for an account that needs more than its own 64.
//!
//! For one fill, the order's wide slot is lent to the account's record, so every rule of that record holds here too.
//! The account's own slots take no more fills. They stay as floors: what they had filled, retired or cancelled still
//! counts, and so does a later cancel.

use super::{OrderRecord, OrderSlot};
use crate::limits::WIDE_ORDER_SLOTS;
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct WideSlots {
    /// The account's `protective_floor` when the slots were written. A cancel of all orders raises it, and so frees them.
    pub floor: u32,
    pub padding: u32,
    /// The account's own slot, while a wide one is in its place.
    pub displaced: OrderSlot,
    pub slots: [OrderSlot; WIDE_ORDER_SLOTS],
}

impl WideSlots {
    #[inline(always)]
    pub fn slot_of(nonce: u64) -> usize {
        nonce as usize % WIDE_ORDER_SLOTS
    }

    /// None once all orders have been cancelled.
    #[inline(always)]
    pub fn in_use(&self, record: &OrderRecord) -> &[OrderSlot] {
        if self.floor == record.protective_floor {
            &self.slots
        } else {
            &[]
        }
    }

    /// Makes `record` speak for this nonce.
    #[inline(always)]
    pub fn show(&self, record: &mut OrderRecord, nonce: u64) {
        let wide = self.in_use(record).get(Self::slot_of(nonce)).copied().unwrap_or_default();
        if let Some(own) = record.slots.get_mut(OrderRecord::slot_of(nonce)) {
            *own = wide.max(*own);
        }
    }

    /// Comes before an order is offered, and [`WideSlots::take_back`] after it.
    #[inline(always)]
    pub fn lend(&mut self, record: &mut OrderRecord, nonce: u64) {
        if self.floor != record.protective_floor {
            self.floor = record.protective_floor;
            bytemuck::fill_zeroes(&mut self.slots);
        }
        self.displaced = record.slots.get(OrderRecord::slot_of(nonce)).copied().unwrap_or_default();
        self.show(record, nonce);
    }

    #[inline(always)]
    pub fn take_back(&mut self, record: &mut OrderRecord, nonce: u64) {
        let own = record.slots.get_mut(OrderRecord::slot_of(nonce));
        if let (Some(own), Some(wide)) = (own, self.slots.get_mut(Self::slot_of(nonce))) {
            *wide = core::mem::replace(own, self.displaced);
        }
    }
}
