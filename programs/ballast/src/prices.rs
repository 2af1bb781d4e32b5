//! The markets and assets that health needs. They come first among an instruction's remaining accounts.

use crate::{
    load::{cast, is, now, of_parent},
    state::{CollateralAsset, Market},
};
use anchor_lang::prelude::*;
use ballast_engine::{self as engine, AssetState, Error, Prices, Result};
use std::cell::Ref;

/// What an instruction has already loaded by name. It may appear among the remaining accounts too.
#[derive(Clone, Copy)]
pub enum Named<'a> {
    Nothing,
    Market(&'a engine::Market),
    Asset(&'a Pubkey, &'a AssetState),
}

/// Reads markets and assets up to the first account that is neither.
#[inline(always)]
pub fn load_prices<'a>(exchange: &Pubkey, named: Named<'a>, remaining: &'a [AccountInfo]) -> Result<Prices<'a>> {
    let mut markets = Vec::with_capacity(Prices::PLACES);
    let mut assets = Vec::new();
    match named {
        Named::Nothing => {}
        Named::Market(market) => markets.push(market),
        Named::Asset(_, asset) => assets.push(asset),
    }
    for account in remaining {
        if matches!(named, Named::Asset(key, _) if key == account.key) {
            continue;
        }
        // An account that is being written is a trader's, so the prices have ended.
        let Ok(data) = account.data.try_borrow() else { break };
        if is::<Market>(&data) {
            place(&mut markets, keep(of_parent(cast::<Market>(account, data)?, exchange)?).engine());
        } else if is::<CollateralAsset>(&data) {
            assets.push(&keep(of_parent(cast::<CollateralAsset>(account, data)?, exchange)?).state);
        } else {
            break;
        }
    }
    Ok(Prices { markets: markets.leak(), assets: assets.leak(), now: now()? })
}

/// Puts a market where the engine looks first, so that health stays linear in positions. The first market pads the gaps.
#[inline(always)]
fn place<'a>(markets: &mut Vec<&'a engine::Market>, market: &'a engine::Market) {
    if markets.len() < Prices::PLACES {
        markets.resize(Prices::PLACES, markets.first().copied().unwrap_or(market));
    }
    let own = Prices::place_of(market.id);
    match markets.get_mut(own) {
        Some(padding) if Prices::place_of(padding.id) != own => *padding = market,
        _ => markets.push(market),
    }
}

/// Holds a read borrow until the instruction ends. The heap is never freed anyway.
#[inline(always)]
pub fn keep<T>(borrow: Ref<'_, T>) -> &T {
    Box::leak(Box::new(borrow))
}

#[inline(always)]
pub fn account_at<'a, 'info>(remaining: &'a [AccountInfo<'info>], index: u8) -> Result<&'a AccountInfo<'info>> {
    remaining.get(usize::from(index)).ok_or(Error::MissingAccount)
}
