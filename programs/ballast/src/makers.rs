//! The maker orders of one instruction: verified first, then offered to the engine, then reported.

use crate::{
    events::{OrderSkipped, Party, TradeKind, TradeReport},
    keys::same,
    signatures::{SignedOrder, Verified, Verifier},
    venue::Floor,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    sweep::{Offer, Sweep},
    Error, Result, Side,
};

/// The most makers, or makers and distressed domains together, in one instruction. Their events fit the log limit.
pub const MAX_BATCH: usize = 16;

struct Maker<'a, 'info> {
    order: Verified<'a, 'info>,
    offer: Offer,
}

pub struct Makers<'a, 'info> {
    makers: Vec<Maker<'a, 'info>>,
    remaining: &'a [AccountInfo<'info>],
}

impl<'a, 'info> Makers<'a, 'info> {
    /// One bad signature fails them all. Call it before any trader's account is borrowed.
    #[inline(never)]
    pub fn verify(orders: &'a [SignedOrder], verifier: &Verifier<'a, 'info>, floor: &Floor<'a>) -> Result<Self> {
        ensure(orders.len() <= MAX_BATCH, Error::TooManyOrders)?;
        let remaining = verifier.remaining();
        let mut makers = Vec::with_capacity(orders.len());
        for signed in orders {
            makers.push(Maker { order: verifier.verify(signed, floor)?, offer: Offer::Unneeded });
        }
        Ok(Self { makers, remaining })
    }

    /// `takers` are the accounts on the other side, whose own orders are skipped.
    #[inline(never)]
    pub fn offer(&mut self, sweep: &mut Sweep, takers: &[&Pubkey]) -> Result<()> {
        for maker in &mut self.makers {
            let order = &maker.order.signed.order;
            maker.offer = if takers.iter().any(|taker| same(taker.as_array(), maker.order.account().as_array())) {
                sweep.offer(order, None)?
            } else {
                let mut trader = maker.order.load(self.remaining)?;
                let offer = sweep.offer(order, Some(&mut trader.domain()))?;
                maker.order.release(self.remaining, trader)?;
                offer
            };
        }
        Ok(())
    }

    /// One event for each fill and each skip, in sequence.
    #[inline(always)]
    pub fn report(&self, floor: &mut Floor, kind: TradeKind, taker_side: Side, mut taker: Party) -> Result<()> {
        for Maker { order, offer } in &self.makers {
            let (signed, account, order_hash) = (order.signed, *order.account(), order.hash);
            match offer {
                Offer::Filled(fill) => {
                    let isolated = signed.domain.position.is_some();
                    let maker = &Party { account, order_hash, fee: fill.maker_fee, standing: fill.maker, isolated };
                    taker.fee = fill.taker_fee;
                    let (size, notional) = (fill.size, fill.size.at(signed.order.price)?);
                    floor.emit_trade(&TradeReport { kind, taker_side, size, notional, taker: &taker, maker })?;
                }
                Offer::Skipped(reason) => report_skip(floor, account, order_hash, *reason)?,
                Offer::Unneeded => {}
            }
        }
        Ok(())
    }
}

#[inline(never)]
fn report_skip(floor: &mut Floor, account: Pubkey, order_hash: [u8; 32], reason: Error) -> Result<()> {
    floor.emit(|stamp, market| OrderSkipped { stamp, market, account, order_hash, reason: reason.number() })
}
