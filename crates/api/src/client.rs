//! A typed client for a relayer's HTTP API.

pub use crate::error::{RelayerError, Result};

use crate::{
    compose::{self, Intent},
    error::invalid,
    hand::Hand,
    socket::RelayerSocket,
    types::*,
};
use ballast_client::{Pubkey, SignedTicket, Signer, Snapshot};
use reqwest::{Method, RequestBuilder, StatusCode, Url};
use serde::{de::DeserializeOwned, Serialize};
use solana_transaction::versioned::VersionedTransaction;
use std::time::Duration;
use tokio::sync::mpsc::Receiver;

/// Longer than a relayer waits for a submitted quote's outcome.
const TIMEOUT: Duration = Duration::from_secs(30);
const EXPORT_TIMEOUT: Duration = Duration::from_secs(600);

#[derive(Clone, Debug)]
pub struct RelayerClient {
    http: reqwest::Client,
    base: Url,
}

impl RelayerClient {
    /// `url` is where the relayer is served, such as `http://127.0.0.1:8080`.
    pub fn new(url: &str) -> Result<Self> {
        let base = Url::parse(url).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
        let base = base.ok_or_else(|| invalid("that is not an http or https address of a relayer"))?;
        Ok(Self { http: reqwest::Client::builder().timeout(TIMEOUT).build()?, base })
    }

    pub async fn exchange(&self) -> Result<Exchange> {
        self.get(&["exchange"], &()).await
    }

    pub async fn status(&self) -> Result<Status> {
        Ok(self.request(Method::GET, &["status"]).send().await?.json().await?)
    }

    pub async fn markets(&self) -> Result<Vec<Market>> {
        self.get(&["markets"], &()).await
    }

    pub async fn market(&self, market: &str) -> Result<Market> {
        self.get(&["markets", market], &()).await
    }

    pub async fn book(&self, market: &str, depth: Option<u32>) -> Result<Book> {
        self.get(&["markets", market, "book"], &BookQuery { depth }).await
    }

    pub async fn trades(&self, market: &str, page: &Page) -> Result<Vec<Trade>> {
        self.get(&["markets", market, "trades"], page).await
    }

    pub async fn candles(&self, market: &str, query: &CandleQuery) -> Result<Vec<Candle>> {
        self.get(&["markets", market, "candles"], query).await
    }

    pub async fn account(&self, account: Pubkey) -> Result<Account> {
        self.get(&["accounts", &account.to_string()], &()).await
    }

    pub async fn history(&self, account: Pubkey, page: &Page) -> Result<Vec<HistoryEntry>> {
        self.get(&["accounts", &account.to_string(), "history"], page).await
    }

    /// The whole history, oldest first.
    pub async fn history_csv(&self, account: Pubkey) -> Result<String> {
        let request = self.request(Method::GET, &["accounts", &account.to_string(), "history.csv"]);
        let response = request.timeout(EXPORT_TIMEOUT).send().await?;
        let is_csv = response.headers().get("content-type").is_some_and(|it| it.as_bytes().starts_with(b"text/csv"));
        match response.status().is_success() && is_csv {
            true => Ok(response.text().await?),
            false => Err(refusal(response.status(), &response.bytes().await?)),
        }
    }

    /// The history's totals, and whether they explain the balance.
    pub async fn statement(&self, account: Pubkey) -> Result<Statement> {
        self.get(&["accounts", &account.to_string(), "statement"], &()).await
    }

    pub async fn fills(&self, order: Hash, page: &Page) -> Result<Vec<HistoryEntry>> {
        self.get(&["orders", &order.to_string(), "fills"], page).await
    }

    pub async fn funding(&self, market: &str, page: &Page) -> Result<Vec<FundingRate>> {
        self.get(&["markets", market, "funding"], page).await
    }

    /// A wallet's margin accounts.
    pub async fn accounts(&self, query: &OwnerQuery) -> Result<Vec<Account>> {
        self.get(&["accounts"], query).await
    }

    pub async fn insurance(&self, owner: Option<Pubkey>) -> Result<Vec<InsurancePool>> {
        self.get(&["insurance"], &InsuranceQuery { owner: owner.map(Address) }).await
    }

    pub async fn at_risk(&self, limit: Option<u32>) -> Result<Vec<DomainAtRisk>> {
        self.get(&["risk"], &Top { limit }).await
    }

