//! Applying a market file to an exchange on the bytecode.

mod export;
mod oracles;
mod safeguards;

use anyhow::Result;
use ballast_client::{
    config::{FileResult, MarketFile, Needed, Stage},
    engine::{limits::DAY, Lots, Rate},
    program::state::{pauses, roles, APPLY_WINDOW},
    Addresses, Pubkey, Snapshot,
};
use ballast_sandbox::{Chain, Vm, World};
use std::{collections::HashMap, path::Path};

const TOKEN_PROGRAM: Pubkey = Pubkey::from_str_const("TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA");
const KEEPER: Pubkey = Pubkey::new_from_array([7; 32]);

struct Operator {
    world: World<Vm>,
    decimals: HashMap<Pubkey, u8>,
    text: String,
}

impl Operator {
    /// Has applied the example file, with its own mints and a keeper, and launched.
    async fn launched() -> Result<Self> {
        let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../migrations/markets.toml");
        Self::launched_from(&std::fs::read_to_string(example)?).await
    }

    /// The file must have one asset, and `keepers = []`.
    async fn launched_from(example: &str) -> Result<Self> {
        let mut world = World::deployed(Vm::default()).await?;
        let (quote, sol) =
            (world.create_mint("quote", 6, TOKEN_PROGRAM).await?, world.create_mint("sol", 9, TOKEN_PROGRAM).await?);
        let mints = MarketFile::parse("markets.toml", example)?.mints();
        let text =
            example.replace(&mints[0].to_string(), &quote.to_string()).replace(&mints[1].to_string(), &sol.to_string());
        let mut operator = Self { world, decimals: HashMap::from([(quote, 6), (sol, 9)]), text };
        operator.edit("keepers = []", &format!("keepers = ['{KEEPER}']"));

        let (needed, world) = (operator.needed().await?, &mut operator.world);
        let setup = MarketFile::parse("markets.toml", &operator.text)?.exchange_setup(world.admin, [1; 32]);
        world.send(world.snapshot.create_exchange(world.admin, quote, TOKEN_PROGRAM, setup)).await?;
        for needed in needed {
            world.change(needed.change).await?;
        }
        world.launch().await?;
        Ok(operator)
    }

    fn edit(&mut self, from: &str, to: &str) {
        assert!(self.text.contains(from), "{from}");
        self.text = self.text.replacen(from, to, 1);
    }

    async fn needed(&mut self) -> FileResult<Vec<Needed>> {
        let now = self.world.chain.now().await.unwrap();
        MarketFile::parse("markets.toml", &self.text)?.changes(&self.world.snapshot, &self.decimals, now)
    }

    /// Does what the file needs next, and says what that was.
    async fn apply(&mut self) -> Result<Vec<String>> {
        let mut done = Vec::new();
        for Needed { description, change, stage } in self.needed().await? {
            let snapshot = &self.world.snapshot;
            let (verb, plan) = match stage {
                Stage::Unannounced => ("announce", Some(snapshot.propose_change(change))),
                Stage::Waiting { .. } => ("await", None),
                Stage::Ready { id } => ("apply", Some(snapshot.apply_change(id, &change, None)?)),
                Stage::Outdated { id } => ("cancel", Some(snapshot.cancel_change(id))),
            };
            if let Some(plan) = plan {
                self.world.send(plan).await?;
            }
            done.push(format!("{verb}: {description}"));
        }
        Ok(done)
    }
}

#[tokio::test]
async fn the_example_sets_up_an_exchange_and_then_needs_nothing() -> Result<()> {
    let mut operator = Operator::launched().await?;
    assert_eq!(operator.needed().await?, []);
    let snapshot = &operator.world.snapshot;
    let params = snapshot.market_named("SOL-PERP")?.state().params;
    assert_eq!((params.maker_fee, params.max_open_interest), (Rate(-50_000), Lots(5_000_000)));
    assert_eq!(snapshot.asset_named("SOL")?.account.state.params.deposit_cap, 10_000_000_000_000);
    assert!(snapshot.has_role(&KEEPER, roles::KEEPER) && !snapshot.has_role(&KEEPER, roles::LIQUIDATOR));
    Ok(())
}

#[tokio::test]
async fn an_edit_is_announced_once_and_applied_after_the_timelock() -> Result<()> {
    let mut operator = Operator::launched().await?;
    operator.edit("weight = 0.8", "weight = 0.7");
    operator.edit(&format!("'{KEEPER}'"), "");
    let both = |verb| [format!("{verb}: update asset SOL"), format!("{verb}: take every role from {KEEPER}")];
    assert_eq!(operator.apply().await?, both("announce"));
    assert_eq!(operator.apply().await?, both("await"));
    operator.world.chain.advance(2 * DAY).await?;
    assert_eq!(operator.apply().await?, both("apply"));
    assert_eq!(operator.needed().await?, []);
    Ok(())
}

