//! A liquidator in one pass, with the SDK alone: it takes over every position that is below maintenance.
//!
//!     cargo run --example liquidator -- http://127.0.0.1:8899 liquidator.json
//!
//! The wallet needs a funded margin account, and the liquidator role unless the market opens takeovers to all.

use anyhow::{anyhow, Context, Result};
use ballast_client::{
    engine::{forced::TakeoverTerms, Atoms, Leverage, Status},
    Addresses, DomainKey, Keypair, Rpc, Signer, TransactionOptions,
};

#[tokio::main]
async fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (url, file) = arguments.next().zip(arguments.next()).context("usage: liquidator RPC_URL KEYPAIR_FILE")?;
    let wallet = solana_keypair::read_keypair_file(&file).map_err(|error| anyhow!("cannot read {file}: {error}"))?;
    liquidate(&Rpc::new(&url, Addresses::default()), &wallet).await.map(drop)
}

/// Returns how many positions it took.
pub async fn liquidate(rpc: &Rpc, wallet: &Keypair) -> Result<usize> {
    let mut snapshot = rpc.full_snapshot().await?;
    let own = DomainKey::cross(rpc.addresses.margin_account(&wallet.pubkey(), 0));
    let mut positions: Vec<_> = snapshot.markets.keys().flat_map(|market| snapshot.holdings(*market)).collect();
    // A cross account gives up its most profitable position first.
    positions.sort_by_key(|(_, holding)| {
        std::cmp::Reverse(snapshot.market(holding.market).ok().and_then(|market| holding.pnl(market.state().mark).ok()))
    });

    let mut taken = 0;
    for (target, holding) in positions {
        // A bankrupt domain pays no premium, and leaves its debt to whoever takes it.
        if snapshot.health(target, holding.market)?.status() != Status::BelowMaintenance {
            continue;
        }
        let market = snapshot.market(holding.market)?;
        let terms = TakeoverTerms {
            size: None,
            limit: market.state().mark,
            max_bad_debt: Atoms::ZERO,
            leverage: Leverage::HIGHEST,
        };
        let plan = snapshot.liquidate_position(wallet.pubkey(), own, market.id(), target, terms)?;
        match rpc.send(&plan, &[wallet], &TransactionOptions::default()).await {
            Ok(_) => {
                println!("Took {} {} from {}", market.units.show_size(holding.size), market.name, target.account);
                taken += 1;
            }
            Err(error) => println!("Left {}: {error}", target.account),
        }
        rpc.load_traders(&mut snapshot, &[own.account, target.account]).await?;
    }
    Ok(taken)
}
