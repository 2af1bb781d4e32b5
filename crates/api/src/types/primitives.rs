//! Values that travel as strings.

use ballast_client::Pubkey;
use base64::{prelude::BASE64_STANDARD, Engine};
use serde::{de, Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, marker::PhantomData, str::FromStr, sync::Arc};
use utoipa::ToSchema;

pub use ballast_client::Decimal;

/// A Solana address in base58.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ToSchema)]
#[schema(value_type = String, pattern = "^[1-9A-HJ-NP-Za-km-z]{32,44}$", format = "address")]
pub struct Address(pub Pubkey);

/// An ed25519 signature in base58.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ToSchema)]
#[schema(value_type = String, pattern = "^[1-9A-HJ-NP-Za-km-z]{64,88}$", format = "signature")]
pub struct Signature(pub solana_signature::Signature);

/// 32 bytes in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ToSchema)]
#[schema(value_type = String, pattern = "^[0-9a-fA-F]{64}$")]
pub struct Hash(pub [u8; 32]);

/// Bytes in base64.
#[derive(Clone, Debug, PartialEq, Eq, ToSchema)]
#[schema(value_type = String, pattern = "^([A-Za-z0-9+/]{4})*([A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=)?$")]
pub struct Bytes(pub Vec<u8>);

/// A 64-bit count as a string, since JavaScript's numbers would round it. A JSON integer is read too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ToSchema)]
#[schema(value_type = String, pattern = "^[0-9]{1,20}$", format = "u64")]
pub struct Count(pub u64);

/// A trader's own name for an order. A JSON integer is read too.
#[derive(Clone, Debug, PartialEq, Eq, Hash, ToSchema)]
#[schema(value_type = String, pattern = "^[A-Za-z0-9_.:-]{1,64}$")]
pub struct ClientId(Arc<str>);

impl ClientId {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// It has no space, so that a signed list of them reads in one way only.
fn client_id(text: &str) -> Result<Arc<str>, ()> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.:-".contains(&byte));
    (is_plain && (1..=64).contains(&text.len())).then(|| text.into()).ok_or(())
}

/// Reads `5.0` too, which JSON does not tell from `5`.
pub(super) fn whole<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    whole_or_none(deserializer)?.ok_or_else(|| de::Error::custom("expected a whole number"))
}

pub(super) fn whole_or_none<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u32>, D::Error> {
    let read = |number: serde_json::Number| match number.as_u64() {
        Some(whole) => whole.try_into().ok(),
        None => number.to_string().parse::<Decimal>().ok()?.units(0, "number").ok(),
    };
    let refuse = || de::Error::custom("expected a whole number from 0 to 4294967295");
    Option::deserialize(deserializer)?.map(|number| read(number).ok_or_else(refuse)).transpose()
}

struct Textual<T>(&'static str, PhantomData<T>);

impl<T: FromStr> de::Visitor<'_> for Textual<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(|_| E::custom(format_args!("expected {}", self.0)))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

macro_rules! textual {
    ($name:ident, $expected:literal, $parse:expr, $show:expr) => {
        impl FromStr for $name {
            type Err = &'static str;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $parse(text).map(Self).map_err(|_| concat!("expected ", $expected))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                $show(&self.0).fmt(f)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Textual($expected, PhantomData))
            }
        }
    };
}

textual!(Address, "an address in base58", str::parse, std::convert::identity);
textual!(Signature, "a signature in base58", str::parse, std::convert::identity);
textual!(Hash, "64 hex digits", hex::FromHex::from_hex, hex::encode);
textual!(Bytes, "base64", |text| BASE64_STANDARD.decode(text), |bytes| BASE64_STANDARD.encode(bytes));
textual!(ClientId, "1 to 64 letters, digits or _.:-", client_id, std::convert::identity);
textual!(Count, "a whole number below 2^64", str::parse, std::convert::identity);

impl From<Pubkey> for Address {
    fn from(key: Pubkey) -> Self {
        Self(key)
    }
}

impl Address {
    /// The program writes all zeros for "nobody".
    pub fn unless_zero(key: Pubkey) -> Option<Self> {
        (key != Pubkey::default()).then_some(Self(key))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Buy,
    Sell,
}

impl From<Side> for ballast_engine::Side {
    fn from(side: Side) -> Self {
        match side {
            Side::Buy => Self::Buy,
            Side::Sell => Self::Sell,
        }
    }
}

impl From<ballast_engine::Side> for Side {
    fn from(side: ballast_engine::Side) -> Self {
        match side {
            ballast_engine::Side::Buy => Self::Buy,
            ballast_engine::Side::Sell => Self::Sell,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Margin {
    #[default]
    Cross,
    Isolated,
}

impl Margin {
    pub fn isolated_if(isolated: bool) -> Self {
        if isolated {
            Self::Isolated
        } else {
            Self::Cross
        }
    }
}
