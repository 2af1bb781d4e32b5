//! The forms in which an order may be signed. All of them are the same order.
//!
//! - The hash: 32 bytes, for bots.
//! - Readable text, for wallets: `Ballast: buy 1.5 SOL-PERP at 140.25, order <hash in hex>`.
//! - That text in one of Solana's off-chain message envelopes, for hardware wallets.

use super::Order;
use crate::{units::product, Error, Increment, MarketState, Result, Side};

pub const ENVELOPE_PREFIX: &[u8; 16] = b"\xffsolana offchain";
/// Fits the longest name, size and price that a market allows.
const LONGEST_TEXT: usize = 176;

/// An order as printable ASCII.
pub struct Text {
    bytes: [u8; LONGEST_TEXT],
    length: usize,
}

impl Text {
    /// The order must have passed [`Order::check_form`].
    pub fn new(order: &Order, market: &MarketState, hash: &[u8; 32]) -> Result<Self> {
        let mut text = Self { bytes: [0; LONGEST_TEXT], length: 0 };
        match order.side() {
            Side::Buy => text.push(b"Ballast: buy ")?,
            Side::Sell => text.push(b"Ballast: sell ")?,
        }
        text.push_decimal(order.size.0, market.spec.lot)?;
        text.push(b" ")?;
        text.push(market.spec.name())?;
        text.push(b" at ")?;
        text.push_decimal(order.price.0.checked_div(market.tick.0).ok_or(Error::InvalidPrice)?, market.spec.tick)?;
        text.push(b", order ")?;
        for (digits, bytes) in text.extend(64)?.as_chunks_mut().0.iter_mut().zip(hash.as_chunks().0) {
            *digits = hex(*bytes);
        }
        Ok(text)
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.get(..self.length).unwrap_or_default()
    }

    #[inline(always)]
    fn extend(&mut self, by: usize) -> Result<&mut [u8]> {
        let start = self.length;
        self.length = start.saturating_add(by);
        self.bytes.get_mut(start..self.length).ok_or(Error::Overflow)
    }

    #[inline(always)]
    fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.extend(bytes.len())?.copy_from_slice(bytes);
        Ok(())
    }

    /// Writes `count × step` with no exponent and no trailing zeros.
    fn push_decimal(&mut self, count: u64, step: Increment) -> Result<()> {
        let (mut digits, mut decimals) = (product(count, step.digits.into())?, step.decimals as usize);
        while decimals > 0 && digits % 10 == 0 {
            (digits, decimals) = (digits / 10, decimals.saturating_sub(1));
        }
        let places = (digits.checked_ilog10().unwrap_or(0) as usize).max(decimals).saturating_add(1);
        let has_point = decimals > 0;
        for (place, byte) in self.extend(places.saturating_add(has_point.into()))?.iter_mut().rev().enumerate() {
            if has_point && place == decimals {
                *byte = b'.';
            } else {
                (*byte, digits) = (b'0'.wrapping_add((digits % 10) as u8), digits / 10);
            }
        }
        Ok(())
    }
}

/// Spreads eight nibbles over the bytes of one word and turns them all into digits at once.
#[inline(always)]
fn hex(bytes: [u8; 4]) -> [u8; 8] {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let mut nibbles = u64::from(u32::from_be_bytes(bytes));
    nibbles = (nibbles | nibbles << 16) & 0x0000_ffff_0000_ffff;
    nibbles = (nibbles | nibbles << 8) & 0x00ff_00ff_00ff_00ff;
    nibbles = (nibbles | nibbles << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    let letters = (nibbles.wrapping_add(6 * EACH) >> 4) & EACH;
    // No byte carries: the highest is b'f'.
    nibbles
        .wrapping_add(u64::from_le_bytes([b'0'; 8]))
        .wrapping_add(letters.wrapping_mul((b'a' - b'0' - 10).into()))
        .to_be_bytes()
}

/// Whether `message` is the order's text, bare or in an envelope for `signer` alone.
pub fn is_readable_form(message: &[u8], text: &Text, signer: &[u8; 32]) -> bool {
    let text = text.as_bytes();
    let Some(header) = message.strip_suffix(text) else { return false };
    let Some(envelope) = header.strip_prefix(ENVELOPE_PREFIX) else { return header.is_empty() };
    let length = (text.len() as u16).to_le_bytes();
    // Version 0 names a format. The text is both ASCII (0) and UTF-8 (1), and wallets differ in which they say.
    match envelope {
        // Version 0 as the Solana command line writes it: the format, then the length.
        [0, 0 | 1, rest @ ..] if *rest == length => true,
        // Version 0 in full. The application domain is free, since the hash already binds the deployment.
        [0, rest @ ..] => match rest.get(32..) {
            Some([0 | 1, 1, rest @ ..]) => rest.strip_prefix(signer) == Some(&length),
            _ => false,
        },
        [1, 1, rest @ ..] => rest == signer,
        _ => false,
    }
}
