//! Liquidations, resolutions and sales whose makers a relayer picks, and whose transaction it co-signs and sends.

use super::{
    relayer::{is_limited, within_rate_limit, Relayer},
    send::Outcome,
    Context,
};
use crate::{
    decide::{Ask, Decision, Obstacle, Step},
    vet::{vet, vet_terms},
    Subject,
};
use anyhow::Result;
use ballast_api::{
    client::RelayerError,
    types::{Book, Code, Margin, Quote, QuoteRequest, Refusal, Target},
};
use ballast_client::{
    engine::{trade::Close, Error, Lots},
    snapshot::MarketEntry,
    Plan, Snapshot,
};
use solana_transaction::versioned::VersionedTransaction;
use std::collections::BTreeSet;
use tracing::debug;

/// The price levels read on each side of a book.
const DEPTH: u32 = 50;
/// A liquidation or a batch is halved this often when the makers or the pool will not take it.
const HALVINGS: u32 = 3;
/// How often to ask again when someone else has taken the quoted makers.
const REQUOTES: u32 = 4;

impl Context {
    /// Cuts liquidations with orders to what each market's book offers. One reading of a book costs the relayer far
    /// less than a quote for every domain.
    pub(super) async fn fit_to_books(&self, snapshot: &Snapshot, decision: &mut Decision) {
        let markets: BTreeSet<_> = decision.liquidations().collect();
        for market in markets.iter().filter_map(|id| snapshot.market(*id).ok()) {
            decision.fit_to_book(snapshot, market, self.book(market).await.as_ref());
        }
    }

    pub(super) async fn book(&self, market: &MarketEntry) -> Result<Book, Obstacle> {
        let relayer = self.relayer.as_ref().ok_or(Obstacle::NoRelayer)?;
        relayer.ask(|| relayer.client.book(&market.name, Some(DEPTH))).await
    }

    pub(super) async fn ask_relayer(
        &self,
        snapshot: &Snapshot,
        step: &Step,
        ask: &Ask,
    ) -> Vec<(Vec<Subject>, Outcome)> {
        let (mut asks, mut outcomes) = (vec![(ask.clone(), 0)], Vec::new());
        while let Some((ask, splits)) = asks.pop() {
            match self.fill(snapshot, step.kind, &ask).await {
                Err(Obstacle::Rule(
                    Error::InsufficientLiquidity | Error::PriceWorseThanMark | Error::InsuranceExhausted,
                )) if splits < HALVINGS && !ask.halves().is_empty() => {
                    asks.extend(ask.halves().into_iter().map(|half| (half, splits + 1)));
                }
                Err(obstacle) => {
                    debug!("No makers for the {}. {obstacle}", step.story);
                    outcomes.push((ask.subjects().into(), Outcome::Refused(obstacle.to_string())));
                }
                Ok(outcome) => outcomes.push((ask.subjects().into(), outcome)),
            }
        }
        outcomes
    }

    /// An obstacle means that there was no quote to sign.
    async fn fill(&self, snapshot: &Snapshot, kind: &'static str, ask: &Ask) -> Result<Outcome, Obstacle> {
        let relayer = self.relayer.as_ref().ok_or(Obstacle::NoRelayer)?;
        let (request, wanted) = self.request(relayer, snapshot, ask).await?;
        let mut requotes = 0;
        loop {
            let quote = self.quote(relayer, &request, &wanted).await?;
            let outcome = match self.config.dry_run {
                true => Outcome::DryRun,
                false => {
                    match within_rate_limit(|| relayer.client.submit_quote(&quote, &*self.config.keypair), is_limited)
                        .await
                    {
                        Ok(sent) if sent.confirmed => Outcome::Landed(sent.signature.0),
                        Ok(sent) => Outcome::Unknown(format!("The relayer has not seen {} land", sent.signature)),
                        Err(RelayerError::Refused(refusal)) if has_lost_makers(&refusal) && requotes < REQUOTES => {
                            requotes += 1;
                            continue;
                        }
                        Err(RelayerError::Refused(refusal)) => Outcome::Refused(refusal.message),
                        Err(error) => Outcome::Unknown(error.to_string()),
                    }
                }
            };
            self.report(kind, &story(ask, &quote), &outcome);
            return Ok(outcome);
        }
    }

