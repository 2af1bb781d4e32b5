//! Creating an exchange, announcing and applying changes, and handing over authority.

use crate::support::*;
use ballast_client::{
    engine::{Increment, MarketSpec},
    program::{
        instructions::ExchangeSetup,
        state::{AssetSetup, Exchange, APPLY_WINDOW},
    },
};

#[tokio::test]
async fn only_the_upgrade_authority_creates_an_exchange_and_it_takes_no_money_until_launch() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    let (admin, mallory) = (w.admin, w.wallet("mallory").await?);
    let (mint, setup) = (w.create_mint("quote", 6, anchor_spl::token::ID).await?, w.exchange_setup());
    let create = |w: &Stage, by, setup| w.snapshot.create_exchange(by, mint, anchor_spl::token::ID, setup);
    w.try_send(create(&w, mallory, setup)).await?.refused(Unauthorized);

    // Mallory is the upgrade authority of some other program.
    let [(program_data, hers), _] = ballast_sandbox::bytecode::deployment_of(&[], mallory)?;
    let elsewhere = Pubkey::new_from_array([9; 32]);
    w.chain.set_account(elsewhere, hers).await?;
    w.try_send(create(&w, mallory, setup).swapped(program_data, elsewhere)).await?.refused(Unauthorized);

    w.try_send(create(&w, admin, ExchangeSetup { timelock: HOUR - 1, ..setup })).await?.refused(InvalidDuration);
    w.send(create(&w, admin, setup)).await?;
    w.try_send(create(&w, admin, setup)).await?.failed_with("already in use");

    w.list(Listing::perpetual("ETH", 100)?).await?;
    w.mint_quote(&mallory, 1).await?;
    w.try_send(w.snapshot.create_margin_account(mallory, mallory, 0)).await?.refused(NotLaunched);
    w.try_send(w.snapshot.stake_insurance(mallory, ETH, 1)?).await?.refused(NotLaunched);
    w.try_send(w.snapshot.fund_insurance(mallory, ETH, 1)?).await?.refused(NotLaunched);
    w.launch().await?;
    w.try_send(w.snapshot.launch_exchange()).await?.refused(AlreadyLaunched);
    Ok(())
}

#[tokio::test]
async fn a_change_out_of_bounds_is_refused_when_it_is_announced() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let sol = list_asset(&mut w, "SOL").await?;
    let (listing, asset) = (Listing::perpetual("BTC", 100)?, w.snapshot.asset(sol)?.account);
    let params = |tune: fn(&mut MarketParams)| retuned(&w, ETH, |setup| tune(&mut setup.params));
    let spec = |spec| Change::CreateMarket { spec, setup: listing.setup };
    let overweight = AssetParams { weight: Rate::percent(96), ..asset.state.params };
    let changes = [
        (InvalidMarginRatios, params(|it| it.maintenance_margin = it.initial_margin)?),
        (InvalidMarginRatios, params(|it| it.maintenance_margin = Rate::ZERO)?),
        (InvalidMarginRatios, params(|it| it.initial_margin = Rate::percent(101))?),
        (InvalidFees, params(|it| it.taker_fee = Rate::percent(11))?),
        (InvalidShare, params(|it| it.relayer_share = Rate::percent(101))?),
        (InvalidBand, params(|it| it.price_band = Rate::ZERO)?),
        (InvalidFunding, params(|it| it.funding_cap = Rate::percent(51))?),
        (InvalidDuration, params(|it| it.max_price_age = DAY + 1)?),
        (InvalidCap, params(|it| it.insurance_draw_limit = atoms("-1"))?),
        (InvalidFlags, params(|it| it.liquidation_modes = 0)?),
        (WrongOracle, retuned(&w, ETH, |setup| setup.oracle.kind = 3)?),
        (InvalidMarketSpec, spec(MarketSpec { name: [b' '; 24], ..listing.spec })),
        (InvalidMarketSpec, spec(MarketSpec { tick: Increment { digits: 1, decimals: 4 }, ..listing.spec })),
        (InvalidMarketSpec, spec(MarketSpec { expiry: START, ..listing.spec })),
        (InvalidMarketSpec, spec(MarketSpec { quote_decimals: 9, ..listing.spec })),
        (
            InvalidWeight,
            Change::UpdateAsset { asset: sol, setup: AssetSetup { params: overweight, oracle: asset.oracle } },
        ),
        (InvalidFlags, Change::SetRole { wallet: w.admin, roles: 4 }),
        (InvalidDuration, Change::SetTimelock { seconds: 0 }),
        (WrongMarket, Change::WindDownMarket { market: SECOND }),
        (WrongMarket, Change::CloseMarket { market: ETH, heir: ETH }),
    ];
    for (error, change) in changes {
        w.try_send(w.snapshot.propose_change(change)).await?.refused(error);
    }
    w.try_send(w.snapshot.set_pause(w.admin, 8)).await?.refused(InvalidFlags);
    Ok(())
}

