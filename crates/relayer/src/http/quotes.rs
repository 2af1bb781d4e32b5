//! Quotes, and the only place where the relayer signs a transaction that someone else pays for.
//!
//! It signs only a message that it compiled itself, byte for byte. There its key is a read-only co-signer, so it can
//! spend nothing. The signature goes to the chain and not to the caller, who would otherwise hold an option on the
//! makers for as long as the blockhash lasts. An assertion that a wallet adds would be such an option too, since it
//! can make the trade hang on any account's state, so a changed transaction is refused whatever the change.

use super::{
    entry::{catch_up, may_be_outdated},
    extract::{Body, Query},
    limits::Client,
    Reply, Server, State,
};
use crate::{
    api::{self, *},
    chain::settle::{self, Prepared},
    matcher::{Leg, Matcher, Offered, Outcome, Sent},
};
use axum::{Extension, Json};
use ballast_client::{ClientError, Pubkey, Signer};
use ballast_engine::{Atoms, Lots, Round};
use parking_lot::Mutex;
use sha2::{Digest, Sha256};
use solana_commitment_config::CommitmentConfig;
use solana_message::VersionedMessage;
use solana_sdk_ids::{compute_budget, ed25519_program};
use solana_transaction::versioned::VersionedTransaction;
use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

/// Mainnet's slot. Where blocks come more slowly, a quote promises less than it could.
const BLOCK_TIME: Duration = Duration::from_millis(200);
const BLOCKS_A_BLOCKHASH: u64 = 150;
/// With fewer left, a transaction would hold its makers and then most likely expire.
const BLOCKS_TO_LAND: u64 = 25;
const REMEMBERED_FOR: Duration = Duration::from_secs(50);
const WAIT_FOR_OUTCOME: Duration = Duration::from_secs(20);
const MOST_ISSUED: usize = 20_000;
/// A quote walks the book and runs on the node, so it counts as this many requests.
const COST: usize = 5;

#[derive(Clone)]
pub struct Record {
    at: Instant,
    lapses_at: Instant,
    request: QuoteRequest,
    legs: Vec<Leg>,
    blockhash: solana_hash::Hash,
    last_valid_height: u64,
    submitted: bool,
}

/// Recent quotes, by the hash of their message.
pub type Issued = Mutex<HashMap<[u8; 32], Record>>;

/// Chooses makers for a close, a liquidation or a resolution, and builds its transaction.
#[utoipa::path(
    post, path = "/v1/quotes", operation_id = "quote",
    params(QuoteOptions),
    request_body = QuoteRequest,
    responses((status = OK, body = Quote))
)]
pub async fn quote(
    server: State,
    client: Extension<Client>,
    Query(options): Query<QuoteOptions>,
    Body(request): Body<QuoteRequest>,
) -> Reply<Quote> {
    server.gate.charge(client.0, COST - 1)?;
    server.link.ensure_reachable()?;
    let mut accounts: Vec<_> = request.targets().iter().map(|target| target.account.0).collect();
    if accounts.len() > ballast_client::program::makers::MAX_BATCH {
        return Err(ballast_engine::Error::TooManyOrders.into());
    }
    let first = issue(&server, &request, &options).await;
    if !first.as_ref().is_err_and(may_be_outdated) {
        return first.map(Json);
    }
    if let QuoteRequest::Liquidation { reward_account, .. } = &request {
        accounts.push(reward_account.0);
    }
    catch_up(&server, &accounts).await;
    issue(&server, &request, &options).await.map(Json)
}

async fn issue(server: &Server, request: &QuoteRequest, options: &QuoteOptions) -> Result<Quote, Refusal> {
    let (quote, offered) = server.change(|matcher| -> Result<_, Refusal> {
        let mut offered = matcher.quote(request)?;
        // Only on request: a signer who checks the transaction may not know that instruction.
        if options.carry_prices == Some(true) {
            offered.plan = matcher.carrier.carry(&matcher.snapshot, offered.plan)?;
        }
        Ok((describe(matcher, request, &offered)?, offered))
    })?;
    let whole = add_transaction(server, request, quote, offered).await;
    whole.inspect_err(|_| server.change(|matcher| matcher.forget_quote(request)))
}

