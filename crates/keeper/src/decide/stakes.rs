//! Paying out the stakes of settled markets, so that an absent staker does not keep one from closing.

use super::{outflow::token_balance, Obstacle, Policy, Result, Step};
use ballast_client::{
    addresses::wallet_tokens,
    engine::{outflow::OutflowFloor, Atoms, Error, StakeState},
    program::state::{pauses, Stake},
    snapshot::MarketEntry,
    Pubkey, Snapshot,
};
use solana_account::Account;
use std::collections::HashMap;

/// In whole quote tokens. An owner can close a token account and keep its rent, so dust is not worth opening one for.
const WORTH_A_TOKEN_ACCOUNT: i64 = 100;

/// The markets with stakes that anyone may pay out, and with no position left that could need their pool.
pub fn settled_markets<'a>(snapshot: &'a Snapshot, policy: &Policy, now: i64) -> Vec<&'a MarketEntry> {
    let is_settled = |market: &&MarketEntry| {
        snapshot.market_totals(market.id()).is_ok_and(|totals| totals.state.open_interest.is_zero())
            && snapshot.pool(market.id()).is_ok_and(|pool| pool.state.stakers > 0)
            && due(snapshot, market, StakeState::default(), now).is_ok()
    };
    snapshot.markets.values().filter(|market| policy.serves(market)).filter(is_settled).collect()
}

/// What the whole stake comes to.
fn due(snapshot: &Snapshot, market: &MarketEntry, mut stake: StakeState, now: i64) -> Result<Atoms> {
    let (mut pool, mut totals) = (snapshot.pool(market.id())?.state, snapshot.market_totals(market.id())?.state);
    Ok(pool.pay_out(&mut stake, None, market.state(), &mut totals, now)?.paid)
}

/// The token accounts that [`payout`] reads.
pub fn payout_accounts(snapshot: &Snapshot, stake: &Stake) -> [Pubkey; 2] {
    [snapshot.exchange.quote.address, wallet_tokens(&stake.owner, &snapshot.exchange.quote)]
}

/// `accounts` holds those of [`payout_accounts`] that exist.
pub fn payout(
    snapshot: &Snapshot,
    policy: &Policy,
    stake: &Stake,
    accounts: &HashMap<Pubkey, Account>,
    now: i64,
) -> Result<Step> {
    let (exchange, market) = (&snapshot.exchange, snapshot.market_at(&stake.market)?);
    exchange.ensure_running(pauses::WITHDRAWALS)?;
    let due = due(snapshot, market, stake.state, now)?;
    let [vault, own] = payout_accounts(snapshot, stake).map(|address| accounts.get(&address).and_then(token_balance));

    // The program pays all that the limit allows. Sent at every chance, that would leave nothing for anyone else.
    let allowance = |floor: OutflowFloor| floor.allowance(vault.unwrap_or(0), &exchange.outflow_limit, now);
    let unused = allowance(OutflowFloor { counted: vault.unwrap_or(0), raised_at: now });
    if allowance(exchange.outflow_floor) < due.magnitude().min(unused) {
        return Err(Error::OutflowLimit.into());
    }
    let (mut plan, worth) =
        (snapshot.pay_out_stake(policy.wallet, stake.owner, market.id())?, snapshot.show_quote(due));
    if own.is_some() {
        // If the owner closes it meanwhile, the payment fails and costs no rent.
        plan.instructions.retain(|instruction| instruction.program_id == snapshot.addresses.program);
    } else if worth < WORTH_A_TOKEN_ACCOUNT.into() {
        return Err(Obstacle::Other("Its owner has no token account, and it is too small to open one for".into()));
    }
    let story = format!("payout of the stake of {} in {}, which is worth {worth}", stake.owner, market.name);
    Ok(Step::direct("stake_payout", &[], plan, story))
}
