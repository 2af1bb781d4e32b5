//! The bytecode on the local validator, over RPC.

use anyhow::Result;
use ballast_client::{
    engine::{order::flags, Error, Side},
    Event,
};
use ballast_sandbox::{Chain, Listing, Validator, World};

#[tokio::test(flavor = "multi_thread")]
async fn twelve_makers_settle_over_rpc_and_the_vault_adds_up() -> Result<()> {
    let mut world = World::new(Validator::start().await?).await?;
    let mut listing = Listing::perpetual("ETH", 100)?;
    listing.setup.params.max_price_age = 3000;
    let eth = world.list(listing).await?;
    world.launch().await?;
    let (relayer, alice, bob) =
        (world.trader("relayer", 0).await?, world.trader("alice", 1000).await?, world.trader("bob", 1000).await?);

    let mut makers = Vec::new();
    for _ in 0..12 {
        makers.push(world.ticket(bob, eth, Side::Sell, 1, 100).await?);
    }
    let taker = world.ticket(alice, eth, Side::Buy, 12, 100).await?.with(flags::ISOLATED);
    let filled = world.trade(relayer, taker, &makers).await?.ok()?;
    assert_eq!(filled.events.iter().filter(|event| matches!(event, Event::TradeExecuted(_))).count(), 12);
    assert_eq!(world.trade(relayer, taker, &makers).await?.refusal(), Some(Error::OrderFilled));

    let snapshot = world.chain.rpc.full_snapshot().await?;
    assert_eq!(snapshot.account_view(&alice.account)?.isolated["ETH"].margin, 120.into());
    assert_eq!(snapshot.claims()?.total()?.magnitude(), world.vault_balance().await?);

    world.chain.advance(3600).await?;
    assert_eq!(world.try_send(world.snapshot.withdraw(bob.account, 1)?).await?.refusal(), Some(Error::StalePrice));
    Ok(())
}
