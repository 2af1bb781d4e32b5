//! The HTTP and WebSocket server.

mod accounts;
mod description;
mod entry;
mod extract;
mod feeds;
mod limits;
mod lookup;
mod markets;
mod orders;
mod proof;
mod quotes;
mod rpc;
mod session;
mod statements;
mod stream;

use crate::{
    api::{Code, Refusal},
    matcher::Write,
    shared::Shared,
    views::Days,
};
use axum::{
    extract::DefaultBodyLimit,
    http::{header, Method},
    middleware,
    routing::get,
    Router,
};
use parking_lot::Mutex;
use std::{future::Future, ops::Deref, sync::Arc, time::Duration};
use tower_http::cors::{Any, CorsLayer};
use utoipa_axum::{router::OpenApiRouter, routes};

/// How long a request waits for the node before it goes on with what the relayer already has.
const PATIENCE: Duration = Duration::from_secs(3);
const HOUSEKEEPING: Duration = Duration::from_secs(2);
const SHORTEST_CANDLES_KEPT: i64 = 86_400;

type Reply<T> = Result<axum::Json<T>, Refusal>;
type State = axum::extract::State<Arc<Server>>;

/// What the handlers keep beyond the relayer's own state.
pub struct Server {
    shared: Arc<Shared>,
    gate: limits::Gate,
    quotes: quotes::Issued,
    days: Mutex<Days>,
    at_risk: accounts::Ranking,
}

impl Deref for Server {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.shared
    }
}

impl Server {
    pub fn new(shared: Arc<Shared>) -> Arc<Self> {
        Arc::new(Self {
            gate: limits::Gate::new(&shared.config.limits),
            quotes: Default::default(),
            days: Default::default(),
            at_risk: Default::default(),
            shared,
        })
    }

    pub fn router(self: &Arc<Self>) -> Router {
        let (routes, description) = routes();
        let description = description.to_string();
        let describe =
            get(move || std::future::ready(([(header::CONTENT_TYPE, "application/json")], description.clone())));
        let wrong_method = || async { Code::MethodNotAllowed.because("This route does not take that HTTP method") };
        let terminal = Arc::new(self.config.terminal.clone());
        routes
            .route("/openapi.json", describe)
            .with_state(self.clone())
            .merge(self.config.localnet.clone().unwrap_or_default())
            .method_not_allowed_fallback(wrong_method)
            .layer(DefaultBodyLimit::max(self.config.limits.max_body_bytes))
            .layer(middleware::from_fn_with_state(self.clone(), limits::admit))
            .fallback(move |method, uri| std::future::ready(terminal.serve(&method, &uri)))
    }

    /// Never returns: it is stopped by being dropped.
    pub async fn keep_up(self: Arc<Self>) {
        let housekeeping = async {
            loop {
                self.tidy().await;
                tokio::time::sleep(HOUSEKEEPING).await;
            }
        };
        tokio::join!(feeds::push_states(&self), feeds::push_candles(&self), housekeeping);
    }

    /// Brings the snapshot up to date for a request, unless the node is slow, down or asked too much.
    async fn ask_node(&self, read: impl Future) {
        if self.link.is_reachable() && self.gate.charge_node().is_ok() {
            tokio::time::timeout(PATIENCE, read).await.ok();
        }
    }

    async fn tidy(&self) {
        self.gate.forget_idle_clients();
        let (now, markets) =
            self.read(|matcher| (matcher.now, matcher.markets().map(|it| it.id()).collect::<Vec<_>>()));
        let retention = self.config.order_retention.as_secs().try_into().unwrap_or(i64::MAX);
        self.journal
            .append(vec![Write::Prune { orders: now.saturating_sub(retention), candles: now - SHORTEST_CANDLES_KEPT }]);
        for market in markets {
            let Ok(minutes) = self.archive.candles(market, 60, now, 1_440).await else { continue };
            let day = minutes.into_iter().filter(|bar| bar.time > now - 86_400).reduce(|day, later| day.then(later));
            let mut days = self.days.lock();
            days.remove(&market);
            days.extend(day.map(|day| (market, day)));
        }
    }
}

fn routes() -> (Router<Arc<Server>>, serde_json::Value) {
    // Nothing here relies on cookies, so any page may call it. Only the relayer's own may use its node.
    let any_origin = CorsLayer::new().allow_origin(Any).allow_methods([Method::GET, Method::POST]);
    let (routes, description) = OpenApiRouter::with_openapi(description::base())
        .routes(routes!(markets::exchange))
        .routes(routes!(markets::status))
        .routes(routes!(markets::list))
        .routes(routes!(markets::one))
        .routes(routes!(markets::book))
        .routes(routes!(markets::trades))
        .routes(routes!(markets::candles))
        .routes(routes!(markets::funding))
        .routes(routes!(markets::insurance))
        .routes(routes!(markets::liquidations))
        .routes(routes!(markets::changes))
        .routes(routes!(markets::signed_prices))
        .routes(routes!(orders::place, lookup::list))
        .routes(routes!(orders::place_batch))
        .routes(routes!(orders::place_together))
        .routes(routes!(orders::cancel))
        .routes(routes!(orders::replace))
        .routes(routes!(orders::set_deadline))
        .routes(routes!(orders::set_fill_limit))
        .routes(routes!(lookup::one))
        .routes(routes!(accounts::one))
        .routes(routes!(accounts::of_owner))
        .routes(routes!(statements::entries))
        .routes(routes!(statements::export))
        .routes(routes!(statements::totals))
        .routes(routes!(statements::fills))
        .routes(routes!(accounts::at_risk))
        .routes(routes!(quotes::quote))
        .routes(routes!(quotes::submit))
        .routes(routes!(stream::connect))
        .layer(any_origin.allow_headers([header::CONTENT_TYPE]))
        .routes(routes!(rpc::pass_on))
        .routes(routes!(markets::metrics))
        .split_for_parts();
    (routes, description::complete(description))
}

/// The document that `/openapi.json` serves.
pub fn openapi() -> serde_json::Value {
    routes().1
}

/// How many entries a list has.
fn page_size(limit: Option<u32>) -> Result<usize, Refusal> {
    page_of(limit, 1_000)
}

fn page_of(limit: Option<u32>, most: u32) -> Result<usize, Refusal> {
    match limit.unwrap_or(100) {
        limit if (1..=most).contains(&limit) => Ok(limit as usize),
        _ => Err(Code::InvalidRequest.because(format!(
            "A limit or depth must be from 1 to {},{:03}",
            most / 1_000,
            most % 1_000
        ))),
    }
}