    pub async fn liquidations(&self, limit: Option<u32>) -> Result<Vec<Trade>> {
        self.get(&["liquidations"], &Top { limit }).await
    }

    pub async fn changes(&self) -> Result<Vec<PendingChange>> {
        self.get(&["changes"], &()).await
    }

    pub async fn place(&self, order: &SignedOrder) -> Result<Order> {
        self.post(&["orders"], order).await
    }

    /// Places an order signed with the SDK.
    pub async fn place_ticket(
        &self,
        snapshot: &Snapshot,
        signed: &SignedTicket,
        immediate_or_cancel: bool,
    ) -> Result<Order> {
        self.place(&SignedOrder { immediate_or_cancel, ..SignedOrder::new(snapshot, signed).map_err(invalid)? }).await
    }

    /// Up to [`MAX_BATCH`] orders, in sequence.
    pub async fn place_batch(&self, orders: &[SignedOrder]) -> Result<Vec<Placement>> {
        self.post(&["orders", "batch"], &orders).await
    }

    /// Up to [`MAX_BATCH`] orders of one account: all of them, or none.
    pub async fn place_together(&self, orders: &[SignedOrder]) -> Result<Vec<Order>> {
        let placed: Vec<Order> = self.post(&["orders", "together"], &orders).await?;
        (placed.len() == orders.len())
            .then_some(placed)
            .ok_or_else(|| invalid("the relayer did not answer for each order"))
    }

    /// Signs orders from [`compose`] with nonces that are free, and places them together.
    pub async fn sign_and_place(
        &self,
        snapshot: &Snapshot,
        intents: &[Intent],
        signer: &(dyn Signer + Sync),
    ) -> Result<Vec<Order>> {
        let Some(first) = intents.first() else { return Ok(Vec::new()) };
        let nonces = self.account(first.ticket.account).await?.free_nonces;
        let orders = compose::sign(snapshot, intents, nonces.iter().map(|nonce| nonce.0), signer).map_err(invalid)?;
        match &orders[..] {
            [order] => Ok(vec![self.place(order).await?]),
            _ => self.place_together(&orders).await,
        }
    }

    pub async fn order(&self, hash: Hash) -> Result<Order> {
        self.get(&["orders", &hash.to_string()], &()).await
    }

    pub async fn orders(&self, query: &OrderQuery) -> Result<Vec<Order>> {
        self.get(&["orders"], query).await
    }

    pub async fn open_orders(&self, account: Pubkey) -> Result<Vec<Order>> {
        self.orders(&OrderQuery {
            account: Address(account),
            market: None,
            state: None,
            limit: Some(MOST_ORDERS_LISTED),
        })
        .await
    }

    pub async fn send_cancel(&self, cancel: &Cancel) -> Result<Vec<Order>> {
        self.post(&["orders", "cancel"], cancel).await
    }

    /// `signer` is the account's owner or delegate.
    pub async fn cancel(&self, account: Pubkey, orders: &[Hash], signer: &(dyn Signer + Sync)) -> Result<Vec<Order>> {
        // A cancel by hash does not name the relayer.
        let hand = Hand { account, relayer: Pubkey::default(), signer };
        self.send_cancellation(&hand.cancel(orders)?).await
    }

    /// Cancels every order that the account has now, in one market or in all.
    pub async fn cancel_all(
        &self,
        account: Pubkey,
        market: Option<&str>,
        signer: &(dyn Signer + Sync),
    ) -> Result<Vec<Order>> {
        let (exchange, state) = tokio::try_join!(self.exchange(), self.account(account))?;
        let hand = Hand { account, relayer: exchange.relayer.0, signer };
        self.send_cancellation(&hand.cancel_below(state.next_nonce.0, market, &[])?).await
    }

    pub async fn send_cancellation(&self, cancel: &Cancellation) -> Result<Vec<Order>> {
        self.post(&["orders", "cancel"], cancel).await
    }

    /// Cancels and places in one step, or does neither.
    pub async fn replace(&self, replace: &Replace) -> Result<Replaced> {
        self.post(&["orders", "replace"], replace).await
    }

    /// The account's newest order of that name, open or finished.
    pub async fn order_named(&self, account: Pubkey, client_id: &ClientId) -> Result<Option<Order>> {
        let (account, client_id) = (Address(account), Some(client_id.clone()));
        let search = OrderSearch { account, client_id, market: None, state: None, limit: Some(1) };
        Ok(self.get::<Vec<Order>>(&["orders"], &search).await?.pop())
    }

