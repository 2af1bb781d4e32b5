//! Proving that an order was signed for its account.

mod hash;
pub mod precompile;
mod wire;

pub use hash::{order_domain, order_hash, ORDER_TAG};
pub use wire::{RelayerRef, SignedOrder};

use crate::{
    domain::Trader,
    keys::same,
    load::{read_child, write_again, write_child},
    prices::account_at,
    state::{MarginAccount, Market, WideRecord},
    venue::Floor,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    order::message::{is_readable_form, Text},
    Error, Order,
};
use std::cell::Ref;

pub const INSTRUCTIONS_SYSVAR: Pubkey = pubkey!("Sysvar1nstructions1111111111111111111111111");

/// An order that was signed for its margin account, which is one of this exchange's.
pub struct Verified<'a, 'info> {
    pub signed: &'a SignedOrder,
    pub hash: [u8; 32],
    account: &'a AccountInfo<'info>,
}

impl<'a> Verified<'a, '_> {
    #[inline(always)]
    pub fn account(&self) -> &'a Pubkey {
        self.account.key
    }

    /// The only way to the order's domain. [`Verified::release`] must follow any fill.
    #[inline(always)]
    pub fn load(&self, remaining: &'a [AccountInfo]) -> ballast_engine::Result<Trader<'a>> {
        let position = self.signed.domain.position.map(|index| account_at(remaining, index)).transpose()?;
        let mut account = write_again::<MarginAccount>(self.account)?;
        if account.wide != 0 {
            self.lend_wide_slot(remaining, &mut account)?;
        }
        Trader::with_position(self.account.key, account, position)
    }

    #[inline(always)]
    pub fn release(&self, remaining: &[AccountInfo], mut trader: Trader) -> ballast_engine::Result<()> {
        if trader.account.wide != 0 {
            self.return_wide_slot(remaining, &mut trader.account)?;
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn lend_wide_slot(&self, remaining: &[AccountInfo], account: &mut MarginAccount) -> ballast_engine::Result<()> {
        let record = write_child::<WideRecord>(self.wide_record(remaining)?, self.account.key);
        let mut record = record.map_err(|_| Error::MissingWideRecord)?;
        record.state.lend(&mut account.state.orders, self.signed.order.nonce);
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn return_wide_slot(&self, remaining: &[AccountInfo], account: &mut MarginAccount) -> ballast_engine::Result<()> {
        let mut record = write_again::<WideRecord>(self.wide_record(remaining)?)?;
        record.state.take_back(&mut account.state.orders, self.signed.order.nonce);
        Ok(())
    }

    #[inline(always)]
    fn wide_record<'r, 'info>(
        &self,
        remaining: &'r [AccountInfo<'info>],
    ) -> ballast_engine::Result<&'r AccountInfo<'info>> {
        remaining.get(usize::from(self.signed.domain.account).saturating_add(1)).ok_or(Error::MissingWideRecord)
    }
}

pub struct Verifier<'a, 'info> {
    sysvar: Ref<'a, &'info mut [u8]>,
    submitter: &'a Pubkey,
    remaining: &'a [AccountInfo<'info>],
}

impl<'a, 'info> Verifier<'a, 'info> {
    /// The instruction's `address` constraint has proved that `sysvar` is the instructions sysvar.
    #[inline(always)]
    pub fn new(
        sysvar: &'a AccountInfo<'info>,
        submitter: &'a Signer,
        remaining: &'a [AccountInfo<'info>],
    ) -> ballast_engine::Result<Self> {
        let sysvar = sysvar.data.try_borrow().map_err(|_| Error::DuplicateAccount)?;
        Ok(Self { sysvar, submitter: submitter.key, remaining })
    }

    pub fn remaining(&self) -> &'a [AccountInfo<'info>] {
        self.remaining
    }

    /// Fails unless the order's account's owner or delegate signed it.
    #[inline(always)]
    pub fn verify(&self, signed: &'a SignedOrder, floor: &Floor) -> ballast_engine::Result<Verified<'a, 'info>> {
        let info = account_at(self.remaining, signed.domain.account)?;
        let account = read_child::<MarginAccount>(info, floor.exchange)?;
        let relayer = self.relayer(signed.relayer)?;
        let hash = order_hash(&floor.market.order_domain, info.key, account.opened_slot, relayer, &signed.order);

        let (signer, message) = precompile::verified(&self.sysvar, signed.instruction, signed.entry)?;
        match message.try_into() {
            Ok(message) => ensure(same(message, &hash), Error::SignedMessageMismatch)?,
            Err(_) => check_text(message, signer, &signed.order, floor.market, &hash)?,
        }
        account.ensure_trader(&Pubkey::new_from_array(*signer), floor.prices.now)?;
        Ok(Verified { signed, hash, account: info })
    }

    #[inline(always)]
    fn relayer(&self, relayer: RelayerRef) -> ballast_engine::Result<Option<&Pubkey>> {
        match relayer {
            RelayerRef::Anyone => Ok(None),
            RelayerRef::Submitter => Ok(Some(self.submitter)),
            RelayerRef::Cosigner { account } => {
                let cosigner = account_at(self.remaining, account)?;
                ensure(cosigner.is_signer, Error::RelayerMustSign)?;
                Ok(Some(cosigner.key))
            }
        }
    }
}

#[inline(never)]
fn check_text(
    message: &[u8],
    signer: &[u8; 32],
    order: &Order,
    market: &Market,
    hash: &[u8; 32],
) -> ballast_engine::Result<()> {
    order.check_form(&market.state)?;
    ensure(is_readable_form(message, &Text::new(order, &market.state, hash)?, signer), Error::SignedMessageMismatch)
}
