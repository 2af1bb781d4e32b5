//! Reading a node's answer to `getProgramAccounts` as it arrives. Held whole, it would take many times the ledger's
//! memory.

use super::Ledger;
use anyhow::{bail, ensure, Context, Result};
use ballast_client::Addresses;
use base64::{prelude::BASE64_STANDARD, Engine};
use serde::{
    de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor},
    Deserialize, Deserializer,
};
use std::{
    fmt,
    io::{BufReader, Read},
};
use zstd::bulk::Decompressor;

/// Far above any account of the program.
const LARGEST_ACCOUNT: usize = 1 << 20;

#[derive(Deserialize)]
struct Row {
    pubkey: String,
    account: RowAccount,
}

#[derive(Deserialize)]
struct RowAccount {
    /// The text, and its encoding.
    data: (String, String),
}

#[derive(Deserialize)]
struct Failure {
    message: String,
}

struct Listing {
    ledger: Ledger,
    decompressor: Decompressor<'static>,
    unpacked: Vec<u8>,
    failure: Option<Failure>,
}

impl Ledger {
    /// From the JSON-RPC response, with accounts in `base64` or `base64+zstd`.
    pub fn from_listing(addresses: Addresses, response: impl Read) -> Result<Self> {
        let (decompressor, unpacked) = (Decompressor::new()?, Vec::with_capacity(LARGEST_ACCOUNT));
        let mut listing = Listing { ledger: Self::new(addresses), decompressor, unpacked, failure: None };
        let mut json = serde_json::Deserializer::from_reader(BufReader::new(response));
        listing.deserialize(&mut json).context("the node's list of accounts is malformed or cut short")?;
        if let Some(Failure { message }) = listing.failure {
            bail!("the node refused to list the program's accounts: {message}");
        }
        ensure!(
            listing.ledger.snapshot.exchange.version != 0,
            "the node left the exchange out of its list of accounts"
        );
        Ok(listing.ledger)
    }
}

impl Listing {
    fn take(&mut self, Row { pubkey, account: RowAccount { data: (text, encoding) } }: Row) -> Result<()> {
        let bytes = BASE64_STANDARD.decode(text)?;
        let data = match encoding.as_str() {
            "base64" => &bytes,
            "base64+zstd" => {
                self.decompressor.decompress_to_buffer(&bytes, &mut self.unpacked).map(|_| &self.unpacked)?
            }
            other => bail!("unknown encoding {other:?}"),
        };
        self.ledger.insert(pubkey.parse()?, data);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Listing {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Listing {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON-RPC response with a list of accounts")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut response: A) -> Result<(), A::Error> {
        while let Some(key) = response.next_key::<String>()? {
            match key.as_str() {
                "result" => response.next_value_seed(&mut *self)?,
                "error" => self.failure = response.next_value()?,
                _ => _ = response.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        while let Some(row) = rows.next_element()? {
            self.take(row).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}
