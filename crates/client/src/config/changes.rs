//! What it takes to bring an exchange to what its market file says. Once all of it is applied, nothing is left.

use super::{
    market_file::{AssetSection, MarketSection},
    FileResult, MarketFile, Node, Table,
};
use crate::{units::show_name, Decimal, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::state::{pauses, AssetSetup, Change, Exchange, Proposal};
use ballast_engine::limits::MAX_TERM;
use std::{
    collections::{BTreeSet, HashMap},
    fmt::Display,
};

/// One change, and what is to be done about it next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Needed {
    pub description: String,
    pub change: Change,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Propose it. Before launch it can be applied in the same transaction.
    Unannounced,
    /// Proposal `id` holds it, and its timelock has not run out. If a pause holds it up, `ready_at` supposes that the
    /// pause ends now.
    Waiting { id: u64, ready_at: i64 },
    /// Apply proposal `id`.
    Ready { id: u64 },
    /// Cancel proposal `id`: it has lapsed, or would set something to other than what the file says.
    Outdated { id: u64 },
}

impl MarketFile {
    /// Compares the file with a snapshot that holds the exchange's markets, assets, roles and proposals. `decimals` are
    /// those of [`MarketFile::mints`]. If the exchange does not exist yet, it is taken as just created from this file.
    pub fn changes(&self, snapshot: &Snapshot, decimals: &HashMap<Pubkey, u8>, now: i64) -> FileResult<Vec<Needed>> {
        let mut needed: Vec<Needed> = self
            .differences(snapshot, decimals, now)?
            .into_iter()
            .map(|change| Needed { description: snapshot.describe_change(&change), change, stage: Stage::Unannounced })
            .collect();
        let mut outdated = Vec::new();
        for proposal @ &Proposal { id, ref change, .. } in snapshot.proposals.values() {
            let stage = stage_of(proposal, &snapshot.exchange, now);
            match (needed.iter_mut().find(|it| it.change == *change && it.stage == Stage::Unannounced), stage) {
                (Some(wanted), Some(stage)) => wanted.stage = stage,
                _ if self.governs(snapshot, change) => {
                    let description = snapshot.describe_change(change);
                    outdated.push(Needed { description, change: change.clone(), stage: Stage::Outdated { id } });
                }
                _ => {}
            }
        }
        let seconds = self.seconds_of_new_markets(snapshot, &needed);
        Ok([outdated, needed, seconds].concat())
    }

    /// A second oracle names its market by id, so it can be announced only once that market is being created.
    fn seconds_of_new_markets(&self, snapshot: &Snapshot, needed: &[Needed]) -> Vec<Needed> {
        let is_made_now = |it: &&Needed| snapshot.exchange.launched == 0 || matches!(it.stage, Stage::Ready { .. });
        let names = needed.iter().filter(is_made_now).filter_map(|it| Some(show_name(&it.change.new_market()?.0.name)));
        let second = |(name, market): (String, u16)| {
            let setup = self.markets.iter().find(|section| section.node.key() == name)?.second?;
            let change = Change::SetSecondOracle { market, setup: Some(setup) };
            Some(Needed { description: format!("set the second oracle of {name}"), change, stage: Stage::Unannounced })
        };
        names.zip(snapshot.exchange.market_count..=u16::MAX).filter_map(second).collect()
    }