async fn add_transaction(
    server: &Server,
    request: &QuoteRequest,
    mut quote: Quote,
    Offered { legs, plan, .. }: Offered,
) -> Result<Quote, Refusal> {
    server.gate.charge_node()?;
    let (payer, at) = (request.signer().0, Instant::now());
    let (Prepared { mut options, blockhash, last_valid_height }, height) =
        tokio::try_join!(settle::prepare(server, &plan, &payer, legs.len()), newest_height(server))?;
    let lapses_at = at + time_to_submit(last_valid_height, height);
    if seconds_until(lapses_at) == 0 {
        return Err(Code::ChainUnavailable.because("The RPC node gave a blockhash that is about to expire; ask again"));
    }
    // A wallet that finds no price adds its own.
    options.compute_unit_price = options.compute_unit_price.max(1);
    let message = plan.compile(&payer, blockhash, &options)?;
    let record =
        Record { at, lapses_at, request: request.clone(), legs, blockhash, last_valid_height, submitted: false };
    let mut issued = server.quotes.lock();
    issued.retain(|_, record| record.at.elapsed() < REMEMBERED_FOR);
    if issued.len() >= MOST_ISSUED {
        return Err(Code::Unavailable.because("Too many quotes are outstanding; try again shortly"));
    }
    let record = issued.entry(Sha256::digest(message.serialize()).into()).or_insert(record);
    quote.valid_for = seconds_until(record.lapses_at);
    quote.needs_cosignature = message.header().num_required_signatures > 1;
    quote.transaction =
        Bytes(wincode::serialize(&settle::unsigned(message)).map_err(|error| Code::Unavailable.because(error))?);
    Ok(quote)
}

/// A blockhash ages by the leader's blocks, which are ahead of the confirmed ones.
async fn newest_height(server: &Server) -> Result<u64, ClientError> {
    Ok(server.link.rpc.client.get_block_height_with_commitment(CommitmentConfig::processed()).await?)
}

fn time_to_submit(last_valid_height: u64, height: u64) -> Duration {
    // The height may come from a node that lags the one that gave the blockhash.
    let blocks = last_valid_height.saturating_sub(height).min(BLOCKS_A_BLOCKHASH);
    BLOCK_TIME * blocks.saturating_sub(BLOCKS_TO_LAND) as u32
}

fn seconds_until(moment: Instant) -> u64 {
    moment.saturating_duration_since(Instant::now()).as_secs()
}

/// All of a quote but its transaction, and how long that lasts.
fn describe(matcher: &Matcher, request: &QuoteRequest, offered: &Offered) -> Result<Quote, ClientError> {
    let (snapshot, market) = (&matcher.snapshot, matcher.snapshot.market(offered.market)?);
    let (mut size, mut notional, mut makers) = (Lots::ZERO, Atoms::ZERO, Vec::new());
    for (leg, maker) in offered.legs.iter().filter_map(|leg| Some((leg, matcher.entry(leg.order)?))) {
        (size, notional) = (size.plus(leg.size)?, notional.plus(leg.size.at(maker.order().price)?)?);
        let order = SignedOrder::new(snapshot, &maker.signed)?;
        makers.push(QuotedMaker {
            hash: Hash(maker.signed.hash),
            fill: market.units.show_size(leg.size),
            protective: order.protective,
            order: SignedOrder { protective: false, ..order },
        });
    }
    let pays_fee = matches!(request, QuoteRequest::Close { .. });
    let fee = if pays_fee { notional.times(market.state().params.taker_fee, Round::Up)? } else { Atoms::ZERO };
    Ok(Quote {
        market: market.name.clone(),
        side: offered.side.into(),
        size: market.units.show_size(size),
        liquidatable: offered.liquidatable.map(|size| market.units.show_size(size)),
        notional: snapshot.show_quote(notional),
        worst_price: makers.last().map(|maker| maker.order.price),
        fee: snapshot.show_quote(fee),
        makers,
        transaction: Bytes(Vec::new()),
        needs_cosignature: false,
        valid_for: 0,
    })
}

/// Co-signs and sends a quote's transaction, if its makers are still on the book, and waits for the outcome.
#[utoipa::path(
    post, path = "/v1/quotes/submit", operation_id = "submit_quote",
    request_body = Submission,
    responses((status = OK, body = Submitted))
)]
pub async fn submit(server: State, Body(submission): Body<Submission>) -> Reply<Submitted> {
    let transaction: VersionedTransaction = wincode::deserialize(&submission.transaction.0)
        .map_err(|_| Code::InvalidRequest.because("transaction: expected a Solana transaction in base64"))?;
    // In a task of its own, so that a caller who hangs up cannot leave makers reserved.
    let landing = tokio::spawn(land(server.0.clone(), transaction));
    landing.await.map_err(|error| Code::Unavailable.because(error))?.map(Json)
}

