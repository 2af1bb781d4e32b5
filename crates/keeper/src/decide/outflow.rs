//! Raising the floors under the vaults, on money that has stayed.
//!
//! A floor that counted a fresh deposit would let its owner, by leaving again, use up everyone's allowance.

use super::{Crank, Policy, Result, Step};
use ballast_client::{
    engine::outflow::OutflowFloor,
    program::state::{roles, Vault},
    Decimal, Pubkey, Snapshot,
};
use solana_account::Account;
use std::collections::{BTreeMap, HashMap, VecDeque};

/// A raise locks the exchange's account against every fill, so it waits until it lifts the floor by this fraction of
/// an hour's allowance.
const RAISES_AN_HOUR: u64 = 12;
/// Where both token programs keep an account's balance.
const AMOUNT_OFFSET: usize = 64;

pub(super) fn token_balance(account: &Account) -> Option<u64> {
    account.data.get(AMOUNT_OFFSET..)?.first_chunk().copied().map(u64::from_le_bytes)
}

/// What each vault has held of late.
#[derive(Clone, Debug)]
pub struct Vaults {
    /// The seconds for which a deposit must stay in order to count.
    deposit_age: i64,
    histories: HashMap<Pubkey, History>,
}

#[derive(Clone, Debug)]
struct History {
    /// The start of the unbroken watch.
    since: i64,
    /// Balances with the time at which each was last seen, rising in both. The first is the lowest of the period.
    lows: VecDeque<(u64, i64)>,
}

impl History {
    fn note(&mut self, balance: u64, now: i64, period: i64) {
        self.lows.retain(|(_, seen)| now - seen <= period);
        if self.lows.is_empty() {
            self.since = now;
        }
        self.lows.retain(|(low, _)| *low < balance);
        self.lows.push_back((balance, now));
    }
}

/// Each vault whose floor this keeper can raise, by its asset.
fn guarded(snapshot: &Snapshot, policy: &Policy) -> Vec<(Option<u16>, Vault, OutflowFloor)> {
    let exchange = &snapshot.exchange;
    if exchange.outflow_limit.share.0 == 0 || !snapshot.has_role(&policy.wallet, roles::KEEPER) {
        return Vec::new();
    }
    let assets = snapshot.assets.iter().map(|(id, it)| (Some(*id), it.account.vault, it.account.outflow_floor));
    assets.chain([(None, exchange.quote, exchange.outflow_floor)]).collect()
}

impl Vaults {
    pub fn new(deposit_age: u32) -> Self {
        Self { deposit_age: deposit_age.into(), histories: HashMap::new() }
    }

    /// The token accounts that [`Vaults::raises`] reads.
    pub fn accounts(snapshot: &Snapshot, policy: &Policy) -> Vec<Pubkey> {
        guarded(snapshot, policy).into_iter().map(|(_, vault, _)| vault.address).collect()
    }

    /// Notes the balances, and returns the raises that are due.
    pub fn raises(
        &mut self,
        snapshot: &Snapshot,
        policy: &Policy,
        accounts: &HashMap<Pubkey, Account>,
        now: i64,
    ) -> BTreeMap<Crank, Result<Step>> {
        let (limit, mut due) = (&snapshot.exchange.outflow_limit, BTreeMap::new());
        for (asset, vault, floor) in guarded(snapshot, policy) {
            let Some(balance) = accounts.get(&vault.address).and_then(token_balance) else { continue };
            let history = self.histories.entry(vault.address).or_insert(History { since: now, lows: VecDeque::new() });
            history.note(balance, now, self.deposit_age);
            let mut counted = history.lows.front().map_or(0, |(lowest, _)| *lowest);
            // Too short a watch cannot vouch for more than the last raise did. Any floor is better than none, though.
            let level = floor.level(limit, now);
            if now - history.since < self.deposit_age && level > 0 {
                counted = counted.min(floor.counted);
            }
            let raised = OutflowFloor { counted, raised_at: now }.level(limit, now);
            if raised.saturating_sub(level) > (counted - raised) / RAISES_AN_HOUR {
                due.insert(Crank::Floor(asset), raise(snapshot, policy, asset, counted, raised));
            }
        }
        due
    }
}

fn raise(snapshot: &Snapshot, policy: &Policy, asset: Option<u16>, counted: u64, level: u64) -> Result<Step> {
    let decimals = match asset {
        Some(id) => snapshot.asset(id)?.account.state.decimals,
        None => snapshot.exchange.quote_decimals,
    };
    let level = Decimal::new(level.into(), decimals.into());
    let story = format!("raise of {} to {level}", Crank::Floor(asset).describe(snapshot));
    Ok(Step::direct("outflow_floor", &[], snapshot.raise_outflow_floor(policy.wallet, asset, counted)?, story))
}
