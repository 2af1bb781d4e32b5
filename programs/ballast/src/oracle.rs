//! Where a price comes from: a Pyth account, Pyth's signed messages, or a key that the exchange trusts.

use crate::lazer::SignedFeed;
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, oracle::OraclePrice, Error};
use pyth_solana_receiver_sdk::price_update::{PriceUpdateV2, VerificationLevel};

/// Both programs that Pyth runs as its receiver.
pub const PYTH_RECEIVERS: [Pubkey; 2] =
    [pubkey!("rec5EKMGg6MxZYaMdyBfgwp4d5rB9T1VQH5pJv5LtFJ"), pubkey!("rec2HHDDnjLfj4kE7VyEtFA1HPGQLK33259532cRyHp")];

#[repr(C)]
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Oracle {
    /// A Pyth feed id, or the authority's key. For Pyth Lazer: a `u32` feed id, a 1 to allow partial prices, and zeros.
    pub source: [u8; 32],
    /// 1 for Pyth, 2 for an authority, 3 for Pyth Lazer.
    pub kind: u8,
    pub padding: [u8; 7],
}

impl Oracle {
    pub const PYTH: u8 = 1;
    pub const AUTHORITY: u8 = 2;
    pub const LAZER: u8 = 3;

    pub fn pyth(feed_id: [u8; 32]) -> Self {
        Self { source: feed_id, kind: Self::PYTH, padding: [0; 7] }
    }

    pub fn authority(key: Pubkey) -> Self {
        Self { source: key.to_bytes(), kind: Self::AUTHORITY, padding: [0; 7] }
    }

    /// [`SignedFeed::stated`] explains `allow_partial`.
    pub fn lazer(feed: u32, allow_partial: bool) -> Self {
        let mut source = [0; 32];
        source[..4].copy_from_slice(&feed.to_le_bytes());
        source[4] = allow_partial.into();
        Self { source, kind: Self::LAZER, padding: [0; 7] }
    }

    /// What [`Oracle::lazer`] was given, if it is of that kind.
    #[inline(always)]
    pub fn lazer_feed(&self) -> Option<(u32, bool)> {
        let [a, b, c, d, allow_partial, ..] = self.source;
        (self.kind == Self::LAZER).then_some((u32::from_le_bytes([a, b, c, d]), allow_partial != 0))
    }

    pub fn validate(&self) -> ballast_engine::Result<()> {
        let is_valid = match self.lazer_feed() {
            Some((feed, allow_partial)) => feed != 0 && *self == Self::lazer(feed, allow_partial),
            None => matches!(self.kind, Self::PYTH | Self::AUTHORITY) && self.source != [0; 32],
        };
        ensure(is_valid && self.padding == [0; 7], Error::WrongOracle)
    }

    /// Its price among the feeds of a signed message, and the part of a second that the time leaves out.
    #[inline(always)]
    pub fn read_signed(&self, feeds: &[SignedFeed]) -> ballast_engine::Result<(OraclePrice, u32)> {
        let (id, allow_partial) = self.lazer_feed().ok_or(Error::WrongOracle)?;
        feeds.iter().find(|feed| feed.id == id).ok_or(Error::WrongOracle)?.stated(allow_partial)
    }

    /// Takes the price from a Pyth account, or as its authority posts it, whichever this oracle is.
    pub fn read(
        &self,
        price_update: Option<&AccountInfo>,
        posted: Option<(&Signer, OraclePrice)>,
    ) -> ballast_engine::Result<OraclePrice> {
        match (self.kind, price_update, posted) {
            (Self::PYTH, Some(account), None) => self.read_pyth(account),
            (Self::AUTHORITY, None, Some((signer, price))) if signer.key.as_array() == &self.source => Ok(price),
            _ => Err(Error::WrongOracle),
        }
    }

    /// Only an authority signs for the part of a second. With Pyth the caller would choose it, and so could pass off a
    /// price of the same second as a newer one.
    pub fn check_micros(&self, micros: u32) -> ballast_engine::Result<()> {
        ensure(micros == 0 || self.kind == Self::AUTHORITY, Error::WrongOracle)
    }

    fn read_pyth(&self, account: &AccountInfo) -> ballast_engine::Result<OraclePrice> {
        ensure(PYTH_RECEIVERS.contains(account.owner), Error::WrongOracle)?;
        let data = account.data.try_borrow().map_err(|_| Error::DuplicateAccount)?;
        self.decode_pyth(&data)
    }

    /// Reads the data of a `PriceUpdateV2` account.
    pub fn decode_pyth(&self, mut data: &[u8]) -> ballast_engine::Result<OraclePrice> {
        let update = PriceUpdateV2::try_deserialize(&mut data).map_err(|_| Error::WrongOracle)?;
        ensure(update.verification_level == VerificationLevel::Full, Error::PriceNotFullyVerified)?;
        let message = update.price_message;
        ensure(message.feed_id == self.source, Error::WrongOracle)?;
        Ok(OraclePrice {
            price: message.price,
            confidence: message.conf,
            exponent: message.exponent,
            published_at: message.publish_time,
        })
    }
}
