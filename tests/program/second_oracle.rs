//! A market's second oracle. The engine's tests have the finer points of time.

use crate::support::*;
use ballast_client::{
    engine::market::SecondParams,
    program::{oracle::Oracle, state::SecondSetup},
    units::oracle_price,
    PriceSource, Priced,
};

const PARAMS: SecondParams = SecondParams { band: Rate::percent(2), max_price_age: 90, silence: 40 };

fn naming(oracle: Oracle) -> Change {
    Change::SetSecondOracle { market: ETH, setup: Some(SecondSetup { params: PARAMS, oracle }) }
}

/// ETH's first oracle is a Pyth account, and its second Pyth Lazer.
async fn with_two() -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(|_| ()).await?;
    w.change(naming(Oracle::lazer(2, false))).await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}

async fn second_says(w: &mut Stage, price: i64) -> Result<Receipt> {
    Ok(w.set_signed_price(Priced::Second(ETH), price.into()).await?.passed())
}

#[tokio::test]
async fn while_the_two_disagree_positions_can_close_but_not_open() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = with_two().await?;
    second_says(&mut w, 102).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 3, 100).await?.passed();

    // The released instruction, with its released accounts, makes the comparison too.
    w.set_price(ETH, 110).await?.passed();
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 110).await?.refused(OraclesDisagree);
    fill(&mut w, ETH, keeper.cross(), alice.cross(), 1, 110).await?.refused(OraclesDisagree);
    fill(&mut w, ETH, alice.cross(), keeper.cross(), 1, 110).await?.refused(OraclesDisagree);
    fill(&mut w, ETH, bob.cross(), alice.cross(), 1, 110).await?.passed();

    // Neither the guardian's switch nor the dispute undoes the other.
    w.send(w.snapshot.set_reduce_only(w.admin, ETH, false)?).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 110).await?.refused(OraclesDisagree);
    w.send(w.snapshot.set_reduce_only(w.guardian, ETH, true)?).await?;
    second_says(&mut w, 109).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 110).await?.refused(MarketReduceOnly);
    w.send(w.snapshot.set_reduce_only(w.admin, ETH, false)?).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 110).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn a_second_oracle_that_is_wrong_holds_up_no_liquidation() -> Result<()> {
    for (second, way) in [(50, Way::WithOrders), (50, Way::Takeover), (150, Way::WithOrders), (150, Way::Takeover)] {
        let (mut w, [_, _, bob]) = with_two().await?;
        let carol = levered_long(&mut w, "carol", 1, bob).await?;
        w.set_price(ETH, 94).await?.passed();
        second_says(&mut w, second).await?;
        assert!(w.snapshot.market(ETH)?.state().oracles_disagree());
        close_out(&mut w, way, ETH, carol.cross(), None).await?.passed();
        assert_eq!(held(&w, carol.cross()), "0");
        audit(&mut w).await?;
    }
    Ok(())
}

#[tokio::test]
async fn it_stands_in_while_the_first_is_silent() -> Result<()> {
    let (mut w, [_, alice, bob]) = with_two().await?;
    w.chain.advance(39).await?;
    second_says(&mut w, 120).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.refused(StalePrice);

    w.chain.advance(1).await?;
    let events = second_says(&mut w, 121).await?.events;
    let [Event::SecondPriceUpdated(second), Event::PriceUpdated(index)] = &events[..] else { panic!("{events:?}") };
    assert_eq!((second.stands_in, second.disagrees, second.price, index.index), (true, false, px(121), px(121)));
    w.chain.advance(90).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 121).await?.passed();

    w.set_price(ETH, 122).await?.passed();
    second_says(&mut w, 123).await?;
    assert_eq!((w.snapshot.market_view(ETH)?.index, w.snapshot.market(ETH)?.account.on_second_oracle), (122.into(), 0));
    audit(&mut w).await
}

#[tokio::test]
async fn each_oracle_gives_only_its_own_price() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let (first, backup) = (w.snapshot.market(ETH)?.account.oracle, ballast_sandbox::world::feed("backup"));
    w.change(naming(backup)).await?;
    w.chain.advance(1).await?;
    let (of_first, of_second) = (w.publish(first, 101.into()).await?, w.publish(backup, 102.into()).await?);
    w.try_send(w.snapshot.update_price(ETH, of_second)?).await?.refused(WrongOracle);
    w.try_send(w.snapshot.update_second_price(ETH, of_first, 0)?).await?.refused(WrongOracle);
    w.try_send(w.snapshot.update_second_price(ETH, of_second, 1)?).await?.refused(WrongOracle);
    let posted = PriceSource::Authority(w.admin, oracle_price(103.into(), START + 1)?);
    w.try_send(w.snapshot.update_second_price(ETH, posted, 0)?).await?.refused(WrongOracle);
    w.send(w.snapshot.update_second_price(ETH, of_second, 0)?).await?;
    assert_eq!(
        (w.snapshot.feed(Priced::Second(ETH))?.price, w.snapshot.feed(Priced::Market(ETH))?.price),
        (px(102), px(100))
    );
    Ok(())
}

#[tokio::test]
async fn dropping_it_ends_a_dispute_and_closes_its_account() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let no_band = SecondSetup { params: SecondParams { band: Rate::ZERO, ..PARAMS }, oracle: Oracle::lazer(2, false) };
    let change = Change::SetSecondOracle { market: ETH, setup: Some(no_band) };
    w.try_send(w.snapshot.propose_change(change)).await?.refused(InvalidSecondOracle);
    w.change(naming(no_band.oracle)).await?;
    second_says(&mut w, 50).await?;

    w.change(Change::SetSecondOracle { market: ETH, setup: None }).await?;
    let address = w.snapshot.addresses.second_oracle(&w.snapshot.market(ETH)?.address);
    assert!(w.account(address).await?.is_none() && w.snapshot.second_oracle(ETH).is_err());
    let [_, alice, bob] = cast(&mut w).await?;
    w.set_price(ETH, 100).await?.passed();
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();
    Ok(())
}
