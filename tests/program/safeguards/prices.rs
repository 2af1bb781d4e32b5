use super::{guarded_stage, SOL};
use crate::support::*;
use ballast_client::{
    program::{oracle::Oracle, state::AssetSetup},
    units::oracle_price,
    PriceSource,
};

/// ETH and SOL take their prices from the wallet `oracle`.
async fn priced_by_authority() -> Result<(Stage, Pubkey)> {
    let mut w = listed(|_| ()).await?;
    let (asset, authority) = (list_asset(&mut w, "SOL").await?, w.wallet("oracle").await?);
    let (oracle, params) = (Oracle::authority(authority), w.snapshot.asset(asset)?.account.state.params);
    w.change(retuned(&w, ETH, |setup| setup.oracle = oracle)?).await?;
    w.change(Change::UpdateAsset { asset, setup: AssetSetup { params, oracle } }).await?;
    w.chain.advance(1).await?;
    Ok((w, authority))
}

fn posting(w: &Stage, signer: Pubkey, price: i64, micros: u32) -> Result<[Plan; 2]> {
    let stated = oracle_price(price.into(), START + 1)?;
    Ok([w.snapshot.post_price(signer, ETH, stated, micros)?, w.snapshot.post_asset_price(signer, SOL, stated, micros)?])
}

#[track_caller]
fn assert_prices(w: &Stage, price: u64) {
    let prices = (w.snapshot.markets[&ETH].state().mark, w.snapshot.assets[&SOL].account.state.feed.price);
    assert_eq!(prices, (px(price), Price(usd(price))));
}

#[tokio::test]
async fn two_prices_of_one_second_cannot_be_alternated() -> Result<()> {
    let (mut w, authority) = priced_by_authority().await?;
    for (price, micros, in_use) in [(101, 7, 101), (102, 8, 102), (101, 7, 102), (103, 8, 102), (104, 999_999, 104)] {
        for plan in posting(&w, authority, price, micros)? {
            w.send(plan).await?;
        }
        assert_prices(&w, in_use);
    }
    let whole_second = PriceSource::Authority(authority, oracle_price(105.into(), START + 1)?);
    w.send(w.snapshot.update_price(ETH, whole_second)?.then(w.snapshot.update_asset_price(SOL, whole_second)?)?)
        .await?;
    assert_prices(&w, 104);
    for plan in posting(&w, authority, 106, 1_000_000)? {
        w.try_send(plan).await?.refused(PriceFromFuture);
    }

    // Pyth states whole seconds, so its first price of a second is the one that counts.
    let (mut w, _) = guarded_stage(|_| ()).await?;
    w.chain.advance(1).await?;
    for price in [101, 102, 101, 102] {
        let market = w.publish(w.snapshot.market(ETH)?.account.oracle, price.into()).await?;
        let asset = w.publish(w.snapshot.asset(SOL)?.account.oracle, price.into()).await?;
        w.send(w.snapshot.update_price(ETH, market)?.then(w.snapshot.update_asset_price(SOL, asset)?)?).await?;
        assert_prices(&w, 101);
    }
    Ok(())
}

#[tokio::test]
async fn only_an_oracle_authority_posts_microseconds() -> Result<()> {
    let (mut w, _) = priced_by_authority().await?;
    for plan in posting(&w, w.admin, 1, 1)? {
        w.try_send(plan).await?.refused(WrongOracle);
    }

    // With them, a Pyth price of the same second would pass for a newer one.
    let (mut w, _) = guarded_stage(|_| ()).await?;
    w.chain.advance(1).await?;
    let oracles = [w.snapshot.market(ETH)?.account.oracle, w.snapshot.asset(SOL)?.account.oracle];
    for (plan, oracle) in posting(&w, w.admin, 1, 1)?.into_iter().zip(oracles) {
        let PriceSource::Pyth(update) = w.publish(oracle, 1.into()).await? else { panic!("not Pyth") };
        w.try_send(plan.clone()).await?.refused(WrongOracle);
        let with_update = plan.swapped(program::ID, update);
        w.try_send(with_update.clone()).await?.refused(WrongOracle);
        let unsigned = with_update.with_meta(w.admin, |meta| (meta.pubkey, meta.is_signer) = (program::ID, false));
        w.try_send(unsigned).await?.refused(WrongOracle);
    }
    assert_prices(&w, 100);
    Ok(())
}

#[tokio::test]
async fn only_the_premium_authority_posts_a_sample() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = two_markets().await?;
    let book = w.wallet("book").await?;
    let post = |w: &Stage, signer, market, percent| w.snapshot.post_premium(signer, market, Rate::percent(percent));
    w.try_send(post(&w, book, ETH, 1)?).await?.refused(Unauthorized);
    let by_the_book = |it: &mut MarketSetup| {
        (it.params.premium_authority, it.params.mark_band) = (book.to_bytes(), Rate::percent(20));
        it.params.price_band = Rate::percent(10);
    };
    w.change(retuned(&w, ETH, by_the_book)?).await?;
    w.repost_prices().await?;
    for signer in [w.admin, w.guardian, keeper.wallet] {
        w.try_send(post(&w, signer, ETH, 1)?).await?.refused(Unauthorized);
    }
    w.try_send(post(&w, book, SECOND, 1)?).await?.refused(Unauthorized);
    let [own, other] = [ETH, SECOND].map(|market| w.snapshot.markets[&market].totals_address);
    w.try_send(post(&w, book, ETH, 1)?.swapped(own, other)).await?.refused(WrongMarket);

    // The fill counts for nothing. The sample is held to 10%, and stands for a fifth of the mark's window.
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 91).await?.passed();
    let posted = w.send(post(&w, book, ETH, 50)?).await?;
    assert!(matches!(&posted.events[..], [Event::PremiumPosted(it)] if it.premium == Rate::percent(10)));
    wait(&mut w, 300).await?;
    assert_eq!(w.snapshot.market_view(ETH)?.mark, 102.into());

    w.change(retuned(&w, ETH, |setup| setup.params.premium_authority = keeper.wallet.to_bytes())?).await?;
    w.try_send(post(&w, book, ETH, 1)?).await?.refused(Unauthorized);
    audit(&mut w).await
}

#[tokio::test]
async fn a_gap_holds_the_winning_side_and_the_stakes() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = guarded_stage(|it| it.gap_hold = 10).await?;
    let staker = staker(&mut w, "staker", 10).await?;
    w.send(w.snapshot.request_unstake(staker, ETH, None)?).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 2, 100).await?.passed();
    wait(&mut w, 7 * DAY).await?;
    w.set_price(ETH, 95).await?.passed();

    wait(&mut w, 9).await?;
    let asks =
        [order(&mut w, keeper.cross(), ETH, Sell, 1, 95).await?, order(&mut w, alice.cross(), ETH, Sell, 1, 95).await?];
    let buy = order(&mut w, bob.cross(), ETH, Buy, 2, 95).await?;
    assert_eq!(w.send(matching(&w, &buy, &asks)?).await?.skips(), [GapHold]);
    for leave in [w.snapshot.unstake(staker, ETH)?, w.snapshot.unstake_up_to(staker, ETH, 1)?] {
        w.try_send(leave).await?.refused(GapHold);
    }

    // The order that was skipped is still good.
    wait(&mut w, 1).await?;
    assert_eq!(w.send(matching(&w, &buy, &asks[..1])?).await?.trades().len(), 1);
    w.send(w.snapshot.unstake(staker, ETH)?).await?;
    audit(&mut w).await
}
