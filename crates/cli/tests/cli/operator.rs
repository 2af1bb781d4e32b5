//! An operator sets up a second exchange on a local network's validator, and runs it by hand.

use crate::shell::{number, until, Server, Shell};
use ballast_client::{program::state::pauses, Pubkey, Rpc, Snapshot};
use base64::{prelude::BASE64_STANDARD, Engine};
use solana_transaction::versioned::VersionedTransaction;
use std::fs;

const EXCHANGE: u16 = 1;
const TIMELOCK: i64 = 3600;

struct Venue {
    network: Server,
    operator: Shell,
    file: String,
}

impl Venue {
    /// The operator finds the node through the Solana CLI's config file.
    fn new(host: &Shell) -> Self {
        let network = host.start("localnet --port 0 --still --save-authority authority.json");
        let operator = Shell::with(&[]).always(&format!("--exchange-id {EXCHANGE}"));
        let (rpc, websocket) = (network.url("rpc"), network.url("websocket"));
        let key = host.home.path().join("authority.json");
        let config = format!("json_rpc_url: {rpc}\nwebsocket_url: {websocket}\nkeypair_path: {}\n", key.display());
        operator.write(".config/solana/cli/config.yml", config);

        let (mint, wallet) = (network.url("quote_mint"), operator.wallet());
        let expiry = network.chain(0).market(0).unwrap().state().marked_at + TIMELOCK;
        let sol = network.chain(0).asset(0).unwrap().account.vault.mint;
        let terms = format!(
            "oracle_authority = '{wallet}'\nlot = 0.01\ntick = 0.01\nmax_price = 100000\nmax_price_age = 3000\n\
             price_band = 0.5\ninsurance_draw_limit = 1000\ntakeover_open_to_all = true"
        );
        let file = format!(
            "[exchange]\nquote_mint = '{mint}'\nauthority = '{wallet}'\ntimelock = {TIMELOCK}\n\n[markets.ETH-PERP]\n{terms}\ntaker_fee = 0.001\n\n\
             [markets.ETH-HOUR]\n{terms}\nexpiry = {expiry}\ndesk = '{}'\n\n[roles]\nkeepers = ['{wallet}']\n\n\
             [assets.SOL]\nmint = '{sol}'\noracle_authority = '{wallet}'\nmax_price = 10000\nmax_price_age = 3000\n\
             weight = 0.8\ndiscount = 0.05\ndeposit_cap = 1000\n",
            operator.account()
        );
        operator.write("markets.toml", &file);
        Self { network, operator, file }
    }

    fn chain(&self) -> Snapshot {
        self.network.chain(EXCHANGE)
    }

    fn fund(&self, user: &Shell, deposit: u32) {
        user.ok(&format!("faucet 100000 --relayer {}", self.network.url("relayer")));
        user.ok(&format!("deposit {deposit} --url {}", self.network.url("rpc")));
    }

    fn trader(&self, relayer: &Server, deposit: u32) -> Shell {
        let trader =
            Shell::with(&[("BALLAST_RELAYER", relayer.url("relayer"))]).always(&format!("--exchange-id {EXCHANGE}"));
        trader.ok("keygen");
        self.fund(&trader, deposit);
        trader
    }

    fn size_of(&self, account: Pubkey) -> String {
        let view = self.chain().account_view(&account).unwrap();
        view.cross.get("ETH-PERP").map_or("0".into(), |position| position.size.to_string())
    }
}

