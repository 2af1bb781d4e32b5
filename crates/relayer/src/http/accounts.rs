//! Routes about margin accounts.

use super::{
    extract::{Path, Query},
    page_size, Reply, State,
};
use crate::{
    api::{Account, Address, DomainAtRisk, OwnerQuery, Top},
    chain::accounts::{refresh, refresh_traders},
    views,
};
use axum::Json;
use parking_lot::Mutex;
use std::time::{Duration, Instant};

/// Ranking reads every account while orders wait, so it gets at most this part of the time.
const RANKING_SHARE: u32 = 50;
const RANKED: usize = 1_000;
/// A wallet's first accounts are read afresh, so that one just opened is listed. Others come with the subscription.
const SUB_ACCOUNTS_READ: u16 = 16;

/// The last ranking, and until when it is served.
pub type Ranking = Mutex<Option<(Instant, Vec<DomainAtRisk>)>>;

/// An account's health and positions, and what its next order signs.
#[utoipa::path(
    get, path = "/v1/accounts/{account}", operation_id = "account",
    params(("account" = Address, Path)),
    responses((status = OK, body = Account))
)]
pub async fn one(server: State, Path(account): Path<Address>) -> Reply<Account> {
    // Whoever has just seen a deposit confirmed expects to find it here.
    server.ask_node(refresh_traders(&server, &[account.0])).await;
    server.read(|matcher| views::account(matcher, &account.0)).map(Json)
}

/// A wallet's margin accounts, lowest sub-account first.
#[utoipa::path(
    get, path = "/v1/accounts", operation_id = "accounts",
    params(OwnerQuery),
    responses((status = OK, body = Vec<Account>))
)]
pub async fn of_owner(server: State, Query(query): Query<OwnerQuery>) -> Reply<Vec<Account>> {
    let (limit, owner) = (page_size(query.limit)?, query.owner.0);
    let likely: Vec<_> =
        (0..SUB_ACCOUNTS_READ).map(|number| server.config.addresses.margin_account(&owner, number)).collect();
    server.ask_node(refresh(&server, &likely)).await;
    server.read(|matcher| {
        let owned = matcher.snapshot.accounts.iter().filter(|(_, it)| it.owner == owner);
        let mut owned: Vec<_> = owned.map(|(address, it)| (it.sub_account, address)).collect();
        owned.retain(|(number, _)| Some(*number) > query.after);
        owned.sort();
        owned
            .iter()
            .take(limit)
            .map(|(_, address)| views::account(matcher, address))
            .collect::<Result<_, _>>()
            .map(Json)
    })
}

/// The domains nearest liquidation.
#[utoipa::path(
    get, path = "/v1/risk", operation_id = "risk",
    params(Top),
    responses((status = OK, body = Vec<DomainAtRisk>))
)]
pub async fn at_risk(server: State, Query(top): Query<Top>) -> Reply<Vec<DomainAtRisk>> {
    let (limit, mut ranking, started) = (page_size(top.limit)?, server.at_risk.lock(), Instant::now());
    ranking.take_if(|(until, _)| *until <= started);
    let (_, domains) = ranking.get_or_insert_with(|| {
        let domains = server.read(|matcher| views::at_risk(matcher, RANKED));
        (started + (started.elapsed() * RANKING_SHARE).min(Duration::from_secs(5)), domains)
    });
    Ok(Json(domains.iter().take(limit).cloned().collect()))
}
