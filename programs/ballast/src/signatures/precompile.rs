//! Reading what the ed25519 precompile verified, in place in the instructions sysvar.
//!
//! The transaction only runs if every entry of every ed25519 instruction verifies. So the key and the message that an
//! entry's offsets name are a true pair, wherever those bytes lie. Nothing here depends on which instruction is
//! running, so it holds under CPI too.

use crate::keys::is_key;
use anchor_lang::prelude::*;
use ballast_engine::Error;

pub const ED25519_PROGRAM: Pubkey = pubkey!("Ed25519SigVerify111111111111111111111111111");
/// In an entry, the instruction index that means the ed25519 instruction itself.
pub const OWN_INSTRUCTION: u16 = u16::MAX;

/// A count and a pad come before the entries.
const HEADER: usize = 2;
/// Seven `u16`: signature offset and instruction, key offset and instruction, message offset, size and instruction.
const ENTRY: usize = 14;
/// A flags byte and a key.
const ACCOUNT_META: usize = 33;

/// The signer and the message of one entry of one ed25519 instruction.
#[inline(always)]
pub fn verified(sysvar: &[u8], instruction: u8, entry: u8) -> ballast_engine::Result<(&[u8; 32], &[u8])> {
    find(sysvar, instruction, entry).ok_or(Error::SignatureMissing)
}

/// The first entry of the instruction just before the running one. It stays there if a wallet adds instructions.
#[inline(always)]
pub fn verified_just_before(sysvar: &[u8]) -> ballast_engine::Result<(&[u8; 32], &[u8])> {
    // The sysvar ends with the place of the running instruction.
    let running = sysvar.last_chunk().map(|place| u16::from_le_bytes(*place));
    let before = running.and_then(|place| u8::try_from(place.checked_sub(1)?).ok());
    verified(sysvar, before.ok_or(Error::SignatureMissing)?, 0)
}

// Offsets are sums of a few 16-bit numbers, so they cannot overflow.
#[allow(clippy::arithmetic_side_effects)]
#[inline(always)]
fn find(sysvar: &[u8], instruction: u8, entry: u8) -> Option<(&[u8; 32], &[u8])> {
    let (program, own) = instruction_at(sysvar, instruction.into())?;
    if !is_key(program, ED25519_PROGRAM) || entry >= *own.first()? {
        return None;
    }
    let offsets: &[u8; ENTRY] = bytes_at(own, HEADER + usize::from(entry) * ENTRY)?;
    let field = |place: usize| number_at(offsets, 2 * place);
    let data_of = |index: usize| match index == usize::from(OWN_INSTRUCTION) {
        true => Some(own),
        false => Some(instruction_at(sysvar, index)?.1),
    };
    let key = bytes_at(data_of(field(3)?)?, field(2)?)?;
    let message = data_of(field(6)?)?.get(field(4)?..field(4)? + field(5)?)?;
    Some((key, message))
}

/// The sysvar is a count, a table of offsets, and for each instruction its accounts, program and data.
#[allow(clippy::arithmetic_side_effects)]
#[inline(always)]
fn instruction_at(sysvar: &[u8], index: usize) -> Option<(&[u8; 32], &[u8])> {
    if index >= number_at(sysvar, 0)? {
        return None;
    }
    let start = number_at(sysvar, 2 + 2 * index)?;
    let program = start + 2 + number_at(sysvar, start)? * ACCOUNT_META;
    let data = program + 34;
    Some((bytes_at(sysvar, program)?, sysvar.get(data..data + number_at(sysvar, program + 32)?)?))
}

#[inline(always)]
fn bytes_at<const N: usize>(bytes: &[u8], offset: usize) -> Option<&[u8; N]> {
    bytes.get(offset..offset.wrapping_add(N))?.try_into().ok()
}

#[inline(always)]
fn number_at(bytes: &[u8], offset: usize) -> Option<usize> {
    bytes_at(bytes, offset).map(|number| u16::from_le_bytes(*number).into())
}
