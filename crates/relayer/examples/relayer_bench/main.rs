//! The figures in docs/relayer.md: `cargo run --release --example relayer_bench`.
//!
//! The relayer is a process of its own, with its database in the temporary directory and a stand-in for the node.
//! This process signs the orders beforehand and sends them over loopback, so it shares the cores with the relayer.

mod node;
mod sender;
mod sockets;

use anyhow::{ensure, Context, Result};
use ballast_api::{
    hand::Hand,
    types::{Hash, Replace},
};
use ballast_client::{Form, Keypair, SignedTicket, Signer};
use ballast_relayer::{api::SignedOrder, client::RelayerClient, Config, Relayer};
use node::Exchange;
use serde_json::json;
use std::{
    io::{BufRead, BufReader, Read},
    net::SocketAddr,
    path::Path,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

/// An unoptimised build only shows that the benchmark runs.
const SHRINK: usize = if cfg!(debug_assertions) { 50 } else { 1 };
const SINGLE: usize = 60_000 / SHRINK;
const BATCHED: usize = 39_000 / SHRINK;
const UNLOADED: usize = 1_000 / SHRINK;
const LARGE: usize = 1_000_000 / SHRINK;
const REPLACES: usize = 1_000 / SHRINK;
const READERS: usize = 1_000 / SHRINK;
const BATCH: usize = 32;
const LADDER: usize = 40;

#[tokio::main]
async fn main() -> Result<()> {
    if let [_, node, database] = &std::env::args().collect::<Vec<_>>()[..] {
        return serve(node, database).await;
    }
    let (cores, directory) = (std::thread::available_parallelism()?.get(), tempfile::tempdir()?);
    let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
    println!("{cores} cores, load average {}\n", load.split(' ').next().unwrap_or("unknown"));
    println!("| Measure | Result |\n|---|--:|");
    let database = directory.path().join("relayer.db");
    accept(cores, &database).await?;
    replace(&directory.path().join("replaces.db")).await?;
    hold(&database).await
}

async fn accept(cores: usize, database: &Path) -> Result<()> {
    let exchange = Exchange::new(SINGLE + BATCHED + UNLOADED)?;
    let signed = on_all_cores(cores, &Vec::from_iter(0..exchange.orders), |number| exchange.sign(*number))?;
    let orders = on_all_cores(cores, &signed, |signed| Ok(SignedOrder::new(&exchange.snapshot, signed)?))?;
    let (single, rest) = orders.split_at(SINGLE);
    let (batched, unloaded) = rest.split_at(BATCHED);

    let started = Instant::now();
    on_all_cores(cores, &signed[..SINGLE], |signed| Ok(SignedTicket::verify(signed)?))?;
    let verified = SINGLE as f64 / started.elapsed().as_secs_f64();
    println!("| Verifying signatures alone, on all cores | {verified:.0} a second |");

    let report = |how: &str, orders: usize, started: Instant, waits: &[Duration]| {
        let rate = orders as f64 / started.elapsed().as_secs_f64();
        let share = 100.0 * rate / verified;
        println!("| Accepting to disk, {how} | {rate:.0} a second ({share:.0}%), {} |", percentiles(waits));
    };

    let node = exchange.serve().await?;
    let relayer = Process::start(&node, &database.with_file_name("sockets.db"))?;
    let message = |(id, order)| json!({ "op": "place", "id": id, "orders": [order] }).to_string();
    let (messages, started) = (Vec::from_iter(single.iter().enumerate().map(message)), Instant::now());
    let waits = sockets::send(relayer.address, &messages, 4, 256).await?;
    report("one a WebSocket message, 4 connections with up to 256 unanswered", SINGLE, started, &waits);
    relayer.stop()?;

    let relayer = Process::start(&node, database)?;
    let runs = [
        ("one a request, 256 connections", sender::requests("/v1/orders", single.iter())?, SINGLE, 256),
        ("32 a request, 16 connections", sender::requests("/v1/orders/batch", batched.chunks(BATCH))?, BATCHED, 16),
        ("one at a time", sender::requests("/v1/orders", unloaded.iter())?, UNLOADED, 1),
    ];
    for (how, requests, orders, connections) in runs {
        let started = Instant::now();
        let waits = sender::send(relayer.address, requests, connections).await?;
        report(how, orders, started, &waits);
    }
    relayer.report_memory("after accepting them", exchange.orders).await
}

fn percentiles(waits: &[Duration]) -> String {
    let [p50, p99] = [50, 99].map(|percent| waits[waits.len() * percent / 100].as_secs_f64() * 1e3);
    format!("p50 {p50:.1} ms, p99 {p99:.1} ms")
}

/// One maker replaces its whole ladder, and waits for each reply. Then it does so beside readers that never read.
async fn replace(database: &Path) -> Result<()> {
    let exchange = Exchange::new(1)?;
    let ((account, signer), snapshot) = (&exchange.traders[0], &exchange.snapshot);
    let (hand, mut standing) = (Hand { account: *account, relayer: relayer_key().pubkey(), signer }, Vec::new());
    let mut message = |round: usize| {
        let sign = |number| snapshot.sign_order(exchange.ticket(number)?, Form::Hash, signer).map_err(Into::into);
        let signed: Vec<_> = (round * LADDER..(round + 1) * LADDER).map(sign).collect::<Result<_>>()?;
        let old = std::mem::replace(&mut standing, signed.iter().map(|it| Hash(it.hash)).collect());
        let orders = signed.iter().map(|it| SignedOrder::new(snapshot, it)).collect::<Result<_, _>>()?;
        let mut request = json!(Replace { cancel: (round > 0).then(|| hand.cancel(&old)).transpose()?, orders });
        request["op"] = json!("replace");
        anyhow::Ok(request.to_string())
    };
    let messages = (0..2 * REPLACES).map(&mut message).collect::<Result<Vec<_>>>()?;
    let (relayer, (alone, watched)) =
        (Process::start(&exchange.serve().await?, database)?, messages.split_at(REPLACES));

    let waits = sockets::send(relayer.address, alone, 1, 1).await?;
    println!("| Replacing {LADDER} orders, one request at a time | {} |", percentiles(&waits));
    let (before, mut readers) = (relayer.memory("VmRSS:"), sockets::readers(relayer.address, READERS).await?);
    println!("| Memory with {READERS} connections that follow a book | {}, from {before} |", relayer.memory("VmRSS:"));
    readers.truncate(10);
    let waits = sockets::send(relayer.address, watched, 1, 1).await?;
    println!("| The same replace, with 10 of them left that never read | {} |", percentiles(&waits));
    relayer.stop()
}

/// Signing and verifying a million orders would take minutes, so these are written to the database and loaded at a
/// start.
async fn hold(database: &Path) -> Result<()> {
    let exchange = Exchange::new(LARGE)?;
    let mut connection = rusqlite::Connection::open(database)?;
    let transaction = connection.transaction()?;
    transaction.execute("DELETE FROM orders", [])?;
    let mut insert = transaction.prepare(
        "INSERT INTO orders
         VALUES (?1, ?2, ?3, 0, 0, ?4, ?5, ?6, zeroblob(64), NULL, 0, 0, ?1, 0, 0, NULL, NULL, NULL, NULL, 0)",
    )?;
    for number in 0..LARGE {
        let ticket = exchange.ticket(number)?;
        let (hash, owner) = (exchange.snapshot.order_hash(&ticket)?, exchange.snapshot.account(&ticket.account)?.owner);
        let (terms, relayer) = (bytemuck::bytes_of(&ticket.order), ticket.relayer.map(|key| key.to_bytes()));
        insert.execute(rusqlite::params![
            number + 1,
            hash,
            ticket.account.as_array(),
            terms,
            relayer,
            owner.as_array()
        ])?;
    }
    drop(insert);
    transaction.commit()?;
    drop(connection);

    let (node, started) = (exchange.serve().await?, Instant::now());
    let relayer = Process::start(&node, database)?;
    println!("| Starting with {LARGE} orders on disk | {:.1} s |", started.elapsed().as_secs_f64());
    relayer.report_memory("after that start", LARGE).await
}

fn on_all_cores<T: Sync, R: Send>(cores: usize, items: &[T], work: impl Fn(&T) -> Result<R> + Sync) -> Result<Vec<R>> {
    std::thread::scope(|scope| {
        let parts = items.chunks(items.len().div_ceil(cores));
        let threads: Vec<_> = parts.map(|part| scope.spawn(|| part.iter().map(&work).collect::<Vec<_>>())).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("a worker panicked")).collect()
    })
}

