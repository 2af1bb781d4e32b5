use crate::support::*;
use ballast_client::{
    engine::oracle::OraclePrice,
    program::{
        makers::MAX_BATCH,
        oracle::Oracle,
        state::{AssetSetup, AssetSpec},
    },
    units, PriceSource,
};
use ballast_sandbox::pyth;
use pyth_solana_receiver_sdk::price_update::{PriceUpdateV2, VerificationLevel};

#[tokio::test]
async fn the_caller_cannot_pick_the_price() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    w.chain.advance(10).await?;
    let (feed, address) = (w.snapshot.market(ETH)?.account.oracle.source, Pubkey::new_from_array([9; 32]));
    let post = async |w: &mut Stage, edit: fn(&mut PriceUpdateV2)| {
        let stated = OraclePrice { price: 10_000, confidence: 200, exponent: -2, published_at: START + 10 };
        let mut update = pyth::update(feed, stated);
        edit(&mut update);
        w.chain.set_account(address, pyth::account(&update)?).await?;
        w.try_send(w.snapshot.update_price(ETH, PriceSource::Pyth(address))?).await
    };
    post(&mut w, |_| ()).await?.passed();
    post(&mut w, |it| it.price_message.publish_time = START + 9).await?.refused(PriceGoesBack);
    post(&mut w, |it| it.price_message.publish_time = START + 10 + 61).await?.refused(PriceFromFuture);
    let partial = |it: &mut PriceUpdateV2| it.verification_level = VerificationLevel::Partial { num_signatures: 19 };
    post(&mut w, partial).await?.refused(PriceNotFullyVerified);
    post(&mut w, |it| it.price_message.feed_id[31] ^= 1).await?.refused(WrongOracle);
    post(&mut w, |it| it.price_message.conf = 201).await?.refused(ConfidenceTooWide);
    post(&mut w, |it| it.price_message.price = 0).await?.refused(PriceOutOfRange);
    post(&mut w, |it| it.price_message.price = -10_000).await?.refused(PriceOutOfRange);
    post(&mut w, |it| it.price_message.price = 100_000_001).await?.refused(PriceOutOfRange);
    post(&mut w, |it| it.price_message.exponent = i32::MAX).await?.refused(PriceOutOfRange);
    post(&mut w, |it| it.price_message.exponent = i32::MIN).await?.refused(PriceOutOfRange);
    assert_eq!(w.snapshot.market_view(ETH)?.mark, 100.into());
    Ok(())
}

#[tokio::test]
async fn no_admin_power_is_instant() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let (sol, dated) = (list_asset(&mut w, "SOL").await?, list_dated(&mut w).await?);
    let (admin, guardian, mallory) = (w.admin, w.guardian, w.wallet("mallory").await?);
    // Announced when changes still took no time, to be sprung on the first depositors.
    let sprung = announce(&mut w, Change::SetRole { wallet: admin, roles: roles::ALL }).await?;
    w.launch().await?;

    let (listing, oracle) = (Listing::perpetual("BTC", 100)?, Oracle::authority(mallory));
    let setup = AssetSetup { params: w.snapshot.asset(sol)?.account.state.params, oracle };
    let mint = w.create_mint("new", 9, anchor_spl::token::ID).await?;
    let spec = AssetSpec { name: units::name("NEW")?, mint, max_price: px(1000), allow_permanent_delegate: false };
    let changes = [
        Change::CreateMarket { spec: listing.spec, setup: listing.setup },
        retuned(&w, ETH, |setup| setup.oracle = oracle)?,
        guarded(&w, dated, |it| it.gap_hold = 10)?,
        Change::SetOutflowLimit { share: Rate::percent(10) },
        Change::WindDownMarket { market: dated },
        Change::CloseMarket { market: dated, heir: ETH },
        Change::CreateAsset { spec, setup },
        Change::UpdateAsset { asset: sol, setup },
        Change::SetRole { wallet: mallory, roles: roles::ALL },
        Change::SetGuardian { guardian: mallory },
        Change::SetTimelock { seconds: DAY },
        Change::NominateAuthority { nominee: mallory },
    ];
    let mut plans = vec![sprung];
    for change in changes {
        plans.push(announce(&mut w, change).await?);
    }
    w.chain.advance(HOUR - 1).await?;
    for plan in &plans {
        w.try_send(plan.clone()).await?.refused(TimelockActive);
    }

    w.send(w.snapshot.set_pause(guardian, pauses::LIQUIDATIONS)).await?;
    w.send(w.snapshot.set_reduce_only(guardian, ETH, true)?).await?;
    w.try_send(w.snapshot.set_pause(guardian, pauses::NONE)).await?.refused(Unauthorized);
    w.try_send(w.snapshot.set_pause(guardian, pauses::WITHDRAWALS)).await?.refused(Unauthorized);
    w.try_send(w.snapshot.set_reduce_only(guardian, ETH, false)?).await?.refused(Unauthorized);
    w.send(w.snapshot.set_pause(admin, pauses::NONE)).await?;

    w.chain.advance(1).await?;
    for plan in plans {
        w.try_send(plan).await?.passed();
    }
    assert_eq!(w.snapshot.market(ETH)?.account.oracle, oracle);
    assert_eq!((w.snapshot.exchange.guardian, w.snapshot.exchange.timelock), (mallory, DAY));
    Ok(())
}

