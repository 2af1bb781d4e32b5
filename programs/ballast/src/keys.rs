//! Comparing keys and hashes.

/// `==` on 32 bytes, in about half the compute units: the compiler's own also works out where they differ.
#[inline(always)]
pub fn same(a: &[u8; 32], b: &[u8; 32]) -> bool {
    let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
    words.fold(0, |differences, (a, b)| differences | (u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b))) == 0
}
