//! Which mints a vault may hold.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::{
    extension::{BaseStateWithExtensions, ExtensionType, StateWithExtensions},
    state::Mint,
};
use ballast_engine::{error::ensure, limits::MAX_DECIMALS, Error};

/// Allows only extensions that cannot change what a transfer moves, or block it. A close authority is refused, since
/// the mint could be closed while empty and made again with others.
pub fn check_mint(mint: &AccountInfo, allow_permanent_delegate: bool) -> Result<()> {
    let data = mint.try_borrow_data()?;
    let mint = StateWithExtensions::<Mint>::unpack(&data).map_err(|_| Error::UnsupportedMint)?;
    ensure(mint.base.decimals <= MAX_DECIMALS, Error::UnsupportedMint)?;
    for extension in mint.get_extension_types().map_err(|_| Error::UnsupportedMint)? {
        let allowed = match extension {
            ExtensionType::MetadataPointer
            | ExtensionType::TokenMetadata
            | ExtensionType::GroupPointer
            | ExtensionType::TokenGroup
            | ExtensionType::GroupMemberPointer
            | ExtensionType::TokenGroupMember
            | ExtensionType::ConfidentialTransferMint => true,
            ExtensionType::PermanentDelegate => allow_permanent_delegate,
            _ => false,
        };
        ensure(allowed, Error::UnsupportedMint)?;
    }
    Ok(())
}
