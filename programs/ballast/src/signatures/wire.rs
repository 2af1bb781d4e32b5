//! An order in an instruction's data.

use crate::domain::DomainRef;
use anchor_lang::prelude::*;
use ballast_engine::Order;
use std::io::{self, Read};

/// An order as an instruction carries it: its terms, and where to find everything else that its hash binds.
#[derive(AnchorSerialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignedOrder {
    pub order: Order,
    /// The place in the transaction of the ed25519 instruction that holds its signature.
    pub instruction: u8,
    /// The place of the signature in that instruction.
    pub entry: u8,
    pub domain: DomainRef,
    pub relayer: RelayerRef,
}

/// The relayer that an order names. It must sign the transaction.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelayerRef {
    Anyone,
    /// The instruction's first account.
    Submitter,
    /// One of the remaining accounts.
    Cosigner {
        account: u8,
    },
}

/// Borsh's own form, in half the compute units of the derived reader.
impl AnchorDeserialize for SignedOrder {
    #[inline(always)]
    fn deserialize_reader<R: Read>(reader: &mut R) -> io::Result<Self> {
        let order = Order::deserialize_reader(reader)?;
        let [instruction, entry, account, has_position] = take(reader)?;
        let position = match has_position {
            0 => None,
            1 => Some(take::<1>(reader)?[0]),
            _ => return Err(io::ErrorKind::InvalidData.into()),
        };
        let relayer = match take(reader)? {
            [0] => RelayerRef::Anyone,
            [1] => RelayerRef::Submitter,
            [2] => RelayerRef::Cosigner { account: take::<1>(reader)?[0] },
            _ => return Err(io::ErrorKind::InvalidData.into()),
        };
        Ok(Self { order, instruction, entry, domain: DomainRef { account, position }, relayer })
    }
}

#[inline(always)]
fn take<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes)?;
    Ok(bytes)
}
