//! What the queries give.

use ballast_client::{
    config::{self, FileError},
    program::state::{pauses, Exchange},
    ClientError, Plan,
};
use serde::Serialize;

#[derive(Serialize)]
pub struct Needed {
    description: String,
    #[serde(with = "hex")]
    change: Vec<u8>,
    #[serde(flatten)]
    stage: Stage,
}

#[derive(Serialize)]
#[serde(tag = "stage", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Stage {
    Unannounced,
    Waiting { ready_at: i64 },
    Paused,
    Ready { id: u64 },
    Outdated { id: u64 },
}

impl Needed {
    pub fn of(
        config::Needed { description, change, stage }: config::Needed,
        exchange: &Exchange,
    ) -> Result<Self, Refusal> {
        let is_held_up = change.can_reprice_accounts() && exchange.ensure_running(pauses::EXITS).is_err();
        let stage = match stage {
            config::Stage::Unannounced => Stage::Unannounced,
            config::Stage::Waiting { .. } if is_held_up => Stage::Paused,
            config::Stage::Waiting { ready_at, .. } => Stage::Waiting { ready_at },
            config::Stage::Ready { id } => Stage::Ready { id },
            config::Stage::Outdated { id } => Stage::Outdated { id },
        };
        Ok(Self { description, change: borsh::to_vec(&change)?, stage })
    }
}

#[derive(Serialize)]
pub struct Instruction {
    accounts: Vec<AccountMeta>,
    #[serde(with = "hex")]
    data: Vec<u8>,
}

#[derive(Serialize)]
struct AccountMeta {
    address: String,
    signs: bool,
    writable: bool,
}

impl Instruction {
    /// The plan's only instruction.
    pub fn of(plan: Plan) -> Result<Self, Refusal> {
        let Ok([only]) = <[_; 1]>::try_from(plan.instructions) else {
            return Err(ClientError::Build("a change must take exactly one instruction".into()).into());
        };
        let accounts = only.accounts.iter().map(|meta| AccountMeta {
            address: meta.pubkey.to_string(),
            signs: meta.is_signer,
            writable: meta.is_writable,
        });
        Ok(Self { accounts: accounts.collect(), data: only.data })
    }
}

/// Becomes a `BallastError`.
#[derive(Serialize)]
pub struct Refusal {
    code: &'static str,
    message: String,
}

impl From<FileError> for Refusal {
    fn from(error: FileError) -> Self {
        Self { code: "InvalidFile", message: error.to_string() }
    }
}

impl From<ClientError> for Refusal {
    fn from(error: ClientError) -> Self {
        let code = match error {
            ClientError::Refused(refusal) => refusal.name(),
            ClientError::UnknownMarket(_) => "UnknownMarket",
            ClientError::UnknownAsset(_) => "UnknownAsset",
            _ => "Unknown",
        };
        Self { code, message: error.to_string() }
    }
}

/// JSON and Borsh both fail with this.
impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Self {
        Self { code: "Unknown", message: format!("deploy.wasm cannot read what the SDK gave it: {error}") }
    }
}
