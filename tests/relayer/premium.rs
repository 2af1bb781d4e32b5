//! Posting the book's premium.

use crate::{faults::behind_proxy, harness::*, proxy::Mode};
use anyhow::{Context, Result};
use ballast_client::{
    engine::{limits::DAY, order::flags, Price, Side::*},
    program::state::pauses,
    Signer,
};
use ballast_relayer::{
    api::{MarketPremium, PremiumSource},
    Config, PremiumPosting, Relayer,
};
use ballast_sandbox::{world::keypair, Chain, Listing};
use std::time::Duration;

const SENT: &str = "premium_posts_total{outcome=\"sent\"}";

fn from_the_book(listing: &mut Listing) {
    listing.setup.params.premium_authority = keypair("relayer").pubkey().to_bytes();
    listing.safeguards.gap_hold = 300;
}

/// 10 at 102 fill the impact notional.
fn quickly(config: &mut Config) {
    config.premium = PremiumPosting { impact_notional: 1_020.into(), interval: Duration::from_secs(1) };
}

async fn premium(exchange: &Exchange) -> Result<MarketPremium> {
    exchange.api.market(SOL).await?.premium.context("a perpetual has a premium")
}

/// Waits until this sample stands on chain, and the book gives it too.
async fn comes_to(exchange: &Exchange, sample: &str) -> Result<MarketPremium> {
    let both = async || {
        let read = exchange.fine_metric(&format!("premium{{market=\"{SOL}\"}}")).await?;
        Ok((premium(exchange).await?, read.parse::<f64>()?))
    };
    let wanted = (Some(decimal(sample)), sample.parse::<f64>()?);
    until(both, |(shown, read)| (shown.sample, *read) == wanted).await.map(|(shown, _)| shown)
}

#[tokio::test]
async fn the_sample_is_the_impact_price_and_is_renewed_before_it_lapses() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(from_the_book, quickly).await?;
    let other = exchange.api.market("BTC-PERP").await?.premium.context("no premium")?;
    assert_eq!((other.source, other.sample), (PremiumSource::Fills, None));

    // A book around the index has no premium, nor has a side that is too thin, and neither costs a fee.
    exchange.limit(alice, Buy, 50, 99).await?;
    let ask = exchange.limit(bob, Sell, 50, 110).await?;
    exchange.fine_limit(alice, Buy, "0.001", "109").await?;
    exchange.set_price(101).await?;
    exchange.set_price(100).await?;
    let shown = premium(&exchange).await?;
    assert_eq!((shown.source, shown.sample, shown.lapses_at), (PremiumSource::Book, Some(0.into()), None));
    assert_eq!(exchange.metric(SENT).await?, 0);

    exchange.api.cancel_all(alice.account, None, &keypair("alice")).await?;
    exchange.limit(alice, Buy, 5, 103).await?;
    exchange.limit(alice, Buy, 50, 101).await?;
    let first = comes_to(&exchange, "0.02").await?;
    exchange.world.chain.advance(31).await?;
    let renewed = until(async || premium(&exchange).await, |it| it.lapses_at > first.lapses_at).await?;
    assert_eq!(renewed.sample, first.sample);

    exchange.api.cancel_all(alice.account, None, &keypair("alice")).await?;
    exchange.api.cancel(bob.account, &[ask.hash], &keypair("bob")).await?;
    exchange.limit(bob, Sell, 50, 99).await?;
    comes_to(&exchange, "-0.01").await.map(drop)
}