fn relayer_key() -> Keypair {
    Keypair::new_from_array([0xff; 32])
}

/// The child's part. It runs until its input closes.
async fn serve(node: &str, database: &str) -> Result<()> {
    let mut config = Config::new(&format!("http://{node}"), &format!("ws://{node}"), relayer_key().into(), database);
    config.listen.set_port(0);
    (config.limits.requests_per_second, config.limits.max_connections_per_client) = (0, usize::MAX);
    let relayer = Relayer::start(config).await?;
    println!("{}", relayer.address());
    tokio::task::spawn_blocking(|| std::io::stdin().read_to_end(&mut Vec::new())).await??;
    relayer.stop().await
}

struct Process {
    child: Child,
    address: SocketAddr,
}

impl Process {
    fn start(node: &SocketAddr, database: &Path) -> Result<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        let mut child =
            command.arg(node.to_string()).arg(database).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let line = BufReader::new(child.stdout.take().context("no output")?).lines().next();
        Ok(Self { address: line.context("the relayer did not start")??.parse()?, child })
    }

    async fn report_memory(self, when: &str, orders: usize) -> Result<()> {
        tokio::time::sleep(Duration::from_millis(500)).await;
        let held = RelayerClient::new(&format!("http://{}", self.address))?.status().await?.open_orders;
        ensure!(held == orders, "it holds {held} of {orders} orders");
        let [now, peak] = ["VmRSS:", "VmHWM:"].map(|field| self.memory(field));
        println!("| Memory with {orders} resting orders, {when} | {now}, at most {peak} |");
        self.stop()
    }

    fn memory(&self, field: &str) -> String {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap_or_default();
        let kib =
            status.lines().find_map(|line| line.strip_prefix(field)?.trim().strip_suffix(" kB")?.parse::<u64>().ok());
        kib.map_or("unknown".into(), |kib| format!("{} MB", kib * 1024 / 1_000_000))
    }

    fn stop(mut self) -> Result<()> {
        drop(self.child.stdin.take());
        ensure!(self.child.wait()?.success(), "the relayer failed");
        Ok(())
    }
}
