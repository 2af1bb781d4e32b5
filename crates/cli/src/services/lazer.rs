//! How the relayer and the keeper reach Pyth Lazer.

use crate::{
    settings::urls::{self, List, Unquoted},
    values,
};
use anyhow::{ensure, Context, Result};
use ballast_client::{engine::Rate, units, Decimal};
use ballast_lazer::{Access, Channel, PYTH_ENDPOINTS, TOKEN_VARIABLE};

#[derive(clap::Args)]
#[command(next_help_heading = "Pyth Lazer, which is followed if PYTH_LAZER_TOKEN is set")]
pub struct LazerOptions {
    /// The stream's endpoints, repeated or with commas. All are followed at once [default: Pyth's three]
    #[arg(long, env = "BALLAST_LAZER_URL", hide_env_values = true, value_name = "URL")]
    #[arg(value_parser = Unquoted(urls::websockets))]
    lazer_url: Vec<List>,
    /// real_time, fixed_rate@50ms, fixed_rate@200ms or fixed_rate@1000ms
    #[arg(long, value_name = "CHANNEL", default_value = "fixed_rate@200ms", value_parser = channel)]
    lazer_channel: Channel,
    /// The move from which a price is sent before the one on chain is old
    #[arg(long, value_name = "RATIO", default_value = "0.05%", value_parser = values::ratio)]
    price_move: Decimal,
}

impl LazerOptions {
    /// The token is no flag, since any user of the machine can read those.
    pub fn access(&self) -> Result<Option<Access>> {
        let least_move = units::rate(self.price_move, "price move").ok().filter(|it| it.is_within(Rate::ONE));
        let least_move = least_move.context("the price move must be from 0 to 100%, with at most nine decimals")?;
        let mut endpoints = Vec::from_iter(self.lazer_url.iter().flatten().map(urls::show));
        let Some(token) = std::env::var(TOKEN_VARIABLE).ok().filter(|token| !token.trim().is_empty()) else {
            ensure!(endpoints.is_empty(), "--lazer-url needs the stream's token in {TOKEN_VARIABLE}");
            return Ok(None);
        };
        if endpoints.is_empty() {
            endpoints.extend(PYTH_ENDPOINTS.map(String::from));
        }
        Ok(Some(Access { endpoints, token, channel: self.lazer_channel, least_move }))
    }
}

fn channel(text: &str) -> Result<Channel> {
    serde_json::from_value(text.to_ascii_lowercase().into()).ok().context("Pyth Lazer has no such channel")
}
