use crate::{Plan, Result, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{accounts, instruction};
use ballast_engine::{oracle::OraclePrice, Rate};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PriceSource {
    /// A `PriceUpdateV2` account.
    Pyth(Pubkey),
    /// The oracle authority, who must sign, and its price.
    Authority(Pubkey, OraclePrice),
}

impl PriceSource {
    fn parts(self) -> (Option<Pubkey>, Option<Pubkey>, Option<OraclePrice>) {
        match self {
            Self::Pyth(account) => (Some(account), None, None),
            Self::Authority(authority, price) => (None, Some(authority), Some(price)),
        }
    }
}

impl Snapshot {
    pub fn update_price(&self, market: u16, source: PriceSource) -> Result<Plan> {
        let (entry, (price_update, oracle_authority, posted)) = (self.market(market)?, source.parts());
        let named = accounts::UpdatePrice {
            market: entry.address,
            totals: entry.totals_address,
            price_update,
            oracle_authority,
        };
        Ok(self.plan(named, instruction::UpdatePrice { posted }, Vec::new()))
    }

    pub fn update_asset_price(&self, asset: u16, source: PriceSource) -> Result<Plan> {
        let (price_update, oracle_authority, posted) = source.parts();
        let named = accounts::UpdateAssetPrice { asset: self.asset(asset)?.address, price_update, oracle_authority };
        Ok(self.plan(named, instruction::UpdateAssetPrice { posted }, Vec::new()))
    }

    /// An oracle authority's price with the microseconds of its time, which lets it post several in one second.
    pub fn post_price(&self, authority: Pubkey, market: u16, posted: OraclePrice, micros: u32) -> Result<Plan> {
        let entry = self.market(market)?;
        let (market, totals) = (entry.address, entry.totals_address);
        let named = accounts::UpdatePrice { market, totals, price_update: None, oracle_authority: Some(authority) };
        Ok(self.plan(named, instruction::PostPrice { posted, micros }, Vec::new()))
    }

    pub fn post_asset_price(&self, authority: Pubkey, asset: u16, posted: OraclePrice, micros: u32) -> Result<Plan> {
        let asset = self.asset(asset)?.address;
        let named = accounts::UpdateAssetPrice { asset, price_update: None, oracle_authority: Some(authority) };
        Ok(self.plan(named, instruction::PostAssetPrice { posted, micros }, Vec::new()))
    }

    /// `signer` is the market's premium authority.
    pub fn post_premium(&self, signer: Pubkey, market: u16, premium: Rate) -> Result<Plan> {
        let entry = self.market(market)?;
        let named = accounts::PostPremium { signer, market: entry.address, totals: entry.totals_address };
        Ok(self.plan(named, instruction::PostPremium { premium }, Vec::new()))
    }

    pub fn update_funding(&self, market: u16) -> Result<Plan> {
        let entry = self.market(market)?;
        let named = accounts::UpdateFunding { market: entry.address, totals: entry.totals_address };
        Ok(self.plan(named, instruction::UpdateFunding {}, Vec::new()))
    }
}