    pub(super) fn differences(
        &self,
        snapshot: &Snapshot,
        decimals: &HashMap<Pubkey, u8>,
        now: i64,
    ) -> FileResult<Vec<Change>> {
        let decimals_of = |section: &Node, key: &str| {
            let node = Table::peek(section)?.need(key)?;
            let mint = node.address()?;
            node.check(decimals.get(&mint).copied().ok_or_else(|| format!("there is no mint at {mint}")))
        };
        let (wanted, mut exchange) = (&self.exchange, snapshot.exchange);
        if exchange.version == 0 {
            (exchange.quote.mint, exchange.guardian) = (wanted.quote_mint, wanted.guardian);
            exchange.quote_decimals = decimals_of(&self.exchange_node, "quote_mint")?;
            exchange.timelock = wanted.timelock;
        }
        unchanged(&self.exchange_node, "quote_mint", exchange.quote.mint, wanted.quote_mint)?;

        let mut changes = Vec::new();
        for market in &self.markets {
            changes.extend(market.difference(snapshot, &exchange, now)?);
            changes.extend(market.difference_of_second(snapshot)?);
        }
        for asset in &self.assets {
            changes.extend(asset.difference(snapshot, &exchange, decimals_of(&asset.node, "mint")?, now)?);
        }
        if let Some(listed) = &self.roles {
            for wallet in BTreeSet::from_iter(listed.keys().chain(snapshot.roles.keys())) {
                let roles = listed.get(wallet).copied().unwrap_or(0);
                let held = snapshot.roles.get(wallet).map_or(0, |role| role.roles);
                changes.extend((roles != held).then_some(Change::SetRole { wallet: *wallet, roles }));
            }
        }
        let (guardian, seconds) = (wanted.guardian, wanted.timelock);
        changes.extend((guardian != exchange.guardian).then_some(Change::SetGuardian { guardian }));
        changes.extend((seconds != exchange.timelock).then_some(Change::SetTimelock { seconds }));
        let share = wanted.outflow_limit;
        changes.extend((share != exchange.outflow_limit.share).then_some(Change::SetOutflowLimit { share }));
        let nominee = wanted.authority.filter(|key| *key != exchange.authority && *key != exchange.nominee);
        changes.extend(nominee.map(|nominee| Change::NominateAuthority { nominee }));
        Ok(changes)
    }

    /// Whether the file has a say in what the change sets.
    fn governs(&self, snapshot: &Snapshot, change: &Change) -> bool {
        let lists_market = |name: &str| self.markets.iter().any(|it| it.node.key().eq_ignore_ascii_case(name));
        let lists_asset = |name: &str| self.assets.iter().any(|it| it.node.key().eq_ignore_ascii_case(name));
        match change {
            Change::CreateMarket { spec, .. } | Change::CreateGuardedMarket { spec, .. } => {
                lists_market(&show_name(&spec.name))
            }
            Change::UpdateMarket { market, .. }
            | Change::UpdateGuardedMarket { market, .. }
            | Change::SetSecondOracle { market, .. } => snapshot.market(*market).is_ok_and(|it| lists_market(&it.name)),
            Change::CreateAsset { spec, .. } | Change::CreateAssetWithDormantExtensions { spec, .. } => {
                lists_asset(&show_name(&spec.name))
            }
            Change::UpdateAsset { asset, .. } => snapshot.asset(*asset).is_ok_and(|it| lists_asset(&it.name)),
            Change::SetRole { .. } => self.roles.is_some(),
            Change::SetGuardian { .. } | Change::SetTimelock { .. } | Change::SetOutflowLimit { .. } => true,
            Change::NominateAuthority { .. } => self.exchange.authority.is_some(),
            Change::WindDownMarket { .. } | Change::CloseMarket { .. } => false,
        }
    }
}

