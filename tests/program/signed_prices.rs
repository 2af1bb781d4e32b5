//! Pyth Lazer's signed messages.

use crate::support::*;
use ballast_client::{
    program::{lazer::LAZER_STORAGE, oracle::Oracle, signatures::INSTRUCTIONS_SYSVAR, state::AssetSetup},
    Instruction, Priced, SignedPrices,
};
use ballast_sandbox::lazer::{self, micros_at, Property, Quote};

const FEEDS: [u32; 3] = [2, 1, 6];
const ALL: [Priced; 3] = [Priced::Market(ETH), Priced::Market(SECOND), Priced::Asset(0)];

/// ETH, BTC and the asset SOL at 100, on Pyth Lazer's feeds, with prices that last 2 seconds.
async fn on_lazer(allow_partial: bool) -> Result<(Stage, [Trader; 3])> {
    let mut w = World::new(Bank::start().await).await?;
    let [eth, btc, sol] = FEEDS.map(|feed| Oracle::lazer(feed, allow_partial));
    for (name, oracle) in [("ETH", eth), ("BTC", btc)] {
        let mut listing = Listing::perpetual(name, 100)?;
        (listing.setup.oracle, listing.setup.params.max_price_age) = (oracle, 2);
        w.list(listing).await?;
    }
    let params = AssetParams { max_price_age: 2, max_confidence: Rate::percent(2), ..AssetParams::default() };
    w.list_asset_on("SOL", 9, 100.into(), AssetSetup { params, oracle: sol }).await?;
    w.grant("keeper", roles::ALL).await?;
    let cast = cast(&mut w).await?;
    w.chain.advance(10).await?;
    Ok((w, cast))
}

fn quotes(prices: [i64; 3]) -> [Quote; 3] {
    [0, 1, 2].map(|place| Quote::new(FEEDS[place], prices[place]))
}

fn now() -> u64 {
    micros_at(START + 10)
}

fn prices(w: &Stage) -> Result<[String; 3]> {
    let asset = Decimal::new(w.snapshot.feed(ALL[2])?.price.0.into(), 6);
    Ok([w.snapshot.market_view(ETH)?.index, w.snapshot.market_view(SECOND)?.index, asset].map(|it| it.to_string()))
}

async fn post(w: &mut Stage, message: &SignedPrices) -> Result<Receipt> {
    w.try_send(w.snapshot.post_signed_prices(message, &ALL)?).await
}

#[tokio::test]
async fn one_message_prices_every_market_and_asset_in_it() -> Result<()> {
    let (mut w, _) = on_lazer(false).await?;
    let [eth, btc, sol] = quotes([101, 102, 103]);
    let message = lazer::message(now() + 200_000, &[sol, Quote::new(99, 1), eth, btc])?;
    let events = post(&mut w, &message).await?.passed().events;
    assert_eq!(Vec::from_iter(events.iter().map(Event::name)), ["PriceUpdated", "PriceUpdated", "AssetPriceUpdated"]);
    assert_eq!(prices(&w)?, ["101", "102", "103"]);
    let market = w.snapshot.market(ETH)?.state();
    assert_eq!((market.index.published_at, market.watch.published_micros), (START + 10, 200_000));
    Ok(())
}

#[tokio::test]
async fn a_fill_carries_the_price_that_it_needs_even_if_a_newer_one_landed_first() -> Result<()> {
    let (mut w, [_, alice, bob]) = on_lazer(false).await?;
    let mut trade = async |carried: Option<(u64, i64)>| {
        let taker = order(&mut w, alice.cross(), ETH, Buy, 1, 100).await?;
        let maker = order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?;
        let mut plan = matching(&w, &taker, &[maker])?;
        if let Some((micros, price)) = carried {
            let message = lazer::message(micros, &[Quote::new(FEEDS[0], price)])?;
            plan = w.snapshot.post_signed_prices(&message, &ALL[..1])?.then(plan)?;
        }
        anyhow::Ok((w.try_send(plan).await?, w.snapshot.market_view(ETH)?.index))
    };
    trade(None).await?.0.refused(StalePrice);
    trade(Some((micros_at(START + 7), 99))).await?.0.refused(StalePrice);
    for (micros, price) in [(now() + 5, 101), (now() + 4, 102), (now() - 1, 103), (now() + 5, 104)] {
        let (receipt, index) = trade(Some((micros, price))).await?;
        assert_eq!((receipt.passed().trades().len(), index), (1, 101.into()));
    }
    audit(&mut w).await
}