#[test]
fn an_exchange_from_its_market_file_to_a_new_authority() {
    let host = Shell::offline();
    let venue = Venue::new(&host);
    is_created_from_the_file(&venue);

    venue.operator.write("site/index.html", "<title>Our terminal</title>");
    let relayer = venue.operator.start("relayer --listen 127.0.0.1:0 --database orders.db --terminal site");
    assert!(relayer.get("/").contains("Our terminal"));
    venue.operator.refuses(
        &format!("book ETH-PERP --url {} -r {}", venue.network.url("rpc"), venue.network.url("relayer")),
        "another exchange",
    );
    let trader = closes_out_a_failing_account_in_every_way(&venue, &relayer);
    buys_a_debtors_collateral(&venue, &relayer, &trader);
    trader.refuses("faucet", "is an ordinary relayer");
    trader.refuses("admin launch", "only the authority");
    trader.ok("desk open buy ETH-HOUR 1 --margin 50");
    relayer.stop("TERM");

    pauses_through_an_unsigned_transaction(&venue);
    changes_after_the_timelock(&venue, trader.wallet());
    venue.operator.ok("crank price ETH-HOUR --post 110");
    // The desk's other prices are stale, but its solvency does not hang on them.
    let settled = venue.operator.ok(&format!("settle ETH-HOUR {}", trader.account()));
    assert!(settled.starts_with("Settled 1 ETH-HOUR at 110"));
    venue.operator.refuses("withdraw 1", "must update the price of ETH-PERP");
    venue.operator.ok("crank price ETH-PERP --post 85");
    assert_eq!(venue.operator.json("crank funding ETH-PERP")["events"][0]["name"], "FundingUpdated");

    let as_trader = format!("-k {}", trader.home.path().join(".config/solana/id.json").display());
    venue.operator.ok(&format!("admin accept {as_trader}"));
    assert_eq!(venue.chain().exchange.authority, trader.wallet());
    venue.network.stop("INT");
}

fn is_created_from_the_file(venue: &Venue) {
    let operator = &venue.operator;
    operator.write("typo.toml", venue.file.replace("taker_fee", "takr_fee"));
    operator.refuses("admin create typo.toml", "taker_fee");
    assert!(operator.ok("admin create markets.toml --dry-run").contains("Would create market ETH-HOUR"));
    operator.refuses("exchange", "has no exchange 1");

    operator.ok("admin create markets.toml");
    operator.refuses("admin create markets.toml", "already exists");
    assert!(operator.ok("admin apply markets.toml").starts_with("Nothing to do"));
    operator.ok("admin launch");
    let chain = venue.chain();
    assert_eq!(chain.exchange.nominee, Pubkey::default());
    assert_eq!((chain.markets.len(), chain.roles.len(), chain.exchange.launched), (2, 1, 1));

    venue.fund(operator, 50_000);
    operator.ok("crank price ETH-PERP --post 100");
    operator.ok("crank price ETH-HOUR --post 100");
    operator.ok("insurance fund ETH-PERP 1000");
    operator.ok("desk post ETH-HOUR --base-lend 1% --base-borrow 2% --quote-lend 3% --quote-borrow 4% --spread 0.001");
}

/// Returns the trader on the winning side.
fn closes_out_a_failing_account_in_every_way(venue: &Venue, relayer: &Server) -> Shell {
    let (operator, long, short) = (&venue.operator, venue.trader(relayer, 450), venue.trader(relayer, 20_000));
    let (failing, nodes) =
        (long.account(), format!("--url {} -r {}", venue.network.url("rpc"), relayer.url("relayer")));
    short.ok("order sell ETH-PERP 40 --price 100");
    long.ok("order buy ETH-PERP 40");
    short.refuses(&format!("liquidate ETH-PERP {failing} --takeover"), "NotLiquidatable");
    operator.ok("crank price ETH-PERP --post 91");
    short.ok("order buy ETH-PERP 10 --price 91");

    let log = operator.home.path().join("keeper.log");
    let mut dry_run = operator.command("keeper --dry-run --capital-limit 10000 --json");
    dry_run.stderr(fs::File::create(&log).unwrap());
    let keeper = Server::spawn(dry_run);
    until("the keeper names the account", || fs::read_to_string(&log).unwrap().contains(&failing.to_string()));
    keeper.stop("TERM");
    assert_eq!(venue.size_of(failing), "40");

    operator.eventually(&format!("liquidate ETH-PERP {failing} --size 10 {nodes}"));
    operator.ok(&format!("liquidate ETH-PERP {failing} --size 5 --takeover"));
    assert_eq!((venue.size_of(failing), venue.size_of(operator.account())), ("25".into(), "5".into()));

    operator.ok("crank price ETH-PERP --post 85");
    operator.ok(&format!("crank flag-bankrupt ETH-PERP {failing}"));
    assert!(operator.ok(&format!("deleverage ETH-PERP {failing} --size 5")).starts_with("Deleveraged 5 ETH-PERP"));
    short.ok("order buy ETH-PERP 20 --price 85");
    operator.eventually(&format!("resolve ETH-PERP {failing} {nodes}"));
    assert_eq!((venue.size_of(failing), venue.size_of(short.account())), ("0".into(), "-5".into()));

    operator.ok("crank sweep ETH-PERP");
    operator.ok("admin withdraw-fees ETH-PERP");
    assert!(venue.chain().market_view(0).unwrap().fees < number("0.00001"));
    short
}

