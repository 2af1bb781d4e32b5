use super::batch::precompile;
use crate::{Plan, Priced, Result, SignedPrices, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{accounts, instruction, lazer::LAZER_STORAGE, signatures::INSTRUCTIONS_SYSVAR};
use ballast_engine::{oracle::OraclePrice, Rate};
use solana_instruction::AccountMeta;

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

    /// `micros` is for an authority's price, and otherwise 0.
    pub fn update_second_price(&self, market: u16, source: PriceSource, micros: u32) -> Result<Plan> {
        let (entry, (price_update, oracle_authority, posted)) = (self.market(market)?, source.parts());
        let (market, totals) = (entry.address, entry.totals_address);
        let update = accounts::UpdatePrice { market, totals, price_update, oracle_authority };
        let named = accounts::UpdateSecondPrice { update, second_oracle: self.addresses.second_oracle(&market) };
        Ok(self.plan(named, instruction::UpdateSecondPrice { posted, micros }, Vec::new()))
    }

    /// Has each of `priced` take its price from the message. The plan may go ahead of any other, with [`Plan::then`].
    pub fn post_signed_prices(&self, message: &SignedPrices, priced: &[Priced]) -> Result<Plan> {
        let mut written = Vec::new();
        for one in priced {
            match *one {
                Priced::Asset(id) => written.push(self.asset(id)?.address),
                Priced::Market(id) | Priced::Second(id) => {
                    let market = self.market(id)?;
                    written.extend([market.address, market.totals_address]);
                    written.extend((*one == Priced::Second(id)).then(|| self.addresses.second_oracle(&market.address)));
                }
            }
        }
        let remaining = written.into_iter().map(|address| AccountMeta::new(address, false)).collect();
        let named = accounts::PostSignedPrices { storage: LAZER_STORAGE, instructions: INSTRUCTIONS_SYSVAR };
        let verification = precompile(&[(&message.signer, &message.signature, &message.payload)])?;
        Plan::from(verification).then(self.plan(named, instruction::PostSignedPrices {}, remaining))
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
