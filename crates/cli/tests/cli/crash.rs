//! A day's prices, played on a whole local network against 100 longs. docs/keeper.md gives the method.

use crate::shell::{Server, Shell};
use anyhow::{bail, ensure, Context, Result};
use ballast_client::{
    engine::{order::flags, Atoms, Leverage, Lots, Side},
    program::events::TradeKind,
    Addresses, Decimal, DomainKey, Event, Form, Keypair, Pubkey, Rpc, Signer, Snapshot,
};
use ballast_relayer::client::RelayerClient;
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

const MARKET: &str = "SOL-PERP";
const SOL: u16 = 0;
const LONGS: u16 = 100;
/// The keeper gets one price for this many seconds of the file.
const WINDOW: u64 = 10;
const PATIENCE: Duration = Duration::from_secs(300);
const POLL: Duration = Duration::from_millis(200);

/// Rows of `time,price` under a header, as the seconds since the first and the price.
fn read_prices(text: &str) -> Result<Vec<(u64, Decimal)>> {
    let row = |line: &str| {
        let (time, price) = line.split_once(',').with_context(|| format!("{line:?} is not a time and a price"))?;
        anyhow::Ok((humantime::parse_rfc3339(time)?, price.trim().parse()?))
    };
    let rows = text.lines().skip(1).map(row).collect::<Result<Vec<_>>>()?;
    let (start, _) = *rows.first().context("there are no prices")?;
    rows.into_iter().map(|(time, price)| Ok((time.duration_since(start)?.as_secs(), price))).collect()
}

/// The prices to play after the first. A long can only newly fail at a new low, so these are each window's lowest if
/// that is one, and the last. Before each comes the top of any rally of over 1%, so that no fall is gentler than it was.
fn sample(rows: &[(u64, Decimal)]) -> Vec<Decimal> {
    let (mut played, mut low, mut top) = (Vec::new(), rows[0].1, rows[0].1);
    for window in rows.chunk_by(|a, b| a.0 / WINDOW == b.0 / WINDOW) {
        let lowest = window.iter().map(|(_, price)| *price).min().unwrap();
        for &(_, price) in window {
            top = top.max(price);
            if price == lowest && price < low {
                played.extend((Some(top) > low.checked_mul(Decimal::new(101, 2))).then_some(top));
                played.push(price);
                (low, top) = (price, price);
            }
        }
    }
    played.extend(rows.last().map(|(_, price)| *price));
    played
}

struct Network {
    rpc: Rpc,
    relayer: RelayerClient,
    snapshot: Snapshot,
}

impl Network {
    async fn of(server: &Server) -> Result<Self> {
        let rpc = Rpc::new(server.url("rpc"), Addresses::default());
        Ok(Self { snapshot: rpc.snapshot().await?, rpc, relayer: RelayerClient::new(server.url("relayer"))? })
    }

    /// Reads these accounts and the market until they are as wanted.
    async fn until(&mut self, what: &str, domains: &[DomainKey], holds: impl Fn(&Snapshot, i64) -> bool) -> Result<()> {
        let mut addresses = vec![self.snapshot.market(SOL)?.address];
        for domain in domains {
            addresses.push(domain.account);
            addresses
                .extend(domain.isolated.then(|| self.snapshot.position_address(&domain.account, SOL)).transpose()?);
        }
        let deadline = Instant::now() + PATIENCE;
        while Instant::now() < deadline {
            self.rpc.refresh(&mut self.snapshot, &addresses).await?;
            if holds(&self.snapshot, self.rpc.now().await?) {
                return Ok(());
            }
            tokio::time::sleep(POLL).await;
        }
        bail!("gave up waiting until {what}")
    }

    async fn open_account(&mut self, owner: &Keypair, sub_account: u16, deposit: Atoms) -> Result<Pubkey> {
        let (wallet, snapshot) = (owner.pubkey(), &self.snapshot);
        let account = snapshot.addresses.margin_account(&wallet, sub_account);
        let opening = snapshot.create_margin_account(wallet, wallet, sub_account);
        let plan = opening.then(snapshot.deposit(wallet, account, deposit.magnitude()))?;
        self.rpc.send(&plan, &[owner], &Default::default()).await?;
        self.rpc.refresh(&mut self.snapshot, &[account]).await?;
        Ok(account)
    }

