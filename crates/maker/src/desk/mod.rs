//! Running a dated market's desk: fresh rates, and a hedge in the perpetual.

mod file;
mod hedge;

use crate::{reading::cross_position, trouble::Trouble};
use anyhow::{ensure, Context, Result};
use ballast_api::{
    client::RelayerClient,
    compose::{largest_order, worst_price, Composer},
};
use ballast_client::{
    engine::{order::flags, Lots, Rate, Side},
    Decimal, DomainKey, Keypair, Pubkey, Rpc, Signer, Snapshot, TransactionOptions,
};
use file::Offer;
use std::{collections::BTreeMap, path::PathBuf, time::Duration};

/// Rates are posted again when they have had a third of their life.
const POSTS_IN_A_LIFE: i64 = 3;
/// A hedge that is right to within this part of itself is not worth a fee.
const TOLERANCE: u64 = 200;

pub struct Desk<'a> {
    pub rpc: &'a Rpc,
    pub snapshot: Snapshot,
    pub options: TransactionOptions,
    pub account: Pubkey,
    /// The account's owner or delegate.
    pub signer: &'a Keypair,
    pub file: PathBuf,
    /// How far from the mark a hedge may trade.
    pub slippage: Rate,
}

/// The file as it last read well.
pub struct Offers(Vec<Offer>);

impl Offers {
    pub fn has_hedge(&self) -> bool {
        self.0.iter().any(|offer| offer.hedge.is_some())
    }
}

impl Desk<'_> {
    pub fn read_file(&self) -> Result<Offers> {
        Ok(Offers(file::read(&self.file, &self.snapshot, self.account)?))
    }

    /// Runs until it is dropped. While the file cannot be read, what it last said stands.
    pub async fn run(&mut self, mut offers: Offers, relayer: Option<(RelayerClient, Pubkey)>, interval: Duration) {
        let [mut reading, mut posting, mut hedging] = <[Trouble; 3]>::default();
        loop {
            reading.note("Reading the rates", self.read_file().map(|read| offers = read));
            hedging.note("Hedging", self.hedge(&offers, relayer.as_ref()).await);
            posting.note("Posting the rates", self.post(&offers).await);
            tokio::time::sleep(interval).await;
        }
    }

    /// Posts the rates that have changed, or are ageing.
    pub async fn post(&mut self, offers: &Offers) -> Result<()> {
        let (now, mut outcome) = (self.refresh().await?, Ok(()));
        for Offer { market, rates, limits, .. } in offers.0.iter().copied() {
            let entry = self.snapshot.market(market)?;
            let state = entry.state();
            let is_fresh = (now - state.desk.posted_at) * POSTS_IN_A_LIFE < state.params.desk_max_rate_age.into();
            let stands = is_fresh && (state.desk.rates, state.watch.desk_limits) == (rates, limits);
            if !stands && !state.has_expired(now) {
                let plan = self.snapshot.post_rates_with_limits(self.signer.pubkey(), market, rates, limits)?;
                let sent = self.rpc.send(&plan, &[self.signer], &self.options).await;
                outcome = outcome.and(sent.map(drop).with_context(|| entry.name.clone()));
            }
        }
        outcome
    }

    /// The hedge is as the relayer has it once nothing is settling. This desk's own node may lag, and it would hedge twice.
    async fn hedge(&mut self, offers: &Offers, relayer: Option<&(RelayerClient, Pubkey)>) -> Result<()> {
        if !offers.has_hedge() {
            return Ok(());
        }
        let (client, key) = relayer.context("the file had no hedge at the start, so start the desk again")?;
        let (open, account) = (client.open_orders(self.account).await?, client.account(self.account).await?);
        let (now, mut exposures, mut outcome) = (self.refresh().await?, BTreeMap::<u16, Decimal>::new(), Ok(()));
        for (offer, hedge) in offers.0.iter().filter_map(|offer| Some((offer, offer.hedge?))) {
            let exposure = hedge::exposure(self.snapshot.market(offer.market)?, self.held(offer.market), now)?;
            let sum = exposures.entry(hedge).or_default();
            *sum = sum.checked_add(exposure).context("the exposure is out of range")?;
        }
        for (market, exposure) in exposures {
            let entry = self.snapshot.market(market)?;
            let (name, held) = (&entry.name, cross_position(&account, entry)?);
            if open.iter().all(|order| order.market != *name || order.settling == Decimal::ZERO) {
                let domain = DomainKey::cross(self.account);
                let composer = Composer { snapshot: &self.snapshot, relayer: *key, domain, market, now };
                outcome = outcome.and(self.trade(client, composer, held, exposure).await.with_context(|| name.clone()));
            }
        }
        outcome
    }

    async fn trade(&self, client: &RelayerClient, composer: Composer<'_>, held: i64, exposure: Decimal) -> Result<()> {
        let market = self.snapshot.market(composer.market)?;
        let (state, lots) = (market.state(), hedge::shortfall(market, held, exposure)?);
        let (side, size) = (if lots > 0 { Side::Buy } else { Side::Sell }, Lots(lots.unsigned_abs()));
        let reduces = lots.signum() == -held.signum() && size.0 <= held.unsigned_abs();
        if size.0 <= held.unsigned_abs() / TOLERANCE || size < state.safeguards.min_size && !reduces {
            return Ok(());
        }
        let limit = worst_price(state, side, state.mark, self.slippage);
        let mut intent = composer.limit(side, size.min(largest_order(state)), limit)?;
        (intent.immediate_or_cancel, intent.ticket) =
            (true, intent.ticket.with(if reduces { flags::REDUCE_ONLY } else { 0 }));
        for order in client.sign_and_place(&self.snapshot, &[intent], self.signer).await? {
            let is_matched = order.settling > Decimal::ZERO || order.filled > Decimal::ZERO;
            let cause = order.reason.map(|reason| reason.message).unwrap_or_default();
            ensure!(is_matched, "the desk is not hedged: {cause}");
            tracing::info!("Hedging: {side:?} {} {} at {} or better", order.size, order.market, order.price);
        }
        Ok(())
    }

    fn held(&self, market: u16) -> i64 {
        self.snapshot.holding(DomainKey::cross(self.account), market).map_or(0, |holding| holding.signed_size())
    }

    /// Returns the chain's time.
    async fn refresh(&mut self) -> Result<i64> {
        let markets = self.snapshot.markets.values().map(|market| market.address);
        let addresses: Vec<_> = markets.chain([self.account]).collect();
        self.rpc.refresh(&mut self.snapshot, &addresses).await?;
        Ok(self.rpc.now().await?)
    }
}
