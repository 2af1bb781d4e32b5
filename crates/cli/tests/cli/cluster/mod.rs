//! docs/deployment.md on Agave's own validator: the first release, an upgrade, and a crash on either kind of oracle.

mod agave;

use crate::{
    doctor::findings,
    shell::{block_on, until, Server, Shell},
};
use agave::{built, root, Agave, USDC};
use ballast_client::{Decimal, Pubkey, Snapshot};
use ballast_sandbox::lazer::{Clock, Quote, StandIn};
use serde_json::Value;
use std::{fs, time::Instant};

const RELAYER: &str = "http://127.0.0.1:8080";
const TODAY: &str = env!("CARGO_BIN_EXE_ballast");

#[test]
#[ignore = "run `make test-cluster`"]
fn under_tower_bft() {
    rehearse(&[]);
}

#[test]
#[ignore = "run `make test-cluster`"]
fn under_alpenglow() {
    rehearse(&["--alpenglow"]);
}

struct Cast {
    relayer: Shell,
    keeper: Shell,
    maker: Shell,
    /// Trades at ten times leverage.
    long: Shell,
}

impl Cast {
    fn new(agave: &Agave, exchange: u16) -> Self {
        let join = || agave.newcomer(Some(RELAYER)).always(&format!("--exchange-id {exchange}"));
        Self { relayer: join(), keeper: join(), maker: join(), long: join() }
    }

    fn install(&mut self, program: &std::path::Path) {
        [&mut self.relayer, &mut self.maker, &mut self.long].into_iter().for_each(|user| user.install(program));
    }

    /// Leaves the long holding 60 at 140, and the maker bidding 40 at 128 and 50 at 127.
    fn trade(&self, agave: &Agave, exchange: u16) {
        self.maker.ok("deposit 50000");
        self.long.ok("deposit 1000");
        self.maker.eventually("order sell SOL-PERP 60 --price 140");
        self.long.eventually("order buy SOL-PERP 60 --price 140");
        until("the fill lands", || size_of(&agave.chain(exchange), self.long.account()) == 60.into());
        self.maker.ok("order buy SOL-PERP 40 --price 128");
        self.maker.ok("order buy SOL-PERP 50 --price 127");
    }

    fn roles(&self) -> String {
        format!("liquidators = ['{0}']\nkeepers = ['{0}']", self.keeper.wallet())
    }
}

fn rehearse(flags: &[&str]) {
    let (began, agave) = (Instant::now(), Agave::start(flags));
    let reached = |what: &str| println!("{:>4} s  {what}", began.elapsed().as_secs());
    let mut cast = Cast::new(&agave, 0);
    let relayer = release(&agave, &mut cast);
    reached("the first release trades");
    let relayer = upgrade(&agave, &mut cast, relayer);
    reached("every account and order has survived the upgrade");
    crash_on_an_authoritys_price(&agave, &cast);
    relayer.stop("TERM");
    reached("a crash on an authority's price is cleared");
    crash_on_signed_prices(&agave);
    reached("a crash on the example file's signed prices is cleared");
}

fn first_file(agave: &Agave, cast: &Cast) -> String {
    format!(
        "[exchange]\nquote_mint = '{USDC}'\ntimelock = 3600\n\n[roles]\n{}\n\n[markets.SOL-PERP]\noracle_authority = '{}'\n\
         lot = 0.01\ntick = 0.01\nmax_price = 100000\nmax_price_age = 3600\ntaker_fee = 0.0005\nprice_band = 0.2\n\
         insurance_draw_limit = 1000\n",
        cast.roles(),
        agave.authority
    )
}

/// The released bytecode, relayer and command.
fn release(agave: &Agave, cast: &mut Cast) -> Server {
    agave.solana("program deploy released/ballast.so --program-id ballast-keypair.json");
    let said = agave.migrate(&agave.operator.write("markets.toml", first_file(agave, cast)), 0);
    assert!(said.contains("Applied: create market SOL-PERP") && said.contains("Launched"), "{said}");
    agave.operator.ok("crank price SOL-PERP --post 140");
    cast.install(&built("released/ballast"));
    let relayer = cast.relayer.start("relayer --database orders.db");
    cast.trade(agave, 0);
    relayer
}

