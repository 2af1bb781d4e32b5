//! Agave's validator, and the `solana` and `anchor` commands. scripts/test-cluster.sh builds them.

use crate::shell::{block_on, until, Shell};
use anchor_lang::solana_program::program_pack::Pack;
use anchor_spl::{
    associated_token::{get_associated_token_address, spl_associated_token_account::instruction as associated},
    token::{self, spl_token},
};
use ballast_client::{program::lazer::LAZER_STORAGE, Addresses, Keypair, Plan, Pubkey, Rpc, Signer, Snapshot};
use ballast_sandbox::lazer;
use base64::{prelude::BASE64_STANDARD, Engine};
use serde_json::json;
use solana_account::Account;
use std::{
    fs,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

const URL: &str = "http://127.0.0.1:8899";
pub const USDC: Pubkey = Pubkey::from_str_const("EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v");
const KEYPAIR: &str = ".config/solana/id.json";

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A file that the script has built.
pub fn built(path: &str) -> PathBuf {
    root().join("target/cluster").join(path)
}

pub struct Agave {
    validator: Child,
    pub program: Pubkey,
    /// Holds the genesis SOL, and is every authority.
    pub operator: Shell,
    pub authority: Pubkey,
}

impl Agave {
    /// Its genesis has mainnet's USDC mint under the operator's authority, and Pyth's signers with the stand-in's key.
    pub fn start(flags: &[&str]) -> Self {
        let interfaces = fs::read_to_string("/proc/self/net/route").unwrap().lines().count();
        assert_eq!(interfaces, 1, "the validator listens on every interface, so run `make test-cluster`");
        let program = read_keypair(&built("ballast-keypair.json")).pubkey();
        let operator = user(program, None);
        let authority = operator.wallet();

        let mint = spl_token::state::Mint {
            mint_authority: Some(authority).into(),
            decimals: 6,
            is_initialized: true,
            ..Default::default()
        };
        let mut data = vec![0; spl_token::state::Mint::LEN];
        mint.pack_into_slice(&mut data);
        let mint = Account { lamports: 1_000_000_000, data, owner: token::ID, ..Account::default() };
        for (address, Account { lamports, data, owner, .. }) in
            [(USDC, mint), (LAZER_STORAGE, lazer::trusting_storage())]
        {
            let (owner, data) = (owner.to_string(), [BASE64_STANDARD.encode(data), "base64".into()]);
            let account =
                json!({ "lamports": lamports, "data": data, "owner": owner, "executable": false, "rentEpoch": 0 });
            let dump = json!({ "pubkey": address.to_string(), "account": account });
            operator.write(&format!("genesis/{address}.json"), dump.to_string());
        }
        let validator = Command::new(built("bin/solana-test-validator"))
            .args(["--quiet", "--ledger", "ledger", "--account-dir", "genesis", "--mint", &authority.to_string()])
            .args(flags)
            .current_dir(&operator.home)
            .env("RUST_LOG", "error")
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let agave = Self { validator, program, operator, authority };
        until("the validator confirms blocks", || {
            block_on(async { agave.rpc(0).client.get_slot().await }).is_ok_and(|slot| slot > 2)
        });
        agave
    }

    pub fn rpc(&self, exchange: u16) -> Rpc {
        Rpc::new(URL, Addresses::new(self.program, exchange))
    }

    pub fn chain(&self, exchange: u16) -> Snapshot {
        block_on(async { self.rpc(exchange).full_snapshot().await }).unwrap()
    }

    pub fn solana(&self, arguments: &str) -> String {
        let mut command = Command::new(built("bin/solana"));
        command.args(arguments.split_whitespace()).args(["--url", URL]).current_dir(built(""));
        succeed(command.env("HOME", self.operator.home.path()))
    }

    /// `anchor migrate` with a file of the operator's, launching the exchange.
    pub fn migrate(&self, file: &Path, exchange: u16) -> String {
        let wallet = self.operator.home.path().join(KEYPAIR);
        let mut command = Command::new(built("bin/anchor"));
        command.args(["migrate", "--provider.cluster", URL, "--provider.wallet"]).arg(wallet).current_dir(root());
        command.env("BALLAST_MARKET_FILE", file).env("BALLAST_PROGRAM_ID", self.program.to_string());
        succeed(command.env("BALLAST_EXCHANGE_ID", exchange.to_string()).env("BALLAST_LAUNCH", "1"))
    }

    /// A new wallet with 20 SOL and 100,000 USDC.
    pub fn newcomer(&self, relayer: Option<&str>) -> Shell {
        let newcomer = user(self.program, relayer);
        let (wallet, key) = (newcomer.wallet(), read_keypair(&self.operator.home.path().join(KEYPAIR)));
        let tokens = get_associated_token_address(&wallet, &USDC);
        let gift = Plan::from(vec![
            solana_system_interface::instruction::transfer(&self.authority, &wallet, 20_000_000_000),
            associated::create_associated_token_account(&self.authority, &wallet, &USDC, &token::ID),
            spl_token::instruction::mint_to(&token::ID, &USDC, &tokens, &self.authority, &[], 100_000_000_000).unwrap(),
        ]);
        block_on(async { self.rpc(0).send(&gift, &[&key], &Default::default()).await }).unwrap();
        newcomer
    }
}

impl Drop for Agave {
    fn drop(&mut self) {
        self.validator.kill().ok();
        self.validator.wait().ok();
    }
}

fn user(program: Pubkey, relayer: Option<&str>) -> Shell {
    let program = program.to_string();
    let variables = [("BALLAST_URL", URL), ("BALLAST_PROGRAM_ID", &program), ("PYTH_LAZER_TOKEN", lazer::TOKEN)];
    let user = Shell::with(&Vec::from_iter(variables.into_iter().chain(relayer.map(|url| ("BALLAST_RELAYER", url)))));
    user.ok("keygen");
    user
}

fn read_keypair(path: &Path) -> Keypair {
    let bytes: Vec<u8> = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    Keypair::try_from(&bytes[..]).unwrap()
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [said, complained] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success(), "{command:?} failed:\n{said}{complained}");
    said
}