    /// At the mark, which lies between the makers' bid and ask.
    async fn order(
        &self,
        owner: &Keypair,
        domain: DomainKey,
        side: Side,
        size: Lots,
        leverage: Leverage,
    ) -> Result<()> {
        let mark = self.snapshot.market(SOL)?.state().mark;
        let mut ticket = self.snapshot.ticket(domain.account, SOL, side, size, mark)?;
        (ticket.order.nonce, ticket.order.expiry, ticket.order.leverage) = (1, u32::MAX, leverage);
        let ticket = ticket.with(if domain.isolated { flags::ISOLATED } else { 0 });
        let signed = self.snapshot.sign_order(ticket, Form::Hash, owner)?;
        Ok(self.relayer.place_ticket(&self.snapshot, &signed, false).await.map(drop)?)
    }

    /// Leverage rises evenly from 2 to 9.5, margins run from 1,000 to 10,000, and every other long is isolated. One
    /// short takes the other side of them all.
    async fn open_longs(&mut self) -> Result<Vec<(DomainKey, Lots)>> {
        let (bull, bear, rich) = (Keypair::new(), Keypair::new(), Decimal::from(10_000_000));
        for owner in [&bull, &bear] {
            self.relayer.faucet(owner.pubkey(), Some(rich)).await?;
        }
        let is_open = |snapshot: &Snapshot, now| !snapshot.markets[&SOL].state().watch.holds.is_held(Side::Buy, now);
        self.until("the move to the first price holds nobody", &[], is_open).await?;

        let (market, mut longs) = (*self.snapshot.market(SOL)?.state(), Vec::new());
        for number in 0..LONGS {
            let leverage = Leverage(2_000_000 + 7_500_000 * u32::from(number) / u32::from(LONGS - 1));
            let margin = 1_000_000_000 * (1 + u64::from(number) * 7 % 10);
            let size = Lots(margin / 1_000_000 * u64::from(leverage.0) / market.mark.0);
            let fee = size.at(market.mark)?.times(market.params.taker_fee, ballast_client::engine::Round::Up)?;
            let account = self.open_account(&bull, number, Atoms::unsigned(margin + 1_000)?.plus(fee)?).await?;
            longs.push((DomainKey { account, isolated: number % 2 == 1 }, size, leverage));
        }
        let short = self.open_account(&bear, 0, Atoms::unsigned(self.snapshot.quote_atoms(rich)?)?).await?;
        let all = Lots(longs.iter().map(|(_, size, _)| size.0).sum());
        self.order(&bear, DomainKey::cross(short), Side::Sell, all, Leverage::HIGHEST).await?;
        for (domain, size, leverage) in &longs {
            self.order(&bull, *domain, Side::Buy, *size, *leverage).await?;
        }
        let domains: Vec<_> = longs.iter().map(|(domain, ..)| *domain).collect();
        let are_open = |snapshot: &Snapshot, _| longs.iter().all(|(domain, size, _)| held(snapshot, *domain) == *size);
        self.until("every long is open", &domains, are_open).await?;
        Ok(longs.into_iter().map(|(domain, size, _)| (domain, size)).collect())
    }

    /// Returns how long the keeper took, once the relayer had answered.
    async fn play(&mut self, price: Decimal, longs: &[DomainKey]) -> Result<Duration> {
        self.relayer.set_price(MARKET, price).await?;
        let (began, mark) = (Instant::now(), self.snapshot.market(SOL)?.units.price(price)?);
        let is_cleared = |snapshot: &Snapshot, _| {
            let is_sound = |long: &DomainKey| !snapshot.health(*long, SOL).unwrap().status().is_liquidatable();
            snapshot.markets[&SOL].state().mark == mark && longs.iter().all(is_sound)
        };
        self.until(&format!("no long is below maintenance at {price}"), longs, is_cleared).await?;
        Ok(began.elapsed())
    }

    /// What was taken from the longs in each way. Every forced trade writes the pool, so its transactions hold them all.
    async fn forced_trades(&self) -> Result<BTreeMap<&'static str, Forced>> {
        let mut ways = BTreeMap::<_, Forced>::new();
        for listed in self.rpc.client.get_signatures_for_address(&self.snapshot.market(SOL)?.pool_address).await? {
            let receipt = self.rpc.receipt(&listed.signature.parse()?).await?.context("a transaction is missing")?;
            for event in receipt.events {
                match event {
                    Event::TradeExecuted(trade) => {
                        if let Some(way) = way_of(trade.kind) {
                            let sum = ways.entry(way).or_default();
                            (sum.size, sum.notional) = (sum.size.plus(trade.size)?, sum.notional.plus(trade.notional)?);
                        }
                    }
                    Event::ClosedOut(paid) => {
                        let sum = ways.entry(way_of(paid.kind).context("an unknown way")?).or_default();
                        (sum.count, sum.paid) = (sum.count + 1, sum.paid.plus(paid.from_domains)?);
                    }
                    _ => {}
                }
            }
        }
        Ok(ways)
    }
}