#[tokio::test]
async fn a_refused_feed_holds_up_no_other_and_is_named_in_the_log() -> Result<()> {
    let (mut w, _) = on_lazer(false).await?;
    let [eth, btc, sol] = quotes([101, 0, 103]);
    let message = lazer::message(now(), &[Quote { confidence: 3.into(), ..eth }, btc, sol])?;
    let logs = post(&mut w, &message).await?.passed().logs.concat();
    assert!(logs.contains("ConfidenceTooWide") && logs.contains("PriceOutOfRange"), "{logs}");
    assert_eq!(prices(&w)?, ["100", "100", "103"]);
    Ok(())
}

#[tokio::test]
async fn a_closed_markets_price_is_as_old_as_its_feed_says() -> Result<()> {
    let (mut w, [_, alice, bob]) = on_lazer(false).await?;
    let closed = quotes([101, 102, 103]).map(|quote| Quote { updated_at: Some(micros_at(START + 3)), ..quote });
    post(&mut w, &lazer::message(now(), &closed)?).await?.passed();
    assert_eq!(w.snapshot.feed(ALL[0])?.published_at, START + 3);
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 101).await?.refused(StalePrice);

    // Nor can a subscriber hide that, or a wide confidence, by not asking for it.
    for left_out in lazer::WHOLE {
        let asked = Vec::from_iter(lazer::WHOLE.into_iter().filter(|property| *property != left_out));
        let partial = SignedPrices::parse(&lazer::signed_by(&lazer::signer(), now(), &closed, &asked)?)?;
        post(&mut w, &partial).await?.refused(PartialSignedPrice);
    }
    Ok(())
}

#[tokio::test]
async fn every_property_that_pyth_can_send_is_read_past() -> Result<()> {
    let (mut w, _) = on_lazer(false).await?;
    let every = Vec::from_iter((0..=u8::MAX).rev().filter_map(Property::from_repr));
    assert_eq!(every.len(), 13);
    let message = lazer::signed_by(&lazer::signer(), now(), &quotes([101, 102, 103]), &every)?;
    post(&mut w, &SignedPrices::parse(&message)?).await?.passed();
    assert_eq!(prices(&w)?, ["101", "102", "103"]);
    Ok(())
}

#[tokio::test]
async fn only_a_key_that_pyths_own_account_trusts_now_may_sign() -> Result<()> {
    let (mut w, _) = on_lazer(false).await?;
    let (pyth, mallory) = (lazer::signer().pubkey(), keypair("mallory"));
    let forged = SignedPrices::parse(&lazer::signed_by(&mallory, now(), &quotes([1, 1, 1]), &lazer::WHOLE)?)?;
    post(&mut w, &forged).await?.refused(UntrustedPriceSigner);

    let (lookalike, trusting_mallory) =
        (Pubkey::new_from_array([9; 32]), lazer::storage(&[(mallory.pubkey(), i64::MAX)]));
    w.chain.set_account(lookalike, trusting_mallory.clone()).await?;
    let plan = w.snapshot.post_signed_prices(&forged, &ALL)?;
    w.try_send(plan.clone().swapped(LAZER_STORAGE, lookalike)).await?.refused(WrongOracle);
    w.try_send(plan.swapped(INSTRUCTIONS_SYSVAR, lookalike)).await?.refused(SignatureMissing);
    w.chain.set_account(LAZER_STORAGE, trusting_mallory).await?;
    tamper(&mut w, LAZER_STORAGE, |account| account.owner = FORWARDER).await?;
    post(&mut w, &forged).await?.refused(WrongOracle);

    // A key that Pyth has removed stays in the account's bytes, past the count.
    let mut removed = lazer::storage(&[(pyth, START + 10), (mallory.pubkey(), i64::MAX)]);
    removed.data[80] = 1;
    w.chain.set_account(LAZER_STORAGE, removed).await?;
    let real = lazer::message(now(), &quotes([101, 102, 103]))?;
    post(&mut w, &forged).await?.refused(UntrustedPriceSigner);
    post(&mut w, &real).await?.refused(UntrustedPriceSigner);
    w.chain.set_account(LAZER_STORAGE, lazer::storage(&[(mallory.pubkey(), 0), (pyth, START + 11)])).await?;
    post(&mut w, &real).await?.passed();
    Ok(())
}

