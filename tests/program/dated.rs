//! Dated futures: the desk, expiry, and the end of a market.

use crate::support::*;

const DATED: u16 = SECOND;

async fn dated_stage() -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(|_| ()).await?;
    list_dated(&mut w).await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}

fn one_long(margin: &str) -> DeskOpen {
    DeskOpen { side: Buy, size: lots(1), margin: atoms(margin), limit: px(200) }
}

#[tokio::test]
async fn the_desk_charges_what_the_sdk_quotes() -> Result<()> {
    let (mut w, [_, alice, bob]) = dated_stage().await?;
    let rates = DeskRates {
        base_lend: Rate::percent(2),
        base_borrow: Rate::percent(3),
        quote_lend: Rate::percent(9),
        ..ten_percent()
    };
    let rates = DeskRates { spread: Rate(1_000_000), ..rates };
    for (side, limits) in [(Buy, [px(200), px(1)]), (Sell, [px(1), px(200)])] {
        w.send(w.snapshot.post_rates(bob.wallet, DATED, rates)?).await?;
        let open = DeskOpen { side, size: Lots(2345), margin: atoms("61.7"), limit: limits[0] };
        let quoted = w.snapshot.quote_open_at_desk(
            DATED,
            side,
            open.size,
            open.margin,
            w.snapshot.market(DATED)?.state().desk.posted_at,
        )?;
        let opened = w.send(w.snapshot.open_at_desk(alice.wallet, alice.account, DATED, open)?).await?;
        assert_eq!((opened.trades()[0].kind, opened.trades()[0].notional), (TradeKind::Desk, quoted));

        for size in [Some(Lots(1001)), None] {
            wait(&mut w, 30 * DAY).await?;
            w.send(w.snapshot.post_rates(bob.wallet, DATED, rates)?).await?;
            let now = w.chain.now().await?;
            let quoted = w.snapshot.quote_close_at_desk(alice.account, DATED, size, now)?;
            let close = |w: &Stage, limit| w.snapshot.close_at_desk(alice.wallet, alice.account, DATED, size, limit);
            w.try_send(close(&w, limits[0])?).await?.refused(PricesDoNotCross);
            assert_eq!(w.send(close(&w, limits[1])?).await?.trades()[0].notional, quoted);
            audit(&mut w).await?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn margin_reprices_a_desk_position_which_changes_only_at_the_desk() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = dated_stage().await?;
    w.deposit(alice, 100).await?.passed();
    w.send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?;
    let entry = |w: &Stage| view(w, alice).isolated["ETH-YEAR"].position.entry.truncated(4);
    let open = |w: &Stage, trader: Trader, margin| {
        w.snapshot.open_at_desk(trader.wallet, trader.account, DATED, one_long(margin))
    };

    // 100 carried for a year at 10%, less the interest on her margin.
    w.try_send(open(&w, alice, "101")?).await?.refused(MarginExceedsDebt);
    w.send(open(&w, alice, "20")?).await?;
    assert_eq!(entry(&w), 108.into());
    let add = w.snapshot.add_margin(alice.wallet, alice.account, DATED, usd(30))?;
    w.try_send(add.clone().swapped(bob.account, keeper.account)).await?.refused(WrongDesk);
    w.send(add).await?;
    assert_eq!(entry(&w), 105.into());
    let remove = w.snapshot.remove_margin(alice.wallet, alice.account, DATED, usd(10))?;
    w.try_send(remove.clone().swapped(bob.account, program::ID)).await?.refused(WrongDesk);
    w.send(remove).await?;
    assert_eq!(entry(&w), 106.into());

    // Margin that is added without the desk earns nothing.
    let add = w.snapshot.add_margin(alice.wallet, alice.account, DATED, usd(70))?;
    w.send(add.swapped(bob.account, program::ID)).await?;
    assert_eq!((entry(&w), view(&w, alice).isolated["ETH-YEAR"].margin), (106.into(), 110.into()));

    fill(&mut w, DATED, keeper.cross(), alice.isolated(), 1, 110).await?.refused(DeskPosition);
    fill(&mut w, DATED, keeper.isolated(), bob.cross(), 1, 109).await?.passed();
    w.try_send(open(&w, keeper, "20")?).await?.refused(NotDeskPosition);
    w.try_send(open(&w, bob, "20")?).await?.refused(SelfTrade);

    w.send(w.snapshot.close_at_desk(alice.wallet, alice.account, DATED, None, px(1))?).await?;
    assert!(view(&w, alice).balance <= 200.into(), "a round trip made a profit");
    audit(&mut w).await
}

#[tokio::test]
async fn only_the_desk_posts_rates_within_bounds_and_they_go_stale() -> Result<()> {
    let (mut w, [_, alice, bob]) = dated_stage().await?;
    let open = w.snapshot.open_at_desk(alice.wallet, alice.account, DATED, one_long("20"))?;
    w.try_send(open.clone()).await?.refused(StaleRates);
    let post = w.snapshot.post_rates(alice.wallet, DATED, ten_percent())?;
    w.try_send(post.clone()).await?.refused(WrongSigner);
    w.try_send(post.swapped(bob.account, alice.account)).await?.refused(WrongDesk);
    w.try_send(w.snapshot.post_rates(bob.wallet, ETH, ten_percent())?).await?.refused(NotDated);
    let inverted = DeskRates { quote_lend: Rate::percent(11), ..ten_percent() };
    w.try_send(w.snapshot.post_rates(bob.wallet, DATED, inverted)?).await?.refused(InvalidRates);

    w.send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?;
    assert_eq!(w.snapshot.market_view(DATED)?.mark, dec("109.999"));
    wait(&mut w, HOUR).await?;
    w.try_send(w.snapshot.update_funding(DATED)?).await?.refused(NoFunding);
    w.send(open.clone()).await?;
    wait(&mut w, 1).await?;
    w.try_send(open).await?.refused(StaleRates);
    audit(&mut w).await
}

#[tokio::test]
async fn at_expiry_the_price_is_fixed_positions_settle_and_the_market_closes() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = dated_stage().await?;
    let carol = w.trader("carol", 10).await?;
    fill(&mut w, DATED, alice.cross(), bob.isolated(), 2, 100).await?.passed();
    fill(&mut w, DATED, carol.cross(), bob.cross(), 1, 100).await?.passed();
    fund_pool(&mut w, DATED, 12).await?;
    let settle = |w: &Stage, long: Trader, short, size| w.snapshot.settle_positions(DATED, long.cross(), short, size);
    wait(&mut w, YEAR - 1).await?;
    w.chain.advance(1).await?;
    fill(&mut w, DATED, keeper.cross(), bob.cross(), 1, 100).await?.refused(MarketExpired);
    w.try_send(settle(&w, alice, bob.isolated(), None)?).await?.refused(MarketNotExpired);

    w.set_price(DATED, 85).await?.passed();
    w.chain.advance(DAY).await?;
    w.set_price(DATED, 200).await?.passed();
    w.try_send(settle(&w, alice, alice.cross(), None)?).await?.refused(WrongSide);
    w.try_send(settle(&w, carol, bob.cross(), None)?).await?.refused(Bankrupt);
    for size in [Some(lots(1)), None] {
        let settled = w.send(settle(&w, alice, bob.isolated(), size)?).await?;
        assert_eq!((settled.trades()[0].kind, settled.trades()[0].price), (TradeKind::Settlement, px(85)));
    }

    let close = announce(&mut w, Change::CloseMarket { market: DATED, heir: ETH }).await?;
    wait(&mut w, HOUR).await?;
    w.try_send(close.clone()).await?.refused(AccountNotEmpty);
    close_out(&mut w, Way::Deleverage, DATED, carol.cross(), None).await?.passed();
    let closing = w.snapshot.market(DATED)?.clone();
    w.send(close).await?;
    assert_eq!(
        w.chain.accounts(&[closing.address, closing.totals_address, closing.pool_address]).await?,
        [None, None, None]
    );
    assert_eq!([balance(&w, alice), balance(&w, bob), pool(&w)], ["70", "10045", "7"]);
    audit(&mut w).await
}

#[tokio::test]
async fn a_market_whose_oracle_has_died_winds_down_at_its_last_price() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();
    let wind_down = announce(&mut w, Change::WindDownMarket { market: ETH }).await?;
    w.chain.advance(HOUR).await?;
    w.set_price(ETH, 120).await?.passed();
    w.try_send(wind_down.clone()).await?.refused(OracleAlive);

    w.chain.advance(HOUR - 1).await?;
    w.try_send(wind_down.clone()).await?.refused(OracleAlive);
    w.chain.advance(1).await?;
    w.send(wind_down).await?;
    w.try_send(w.snapshot.update_funding(ETH)?).await?.refused(MarketExpired);
    w.send(w.snapshot.settle_positions(ETH, bob.cross(), alice.cross(), None)?).await?;
    w.send(w.snapshot.withdraw(alice.account, usd(120))?).await?;
    audit(&mut w).await
}