    async fn quote(&self, relayer: &Relayer, request: &QuoteRequest, wanted: &Plan) -> Result<Quote, Obstacle> {
        let quote = relayer.ask(|| relayer.client.quote_with_prices(request)).await?;
        let read = || -> Result<()> {
            let transaction: VersionedTransaction = wincode::deserialize(&quote.transaction.0)?;
            vet(&transaction.message, wanted, self.config.priority_fee)?;
            match request {
                QuoteRequest::Close { .. } => vet_terms(&transaction.message, wanted),
                _ => Ok(()),
            }
        };
        read().map_err(|why| Obstacle::Other(format!("The relayer's transaction is not safe to sign: {why}")))?;
        Ok(quote)
    }

    /// What to ask for, and the same instruction without makers, to compare the answer with.
    async fn request(
        &self,
        relayer: &Relayer,
        snapshot: &Snapshot,
        ask: &Ask,
    ) -> Result<(QuoteRequest, Plan), Obstacle> {
        let (wallet, own) = (self.policy.wallet, self.policy.account);
        let margin = |subject: &Subject| Margin::isolated_if(subject.isolated_in.is_some());
        Ok(match ask {
            &Ask::Liquidation { market, target, size } => {
                let entry = snapshot.market(market)?;
                let request = QuoteRequest::Liquidation {
                    market: entry.name.clone(),
                    signer: wallet.into(),
                    account: target.account.into(),
                    margin: margin(&target),
                    size: Some(entry.units.show_size(size)),
                    reward_account: own.into(),
                };
                (request, snapshot.liquidate_position_with_orders(wallet, own, market, target.key(), Some(size), &[])?)
            }
            Ask::Resolution { market, targets } => {
                let request = QuoteRequest::Resolution {
                    market: snapshot.market(*market)?.name.clone(),
                    signer: wallet.into(),
                    targets: targets
                        .iter()
                        .map(|it| Target { account: it.account.into(), margin: margin(it) })
                        .collect(),
                };
                (request, snapshot.resolve_positions(wallet, *market, &[], &[])?)
            }
            &Ask::Sale { market, own: domain, size, limit } => {
                let entry = snapshot.market(market)?;
                let request = QuoteRequest::Close {
                    market: entry.name.clone(),
                    signer: wallet.into(),
                    account: own.into(),
                    margin: margin(&domain),
                    size: Some(entry.units.show_size(size)),
                    limit_price: Some(entry.units.show_price(limit)),
                };
                let close = Close { size: Some(size), limit, max_fee: entry.state().params.taker_fee };
                let fee_account = relayer.ask(|| relayer.client.exchange()).await?.relayer_account.0;
                (request, snapshot.close_position_with_orders(wallet, fee_account, market, domain.key(), close, &[])?)
            }
        })
    }
}

impl Ask {
    fn subjects(&self) -> &[Subject] {
        match self {
            Self::Liquidation { target, .. } | Self::Sale { own: target, .. } => std::slice::from_ref(target),
            Self::Resolution { targets, .. } => targets,
        }
    }

    /// Half the position, or each half of the batch. Nothing if it cannot be split.
    fn halves(&self) -> Vec<Self> {
        match *self {
            Self::Liquidation { market, target, size: Lots(lots @ 2..) } => {
                vec![Self::Liquidation { market, target, size: Lots(lots / 2) }]
            }
            Self::Sale { market, own, size: Lots(lots @ 2..), limit } => {
                vec![Self::Sale { market, own, size: Lots(lots / 2), limit }]
            }
            Self::Resolution { market, ref targets } if targets.len() > 1 => {
                let halves = targets.chunks(targets.len().div_ceil(2)).rev();
                halves.map(|half| Self::Resolution { market, targets: half.into() }).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Whether a quote failed only because its makers went elsewhere first.
fn has_lost_makers(refusal: &Refusal) -> bool {
    use Error::{InsufficientLiquidity, OrderCancelled, OrderFilled, PriceWorseThanMark};
    refusal.is(Code::QuoteStale)
        || matches!(refusal.rule(), Some(InsufficientLiquidity | OrderCancelled | OrderFilled | PriceWorseThanMark))
}

fn story(ask: &Ask, quote: &Quote) -> String {
    let what = match ask {
        Ask::Liquidation { .. } => "liquidation with orders of",
        Ask::Resolution { .. } => "resolution of",
        Ask::Sale { .. } => "sale from the keeper's account",
    };
    let whose: Vec<_> = ask.subjects().iter().map(Subject::to_string).collect();
    let Quote { market, size, notional, makers, .. } = quote;
    format!("{what} {}, in which {} orders take {size} {market} for {notional}", whose.join(", "), makers.len())
}
