//! Announced changes, with what each would alter.

use crate::api::{ChangedField, PendingChange};
use ballast_client::{config::Told, program::state::APPLY_WINDOW, Snapshot};

pub fn changes(snapshot: &Snapshot) -> Vec<PendingChange> {
    let changes = snapshot.proposals.values().filter_map(|proposal| {
        let Told { kind, market, fields } = snapshot.tell(&proposal.change).ok()?;
        let fields = fields.into_iter().map(|it| ChangedField { name: it.name.into(), from: it.from, to: it.to });
        let mut summary = snapshot.describe_change(&proposal.change);
        summary.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        Some(PendingChange {
            id: proposal.id,
            address: snapshot.addresses.proposal(proposal.id).into(),
            kind: kind.into(),
            market,
            ready_at: proposal.ready_at.max(snapshot.exchange.first_change_at),
            lapses_at: proposal.ready_at.saturating_add(APPLY_WINDOW.into()),
            summary,
            fields: fields.collect(),
        })
    });
    changes.collect()
}
