//! The operations that are measured, each with its budget and the cap that the tests hold it to.

use crate::stage::{Stage, DATED, MARKET, PRICE};
use anyhow::Result;
use ballast_client::{
    engine::{
        dated::DeskOpen, forced::TakeoverTerms, limits::MAX_ASSETS, order::flags, trade::Close, Atoms, Leverage, Lots,
        Price, Rate, Side,
    },
    program::{oracle::Oracle, state::Change},
    Decimal, Form, Plan, Priced,
};
use ballast_sandbox::{
    lazer::{self, Quote},
    Chain, Trader,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Every trader adds to its position in the market, and holds this many in all.
    Fill {
        makers: usize,
        positions: u16,
    },
    OpeningFill,
    IsolatedFill,
    ReadableFill,
    FillWithAssets,
    /// The maker has a wide order record.
    WideFill,
    Close,
    Takeover {
        positions: u16,
    },
    LiquidationWithOrders,
    Resolution,
    Deleverage,
    OpenAtDesk,
    CloseAtDesk,
    Deposit,
    Withdrawal {
        positions: u16,
    },
    FundingUpdate,
    PriceUpdate {
        market: u16,
    },
    /// One message for this many markets.
    SignedPrices {
        feeds: u16,
    },
    /// The same with every safeguard on.
    Guarded(&'static Operation),
}

pub struct Row {
    pub name: &'static str,
    pub operation: Operation,
    /// What Drift v2 takes for it, where that was measured.
    pub drift: Option<u64>,
    pub budget: Option<u64>,
    /// The measured figure, with 1% of room for another build of the compiler.
    pub cap: u64,
}

const fn row(name: &'static str, operation: Operation, drift: u64, budget: u64, cap: u64) -> Row {
    const fn unless_zero(figure: u64) -> Option<u64> {
        if figure == 0 {
            None
        } else {
            Some(figure)
        }
    }
    Row { name, operation, drift: unless_zero(drift), budget: unless_zero(budget), cap }
}

#[rustfmt::skip]
pub const ROWS: &[Row] = {
    use Operation::*;
    &[
        row("Fill against 1 maker", Fill { makers: 1, positions: 1 }, 63_600, 8_000, 5_420),
        row("Fill against 4 makers", Fill { makers: 4, positions: 1 }, 154_691, 17_000, 13_430),
        row("Fill against 12 makers", Fill { makers: 12, positions: 1 }, 0, 41_000, 34_800),
        row("Fill, both holding 8 positions", Fill { makers: 1, positions: 8 }, 143_859, 14_000, 9_340),
        row("Fill, both holding 16 positions", Fill { makers: 1, positions: 16 }, 0, 0, 13_760),
        row("Fill that opens both positions", OpeningFill, 0, 8_000, 5_350),
        row("Fill, both isolated", IsolatedFill, 0, 0, 6_090),
        row("Fill, both signed as readable text", ReadableFill, 0, 0, 7_340),
        row("Fill, the taker holding 4 collateral assets", FillWithAssets, 0, 0, 6_460),
        row("Fill, the maker having 1,024 order slots", WideFill, 0, 0, 5_660),
        row("Close with 1 maker order", Close, 0, 0, 5_100),
        row("Takeover", Takeover { positions: 1 }, 50_810, 6_300, 4_650),
        row("Takeover, the account holding 8 positions", Takeover { positions: 8 }, 135_219, 12_000, 7_200),
        row("Takeover, the account holding 16 positions", Takeover { positions: 16 }, 0, 0, 9_940),
        row("Liquidation with 1 maker order", LiquidationWithOrders, 0, 9_000, 5_930),
        row("Resolution of 8 accounts against 4 makers", Resolution, 0, 35_000, 29_840),
        row("Deleveraging", Deleverage, 0, 0, 5_540),
        row("Opening at the desk", OpenAtDesk, 0, 25_000, 6_650),
        row("Closing at the desk", CloseAtDesk, 0, 25_000, 6_580),
        row("Deposit", Deposit, 29_371, 6_000, 3_410),
        row("Withdrawal with no position", Withdrawal { positions: 0 }, 41_886, 6_500, 3_570),
        row("Withdrawal with 8 positions", Withdrawal { positions: 8 }, 104_323, 10_000, 6_550),
        row("Funding update", FundingUpdate, 26_763, 2_500, 1_520),
        row("Price update from Pyth", PriceUpdate { market: MARKET }, 0, 0, 1_760),
        row("Price update of a dated market", PriceUpdate { market: DATED }, 0, 0, 4_270),
        row("Signed prices, 1 feed", SignedPrices { feeds: 1 }, 0, 2_000, 2_000),
        row("Signed prices, 3 feeds", SignedPrices { feeds: 3 }, 0, 6_000, 4_700),
        row("Signed prices, 8 feeds", SignedPrices { feeds: 8 }, 0, 16_000, 11_490),
        row("Fill, every safeguard on", Guarded(&Fill { makers: 1, positions: 1 }), 0, 5_600, 5_480),
        row("Partial takeover, every safeguard on", Guarded(&Takeover { positions: 1 }), 0, 6_300, 5_030),
        row("Partial liquidation, every safeguard on", Guarded(&LiquidationWithOrders), 0, 9_000, 6_280),
        row("Withdrawal, every safeguard on", Guarded(&Withdrawal { positions: 0 }), 0, 6_500, 3_730),
        row("Price update, every safeguard on", Guarded(&PriceUpdate { market: MARKET }), 0, 0, 2_010),
        row("Signed prices, 1 feed, every safeguard on", Guarded(&SignedPrices { feeds: 1 }), 0, 0, 2_270),
    ]
};

const RICH: i64 = 10_000;
/// Enough to open 10 at the price, and little more.
const THIN: i64 = 150;
const BELOW_MAINTENANCE: i64 = 129;
const BANKRUPT: i64 = 120;

impl Operation {
    /// Sets the stage, and returns the transaction to measure.
    pub async fn prepare(self, stage: &mut Stage) -> Result<Plan> {
        match self {
            Self::Guarded(operation) => {
                stage.turn_on_safeguards().await?;
                Box::pin(operation.prepare(stage)).await
            }
            Self::Fill { makers, positions } => fill(stage, makers, positions).await,
            Self::OpeningFill => fill(stage, 1, 0).await,
            Self::IsolatedFill | Self::ReadableFill | Self::FillWithAssets | Self::WideFill | Self::Close => {
                self.pair_trade(stage).await
            }
            Self::Takeover { positions } => takeover(stage, positions).await,
            Self::LiquidationWithOrders | Self::Resolution | Self::Deleverage => self.forced_trade(stage).await,
            Self::OpenAtDesk | Self::CloseAtDesk => self.desk_trade(stage).await,
            Self::Deposit => {
                let trader = stage.holder(RICH, Side::Buy, 1).await?;
                stage.world.mint_quote(&trader.wallet, 1_000_000).await?;
                Ok(stage.world.snapshot.deposit(trader.wallet, trader.account, 1_000_000))
            }
            Self::Withdrawal { positions } => {
                let trader = stage.holder(RICH, Side::Buy, positions).await?;
                stage.accrue_funding().await?;
                stage
                    .world
                    .send(stage.world.snapshot.raise_outflow_floor(stage.relayer.wallet, None, u64::MAX)?)
                    .await?;
                // The wallet has its token account, so the instruction that would create it is left out.
                let mut plan = stage.world.snapshot.withdraw(trader.account, 1_000_000)?;
                Ok(plan.instructions.split_off(1).into())
            }
            Self::FundingUpdate => {
                traded_above_the_index(stage).await?;
                Ok(stage.world.snapshot.update_funding(MARKET)?)
            }
            Self::SignedPrices { feeds } => signed_prices(stage, feeds).await,
            Self::PriceUpdate { market } => {
                traded_above_the_index(stage).await?;
                let source = stage
                    .world
                    .publish(stage.world.snapshot.market(market)?.account.oracle, Decimal::new(14_061_593_701, 8))
                    .await?;
                Ok(stage.world.snapshot.update_price(market, source)?)
            }
        }
    }

    async fn pair_trade(self, stage: &mut Stage) -> Result<Plan> {
        let isolated = self == Self::IsolatedFill;
        let positions = (!isolated).into();
        let (alice, bob) =
            (stage.holder(RICH, Side::Buy, positions).await?, stage.holder(RICH, Side::Sell, positions).await?);
        if isolated {
            for (trader, side) in [(alice, Side::Buy), (bob, Side::Sell)] {
                stage.open(trader, MARKET, side, flags::ISOLATED).await?;
                stage
                    .world
                    .send(stage.world.snapshot.add_margin(trader.wallet, trader.account, MARKET, 50_000_000)?)
                    .await?;
            }
        }
        if self == Self::FillWithAssets {
            deposit_every_asset(stage, alice).await?;
        }
        if self == Self::WideFill {
            stage.world.send(stage.world.snapshot.open_wide_record(bob.account)?).await?;
        }
        stage.accrue_funding().await?;

        if self == Self::Close {
            let makers = stage.orders(&[bob], Side::Buy, 10).await?;
            let close = Close { size: None, limit: Price(1), max_fee: Rate::ONE };
            let snapshot = &stage.world.snapshot;
            return Ok(snapshot.close_position_with_orders(
                alice.wallet,
                stage.relayer.account,
                MARKET,
                alice.cross(),
                close,
                &makers,
            )?);
        }
        let mut orders =
            [stage.order(alice, Side::Buy, 1, isolated).await?, stage.order(bob, Side::Sell, 1, isolated).await?];
        if self == Self::ReadableFill {
            for order in &mut orders {
                *order =
                    stage.world.snapshot.sign_order(order.ticket, Form::Readable, &*stage.world.key(&order.signer)?)?;
            }
        }
        stage.matching(&orders[0], &orders[1..])
    }

    async fn forced_trade(self, stage: &mut Stage) -> Result<Plan> {
        let (failing, others) = if self == Self::Resolution { (8, 4) } else { (1, 1) };
        let failing = stage.holders(failing, THIN, Side::Buy).await?;
        let others = stage.holders(others, RICH, Side::Sell).await?;
        stage.accrue_funding().await?;
        stage
            .world
            .set_price(MARKET, if self == Self::Deleverage { BANKRUPT } else { BELOW_MAINTENANCE })
            .await?
            .ok()?;
        let makers = stage.orders(&others, Side::Buy, 10 * (failing.len() / others.len()) as i64).await?;

        let (snapshot, keeper, target) = (&stage.world.snapshot, stage.relayer, failing[0].cross());
        Ok(match self {
            Self::Deleverage => snapshot.deleverage_position(keeper.wallet, MARKET, target, others[0].cross(), None)?,
            Self::Resolution => {
                let distressed: Vec<_> = failing.iter().map(Trader::cross).collect();
                snapshot.resolve_positions(keeper.wallet, MARKET, &distressed, &makers)?
            }
            _ => {
                snapshot.liquidate_position_with_orders(keeper.wallet, keeper.account, MARKET, target, None, &makers)?
            }
        })
    }

    async fn desk_trade(self, stage: &mut Stage) -> Result<Plan> {
        let Trader { wallet, account } = stage.holder(RICH, Side::Buy, 0).await?;
        let world = &mut stage.world;
        world.send(world.snapshot.create_position(wallet, account, DATED)?).await?;
        let open =
            DeskOpen { side: Side::Buy, size: Lots(10_000), margin: Atoms::from(500_000_000), limit: Price(u64::MAX) };
        let open = world.snapshot.open_at_desk(wallet, account, DATED, open)?;
        if self == Self::OpenAtDesk {
            return Ok(open);
        }
        world.send(open).await?;
        Ok(world.snapshot.close_at_desk(wallet, account, DATED, None, Price(1))?)
    }
}

async fn fill(stage: &mut Stage, makers: usize, positions: u16) -> Result<Plan> {
    let (taker, mut sellers) = (stage.holder(RICH, Side::Buy, positions).await?, Vec::new());
    for _ in 0..makers {
        sellers.push(stage.holder(RICH, Side::Sell, positions).await?);
    }
    stage.accrue_funding().await?;
    let (taker, makers) =
        (stage.order(taker, Side::Buy, makers as i64, false).await?, stage.orders(&sellers, Side::Sell, 1).await?);
    stage.matching(&taker, &makers)
}

async fn takeover(stage: &mut Stage, positions: u16) -> Result<Plan> {
    let target = stage.holder(THIN * i64::from(positions), Side::Buy, positions).await?;
    stage.accrue_funding().await?;
    for market in 0..positions {
        stage.world.set_price(market, BELOW_MAINTENANCE).await?.ok()?;
    }
    let terms =
        TakeoverTerms { size: None, limit: Price(u64::MAX), max_bad_debt: Atoms::ZERO, leverage: Leverage::HIGHEST };
    let keeper = stage.relayer;
    Ok(stage.world.snapshot.liquidate_position(keeper.wallet, keeper.cross(), MARKET, target.cross(), terms)?)
}

async fn signed_prices(stage: &mut Stage, feeds: u16) -> Result<Plan> {
    let feed_of = |market: u16| u32::from(market) + 1;
    for market in 0..feeds {
        let mut setup = stage.world.snapshot.market(market)?.account.setup();
        setup.oracle = Oracle::lazer(feed_of(market), false);
        stage.world.change(Change::UpdateMarket { market, setup }).await?;
    }
    stage.world.repost_prices().await?;
    traded_above_the_index(stage).await?;
    let quote = |market| Quote {
        confidence: Decimal::new(1, 2),
        ..Quote::new(feed_of(market), Decimal::new(14_061_593_701, 8))
    };
    let now = lazer::micros_at(stage.world.chain.now().await?);
    let message = lazer::message(now + 200_000, &Vec::from_iter((0..feeds).map(quote)))?;
    Ok(stage.world.snapshot.post_signed_prices(&message, &Vec::from_iter((0..feeds).map(Priced::Market)))?)
}

/// Leaves a premium for the next funding or price update to take in.
async fn traded_above_the_index(stage: &mut Stage) -> Result<()> {
    let (alice, bob) = (stage.holder(RICH, Side::Buy, 0).await?, stage.holder(RICH, Side::Sell, 0).await?);
    stage.pass_an_hour().await?;
    let world = &mut stage.world;
    let taker = world.ticket(alice, MARKET, Side::Buy, 100, PRICE + 1).await?;
    let maker = world.ticket(bob, MARKET, Side::Sell, 100, PRICE + 1).await?;
    world.trade(stage.relayer, taker, &[maker]).await?.ok()?;
    world.chain.advance(1).await
}

async fn deposit_every_asset(stage: &mut Stage, trader: Trader) -> Result<()> {
    const AMOUNT: u64 = 5_000_000_000;
    let world = &mut stage.world;
    for asset in 0..MAX_ASSETS as u16 {
        world.send(world.mint_plan(&trader.wallet, &world.snapshot.asset(asset)?.account.vault, AMOUNT)?).await?;
        world.send(world.snapshot.deposit_asset(trader.wallet, trader.account, asset, AMOUNT)?).await?;
    }
    Ok(())
}
