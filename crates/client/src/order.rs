//! Writing, signing and checking orders.

use crate::{ClientError, DomainKey, Result, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::signatures::order_hash;
use ballast_engine::{
    limits::{ORDER_SLOTS, WIDE_ORDER_SLOTS},
    order::{
        flags,
        message::{is_readable_form, Text, ENVELOPE_PREFIX},
        OrderRecord, OrderSlot, WideSlots,
    },
    Leverage, Lots, Order, Price, Rate, Side,
};
use solana_signer::Signer;
use std::borrow::Cow;

/// An order with everything else that its hash binds, before it is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticket {
    pub market: u16,
    /// The margin account.
    pub account: Pubkey,
    /// If set, the order fills only in a transaction that this key signs.
    pub relayer: Option<Pubkey>,
    pub order: Order,
}

/// What the signer is shown. All forms are the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Hash,
    Readable,
    /// The readable text in version 0 of Solana's off-chain message, with the program as its application domain.
    EnvelopeV0,
    EnvelopeV1,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignedTicket {
    pub ticket: Ticket,
    pub hash: [u8; 32],
    /// The account's owner or delegate.
    pub signer: Pubkey,
    pub signature: [u8; 64],
    /// The bytes that were signed.
    pub message: Vec<u8>,
}

impl Ticket {
    /// Adds bits of [`flags`].
    pub fn with(mut self, flag: u32) -> Self {
        self.order.flags |= flag;
        self
    }

    pub fn domain(&self) -> DomainKey {
        DomainKey { account: self.account, isolated: self.order.has(flags::ISOLATED) }
    }
}

/// A nonce that retires no live order. `live` are the nonces of the account's orders that may still fill, which the
/// chain does not know of until they do. It is at least `floor`: pass the time in microseconds, and an order that was
/// signed and forgotten never shares its nonce with a new one.
pub fn choose_nonce(record: &OrderRecord, live: &[u64], floor: u64) -> Result<u64> {
    let slots = ORDER_SLOTS as u64;
    let in_slot = |slot: usize| {
        let lowest = floor.max(record.slots[slot].nonce.checked_add(1)?);
        lowest.checked_add((slot as u64 + slots - lowest % slots) % slots)
    };
    let free = (0..ORDER_SLOTS).filter(|slot| live.iter().all(|nonce| OrderRecord::slot_of(*nonce) != *slot));
    free.filter_map(in_slot).min().ok_or(ClientError::NoFreeSlot)
}

impl Snapshot {
    /// A cross limit order at the highest leverage, which accepts the market's present fees and names no relayer.
    /// It has no nonce and no expiry yet: set them, and any other term, before signing.
    pub fn ticket(&self, account: Pubkey, market: u16, side: Side, size: Lots, price: Price) -> Result<Ticket> {
        let params = &self.market(market)?.state().params;
        let order = Order {
            price,
            size,
            epoch: self.account(&account)?.state.orders.epoch,
            leverage: Leverage::HIGHEST,
            max_fee: params.taker_fee.max(params.maker_fee).max(Rate::ZERO),
            flags: if side == Side::Sell { flags::SELL } else { 0 },
            ..Order::default()
        };
        Ok(Ticket { market, account, relayer: None, order })
    }

    /// How many live orders the account can have. An order takes slot `nonce` modulo this.
    pub fn order_slots(&self, account: &Pubkey) -> Result<usize> {
        Ok(if self.account(account)?.wide == 0 { ORDER_SLOTS } else { WIDE_ORDER_SLOTS })
    }

    /// The account's record as the program would see it for an order with this nonce.
    pub fn order_record(&self, account: &Pubkey, nonce: u64) -> Result<Cow<'_, OrderRecord>> {
        let mut record = Cow::Borrowed(&self.account(account)?.state.orders);
        self.wide_slots(account).into_iter().for_each(|wide| wide.show(record.to_mut(), nonce));
        Ok(record)
    }

    /// The highest nonce that has filled, or been cancelled, on chain.
    pub fn highest_nonce(&self, account: &Pubkey) -> Result<u64> {
        let record = &self.account(account)?.state.orders;
        let wide: &[OrderSlot] = self.wide_slots(account).map_or(&[], |wide| wide.in_use(record));
        Ok(record.slots.iter().chain(wide).map(|slot| slot.nonce).max().unwrap_or(0))
    }

    fn wide_slots(&self, account: &Pubkey) -> Option<&WideSlots> {
        self.accounts.get(account).filter(|account| account.wide != 0)?;
        self.wide_records.get(account).map(|(_, record)| &record.state)
    }

    pub fn order_hash(&self, ticket: &Ticket) -> Result<[u8; 32]> {
        let domain = &self.market(ticket.market)?.account.order_domain;
        let opened_slot = self.account(&ticket.account)?.opened_slot;
        Ok(order_hash(domain, &ticket.account, opened_slot, ticket.relayer.as_ref(), &ticket.order))
    }

    /// The bytes that `signer` signs for a form.
    pub fn order_message(&self, ticket: &Ticket, form: Form, signer: &Pubkey) -> Result<Vec<u8>> {
        let hash = self.order_hash(ticket)?;
        if form == Form::Hash {
            return Ok(hash.into());
        }
        let text = self.order_text(ticket, &hash)?;
        let (text, program) = (text.as_bytes(), self.addresses.program.as_ref());
        let length = (text.len() as u16).to_le_bytes();
        Ok(match form {
            Form::EnvelopeV0 => [ENVELOPE_PREFIX, &[0][..], program, &[0, 1], signer.as_ref(), &length, text].concat(),
            Form::EnvelopeV1 => [ENVELOPE_PREFIX, &[1, 1][..], signer.as_ref(), text].concat(),
            Form::Hash | Form::Readable => text.into(),
        })
    }

    pub fn sign_order(&self, ticket: Ticket, form: Form, signer: &dyn Signer) -> Result<SignedTicket> {
        let key = signer.pubkey();
        let message = self.order_message(&ticket, form, &key)?;
        let signature = signer.try_sign_message(&message).map_err(|error| ClientError::Build(error.to_string()))?;
        Ok(SignedTicket { ticket, hash: self.order_hash(&ticket)?, signer: key, signature: signature.into(), message })
    }

    /// Makes the program's checks of an order's form, hash, message and signer. [`SignedTicket::verify`] does the
    /// costly rest, and needs no snapshot.
    pub fn check_order(&self, signed: &SignedTicket, now: i64) -> Result<()> {
        let SignedTicket { ticket, hash, signer, message, .. } = signed;
        ticket.order.check_form(self.market(ticket.market)?.state())?;
        let matches = *hash == self.order_hash(ticket)?
            && (message == hash || is_readable_form(message, &self.order_text(ticket, hash)?, signer.as_array()));
        if !matches {
            return Err(ballast_engine::Error::SignedMessageMismatch.into());
        }
        Ok(self.account(&ticket.account)?.ensure_trader(signer, now)?)
    }

    fn order_text(&self, ticket: &Ticket, hash: &[u8; 32]) -> Result<Text> {
        let market = self.market(ticket.market)?.state();
        ticket.order.check_form(market)?;
        Ok(Text::new(&ticket.order, market, hash)?)
    }
}

impl SignedTicket {
    /// Verifies the signature over the message, as strictly as Solana's precompile.
    pub fn verify(&self) -> Result<()> {
        let signature = ed25519_dalek::Signature::from_bytes(&self.signature);
        ed25519_dalek::VerifyingKey::from_bytes(self.signer.as_array())
            .and_then(|key| key.verify_strict(&self.message, &signature))
            .map_err(|_| ClientError::BadSignature)
    }
}
