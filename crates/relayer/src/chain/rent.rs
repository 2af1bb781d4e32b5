//! Getting back the rent of isolated positions that the relayer created and that are now empty.

use super::accounts;
use crate::shared::Shared;
use ballast_client::{Plan, Result};

const CLOSED_AT_ONCE: usize = 12;

pub async fn reclaim(shared: &Shared) -> Result<()> {
    let (plan, closed) = shared.change(|matcher| -> Result<_> {
        matcher.sponsored = matcher.sponsored_positions().count();
        let unused = matcher.sponsored_positions().filter(|(_, position)| {
            let (account, holding) = (&position.margin_account, &position.state.holding);
            let is_wanted = matcher
                .orders_of(account)
                .any(|it| it.market() == holding.market && it.signed.ticket.domain().isolated);
            matcher.serves(holding.market) && !holding.is_open() && !is_wanted
        });
        unused.take(CLOSED_AT_ONCE).try_fold(
            (Plan::default(), Vec::new()),
            |(plan, mut closed), (address, position)| {
                closed.push(*address);
                let (account, market) = (position.margin_account, position.state.holding.market);
                Ok((plan.then(matcher.snapshot.close_empty_position(matcher.key, account, market)?)?, closed))
            },
        )
    })?;
    if closed.is_empty() {
        return Ok(());
    }
    let sent = shared.link.rpc.send_with_priority(&plan, &[&*shared.config.keypair], &shared.link.fee).await;
    accounts::refresh(shared, &closed).await.and(sent.map(drop))
}
