use super::guarded_stage;
use crate::support::*;

#[tokio::test]
async fn safeguards_out_of_bounds_are_refused_when_they_are_announced() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let Listing { spec, setup, .. } = Listing::perpetual("BTC", 100)?;
    let with = |tune: fn(&mut Safeguards)| {
        let mut safeguards = Safeguards::default();
        tune(&mut safeguards);
        safeguards
    };
    let cases = [
        (InvalidFlags, with(|it| it.isolated_only = 2)),
        (InvalidFlags, with(|it| it.no_desk_interest = 2)),
        (InvalidFlags, with(|it| it.padding[0] = 1)),
        (InvalidPenalty, with(|it| it.liquidation_penalty = Rate::percent(5))),
        (InvalidPenalty, with(|it| it.liquidation_penalty = Rate(-1))),
        (InvalidTiers, with(|it| it.margin_tiers = two_tiers("1000", "1000"))),
        (InvalidTiers, with(|it| it.margin_tiers = two_tiers("0", "1000"))),
        (InvalidTiers, with(|it| it.margin_tiers = two_tiers("-1", "1000"))),
        (InvalidSize, with(|it| (it.min_size, it.max_size) = (Lots(2), Lots(1)))),
        (InvalidDuration, with(|it| it.gap_hold = 301)),
        (InvalidDuration, with(|it| it.settlement_window = DAY + 1)),
    ];
    for (error, safeguards) in cases {
        let update = Change::UpdateGuardedMarket { market: ETH, setup, safeguards };
        for change in [Change::CreateGuardedMarket { spec, setup, safeguards }, update] {
            w.try_send(w.snapshot.propose_change(change)).await?.refused(error);
        }
    }
    for share in [Rate(-1), Rate(Rate::ONE.0 + 1)] {
        w.try_send(w.snapshot.propose_change(Change::SetOutflowLimit { share })).await?.refused(InvalidShare);
    }
    let safeguards = with(|it| it.settlement_window = 60);
    let never_expires = Change::CreateGuardedMarket { spec, setup, safeguards };
    w.try_send(w.snapshot.propose_change(never_expires)).await?.refused(NotDated);
    let unlisted = Change::UpdateGuardedMarket { market: SECOND, setup, safeguards };
    w.try_send(w.snapshot.propose_change(unlisted)).await?.refused(WrongMarket);
    Ok(())
}

#[tokio::test]
async fn a_guarded_market_is_listed_only_by_the_authority_after_a_timelock_in_which_traders_could_leave() -> Result<()>
{
    let (mut w, _) = stage(|_| ()).await?;
    let (admin, guardian, Listing { spec, setup, .. }) = (w.admin, w.guardian, Listing::perpetual("BTC", 100)?);
    let safeguards = Safeguards { gap_hold: 10, ..Safeguards::default() };
    let change = Change::CreateGuardedMarket { spec, setup, safeguards };
    w.try_send(w.snapshot.propose_change(change.clone()).swapped(admin, guardian)).await?.refused(Unauthorized);
    let apply = announce(&mut w, change).await?;
    w.try_send(apply.clone()).await?.refused(TimelockActive);

    w.send(w.snapshot.set_pause(guardian, pauses::WITHDRAWALS)).await?;
    w.chain.advance(HOUR).await?;
    w.try_send(apply.clone()).await?.refused(Paused);
    w.send(w.snapshot.set_pause(admin, pauses::NONE)).await?;
    w.chain.advance(HOUR - 1).await?;
    w.try_send(apply.clone()).await?.refused(TimelockActive);
    w.chain.advance(1).await?;
    w.try_send(apply.clone().swapped(admin, guardian)).await?.refused(Unauthorized);
    w.send(apply).await?;
    assert_eq!(w.snapshot.market(SECOND)?.account.safeguards, safeguards);
    Ok(())
}

#[tokio::test]
async fn a_change_of_safeguards_applies_only_to_what_it_names() -> Result<()> {
    let (mut w, _) = two_markets().await?;
    let (id, limit) = (w.snapshot.exchange.proposal_count, Change::SetOutflowLimit { share: Rate::percent(10) });
    let (own, other) = (guarded(&w, ETH, |it| it.gap_hold = 10)?, guarded(&w, SECOND, |_| ())?);
    let plans = [announce(&mut w, own.clone()).await?, announce(&mut w, limit.clone()).await?];
    w.chain.advance(HOUR).await?;
    for (id, as_if) in [(id, other), (id, limit), (id + 1, own)] {
        w.try_send(w.snapshot.apply_change(id, &as_if, None)?).await?.refused(WrongChange);
    }
    for plan in plans {
        w.send(plan).await?;
    }
    let holds = [ETH, SECOND].map(|market| w.snapshot.markets[&market].account.safeguards.gap_hold);
    assert_eq!((holds, w.snapshot.exchange.outflow_limit.share), ([10, 0], Rate::percent(10)));
    Ok(())
}

#[tokio::test]
async fn the_released_update_keeps_a_markets_safeguards_and_cannot_contradict_them() -> Result<()> {
    let (mut w, _) = guarded_stage(|it| it.liquidation_penalty = Rate::percent(2)).await?;
    let maintenance = |w: &Stage, percent| retuned(w, ETH, |it| it.params.maintenance_margin = Rate::percent(percent));
    let (to_the_penalty, above_it) = (maintenance(&w, 2)?, maintenance(&w, 3)?);
    let apply = announce(&mut w, to_the_penalty).await?;
    w.change(above_it).await?;
    w.try_send(apply).await?.refused(InvalidPenalty);
    let market = w.snapshot.market(ETH)?.state();
    assert_eq!([market.params.maintenance_margin, market.safeguards.liquidation_penalty], [3, 2].map(Rate::percent));
    Ok(())
}

#[tokio::test]
async fn a_maker_that_breaks_a_limit_is_skipped_and_a_taker_refused() -> Result<()> {
    let limits = |it: &mut Safeguards| (it.min_size, it.max_size, it.isolated_only) = (lots(1), lots(5), 1);
    let (mut w, [_, alice, bob]) = guarded_stage(limits).await?;
    let asks = [
        order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?,
        order(&mut w, bob.isolated(), ETH, Sell, 6, 100).await?,
        order(&mut w, bob.isolated(), ETH, Sell, 5, 100).await?,
    ];
    let buy = async |w: &mut Stage, domain, size| {
        let taker = order(w, domain, ETH, Buy, dec(size), 100).await?;
        w.try_send(matching(w, &taker, &asks)?).await
    };
    buy(&mut w, alice.cross(), "1").await?.refused(IsolatedOnly);
    buy(&mut w, alice.isolated(), "0.999").await?.refused(InvalidSize);
    assert_eq!(buy(&mut w, alice.isolated(), "1").await?.passed().skips(), [IsolatedOnly, InvalidSize]);
    audit(&mut w).await
}
