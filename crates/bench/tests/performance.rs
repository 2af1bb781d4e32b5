//! Compute units are exact, so a regression fails here. So does a loss of capacity or of parallelism.

use anyhow::Result;
use ballast_bench::{
    cost::{measure, written, Cost},
    operations::{Operation, ROWS},
    stage::{Stage, MARKET, PRICE},
};
use ballast_client::{
    engine::Side,
    program::state::{space, MarginAccount},
    ClientError, Event, Format, Plan,
};
use ballast_sandbox::{Chain, Vm, World};
use futures::executor::block_on;
use solana_account::Account;
use solana_address_lookup_table_interface::{
    program as lookup_program,
    state::{AddressLookupTable, LookupTableMeta},
};
use solana_hash::Hash;
use solana_message::AddressLookupTableAccount;

const LOG_LIMIT: usize = 10_000;

fn stage() -> Result<Stage> {
    block_on(async { Stage::new(World::new(Vm::default()).await?).await })
}

fn cost_of(empty: &Stage, operation: Operation) -> Result<Cost> {
    let mut stage = empty.clone();
    let plan = block_on(operation.prepare(&mut stage))?;
    block_on(measure(&mut stage, plan))
}

fn trades(cost: &Cost) -> usize {
    cost.receipt.events.iter().filter(|event| matches!(event, Event::TradeExecuted(_))).count()
}

/// A fill as a relayer sends it, with a compute limit and a priority fee.
fn fill_as(stage: &mut Stage, makers: usize, format: Format) -> Result<Plan> {
    let plan = block_on(Operation::Fill { makers, positions: 1 }.prepare(stage))?;
    let options = &mut stage.world.options;
    (options.format, options.compute_unit_limit, options.compute_unit_price) = (Some(format), Some(50_000), 1_000);
    Ok(plan)
}

#[test]
fn every_operation_stays_within_its_cap_and_every_cap_within_its_budget() -> Result<()> {
    let empty = stage()?;
    for row in ROWS {
        let units = cost_of(&empty, row.operation)?.compute_units;
        assert!(units <= row.cap, "{}: {units} compute units, above its cap of {}", row.name, row.cap);
        assert!(row.budget.is_none_or(|budget| row.cap <= budget), "{}: its cap is above its budget", row.name);
    }
    assert!(space::<MarginAccount>() <= 2_600);
    Ok(())
}

#[test]
fn one_v1_transaction_holds_fourteen_makers_and_all_their_events() -> Result<()> {
    let mut stage = stage()?;
    let plan = fill_as(&mut stage, 14, Format::V1)?;
    let cost = block_on(measure(&mut stage, plan))?;
    assert_eq!(trades(&cost), 14);
    assert!(!cost.receipt.truncated && cost.receipt.logs.iter().map(String::len).sum::<usize>() < LOG_LIMIT);
    Ok(())
}

#[test]
fn a_legacy_transaction_holds_two_makers() -> Result<()> {
    let mut stage = stage()?;
    let three = fill_as(&mut stage.clone(), 3, Format::Legacy)?;
    let two = fill_as(&mut stage, 2, Format::Legacy)?;
    let too_large = three.compile(&stage.relayer.wallet, Hash::default(), &stage.world.options);
    assert!(matches!(too_large, Err(ClientError::TooLarge { .. })));
    assert_eq!(trades(&block_on(measure(&mut stage, two))?), 2);
    Ok(())
}

#[test]
fn a_lookup_table_makes_room_for_three_makers() -> Result<()> {
    let mut stage = stage()?;
    let plan = fill_as(&mut stage, 3, Format::V0)?;
    let addresses: Vec<_> = plan.instructions[0].accounts.iter().map(|meta| meta.pubkey).collect();
    let table = AddressLookupTable { meta: LookupTableMeta::default(), addresses: addresses.clone().into() };
    let account = Account {
        lamports: 1_000_000_000,
        data: table.serialize_for_tests()?,
        owner: lookup_program::ID,
        ..Account::default()
    };
    let key = block_on(stage.world.wallet("lookup table"))?;
    block_on(stage.world.chain.set_account(key, account))?;
    stage.world.options.lookup_tables = vec![AddressLookupTableAccount { key, addresses }];

    let cost = block_on(measure(&mut stage, plan))?;
    assert_eq!(trades(&cost), 3);
    assert!(cost.bytes <= 1232);
    Ok(())
}

#[test]
fn cost_grows_linearly_in_makers_and_in_positions() -> Result<()> {
    let empty = stage()?;
    let units = |makers, positions| anyhow::Ok(cost_of(&empty, Operation::Fill { makers, positions })?.compute_units);
    let first = units(1, 1)?;
    for (middle, last) in [(units(7, 1)?, units(13, 1)?), (units(1, 8)?, units(1, 15)?)] {
        let (early, late) = (middle - first, last - middle);
        assert!(late * 100 <= early * 105, "the first half of the growth cost {early} and the second {late}");
    }
    Ok(())
}

#[test]
fn fills_in_two_markets_share_no_account_that_either_writes() -> Result<()> {
    let mut stage = stage()?;
    let mut messages = Vec::new();
    for market in [MARKET, MARKET + 1] {
        let (plan, relayer) = block_on(async {
            let (alice, bob) = (stage.holder(10_000, Side::Buy, 2).await?, stage.holder(10_000, Side::Sell, 2).await?);
            let world = &mut stage.world;
            let relayer = world.trader(&format!("relayer of market {market}"), 0).await?;
            let taker = world.ticket(alice, market, Side::Buy, 1, PRICE).await?;
            let maker = world.ticket(bob, market, Side::Sell, 1, PRICE).await?;
            let plan = world.snapshot.match_orders(
                relayer.wallet,
                relayer.account,
                &world.sign(taker)?,
                &[world.sign(maker)?],
            )?;
            anyhow::Ok((plan, relayer))
        })?;
        messages.push(plan.compile(&relayer.wallet, Hash::default(), &stage.world.options)?);
        assert_eq!(trades(&block_on(measure(&mut stage, plan))?), 1);
    }

    for (writer, user) in [(&messages[0], &messages[1]), (&messages[1], &messages[0])] {
        for market in [MARKET, MARKET + 1] {
            assert!(user.static_account_keys().contains(&stage.world.snapshot.market(market)?.address));
        }
        assert_eq!(written(writer).len(), 5, "the fee payer, the totals and three margin accounts");
        assert!(written(writer).iter().all(|account| !user.static_account_keys().contains(account)));
    }
    Ok(())
}

#[test]
fn an_order_in_a_wide_record_costs_at_most_400_units_more() -> Result<()> {
    let empty = stage()?;
    let plain = cost_of(&empty, Operation::Fill { makers: 1, positions: 1 })?.compute_units;
    let wide = cost_of(&empty, Operation::WideFill)?.compute_units;
    assert!((plain..=plain + 400).contains(&wide), "{wide} against {plain}");
    Ok(())
}
