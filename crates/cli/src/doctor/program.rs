//! The bytecode on chain, and who can replace it.

use super::{Doctor, Findings, Status};
use anyhow::{bail, Context, Result};
use ballast_client::{Pubkey, Rpc};
use solana_loader_v3_interface::state::UpgradeableLoaderState;
use std::{borrow::Cow, io::Read};

/// No program can be larger.
const LARGEST_BYTECODE: u64 = 10 << 20;
const SECURITY_TXT: &[u8] = b"=======BEGIN SECURITY.TXT V1=======";
/// What programs/ballast/src/security.rs says until its deployer edits it.
const PLACEHOLDER: &[u8] = b"NOT FILLED IN";

pub async fn check(rpc: &Rpc, options: &Doctor, found: &mut Findings) -> Result<()> {
    let account = rpc.accounts(&[rpc.addresses.program_data()]).await?.pop().flatten();
    let account = account.with_context(|| format!("there is no program at {}", rpc.addresses.program))?;
    let Ok(UpgradeableLoaderState::ProgramData { upgrade_authority_address, .. }) = account.deserialize_data() else {
        bail!("{} is not a program of the upgradeable loader", rpc.addresses.program);
    };
    check_authority(upgrade_authority_address, options.upgrade_authority, found);
    let deployed = account.data.get(UpgradeableLoaderState::size_of_programdata_metadata()..).unwrap_or_default();
    let holds = |text: &[u8]| deployed.windows(text.len()).any(|bytes| bytes == text);
    match holds(SECURITY_TXT) && !holds(PLACEHOLDER) {
        true => found.add("security.txt", Status::Ok, "it is filled in"),
        false => found.add("security.txt", Status::Note, "it names no contact; see programs/ballast/src/security.rs"),
    }
    let Some((expected, name)) = expected(options)? else {
        found.add("bytecode", Status::Note, "this command was built without any; name the file with --bytecode");
        return Ok(());
    };
    // The loader leaves spare room as zeros.
    match deployed.strip_prefix(&*expected).is_some_and(|spare| spare.iter().all(|byte| *byte == 0)) {
        true => found.add("bytecode", Status::Ok, format_args!("what is on chain is {name}, {} bytes", expected.len())),
        false => found.add("bytecode", Status::Problem, format_args!("what is on chain is not {name}")),
    }
    Ok(())
}

fn expected(options: &Doctor) -> Result<Option<(Cow<'static, [u8]>, String)>> {
    if let Some(path) = &options.bytecode {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(LARGEST_BYTECODE).read_to_end(&mut bytes));
        read.with_context(|| format!("cannot read {}", path.display()))?;
        return Ok(Some((bytes.into(), path.display().to_string())));
    }
    #[cfg(feature = "sandbox")]
    return Ok(Some((ballast_sandbox::BYTECODE.into(), "this build".into())));
    #[cfg(not(feature = "sandbox"))]
    Ok(None)
}

fn check_authority(holder: Option<Pubkey>, wanted: Option<Pubkey>, found: &mut Findings) {
    let name = holder.map_or("nobody".into(), |holder| holder.to_string());
    let (status, remark) = match (holder, wanted) {
        (_, Some(wanted)) if holder != Some(wanted) => (Status::Problem, format!(", and not {wanted}")),
        (Some(key), _) if key.is_on_curve() => (Status::Note, ": one key, which can replace every rule at once".into()),
        (Some(_), _) => (Status::Ok, ", an address of a program such as a multisig".into()),
        (None, _) => (Status::Ok, ", so the program cannot change".into()),
    };
    found.add("upgrade authority", status, format_args!("{name} holds it{remark}"));
}
