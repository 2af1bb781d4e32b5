//! Each price's age, and whether Pyth still trusts a signer.

use super::{Findings, Status};
use crate::{output, session::Session};
use anyhow::Result;
use ballast_client::{
    engine::limits::DAY,
    program::lazer::{trusted_signers, LAZER_PROGRAM, LAZER_STORAGE},
    Priced,
};

pub async fn check(session: &Session, found: &mut Findings) -> Result<()> {
    // The clock first, or a price would seem older than it was when it was read.
    let now = session.rpc.now().await?;
    let snapshot = session.rpc.snapshot().await?;
    for (priced, _) in snapshot.oracles() {
        let (name, feed, most) = (snapshot.name_of(priced)?, snapshot.feed(priced)?, snapshot.max_price_age(priced)?);
        let age = now.saturating_sub(feed.published_at).max(0);
        match (feed.price.0, feed.is_fresh(now)) {
            (0, _) => {
                found.add("price", Status::Problem, format_args!("{name} has never had one; is a keeper running?"))
            }
            (_, false) => {
                found.add("price", Status::Problem, format_args!("{name} is stale: {age} seconds old, of {most}"))
            }
            (_, true) => found.add("price", Status::Ok, format_args!("{name} is {age} seconds old, of {most}")),
        }
        let Priced::Market(id) = priced else { continue };
        let market = snapshot.market(id)?;
        if market.account.on_second_oracle != 0 {
            found.add(
                "price",
                Status::Problem,
                format_args!("the first oracle of {name} is silent, and the second stands in"),
            );
        } else if market.state().oracles_disagree() {
            found.add(
                "price",
                Status::Problem,
                format_args!("the oracles of {name} disagree, so it takes no new risk"),
            );
        }
    }
    if snapshot.oracles().all(|(_, oracle)| oracle.lazer_feed().is_none()) {
        return Ok(());
    }
    let storage = session.rpc.accounts(&[LAZER_STORAGE]).await?.pop().flatten().filter(|it| it.owner == LAZER_PROGRAM);
    match storage.and_then(|storage| trusted_signers(&storage.data).map(|(_, expiry)| expiry).max()) {
        Some(expiry) if expiry > now.saturating_add((7 * DAY).into()) => {
            found.add("price", Status::Ok, "Pyth Lazer trusts a signer")
        }
        Some(expiry) if expiry > now => {
            found.add(
                "price",
                Status::Note,
                format_args!("Pyth Lazer's last signer expires at {}", output::time(expiry)),
            );
        }
        _ => found.add(
            "price",
            Status::Problem,
            format_args!("Pyth Lazer's account {LAZER_STORAGE} trusts no signer here"),
        ),
    }
    Ok(())
}
