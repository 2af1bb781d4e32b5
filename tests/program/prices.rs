//! Oracles, the mark and funding.

use crate::support::*;
use ballast_client::{
    program::oracle::{Oracle, PYTH_RECEIVERS},
    units::oracle_price,
    PriceSource,
};
use solana_account::Account;

#[tokio::test]
async fn a_price_comes_from_either_pyth_receiver_and_from_nobody_else() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let oracle = w.snapshot.market(ETH)?.account.oracle;
    let post = async |w: &mut Stage, owner: Pubkey, price: i64| {
        w.chain.advance(1).await?;
        let source @ PriceSource::Pyth(address) = w.publish(oracle, price.into()).await? else { panic!("not Pyth") };
        tamper(w, address, |account| account.owner = owner).await?;
        w.try_send(w.snapshot.update_price(ETH, source)?).await
    };
    for (owner, price) in PYTH_RECEIVERS.into_iter().zip([101, 102]) {
        post(&mut w, owner, price).await?.passed();
        assert_eq!(w.snapshot.market_view(ETH)?.index, price.into());
    }
    post(&mut w, FORWARDER, 103).await?.refused(WrongOracle);
    let posted = PriceSource::Authority(w.admin, oracle_price(103.into(), START)?);
    w.try_send(w.snapshot.update_price(ETH, posted)?).await?.refused(WrongOracle);
    Ok(())
}

#[tokio::test]
async fn only_its_authority_prices_a_market_that_has_one() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let (pyth, authority) = (w.snapshot.market(ETH)?.account.oracle, w.wallet("oracle").await?);
    w.change(retuned(&w, ETH, |setup| setup.oracle = Oracle::authority(authority))?).await?;
    w.set_price(ETH, dec("123.456")).await?.passed();
    assert_eq!(w.snapshot.market_view(ETH)?.mark, dec("123.456"));

    let sources = [w.publish(pyth, 1.into()).await?, PriceSource::Authority(w.admin, oracle_price(1.into(), START)?)];
    for source in sources {
        w.try_send(w.snapshot.update_price(ETH, source)?).await?.refused(WrongOracle);
    }
    let plan = w.snapshot.update_price(ETH, PriceSource::Authority(authority, oracle_price(1.into(), START)?))?;
    w.try_send(plan.with_meta(authority, |meta| meta.is_signer = false)).await?.failed_with("AccountNotSigner");
    Ok(())
}

#[tokio::test]
#[ignore = "needs BALLAST_PYTH_ACCOUNT: a file with the data of Pyth's SOL/USD account as published at 1720533480"]
async fn real_pyth_account() -> Result<()> {
    let data = std::fs::read(std::env::var("BALLAST_PYTH_ACCOUNT")?)?;
    let feed = hex::decode("ef0d8b6fda2ceba41da15d4095d1da392a0d2f8ed0c6c7bc0f4cfac8c280b56d")?;
    let mut listing = Listing::perpetual("SOL", 1)?;
    listing.setup.oracle = Oracle::pyth(feed[..].try_into()?);
    let mut w = listed(|_| ()).await?;
    w.change(Change::CreateMarket { spec: listing.spec, setup: listing.setup }).await?;

    let address = Pubkey::new_from_array([9; 32]);
    w.chain
        .set_account(address, Account { lamports: 10_000_000, data, owner: PYTH_RECEIVERS[0], ..Account::default() })
        .await?;
    w.try_send(w.snapshot.update_price(ETH, PriceSource::Pyth(address))?).await?.refused(WrongOracle);
    w.send(w.snapshot.update_price(SECOND, PriceSource::Pyth(address))?).await?;
    let index = w.snapshot.market(SECOND)?.state().index;
    assert_eq!((index.price, index.published_at), (Price(140_615), 1_720_533_480));
    Ok(())
}

#[tokio::test]
async fn a_stale_price_stops_what_relies_on_it_and_nothing_else() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 1, 100).await?.passed();
    w.chain.advance(30).await?;
    w.send(w.snapshot.withdraw(bob.account, 1)?).await?;

    w.chain.advance(1).await?;
    w.try_send(w.snapshot.withdraw(bob.account, 1)?).await?.refused(StalePrice);
    fill(&mut w, ETH, keeper.cross(), bob.cross(), 1, 100).await?.refused(StalePrice);
    for way in WAYS {
        close_out(&mut w, way, ETH, alice.isolated(), None).await?.refused(StalePrice);
    }
    w.deposit(bob, 1).await?.passed();
    w.send(w.snapshot.cancel_all_orders(bob.wallet, bob.account)).await?;
    w.send(w.snapshot.add_margin(alice.wallet, alice.account, ETH, usd(10))?).await?;
    w.send(w.snapshot.withdraw(alice.account, usd(80))?).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn trades_above_the_index_lift_the_mark_and_make_longs_pay() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|params| params.mark_band = Rate::percent(2)).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, dec("102.4")).await?.passed();
    // Half of the window at the band's 2%, and then half of it with no trades.
    for (seconds, mark) in [(150, "101"), (150, "100.5"), (HOUR, "100")] {
        wait(&mut w, seconds).await?;
        assert_eq!(w.snapshot.market_view(ETH)?.mark, dec(mark));
    }
    // A 24th of the premium of 2.4%.
    w.send(w.snapshot.update_funding(ETH)?).await?;
    assert_eq!([balance(&w, alice), balance(&w, bob)], ["99.9", "10000.1"]);
    audit(&mut w).await
}

#[tokio::test]
async fn funding_that_a_balance_cannot_pay_is_collected_from_the_next_deposit() -> Result<()> {
    let rate = Rate::percent(10);
    let (mut w, [_, _, bob]) = stage(|it| (it.funding_interest, it.funding_cap) = (rate, rate)).await?;
    let carol = levered_long(&mut w, "carol", 1, bob).await?;
    w.chain.advance(HOUR).await?;
    w.set_price(ETH, 150).await?.passed();
    w.send(w.snapshot.update_funding(ETH)?).await?;
    assert_eq!((view(&w, carol).balance, view(&w, carol).pending_funding), (0.into(), 5.into()));
    w.deposit(carol, 8).await?.passed();
    assert_eq!((view(&w, carol).balance, view(&w, carol).pending_funding), (3.into(), 0.into()));
    audit(&mut w).await
}

#[tokio::test]
async fn pyths_newest_price_counts_while_the_chains_clock_lags() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let (feed, address) = (w.snapshot.market(ETH)?.account.oracle.source, Pubkey::new_from_array([9; 32]));
    let update = ballast_sandbox::pyth::update(feed, oracle_price(101.into(), START + 5)?);
    w.chain.set_account(address, ballast_sandbox::pyth::account(&update)?).await?;
    w.send(w.snapshot.update_price(ETH, PriceSource::Pyth(address))?).await?;
    assert_eq!(w.snapshot.market_view(ETH)?.index, 101.into());
    w.chain.advance(31).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 101).await?.refused(StalePrice);
    Ok(())
}
