//! What the queries take.

use ballast_client::{
    config::{decode_text, FileResult, MarketFile, Mint},
    Addresses, ClientError, Pubkey, Snapshot,
};
use serde::Deserialize;
use std::collections::HashMap;

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Address(pub Pubkey);

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse().map(Self).map_err(|_| format!("{text:?} is not an address"))
    }
}

#[derive(Deserialize)]
pub struct File {
    name: String,
    #[serde(with = "hex")]
    bytes: Vec<u8>,
}

impl File {
    pub fn read(&self) -> FileResult<MarketFile> {
        MarketFile::parse(&self.name, &decode_text(&self.name, &self.bytes)?)
    }
}

#[derive(Deserialize)]
struct Account {
    address: Address,
    owner: Address,
    #[serde(with = "hex")]
    data: Vec<u8>,
}

/// The chain as it is: the exchange's accounts, if it exists, and mints.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Present {
    program: Address,
    exchange_id: u16,
    pub now: i64,
    accounts: Vec<Account>,
}

impl Present {
    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::new(Addresses::new(self.program.0, self.exchange_id));
        for account in self.accounts.iter().filter(|account| account.owner.0 == self.program.0) {
            snapshot.insert(account.address.0, &account.data);
        }
        snapshot
    }

    pub fn decimals(&self) -> HashMap<Pubkey, u8> {
        self.mints().map(|(address, mint)| (address, mint.decimals)).collect()
    }

    pub fn token_program(&self, mint: Pubkey) -> Result<Pubkey, ClientError> {
        let found = self.mints().find(|(address, _)| *address == mint);
        found.map(|(_, mint)| mint.token_program).ok_or(ClientError::NotFound { kind: "mint", address: mint })
    }

    fn mints(&self) -> impl Iterator<Item = (Pubkey, Mint)> + '_ {
        self.accounts.iter().filter_map(|it| Some((it.address.0, Mint::read(it.owner.0, &it.data)?)))
    }
}
