//! How long the keeper takes to recheck every account after a price change, and the memory that it needs.
//!
//!     cargo run --release --example keeper_bench [ACCOUNTS]...

use anchor_lang::Discriminator;
use anyhow::{ensure, Context, Result};
use ballast_client::{
    engine::{Atoms, Funding, Holding, Lots, Price, Rate},
    program::state::{Exchange, MarginAccount, Market, Position, VERSION},
    Addresses, Pubkey,
};
use ballast_keeper::{ledger::BYTES_READ, Ledger};
use base64::{prelude::BASE64_STANDARD, Engine};
use bytemuck::{Pod, Zeroable};
use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    io::{BufWriter, Write},
    time::{Duration, Instant},
};

const MARKETS: u16 = 8;
const ENTRY_PRICE: u64 = 100_000;
const PRICE_CHANGES: usize = 21;
const MOST_ACCOUNTS: u64 = 5_000_000;

fn main() -> Result<()> {
    let given: Vec<u64> = std::env::args().skip(1).map(|count| count.parse()).collect::<Result<_, _>>()?;
    let counts = if given.is_empty() { vec![100_000, 1_000_000] } else { given };
    ensure!(counts.is_sorted() && counts.last() <= Some(&MOST_ACCOUNTS), "give rising counts, up to 5 million");
    println!("| Accounts | Domains | Unhealthy | Recheck, median | Worst | Full reading | Memory | During a resync |");
    println!("|---|---|---|---|---|---|---|---|");
    counts.into_iter().try_for_each(measure)?;
    println!("\nLoad average: {}", std::fs::read_to_string("/proc/loadavg").unwrap_or_default().trim());
    Ok(())
}

fn measure(accounts: u64) -> Result<()> {
    let addresses = Addresses::default();
    let markets: Vec<_> = (0..MARKETS).map(|id| addresses.market(id)).collect();
    let began = Instant::now();
    let mut ledger = read_all(addresses, &markets, accounts)?;
    let reading = began.elapsed().as_secs_f64();

    let mut times = Vec::new();
    for change in 1..=PRICE_CHANGES as u64 {
        let (began, mark) = (Instant::now(), ENTRY_PRICE - change * ENTRY_PRICE / 200);
        (0..).zip(&markets).for_each(|(id, address)| ledger.insert(*address, &data(&market(&addresses, id, mark))));
        ensure!(ledger.recheck(), "a price change must recheck everything");
        times.push(began.elapsed());
    }
    times.sort();
    let millis = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1000.0);
    let (median, worst) = (millis(times[PRICE_CHANGES / 2]), millis(times[PRICE_CHANGES - 1]));
    let (domains, unhealthy, memory) = (ledger.domain_count(), ledger.watched().len(), peak_megabytes()?);

    // The old ledger stays in use until the new one is whole.
    ensure!(read_all(addresses, &markets, accounts)?.domain_count() == ledger.domain_count(), "the readings differ");
    let both = peak_megabytes()?;
    println!(
        "| {accounts} | {domains} | {unhealthy} | {median} | {worst} | {reading:.1} s | {memory} MB | {both} MB |"
    );
    Ok(())
}

/// A thread plays the node, and writes its answer into a pipe.
fn read_all(addresses: Addresses, markets: &[Pubkey], accounts: u64) -> Result<Ledger> {
    let (response, pipe) = std::io::pipe()?;
    std::thread::scope(|scope| {
        let node = scope.spawn(move || list(&mut BufWriter::new(pipe), &addresses, markets, accounts));
        let ledger = Ledger::from_listing(addresses, response)?;
        node.join().ok().context("the node's thread panicked")?.map(|()| ledger)
    })
}

fn list(out: &mut impl Write, addresses: &Addresses, markets: &[Pubkey], accounts: u64) -> Result<()> {
    let (mut compressor, program) = (zstd::bulk::Compressor::new(1)?, addresses.program.to_string());
    let mut before = r#"{"jsonrpc":"2.0","id":1,"result":["#;
    let mut row = |address: Pubkey, data: Vec<u8>| {
        let (text, space) =
            (BASE64_STANDARD.encode(compressor.compress(&data[..data.len().min(BYTES_READ)])?), data.len());
        let before = std::mem::replace(&mut before, ",");
        write!(
            out,
            r#"{before}{{"pubkey":"{address}","account":{{"lamports":17038080,"data":["{text}","base64+zstd"],"#
        )?;
        write!(out, r#""owner":"{program}","executable":false,"rentEpoch":{},"space":{space}}}}}"#, u64::MAX)
    };
    row(addresses.exchange, data(&Exchange { version: VERSION, ..Zeroable::zeroed() }))?;
    for (id, address) in (0..).zip(markets) {
        row(*address, data(&market(addresses, id, ENTRY_PRICE)))?;
    }
    for number in 0..accounts {
        let (address, dice) = (Pubkey::new_unique(), BuildHasherDefault::<DefaultHasher>::default().hash_one(number));
        let (account, position) = trader(addresses, address, markets, dice)?;
        row(address, data(&account))?;
        position.map(|position| row(Pubkey::new_unique(), data(&position))).transpose()?;
    }
    out.write_all(b"]}")?;
    Ok(out.flush()?)
}

/// One to three cross positions at a leverage of 1 to 10, and for one account in four an isolated position too.
fn trader(
    addresses: &Addresses,
    address: Pubkey,
    markets: &[Pubkey],
    dice: u64,
) -> Result<(MarginAccount, Option<Position>)> {
    let roll = |place: u16, sides: u64| (dice >> (place * 5)) % sides;
    let holding = |place: u16| -> Result<Holding> {
        let (size, short) = (Lots(100 + roll(place, 5_000)), roll(place + 4, 2) as u8);
        let market = (roll(8, MARKETS.into()) as u16 + place) % MARKETS;
        Ok(Holding { size, cost: size.at(Price(ENTRY_PRICE))?, market, short, ..Holding::default() })
    };
    let margin = |cost: Atoms| Atoms::unsigned(cost.magnitude() / (1 + roll(9, 10)));

    let mut account = MarginAccount { exchange: addresses.exchange, owner: address, ..Zeroable::zeroed() };
    account.state.position_count = 1 + roll(10, 3) as u8;
    for place in 0..account.state.position_count {
        let holding = holding(place.into())?;
        account.state.positions[usize::from(place)] = holding;
        account.state.credit(margin(holding.cost)?)?;
    }
    let holding = holding(3)?;
    let market = markets[usize::from(holding.market)];
    let mut position = Position { margin_account: address, market, ..Zeroable::zeroed() };
    (position.state.holding, position.state.margin) = (holding, margin(holding.cost)?);
    Ok((account, (roll(11, 4) == 0).then_some(position)))
}

/// Every position has funding to settle, which is the slower case.
fn market(addresses: &Addresses, id: u16, mark: u64) -> Market {
    let mut market = Market { exchange: addresses.exchange, ..Zeroable::zeroed() };
    let state = &mut market.state;
    (state.id, state.mark, state.funding) = (id, Price(mark), Funding { atoms: 12, billionths: 345_678_901 });
    (state.params.initial_margin, state.params.maintenance_margin) = (Rate::percent(10), Rate::percent(5));
    market
}

fn data<T: Pod + Discriminator>(account: &T) -> Vec<u8> {
    [T::DISCRIMINATOR, bytemuck::bytes_of(account)].concat()
}

fn peak_megabytes() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/self/status").context("memory is measured on Linux only")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no peak memory in /proc")?;
    Ok(line.trim().trim_end_matches(" kB").parse::<u64>()? / 1024)
}
