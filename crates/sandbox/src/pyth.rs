//! Pyth price accounts, as its receiver program writes them.

use anchor_lang::AccountSerialize;
use ballast_client::{engine::oracle::OraclePrice, Pubkey};
use pyth_solana_receiver_sdk::price_update::{PriceFeedMessage, PriceUpdateV2, VerificationLevel};
use solana_account::Account;

/// A fully verified update.
pub fn update(feed_id: [u8; 32], price: OraclePrice) -> PriceUpdateV2 {
    let price_message = PriceFeedMessage {
        feed_id,
        price: price.price,
        conf: price.confidence,
        exponent: price.exponent,
        publish_time: price.published_at,
        prev_publish_time: price.published_at.saturating_sub(1),
        ema_price: price.price,
        ema_conf: price.confidence,
    };
    PriceUpdateV2 {
        write_authority: Pubkey::default(),
        verification_level: VerificationLevel::Full,
        price_message,
        posted_slot: 0,
    }
}

pub fn account(update: &PriceUpdateV2) -> anyhow::Result<Account> {
    let mut data = Vec::new();
    update.try_serialize(&mut data)?;
    data.resize(PriceUpdateV2::LEN, 0);
    Ok(Account { lamports: 10_000_000, data, owner: pyth_solana_receiver_sdk::ID, ..Account::default() })
}