#[tokio::test]
async fn an_announcement_applies_once_to_what_it_names_unless_cancelled_or_lapsed() -> Result<()> {
    let (mut w, [keeper, alice, _]) = two_markets().await?;
    let id = w.snapshot.exchange.proposal_count;
    let stricter = retuned(&w, ETH, |setup| setup.params.initial_margin = Rate::percent(20))?;
    let apply = announce(&mut w, stricter.clone()).await?;
    let cancelled = announce(&mut w, stricter.clone()).await?;
    let lapsed = announce(&mut w, stricter.clone()).await?;
    let revoke = announce(&mut w, Change::SetRole { wallet: keeper.wallet, roles: 0 }).await?;
    assert_eq!((&w.snapshot.proposals[&id].change, w.snapshot.proposals[&id].ready_at), (&stricter, START + 3600));
    w.send(w.snapshot.cancel_change(id + 1)).await?;
    wait(&mut w, HOUR).await?;

    let others = [
        (id, retuned(&w, SECOND, |_| ())?),
        (id, Change::SetTimelock { seconds: DAY }),
        (id + 3, Change::SetRole { wallet: alice.wallet, roles: 0 }),
    ];
    for (id, other) in others {
        w.try_send(w.snapshot.apply_change(id, &other, None)?).await?.refused(WrongChange);
    }
    w.send(apply.clone()).await?;
    assert_eq!(w.snapshot.market(ETH)?.state().params.initial_margin, Rate::percent(20));
    for gone in [apply, cancelled] {
        w.try_send(gone).await?.failed_with("AccountNotInitialized");
    }

    wait(&mut w, APPLY_WINDOW).await?;
    w.send(revoke).await?;
    close_out(&mut w, Way::Takeover, ETH, alice.cross(), None).await?.refused(Unauthorized);
    close_out(&mut w, Way::Resolution, ETH, alice.cross(), None).await?.refused(Unauthorized);
    wait(&mut w, 1).await?;
    w.try_send(lapsed).await?.refused(ChangeLapsed);
    Ok(())
}

#[tokio::test]
async fn authority_moves_in_two_steps() -> Result<()> {
    let (mut w, _) = stage(|_| ()).await?;
    let (old, heir) = (w.admin, w.wallet("heir").await?);
    w.try_send(w.snapshot.accept_authority(heir)).await?.refused(Unauthorized);
    w.change(Change::NominateAuthority { nominee: heir }).await?;
    w.try_send(w.snapshot.set_pause(heir, pauses::ALL)).await?.refused(Unauthorized);
    w.send(w.snapshot.set_pause(old, pauses::ALL)).await?;

    w.send(w.snapshot.accept_authority(heir)).await?;
    w.try_send(w.snapshot.set_pause(old, pauses::NONE)).await?.refused(Unauthorized);
    w.send(w.snapshot.set_pause(heir, pauses::NONE)).await?;
    assert_eq!((w.snapshot.exchange.authority, w.snapshot.exchange.nominee), (heir, Pubkey::default()));
    Ok(())
}

#[tokio::test]
async fn a_counter_at_its_end_refuses_to_wrap() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let (exchange, count) = (w.snapshot.addresses.exchange, 8 + std::mem::offset_of!(Exchange, proposal_count));
    tamper(&mut w, exchange, |account| account.data[count..][..8].fill(0xff)).await?;
    w.refresh(&[exchange]).await?;
    w.try_send(w.snapshot.propose_change(Change::SetTimelock { seconds: DAY })).await?.refused(Overflow);
    Ok(())
}

#[tokio::test]
async fn a_change_announced_before_launch_waits_a_whole_timelock_after_it() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let sprung = announce(&mut w, Change::SetGuardian { guardian: Pubkey::default() }).await?;
    w.change(Change::SetTimelock { seconds: 2 * DAY }).await?;
    w.chain.advance(DAY).await?;
    w.launch().await?;
    w.chain.advance(2 * DAY - 1).await?;
    w.try_send(sprung.clone()).await?.refused(TimelockActive);
    w.chain.advance(1).await?;
    w.try_send(sprung).await?.passed();
    Ok(())
}
