use crate::support::*;

const DATED: u16 = SECOND;

async fn open(w: &mut Stage, trader: Trader, size: u64) -> Result<Receipt> {
    let open = DeskOpen { side: Buy, size: lots(size), margin: Atoms::amount(usd(20 * size))?, limit: px(200) };
    w.try_send(w.snapshot.open_at_desk(trader.wallet, trader.account, DATED, open)?).await
}

async fn dated_stage() -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(|_| ()).await?;
    list_dated(&mut w).await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}

#[tokio::test]
async fn only_the_desk_posts_limits_and_they_outlast_its_rates() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = dated_stage().await?;
    let limits = DeskLimits { max_position: lots(2), price_age: 5, padding: 0 };
    let post = |w: &Stage, signer, limits| w.snapshot.post_rates_with_limits(signer, DATED, ten_percent(), limits);
    w.try_send(post(&w, w.admin, limits)?).await?.refused(WrongSigner);
    w.try_send(post(&w, alice.wallet, limits)?.swapped(bob.account, alice.account)).await?.refused(WrongDesk);
    w.try_send(post(&w, bob.wallet, DeskLimits { padding: 1, ..limits })?).await?.refused(InvalidRates);
    w.send(w.snapshot.set_delegate(bob.wallet, bob.account, keeper.wallet, i64::MAX)).await?;
    let posted = w.send(post(&w, keeper.wallet, limits)?).await?;
    assert!(matches!(&posted.events[..], [Event::RatesPosted(_), Event::DeskLimitsPosted(it)] if it.limits == limits));

    assert_eq!(w.send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?.events.len(), 1);
    open(&mut w, alice, 3).await?.refused(DeskLimit);
    w.chain.advance(5).await?;
    open(&mut w, alice, 1).await?.passed();
    w.chain.advance(1).await?;
    open(&mut w, alice, 1).await?.refused(StalePrice);
    w.send(post(&w, bob.wallet, DeskLimits::default())?).await?;
    open(&mut w, alice, 3).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn a_new_desk_inherits_neither_rates_nor_limits_and_the_mark_stays() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = dated_stage().await?;
    let limits = DeskLimits { max_position: lots(1), ..DeskLimits::default() };
    w.send(w.snapshot.post_rates_with_limits(bob.wallet, DATED, ten_percent(), limits)?).await?;
    open(&mut w, alice, 1).await?.passed();
    w.change(retuned(&w, DATED, |setup| setup.desk = keeper.account)?).await?;
    w.repost_prices().await?;

    // 100 carried at 10% for a year less an hour.
    assert_eq!(w.snapshot.market_view(DATED)?.mark, dec("109.998"));
    open(&mut w, alice, 1).await?.refused(StaleRates);
    w.try_send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?.refused(WrongSigner);
    w.send(w.snapshot.post_rates(keeper.wallet, DATED, ten_percent())?).await?;
    open(&mut w, alice, 2).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn margin_can_be_added_after_the_desk_has_closed_its_account() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = dated_stage().await?;
    w.send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?;
    open(&mut w, alice, 1).await?.passed();
    let with_desk = w.snapshot.add_margin(alice.wallet, alice.account, DATED, usd(5))?;
    fill(&mut w, DATED, bob.cross(), keeper.cross(), 1, 108).await?.passed();
    wait(&mut w, 1).await?;
    let cash = w.snapshot.account(&bob.account)?.state.cash.magnitude();
    w.send(w.snapshot.withdraw(bob.account, cash)?.then(w.snapshot.close_margin_account(bob.account)?)?).await?;

    let entry = view(&w, alice).isolated["ETH-YEAR"].position.entry;
    w.send(with_desk).await?;
    w.send(w.snapshot.add_margin(alice.wallet, alice.account, DATED, usd(5))?).await?;
    let position = &view(&w, alice).isolated["ETH-YEAR"];
    assert_eq!((position.margin, position.position.entry), (30.into(), entry));
    audit(&mut w).await
}

#[tokio::test]
async fn forbidding_interest_on_margin_withdraws_the_rates_that_pay_it() -> Result<()> {
    let (mut w, [_, alice, bob]) = dated_stage().await?;
    w.send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?;
    w.change(guarded(&w, DATED, |it| it.no_desk_interest = 1)?).await?;
    w.repost_prices().await?;
    open(&mut w, alice, 1).await?.refused(StaleRates);
    w.try_send(w.snapshot.post_rates(bob.wallet, DATED, ten_percent())?).await?.refused(InvalidRates);
    w.send(w.snapshot.post_rates(bob.wallet, DATED, DeskRates { interest_cap: Price(0), ..ten_percent() })?).await?;
    assert_eq!(open(&mut w, alice, 1).await?.passed().trades()[0].price, Price(109_998));
    audit(&mut w).await
}