#[derive(Clone, Copy, Default)]
struct Forced {
    count: u32,
    size: Lots,
    notional: Atoms,
    paid: Atoms,
}

fn way_of(kind: TradeKind) -> Option<&'static str> {
    match kind {
        TradeKind::Liquidation => Some("book"),
        TradeKind::Takeover => Some("takeover"),
        TradeKind::SafetyProvision => Some("resolution"),
        TradeKind::Deleverage => Some("deleveraging"),
        _ => None,
    }
}

fn held(snapshot: &Snapshot, domain: DomainKey) -> Lots {
    snapshot.holding(domain, SOL).map_or(Lots::ZERO, |holding| holding.size)
}

#[test]
fn sampling_keeps_every_windows_new_low_and_the_rally_before_it() {
    let rows = [(0, 200), (3, 198), (9, 199), (12, 199), (25, 204), (31, 190), (33, 185), (38, 186), (50, 195)];
    assert_eq!(sample(&rows.map(|(time, price)| (time, price.into()))), [198, 204, 185, 195].map(Decimal::from));
}

#[tokio::test]
#[ignore = "needs a file of SOL's prices, named by BALLAST_CRASH_PRICES"]
async fn a_real_crash_goes_through_the_book() -> Result<()> {
    let path = std::env::var("BALLAST_CRASH_PRICES").context("BALLAST_CRASH_PRICES must name a price file")?;
    let rows = read_prices(&std::fs::read_to_string(&path).with_context(|| format!("cannot read {path}"))?)?;
    let host = Shell::offline();
    let mut command = host.command("localnet --port 0 --still --json");
    command.env("RUST_LOG", std::env::var("RUST_LOG").unwrap_or("off".into()));
    let server = Server::spawn(command);
    let mut network = Network::of(&server).await?;
    network.relayer.set_price(MARKET, rows[0].1).await?;
    let (longs, sizes): (Vec<_>, Vec<_>) = network.open_longs().await?.into_iter().unzip();

    let (prices, mut slowest) = (sample(&rows), Duration::ZERO);
    for price in &prices {
        slowest = slowest.max(network.play(*price, &longs).await?);
    }

    let (ways, end) = (network.forced_trades().await?, network.rpc.full_snapshot().await?);
    println!("{} of {} prices were played. The slowest took {slowest:.1?} to clear.", prices.len() + 1, rows.len());
    for (way, Forced { count, notional, paid, .. }) in &ways {
        println!("{way}: {count} closed {}, and cost the longs {}", end.show_quote(*notional), end.show_quote(*paid));
    }
    let kept: Vec<_> = longs.iter().map(|long| held(&end, *long).0).collect();
    let lost: Vec<_> = sizes.iter().zip(&kept).map(|(size, kept)| size.0 - kept).collect();
    let (hit, wiped_out) = (lost.iter().filter(|it| **it > 0).count(), kept.iter().filter(|it| **it == 0).count());
    println!("{hit} longs were liquidated, and {wiped_out} lost their whole position.");
    println!("The pool holds {}.", end.market_view(SOL)?.insurance);

    let closed: u64 = ways.values().map(|way| way.size.0).sum();
    ensure!(closed > 0 && closed == lost.iter().sum::<u64>(), "the events do not show what the longs lost");
    let notional: i64 = ways.values().map(|way| way.notional.get()).sum();
    let through_book = ways.get("book").map_or(0, |way| way.notional.get());
    ensure!(through_book * 100 >= notional * 80, "only {}% went through the book", through_book * 100 / notional);
    ensure!(wiped_out <= 10, "{wiped_out} lost their whole position");

    let open = |side| end.holdings(SOL).filter(|(_, it)| it.side() == side).map(|(_, it)| it.size.0).sum::<u64>();
    assert_eq!([open(Side::Buy), open(Side::Sell)], [end.market_totals(SOL)?.state.open_interest.0; 2]);
    let vault = network.rpc.client.get_token_account_balance(&end.exchange.quote.address).await?;
    assert_eq!(vault.amount, end.claims()?.total()?.magnitude().to_string());
    Ok(())
}
