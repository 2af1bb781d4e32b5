//! An exchange's settings as a market file.

use super::{
    fields::{self, Fields, Value, RAW_DEPOSIT_CAP},
    FileError, FileResult, MarketFile,
};
use crate::{
    snapshot::{AssetEntry, MarketEntry},
    Decimal, Snapshot,
};
use anchor_lang::prelude::Pubkey;
use ballast::{
    state::{roles, AssetSetup},
    token::Consent,
};
use std::collections::{BTreeSet, HashMap};

const NAME: &str = "the exported file";

impl Snapshot {
    /// The snapshot must hold the roles and the second oracles. `consents` has what each mint with extensions needs.
    ///
    /// It is an error if the text, read again, would change anything.
    pub fn export(&self, consents: &HashMap<Pubkey, Consent>, now: i64) -> FileResult<String> {
        let consent = |mint: &Pubkey| fields::of_consent(consents.get(mint).copied().unwrap_or_default());
        let mut tables = vec![table("exchange", [self.exchange_fields(), consent(&self.exchange.quote.mint)].concat())];
        // A name stands for the newest that bears it.
        for market in newest_of_each_name(self.markets.values(), |market| &market.name) {
            tables.extend(self.market_tables(market));
        }
        for asset in newest_of_each_name(self.assets.values(), |asset| &asset.name) {
            let fields = [asset_fields(asset), consent(&asset.account.vault.mint)].concat();
            tables.push(table(&heading("assets", &asset.name), fields));
        }
        let holders = |role| {
            let wallets = self.roles.keys().filter(|wallet| self.has_role(wallet, role)).map(ToString::to_string);
            Value::List(BTreeSet::from_iter(wallets).into_iter().collect())
        };
        tables.push(table(
            "roles",
            vec![("liquidators", holders(roles::LIQUIDATOR)), ("keepers", holders(roles::KEEPER))],
        ));

        let text = tables.join("\n");
        let decimals = self.assets.values().map(|asset| (asset.account.vault.mint, asset.account.state.decimals));
        match MarketFile::parse(NAME, &text)?.differences(self, &decimals.collect(), now)?.first() {
            Some(change) => Err(FileError::whole(NAME, format_args!("it would {}", self.describe_change(change)))),
            None => Ok(text),
        }
    }

    fn exchange_fields(&self) -> Fields {
        let exchange = &self.exchange;
        let authority = if exchange.nominee == Pubkey::default() { exchange.authority } else { exchange.nominee };
        vec![
            ("quote_mint", Value::Key(exchange.quote.mint)),
            ("authority", Value::Key(authority)),
            ("guardian", Value::Key(exchange.guardian)),
            ("timelock", Value::whole(exchange.timelock)),
            ("outflow_limit", Value::rate(exchange.outflow_limit.share)),
        ]
    }

    fn market_tables(&self, market: &MarketEntry) -> impl Iterator<Item = String> {
        let (account, name) = (&market.account, heading("markets", &market.name));
        let changing = fields::of_market(&account.setup(), Some(&account.safeguards), &market.units);
        let second = self.second_oracle(market.id()).map(|second| fields::of_second(Some(second.setup())));
        let second = second.map(|fields| table(&format!("{name}.second_oracle"), fields));
        [table(&name, [fields::of_spec(&account.state.spec), changing].concat())].into_iter().chain(second)
    }
}

fn asset_fields(AssetEntry { account, .. }: &AssetEntry) -> Fields {
    let state = &account.state;
    let tokens = |amount: u64, decimals: u8| Value::Number(Decimal::new(amount.into(), decimals.into()));
    let mut fields = vec![
        ("mint", Value::Key(account.vault.mint)),
        ("max_price", tokens(state.max_price.0, state.quote_decimals)),
        ("deposit_cap", tokens(state.params.deposit_cap, state.decimals)),
    ];
    fields.extend(fields::of_asset(&AssetSetup { params: state.params, oracle: account.oracle }));
    fields.retain(|(key, _)| *key != RAW_DEPOSIT_CAP);
    fields
}

fn newest_of_each_name<'a, T>(all: impl DoubleEndedIterator<Item = &'a T>, name: fn(&T) -> &String) -> Vec<&'a T> {
    let mut seen = BTreeSet::new();
    let mut newest = Vec::from_iter(all.rev().filter(|one| seen.insert(name(one).to_ascii_lowercase())));
    newest.reverse();
    newest
}

fn heading(kind: &str, name: &str) -> String {
    match name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)) {
        true => format!("{kind}.{name}"),
        false => format!("{kind}.{}", serde_json::Value::from(name)),
    }
}

fn table(heading: &str, fields: Fields) -> String {
    format!("[{heading}]\n{}", String::from_iter(fields.iter().map(|(key, value)| value.to_toml(key))))
}