fn buys_a_debtors_collateral(venue: &Venue, relayer: &Server, maker: &Shell) {
    let debtor = venue.trader(relayer, 1);
    venue.operator.ok("crank asset-price SOL --post 100");
    debtor.ok("deposit 10 --asset SOL");
    maker.ok("order sell ETH-PERP 4 --price 86");
    maker.ok("order buy ETH-PERP 4 --price 80");
    debtor.ok("order buy ETH-PERP 4 --price 86");
    debtor.ok("close ETH-PERP --price 80");
    let view = || venue.chain().account_view(&debtor.account()).unwrap();
    assert_eq!(view().pending_funding, number("23.664"));

    venue.operator.ok(&format!("buy-collateral SOL {}", debtor.account()));
    assert_eq!((view().pending_funding, view().assets["SOL"].truncated(2)), (number("0"), number("9.75")));
}

fn pauses_through_an_unsigned_transaction(venue: &Venue) {
    let operator = &venue.operator;
    let printed = operator.json("admin pause withdrawals --unsigned --keypair nowhere.json");
    assert_eq!(venue.chain().exchange.paused, pauses::NONE);

    let bytes = BASE64_STANDARD.decode(printed[0]["transaction"].as_str().unwrap()).unwrap();
    let message = wincode::deserialize::<VersionedTransaction>(&bytes).unwrap().message;
    assert_eq!(printed[0]["message"], bs58::encode(message.serialize()).into_string());
    let signed = VersionedTransaction::try_new(message, &[&ballast_sandbox::world::keypair("admin")]).unwrap();
    let rpc = Rpc::new(venue.network.url("rpc"), venue.chain().addresses);
    crate::shell::block_on(rpc.execute(&signed)).unwrap().ok().unwrap();
    operator.refuses("withdraw 1", "Paused");

    operator.ok("admin resume");
    operator.ok("admin reduce-only ETH-PERP");
    assert_eq!(operator.json("market ETH-PERP")["status"], "reduce_only");
    assert_eq!(venue.chain().exchange.paused, pauses::NONE);
}

fn changes_after_the_timelock(venue: &Venue, heir: Pubkey) {
    let (operator, taker_fee) = (&venue.operator, || venue.operator.json("market ETH-PERP")["taker_fee"].clone());
    // A file that still named the authority would cancel the nomination below.
    let edited = venue.file.replace("taker_fee = 0.001", "taker_fee = 0.002").replace("\nauthority", "\n# authority");
    operator.write("markets.toml", edited);
    operator.ok("admin apply markets.toml");
    assert_eq!(operator.json("admin apply markets.toml")[0]["status"], "waiting");
    operator.ok(&format!("admin nominate {heir}"));
    operator.ok("admin wind-down ETH-PERP");
    assert!(operator.ok("admin pending").contains("taker_fee: 0.001 -> 0.002"));
    let pending = operator.json("admin pending");
    operator.ok(&format!("admin cancel {}", pending[2]["id"]));
    operator.refuses(&format!("admin execute {}", pending[1]["id"]), "TimelockActive");
    assert_eq!(taker_fee(), "0.001");

    venue.network.skip(TIMELOCK + 1);
    operator.ok("admin apply markets.toml");
    operator.ok(&format!("admin execute {}", pending[1]["id"]));
    assert_eq!(taker_fee(), "0.002");
    assert!(venue.chain().proposals.is_empty());
}
