//! Which of an account's orders can still fill. It needs no rent an order and no pruning, and cannot fill up.
//!
//! An order signs the account's epoch. Voiding a domain's orders starts a new epoch and makes it that domain's
//! floor, so "earlier" needs no clock, and the other domains' orders stay live.

use super::{flags, Order};
use crate::{error::ensure, limits::ORDER_SLOTS, Error, Lots, Result};
use bytemuck::{Pod, Zeroable};

const VOID_MARKS: usize = 16;
const CANCELLED: Lots = Lots(u64::MAX);

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct OrderRecord {
    /// What a new order signs.
    pub epoch: u32,
    /// Cross orders of an earlier epoch are void.
    pub cross_floor: u32,
    /// Isolated orders of an earlier epoch are void, in every market.
    pub isolated_floor: u32,
    /// Protective orders of an earlier epoch are void. Only a cancel of all orders raises it.
    pub protective_floor: u32,
    /// The floors of single isolated domains. They are here so that closing a `Position` revives nothing.
    pub void_marks: [VoidMark; VOID_MARKS],
    pub slots: [OrderSlot; ORDER_SLOTS],
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct VoidMark {
    pub floor: u32,
    pub market: u16,
    pub padding: u16,
}

/// A slot only ever grows in this order: by nonce, and then by fill.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct OrderSlot {
    pub nonce: u64,
    /// All ones once cancelled.
    pub filled: Lots,
}

impl OrderRecord {
    #[inline(always)]
    pub fn slot_of(nonce: u64) -> usize {
        nonce as usize % ORDER_SLOTS
    }

    /// What is left of an order, or why nothing is.
    #[inline(always)]
    pub fn unfilled(&self, order: &Order, market: u16) -> Result<Lots> {
        if order.epoch != self.epoch {
            ensure(order.epoch < self.epoch, Error::InvalidOrder)?;
            ensure(order.epoch >= self.floor(order, market), Error::OrderCancelled)?;
        }
        // The last epoch cannot be voided, so nothing may be signed in it.
        ensure(order.epoch != u32::MAX, Error::OrderCancelled)?;
        let filled = self.filled(order.nonce).ok_or(Error::OrderCancelled)?;
        ensure(filled < order.size, Error::OrderFilled)?;
        order.size.minus(filled)
    }

    /// How much has filled under a nonce, or `None` if it is cancelled or retired.
    #[inline(always)]
    pub fn filled(&self, nonce: u64) -> Option<Lots> {
        let slot = self.slots.get(Self::slot_of(nonce))?;
        if nonce > slot.nonce {
            Some(Lots::ZERO)
        } else {
            (nonce == slot.nonce && slot.filled != CANCELLED).then_some(slot.filled)
        }
    }

    #[inline(always)]
    pub(crate) fn record_fill(&mut self, nonce: u64, size: Lots) -> Result<()> {
        let filled = self.filled(nonce).ok_or(Error::OrderCancelled)?.plus(size)?;
        self.write(OrderSlot { nonce, filled });
        Ok(())
    }

    /// Cancels the order with this nonce, and any with a lower one in the same slot.
    pub fn cancel(&mut self, nonce: u64) {
        self.write(OrderSlot { nonce, filled: CANCELLED });
    }

    /// Voids every order signed so far. That frees the slots, whatever nonces they had reached.
    pub fn cancel_all(&mut self) {
        let floor = self.next_epoch();
        (self.cross_floor, self.isolated_floor, self.protective_floor) = (floor, floor, floor);
        self.void_marks.fill(VoidMark::default());
        self.slots.fill(OrderSlot::default());
    }

    pub(crate) fn void_cross(&mut self) {
        self.cross_floor = self.next_epoch();
    }

    /// With all marks in use, the oldest becomes the floor of every isolated domain: voiding too much is safe.
    pub(crate) fn void_isolated(&mut self, market: u16) {
        let floor = self.next_epoch();
        let own = self.void_marks.iter().position(|mark| mark.market == market && mark.floor != 0);
        let own_or_oldest = match own {
            Some(own) => self.void_marks.get_mut(own),
            None => self.void_marks.iter_mut().min_by_key(|mark| mark.floor),
        };
        if let Some(mark) = own_or_oldest {
            if mark.market != market {
                self.isolated_floor = self.isolated_floor.max(mark.floor);
            }
            *mark = VoidMark { floor, market, padding: 0 };
        }
    }

    fn floor(&self, order: &Order, market: u16) -> u32 {
        if order.has(flags::PROTECTIVE) {
            return self.protective_floor;
        }
        if !order.has(flags::ISOLATED) {
            return self.cross_floor;
        }
        let marks = self.void_marks.iter().filter(|mark| mark.market == market);
        marks.fold(self.isolated_floor, |floor, mark| floor.max(mark.floor))
    }

    fn next_epoch(&mut self) -> u32 {
        self.epoch = self.epoch.saturating_add(1);
        self.epoch
    }

    #[inline(always)]
    fn write(&mut self, new: OrderSlot) {
        match self.slots.get_mut(Self::slot_of(new.nonce)) {
            Some(slot) if new.nonce >= slot.nonce => *slot = new,
            _ => {}
        }
    }
}
