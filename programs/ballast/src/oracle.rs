//! Where a price comes from: a Pyth account, or a key that the exchange trusts.

use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, oracle::OraclePrice, Error};
use pyth_solana_receiver_sdk::price_update::{PriceUpdateV2, VerificationLevel};

/// Both programs that Pyth runs as its receiver.
pub const PYTH_RECEIVERS: [Pubkey; 2] =
    [pubkey!("rec5EKMGg6MxZYaMdyBfgwp4d5rB9T1VQH5pJv5LtFJ"), pubkey!("rec2HHDDnjLfj4kE7VyEtFA1HPGQLK33259532cRyHp")];

#[repr(C)]
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Oracle {
    /// A Pyth feed id, or the authority's key.
    pub source: [u8; 32],
    /// 1 for Pyth, 2 for an authority.
    pub kind: u8,
    pub padding: [u8; 7],
}

impl Oracle {
    pub const PYTH: u8 = 1;
    pub const AUTHORITY: u8 = 2;

    pub fn pyth(feed_id: [u8; 32]) -> Self {
        Self { source: feed_id, kind: Self::PYTH, padding: [0; 7] }
    }

    pub fn authority(key: Pubkey) -> Self {
        Self { source: key.to_bytes(), kind: Self::AUTHORITY, padding: [0; 7] }
    }

    pub fn validate(&self) -> ballast_engine::Result<()> {
        let known = matches!(self.kind, Self::PYTH | Self::AUTHORITY);
        ensure(known && self.source != [0; 32] && self.padding == [0; 7], Error::WrongOracle)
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
