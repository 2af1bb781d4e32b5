//! What an exchange takes from oracles, and Pyth Lazer's signed messages.

use crate::{ClientError, Plan, Result, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{
    lazer::{read_payload, SignedFeed},
    oracle::Oracle,
};
use ballast_engine::{
    oracle::{Feed, OraclePrice, MICROS},
    Error,
};
use ed25519_dalek::{Signature, VerifyingKey};

const MESSAGE_MAGIC: [u8; 4] = [0xb9, 0x01, 0x1a, 0x82];

/// A message in Pyth Lazer's `solana` format. Its signature is good, but Pyth may not trust its signer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignedPrices {
    pub signature: [u8; 64],
    pub signer: Pubkey,
    pub payload: Vec<u8>,
    /// In microseconds.
    pub signed_at: u64,
    pub feeds: Vec<SignedFeed>,
}

impl SignedPrices {
    pub fn parse(message: &[u8]) -> Result<Self> {
        let parts = || {
            let (signature, rest) = message.strip_prefix(&MESSAGE_MAGIC)?.split_first_chunk::<64>()?;
            let (signer, rest) = rest.split_first_chunk::<32>()?;
            let (length, payload) = rest.split_first_chunk()?;
            (payload.len() == usize::from(u16::from_le_bytes(*length))).then_some((signature, signer, payload))
        };
        let (signature, signer, payload) = parts().ok_or(Error::MalformedSignedPrices)?;
        let feeds = read_payload(payload)?;
        VerifyingKey::from_bytes(signer)
            .and_then(|key| key.verify_strict(payload, &Signature::from_bytes(signature)))
            .map_err(|_| ClientError::Refused(Error::MalformedSignedPrices))?;
        let signed_at = payload.get(4..).and_then(<[u8]>::first_chunk).map_or(0, |time| u64::from_le_bytes(*time));
        let signer = Pubkey::new_from_array(*signer);
        Ok(Self { signature: *signature, signer, payload: payload.into(), signed_at, feeds })
    }

    /// What [`SignedPrices::parse`] was given.
    pub fn to_bytes(&self) -> Vec<u8> {
        let length = (self.payload.len() as u16).to_le_bytes();
        [&MESSAGE_MAGIC[..], &self.signature, self.signer.as_ref(), &length, &self.payload].concat()
    }

    /// When it was signed, as Unix time.
    pub fn seconds(&self) -> i64 {
        (self.signed_at / u64::from(MICROS)).cast_signed()
    }
}

/// Something that has an oracle, by its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Priced {
    Market(u16),
    /// A market's second oracle.
    Second(u16),
    Asset(u16),
}

