use super::{check_timelock, layout, pauses, Exchange, SecondSetup};
use crate::{oracle::Oracle, token::Consent};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure, limits::DAY, outflow::OutflowLimit, AssetParams, AssetState, Error, Lots, Market, MarketParams,
    MarketSpec, Price, Rate, Safeguards,
};

/// Bits of [`Role::roles`].
pub mod roles {
    /// May take over positions in markets that keep an allow-list.
    pub const LIQUIDATOR: u8 = 1;
    /// May resolve batches, deleverage without delay, and raise outflow floors.
    pub const KEEPER: u8 = 2;
    pub const ALL: u8 = LIQUIDATOR | KEEPER;
}

/// Seeds: `"role"`, exchange, wallet.
#[account(zero_copy)]
#[derive(Debug)]
pub struct Role {
    pub version: u8,
    pub bump: u8,
    pub roles: u8,
    pub padding: [u8; 5],
    pub exchange: Pubkey,
    pub wallet: Pubkey,
    pub reserved: [u8; 32],
}
layout!(Role, 104);

/// How long a change can be applied once its timelock ends. An old announcement cannot be sprung later.
pub const APPLY_WINDOW: u32 = 14 * DAY;

/// An announced change. Seeds: `"proposal"`, exchange, id.
#[account]
#[derive(Debug)]
pub struct Proposal {
    pub version: u8,
    pub bump: u8,
    pub exchange: Pubkey,
    pub id: u64,
    pub ready_at: i64,
    pub change: Change,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Debug, PartialEq, Eq)]
