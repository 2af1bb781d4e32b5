//! Which mints a vault may hold.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::{
    extension::{
        transfer_fee::{TransferFee, TransferFeeConfig},
        transfer_hook, BaseStateWithExtensions, ExtensionType, StateWithExtensions,
    },
    state::Mint,
};
use ballast_engine::{error::ensure, limits::MAX_DECIMALS, Error};

/// The powers of a mint's issuer that an exchange's authority accepts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Consent {
    /// It can empty the vault.
    pub permanent_delegate: bool,
    /// A transfer fee and a hook that are switched off, and closing the mint while it is empty.
    pub dormant_extensions: bool,
}

impl Consent {
    /// What a mint needs. Fails for an extension that can change what a transfer moves, or block it, and has no switch.
    pub fn needed_by(mint: &StateWithExtensions<Mint>) -> ballast_engine::Result<Self> {
        use ExtensionType::*;
        let mut needed = Self::default();
        for extension in mint.get_extension_types().map_err(|_| Error::UnsupportedMint)? {
            match extension {
                MetadataPointer
                | TokenMetadata
                | GroupPointer
                | TokenGroup
                | GroupMemberPointer
                | TokenGroupMember
                | ConfidentialTransferMint => {}
                PermanentDelegate => needed.permanent_delegate = true,
                TransferFeeConfig | ConfidentialTransferFeeConfig | TransferHook => needed.dormant_extensions = true,
                // Once closed, it can be made again with a delegate.
                MintCloseAuthority => needed = Self { permanent_delegate: true, dormant_extensions: true },
                _ => return Err(Error::UnsupportedMint),
            }
        }
        Ok(needed)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    In,
    Out,
}

pub fn check_mint(account: &AccountInfo, given: Consent) -> Result<()> {
    let data = account.try_borrow_data()?;
    let mint = StateWithExtensions::<Mint>::unpack(&data).map_err(|_| Error::UnsupportedMint)?;
    let needed = Consent::needed_by(&mint)?;
    let is_allowed =
        needed.permanent_delegate <= given.permanent_delegate && needed.dormant_extensions <= given.dormant_extensions;
    ensure(is_allowed && mint.base.decimals <= MAX_DECIMALS, Error::UnsupportedMint)?;
    check_transfer(account, Direction::In)
}

/// The extensions are read afresh, since a mint that was closed can be made again with others. A fee is announced two
/// epochs ahead: deposits stop at once, and withdrawals only when it begins.
#[inline(never)]
pub(super) fn check_transfer(account: &AccountInfo, direction: Direction) -> Result<()> {
    let data = account.try_borrow_data()?;
    let mint = StateWithExtensions::<Mint>::unpack(&data).map_err(|_| Error::UnsupportedMint)?;
    if !Consent::needed_by(&mint)?.dormant_extensions {
        return Ok(());
    }
    if let Ok(fees) = mint.get_extension::<TransferFeeConfig>() {
        let is_off =
            |fee: &TransferFee| u16::from(fee.transfer_fee_basis_points) == 0 || u64::from(fee.maximum_fee) == 0;
        let stays_off = direction == Direction::Out || is_off(&fees.newer_transfer_fee);
        ensure(stays_off && is_off(fees.get_epoch_fee(Clock::get()?.epoch)), Error::ExtensionSwitchedOn)?;
    }
    Ok(ensure(transfer_hook::get_program_id(&mint).is_none(), Error::ExtensionSwitchedOn)?)
}