#[tokio::test]
async fn the_timelock_runs_only_while_traders_can_leave() -> Result<()> {
    for pause in [pauses::TRADING, pauses::WITHDRAWALS] {
        let (mut w, _) = stage(|_| ()).await?;
        let (admin, listing) = (w.admin, Listing::perpetual("RIGGED", 1)?);
        w.send(w.snapshot.set_pause(admin, pause)).await?;
        let changes = [
            retuned(&w, ETH, |setup| setup.oracle = Oracle::authority(admin))?,
            Change::CreateMarket { spec: listing.spec, setup: listing.setup },
            guarded(&w, ETH, |it| it.isolated_only = 1)?,
            Change::SetOutflowLimit { share: Rate(1) },
            Change::SetTimelock { seconds: HOUR },
        ];
        let mut plans = Vec::new();
        for change in changes {
            plans.push(announce(&mut w, change).await?);
        }
        // A rogue guardian can still be replaced.
        w.change(Change::SetGuardian { guardian: admin }).await?;
        for plan in &plans {
            w.try_send(plan.clone()).await?.refused(Paused);
        }

        w.send(w.snapshot.set_pause(admin, pauses::NONE)).await?;
        w.chain.advance(HOUR - 1).await?;
        for plan in &plans {
            w.try_send(plan.clone()).await?.refused(TimelockActive);
        }
        w.chain.advance(1).await?;
        for plan in plans {
            w.try_send(plan).await?.passed();
        }
    }
    Ok(())
}

#[track_caller]
fn assert_nothing_lost(receipt: &Receipt, trades: usize) {
    assert_eq!(receipt.trades().len(), trades);
    assert!(receipt.logs.iter().map(String::len).sum::<usize>() < LOG_LIMIT);
}

#[tokio::test]
async fn no_event_is_lost_from_the_largest_match_or_resolution() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let mut asks = Vec::new();
    for _ in 0..=MAX_BATCH {
        asks.push(order(&mut w, bob.cross(), ETH, Sell, dec("0.1"), 100).await?);
    }
    let taker = order(&mut w, alice.isolated(), ETH, Buy, 5, 100).await?;
    w.try_send(matching(&w, &taker, &asks)?).await?.refused(TooManyOrders);
    assert_nothing_lost(&w.try_send(matching(&w, &taker, &asks[1..])?).await?.passed(), MAX_BATCH);

    let mut failing = Vec::new();
    for number in 1..MAX_BATCH {
        failing.push(levered_long(&mut w, &format!("trader {number}"), 1, bob).await?.cross());
    }
    w.set_price(ETH, 94).await?.passed();
    let bid = order(&mut w, bob.cross(), ETH, Buy, 15, 94).await?;
    let too_many = w.snapshot.resolve_positions(keeper.wallet, ETH, &failing, &[bid.clone(), bid.clone()])?;
    w.try_send(too_many).await?.refused(TooManyOrders);
    assert_nothing_lost(&w.send(w.snapshot.resolve_positions(keeper.wallet, ETH, &failing, &[bid])?).await?, MAX_BATCH);
    audit(&mut w).await
}

#[tokio::test]
async fn no_event_is_lost_from_the_largest_match_that_also_creates_positions() -> Result<()> {
    let (mut w, [keeper, _, bob]) = stage(|_| ()).await?;
    let mut asks = Vec::new();
    for number in 1..=MAX_BATCH as u16 {
        let maker = sub_account(&mut w, bob.wallet, number, 10).await?;
        asks.push(order(&mut w, maker.isolated(), ETH, Sell, 1, 100).await?);
        // Creating an account at a pre-funded address logs three calls of the system program, not one.
        let position = w.snapshot.position_address(&maker.account, ETH)?;
        tamper(&mut w, position, |account| account.lamports = 900_000).await?;
    }
    let taker = order(&mut w, keeper.cross(), ETH, Buy, 16, 100).await?;
    let fits = |plan: &Plan| plan.compile(&keeper.wallet, Default::default(), &w.options).is_ok();
    let plans =
        (1..=MAX_BATCH).filter_map(|count| Some((count, matching(&w, &taker, &asks[..count]).ok().filter(fits)?)));
    let (count, largest) = plans.max_by_key(|(count, _)| *count).expect("one maker fits");
    assert!(count >= 8, "only {count} makers fit");
    assert_nothing_lost(&w.try_send(largest).await?.passed(), count);
    audit(&mut w).await
}
