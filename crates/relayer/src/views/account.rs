//! A margin account with its health and positions, at the last prices of any age.

use super::safeguards::withdrawable_now;
use crate::{
    api::{self, Address, Count, Direction, HealthStatus, Margin, Refusal},
    matcher::Matcher,
};
use ballast_client::{units::show_leverage, Decimal, DomainKey, Pubkey, Result, Snapshot};
use ballast_engine::{
    views::{FinePrice, PositionView},
    Health, Holding, Side, Status,
};

pub fn account(matcher: &Matcher, address: &Pubkey) -> std::result::Result<api::Account, Refusal> {
    let (snapshot, cross) = (&matcher.snapshot, DomainKey::cross(*address));
    let (account, cross_health) = (snapshot.account(address)?, snapshot.health(cross, 0)?);
    let mut positions = Vec::new();
    for holding in account.state.positions() {
        positions.push(position(snapshot, cross, holding, &cross_health)?);
    }
    for holding in snapshot.isolated_positions(address).map(|position| &position.state.holding) {
        let domain = DomainKey::isolated(*address);
        positions.push(position(snapshot, domain, holding, &snapshot.health(domain, holding.market)?)?);
    }
    let assets = account.state.assets().iter().map(|held| {
        let asset = snapshot.asset(held.asset)?;
        let amount = Decimal::new(held.amount.into(), asset.account.state.decimals.into());
        Ok(api::HeldAsset { name: asset.name.clone(), amount })
    });
    let (next_nonce, free_nonces) = matcher.free_nonces(address)?;
    Ok(api::Account {
        address: Address(*address),
        owner: account.owner.into(),
        sub_account: account.sub_account,
        delegate: Address::unless_zero(account.delegate)
            .map(|key| api::Delegate { key, expiry: account.delegate_expiry }),
        opened_slot: account.opened_slot,
        epoch: account.state.orders.epoch,
        next_nonce: Count(next_nonce),
        free_nonces: free_nonces.into_iter().map(Count).collect(),
        order_slots: snapshot.order_slots(address)?,
        protection: matcher.protection(address),
        health: health(snapshot, &cross_health)?,
        withdrawable_now: snapshot.show_quote(withdrawable_now(matcher, cross_health.withdrawable()?)?),
        assets: assets.collect::<Result<_>>()?,
        positions,
    })
}

/// `of_domain` is the health of the domain that holds it.
pub(super) fn position(
    snapshot: &Snapshot,
    domain: DomainKey,
    holding: &Holding,
    of_domain: &Health,
) -> Result<api::Position> {
    let market = snapshot.market(holding.market)?;
    let (view, mark) = (PositionView::new(holding, market.state(), domain.isolated, of_domain)?, market.state().mark);
    let reachable = |price: FinePrice| (price.0 > 0).then(|| market.units.show_fine_price(price));
    let address = domain.isolated.then(|| snapshot.position_address(&domain.account, holding.market)).transpose()?;
    Ok(api::Position {
        market: market.name.clone(),
        margin: Margin::isolated_if(domain.isolated),
        side: if holding.side() == Side::Buy { Direction::Long } else { Direction::Short },
        size: market.units.show_size(holding.size),
        entry_price: market.units.show_average(holding.cost, holding.size),
        mark: market.units.show_price(mark),
        notional: snapshot.show_quote(holding.size.at(mark)?),
        pnl: snapshot.show_quote(view.pnl),
        leverage: show_leverage(holding.leverage),
        liquidation_price: reachable(view.liquidation_price),
        bankruptcy_price: reachable(view.bankruptcy_price),
        at_desk: holding.at_desk != 0,
        address: address.map(Address),
        health: domain.isolated.then(|| health(snapshot, of_domain)).transpose()?,
    })
}

pub(super) fn health(snapshot: &Snapshot, health: &Health) -> Result<api::Health> {
    Ok(api::Health {
        status: match health.status() {
            Status::Healthy => HealthStatus::Healthy,
            Status::MarginCall => HealthStatus::MarginCall,
            Status::BelowMaintenance => HealthStatus::BelowMaintenance,
            Status::Bankrupt => HealthStatus::Bankrupt,
        },
        balance: snapshot.show_quote(health.balance()),
        pending_funding: snapshot.show_quote(health.pending_funding()),
        assets_value: snapshot.show_quote(health.assets),
        value: snapshot.show_quote(health.value),
        initial: snapshot.show_quote(health.initial),
        maintenance: snapshot.show_quote(health.maintenance),
        required: snapshot.show_quote(health.required),
        withdrawable: snapshot.show_quote(health.withdrawable()?),
    })
}