#[tokio::test]
async fn the_prices_are_those_that_the_instruction_before_verified() -> Result<()> {
    let (mut w, _) = on_lazer(false).await?;
    let message = lazer::message(now(), &quotes([101, 102, 103]))?;
    let [verify, take] = <[_; 2]>::try_from(w.snapshot.post_signed_prices(&message, &ALL)?.instructions).expect("two");
    let other = Instruction::new_with_bytes(FORWARDER, &[], Vec::new());
    for order in [vec![&take], vec![&take, &verify], vec![&verify, &other, &take]] {
        w.try_send(Vec::from_iter(order.into_iter().cloned())).await?.refused(SignatureMissing);
    }
    let mut altered = message.clone();
    altered.payload[22] ^= 1;
    assert!(post(&mut w, &altered).await?.error.is_some() && SignedPrices::parse(&altered.to_bytes()).is_err());

    let unknown_tag = [&message.payload[..19], &[13], &message.payload[20..]].concat();
    for payload in [message.payload[..60].to_vec(), message.payload[1..].to_vec(), unknown_tag] {
        let signature = lazer::signer().sign_message(&payload).into();
        post(&mut w, &SignedPrices { signature, payload, ..message.clone() }).await?.refused(MalformedSignedPrices);
    }
    assert_eq!(prices(&w)?, ["100", "100", "100"]);
    w.send(vec![other, verify, take]).await?;
    assert_eq!(prices(&w)?, ["101", "102", "103"]);
    Ok(())
}

#[tokio::test]
async fn a_market_takes_only_its_own_feed_with_its_own_totals() -> Result<()> {
    let (mut w, _) = on_lazer(false).await?;
    let (eth, btc) = (w.snapshot.market(ETH)?.clone(), w.snapshot.market(SECOND)?.clone());
    let message = lazer::message(now(), &quotes([101, 102, 103])[..1])?;
    post(&mut w, &message).await?.refused(WrongOracle);
    let plan = w.snapshot.post_signed_prices(&message, &ALL[..1])?;
    w.try_send(plan.clone().swapped(eth.totals_address, btc.totals_address)).await?.refused(WrongMarket);
    w.try_send(plan.clone().without(eth.totals_address)).await?.refused(MissingAccount);

    // A Pyth feed whose id begins like this one is another oracle.
    let lookalike = Oracle { kind: Oracle::PYTH, ..eth.account.oracle };
    w.change(retuned(&w, ETH, |setup| setup.oracle = lookalike)?).await?;
    w.try_send(plan).await?.refused(WrongOracle);
    Ok(())
}

#[tokio::test]
#[ignore = "needs BALLAST_LAZER_MESSAGE, the path of a message that Pyth signed"]
async fn real_pyth_message_prices_two_markets_and_an_asset() -> Result<()> {
    let message = SignedPrices::parse(&std::fs::read(std::env::var("BALLAST_LAZER_MESSAGE")?)?)?;
    let read = message.feeds.iter().map(|feed| (feed.id, feed.price, feed.exponent, feed.updated_at));
    let expected = [(1, 10_321_083_258_416), (2, 324_092_407_329), (6, 24_972_914_999)];
    assert!(read.eq(expected.map(|(id, price)| (id, price, -8, 1_737_666_308_200_000))));

    // It has neither a confidence nor its feeds' own times.
    for allow_partial in [false, true] {
        let (mut w, _) = on_lazer(allow_partial).await?;
        post(&mut w, &message).await?.refused(UntrustedPriceSigner);
        w.chain.set_account(LAZER_STORAGE, lazer::storage(&[(message.signer, i64::MAX)])).await?;
        if !allow_partial {
            post(&mut w, &message).await?.refused(PartialSignedPrice);
            continue;
        }
        forget_prices(&mut w).await?;
        post(&mut w, &message).await?.passed();
        assert_eq!(prices(&w)?, ["3240.924", "103210.832", "249.729149"]);
    }
    Ok(())
}

/// The real message is older than the test's clock, and so than the prices that listing posted.
async fn forget_prices(w: &mut Stage) -> Result<()> {
    for mut market in w.snapshot.markets.clone().into_values() {
        market.account.state.index = Default::default();
        tamper(w, market.address, |it| it.data[8..].copy_from_slice(bytemuck::bytes_of(&market.account))).await?;
    }
    let mut asset = w.snapshot.asset(0)?.clone();
    asset.account.state.feed = Default::default();
    tamper(w, asset.address, |it| it.data[8..].copy_from_slice(bytemuck::bytes_of(&asset.account))).await
}