    pub async fn set_deadline(&self, request: &SetDeadline) -> Result<Protection> {
        self.post(&["orders", "deadline"], request).await
    }

    pub async fn set_fill_limit(&self, request: &SetFillLimit) -> Result<Protection> {
        self.post(&["orders", "fill-limit"], request).await
    }

    /// Opens a WebSocket. What it subscribes to arrives at the receiver.
    pub async fn connect(&self) -> Result<(RelayerSocket, Receiver<StreamMessage>)> {
        RelayerSocket::connect(&self.url(&["ws"]).as_str().replacen("http", "ws", 1)).await
    }

    pub async fn quote(&self, request: &QuoteRequest) -> Result<Quote> {
        self.post(&["quotes"], request).await
    }

    /// The same, but the transaction may begin with signed prices that the chain lacks.
    pub async fn quote_with_prices(&self, request: &QuoteRequest) -> Result<Quote> {
        let options = QuoteOptions { carry_prices: Some(true) };
        answer(self.request(Method::POST, &["quotes"]).query(&options).json(request)).await
    }

    /// The newest that the relayer has from Pyth Lazer: each feed alone, and in groups.
    pub async fn signed_prices(&self) -> Result<Vec<SignedPrices>> {
        self.get(&["prices"], &()).await
    }

    /// Signs a quote's transaction as it is, and submits it.
    pub async fn submit_quote(&self, quote: &Quote, signer: &(dyn Signer + Sync)) -> Result<Submitted> {
        let mut transaction: VersionedTransaction = wincode::deserialize(&quote.transaction.0).map_err(invalid)?;
        let signature = signer.try_sign_message(&transaction.message.serialize()).map_err(invalid)?;
        *transaction.signatures.first_mut().ok_or_else(|| invalid("the quote's transaction has no signer"))? =
            signature;
        self.submit(&Submission { transaction: Bytes(wincode::serialize(&transaction).map_err(invalid)?) }).await
    }

    pub async fn submit(&self, submission: &Submission) -> Result<Submitted> {
        self.post(&["quotes", "submit"], submission).await
    }

    /// On a local network only.
    pub async fn faucet(&self, wallet: Pubkey, amount: Option<Decimal>) -> Result<serde_json::Value> {
        self.post(&["localnet", "faucet"], &FaucetRequest { wallet: Address(wallet), amount }).await
    }

    /// On a local network only.
    pub async fn set_price(&self, market: &str, price: Decimal) -> Result<serde_json::Value> {
        self.post(&["localnet", "price"], &PriceRequest { market: market.into(), price }).await
    }

    /// On a local network only: moves its clock on by the exchange's timelock.
    pub async fn skip_timelock(&self) -> Result<serde_json::Value> {
        self.post(&["localnet", "skip-timelock"], &serde_json::Map::new()).await
    }

    async fn get<T: DeserializeOwned>(&self, path: &[&str], query: &impl Serialize) -> Result<T> {
        answer(self.request(Method::GET, path).query(query)).await
    }

    async fn post<T: DeserializeOwned>(&self, path: &[&str], body: &impl Serialize) -> Result<T> {
        answer(self.request(Method::POST, path).json(body)).await
    }

    fn request(&self, method: Method, path: &[&str]) -> RequestBuilder {
        self.http.request(method, self.url(path))
    }

    fn url(&self, path: &[&str]) -> Url {
        let mut url = self.base.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().push("v1").extend(path);
        }
        url
    }
}

async fn answer<T: DeserializeOwned>(request: RequestBuilder) -> Result<T> {
    let response = request.send().await?;
    let (status, body) = (response.status(), response.bytes().await?);
    match status.is_success() {
        true => serde_json::from_slice(&body).map_err(|error| unexpected(status, error)),
        false => Err(refusal(status, &body)),
    }
}

fn refusal(status: StatusCode, body: &[u8]) -> RelayerError {
    serde_json::from_slice::<ErrorBody>(body).map_or_else(|error| unexpected(status, error), |body| body.error.into())
}

fn unexpected(status: StatusCode, error: serde_json::Error) -> RelayerError {
    invalid(format!("the answer, with status {status}, is not a relayer's: {error}"))
}