async fn land(server: Arc<Server>, transaction: VersionedTransaction) -> Result<Submitted, Refusal> {
    let message = transaction.message.serialize();
    let key: [u8; 32] = Sha256::digest(&message).into();
    let issued = server.quotes.lock().get(&key).cloned();
    let Record { request, legs, last_valid_height, lapses_at, submitted, .. } =
        issued.ok_or_else(|| not_issued(&server, &transaction.message))?;
    if !submitted && Instant::now() >= lapses_at {
        return Err(lapsed());
    }
    let mut signed = settle::unsigned(transaction.message);
    let signers = signed.message.static_account_keys().to_vec();
    let payer = transaction.signatures.first().zip(signers.first());
    let (&signature, _) = payer
        .filter(|(signature, payer)| signature.verify(payer.as_ref(), &message))
        .ok_or_else(|| Code::InvalidSignature.because("The transaction does not carry its signer's signature"))?;
    if server.quotes.lock().get_mut(&key).is_none_or(|record| std::mem::replace(&mut record.submitted, true)) {
        return repeated(&server, signature).await;
    }

    let (simulated, height) = tokio::join!(settle::simulate(&server, &signed), newest_height(&server));
    let claimed = server.change(|matcher| -> Result<_, Refusal> {
        matcher.forget_quote(&request);
        if height.is_ok_and(|height| time_to_submit(last_valid_height, height).is_zero()) {
            return Err(lapsed());
        }
        // If another trade has taken the makers, that is the cause to give, whatever the chain made of it.
        matcher.ensure_available(&legs)?;
        simulated?;
        matcher.claim(&legs).map(|id| (id, matcher.watch(id)))
    });
    let (id, outcome) = claimed.inspect_err(|_| drop(server.quotes.lock().remove(&key)))?;
    let relayer = &server.config.keypair;
    for (slot, signer) in signed.signatures.iter_mut().zip(&signers) {
        *slot = if signer == &signers[0] { signature } else { relayer.sign_message(&message) };
    }
    if let Err(refusal) = settle::launch(&server, id, Sent { transaction: signed, last_valid_height }).await {
        server.quotes.lock().remove(&key);
        server.change(|matcher| matcher.give_up(id, Outcome::Abandoned));
        return Err(refusal);
    }
    let signature = api::Signature(signature);
    match tokio::time::timeout(WAIT_FOR_OUTCOME, outcome).await {
        Ok(Ok(Outcome::Landed)) => Ok(Submitted { signature, confirmed: true }),
        Ok(Ok(Outcome::Failed(ending))) => Err(ending.reason()),
        Ok(Ok(_)) => Err(Code::TransactionFailed.because("The transaction expired before it landed")),
        Ok(Err(_)) | Err(_) => Ok(Submitted { signature, confirmed: false }),
    }
}

fn lapsed() -> Refusal {
    Code::UnknownQuote.because("The quote has lapsed, and its transaction was not sent; ask again")
}

/// Tells a quote that was changed before it was signed from one that is long gone.
fn not_issued(server: &Server, message: &VersionedMessage) -> Refusal {
    let keys = message.static_account_keys();
    let is_its_origin =
        |it: &Record| it.blockhash == *message.recent_blockhash() && keys.first() == Some(&it.request.signer().0);
    if !server.quotes.lock().values().any(is_its_origin) {
        return Code::UnknownQuote
            .because("This is not the transaction of a current quote: it has lapsed, or it was changed");
    }
    let own: [Pubkey; 3] = [server.config.addresses.program, ed25519_program::ID, compute_budget::ID];
    let mut programs = message.instructions().iter().filter_map(|it| keys.get(usize::from(it.program_id_index)));
    let added = programs.find(|it| !own.contains(it)).map(|it| format!(" to call {it}")).unwrap_or_default();
    Code::UnknownQuote.because(format!(
        "The quote's transaction was changed{added} before it was signed, and the relayer co-signs only what it built. \
         A wallet that adds instructions can close with a reduce-only order"
    ))
}

/// A submission whose first answer was lost.
async fn repeated(server: &Server, signature: solana_signature::Signature) -> Result<Submitted, Refusal> {
    server.gate.charge_node()?;
    let receipt = server.link.rpc.receipt(&signature).await?.map(|receipt| receipt.ok()).transpose()?;
    Ok(Submitted { signature: api::Signature(signature), confirmed: receipt.is_some() })
}
