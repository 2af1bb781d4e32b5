//! A stand-in for Pyth Lazer: its messages, its account of trusted signers and its stream. Pyth's own protocol crate
//! writes every message.

mod server;

pub use server::{Clock, Endpoint, StandIn, TOKEN};

use crate::world::keypair;
use anyhow::Result;
use ballast_client::{
    engine::oracle::MICROS, program::lazer::LAZER_PROGRAM, Decimal, Keypair, Pubkey, SignedPrices, Signer,
};
pub use pyth_lazer_protocol::PriceFeedProperty as Property;
use pyth_lazer_protocol::{
    api::MarketSession,
    message::SolanaMessage,
    payload::{AggregatedPriceFeedData, PayloadData},
    time::TimestampUs,
    ChannelId, Price, PriceFeedId,
};
use sha2::{Digest, Sha256};
use solana_account::Account;

const DECIMALS: u32 = 8;
const STORAGE_BYTES: usize = 381;
/// What the program asks of a message.
pub const WHOLE: [Property; 4] =
    [Property::Price, Property::Exponent, Property::Confidence, Property::FeedUpdateTimestamp];

/// Signs in Pyth's place.
pub fn signer() -> Keypair {
    keypair("Pyth Lazer")
}

/// Pyth's account, trusting each key until its time.
pub fn storage(signers: &[(Pubkey, i64)]) -> Account {
    let mut data = Sha256::digest("account:Storage")[..8].to_vec();
    // Its authority, its treasury and its fee.
    data.resize(data.len() + 32 + 32 + 8, 0);
    data.push(signers.len() as u8);
    data.extend(signers.iter().flat_map(|(key, expiry)| [key.as_ref(), &expiry.to_le_bytes()].concat()));
    data.resize(STORAGE_BYTES, 0);
    Account { lamports: 10_000_000, data, owner: LAZER_PROGRAM, ..Account::default() }
}

/// The same for [`signer`] alone, for ever.
pub fn trusting_storage() -> Account {
    storage(&[(signer().pubkey(), i64::MAX)])
}

/// One feed's figures.
#[derive(Clone, Copy, Debug)]
pub struct Quote {
    pub feed: u32,
    /// 0 for none.
    pub price: Decimal,
    pub confidence: Decimal,
    /// In microseconds, if it is not the message's time.
    pub updated_at: Option<u64>,
}

impl Quote {
    pub fn new(feed: u32, price: impl Into<Decimal>) -> Self {
        Self { feed, price: price.into(), confidence: Decimal::ZERO, updated_at: None }
    }

    fn data(&self, micros: u64) -> Result<(PriceFeedId, AggregatedPriceFeedData)> {
        let digits = |number: Decimal| anyhow::Ok(Price::from_mantissa(number.units(DECIMALS, "price")?).ok());
        let updated_at = TimestampUs::from_micros(self.updated_at.unwrap_or(micros));
        let mut data = AggregatedPriceFeedData::empty(-(DECIMALS as i16), MarketSession::Regular, updated_at);
        (data.price, data.confidence) = (digits(self.price)?, digits(self.confidence)?);
        Ok((PriceFeedId(self.feed), data))
    }
}

pub fn micros_at(seconds: i64) -> u64 {
    seconds.unsigned_abs() * u64::from(MICROS)
}

/// A message from [`signer`], with all that the program asks for.
pub fn message(micros: u64, quotes: &[Quote]) -> Result<SignedPrices> {
    Ok(SignedPrices::parse(&signed_by(&signer(), micros, quotes, &WHOLE)?)?)
}

pub fn signed_by(key: &Keypair, micros: u64, quotes: &[Quote], properties: &[Property]) -> Result<Vec<u8>> {
    let feeds = quotes.iter().map(|quote| quote.data(micros)).collect::<Result<Vec<_>>>()?;
    let (mut payload, mut message) = (Vec::new(), Vec::new());
    PayloadData::new(TimestampUs::from_micros(micros), ChannelId::FIXED_RATE_200, &feeds, properties)
        .serialize::<byteorder::LE>(&mut payload)?;
    let signature = key.sign_message(&payload).into();
    SolanaMessage { payload, signature, public_key: key.pubkey().to_bytes() }.serialize(&mut message)?;
    Ok(message)
}
