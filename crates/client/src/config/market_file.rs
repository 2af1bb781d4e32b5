//! The market file: an exchange, its markets, its collateral assets and its roles, as they should be.

use super::{oracles, params, read_text, safeguards, FileResult, Node, Table};
use crate::{units, Decimal, MarketUnits, Plan, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{
    instructions::ExchangeSetup,
    oracle::Oracle,
    state::{check_timelock, roles, AssetSetup, AssetSpec, MarketSetup, SecondSetup},
};
use ballast_engine::{limits::DAY, AssetParams, AssetState, MarketParams, MarketSpec, Price, Rate, Safeguards};
use std::{collections::BTreeMap, path::Path};

const DEFAULT_TIMELOCK: u32 = 2 * DAY;

#[derive(Clone, Debug)]
pub struct MarketFile {
    pub exchange: ExchangeSection,
    /// That of the `[exchange]` table.
    allow_dormant_extensions: bool,
    pub(super) exchange_node: Node,
    pub(super) markets: Vec<MarketSection>,
    pub(super) assets: Vec<AssetSection>,
    /// Each wallet's role bits. Without a `[roles]` table, roles are left as they are.
    pub(super) roles: Option<BTreeMap<Pubkey, u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExchangeSection {
    pub quote_mint: Pubkey,
    /// Who is nominated to take over from the key that applies the file.
    pub authority: Option<Pubkey>,
    /// All zeros for none.
    pub guardian: Pubkey,
    pub timelock: u32,
    /// 0 for none.
    pub outflow_limit: Rate,
    pub allow_permanent_delegate: bool,
}

/// What can be read without the quote mint's decimals. The rest is read from `node` once they are known.
#[derive(Clone, Debug)]
pub(super) struct MarketSection {
    pub node: Node,
    lot: Decimal,
    tick: Decimal,
    expiry: i64,
    params: MarketParams,
    oracle: Oracle,
    pub second: Option<SecondSetup>,
    desk: Pubkey,
}

#[derive(Clone, Debug)]
pub(super) struct AssetSection {
    pub node: Node,
    pub mint: Pubkey,
    params: AssetParams,
    oracle: Oracle,
    allow_permanent_delegate: bool,
    pub allow_dormant_extensions: bool,
}

impl MarketFile {
    pub fn read(path: &Path) -> FileResult<Self> {
        Self::parse(&path.display().to_string(), &read_text(path)?)
    }

    /// `name` stands for the file in errors.
    pub fn parse(name: &str, text: &str) -> FileResult<Self> {
        let root = Node::parse(name, text)?;
        let root = root.table(&["exchange", "markets", "assets", "roles"])?;
        let exchange_node = root.need("exchange")?;
        let exchange = read_exchange(exchange_node)?;
        let read_asset = |node| AssetSection::read(node, exchange.quote_mint);
        Ok(Self {
            exchange,
            allow_dormant_extensions: Table::peek(exchange_node)?.flag("allow_dormant_extensions")?,
            exchange_node: exchange_node.clone(),
            markets: distinct(root.named("markets")?)?.iter().map(MarketSection::read).collect::<FileResult<_>>()?,
            assets: distinct(root.named("assets")?)?.iter().map(read_asset).collect::<FileResult<_>>()?,
            roles: root.optional("roles", read_roles)?,
        })
    }

    /// The mints whose decimals [`MarketFile::changes`] needs, the quote mint first.
    pub fn mints(&self) -> Vec<Pubkey> {
        [self.exchange.quote_mint].into_iter().chain(self.assets.iter().map(|asset| asset.mint)).collect()
    }

    /// For `create_exchange`. `authority` is the key that applies the file; `deployment` the cluster's genesis hash.
    pub fn exchange_setup(&self, authority: Pubkey, deployment: [u8; 32]) -> ExchangeSetup {
        let ExchangeSection { guardian, timelock, allow_permanent_delegate, .. } = self.exchange;
        ExchangeSetup { authority, guardian, timelock, deployment, allow_permanent_delegate }
    }

    /// Creates the file's exchange. `token_program` owns its quote mint.
    pub fn create_exchange(
        &self,
        empty: &Snapshot,
        authority: Pubkey,
        token_program: Pubkey,
        deployment: [u8; 32],
    ) -> Plan {
        let create = match self.allow_dormant_extensions {
            true => Snapshot::create_exchange_with_dormant_extensions,
            false => Snapshot::create_exchange,
        };
        create(empty, authority, self.exchange.quote_mint, token_program, self.exchange_setup(authority, deployment))
    }
}

impl MarketSection {
    fn read(node: &Node) -> FileResult<Self> {
        let own = ["lot", "tick", "max_price", "second_oracle", "expiry", "desk", "premium_authority"];
        let own = [&own[..], &oracles::KEYS].concat();
        let table = node.table(&Vec::from_iter(params::market_keys(&own).into_iter().chain(safeguards::keys())))?;
        table.need("max_price")?.positive()?;
        table.need("insurance_draw_limit")?;
        if let (Some(desk), None) = (table.get("desk"), table.get("expiry")) {
            return Err(desk.error("only a market with an `expiry` has a desk"));
        }
        if let (Some(authority), Some(_)) = (table.get("premium_authority"), table.get("expiry")) {
            return Err(authority.error("a market with an `expiry` has no premium"));
        }
        let oracle = oracles::read(table)?;
        let premium_authority = table.optional("premium_authority", Node::address)?.unwrap_or_default().to_bytes();
        Ok(Self {
            lot: table.need("lot")?.positive()?,
            tick: table.need("tick")?.positive()?,
            expiry: table.optional("expiry", Node::time)?.unwrap_or(0),
            params: params::read_params(table, MarketParams { premium_authority, ..params::default_params() })?,
            oracle,
            second: table.optional("second_oracle", |node| oracles::read_second(node, oracle))?,
            desk: table.optional("desk", Node::address)?.unwrap_or_default(),
            node: node.clone(),
        })
    }

    pub fn resolve(&self, quote_decimals: u8) -> FileResult<(MarketSpec, MarketSetup)> {
        let table = Table::peek(&self.node)?;
        let mut spec = params::spec(&self.node, self.node.key(), self.lot, self.tick, quote_decimals)?;
        let max_price = table.need("max_price")?;
        spec.max_price = max_price.check(MarketUnits::of(&spec).price(max_price.decimal()?))?;
        spec.expiry = self.expiry;
        if let Some(second) = self.second {
            max_price.check(second.params.validate_for(spec.max_price))?;
        }
        let mut params = MarketParams { max_open_interest: max_price.check(spec.max_size())?, ..self.params };
        params::read_caps(table, &spec, &mut params)?;
        Ok((spec, MarketSetup { params, oracle: self.oracle, desk: self.desk }))
    }

    pub fn safeguards(&self, spec: &MarketSpec, params: &MarketParams) -> FileResult<Safeguards> {
        safeguards::read(Table::peek(&self.node)?, spec, params, Safeguards::default())
    }
}

impl AssetSection {
    fn read(node: &Node, quote_mint: Pubkey) -> FileResult<Self> {
        let own = ["mint", "allow_permanent_delegate", "allow_dormant_extensions"];
        let table = node.table(&[&own[..], &oracles::KEYS, &params::ASSET_KEYS].concat())?;
        table.need("max_price")?.positive()?;
        table.need("deposit_cap")?;
        let mint = table.need("mint")?;
        if mint.address()? == quote_mint {
            return mint.check(Err("the quote token cannot also be a collateral asset"));
        }
        Ok(Self {
            mint: mint.address()?,
            params: params::read_asset_params(table)?,
            oracle: oracles::read(table)?,
            allow_permanent_delegate: table.flag("allow_permanent_delegate")?,
            allow_dormant_extensions: table.flag("allow_dormant_extensions")?,
            node: node.clone(),
        })
    }

    pub fn resolve(&self, decimals: u8, quote_decimals: u8) -> FileResult<(AssetSpec, AssetSetup)> {
        let table = Table::peek(&self.node)?;
        let max_price = table.need("max_price")?;
        let max_price = Price(max_price.check(max_price.decimal()?.units(quote_decimals.into(), "price"))?);
        let largest = params::largest_deposit_cap(max_price.0, decimals);
        let deposit_cap = params::cap(table.need("deposit_cap")?, Decimal::new(1, decimals.into()), largest)?;
        let params = AssetParams { deposit_cap, ..self.params };
        self.node.check(AssetState::new(0, decimals, quote_decimals, max_price, params))?;
        let spec = AssetSpec {
            name: self.node.check(units::name(self.node.key()))?,
            mint: self.mint,
            max_price,
            allow_permanent_delegate: self.allow_permanent_delegate,
        };
        Ok((spec, AssetSetup { params, oracle: self.oracle }))
    }
}

fn read_exchange(node: &Node) -> FileResult<ExchangeSection> {
    let table = node.table(&[
        "quote_mint",
        "authority",
        "guardian",
        "timelock",
        "outflow_limit",
        "allow_permanent_delegate",
        "allow_dormant_extensions",
    ])?;
    let timelock = |node: &Node| {
        let seconds = node.whole()?;
        node.check(check_timelock(seconds).map(|()| seconds).map_err(|_| "must be from 3600 seconds to 30 days"))
    };
    Ok(ExchangeSection {
        quote_mint: table.need("quote_mint")?.address()?,
        authority: table.optional("authority", Node::address)?,
        guardian: table.optional("guardian", Node::address)?.unwrap_or_default(),
        timelock: table.optional("timelock", timelock)?.unwrap_or(DEFAULT_TIMELOCK),
        outflow_limit: table.optional("outflow_limit", safeguards::outflow_limit)?.unwrap_or_default(),
        allow_permanent_delegate: table.flag("allow_permanent_delegate")?,
    })
}

fn read_roles(node: &Node) -> FileResult<BTreeMap<Pubkey, u8>> {
    let (table, mut held) = (node.table(&["liquidators", "keepers"])?, BTreeMap::new());
    for (key, role) in [("liquidators", roles::LIQUIDATOR), ("keepers", roles::KEEPER)] {
        for wallet in table.list(key) {
            *held.entry(wallet.address()?).or_default() |= role;
        }
    }
    Ok(held)
}

/// Names are looked up in any letter case, so two may not differ in that alone.
fn distinct(named: &[Node]) -> FileResult<&[Node]> {
    let mut seen = BTreeMap::new();
    for node in named {
        if let Some(line) = seen.insert(node.key().to_ascii_lowercase(), node.line()) {
            return node.check(Err(format!("the name is already used on line {line}")));
        }
    }
    Ok(named)
}
