//! Signing a scenario's orders, with nonces that keep the named ones alive.

use super::Stage;
use crate::{
    scenario::action::{OrderRef, Terms},
    Chain,
};
use anyhow::Result;
use ballast_client::{
    engine::{Error, Order},
    order::choose_nonce,
    ClientError, SignedTicket, Ticket,
};
use std::collections::HashMap;

/// With more orders than this, their `Position` accounts are created ahead, to leave the transaction's room to them.
const FEW_ORDERS: usize = 4;

#[derive(Default)]
pub struct Orders {
    named: HashMap<String, SignedTicket>,
    /// The orders that keep their slots, oldest first. A spent one stays while it can, so that a replay of it is
    /// refused for the true reason and not as retired.
    held: Vec<Ticket>,
    last_nonce: u64,
}

impl Stage<'_> {
    pub(super) async fn sign_named(&mut self, id: &str, terms: &Terms) -> Result<()> {
        let signed = self.sign(terms, &[]).await?;
        self.orders.held.push(signed.ticket);
        self.orders.named.insert(id.into(), signed);
        Ok(())
    }

    /// It is missing only if its `sign` step was refused.
    pub(super) fn named_order(&self, id: &str) -> Result<&SignedTicket, ClientError> {
        self.orders.named.get(id).ok_or(Error::InvalidOrder.into())
    }

    /// The orders of one step, in sequence.
    pub(super) async fn signed<'r>(
        &mut self,
        market: u16,
        orders: impl IntoIterator<Item = &'r OrderRef>,
    ) -> Result<Vec<SignedTicket>> {
        let mut all = Vec::new();
        for order in orders {
            let signed = match order {
                OrderRef::Inline(terms) => self.sign(terms, &all).await?,
                OrderRef::Named(id) => self.named_order(id)?.clone(),
            };
            if signed.ticket.market != market {
                return Err(ClientError::Refused(Error::WrongMarket).into());
            }
            all.push(signed);
        }
        for domain in all.iter().map(|signed| signed.ticket.domain()).filter(|_| all.len() > FEW_ORDERS) {
            if domain.isolated && self.world.snapshot.position(&domain.account, market).is_none() {
                self.send(self.world.snapshot.create_position(self.relayer.wallet, domain.account, market)?).await?;
            }
        }
        Ok(all)
    }

    async fn sign(&mut self, terms: &Terms, alongside: &[SignedTicket]) -> Result<SignedTicket> {
        let (account, now) = (self.traders[terms.trader].account, self.world.chain.now().await?);
        let Order { size, price, .. } = terms.order;
        let plain = self.world.snapshot.ticket(account, terms.market, terms.order.side(), size, price)?;
        let order = Order {
            nonce: self.next_nonce(&plain, alongside, now)?,
            epoch: plain.order.epoch,
            expiry: u32::try_from(now.saturating_add(terms.expires_in).max(0)).unwrap_or(u32::MAX),
            max_fee: terms.max_fee.unwrap_or(plain.order.max_fee),
            ..terms.order
        };
        self.world.sign(Ticket { order, ..plain })
    }

    /// With all 64 slots held, a spent order gives up its slot first, and then the oldest.
    fn next_nonce(&mut self, ticket: &Ticket, alongside: &[SignedTicket], now: i64) -> Result<u64, ClientError> {
        let (record, orders) = (&self.world.snapshot.account(&ticket.account)?.state.orders, &mut self.orders);
        let is_own = |other: &Ticket| other.account == ticket.account;
        let is_spent = |it: &Ticket| now > i64::from(it.order.expiry) || record.unfilled(&it.order, it.market).is_err();
        loop {
            let held = orders.held.iter().chain(alongside.iter().map(|signed| &signed.ticket));
            let live = Vec::from_iter(held.filter(|it| is_own(it)).map(|it| it.order.nonce));
            if let Ok(nonce) = choose_nonce(record, &live, orders.last_nonce + 1) {
                orders.last_nonce = nonce;
                return Ok(nonce);
            }
            let spent = orders.held.iter().position(|it| is_own(it) && is_spent(it));
            orders.held.remove(spent.or_else(|| orders.held.iter().position(is_own)).ok_or(Error::TooManyOrders)?);
        }
    }
}
