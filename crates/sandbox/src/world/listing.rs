//! Markets and assets with plain defaults.

use super::{keypair, World, QUOTE_DECIMALS};
use crate::Chain;
use anyhow::Result;
use ballast_client::{
    config::params::{default_params, largest_deposit_cap},
    engine::{AssetParams, Atoms, Increment, MarketParams, MarketSpec, Price, Rate, Safeguards},
    program::{
        oracle::Oracle,
        state::{AssetSetup, AssetSpec, Change, MarketSetup},
    },
    units, Decimal, Pubkey, Signer,
};

/// A market to list, and its first price.
#[derive(Clone, Copy, Debug)]
pub struct Listing {
    pub spec: MarketSpec,
    pub setup: MarketSetup,
    pub safeguards: Safeguards,
    pub price: Decimal,
}

impl Listing {
    /// A perpetual on a Pyth feed: lots and ticks of 0.001, prices up to a million, margins of 10% and 5%, no fees, the
    /// mark at the index, every kind of liquidation, and no safeguard.
    pub fn perpetual(name: &str, price: impl Into<Decimal>) -> Result<Self> {
        let step = Increment { digits: 1, decimals: 3 };
        let spec = MarketSpec {
            name: units::name(name)?,
            lot: step,
            tick: step,
            max_price: Price(1_000_000_000),
            quote_decimals: QUOTE_DECIMALS,
            ..MarketSpec::default()
        };
        let params = MarketParams {
            price_band: Rate::ONE,
            max_open_interest: spec.max_size()?,
            insurance_draw_limit: Atoms::MAX_BALANCE,
            desk_max_rate: Rate::ONE,
            desk_max_spread: Rate::percent(50),
            ..default_params()
        };
        Ok(Self {
            spec,
            setup: MarketSetup { params, oracle: feed(name), desk: Pubkey::default() },
            safeguards: Safeguards::default(),
            price: price.into(),
        })
    }
}

/// The Pyth feed that a name stands for.
pub fn feed(name: &str) -> Oracle {
    Oracle::pyth(keypair(&format!("{name} feed")).pubkey().to_bytes())
}

impl<C: Chain> World<C> {
    /// Creates the market and posts its first price. Returns its id.
    pub async fn list(&mut self, listing: Listing) -> Result<u16> {
        let id = self.snapshot.exchange.market_count;
        self.change(Change::create_market(listing.spec, listing.setup, listing.safeguards)).await?;
        self.set_price(id, listing.price).await?.ok()?;
        Ok(id)
    }

    /// Creates a mint, lists it as collateral on a Pyth feed, and posts its first price. Prices may rise a
    /// thousandfold, and a `deposit_cap` of 0 stands for the most that this allows. Returns its id.
    pub async fn list_asset(&mut self, name: &str, decimals: u8, price: Decimal, params: AssetParams) -> Result<u16> {
        self.list_asset_on(name, decimals, price, AssetSetup { params, oracle: feed(&format!("{name} asset")) }).await
    }

    /// The same on any oracle.
    pub async fn list_asset_on(
        &mut self,
        name: &str,
        decimals: u8,
        price: Decimal,
        mut setup: AssetSetup,
    ) -> Result<u16> {
        let params = &mut setup.params;
        let (id, mint) = (
            self.snapshot.exchange.asset_count,
            self.create_mint(&format!("{name} asset"), decimals, anchor_spl::token::ID).await?,
        );
        let max_price = self.snapshot.quote_atoms(price.truncated(QUOTE_DECIMALS.into()))?.saturating_mul(1000).max(1);
        if params.deposit_cap == 0 {
            params.deposit_cap = largest_deposit_cap(max_price, decimals);
        }
        let spec =
            AssetSpec { name: units::name(name)?, mint, max_price: Price(max_price), allow_permanent_delegate: false };
        self.change(Change::CreateAsset { spec, setup }).await?;
        self.set_asset_price(id, price).await?.ok()?;
        Ok(id)
    }
}
