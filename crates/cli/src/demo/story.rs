//! Alice and Bob go long against Carol. Alice gets out in time, and Bob loses a part of his position.

use super::narrator::Narrator;
use crate::{
    dealer::Dealer,
    stack::{self, Services, Stage},
};
use anyhow::{bail, Context, Result};
use ballast_client::{
    engine::{
        limits::{DAY, HOUR},
        order::flags,
        Rate, Side,
    },
    program::events::TradeKind,
    units::show_rate,
    Decimal, Event, Receipt,
};
use ballast_relayer::api::{Margin, QuoteRequest};
use ballast_sandbox::{Chain, Listing, Trader};
use std::{collections::HashSet, time::Duration};

/// With it the vault is so large that the outflow limit lets Carol leave at once.
pub const INSURANCE: i64 = 100_000;
const MARKET: &str = "SOL-PERP";
const PATIENCE: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(100);

pub struct Story<'a> {
    pub world: &'a mut Stage,
    pub services: &'a Services,
    pub narrator: &'a mut Narrator,
    pub market: u16,
}

pub fn listing() -> Result<Listing> {
    let mut listing = stack::perpetual(MARKET, 140)?;
    listing.setup.params.funding_interest = Rate(100_000);
    // The story skips an hour, and must not depend on how fast the machine is.
    listing.setup.params.max_price_age = DAY;
    Ok(listing)
}