#[tokio::test]
async fn only_orders_that_could_fill_count() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::guarded(from_the_book, quickly).await?;
    let world = &mut exchange.world;
    let (wall, leaning, short) =
        (world.trader("wall", 10_000).await?, world.trader("leaning", 60).await?, world.trader("short", 1_000).await?);
    exchange.trade(bob, short, 1).await?;

    exchange.limit(wall, Buy, 100, 110).await?;
    exchange.withdraw(wall, 9_990).await?;
    let mut untriggered = exchange.ticket(alice, Buy, 100, 109).await?.with(flags::TRIGGER_ABOVE);
    untriggered.order.trigger = Price(150_000);
    exchange.place(untriggered).await?;
    let mut brief = exchange.ticket(alice, Buy, 100, 108).await?;
    brief.order.expiry = exchange.world.chain.now().await? as u32 + 600;
    exchange.place(brief).await?;
    exchange.world.chain.advance(601).await?;
    let revoked = exchange.limit(alice, Buy, 100, 107).await?;
    exchange.world.send(exchange.world.snapshot.cancel_order(alice.wallet, alice.account, revoked.nonce.0)).await?;

    // Of these 1 at 106 and 3 at 104 can fill, and then 6 at 100.334 make up the notional.
    for _ in 0..3 {
        let beyond_the_position = exchange.ticket(short, Buy, 100, 106).await?.with(flags::REDUCE_ONLY);
        exchange.place(beyond_the_position).await?;
        exchange.limit(leaning, Buy, 3, 104).await?;
    }
    exchange.fine_limit(alice, Buy, "100", "100.334").await?;
    comes_to(&exchange, "0.02").await.map(drop)
}

#[tokio::test]
async fn orders_that_are_held_or_out_of_the_band_do_not_count() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::guarded(from_the_book, quickly).await?;
    let carol = exchange.long("carol", 10_000, bob).await?;
    exchange.trade(carol, bob, 10).await?;
    exchange.set_price(90).await?;
    exchange.limit(bob, Sell, 50, 81).await?;
    let reducing = exchange.fine_limit(carol, Sell, "20", "89.1").await?;
    comes_to(&exchange, "-0.01").await?;
    exchange.world.chain.advance(300).await?;
    comes_to(&exchange, "-0.1").await?;

    // The rest of the notional lies beyond the band, so the side is too thin. Counted, the average would be about 84.
    exchange.api.cancel_all(bob.account, None, &keypair("bob")).await?;
    exchange.api.cancel(carol.account, &[reducing.hash], &keypair("carol")).await?;
    exchange.limit(bob, Sell, 11, 81).await?;
    exchange.limit(bob, Sell, 50, 109).await?;
    comes_to(&exchange, "0").await.map(drop)
}

#[tokio::test]
async fn it_outlasts_a_faulty_node_and_gives_no_premium_while_nothing_can_trade() -> Result<()> {
    let (mut exchange, proxy) = behind_proxy(Exchange::listed(from_the_book).await?).await?;
    let alice = exchange.world.trader("alice", 10_000).await?;
    quickly(&mut exchange.config);
    exchange.start().await?;

    proxy.set(Mode::Hoarding);
    exchange.limit(alice, Buy, 50, 102).await?;
    until(async || exchange.metric("premium_posts_total{outcome=\"failed\"}").await, |failed| *failed >= 2).await?;
    proxy.set(Mode::Erratic);
    comes_to(&exchange, "0.02").await?;
    proxy.set(Mode::Faithful);

    let admin = exchange.world.admin;
    exchange.world.send(exchange.world.snapshot.set_pause(admin, pauses::TRADING)).await?;
    comes_to(&exchange, "0").await?;
    exchange.world.send(exchange.world.snapshot.set_pause(admin, pauses::NONE)).await?;
    comes_to(&exchange, "0.02").await?;
    exchange.world.chain.advance(DAY + 1).await?;
    comes_to(&exchange, "0").await?;
    exchange.set_price(100).await?;
    comes_to(&exchange, "0.02").await.map(drop)
}

#[tokio::test]
async fn settings_that_could_let_a_sample_lapse_or_mean_nothing_are_refused() -> Result<()> {
    let exchange = Exchange::new().await?;
    let bad = [("0", 10, "above zero"), ("0.0000001", 10, "not an amount"), ("1", 0, "1 to 30"), ("1", 31, "1 to 30")];
    for (notional, seconds, cause) in bad {
        let premium = PremiumPosting { impact_notional: decimal(notional), interval: Duration::from_secs(seconds) };
        let refused =
            Relayer::start(Config { premium, ..exchange.config.clone() }).await.err().context("it started")?;
        assert!(refused.to_string().contains(cause), "{refused}");
    }
    Ok(())
}