impl Snapshot {
    /// Everything that still takes prices, with its oracle.
    pub fn oracles(&self) -> impl Iterator<Item = (Priced, Oracle)> + '_ {
        let live = || self.markets.values().filter(|market| market.state().price_fixed == 0);
        let second = |id| Some((Priced::Second(id), self.second_oracle(id).ok()?.oracle));
        let firsts = live().map(|market| (Priced::Market(market.id()), market.account.oracle));
        let seconds = live().filter(|it| it.account.has_second_oracle()).filter_map(move |market| second(market.id()));
        firsts.chain(seconds).chain(self.assets.iter().map(|(id, asset)| (Priced::Asset(*id), asset.account.oracle)))
    }

    /// Those of the markets and assets among a plan's accounts.
    pub fn prices_read_by(&self, plan: &Plan) -> Vec<Priced> {
        let metas = || plan.instructions.iter().flat_map(|instruction| &instruction.accounts);
        let is_read = |priced: &Priced| {
            let address = match *priced {
                Priced::Market(id) | Priced::Second(id) => self.market(id).map(|market| market.address),
                Priced::Asset(id) => self.asset(id).map(|asset| asset.address),
            };
            address.is_ok_and(|address| metas().any(|meta| meta.pubkey == address))
        };
        self.oracles().map(|(priced, _)| priced).filter(is_read).collect()
    }

    /// Its oracle, and the part of a second that the time of its price leaves out.
    pub fn oracle_of(&self, priced: Priced) -> Result<(Oracle, u32)> {
        match priced {
            Priced::Market(id) => self.market(id).map(|it| (it.account.oracle, it.account.watch.published_micros)),
            Priced::Second(id) => self.second_oracle(id).map(|it| (it.oracle, it.state.published_micros)),
            Priced::Asset(id) => self.asset(id).map(|it| (it.account.oracle, it.account.state.published_micros)),
        }
    }

    /// The price that it has now.
    pub fn feed(&self, priced: Priced) -> Result<Feed> {
        Ok(match priced {
            Priced::Market(id) => self.market(id)?.state().index,
            Priced::Second(id) => self.second_oracle(id)?.state.feed,
            Priced::Asset(id) => self.asset(id)?.account.state.feed,
        })
    }

    /// The account that holds its price.
    pub fn holder_of(&self, priced: Priced) -> Result<Pubkey> {
        Ok(match priced {
            Priced::Market(id) => self.market(id)?.address,
            Priced::Second(id) => self.addresses.second_oracle(&self.market(id)?.address),
            Priced::Asset(id) => self.asset(id)?.address,
        })
    }

    /// The accounts of the markets' second oracles.
    pub fn second_oracle_addresses(&self) -> Vec<Pubkey> {
        let markets = self.markets.values().filter(|market| market.account.has_second_oracle());
        markets.map(|market| self.addresses.second_oracle(&market.address)).collect()
    }

    pub fn max_price_age(&self, priced: Priced) -> Result<u32> {
        Ok(match priced {
            Priced::Market(id) => self.market(id)?.state().params.max_price_age,
            Priced::Second(id) => self.second_oracle(id)?.state.params.max_price_age,
            Priced::Asset(id) => self.asset(id)?.account.state.params.max_price_age,
        })
    }

    pub fn name_of(&self, priced: Priced) -> Result<String> {
        Ok(match priced {
            Priced::Market(id) => self.market(id)?.name.clone(),
            Priced::Second(id) => format!("the second oracle of {}", self.market(id)?.name),
            Priced::Asset(id) => self.asset(id)?.name.clone(),
        })
    }

    /// A snapshot with only what a price for `priced` reads and writes, to try one on.
    pub fn excerpt(&self, priced: Priced) -> Result<Self> {
        let mut excerpt = Self::new(self.addresses);
        if let Priced::Market(id) | Priced::Second(id) = priced {
            let market = self.market(id)?;
            excerpt.totals.insert(market.address, *self.market_totals(id)?);
            excerpt.second_oracles.extend(self.second_oracles.get(&market.address).map(|it| (market.address, *it)));
            excerpt.markets.insert(id, market.clone());
        } else if let Priced::Asset(id) = priced {
            excerpt.assets.insert(id, self.asset(id)?.clone());
        }
        Ok(excerpt)
    }

    /// Does to the snapshot what the program would with this price. Returns whether that changed anything.
    pub fn take_price(&mut self, priced: Priced, stated: &OraclePrice, micros: u32, now: i64) -> Result<bool> {
        let id = match priced {
            Priced::Market(id) | Priced::Second(id) => id,
            Priced::Asset(id) => {
                let asset = self.assets.get_mut(&id).ok_or(Error::MissingAsset)?;
                return Ok(asset.account.take_price(stated, micros, now)?);
            }
        };
        let entry = self.markets.get_mut(&id).ok_or(Error::MissingMarket)?;
        let totals = self.totals.get_mut(&entry.address).ok_or(Error::MissingAccount)?;
        if priced == Priced::Market(id) {
            return Ok(entry.account.take_price(totals, stated, micros, now)?);
        }
        let second = self.second_oracles.get_mut(&entry.address).ok_or(Error::MissingAccount)?;
        Ok(entry.account.take_second_price(totals, second, stated, micros, now)?)
    }
}
