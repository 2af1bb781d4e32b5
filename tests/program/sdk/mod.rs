//! The Rust SDK's own logic, and the example in its manual.

mod example;
mod numbers;
mod orders;
mod plans;
mod receipts;

use crate::support::*;
use ballast_sandbox::Validator;

#[tokio::test(flavor = "multi_thread")]
async fn the_manuals_example_signs_an_order_that_fills() -> Result<()> {
    assert!(read_project_file("docs/rust-sdk.md")?.contains(&read_project_file("tests/program/sdk/example.rs")?));

    let mut w = World::new(Validator::start().await?).await?;
    let mut listing = Listing::perpetual("SOL-PERP", 140)?;
    listing.setup.params.max_price_age = DAY;
    let market = w.list(listing).await?;
    w.launch().await?;
    let (alice, bob) = (w.named("alice").await?, w.trader("bob", 1000).await?);
    w.mint_quote(&alice.wallet, usd(1000)).await?;
    let ask = w.ticket(bob, market, Sell, 2, 140).await?;

    let bid = example::deposit_and_bid(&w.chain.rpc, &keypair("alice")).await?;
    w.refresh(&[alice.account]).await?;
    w.send(w.snapshot.match_orders(bob.wallet, bob.account, &bid, &[w.sign(ask)?])?).await?;
    assert_eq!(w.snapshot.account_view(&alice.account)?.cross["SOL-PERP"].size, dec("1.5"));
    Ok(())
}
