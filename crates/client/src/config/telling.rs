//! Changes in words, with what each would alter.

use super::fields::{self, Fields, Value};
use crate::{
    units::{show_name, show_rate},
    MarketUnits, Result, Snapshot,
};
use anchor_lang::prelude::Pubkey;
use ballast::state::{roles, AssetSetup, Change, MarketSetup};
use ballast_engine::{MarketSpec, Safeguards};

/// What a change does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Told {
    pub kind: &'static str,
    pub market: Option<String>,
    /// Those that it alters.
    pub fields: Vec<ChangedField>,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct ChangedField {
    pub name: &'static str,
    /// Absent for something new.
    pub from: Option<String>,
    pub to: String,
}

impl Told {
    fn of(kind: &'static str, market: Option<String>, before: Fields, after: Fields) -> Self {
        let field = |(name, to): (&'static str, Value)| {
            let from = before.iter().find(|(known, _)| *known == name).map(|(_, from)| from.to_string());
            Some(ChangedField { name, from, to: to.to_string() }).filter(|it| it.from.as_ref() != Some(&it.to))
        };
        Self { kind, market, fields: after.into_iter().filter_map(field).collect() }
    }

    fn one(kind: &'static str, name: &'static str, from: impl ToString, to: impl ToString) -> Self {
        let [before, after] = [from.to_string(), to.to_string()].map(|text| vec![(name, Value::Text(text))]);
        Self::of(kind, None, before, after)
    }

    fn creation(spec: &MarketSpec, setup: &MarketSetup, safeguards: Option<&Safeguards>) -> Self {
        let after = [fields::of_spec(spec), fields::of_market(setup, safeguards, &MarketUnits::of(spec))].concat();
        Self::of("create_market", Some(show_name(&spec.name)), Vec::new(), after)
    }
}

impl Snapshot {
    /// What a change does, in a few words.
    pub fn describe_change(&self, change: &Change) -> String {
        let market = |id: &u16| self.market(*id).map_or_else(|_| format!("number {id}"), |it| it.name.clone());
        let asset = |id: &u16| self.asset(*id).map_or_else(|_| format!("number {id}"), |it| it.name.clone());
        match change {
            Change::CreateMarket { spec, .. } | Change::CreateGuardedMarket { spec, .. } => {
                format!("create market {}", show_name(&spec.name))
            }
            Change::UpdateMarket { market: id, .. } | Change::UpdateGuardedMarket { market: id, .. } => {
                format!("update market {}", market(id))
            }
            Change::SetSecondOracle { market: id, setup } => {
                format!("{} the second oracle of {}", if setup.is_some() { "set" } else { "drop" }, market(id))
            }
            Change::WindDownMarket { market: id } => format!("wind down market {}", market(id)),
            Change::CloseMarket { market: id, heir } => format!("close market {} into {}", market(id), market(heir)),
            Change::CreateAsset { spec, .. } | Change::CreateAssetWithDormantExtensions { spec, .. } => {
                format!("create asset {}", show_name(&spec.name))
            }
            Change::UpdateAsset { asset: id, .. } => format!("update asset {}", asset(id)),
            Change::SetRole { wallet, roles } => match *roles {
                0 => format!("take every role from {wallet}"),
                roles::LIQUIDATOR => format!("make {wallet} a liquidator only"),
                roles::KEEPER => format!("make {wallet} a keeper only"),
                _ => format!("make {wallet} a liquidator and a keeper"),
            },
            Change::SetGuardian { guardian } if *guardian == Pubkey::default() => "remove the guardian".into(),
            Change::SetGuardian { guardian } => format!("make {guardian} the guardian"),
            Change::SetTimelock { seconds } => format!("set the timelock to {seconds} seconds"),
            Change::SetOutflowLimit { share } => format!("set the outflow limit to {}", show_rate(*share)),
            Change::NominateAuthority { nominee } => format!("nominate {nominee} as the authority"),
        }
    }

    /// Fails if the change names a market that has since closed, and so can never be applied.
    pub fn tell(&self, change: &Change) -> Result<Told> {
        let of_market = |kind, id| Ok(Told { kind, market: Some(self.market(id)?.name.clone()), fields: Vec::new() });
        let exchange = &self.exchange;
        Ok(match change {
            Change::CreateMarket { spec, setup } => Told::creation(spec, setup, None),
            Change::CreateGuardedMarket { spec, setup, safeguards } => Told::creation(spec, setup, Some(safeguards)),
            Change::UpdateMarket { market, setup } => self.tell_update(*market, setup, None)?,
            Change::UpdateGuardedMarket { market, setup, safeguards } => {
                self.tell_update(*market, setup, Some(safeguards))?
            }
            Change::SetSecondOracle { market, setup } => {
                let before = fields::of_second(self.second_oracle(*market).ok().map(|second| second.setup()));
                let name = self.market(*market).ok().map(|market| market.name.clone());
                Told::of("set_second_oracle", name, before, fields::of_second(*setup))
            }
            Change::WindDownMarket { market } => return of_market("wind_down_market", *market),
            Change::CloseMarket { market, .. } => return of_market("close_market", *market),
            Change::CreateAsset { spec, setup } | Change::CreateAssetWithDormantExtensions { spec, setup } => {
                let consent = change.new_asset().map(|(.., consent)| consent).unwrap_or_default();
                let mint = vec![("mint", Value::Key(spec.mint))];
                let after = [mint, fields::of_asset(setup), fields::of_consent(consent)].concat();
                Told::of("create_asset", None, Vec::new(), after)
            }
            Change::UpdateAsset { asset, setup } => {
                let asset = &self.asset(*asset)?.account;
                let before = fields::of_asset(&AssetSetup { params: asset.state.params, oracle: asset.oracle });
                Told::of("update_asset", None, before, fields::of_asset(setup))
            }
            Change::SetRole { wallet, roles } => {
                let held = self.roles.get(wallet).map_or(0, |role| role.roles);
                Told::one("set_role", "roles", role_names(held), role_names(*roles))
            }
            Change::SetGuardian { guardian } => Told::one("set_guardian", "guardian", exchange.guardian, guardian),
            Change::SetTimelock { seconds } => Told::one("set_timelock", "timelock", exchange.timelock, seconds),
            Change::SetOutflowLimit { share } => Told::one(
                "set_outflow_limit",
                "outflow_limit",
                show_rate(exchange.outflow_limit.share),
                show_rate(*share),
            ),
            Change::NominateAuthority { nominee } => {
                Told::one("nominate_authority", "authority", exchange.authority, nominee)
            }
        })
    }

    /// Without `safeguards` they stay as they are.
    fn tell_update(&self, id: u16, setup: &MarketSetup, safeguards: Option<&Safeguards>) -> Result<Told> {
        let market = self.market(id)?;
        let before = fields::of_market(&market.account.setup(), Some(&market.account.safeguards), &market.units);
        let after = fields::of_market(setup, safeguards, &market.units);
        Ok(Told::of("update_market", Some(market.name.clone()), before, after))
    }
}

fn role_names(held: u8) -> &'static str {
    match (held & roles::LIQUIDATOR != 0, held & roles::KEEPER != 0) {
        (true, true) => "liquidator, keeper",
        (true, false) => "liquidator",
        (false, true) => "keeper",
        (false, false) => "none",
    }
}
