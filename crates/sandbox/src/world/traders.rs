//! Traders by name, their deposits and their orders.

use super::World;
use crate::Chain;
use anyhow::Result;
use ballast_client::{
    engine::{limits::YEAR, Side},
    program::state::Change,
    Decimal, DomainKey, Form, Pubkey, Receipt, SignedTicket, Ticket,
};

/// A wallet and its first margin account.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trader {
    pub wallet: Pubkey,
    pub account: Pubkey,
}

impl Trader {
    pub fn cross(&self) -> DomainKey {
        DomainKey::cross(self.account)
    }

    pub fn isolated(&self) -> DomainKey {
        DomainKey::isolated(self.account)
    }
}

impl<C: Chain> World<C> {
    /// The addresses that a name stands for. Its margin account may not exist yet.
    pub async fn named(&mut self, name: &str) -> Result<Trader> {
        let wallet = self.wallet(name).await?;
        Ok(Trader { wallet, account: self.snapshot.addresses.margin_account(&wallet, 0) })
    }

    /// Sets a wallet's roles. Before launch this takes no time.
    pub async fn grant(&mut self, name: &str, roles: u8) -> Result<()> {
        let wallet = self.wallet(name).await?;
        self.change(Change::SetRole { wallet, roles }).await.map(drop)
    }

    /// Opens the name's margin account, with a deposit in whole quote tokens unless that is 0.
    pub async fn trader(&mut self, name: &str, deposit: impl Into<Decimal>) -> Result<Trader> {
        let (trader, deposit) = (self.named(name).await?, deposit.into());
        self.send(self.snapshot.create_margin_account(trader.wallet, trader.wallet, 0)).await?;
        if deposit != Decimal::ZERO {
            self.deposit(trader, deposit).await?.ok()?;
        }
        Ok(trader)
    }

    /// Mints whole quote tokens to the trader's wallet and deposits them. The receipt holds any refusal.
    pub async fn deposit(&mut self, trader: Trader, amount: impl Into<Decimal>) -> Result<Receipt> {
        let amount = self.snapshot.quote_atoms(amount.into())?;
        self.mint_quote(&trader.wallet, amount).await?;
        self.try_send(self.snapshot.deposit(trader.wallet, trader.account, amount)).await
    }

    /// A cross limit order in whole units that lasts a year. Nonces count up, so the last 64 orders stay live.
    pub async fn ticket(
        &mut self,
        trader: Trader,
        market: u16,
        side: Side,
        size: impl Into<Decimal>,
        price: impl Into<Decimal>,
    ) -> Result<Ticket> {
        let units = self.snapshot.market(market)?.units;
        let mut ticket =
            self.snapshot.ticket(trader.account, market, side, units.lots(size.into())?, units.price(price.into())?)?;
        let nonce = self.last_nonce.entry(trader.account).or_default();
        *nonce += 1;
        ticket.order.nonce = *nonce;
        ticket.order.expiry = u32::try_from(self.chain.now().await?).unwrap_or(u32::MAX).saturating_add(YEAR);
        Ok(ticket)
    }

    /// In hash form, by the account's owner.
    pub fn sign(&self, ticket: Ticket) -> Result<SignedTicket> {
        let owner = self.key(&self.snapshot.account(&ticket.account)?.owner)?;
        Ok(self.snapshot.sign_order(ticket, Form::Hash, &*owner)?)
    }

    /// Signs the orders and has `relayer` submit them. The receipt holds any refusal.
    pub async fn trade(&mut self, relayer: Trader, taker: Ticket, makers: &[Ticket]) -> Result<Receipt> {
        let makers = makers.iter().map(|ticket| self.sign(*ticket)).collect::<Result<Vec<_>>>()?;
        self.try_send(self.snapshot.match_orders(relayer.wallet, relayer.account, &self.sign(taker)?, &makers)?).await
    }
}
