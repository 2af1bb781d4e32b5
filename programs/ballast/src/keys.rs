//! Comparing keys and hashes.

use anchor_lang::prelude::Pubkey;

#[inline(always)]
fn words<'a>(a: &'a [u8; 32], b: &'a [u8; 32]) -> impl Iterator<Item = (u64, u64)> + 'a {
    a.as_chunks().0.iter().zip(b.as_chunks().0).map(|(a, b)| (u64::from_le_bytes(*a), u64::from_le_bytes(*b)))
}

/// `==` on 32 bytes, in about half the compute units: the compiler's own also works out where they differ.
#[inline(always)]
pub fn same(a: &[u8; 32], b: &[u8; 32]) -> bool {
    words(a, b).fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
}

/// Against a constant, a branch for each word is cheaper still.
#[inline(always)]
pub fn is_key(key: &[u8; 32], constant: Pubkey) -> bool {
    words(key, constant.as_array()).all(|(a, b)| a == b)
}
