//! Pyth Lazer's signed prices: its payload, and its account of trusted signers. All numbers are little-endian.

use crate::keys::same;
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    oracle::{OraclePrice, MICROS},
    Error, Result,
};

pub const LAZER_PROGRAM: Pubkey = pubkey!("pytd2yyk641x7ak7mkaasSJVXh6YYZnC7wTmtgAyxPt");
/// Holds the trusted signers.
pub const LAZER_STORAGE: Pubkey = pubkey!("3rdJbqfnagQ4yx9HXJViD4zc4xpiSqmFsKpPuSCQVyQL");

const PAYLOAD_MAGIC: [u8; 4] = [0x75, 0xd3, 0xc7, 0x93];
const SIGNER_COUNT_AT: usize = 80;
/// A key, and the second at which it stops being trusted.
const SIGNER_BYTES: usize = 40;

/// Each trusted key in the storage account's data, with its expiry.
#[inline(always)]
pub fn trusted_signers(storage: &[u8]) -> impl Iterator<Item = (&[u8; 32], i64)> {
    let (count, signers) = storage.get(SIGNER_COUNT_AT..).and_then(<[u8]>::split_first).unwrap_or((&0, &[]));
    let signers = signers.as_chunks::<SIGNER_BYTES>().0.get(..(*count).into()).unwrap_or_default();
    signers.iter().filter_map(|signer| Some((signer.first_chunk()?, i64::from_le_bytes(*signer.last_chunk()?))))
}

#[inline(always)]
pub fn is_trusted(storage: &[u8], key: &[u8; 32], now: i64) -> bool {
    trusted_signers(storage).any(|(trusted, expiry)| now < expiry && same(trusted, key))
}

/// One feed of a payload. A number that Pyth does not have is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SignedFeed {
    pub id: u32,
    /// A bit for each tag that the subscriber asked for.
    pub tags: u32,
    pub price: i64,
    pub bid: i64,
    pub ask: i64,
    pub confidence: i64,
    pub exponent: i16,
    /// In microseconds: the feed's own time, since a closed market's last price is sent again in new messages.
    pub updated_at: u64,
}

mod tags {
    pub const PRICE: u8 = 0;
    pub const BID: u8 = 1;
    pub const ASK: u8 = 2;
    pub const PUBLISHERS: u8 = 3;
    pub const EXPONENT: u8 = 4;
    pub const CONFIDENCE: u8 = 5;
    pub const FUNDING_RATE: u8 = 6;
    pub const FUNDING_INTERVAL: u8 = 8;
    pub const SESSION: u8 = 9;
    pub const AVERAGE_PRICE: u8 = 10;
    pub const AVERAGE_CONFIDENCE: u8 = 11;
    pub const UPDATED_AT: u8 = 12;
}

impl SignedFeed {
    /// The price, and the part of a second that its time leaves out.
    ///
    /// Whoever subscribes chooses the tags. By leaving two out they could pass off a doubtful or an old price, so a
    /// feed without them counts only with `allow_partial`. Its confidence is then the reach of its bid and ask.
    #[inline(always)]
    pub fn stated(&self, allow_partial: bool) -> Result<(OraclePrice, u32)> {
        const BARE: u32 = 1 << tags::PRICE | 1 << tags::EXPONENT;
        const WHOLE: u32 = BARE | 1 << tags::CONFIDENCE | 1 << tags::UPDATED_AT;
        let needed = if allow_partial { BARE } else { WHOLE };
        ensure(self.tags & needed == needed, Error::PartialSignedPrice)?;
        let reach = |quote: i64| if quote == 0 { 0 } else { quote.abs_diff(self.price) };
        let confidence = match self.tags & 1 << tags::CONFIDENCE {
            0 => reach(self.bid).max(reach(self.ask)),
            _ => self.confidence.unsigned_abs(),
        };
        const EACH_SECOND: u64 = MICROS as u64;
        let published_at = (self.updated_at / EACH_SECOND).cast_signed();
        let stated = OraclePrice { price: self.price, confidence, exponent: self.exponent.into(), published_at };
        Ok((stated, (self.updated_at % EACH_SECOND) as u32))
    }
}

/// The feeds of the bytes that Pyth signs.
#[inline(never)]
pub fn read_payload(mut payload: &[u8]) -> Result<Vec<SignedFeed>> {
    read_feeds(&mut payload).ok_or(Error::MalformedSignedPrices)
}

#[inline(always)]
fn read_feeds(rest: &mut &[u8]) -> Option<Vec<SignedFeed>> {
    take(rest).filter(|magic| *magic == PAYLOAD_MAGIC)?;
    let (signed_at, [_channel, count]) = (u64::from_le_bytes(take(rest)?), take(rest)?);
    let mut feeds = vec![SignedFeed { updated_at: signed_at, ..Default::default() }; count.into()];
    for feed in &mut feeds {
        feed.id = u32::from_le_bytes(take(rest)?);
        let [properties] = take(rest)?;
        for _ in 0..usize::from(properties) {
            read_property(rest, feed)?;
        }
    }
    Some(feeds)
}

#[inline(always)]
fn read_property(rest: &mut &[u8], feed: &mut SignedFeed) -> Option<()> {
    let [tag] = take(rest)?;
    match tag {
        tags::PRICE => feed.price = i64::from_le_bytes(take(rest)?),
        tags::BID => feed.bid = i64::from_le_bytes(take(rest)?),
        tags::ASK => feed.ask = i64::from_le_bytes(take(rest)?),
        tags::CONFIDENCE => feed.confidence = i64::from_le_bytes(take(rest)?),
        tags::EXPONENT => feed.exponent = i16::from_le_bytes(take(rest)?),
        tags::UPDATED_AT => feed.updated_at = feed.updated_at.min(optional(rest)?.unwrap_or(u64::MAX)),
        tags::PUBLISHERS | tags::SESSION => take::<2>(rest).map(drop)?,
        tags::AVERAGE_PRICE | tags::AVERAGE_CONFIDENCE => take::<8>(rest).map(drop)?,
        tags::FUNDING_RATE..=tags::FUNDING_INTERVAL => optional(rest).map(drop)?,
        // Its length is unknown, so nothing after it can be read.
        _ => return None,
    }
    feed.tags |= 1u32.wrapping_shl(tag.into());
    Some(())
}

#[inline(always)]
fn optional(rest: &mut &[u8]) -> Option<Option<u64>> {
    match take(rest)? {
        [0] => Some(None),
        _ => take(rest).map(u64::from_le_bytes).map(Some),
    }
}

#[inline(always)]
fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    let (first, after) = rest.split_first_chunk()?;
    *rest = after;
    Some(*first)
}