impl Story<'_> {
    /// Returns its people.
    pub async fn tell(mut self) -> Result<Vec<(&'static str, Trader)>> {
        let (alice, bob) = (self.deposit("Alice", 1_000).await?, self.deposit("Bob", 1_000).await?);
        let carol = self.deposit("Carol", 5_000).await?;

        self.order(carol, Side::Sell, 60, 140, 0).await?;
        self.order(alice, Side::Buy, 10, 140, 0).await?;
        let settled = self.trade_of(alice, TradeKind::Match).await?;
        self.narrator.step(
            "Carol offers 60 SOL-PERP at 140. Alice buys 10, and the relayer settles both signed orders.",
            &settled,
        )?;
        self.order(bob, Side::Buy, 50, 140, flags::ISOLATED).await?;
        let settled = self.trade_of(bob, TradeKind::Match).await?;
        self.narrator.step("Bob buys the other 50, isolated, at ten times leverage.", &settled)?;

        self.world.chain.advance(HOUR).await?;
        self.publish(140).await?;
        let funding_rate = |event: &Event| match event {
            Event::FundingUpdated(funding) => Some(show_rate(funding.rate)),
            _ => None,
        };
        let (funded, rate) = self.wait_for("funding", funding_rate).await?;
        self.narrator.step(
            &format!("An hour passes. The keeper charges funding: longs pay shorts {rate} of the mark."),
            &funded,
        )?;

        self.order(carol, Side::Buy, 10, 141, 0).await?;
        let closed = self.close(alice).await?;
        self.narrator.step("Carol bids 141, and Alice closes her position with that order.", &closed)?;

        self.order(carol, Side::Buy, 50, 131, 0).await?;
        self.publish(132).await?;
        let fallen = self.world.snapshot.market(self.market)?.units.price(132.into())?;
        let is_fall =
            |event: &Event| matches!(event, Event::PriceUpdated(update) if update.index == fallen).then_some(());
        let (posted, ()) = self.wait_for("the new price", is_fall).await?;
        self.narrator
            .step("The price falls to 132, and the keeper posts it from Pyth. Bob is below maintenance.", &posted)?;
        let liquidated = self.trade_of(bob, TradeKind::Liquidation).await?;
        self.narrator.step(&self.liquidation(&liquidated)?, &liquidated)?;

        self.world.refresh(&[carol.account]).await?;
        let winnings = self.world.snapshot.account_view(&carol.account)?.withdrawable;
        let withdrawal = self.world.snapshot.withdraw(carol.account, self.world.snapshot.quote_atoms(winnings)?)?;
        let withdrawn = self.world.send(withdrawal).await?;
        self.narrator.step(&format!("Carol, the winner, withdraws {winnings} USDC."), &withdrawn)?;
        Ok(vec![("Alice", alice), ("Bob", bob), ("Carol", carol)])
    }

    fn liquidation(&self, receipt: &Receipt) -> Result<String> {
        let (mut trade, mut penalty) = (None, None);
        for event in &receipt.events {
            match event {
                Event::TradeExecuted(executed) => trade = Some(executed),
                Event::ClosedOut(payments) => penalty = Some(self.world.snapshot.show_quote(payments.from_domains)),
                _ => {}
            }
        }
        let (trade, penalty) = trade.zip(penalty).context("the liquidation's events are missing")?;
        let units = self.world.snapshot.market(self.market)?.units;
        let (sold, price) = (units.show_size(trade.size), units.show_price(trade.price));
        let kept = units.show_signed_size(trade.taker.standing.size.into());
        Ok(format!(
            "The keeper liquidates Bob in part: Carol's bid at {price} takes {sold}. He pays {penalty} and keeps {kept}."
        ))
    }

    async fn deposit(&mut self, name: &str, amount: i64) -> Result<Trader> {
        let (trader, receipt) = stack::join(self.world, name, amount).await?;
        self.narrator.step(&format!("{name} deposits {amount} USDC."), &receipt)?;
        Ok(trader)
    }

    /// Signs an order and posts it to the relayer over HTTP.
    async fn order(&mut self, trader: Trader, side: Side, size: i64, price: i64, flags: u32) -> Result<()> {
        let mut ticket = self.world.ticket(trader, self.market, side, size, price).await?.with(flags);
        ticket.relayer = Some(self.services.relayer_key);
        let key = self.world.key(&trader.wallet)?;
        let dealer = Dealer { relayer: &self.services.client, snapshot: &self.world.snapshot, signer: &key };
        dealer.place(ticket, false).await.map(drop)
    }

    async fn close(&mut self, trader: Trader) -> Result<Receipt> {
        let request = QuoteRequest::Close {
            market: MARKET.into(),
            signer: trader.wallet.into(),
            account: trader.account.into(),
            margin: Margin::Cross,
            size: None,
            limit_price: None,
        };
        let quote = self.services.client.quote(&request).await?;
        self.services.client.submit_quote(&quote, &*self.world.key(&trader.wallet)?).await?;
        self.trade_of(trader, TradeKind::Close).await
    }

    /// Writes Pyth's feed account, and leaves the rest to the keeper.
    async fn publish(&mut self, price: i64) -> Result<()> {
        let (oracle, now) = (self.world.snapshot.market(self.market)?.account.oracle, self.world.chain.now().await?);
        stack::wait_past(self.world, now).await?;
        self.world.publish(oracle, Decimal::from(price)).await.map(drop)
    }

    async fn trade_of(&self, taker: Trader, kind: TradeKind) -> Result<Receipt> {
        let is_it = |event: &Event| {
            matches!(event, Event::TradeExecuted(trade) if trade.kind == kind && trade.taker.account == taker.account)
                .then_some(())
        };
        Ok(self.wait_for(&format!("a trade of the kind {kind:?}"), is_it).await?.0)
    }

    /// Watches the market's transactions for one that someone else sends.
    async fn wait_for<T>(&self, what: &str, pick: impl Fn(&Event) -> Option<T>) -> Result<(Receipt, T)> {
        let (rpc, totals) = (&self.world.chain.rpc, self.world.snapshot.market(self.market)?.totals_address);
        let (deadline, mut seen) = (tokio::time::Instant::now() + PATIENCE, HashSet::new());
        while tokio::time::Instant::now() < deadline {
            for listed in rpc.client.get_signatures_for_address(&totals).await? {
                if seen.contains(&listed.signature) {
                    continue;
                }
                let Some(receipt) = rpc.receipt(&listed.signature.parse()?).await? else { continue };
                if let Some(picked) = receipt.events.iter().find_map(&pick) {
                    return Ok((receipt, picked));
                }
                seen.insert(listed.signature);
            }
            tokio::time::sleep(POLL).await;
        }
        bail!("waited {} seconds for {what}; RUST_LOG=info shows the relayer's and keeper's logs", PATIENCE.as_secs())
    }
}
