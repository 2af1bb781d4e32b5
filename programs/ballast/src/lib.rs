use anchor_lang::prelude::*;
#[cfg(feature = "registry-toolchain")]
use solana_compiler_builtins as _;
declare_id!("Ba11astFutures11111111111111111111111111111");
#[program]
pub mod ballast { use super::*; pub fn a(_c: Context<A>) -> Result<()> { Ok(()) } }
#[derive(Accounts)] pub struct A<'info> { pub s: Signer<'info> }
