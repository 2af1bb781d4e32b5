//! The keepers' roles and SOL, the relayer's SOL, and the exchange's switches.

use super::{Doctor, Findings, Status};
use crate::{commands::markets::pause_names, session::Session};
use anyhow::Result;
use ballast_client::{program::state::roles, Decimal, Pubkey};
use std::collections::BTreeSet;

const SOL_DECIMALS: u32 = 9;

/// The session's snapshot must hold the roles.
pub async fn check(session: &Session, options: &Doctor, found: &mut Findings) -> Result<()> {
    let (snapshot, mut keepers) = (&session.snapshot, BTreeSet::from_iter(options.keepers.iter().copied()));
    let are_named = !keepers.is_empty();
    if !are_named {
        keepers.extend(snapshot.roles.keys().filter(|wallet| snapshot.has_role(wallet, roles::KEEPER)));
    }
    if keepers.is_empty() {
        let harm = "no wallet has the keeper role, so nobody can resolve a batch or raise an outflow floor";
        found.add("keeper", Status::Problem, harm);
    }
    let takeover_is_open = snapshot.markets.values().all(|market| market.state().params.takeover_open_to_all != 0);
    for wallet in &keepers {
        let (status, held) = match [roles::KEEPER, roles::LIQUIDATOR].map(|role| snapshot.has_role(wallet, role)) {
            [true, true] => (Status::Ok, "has both roles"),
            [true, false] if takeover_is_open => (Status::Ok, "has the keeper role, and takeovers need none"),
            [true, false] if !are_named => (Status::Note, "lacks the liquidator role, so it can take nothing over"),
            [true, false] => (Status::Problem, "lacks the liquidator role, so it can take nothing over"),
            [false, _] => (Status::Problem, "lacks the keeper role"),
        };
        found.add("keeper", status, format_args!("{wallet} {held}"));
        check_sol(session, "keeper", wallet, options.min_sol, found).await?;
    }
    if session.settings.named_relayer().is_some() {
        let asked = check_relayer(session, options, found).await;
        found.unless_done("relayer", asked);
    }
    match (snapshot.exchange.launched, pause_names(snapshot.exchange.paused).join(", ")) {
        (0, _) => found.add("exchange", Status::Note, "it has not launched"),
        (_, paused) if !paused.is_empty() => found.add("exchange", Status::Note, format_args!("paused: {paused}")),
        _ => found.add("exchange", Status::Ok, "it has launched, and nothing is paused"),
    }
    Ok(())
}

async fn check_relayer(session: &Session, options: &Doctor, found: &mut Findings) -> Result<()> {
    let (relayer, served) = session.relayer().await?;
    match relayer.status().await.is_ok_and(|status| status.ready) {
        true => found.add("relayer", Status::Ok, "it is ready"),
        false => found.add("relayer", Status::Problem, "it is not ready: its node is down or has stalled"),
    }
    check_sol(session, "relayer", &served.relayer.0, options.min_sol, found).await
}

async fn check_sol(
    session: &Session,
    check: &'static str,
    wallet: &Pubkey,
    least: Decimal,
    found: &mut Findings,
) -> Result<()> {
    let held = Decimal::new(session.rpc.client.get_balance(wallet).await?.into(), SOL_DECIMALS);
    match held < least {
        true => found.add(check, Status::Problem, format_args!("{wallet} has {held} SOL, which is under {least}")),
        false => found.add(check, Status::Ok, format_args!("{wallet} has {held} SOL")),
    }
    Ok(())
}
