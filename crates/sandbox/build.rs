//! Builds the program's bytecode for this crate to embed, so that no command or test can run a stale program.
//! `BALLAST_BYTECODE` names a file to embed instead, such as one from a verifiable build.

use std::{env, fs, path::PathBuf, process::Command};

const SOURCES: [&str; 8] = [
    "programs/ballast/build.rs",
    "programs/ballast/src",
    "programs/ballast/Cargo.toml",
    "crates/engine/src",
    "crates/engine/Cargo.toml",
    "toolchain",
    "Cargo.toml",
    "Cargo.lock",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-env-changed=BALLAST_BYTECODE");
    let bytecode = match env::var_os("BALLAST_BYTECODE") {
        Some(given) => {
            println!("cargo::rerun-if-changed={}", given.display());
            given.into()
        }
        // OUT_DIR is TARGET/PROFILE/build/CRATE/out.
        None => build(out.ancestors().nth(4).ok_or("OUT_DIR is too short")?.join("deploy/ballast.so"))?,
    };
    fs::copy(bytecode, out.join("ballast.so"))?;
    Ok(())
}

fn build(bytecode: PathBuf) -> Result<PathBuf, Box<dyn std::error::Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../..");
    for source in SOURCES {
        println!("cargo::rerun-if-changed={}", root.join(source).display());
    }
    let mut command = Command::new(root.join("toolchain/build.sh"));
    // What cargo tells a build script about this build must not reach the one that it starts.
    let of_this_build =
        ["CARGO_CFG_", "CARGO_FEATURE_", "CARGO_PKG_", "CARGO_MANIFEST_", "CARGO_ENCODED_", "RUSTC", "CLIPPY"];
    for (name, _) in
        env::vars_os().filter(|(name, _)| of_this_build.iter().any(|it| name.to_string_lossy().starts_with(it)))
    {
        command.env_remove(name);
    }
    if !command.arg(&bytecode).status()?.success() {
        return Err("the program's bytecode did not build; see docs/toolchain.md".into());
    }
    Ok(bytecode)
}
