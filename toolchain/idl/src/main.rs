//! Writes a program's IDL with the library that `anchor idl build` uses. Usage: `ballast-idl PROGRAM_DIR OUT.json`.

use anchor_lang_idl::build::IdlBuilder;
use anyhow::{bail, Result};
use std::{env, fs, path::PathBuf};

fn main() -> Result<()> {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [program, out] = &arguments[..] else { bail!("usage: ballast-idl PROGRAM_DIR OUT.json") };
    // With this set, the library passes cargo a literal "+{toolchain}".
    env::remove_var("RUSTUP_TOOLCHAIN");
    let idl = IdlBuilder::new().program_path(program.canonicalize()?).cargo_args(vec!["--lib".into()]).build()?;
    if let Some(folder) = out.parent() {
        fs::create_dir_all(folder)?;
    }
    Ok(fs::write(out, serde_json::to_string_pretty(&idl)? + "\n")?)
}
