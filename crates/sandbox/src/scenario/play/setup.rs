//! The exchange as it is before the first step.

use super::Stage;
use crate::{
    scenario::read::{wallet_name, Cast, RELAYER},
    Chain, Listing, Trader, Vm, World,
};
use anyhow::{Context, Result};
use ballast_client::{
    config::{Node, Table},
    engine::Rate,
    program::{
        oracle::Oracle,
        state::{roles, AssetSetup, AssetSpec, Change, MarketSetup},
    },
    units, Pubkey,
};
use litesvm::LiteSVM;

impl<'a> Stage<'a> {
    pub(super) async fn new(cast: &'a Cast) -> Result<Self> {
        // A report needs every event and the compute units, which come after them in the log.
        let mut world = World::new(Vm::on(LiteSVM::new().with_log_bytes_limit(None))).await?;
        world.grant("keeper", roles::KEEPER).await?;
        let mut traders = Vec::new();
        for trader in &cast.traders {
            let name = wallet_name(&trader.name);
            if trader.deposit.is_some() {
                world.grant(&name, roles::ALL).await?;
            }
            traders.push(world.named(&name).await?);
        }
        let mut stage = Self {
            cast,
            relayer: world.named(&wallet_name(RELAYER)).await?,
            keeper: world.wallet("keeper").await?,
            prices: cast.markets.iter().map(|market| market.price).collect(),
            asset_prices: cast.assets.iter().map(|asset| asset.price).collect(),
            postings: cast.markets.iter().map(|market| market.desk).collect(),
            orders: Default::default(),
            events: Vec::new(),
            traders,
            world,
        };
        stage.list_markets().await?;
        stage.list_assets().await?;
        if cast.outflow_limit != Rate::ZERO {
            stage.world.change(Change::SetOutflowLimit { share: cast.outflow_limit }).await?;
        }
        stage.world.launch().await?;
        stage.open_accounts().await?;
        stage.open_pools_and_desks().await?;
        stage.raise_outflow_floors().await?;
        Ok(stage)
    }

    /// An authority's prices carry microseconds, so steps can move them with no time passing.
    fn oracle(&self) -> Oracle {
        Oracle::authority(self.world.admin)
    }

    async fn list_markets(&mut self) -> Result<()> {
        let now = self.world.chain.now().await?;
        for market in &self.cast.markets {
            let (name, mut spec) = (market.node.key(), market.spec);
            spec.expiry += if spec.expiry == 0 { 0 } else { now };
            let desk = market.desk.map_or(Pubkey::default(), |posting| self.traders[posting.desk].account);
            let setup = MarketSetup { params: market.params, oracle: self.oracle(), desk };
            let listing = Listing { spec, setup, safeguards: market.safeguards, price: market.price };
            let id = market.node.check(self.world.list(listing).await)?;
            // The file may use a name that the chain cannot hold.
            self.world.snapshot.markets.get_mut(&id).context("a listed market is missing")?.name = name.into();
        }
        Ok(())
    }

    async fn list_assets(&mut self) -> Result<()> {
        for (id, asset) in (0..).zip(&self.cast.assets) {
            let (oracle, world, name) = (self.oracle(), &mut self.world, format!("asset {}", asset.node.key()));
            let spec = AssetSpec {
                name: units::name(asset.node.key())?,
                mint: world.create_mint(&name, asset.decimals, anchor_spl::token::ID).await?,
                max_price: asset.max_price,
                allow_permanent_delegate: false,
            };
            let setup = AssetSetup { params: asset.params, oracle };
            asset.node.check(world.change(Change::CreateAsset { spec, setup }).await)?;
            asset.node.check(world.set_asset_price(id, asset.price).await?.ok())?;
        }
        Ok(())
    }

    async fn open_accounts(&mut self) -> Result<()> {
        for (entry, &Trader { wallet, account }) in self.cast.traders.iter().zip(&self.traders) {
            let world = &mut self.world;
            let create = world.snapshot.create_margin_account(wallet, wallet, 0);
            let Some((node, amount @ 1..)) = &entry.deposit else {
                world.send(create).await?;
                continue;
            };
            let mint = world.mint_plan(&wallet, &world.snapshot.exchange.quote, *amount)?;
            node.check(world.send(create.then(mint)?.then(world.snapshot.deposit(wallet, account, *amount))?).await)?;
        }
        Ok(())
    }

    async fn open_pools_and_desks(&mut self) -> Result<()> {
        for (id, market) in (0..).zip(&self.cast.markets) {
            let line = |key| Table::peek(&market.node).map(|table| table.get(key).unwrap_or(&market.node));
            if market.insurance > 0 {
                Node::check(line("insurance")?, self.fund_insurance(id, market.insurance).await?.ok())?;
            }
            Node::check(line("desk")?, self.repost_rates(id).await?.ok())?;
        }
        Ok(())
    }
}
