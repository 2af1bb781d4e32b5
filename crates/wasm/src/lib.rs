//! The engine as a WebAssembly module, so that the TypeScript SDK has no margin formula of its own.
//!
//! The caller writes a query's arguments at [`buffer`], in the layout that they have on chain, and calls the query.
//! That returns how many `i128` it left in the buffer, or the negated number of an [`Error`].
//! app/sdk/src/engine.ts is the other side.
#![cfg_attr(target_arch = "wasm32", no_std)]

mod preview;
mod scene;
mod wire;

use ballast_engine::{
    dated,
    outflow::{OutflowFloor, OutflowLimit},
    AssetParams, AssetState, Atoms, Error, IsolatedState, Lots, Market, MarketParams, MarketSpec, MarketState, Order,
    Pool, Side, StakeState,
};
use scene::Scene;
use wire::answer;
pub use wire::{buffer, buffer_size};

/// A domain's health, and its positions.
#[no_mangle]
pub extern "C" fn view_domain() -> i32 {
    answer(|input, output| {
        let Scene { mut trader, world } = Scene::read(input)?;
        world.with_prices(0, |prices| scene::write_domain(&trader.domain(), prices, output))
    })
}

/// An order's notional, fee and margin if it filled at its own price, and then the domain that this would leave.
#[no_mangle]
pub extern "C" fn preview_order() -> i32 {
    answer(|input, output| {
        let (order, market, open_interest, now) = (input.read()?, input.read()?, input.read()?, input.read()?);
        let Scene { mut trader, world } = Scene::read(input)?;
        world.with_prices(now, |prices| {
            let market = prices.market(market)?;
            let cost = preview::fill(&mut trader.domain(), &order, market, open_interest, prices)?;
            output.amounts([cost.notional, cost.fee, cost.margin])?;
            scene::write_domain(&trader.domain(), prices, output)
        })
    })
}

#[no_mangle]
pub extern "C" fn check_order() -> i32 {
    answer(|input, _| {
        let (order, market): (Order, Market) = (input.read()?, input.market()?);
        order.check_form(&market)?;
        market.safeguards.check_size(order.size, order.only_reduces())?;
        market.check_leverage(order.leverage)
    })
}

#[no_mangle]
pub extern "C" fn max_leverage() -> i32 {
    answer(|input, output| output.push(input.read::<MarketState>()?.max_leverage().0))
}

/// The notional for which the desk opens a position.
#[no_mangle]
pub extern "C" fn quote_open() -> i32 {
    answer(|input, output| {
        let market = input.market()?;
        let side = if input.flag()? { Side::Sell } else { Side::Buy };
        let (size, margin) = (input.read()?, Atoms::amount(input.read()?)?);
        output.amounts([dated::quote_open(&market, side, size, margin, input.read()?)?.notional])
    })
}

/// The notional for which the desk closes a position, or part of it.
#[no_mangle]
pub extern "C" fn quote_close() -> i32 {
    answer(|input, output| {
        let (market, position, size): (Market, IsolatedState, Lots) = (input.market()?, input.read()?, input.read()?);
        output.amounts([dated::quote_close(&market, &position, size, input.read()?)?])
    })
}

/// A stake's shares, those of them that are leaving, and the worth of all.
#[no_mangle]
pub extern "C" fn view_stake() -> i32 {
    answer(|input, output| {
        let pool: Pool = input.read()?;
        let stake = input.read::<StakeState>()?.current(&pool);
        output.push(stake.shares)?;
        output.push(stake.leaving)?;
        output.amounts([pool.value_of(stake.shares)?])
    })
}

/// The most that a pool may pay now.
#[no_mangle]
pub extern "C" fn pool_available() -> i32 {
    answer(|input, output| {
        let (pool, params): (Pool, MarketParams) = (input.read()?, input.read()?);
        output.amounts([pool.available(&params, input.read()?)?])
    })
}

/// The most that a vault with this balance may pay now.
#[no_mangle]
pub extern "C" fn outflow_allowance() -> i32 {
    answer(|input, output| {
        let (floor, limit): (OutflowFloor, OutflowLimit) = (input.read()?, input.read()?);
        output.push(floor.allowance(input.read()?, &limit, input.read()?))
    })
}

/// The largest size that a market with this specification allows.
#[no_mangle]
pub extern "C" fn max_size() -> i32 {
    answer(|input, output| output.push(input.read::<MarketSpec>()?.max_size()?.0))
}

/// Whether the program would create this market.
#[no_mangle]
pub extern "C" fn check_market() -> i32 {
    answer(|input, _| Market::new(0, input.read()?, input.read()?, input.read()?, input.read()?).map(drop))
}

/// Whether the program would create this collateral asset.
#[no_mangle]
pub extern "C" fn check_asset() -> i32 {
    answer(|input, _| {
        let (decimals, quote_decimals, max_price) = (input.read()?, input.read()?, input.read()?);
        AssetState::new(0, decimals, quote_decimals, max_price, input.read::<AssetParams>()?).map(drop)
    })
}

/// What a query that does not fit the buffer fails with.
const TOO_LARGE: Error = Error::Overflow;

#[cfg(target_arch = "wasm32")]
#[panic_handler]
fn trap(_: &core::panic::PanicInfo) -> ! {
    core::arch::wasm32::unreachable()
}
