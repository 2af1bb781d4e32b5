//! Keypair files. No error repeats what is in one.

use anyhow::{anyhow, bail, ensure, Context, Result};
use ballast_client::{config::read_text, Keypair};
use serde_json::Value;
use std::{
    fs::{self, OpenOptions},
    io::{ErrorKind, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

const KEYPAIR_BYTES: usize = 64;

/// Reads `solana-keygen`'s array of bytes, or the base58 text that wallets export.
pub fn read(path: &Path) -> Result<Keypair> {
    let name = path.to_string_lossy();
    if ["usb:", "prompt:", "stdin:"].iter().any(|scheme| name.starts_with(scheme)) {
        bail!("only keypair files can sign here, not {name}");
    }
    if bs58::decode(name.trim()).into_vec().is_ok_and(|bytes| bytes.len() == KEYPAIR_BYTES) || name.starts_with('[') {
        bail!("--keypair takes the name of a file, not the key itself");
    }
    ensure!(path.exists(), "there is no keypair at {name}; pass --keypair, or make one with `ballast keygen`");
    parse(read_text(path)?.trim()).with_context(|| format!("{name} is not a keypair file"))
}

/// Never replaces a file, and lets only its owner read the new one.
pub fn write_new(path: &Path, keypair: &Keypair) -> Result<()> {
    let write = || {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)?;
        file.write_all(Value::from(&keypair.to_bytes()[..]).to_string().as_bytes())?;
        file.sync_all()
    };
    write().map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => anyhow!("{} already exists; name another file with --keypair", path.display()),
        _ => anyhow!("cannot write {}: {error}", path.display()),
    })
}

fn parse(text: &str) -> Result<Keypair> {
    ensure!(!text.is_empty(), "it is empty");
    let bytes = if text.starts_with('[') {
        let items: Vec<Value> = serde_json::from_str(text)
            .map_err(|error| anyhow!("its JSON breaks at line {}, column {}", error.line(), error.column()))?;
        let read = |(place, item)| byte(item).with_context(|| format!("item {place} is not a number from 0 to 255"));
        (1..).zip(&items).map(read).collect::<Result<Vec<u8>>>()?
    } else {
        let decoded = bs58::decode(text.trim_matches('"')).into_vec();
        decoded.ok().context("it should hold a JSON array of 64 numbers, or a secret key in base58")?
    };
    ensure!(bytes.len() == KEYPAIR_BYTES, "it holds {} bytes, not the 64 of a secret and its public key", bytes.len());
    Keypair::try_from(&bytes[..]).map_err(|_| anyhow!("its public key does not belong to its secret key"))
}

fn byte(item: &Value) -> Option<u8> {
    let number: ballast_client::Decimal = serde_json::from_value(item.clone()).ok()?;
    number.units(0, "byte").ok()
}
