//! The local exchange: its markets, its collateral and the accounts that keep it going.

use crate::stack::{self, Stage};
use anyhow::Result;
use ballast_client::{
    engine::{dated::DeskRates, limits::DAY, AssetParams, Increment, Lots, Price, Rate},
    program::{
        oracle::Oracle,
        state::{AssetSetup, Change},
    },
    Decimal,
};
use ballast_sandbox::{Chain, Listing, Trader};

pub const SOL: &str = "SOL";
/// Each base token's feed, numbered as Pyth Lazer numbers it, and its first price.
pub const OPENING_PRICES: [(&str, u32, i64); 2] = [(SOL, SOL_FEED, SOL_PRICE), ("BTC", BTC_FEED, BTC_PRICE)];
/// What the keeper may tie up in takeovers.
pub const KEEPER_CAPITAL: i64 = 1_000_000;

const SOL_FEED: u32 = 6;
const BTC_FEED: u32 = 1;
const SOL_PRICE: i64 = 140;
const BTC_PRICE: i64 = 65_000;
const SOL_DECIMALS: u8 = 9;
const TERM: u32 = 91 * DAY;
const SETTLEMENT_WINDOW: u32 = 30 * 60;
const INSURANCE: i64 = 250_000;
/// So much that no move of the price sinks a bot.
const BOT_DEPOSIT: i64 = 1_000_000_000;
/// The outflow limit is a share of each vault, so a newcomer who was alone in one could leave only bit by bit.
const SAVED_SOL: u64 = 100_000;

/// Who trades by themselves.
pub struct Cast {
    /// By market. Each has its own account, so that their fills run in parallel.
    pub makers: Vec<(u16, Trader)>,
    pub taker: Trader,
    pub desk: Desk,
}

pub struct Desk {
    market: u16,
    trader: Trader,
}

pub async fn set_up(world: &mut Stage, max_price_age: u32) -> Result<Cast> {
    let on_feed = |mut listing: Listing, feed| {
        (listing.setup.oracle, listing.setup.params.max_price_age) = (Oracle::lazer(feed, false), max_price_age);
        listing
    };
    let mut bitcoin = on_feed(stack::perpetual("BTC-PERP", BTC_PRICE)?, BTC_FEED);
    (bitcoin.spec.lot, bitcoin.spec.tick) =
        (Increment { digits: 1, decimals: 4 }, Increment { digits: 1, decimals: 1 });
    (bitcoin.setup.params.initial_margin, bitcoin.setup.params.maintenance_margin) =
        (Rate::percent(5), Rate::percent(3));
    // From 0.0001 to 500.
    (bitcoin.safeguards.min_size, bitcoin.safeguards.max_size) = (Lots(1), Lots(5_000_000));
    let desk = world.named("desk").await?;
    let dated = on_feed(dated(desk, world.chain.now().await?)?, SOL_FEED);

    world.list(on_feed(stack::perpetual("SOL-PERP", SOL_PRICE)?, SOL_FEED)).await?;
    world.list(bitcoin).await?;
    // Its first price comes after the desk's rates, so that its first mark already carries them.
    let desk = Desk { market: world.snapshot.exchange.market_count, trader: desk };
    world.change(Change::create_market(dated.spec, dated.setup, dated.safeguards)).await?;
    let collateral = AssetParams {
        deposit_cap: 500_000 * 10u64.pow(SOL_DECIMALS.into()),
        weight: Rate::percent(80),
        discount: Rate::percent(5),
        max_price_age,
        max_confidence: Rate::percent(2),
    };
    let setup = AssetSetup { params: collateral, oracle: Oracle::lazer(SOL_FEED, false) };
    let sol = world.list_asset_on(SOL, SOL_DECIMALS, SOL_PRICE.into(), setup).await?;
    stack::launch(world).await?;
    save(world, sol, SAVED_SOL).await?;

    let mut makers = Vec::new();
    for (id, market) in world.snapshot.markets.clone() {
        stack::fund_pool(world, id, INSURANCE).await?;
        makers.push((id, stack::join(world, &format!("{} maker", market.name), BOT_DEPOSIT).await?.0));
    }
    stack::join(world, stack::KEEPER, 10 * KEEPER_CAPITAL).await?;
    stack::join(world, "desk", BOT_DEPOSIT).await?;
    desk.post_rates(world).await?;
    world.set_price(desk.market, dated.price).await?.ok()?;
    Ok(Cast { makers, taker: stack::join(world, "taker", BOT_DEPOSIT).await?.0, desk })
}

async fn save(world: &mut Stage, asset: u16, whole: u64) -> Result<()> {
    let (saver, snapshot) = (world.trader("saver", 0).await?, &world.snapshot);
    let listed = &snapshot.asset(asset)?.account;
    let amount = whole * listed.state.unit;
    let deposit = snapshot.deposit_asset(saver.wallet, saver.account, asset, amount)?;
    world.send(world.mint_plan(&saver.wallet, &listed.vault, amount)?.then(deposit)?).await.map(drop)
}

fn dated(desk: Trader, now: i64) -> Result<Listing> {
    let mut listing = stack::perpetual("SOL-QUARTER", SOL_PRICE)?;
    let expiry = now + i64::from(TERM);
    listing.spec.expiry = expiry - expiry % i64::from(DAY);
    listing.setup.desk = desk.account;
    (listing.setup.params.funding_interest, listing.setup.params.premium_authority) = Default::default();
    listing.safeguards.settlement_window = SETTLEMENT_WINDOW;
    Ok(listing)
}

impl Desk {
    pub async fn post_rates(&self, world: &mut Stage) -> Result<()> {
        let market = world.snapshot.market(self.market)?;
        let interest_cap: Price = market.units.price(Decimal::from(SOL_PRICE))?;
        let rates = DeskRates {
            base_lend: Rate::percent(2),
            base_borrow: Rate::percent(3),
            quote_lend: Rate::percent(6),
            quote_borrow: Rate::percent(8),
            spread: Rate(1_000_000),
            interest_cap,
            ..DeskRates::default()
        };
        world.send(world.snapshot.post_rates(self.trader.wallet, self.market, rates)?).await.map(drop)
    }
}
