//! A market on Pyth Lazer whose prices last two seconds, with a relayer and a keeper that follow the stream.

use crate::harness::{code, liquidation, until, Exchange, SOL};
use anyhow::Result;
use ballast_client::{
    engine::{market::SecondParams, Rate, Side},
    program::{
        oracle::Oracle,
        state::{pauses, roles, Change, SecondSetup},
    },
    Decimal, Event, Priced, SignedPrices,
};
use ballast_keeper::Keeper;
use ballast_lazer::Access;
use ballast_sandbox::{
    lazer::{Clock, Endpoint, Quote, StandIn, TOKEN},
    world::feed,
    Listing, Trader,
};

struct Streamed {
    exchange: Exchange,
    pyth: StandIn,
    access: Access,
    _endpoint: Endpoint,
}

impl Streamed {
    async fn open(adjust: impl Fn(&mut Listing)) -> Result<(Self, Trader, Trader)> {
        let on_lazer = |listing: &mut Listing| {
            (listing.setup.oracle, listing.setup.params.max_price_age) = (Oracle::lazer(6, false), 2);
            adjust(listing);
        };
        let mut exchange = Exchange::listed(on_lazer).await?;
        let pyth = StandIn::start(Clock::Chain(exchange.world.chain.rpc.clone()));
        pyth.publish(&[Quote::new(6, 100)]).await?;
        let endpoint = pyth.serve(0).await?;
        let access = Access::new(vec![endpoint.url.clone()], TOKEN.into());
        exchange.config.lazer = Some(access.clone());
        exchange.start().await?;
        let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
        Ok((Self { exchange, pyth, access, _endpoint: endpoint }, alice, bob))
    }

    async fn stream(&self, price: i64) -> Result<()> {
        self.pyth.publish(&[Quote::new(6, price)]).await?;
        until(async || Ok(self.exchange.api.market(SOL).await?.index), |index| *index == price.into()).await.map(drop)
    }

    async fn keeper(&mut self, configure: impl FnOnce(&mut ballast_keeper::Config)) -> Result<Keeper> {
        let world = &mut self.exchange.world;
        let wallet = world.trader("keeper", 10_000).await?.wallet;
        let mut config = ballast_keeper::Config::new(&world.chain.rpc_url, &world.chain.ws_url, world.key(&wallet)?);
        (config.lazer, config.capital_limit) = (Some(self.access.clone()), 10_000.into());
        configure(&mut config);
        Keeper::start(config).await
    }

    /// The index on chain, and whether it is fresh.
    async fn on_chain(&self) -> Result<(Decimal, bool)> {
        let rpc = &self.exchange.world.chain.rpc;
        let (now, snapshot) = (rpc.now().await?, rpc.snapshot().await?);
        Ok((snapshot.market_view(0)?.index, snapshot.feed(Priced::Market(0))?.is_fresh(now)))
    }

    async fn until_stale(&self) -> Result<()> {
        until(async || self.on_chain().await, |(_, is_fresh)| !is_fresh).await.map(drop)
    }

