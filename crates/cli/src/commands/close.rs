//! Closing a position against makers that the relayer picks.

use super::{lots_if_given, traded, Limit, Which};
use crate::{output::Report, session::Session, values};
use anyhow::{bail, ensure, Context, Result};
use ballast_client::{engine::trade, snapshot::MarketEntry, Decimal, Plan, Signer};
use ballast_relayer::api::{Margin, QuoteRequest};
use solana_transaction::versioned::VersionedTransaction;
use std::time::Duration;

const RECEIPT_TRIES: u32 = 40;
const RECEIPT_PAUSE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Close {
    /// The market's name
    market: String,
    /// How much of the position [default: all]
    #[arg(long, value_parser = values::positive)]
    size: Option<Decimal>,
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    limit: Limit,
}

impl Close {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let (market, account) = (session.market(&self.market)?, session.account().await?);
        let (domain, held) = self.which.position(&session.snapshot, account, &market)?;
        ensure!(held.at_desk == 0, "that position was opened with the desk; use `ballast desk close`");
        let size = held.part(lots_if_given(&market, self.size)?)?;
        let limit = self.limit.around(&market, held.side().opposite(), market.state().mark)?;

        let (signer, (_, served)) = (session.wallet()?, session.relayer().await?);
        let terms = trade::Close { size: Some(size), limit, max_fee: market.state().params.taker_fee };
        let fees_to = served.relayer_account.0;
        let wanted = session.snapshot.close_position_with_orders(signer, fees_to, market.id(), domain, terms, &[])?;
        let request = QuoteRequest::Close {
            market: market.name.clone(),
            signer: signer.into(),
            account: account.into(),
            margin: Margin::isolated_if(domain.isolated),
            size: Some(market.units.show_size(size)),
            limit_price: Some(market.units.show_price(limit)),
        };
        trade_quoted(session, &market, request, wanted, "Closed").await
    }
}

/// Has the relayer add makers to `wanted`, and signs only if that is all that it did.
pub async fn trade_quoted(
    session: &Session,
    market: &MarketEntry,
    request: QuoteRequest,
    wanted: Plan,
    verb: &str,
) -> Result<Report> {
    let (relayer, _) = session.relayer().await?;
    let quote = relayer.quote_with_prices(&request).await?;
    let vetted = vet(&quote.transaction.0, &wanted, &request, session.settings.compute_unit_price);
    let message = vetted.context("the relayer's transaction is not the one asked for, and was not signed")?;
    let signature = session.keypair()?.sign_message(&message);
    // Only a refusal settles it. After a lost answer the transaction may still land.
    let fate = match relayer.submit_quote(&quote, session.keypair()?).await {
        Ok(_) => "was sent".into(),
        Err(refusal) if refusal.code().is_some() => return Err(refusal.into()),
        Err(lost) => format!("may have been sent ({lost})"),
    };
    for _ in 0..RECEIPT_TRIES {
        if let Ok(Some(receipt)) = session.rpc.receipt(&signature).await {
            let receipt = receipt.ok()?;
            return session.report(&receipt, format!("{verb} {}.", traded(market, &receipt)?));
        }
        tokio::time::sleep(RECEIPT_PAUSE).await;
    }
    bail!("the transaction {signature} {fate}, but is not confirmed yet; check the account before trying again")
}

/// Returns the bytes to sign.
fn vet(transaction: &[u8], wanted: &Plan, request: &QuoteRequest, unit_price: u64) -> Result<Vec<u8>> {
    let message = wincode::deserialize::<VersionedTransaction>(transaction)?.message;
    ballast_keeper::vet::vet(&message, wanted, unit_price)?;
    // A resolution has no terms.
    if !matches!(request, QuoteRequest::Resolution { .. }) {
        ballast_keeper::vet::vet_terms(&message, wanted)?;
    }
    Ok(message.serialize())
}