#[tokio::test]
async fn an_announcement_that_is_contradicted_or_has_lapsed_is_replaced() -> Result<()> {
    let mut operator = Operator::launched().await?;
    let replaced = ["cancel: update market SOL-PERP", "announce: update market SOL-PERP"];
    operator.edit("taker_fee = 0.0005", "taker_fee = 0.0007");
    operator.apply().await?;
    operator.edit("taker_fee = 0.0007", "taker_fee = 0.0006");
    assert_eq!(operator.apply().await?, replaced);
    operator.world.chain.advance(2 * DAY + APPLY_WINDOW + 1).await?;
    assert_eq!(operator.apply().await?, replaced);
    Ok(())
}

#[tokio::test]
async fn an_announcement_that_a_pause_holds_up_is_kept() -> Result<()> {
    let mut operator = Operator::launched().await?;
    operator.edit("weight = 0.8", "weight = 0.7");
    operator.apply().await?;
    for paused in [pauses::WITHDRAWALS, pauses::NONE] {
        let world = &mut operator.world;
        world.chain.advance(3 * DAY).await?;
        world.send(world.snapshot.set_pause(world.admin, paused)).await?;
        let (id, ready_at) =
            (world.snapshot.exchange.proposal_count - 1, world.chain.now().await? + i64::from(2 * DAY));
        let stages = Vec::from_iter(operator.needed().await?.into_iter().map(|needed| needed.stage));
        assert_eq!(stages, [Stage::Waiting { id, ready_at }]);
    }
    operator.world.chain.advance(2 * DAY).await?;
    assert_eq!(operator.apply().await?, ["apply: update asset SOL"]);
    Ok(())
}

#[tokio::test]
async fn what_can_never_be_applied_is_an_error_at_its_line() -> Result<()> {
    let mut operator = Operator::launched().await?;
    // A market with a premium authority could not be given an expiry for that reason alone.
    let clean = operator.text.replace("premium_authority =", "# premium_authority =");
    for (from, to, cause) in [
        ("lot = 0.01", "lot = 0.001", "`lot` of `SOL-PERP` can never change, and is 0.01 on chain, not 0.001"),
        ("max_price = 10000000", "max_price = 20000000", "is 10000000 on chain, not 20000000"),
        ("mark_band = 0.005", "expiry = 2027-03-26T09:00:00+01:00", "is 0 on chain, not 1806048000"),
        ("mark_band = 0.005", "expiry = 2027-03-26", "must be a date with a time and a zone"),
        ("mark_band = 0.005", "mark_band = 0.6", "InvalidBand"),
        (
            "lazer_feed = 6",
            "lazer_feed = 6\noracle_authority = 'x'",
            "set `oracle_authority` or `lazer_feed`, not both",
        ),
        ("max_open_interest = 100", "max_open_interest = 100000", "the cap can be at most 7205.7594"),
        ("timelock = 172800", "timelock = 60", "must be from 3600 seconds to 30 days"),
        ("timelock = 172800", "gaurdian = 'x'", "did you mean `guardian`?"),
        ("liquidators = []", "liquidators = ['0xabc']", "must be an address in base58"),
        (
            "second_oracle = { pyth_feed = \"0xef0d",
            "second_oracle = { pyth_feed = \"0x",
            "a feed id is 64 hexadecimal digits",
        ),
    ] {
        operator.text = clean.clone();
        operator.edit(from, to);
        let (error, line) = (operator.needed().await.unwrap_err(), clean.lines().position(|it| it.starts_with(from)));
        assert!(error.cause.contains(cause) && error.line == line.map(|line| line + 1), "{to}: {error}");
    }
    Ok(())
}

#[test]
fn a_missing_mint_or_a_past_expiry_is_found_before_the_exchange_exists() -> Result<()> {
    let market =
        format!("lot = 1\ntick = 1\nmax_price = 9\ninsurance_draw_limit = 'none'\noracle_authority = '{KEEPER}'");
    let file =
        MarketFile::parse("f", &format!("[exchange]\nquote_mint = '{KEEPER}'\n[markets.X]\nexpiry = 100\n{market}"))?;
    let (empty, decimals) = (Snapshot::new(Addresses::default()), HashMap::from([(KEEPER, 6)]));
    assert_eq!(file.changes(&empty, &decimals, 99)?.len(), 1);
    assert_eq!(file.changes(&empty, &decimals, 100).unwrap_err().line, Some(4));
    assert!(file.changes(&empty, &HashMap::new(), 99).unwrap_err().cause.contains("there is no mint at"));
    Ok(())
}
