//! Whether each vault holds what is owed from it.

use super::{Findings, Status};
use crate::session::Session;
use anyhow::{bail, Result};
use ballast_client::{engine::Side, Decimal, Pubkey, Rpc, Snapshot};
use std::cmp::Ordering;

/// A node lists the program's accounts as of one slot, but reads the vaults apart. So they are read before and after.
const READINGS: usize = 10;

struct Vault {
    name: String,
    decimals: u8,
    owed: i128,
    held: i128,
}

/// Leaves every account in the session's snapshot.
pub async fn check(session: &mut Session, found: &mut Findings) -> Result<()> {
    let vaults = read(session).await?;
    for Vault { name, decimals, owed, held } in vaults {
        let show = |amount: i128| Decimal::new(amount, decimals.into());
        match held.cmp(&owed) {
            Ordering::Equal => {
                found.add("vault", Status::Ok, format_args!("{name} holds {}, which equals all claims", show(held)))
            }
            Ordering::Less => {
                found.add(
                    "vault",
                    Status::Problem,
                    format_args!("{name} holds {}, but claims come to {}", show(held), show(owed)),
                );
            }
            // Anyone can do this, so it cannot count as a problem.
            Ordering::Greater => {
                let cause = "as it does once tokens are sent straight to it";
                found.add(
                    "vault",
                    Status::Note,
                    format_args!("{name} holds {} more than all claims, {cause}", show(held - owed)),
                );
            }
        }
    }
    let snapshot = &session.snapshot;
    for (id, market) in &snapshot.markets {
        let total = |side| {
            snapshot
                .holdings(*id)
                .filter(|(_, it)| it.side() == side)
                .map(|(_, it)| u128::from(it.size.0))
                .sum::<u128>()
        };
        let open_interest = u128::from(snapshot.market_totals(*id)?.state.open_interest.0);
        if [total(Side::Buy), total(Side::Sell)] != [open_interest; 2] {
            found.add("vault", Status::Problem, format_args!("the longs and the shorts of {} differ", market.name));
        }
    }
    Ok(())
}

/// One reading that adds up is proof. One that does not counts once the vaults have stood still through two alike.
async fn read(session: &mut Session) -> Result<Vec<Vault>> {
    let mut last_gaps = None;
    for _ in 0..READINGS {
        let before = balances(&session.rpc, &session.snapshot).await?;
        session.snapshot = session.rpc.full_snapshot().await?;
        let after = balances(&session.rpc, &session.snapshot).await?;
        let vaults = compare(&session.snapshot, &after)?;
        let gaps = Vec::from_iter(vaults.iter().map(|vault| vault.held - vault.owed));
        if gaps.iter().all(|gap| *gap == 0) || before == after && last_gaps.replace(gaps.clone()) == Some(gaps) {
            return Ok(vaults);
        }
    }
    bail!("the vaults changed during each of {READINGS} readings; try again")
}

/// The quote vault's, then each asset's.
async fn balances(rpc: &Rpc, snapshot: &Snapshot) -> Result<Vec<u64>> {
    let assets = snapshot.assets.values().map(|asset| asset.account.vault.address);
    let mut balances = Vec::new();
    for address in Vec::<Pubkey>::from_iter([snapshot.exchange.quote.address].into_iter().chain(assets)) {
        balances.push(rpc.token_balance(&address).await?);
    }
    Ok(balances)
}

fn compare(snapshot: &Snapshot, balances: &[u64]) -> Result<Vec<Vault>> {
    let quote = ("the quote vault".into(), snapshot.exchange.quote_decimals, snapshot.claims()?.total()?.get().into());
    let assets = snapshot.assets.iter().map(|(id, asset)| {
        let owed = snapshot.accounts.values().map(|account| i128::from(account.state.asset_amount(*id))).sum();
        (format!("the vault of {}", asset.name), asset.account.state.decimals, owed)
    });
    let vault = |((name, decimals, owed), held): (_, &u64)| Vault { name, decimals, owed, held: (*held).into() };
    Ok([quote].into_iter().chain(assets).zip(balances).map(vault).collect())
}