    /// The names of the events in the transaction of the market's last trade.
    async fn last_trade(&self) -> Result<Vec<&'static str>> {
        let trades = self.exchange.api.trades(SOL, &Default::default()).await?;
        let receipt = self.exchange.world.chain.rpc.receipt(&trades[0].transaction.0).await?;
        Ok(receipt.iter().flat_map(|receipt| &receipt.events).map(Event::name).collect())
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn with_no_keeper_a_fill_carries_its_own_price() -> Result<()> {
    let (mut streamed, alice, bob) = Streamed::open(|_| ()).await?;
    for price in [101, 99] {
        streamed.until_stale().await?;
        streamed.stream(price).await?;
        streamed.exchange.trade(alice, bob, 1).await?;
        assert_eq!(streamed.last_trade().await?, ["PriceUpdated", "TradeExecuted"]);
        assert_eq!(streamed.on_chain().await?.0, price.into());
    }
    let served = streamed.exchange.api.signed_prices().await?;
    assert_eq!(SignedPrices::parse(&served[0].message.0)?.feeds[0].price, 99 * 100_000_000);
    assert_eq!((&served[0].feeds[..], streamed.exchange.metric("price_endpoints").await?), (&[6][..], 1));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_quote_carries_the_price_that_liquidates_if_it_is_asked_to() -> Result<()> {
    let (mut streamed, alice, bob) = Streamed::open(|_| ()).await?;
    let carol = streamed.exchange.long("carol", 102, bob).await?;
    streamed.stream(94).await?;
    streamed.exchange.limit(bob, Side::Buy, 10, 94).await?;
    streamed.until_stale().await?;

    let (api, request) = (streamed.exchange.api.clone(), liquidation(alice, carol, None));
    assert_eq!(code(api.quote(&request).await)?, "StalePrice");
    let key = streamed.exchange.world.key(&alice.wallet)?;
    // On a busy machine the price may lapse on the way, as it may on a cluster.
    let liquidate = async || Ok(async { api.submit_quote(&api.quote_with_prices(&request).await?, &*key).await }.await);
    until(liquidate, Result::is_ok).await??;
    assert_eq!((streamed.exchange.position(carol).await?, streamed.on_chain().await?.0), (0.into(), 94.into()));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_keeper_keeps_the_price_fresh_and_liquidates_on_it() -> Result<()> {
    let (mut streamed, _, bob) = Streamed::open(|listing| listing.setup.params.takeover_open_to_all = 1).await?;
    let carol = streamed.exchange.long("carol", 102, bob).await?;
    streamed.until_stale().await?;
    let keeper = streamed.keeper(|_| ()).await?;
    until(async || streamed.on_chain().await, |state| *state == (100.into(), true)).await?;

    streamed.stream(94).await?;
    until(async || streamed.exchange.position(carol).await, |size| *size == Decimal::ZERO).await?;
    assert!(keeper.metrics().contains("ballast_keeper_price_endpoints 1\n"));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_takeover_carries_the_price_of_a_market_that_its_keeper_does_not_post() -> Result<()> {
    let (mut streamed, _, bob) = Streamed::open(|_| ()).await?;
    let carol = streamed.exchange.long("carol", 202, bob).await?;
    let world = &mut streamed.exchange.world;
    let (buy, sell) =
        (world.ticket(carol, 1, Side::Buy, 10, 100).await?, world.ticket(bob, 1, Side::Sell, 10, 100).await?);
    let message = streamed.pyth.publish(&[Quote::new(6, 100)]).await?;
    world.refresh(&[carol.account, bob.account]).await?;
    let fill = world.snapshot.match_orders(bob.wallet, bob.account, &world.sign(buy)?, &[world.sign(sell)?])?;
    world.send(world.snapshot.post_signed_prices(&message, &[Priced::Market(0)])?.then(fill)?).await?;
    world.grant("keeper", roles::ALL).await?;
    // The pause lasts until the keeper has heard the stream.
    world.send(world.snapshot.set_pause(world.admin, pauses::LIQUIDATIONS)).await?;
    // She fails at the chain's prices, and at the stream's. SOL is her larger loss, so BTC must go first.
    world.set_price(0, 89).await?.ok()?;
    streamed.stream(88).await?;

    let keeper = streamed.keeper(|config| config.markets = vec!["BTC-PERP".into()]).await?;
    until(async || Ok(keeper.metrics().contains("price_endpoints 1\n")), |is_listening| *is_listening).await?;
    let world = &mut streamed.exchange.world;
    world.send(world.snapshot.set_pause(world.admin, pauses::NONE)).await?;
    until(async || streamed.on_chain().await, |(index, _)| *index == 88.into()).await?;
    let after = streamed.exchange.world.chain.rpc.full_snapshot().await?;
    assert!(after.account(&carol.account)?.state.positions().len() < 2);
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_keeper_posts_a_second_oracle_and_the_relayer_obeys_its_dispute() -> Result<()> {
    let (mut streamed, alice, bob) = Streamed::open(|_| ()).await?;
    let (oracle, params) = (feed("backup"), SecondParams { band: Rate::percent(2), max_price_age: 600, silence: 10 });
    streamed
        .exchange
        .world
        .change(Change::SetSecondOracle { market: 0, setup: Some(SecondSetup { params, oracle }) })
        .await?;
    streamed.exchange.world.publish(oracle, 90.into()).await?;
    let _keeper = streamed.keeper(|_| ()).await?;
    let status = async |streamed: &Streamed| Ok(format!("{:?}", streamed.exchange.api.market(SOL).await?.status));
    until(async || status(&streamed).await, |status| status == "ReduceOnly").await?;
    streamed.exchange.limit(bob, Side::Sell, 1, 100).await?;
    let buy = streamed.exchange.ticket(alice, Side::Buy, 1, 100).await?;
    assert_eq!(streamed.exchange.refusal(buy).await?, "OraclesDisagree");

    // A price of the same second as the last is not newer, so it is published until it counts.
    let agreed = async || {
        streamed.exchange.world.publish(oracle, 99.into()).await?;
        status(&streamed).await
    };
    until(agreed, |status| status == "Trading").await?;
    streamed.exchange.trade(alice, bob, 1).await?;

    // The stream falls silent.
    drop(streamed._endpoint);
    let world = &mut streamed.exchange.world;
    let index = async || {
        world.publish(oracle, 98.into()).await?;
        Ok(world.chain.rpc.snapshot().await?.market_view(0)?.index)
    };
    until(index, |index| *index == 98.into()).await.map(drop)
}
