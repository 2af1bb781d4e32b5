//! The Solana CLI's `config.yml`.

use super::urls;
use anyhow::{bail, Context, Result};
use ballast_client::config::read_text;
use reqwest::Url;
use serde_yaml::Value;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct SolanaConfig {
    pub rpc: Option<Url>,
    pub websocket: Option<Url>,
    pub keypair: Option<PathBuf>,
}

impl SolanaConfig {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?).with_context(|| format!("the config file {} is not usable", path.display()))
    }

    fn parse(text: &str) -> Result<Self> {
        let entries = match serde_yaml::from_str(text)? {
            Value::Null => return Ok(Self::default()),
            Value::Mapping(entries) => entries,
            _ => bail!("it should have lines such as `json_rpc_url: http://127.0.0.1:8899`"),
        };
        let setting = |wanted: &str| {
            let is_wanted = |key: &Value| key.as_str().is_some_and(|key| key.trim().eq_ignore_ascii_case(wanted));
            match entries.iter().find(|(key, _)| is_wanted(key)).map(|(_, value)| value) {
                None | Some(Value::Null) => Ok(None),
                Some(Value::String(text)) => Ok(Some(text.trim()).filter(|text| !text.is_empty())),
                Some(_) => bail!("{wanted} should be text"),
            }
        };
        let config = Self {
            rpc: setting("json_rpc_url")?.map(urls::cluster).transpose().context("json_rpc_url")?,
            websocket: setting("websocket_url")?.map(urls::websocket).transpose().context("websocket_url")?,
            keypair: setting("keypair_path")?.map(expand_home),
        };
        if config.rpc.is_none() && config.keypair.is_none() {
            bail!("it has neither json_rpc_url nor keypair_path");
        }
        Ok(config)
    }
}

fn expand_home(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").zip(std::env::home_dir());
    in_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}
