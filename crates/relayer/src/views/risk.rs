//! Insurance pools, and the domains nearest liquidation.

use super::account::{health, position};
use crate::{
    api::{self, Address, Count},
    matcher::Matcher,
};
use ballast_client::{Decimal, DomainKey, Pubkey, Result};
use ballast_engine::{Atoms, Health, Holding};

const RATIO_DECIMALS: u32 = 4;

pub fn pools(matcher: &Matcher, owner: Option<Pubkey>) -> Result<Vec<api::InsurancePool>> {
    let snapshot = &matcher.snapshot;
    let pools = matcher.markets().map(|market| {
        let (pool, params) = (&snapshot.pool(market.id())?.state, &market.state().params);
        let address = owner.map(|owner| snapshot.addresses.stake(&market.address, &owner));
        let stake = address.and_then(|address| Some((address, snapshot.stakes.get(&address)?.state.current(pool))));
        let stake = stake.map(|(address, stake)| -> Result<_> {
            Ok(api::Stake {
                address: Address(address),
                shares: Count(stake.shares),
                value: snapshot.show_quote(pool.value_of(stake.shares)?),
                unstaking_shares: Count(stake.leaving),
                unstake_at: (stake.leaves_at != 0).then_some(stake.leaves_at),
            })
        });
        Ok(api::InsurancePool {
            market: market.name.clone(),
            address: market.pool_address.into(),
            balance: snapshot.show_quote(pool.balance),
            available: snapshot.show_quote(pool.available(params, matcher.now)?),
            draw_limit: snapshot.show_quote(params.insurance_draw_limit),
            shares: Count(pool.shares),
            stakers: pool.stakers,
            unstake_cooldown: params.unstake_cooldown,
            stake: stake.transpose()?,
        })
    });
    pools.collect()
}

/// Lowest value over maintenance first.
pub fn at_risk(matcher: &Matcher, limit: usize) -> Vec<api::DomainAtRisk> {
    let (snapshot, prices) = (&matcher.snapshot, matcher.snapshot.prices());
    let prices = prices.of_any_age();
    let notional = |holding: &&Holding| prices.market(holding.market).and_then(|it| holding.size.at(it.mark)).ok();
    let cross = snapshot.accounts.iter().filter_map(|(address, account)| {
        let largest = account.state.positions().iter().max_by_key(notional)?;
        Some((DomainKey::cross(*address), largest, Health::cross(&account.state, &prices).ok()?))
    });
    let open = snapshot.positions.values().map(|(_, it)| it).filter(|it| it.state.holding.is_open());
    // The snapshot may also hold the positions of the program's other exchanges.
    let isolated = open.filter(|it| snapshot.accounts.contains_key(&it.margin_account)).filter_map(|it| {
        Some((DomainKey::isolated(it.margin_account), &it.state.holding, Health::isolated(&it.state, &prices).ok()?))
    });
    let mut domains: Vec<_> =
        cross.chain(isolated).map(|(key, held, health)| (ratio(&health), key, held, health)).collect();
    if domains.len() > limit {
        domains.select_nth_unstable_by_key(limit, |(ratio, key, ..)| (*ratio, *key));
        domains.truncate(limit);
    }
    domains.sort_unstable_by_key(|(ratio, key, ..)| (*ratio, *key));

    let shown = domains.into_iter().map(|(ratio, domain, holding, of_domain)| -> Result<_> {
        let (position, health) = (position(snapshot, domain, holding, &of_domain)?, health(snapshot, &of_domain)?);
        Ok(api::DomainAtRisk {
            account: domain.account.into(),
            owner: snapshot.account(&domain.account)?.owner.into(),
            margin: position.margin,
            market: position.market,
            side: position.side,
            size: position.size,
            mark: position.mark,
            liquidation_price: position.liquidation_price,
            status: health.status,
            value: health.value,
            maintenance: health.maintenance,
            margin_ratio: Decimal::new(ratio, RATIO_DECIMALS),
        })
    });
    shown.flatten().collect()
}

fn ratio(health: &Health) -> i128 {
    let wide = |amount: Atoms| i128::from(amount.get());
    (wide(health.value) * 10i128.pow(RATIO_DECIMALS)).div_euclid(wide(health.maintenance).max(1))
}
