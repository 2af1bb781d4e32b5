use super::{report_asset_price, report_price, report_second_price};
use crate::{
    keys::is_key,
    lazer::{is_trusted, read_payload, SignedFeed, LAZER_PROGRAM, LAZER_STORAGE},
    load::{holds, now, write, write_child},
    signatures::{precompile::verified_just_before, INSTRUCTIONS_SYSVAR},
    state::{CollateralAsset, Market, MarketTotals, SecondOracle},
};
use anchor_lang::{prelude::*, solana_program::log::sol_log};
use ballast_engine::{error::ensure, Error, Result};

#[derive(Accounts)]
pub struct PostSignedPrices<'info> {
    /// CHECK: Pyth Lazer's account of trusted signers, by its address and its owner.
    pub storage: UncheckedAccount<'info>,
    /// CHECK: by its address.
    pub instructions: UncheckedAccount<'info>,
}

impl PostSignedPrices<'_> {
    pub fn run(&self, mut remaining: &[AccountInfo]) -> Result<()> {
        let now = now()?;
        let feeds = self.trusted_feeds(now)?;
        loop {
            remaining = match remaining {
                [] => return Ok(()),
                [asset, rest @ ..] if holds::<CollateralAsset>(asset) => {
                    price_asset(asset, &feeds, now).map(|()| rest)?
                }
                [market, totals, second, rest @ ..] if holds::<SecondOracle>(second) => {
                    price_second(market, totals, second, &feeds, now).map(|()| rest)?
                }
                [market, totals, rest @ ..] => price_market(market, totals, &feeds, now).map(|()| rest)?,
                [_] => return Err(Error::MissingAccount),
            };
        }
    }

    #[inline(always)]
    fn trusted_feeds(&self, now: i64) -> Result<Vec<SignedFeed>> {
        ensure(is_key(self.instructions.key.as_array(), INSTRUCTIONS_SYSVAR), Error::SignatureMissing)?;
        let is_storage = is_key(self.storage.key.as_array(), LAZER_STORAGE);
        ensure(is_storage && is_key(self.storage.owner.as_array(), LAZER_PROGRAM), Error::WrongOracle)?;
        let sysvar = self.instructions.data.try_borrow().map_err(|_| Error::DuplicateAccount)?;
        let storage = self.storage.data.try_borrow().map_err(|_| Error::DuplicateAccount)?;
        let (signer, payload) = verified_just_before(&sysvar)?;
        ensure(is_trusted(&storage, signer, now), Error::UntrustedPriceSigner)?;
        read_payload(payload)
    }
}

#[inline(always)]
fn price_market(account: &AccountInfo, totals: &AccountInfo, feeds: &[SignedFeed], now: i64) -> Result<()> {
    let (mut market, mut totals) = (write::<Market>(account)?, write_child::<MarketTotals>(totals, account.key)?);
    let (stated, micros) = market.oracle.read_signed(feeds)?;
    match unless_refused(market.take_price(&mut totals, &stated, micros, now))? {
        true => report_price(account.key, &market.state, &mut totals, now),
        false => Ok(()),
    }
}

#[inline(never)]
fn price_second(
    account: &AccountInfo,
    totals: &AccountInfo,
    second: &AccountInfo,
    feeds: &[SignedFeed],
    now: i64,
) -> Result<()> {
    let (mut market, mut totals) = (write::<Market>(account)?, write_child::<MarketTotals>(totals, account.key)?);
    let mut second = write_child::<SecondOracle>(second, account.key)?;
    let (stated, micros) = second.oracle.read_signed(feeds)?;
    match unless_refused(market.take_second_price(&mut totals, &mut second, &stated, micros, now))? {
        true => report_second_price(account.key, &market, &mut totals, &second, now),
        false => Ok(()),
    }
}

#[inline(never)]
fn price_asset(account: &AccountInfo, feeds: &[SignedFeed], now: i64) -> Result<()> {
    let mut asset = write::<CollateralAsset>(account)?;
    let (stated, micros) = asset.oracle.read_signed(feeds)?;
    match unless_refused(asset.take_price(&stated, micros, now))? {
        true => report_asset_price(account.key, &mut asset, now),
        false => Ok(()),
    }
}

/// One feed's refusal must fail neither the others nor the trade that carries them, so it is only logged.
#[inline(always)]
fn unless_refused(changed: Result<bool>) -> Result<bool> {
    match changed {
        Err(refusal) if refusal.is_about_the_price() => {
            sol_log(refusal.name());
            Ok(false)
        }
        other => other,
    }
}
