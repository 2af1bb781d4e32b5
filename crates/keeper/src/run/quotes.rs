//! Liquidations and resolutions whose makers a relayer picks, and whose transaction it co-signs and sends.

use super::{
    relayer::{is_limited, within_rate_limit, Relayer},
    send::Outcome,
    Context,
};
use crate::{
    decide::{Ask, Decision, Obstacle, Step},
    vet::vet,
    Subject,
};
use anyhow::Result;
use ballast_client::{
    engine::{Error, Lots},
    Plan, Snapshot,
};
use ballast_relayer::{
    api::{Code, Margin, Quote, QuoteRequest, Target},
    client::RelayerError,
};
use solana_transaction::versioned::VersionedTransaction;
use std::collections::BTreeSet;
use tracing::debug;

/// The price levels read on each side of a book.
const DEPTH: u32 = 50;
/// A liquidation or a batch is halved this often when the makers or the pool will not take it.
const HALVINGS: u32 = 3;
/// How often to ask again when someone else has taken the quoted makers.
const REQUOTES: u32 = 2;

impl Context {
    /// Cuts liquidations with orders to what each market's book offers. One reading of a book costs the relayer far
    /// less than a quote for every domain, and most often there is no order as good as the mark.
    pub(super) async fn fit_to_books(&self, snapshot: &Snapshot, decision: &mut Decision) {
        let Some(relayer) = &self.relayer else { return };
        let markets: BTreeSet<_> = decision.liquidations().collect();
        for market in markets.iter().filter_map(|id| snapshot.market(*id).ok()) {
            let book = relayer.ask(|| relayer.client.book(&market.name, Some(DEPTH))).await;
            decision.fit_to_book(snapshot, market, book.as_ref());
        }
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
        let (request, wanted) = self.request(snapshot, ask)?;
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
                        Err(RelayerError::Refused(refusal)) if refusal.is(Code::QuoteStale) && requotes < REQUOTES => {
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
        let quote = relayer.ask(|| relayer.client.quote(request)).await?;
        let read = || -> Result<()> {
            let transaction: VersionedTransaction = wincode::deserialize(&quote.transaction.0)?;
            vet(&transaction.message, wanted, self.config.priority_fee)
        };
        read().map_err(|why| Obstacle::Other(format!("The relayer's transaction is not safe to sign: {why}")))?;
        Ok(quote)
    }

    /// What to ask for, and the same instruction without makers, to compare the answer with.
    fn request(&self, snapshot: &Snapshot, ask: &Ask) -> Result<(QuoteRequest, Plan), Obstacle> {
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
        })
    }
}

impl Ask {
    fn subjects(&self) -> &[Subject] {
        match self {
            Self::Liquidation { target, .. } => std::slice::from_ref(target),
            Self::Resolution { targets, .. } => targets,
        }
    }

    /// Half the position, or each half of the batch. Nothing if it cannot be split.
    fn halves(&self) -> Vec<Self> {
        match *self {
            Self::Liquidation { market, target, size: Lots(lots @ 2..) } => {
                vec![Self::Liquidation { market, target, size: Lots(lots / 2) }]
            }
            Self::Resolution { market, ref targets } if targets.len() > 1 => {
                let halves = targets.chunks(targets.len().div_ceil(2)).rev();
                halves.map(|half| Self::Resolution { market, targets: half.into() }).collect()
            }
            _ => Vec::new(),
        }
    }
}

fn story(ask: &Ask, quote: &Quote) -> String {
    let what = if matches!(ask, Ask::Liquidation { .. }) { "liquidation with orders" } else { "resolution" };
    let whose: Vec<_> = ask.subjects().iter().map(Subject::to_string).collect();
    let Quote { market, size, notional, makers, .. } = quote;
    format!("{what} of {}, in which {} orders take {size} {market} for {notional}", whose.join(", "), makers.len())
}
