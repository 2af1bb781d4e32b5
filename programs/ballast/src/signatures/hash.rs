//! What an order's hash binds. docs/orders.md has the test vectors.

use anchor_lang::prelude::*;
use ballast_engine::Order;
use solana_sha256_hasher::hashv;

/// The type tag and the version of the order encoding.
pub const ORDER_TAG: &[u8; 16] = b"ballast:order:v1";

/// The part that all of a market's orders share. The market stores it.
pub fn order_domain(program: &Pubkey, deployment: &[u8; 32], market: &Pubkey) -> [u8; 32] {
    hashv(&[ORDER_TAG, program.as_ref(), deployment, market.as_ref()]).to_bytes()
}

#[inline(always)]
pub fn order_hash(
    domain: &[u8; 32],
    account: &Pubkey,
    opened_slot: u64,
    relayer: Option<&Pubkey>,
    order: &Order,
) -> [u8; 32] {
    let relayer = relayer.map_or(&[0; 32], Pubkey::as_array);
    hashv(&[domain, account.as_ref(), &opened_slot.to_le_bytes(), relayer, bytemuck::bytes_of(order)]).to_bytes()
}