impl MarketSection {
    fn difference(&self, snapshot: &Snapshot, exchange: &Exchange, now: i64) -> FileResult<Option<Change>> {
        let (node, (spec, setup)) = (&self.node, self.resolve(exchange.quote_decimals)?);
        let safeguards = self.safeguards(&spec, &setup.params)?;
        let Ok(listed) = snapshot.market_named(node.key()) else {
            let wait = if exchange.launched == 0 { 0 } else { i64::from(exchange.timelock) };
            let change = Change::create_market(spec, setup, safeguards);
            let announced = snapshot.proposals.values().any(|proposal| proposal.change == change);
            let term = spec.expiry.saturating_sub(now);
            if spec.expiry != 0 && (term <= if announced { 0 } else { wait } || term > MAX_TERM.into()) {
                let cause = "a new market must expire after the timelock ends, and within 5 years";
                return Table::peek(node)?.need("expiry")?.check(Err(cause));
            }
            return node.check(change.validate(exchange, now)).map(|()| Some(change));
        };
        let (units, account, fixed) = (crate::MarketUnits::of(&spec), &listed.account, listed.state().spec);
        unchanged(node, "lot", listed.units.lot, units.lot)?;
        unchanged(node, "tick", listed.units.tick, units.tick)?;
        unchanged(node, "max_price", units.show_price(fixed.max_price), units.show_price(spec.max_price))?;
        unchanged(node, "expiry", fixed.expiry, spec.expiry)?;
        let present = account.setup();
        if safeguards != account.safeguards {
            return Ok(Some(Change::UpdateGuardedMarket { market: listed.id(), setup, safeguards }));
        }
        Ok((setup != present).then_some(Change::UpdateMarket { market: listed.id(), setup }))
    }

    fn difference_of_second(&self, snapshot: &Snapshot) -> FileResult<Option<Change>> {
        let Ok(listed) = snapshot.market_named(self.node.key()) else { return Ok(None) };
        let present = listed.account.has_second_oracle().then(|| snapshot.second_oracle(listed.id()));
        let present = self.node.check(present.transpose())?.map(|second| second.setup());
        Ok((present != self.second).then_some(Change::SetSecondOracle { market: listed.id(), setup: self.second }))
    }
}

impl AssetSection {
    fn difference(
        &self,
        snapshot: &Snapshot,
        exchange: &Exchange,
        decimals: u8,
        now: i64,
    ) -> FileResult<Option<Change>> {
        let (node, (spec, setup)) = (&self.node, self.resolve(decimals, exchange.quote_decimals)?);
        let Ok(listed) = snapshot.asset_named(node.key()) else {
            let change = match self.allow_dormant_extensions {
                true => Change::CreateAssetWithDormantExtensions { spec, setup },
                false => Change::CreateAsset { spec, setup },
            };
            return node.check(change.validate(exchange, now)).map(|()| Some(change));
        };
        let (account, show) =
            (&listed.account, |atoms: u64| Decimal::new(atoms.into(), exchange.quote_decimals.into()));
        unchanged(node, "mint", account.vault.mint, spec.mint)?;
        unchanged(node, "max_price", show(account.state.max_price.0), show(spec.max_price.0))?;
        let present = AssetSetup { params: account.state.params, oracle: account.oracle };
        Ok((setup != present).then_some(Change::UpdateAsset { asset: account.state.id, setup }))
    }
}

/// `None` if it can no longer be applied.
fn stage_of(proposal: &Proposal, exchange: &Exchange, now: i64) -> Option<Stage> {
    let id = proposal.id;
    if proposal.ensure_ready(exchange, now).is_ok() {
        return Some(Stage::Ready { id });
    }
    let exits_open_since = if exchange.paused & pauses::EXITS == 0 { exchange.exits_open_since } else { now };
    let resumed = Exchange { paused: pauses::NONE, exits_open_since, ..*exchange };
    let moments =
        [proposal.ready_at, exchange.first_change_at, exits_open_since.saturating_add(exchange.timelock.into())];
    let ready_at =
        moments.into_iter().filter(|moment| *moment > now && proposal.ensure_ready(&resumed, *moment).is_ok()).min()?;
    Some(Stage::Waiting { id, ready_at })
}

fn unchanged<T: PartialEq + Display>(section: &Node, key: &str, on_chain: T, in_file: T) -> FileResult<()> {
    if on_chain == in_file {
        return Ok(());
    }
    let cause = format!("`{key}` of `{}` can never change, and is {on_chain} on chain, not {in_file}", section.key());
    Err(Table::peek(section)?.get(key).unwrap_or(section).error(cause))
}
