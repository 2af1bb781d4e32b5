use super::{layout, Market, MarketTotals};
use crate::oracle::Oracle;
use anchor_lang::prelude::*;
use ballast_engine::{
    market::{SecondFeed, SecondParams, Witness, SECOND_PRICE_BYTES},
    oracle::OraclePrice,
    Price, Rate,
};

/// A market's second oracle. Seeds: `"second_oracle"`, market.
#[account(zero_copy)]
#[derive(Debug)]
pub struct SecondOracle {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub market: Pubkey,
    pub oracle: Oracle,
    pub state: SecondFeed,
    pub reserved: [u8; 32],
}
layout!(SecondOracle, 152, state at 80);

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct SecondSetup {
    pub params: SecondParams,
    pub oracle: Oracle,
}

impl SecondOracle {
    pub fn setup(&self) -> SecondSetup {
        SecondSetup { params: self.state.params, oracle: self.oracle }
    }
}

/// `totals` and `second` must be the market's own.
impl Market {
    pub fn has_second_oracle(&self) -> bool {
        self.oracle_band != Rate::ZERO
    }

    /// Takes a price of its first oracle. Returns whether the index changed, if only in its time.
    #[inline(always)]
    pub fn take_price(
        &mut self,
        totals: &mut MarketTotals,
        stated: &OraclePrice,
        micros: u32,
        now: i64,
    ) -> ballast_engine::Result<bool> {
        let stamp =
            |market: &Self| (market.state.index.published_at, market.watch.published_micros, market.on_second_oracle);
        let before = stamp(self);
        if self.has_second_oracle() {
            self.take_first_of_two(totals, stated, micros, now)?;
        } else {
            self.pricing(totals, now).update_price(stated, micros)?;
        }
        Ok(stamp(self) != before)
    }

    #[inline(never)]
    fn take_first_of_two(
        &mut self,
        totals: &mut MarketTotals,
        stated: &OraclePrice,
        micros: u32,
        now: i64,
    ) -> ballast_engine::Result<()> {
        let mut witness = self.witness(totals);
        self.pricing(totals, now).update_first_price(stated, micros, &mut witness)?;
        self.remember(totals, witness);
        Ok(())
    }

    /// Returns whether it was new, or has changed what the market does.
    pub fn take_second_price(
        &mut self,
        totals: &mut MarketTotals,
        second: &mut SecondOracle,
        stated: &OraclePrice,
        micros: u32,
        now: i64,
    ) -> ballast_engine::Result<bool> {
        let (before, mut witness) =
            ((second.state, self.on_second_oracle, self.state.reduce_only), self.witness(totals));
        self.pricing(totals, now).update_second_price(stated, micros, &mut second.state, &mut witness)?;
        self.remember(totals, witness);
        Ok((second.state, self.on_second_oracle, self.state.reduce_only) != before)
    }

    /// The engine's [`Witness`] lies in the spare bytes of the two accounts that `update_price` has always been given.
    pub fn witness(&self, totals: &MarketTotals) -> Witness {
        let mut price = [0; 8];
        price[..SECOND_PRICE_BYTES].copy_from_slice(&totals.second_price);
        Witness {
            band: self.oracle_band,
            price: Price(u64::from_le_bytes(price)),
            fresh_until: totals.trail.second_fresh_until,
            stands_in: self.on_second_oracle != 0,
        }
    }

    pub(crate) fn remember(&mut self, totals: &mut MarketTotals, witness: Witness) {
        (self.oracle_band, self.on_second_oracle) = (witness.band, witness.stands_in.into());
        totals.second_price.copy_from_slice(&witness.price.0.to_le_bytes()[..SECOND_PRICE_BYTES]);
        totals.trail.second_fresh_until = witness.fresh_until;
    }
}
