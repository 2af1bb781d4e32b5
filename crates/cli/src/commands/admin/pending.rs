//! Changes that have been announced and not yet made.

use crate::{
    output::{self, Report},
    session::Session,
};
use anyhow::{Context, Result};
use ballast_client::program::state::Change;
use ballast_relayer::api::{ChangedField, PendingChange};

/// By address, since not every node lists a program's accounts.
pub async fn load(session: &mut Session) -> Result<()> {
    let addresses = session.rpc.addresses;
    let proposals: Vec<_> = (0..session.snapshot.exchange.proposal_count).map(|id| addresses.proposal(id)).collect();
    session.refresh(&proposals).await?;
    let role_of = |change: &Change| match change {
        Change::SetRole { wallet, .. } => Some(addresses.role(wallet)),
        _ => None,
    };
    let roles: Vec<_> = session.snapshot.proposals.values().filter_map(|proposal| role_of(&proposal.change)).collect();
    session.refresh(&roles).await
}

pub async fn change(session: &mut Session, id: u64) -> Result<Change> {
    session.refresh(&[session.rpc.addresses.proposal(id)]).await?;
    let proposal = session.snapshot.proposals.get(&id);
    Ok(proposal.with_context(|| format!("there is no change {id}; `ballast admin pending` lists them"))?.change.clone())
}

pub async fn list(session: &mut Session) -> Result<Report> {
    load(session).await?;
    let (changes, now) = (ballast_relayer::pending_changes(&session.snapshot), session.rpc.now().await?);
    let told: Vec<_> = changes.iter().map(|change| tell(change, now)).collect();
    let text = if told.is_empty() { "No change is pending.".into() } else { told.join("\n\n") };
    Ok(Report::new(text, serde_json::to_value(changes)?))
}

fn tell(change: &PendingChange, now: i64) -> String {
    let state = if now < change.ready_at {
        format!("waits until {}", output::time(change.ready_at))
    } else if now <= change.lapses_at {
        format!("can be made until {}", output::time(change.lapses_at))
    } else {
        "has lapsed".into()
    };
    let line = |ChangedField { name, from, to }: &ChangedField| field_line(name, from.as_deref(), to);
    format!("Change {} {state}: {}{}", change.id, change.summary, String::from_iter(change.fields.iter().map(line)))
}

pub fn field_line(name: &str, from: Option<&str>, to: &str) -> String {
    match from {
        Some(from) => format!("\n  {name}: {from} -> {to}"),
        None => format!("\n  {name}: {to}"),
    }
}