fn upgrade(agave: &Agave, cast: &mut Cast, relayer: Server) -> Server {
    let orders = |cast: &Cast| {
        let listed = cast.maker.json("orders --all");
        let brief = |order: &Value| ["hash", "status", "filled"].map(|key| order[key].to_string());
        Vec::from_iter(listed.as_array().unwrap().iter().map(brief))
    };
    let accounts = || {
        let mut all = block_on(async { agave.rpc(0).program_accounts(None).await }).unwrap();
        all.sort();
        all
    };
    until("the relayer has seen the fill", || cast.maker.json("trades SOL-PERP")[0]["size"] == "60");
    let (orders_before, accounts_before) = (orders(cast), accounts());
    relayer.stop("TERM");
    let today = format!("--bytecode {}", built("today/ballast.so").display());
    assert!(findings(&agave.operator, &today, "problem").concat().contains("bytecode: what is on chain is not"));

    agave.solana("program deploy today/ballast.so --program-id ballast-keypair.json");
    cast.install(TODAY.as_ref());
    let relayer = cast.relayer.start("relayer --database orders.db");
    assert!(accounts() == accounts_before && orders_before.len() == 3);
    assert_eq!(orders(cast), orders_before);
    assert_eq!(findings(&cast.maker, &today, "problem"), [""; 0]);

    let guarded = first_file(agave, cast).replace("timelock", "outflow_limit = 0.2\ntimelock");
    let file = agave.operator.write("markets.toml", guarded + "liquidation_penalty = 0.01\ngap_hold = 10\n");
    assert_eq!(agave.migrate(&file, 0).matches("Announced, to be applied in 3600 seconds").count(), 2);
    assert!(agave.operator.ok("admin pending").contains("liquidation_penalty: 0 -> 0.01"));
    relayer
}

/// The bids that take the position were signed before the upgrade. The released command still trades and withdraws.
fn crash_on_an_authoritys_price(agave: &Agave, cast: &Cast) {
    let keeper = cast.keeper.start("keeper");
    let mut veteran = agave.newcomer(Some(RELAYER));
    veteran.install(built("released/ballast"));
    veteran.ok("deposit 1000");
    cast.maker.ok("order sell SOL-PERP 1 --price 141");
    veteran.eventually("order buy SOL-PERP 1 --price 141");
    until("the fill lands", || size_of(&agave.chain(0), veteran.account()) == 1.into());

    agave.operator.ok("crank price SOL-PERP --post 127");
    until("the keeper has closed the long", || size_of(&agave.chain(0), cast.long.account()) == Decimal::ZERO);
    assert_eq!(size_of(&agave.chain(0), cast.maker.account()), (-1).into());
    keeper.stop("TERM");
    veteran.ok("withdraw 500");
    cast.maker.ok("withdraw 10000");
    assert_vault_adds_up(agave, 0);
}

/// A second exchange, from migrations/markets.toml with its keys filled in and its prices lasting two seconds.
fn crash_on_signed_prices(agave: &Agave) {
    let (cast, runtime) = (Cast::new(agave, 1), tokio::runtime::Runtime::new().unwrap());
    let example = fs::read_to_string(root().join("migrations/markets.toml")).unwrap();
    let file = example
        .replace("liquidators = []", "")
        .replace("keepers = []", &cast.roles())
        .replace("1nc1nerator11111111111111111111111111111111", &cast.relayer.wallet().to_string())
        .replace("max_price_age = 5", "max_price_age = 2")
        .replacen("mark_band = 0.005", "mark_band = 0.005\nprice_band = 0.2", 1);
    assert!(agave
        .migrate(&agave.operator.write("example.toml", file), 1)
        .contains("set the second oracle of BTC-PERP"));

    let pyth = runtime.block_on(async { StandIn::start(Clock::Wall) });
    let stream = |sol: i64| runtime.block_on(pyth.publish(&[Quote::new(6, sol), Quote::new(1, 65_000)])).unwrap();
    stream(140);
    let endpoints = [(); 2].map(|()| runtime.block_on(pyth.serve(0)).unwrap());
    let following = format!("--lazer-url {},{}", endpoints[0].url, endpoints[1].url);
    let relayer = cast.relayer.start(&format!("relayer {following}"));
    // No keeper runs yet, so the fill must carry its price.
    cast.trade(agave, 1);
    let keeper = cast.keeper.start(&format!("keeper {following}"));
    cast.maker.ok("deposit 5 --asset SOL");

    stream(128);
    let is_cleared = |chain: &Snapshot| {
        let health = chain.health(ballast_client::DomainKey::cross(cast.long.account()), 0).unwrap();
        size_of(chain, cast.long.account()) < 60.into() && !health.status().is_liquidatable()
    };
    until("the keeper has cut the long", || is_cleared(&agave.chain(1)));
    assert!(size_of(&agave.chain(1), cast.long.account()) > Decimal::ZERO, "the liquidation should be partial");
    cast.maker.eventually("withdraw 1000");
    cast.maker.eventually("withdraw 1 --asset SOL");
    keeper.stop("TERM");
    relayer.stop("TERM");
    assert_vault_adds_up(agave, 1);
}

fn size_of(chain: &Snapshot, account: Pubkey) -> Decimal {
    chain.account_view(&account).unwrap().cross.get("SOL-PERP").map_or(Decimal::ZERO, |position| position.size)
}

fn assert_vault_adds_up(agave: &Agave, exchange: u16) {
    let chain = agave.chain(exchange);
    let held = block_on(async { agave.rpc(exchange).token_balance(&chain.exchange.quote.address).await }).unwrap();
    assert_eq!(chain.claims().unwrap().total().unwrap().magnitude(), held);
}