pub enum Change {
    CreateMarket {
        spec: MarketSpec,
        setup: MarketSetup,
    },
    /// Leaves the market's safeguards as they are.
    UpdateMarket {
        market: u16,
        setup: MarketSetup,
    },
    /// Fixes the price of a market whose oracle has died.
    WindDownMarket {
        market: u16,
    },
    /// Closes a settled market's accounts. What is left in them goes to the heir's pool.
    CloseMarket {
        market: u16,
        heir: u16,
    },
    CreateAsset {
        spec: AssetSpec,
        setup: AssetSetup,
    },
    UpdateAsset {
        asset: u16,
        setup: AssetSetup,
    },
    SetRole {
        wallet: Pubkey,
        roles: u8,
    },
    SetGuardian {
        guardian: Pubkey,
    },
    SetTimelock {
        seconds: u32,
    },
    /// The nominee becomes the authority by accepting.
    NominateAuthority {
        nominee: Pubkey,
    },
    CreateGuardedMarket {
        spec: MarketSpec,
        setup: MarketSetup,
        safeguards: Safeguards,
    },
    UpdateGuardedMarket {
        market: u16,
        setup: MarketSetup,
        safeguards: Safeguards,
    },
    SetOutflowLimit {
        share: Rate,
    },
    /// `None` drops it.
    SetSecondOracle {
        market: u16,
        setup: Option<SecondSetup>,
    },
    /// `CreateAsset` for a mint with a transfer fee, a transfer hook or a close authority.
    CreateAssetWithDormantExtensions {
        spec: AssetSpec,
        setup: AssetSetup,
    },
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarketSetup {
    pub params: MarketParams,
    pub oracle: Oracle,
    /// The desk's margin account, or all zeros.
    pub desk: Pubkey,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct AssetSpec {
    pub name: [u8; 16],
    pub mint: Pubkey,
    /// Quote atoms a whole token.
    pub max_price: Price,
    pub allow_permanent_delegate: bool,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct AssetSetup {
    pub params: AssetParams,
    pub oracle: Oracle,
}

impl Proposal {
    /// Holds the largest change with room to spare.
    pub const SPACE: usize = 512;

    pub fn ensure_ready(&self, exchange: &Exchange, now: i64) -> ballast_engine::Result<()> {
        if exchange.launched != 0 {
            ensure(now >= self.ready_at.max(exchange.first_change_at), Error::TimelockActive)?;
        }
        // A timelock protects only those who can leave during it. Otherwise an authority could lock everyone in, then
        // list a market whose price it controls.
        if exchange.launched != 0 && self.change.can_reprice_accounts() {
            exchange.ensure_running(pauses::EXITS)?;
            ensure(now >= exchange.exits_open_since.saturating_add(exchange.timelock.into()), Error::TimelockActive)?;
        }
        ensure(now <= self.ready_at.saturating_add(APPLY_WINDOW.into()), Error::ChangeLapsed)
    }
}

impl Change {
    /// `CreateMarket` if every safeguard is off, since every client can read that.
    pub fn create_market(spec: MarketSpec, setup: MarketSetup, safeguards: Safeguards) -> Self {
        match safeguards == Safeguards::default() {
            true => Self::CreateMarket { spec, setup },
            false => Self::CreateGuardedMarket { spec, setup, safeguards },
        }
    }

    /// What a change that creates a market lists.
    pub fn new_market(&self) -> Option<(&MarketSpec, &MarketSetup, Safeguards)> {
        match self {
            Self::CreateMarket { spec, setup } => Some((spec, setup, Safeguards::default())),
            Self::CreateGuardedMarket { spec, setup, safeguards } => Some((spec, setup, *safeguards)),
            _ => None,
        }
    }

    /// What a change that creates an asset lists, and which extensions its mint may have.
    pub fn new_asset(&self) -> Option<(&AssetSpec, &AssetSetup, Consent)> {
        let (Self::CreateAsset { spec, setup } | Self::CreateAssetWithDormantExtensions { spec, setup }) = self else {
            return None;
        };
        let dormant_extensions = matches!(self, Self::CreateAssetWithDormantExtensions { .. });
        Some((spec, setup, Consent { permanent_delegate: spec.allow_permanent_delegate, dormant_extensions }))
    }

    /// What a change that updates a market sets: its id, its setup, and its safeguards unless they stay.
    pub fn market_update(&self) -> Option<(u16, &MarketSetup, Option<Safeguards>)> {
        match self {
            Self::UpdateMarket { market, setup } => Some((*market, setup, None)),
            Self::UpdateGuardedMarket { market, setup, safeguards } => Some((*market, setup, Some(*safeguards))),
            _ => None,
        }
    }

    /// Whether it can change what accounts are worth, must hold or may take out, or shorten the wait for a change that
    /// can.
    pub fn can_reprice_accounts(&self) -> bool {
        use Change::*;
        !matches!(
            self,
            WindDownMarket { .. } | CloseMarket { .. } | SetRole { .. } | SetGuardian { .. } | NominateAuthority { .. }
        )
    }

    /// Refuses now what could never be applied, so that nobody waits out a timelock for it.
    pub fn validate(&self, exchange: &Exchange, now: i64) -> ballast_engine::Result<()> {
        match self {
            Self::CreateMarket { .. } | Self::CreateGuardedMarket { .. } => {
                let (spec, setup, safeguards) = self.new_market().ok_or(Error::WrongChange)?;
                ensure(spec.quote_decimals == exchange.quote_decimals, Error::InvalidMarketSpec)?;
                Market::new(0, *spec, setup.params, safeguards, now)?;
                setup.oracle.validate()
            }
            Self::UpdateMarket { .. } | Self::UpdateGuardedMarket { .. } => {
                let (market, setup, safeguards) = self.market_update().ok_or(Error::WrongChange)?;
                ensure(market < exchange.market_count, Error::WrongMarket)?;
                setup.params.validate(Lots(u64::MAX))?;
                safeguards.unwrap_or_default().validate(&setup.params)?;
                setup.oracle.validate()
            }
            Self::SetOutflowLimit { share } => OutflowLimit::new(*share, now).map(drop),
            Self::WindDownMarket { market } => ensure(*market < exchange.market_count, Error::WrongMarket),
            Self::CloseMarket { market, heir } => {
                ensure(market != heir && *market.max(heir) < exchange.market_count, Error::WrongMarket)
            }
            Self::SetSecondOracle { market, setup } => {
                ensure(*market < exchange.market_count, Error::WrongMarket)?;
                setup.map_or(Ok(()), |setup| setup.params.validate().and(setup.oracle.validate()))
            }
            Self::CreateAsset { spec, setup } | Self::CreateAssetWithDormantExtensions { spec, setup } => {
                let printable = spec.name.iter().all(|byte| *byte == 0 || byte.is_ascii_graphic());
                ensure(printable && spec.name[0] != 0 && spec.mint != exchange.quote.mint, Error::UnsupportedMint)?;
                setup.validate()
            }
            Self::UpdateAsset { asset, setup } => {
                ensure(*asset < exchange.asset_count, Error::MissingAsset)?;
                setup.validate()
            }
            Self::SetRole { roles, .. } => ensure(*roles <= roles::ALL, Error::InvalidFlags),
            Self::SetTimelock { seconds } => check_timelock(*seconds),
            Self::SetGuardian { .. } | Self::NominateAuthority { .. } => Ok(()),
        }
    }
}

impl AssetSetup {
    /// The cap's bound depends on the mint, so it is checked when the change is applied.
    fn validate(&self) -> ballast_engine::Result<()> {
        AssetState::new(0, 0, 0, Price(1), AssetParams { deposit_cap: 0, ..self.params })?;
        self.oracle.validate()
    }
}
