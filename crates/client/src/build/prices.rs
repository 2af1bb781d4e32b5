use crate::{Plan, Result, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{accounts, instruction};
use ballast_engine::oracle::OraclePrice;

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

    pub fn update_funding(&self, market: u16) -> Result<Plan> {
        let entry = self.market(market)?;
        let named = accounts::UpdateFunding { market: entry.address, totals: entry.totals_address };
        Ok(self.plan(named, instruction::UpdateFunding {}, Vec::new()))
    }
}
