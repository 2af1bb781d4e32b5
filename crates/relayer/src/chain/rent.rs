//! Getting back the rent of isolated positions that the relayer created and that are now empty.

use super::accounts;
use crate::shared::Shared;
use ballast_client::{Plan, Result, TransactionOptions};
use std::sync::atomic::Ordering;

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
    let compute_unit_price = shared.link.priority_fee.load(Ordering::Relaxed);
    let options = TransactionOptions {
        compute_unit_limit: Some(20_000 * closed.len() as u32),
        compute_unit_price,
        ..Default::default()
    };
    let sent = shared.link.rpc.send(&plan, &[&*shared.config.keypair], &options).await;
    accounts::refresh(shared, &closed).await.and(sent.map(drop))
}
