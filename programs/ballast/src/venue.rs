//! The accounts of the market in which an instruction acts.

use crate::{
    events::{ClosedOut, InsuranceChanged, Payments, PoolAction, Stamp, TradeExecuted, TradeKind, TradeReport},
    keys::same,
    load::{read, read_child, write_child},
    prices::{keep, load_prices, Named},
    state::{Exchange, InsurancePool, Market, MarketTotals, Role},
};
use anchor_lang::{prelude::*, Event};
use ballast_engine::{error::ensure, Atoms, Error, Pool, Price, Prices, Venue};
use std::cell::RefMut;

#[derive(Accounts)]
pub struct VenueAccounts<'info> {
    /// CHECK: loaded by `VenueAccounts::open`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `VenueAccounts::open`.
    pub market: UncheckedAccount<'info>,
    /// CHECK: loaded by `VenueAccounts::open`.
    #[account(mut)]
    pub totals: UncheckedAccount<'info>,
}

/// A market that is open for this instruction.
pub struct Floor<'a> {
    pub exchange: &'a Pubkey,
    pub key: &'a Pubkey,
    pub market: &'a Market,
    pub totals: RefMut<'a, MarketTotals>,
    pub prices: Prices<'a>,
}

impl VenueAccounts<'_> {
    /// Fails if the exchange has set the `pause` that this instruction obeys.
    #[inline(always)]
    pub fn open<'a>(&'a self, pause: u8, remaining: &'a [AccountInfo]) -> ballast_engine::Result<Floor<'a>> {
        read::<Exchange>(&self.exchange)?.ensure_running(pause)?;
        let (exchange, key) = (self.exchange.key, self.market.key);
        let market = keep(read_child::<Market>(&self.market, exchange)?);
        let totals = write_child(&self.totals, key)?;
        let prices = load_prices(exchange, Named::Market(market.engine()), remaining)?;
        Ok(Floor { exchange, key, market, totals, prices })
    }
}

#[inline(always)]
pub fn has_role(
    exchange: &Pubkey,
    role: Option<&AccountInfo>,
    signer: &Signer,
    wanted: u8,
) -> ballast_engine::Result<bool> {
    let Some(role) = role else { return Ok(false) };
    let role = read::<Role>(role)?;
    ensure(same(role.exchange.as_array(), exchange.as_array()), Error::WrongExchange)?;
    Ok(same(role.wallet.as_array(), signer.key.as_array()) && role.roles & wanted != 0)
}

impl Floor<'_> {
    #[inline(always)]
    pub fn venue(&mut self) -> Venue<'_> {
        Venue { market: self.market.engine(), totals: &mut self.totals.state, prices: self.prices }
    }

    #[inline(always)]
    pub fn pool<'p>(&self, account: &'p AccountInfo) -> ballast_engine::Result<RefMut<'p, InsurancePool>> {
        write_child(account, self.key)
    }

    #[inline(always)]
    pub fn has_role(&self, role: Option<&AccountInfo>, signer: &Signer, wanted: u8) -> ballast_engine::Result<bool> {
        has_role(self.exchange, role, signer, wanted)
    }

    /// Emits an event in the market's sequence.
    #[inline(always)]
    pub fn emit<E: Event>(&mut self, event: impl FnOnce(Stamp, Pubkey) -> E) -> ballast_engine::Result<()> {
        let market = *self.key;
        self.totals.log.emit(self.prices.now, |stamp| event(stamp, market))
    }

    #[inline(never)]
    pub fn emit_insurance(
        &mut self,
        action: PoolAction,
        who: Pubkey,
        amount: Atoms,
        pool: &Pool,
    ) -> ballast_engine::Result<()> {
        let Pool { balance, shares, .. } = *pool;
        self.emit(|stamp, market| InsuranceChanged { stamp, market, action, who, amount, balance, shares })
    }

    /// For a sweep that a rule made before its own work. `before` is the pool before both.
    pub fn emit_sweep_before(&mut self, swept: Atoms, before: &Pool) -> ballast_engine::Result<()> {
        if !swept.is_positive() {
            return Ok(());
        }
        let after_sweep = Pool { balance: before.balance.plus(swept)?, ..*before };
        self.emit_insurance(PoolAction::FeesSwept, Pubkey::default(), swept, &after_sweep)
    }

    #[inline(never)]
    pub fn emit_closed_out(&mut self, kind: TradeKind, payments: &Payments) -> ballast_engine::Result<()> {
        let Payments { from_domains, to_pool, other, to_other } = *payments;
        self.emit(|stamp, market| ClosedOut { stamp, market, kind, from_domains, to_pool, other: *other, to_other })
    }

    #[inline(never)]
    pub fn emit_trade(&mut self, trade: &TradeReport) -> ballast_engine::Result<()> {
        let TradeReport { kind, taker_side, size, notional, taker, maker } = *trade;
        let price = Price(notional.magnitude().checked_div(size.0).unwrap_or(0));
        self.emit(|stamp, market| TradeExecuted {
            stamp,
            market,
            size,
            price,
            notional,
            kind,
            taker_side,
            taker: *taker,
            maker: *maker,
        })
    }
}
