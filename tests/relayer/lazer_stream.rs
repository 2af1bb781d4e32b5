//! Following Pyth Lazer's stream, against its stand-in.

use crate::harness::{decimal, until, Exchange};
use anyhow::Result;
use ballast_client::{
    engine::oracle::Feed,
    program::{lazer::LAZER_STORAGE, oracle::Oracle},
    Priced, Pubkey, Snapshot,
};
use ballast_lazer::{Access, Carrier, Latest, Stream, DEFAULT_MOVE};
use ballast_sandbox::{
    lazer::{self, micros_at, Clock, Quote, StandIn, TOKEN},
    Chain, Listing, Vm, World,
};

const SOL: Priced = Priced::Market(0);

async fn on_feed_6() -> Result<(Exchange, StandIn)> {
    let exchange = Exchange::listed(|listing| listing.setup.oracle = Oracle::lazer(6, false)).await?;
    let pyth = StandIn::start(Clock::Wall);
    pyth.publish(&[Quote::new(6, 100)]).await?;
    Ok((exchange, pyth))
}

async fn follow(exchange: &Exchange, urls: &[&String], token: &str) -> Result<Stream> {
    let access = Access::new(urls.iter().map(ToString::to_string).collect(), token.into());
    let stream = Stream::follow(&access, exchange.world.chain.rpc.clone()).await?;
    stream.want(&exchange.world.snapshot);
    Ok(stream)
}

async fn hears(stream: &Stream, whole: i64) -> Result<()> {
    let price = async || Ok(stream.latest().price(&Oracle::lazer(6, false)).map(|(stated, _)| stated.price));
    until(price, |price| *price == Some(whole * 100_000_000)).await.map(drop)
}

async fn delivering(stream: &Stream, count: usize) -> Result<()> {
    until(async || Ok(stream.endpoints_delivering()), |now| *now == count).await.map(drop)
}

#[tokio::test(flavor = "multi_thread")]
async fn the_token_is_not_sent_in_clear_to_another_machine() -> Result<()> {
    let (exchange, _pyth) = on_feed_6().await?;
    // No feed is wanted, so nothing would connect even if the address were accepted.
    let access = Access::new(vec!["ws://lazer.invalid/v1/stream".into()], TOKEN.into());
    let refusal = Stream::follow(&access, exchange.world.chain.rpc.clone()).await.err().map(|error| error.to_string());
    assert!(refusal.is_some_and(|said| said.contains("must start with wss://")));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn prices_keep_coming_while_endpoints_restart_in_turn() -> Result<()> {
    let (exchange, pyth) = on_feed_6().await?;
    let (first, second) = (pyth.serve(0).await?, pyth.serve(0).await?);
    let stream = follow(&exchange, &[&first.url, &second.url], TOKEN).await?;
    delivering(&stream, 2).await?;

    let port = first.port;
    drop(first);
    delivering(&stream, 1).await?;
    pyth.publish(&[Quote::new(6, 101)]).await?;
    hears(&stream, 101).await?;

    let _restarted = pyth.serve(port).await?;
    drop(second);
    pyth.publish(&[Quote::new(6, 102)]).await?;
    hears(&stream, 102).await?;
    delivering(&stream, 1).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_token_or_an_untrusted_signer_gives_no_price() -> Result<()> {
    let (mut exchange, pyth) = on_feed_6().await?;
    let endpoint = pyth.serve(0).await?;
    let (trusting, refused) =
        (follow(&exchange, &[&endpoint.url], TOKEN).await?, follow(&exchange, &[&endpoint.url], "wrong").await?);
    exchange.world.chain.set_account(LAZER_STORAGE, lazer::storage(&[(Pubkey::new_unique(), i64::MAX)])).await?;
    let doubting = follow(&exchange, &[&endpoint.url], TOKEN).await?;
    // Several messages reach the first meanwhile.
    for price in 101..105 {
        pyth.publish(&[Quote::new(6, price)]).await?;
        hears(&trusting, price).await?;
    }
    for stream in [refused, doubting] {
        assert_eq!((stream.latest().messages().count(), stream.endpoints_delivering()), (0, 0));
    }

    for (url, token, cause) in
        [("http://127.0.0.1/secret", TOKEN, "wss://"), (&endpoint.url, "sec\nret", "PYTH_LAZER_TOKEN")]
    {
        let said = format!("{:#}", follow(&exchange, &[&url.into()], token).await.err().expect("a refusal"));
        assert!(said.contains(cause) && !said.contains("secret") && !said.contains("sec\n"), "{said}");
    }
    Ok(())
}

/// Three markets at 100, on the feeds 1, 2 and 2. Returns the time of their prices too.
async fn three_markets(max_price_age: u32) -> Result<(Snapshot, i64)> {
    let mut world = World::new(Vm::default()).await?;
    for (name, feed) in [("A", 1), ("B", 2), ("C", 2)] {
        let mut listing = Listing::perpetual(name, 100)?;
        (listing.setup.oracle, listing.setup.params.max_price_age) = (Oracle::lazer(feed, false), max_price_age);
        world.list(listing).await?;
    }
    Ok((world.snapshot.clone(), world.chain.now().await?))
}

fn latest(time: i64, groups: &[&[(u32, &str)]]) -> Result<Latest> {
    let quotes =
        |group: &[(u32, &str)]| Vec::from_iter(group.iter().map(|(feed, price)| Quote::new(*feed, decimal(price))));
    groups.iter().map(|group| lazer::message(micros_at(time) + 1, &quotes(group))).collect()
}

#[tokio::test]
async fn a_price_is_due_once_the_chains_is_old_or_has_moved() -> Result<()> {
    // The limit on age, the seconds by Pyth's clock and by the chain's, the price, and whether it is due.
    for (max_age, pyth, chain, price, is_due) in [
        (2, 0, 0, "100.049", false),
        (2, 0, 0, "100.05", true),
        (2, 0, 0, "99.95", true),
        (2, 1, 0, "100", true),
        (60, 30, 30, "100", false),
        (60, 31, 31, "100", true),
        (60, 31, 0, "100", true),
        (60, 20, 61, "100", true),
        (60, 20, 81, "110", false),
        (60, -1, 0, "110", false),
    ] {
        let (snapshot, start) = three_markets(max_age).await?;
        let due = latest(start + pyth, &[&[(1, price)]])?.due(&snapshot, DEFAULT_MOVE, start + chain);
        assert_eq!(
            Vec::from_iter(due.iter().map(|due| due.priced)),
            Vec::from_iter(is_due.then_some(SOL)),
            "{max_age} {pyth} {chain} {price}"
        );
    }
    Ok(())
}

#[tokio::test]
async fn a_transaction_carries_only_what_it_reads_in_the_fewest_and_shortest_messages() -> Result<()> {
    let (mut snapshot, start) = three_markets(60).await?;
    let heard = latest(start, &[&[(1, "101")], &[(2, "102")], &[(1, "101"), (2, "102")]])?;
    let sizes = |markets: &[u16]| {
        let cover = heard.cover(&snapshot, &Vec::from_iter(markets.iter().copied().map(Priced::Market)));
        Vec::from_iter(cover.iter().map(|(message, served)| (message.feeds.len(), served.len())))
    };
    assert_eq!([sizes(&[0]), sizes(&[1, 2]), sizes(&[0, 1, 2])], [[(1, 1)], [(1, 2)], [(2, 3)]]);

    let (mut carrier, funding) = (Carrier::default(), snapshot.update_funding(0)?);
    carrier.hear(heard.clone());
    assert!(carrier.advance(&mut snapshot, start));
    assert!(matches!(snapshot.feed(SOL)?, Feed { price, .. } if price.0 == 101_000));
    let post = heard.posts(&snapshot, &[SOL])?.remove(0);
    assert_eq!(carrier.carry(&snapshot, funding.clone())?, post.then(funding.clone())?);
    carrier.seen(&snapshot.market(0)?.address);
    assert_eq!(carrier.carry(&snapshot, funding.clone())?, funding);
    Ok(())
}
