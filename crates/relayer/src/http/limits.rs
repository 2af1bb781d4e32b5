//! Limits on each client's requests and connections.

use super::{Server, State};
use crate::{
    api::{Code, Refusal},
    Limits,
};
use axum::{
    extract::{ConnectInfo, Request},
    http::{header, HeaderValue},
    middleware::Next,
    response::{IntoResponse, Response},
};
use governor::{DefaultDirectRateLimiter, DefaultKeyedRateLimiter, Quota};
use parking_lot::Mutex;
use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr, SocketAddr},
    num::NonZeroU32,
    sync::Arc,
};

/// An IPv4 address, or an IPv6 network of 64 bits, since one host may hold all of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Client(IpAddr);

impl Client {
    fn of(request: &Request, peer: IpAddr, trust_forwarded_for: bool) -> Self {
        let header = request.headers().get_all("x-forwarded-for").iter().next_back().filter(|_| trust_forwarded_for);
        // Only the last entry is the proxy's own. The client can write the others.
        let forwarded = header.and_then(|value| value.to_str().ok()?.rsplit(',').next()?.trim().parse().ok());
        match forwarded.unwrap_or(peer).to_canonical() {
            IpAddr::V6(address) => Self(Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into()),
            address => Self(address),
        }
    }
}

pub struct Gate {
    rates: Option<(DefaultKeyedRateLimiter<Client>, NonZeroU32)>,
    /// What all clients together may cause to be asked of the node, so that settlement keeps its share.
    node: Option<DefaultDirectRateLimiter>,
    /// Calls through `/v1/rpc`, which must not crowd out quotes either.
    visitors: Option<DefaultDirectRateLimiter>,
    connections: Mutex<HashMap<Client, usize>>,
    limits: Limits,
}

/// A WebSocket connection's place, given back when it is dropped.
pub struct Seat(Arc<Server>, Client);

impl Gate {
    pub fn new(limits: &Limits) -> Self {
        let rates = NonZeroU32::new(limits.requests_per_second).map(|rate| {
            let burst = rate.saturating_add(rate.get());
            (DefaultKeyedRateLimiter::keyed(Quota::per_second(rate).allow_burst(burst)), burst)
        });
        let in_all = |given: Option<u32>, share| {
            let rate = NonZeroU32::new(given.unwrap_or(limits.requests_per_second.div_ceil(share)))?;
            Some(DefaultDirectRateLimiter::direct(Quota::per_second(rate)))
        };
        let (node, visitors) = (in_all(limits.lookups_per_second, 4), in_all(limits.visitor_calls_per_second, 10));
        Self { rates, node, visitors, connections: Mutex::default(), limits: limits.clone() }
    }

    /// Counts this many requests against the client.
    pub fn charge(&self, client: Client, requests: usize) -> Result<(), Refusal> {
        let cost = NonZeroU32::new(requests.try_into().unwrap_or(u32::MAX));
        let (Some((rates, burst)), Some(cost)) = (&self.rates, cost) else { return Ok(()) };
        match rates.check_key_n(&client, cost.min(*burst)) {
            Ok(Ok(())) => Ok(()),
            _ => {
                Err(Code::RateLimited.because(format!("At most {} requests a second", self.limits.requests_per_second)))
            }
        }
    }

    pub fn charge_node(&self) -> Result<(), Refusal> {
        charge_all(self.node.as_ref())
    }

    pub fn charge_visitor(&self) -> Result<(), Refusal> {
        charge_all(self.visitors.as_ref())
    }

    pub fn forget_idle_clients(&self) {
        self.rates.iter().for_each(|(rates, _)| rates.retain_recent());
    }
}

fn charge_all(limit: Option<&DefaultDirectRateLimiter>) -> Result<(), Refusal> {
    limit.is_none_or(|limit| limit.check().is_ok()).then_some(()).ok_or_else(node_is_busy)
}

pub fn node_is_busy() -> Refusal {
    Code::RateLimited.because("The relayer's node is busy; try again shortly")
}

impl Seat {
    pub fn take(server: &Arc<Server>, client: Client) -> Result<Self, Refusal> {
        let (mut connections, limits) = (server.gate.connections.lock(), &server.gate.limits);
        let (all, own) = (server.metrics.readers.get() as usize, connections.get(&client).copied().unwrap_or(0));
        if all >= limits.max_connections || own >= limits.max_connections_per_client {
            return Err(Code::TooManyConnections.because("There are too many WebSocket connections"));
        }
        connections.insert(client, own + 1);
        server.metrics.readers.inc();
        Ok(Self(server.clone(), client))
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut connections = self.0.gate.connections.lock();
        if let Some(others) = connections.remove(&self.1).map(|own| own - 1).filter(|others| *others > 0) {
            connections.insert(self.1, others);
        }
        self.0.metrics.readers.dec();
    }
}

/// Refuses a client that is over its rate before its body is read.
pub async fn admit(
    server: State,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Response {
    let client = Client::of(&request, peer.ip(), server.config.limits.trust_forwarded_for);
    if let Err(refusal) = server.gate.charge(client, 1) {
        // The last lets a page on another origin read why it was refused.
        let headers = [(header::RETRY_AFTER, "1"), (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*")];
        return (headers.map(|(name, value)| (name, HeaderValue::from_static(value))), refusal).into_response();
    }
    request.extensions_mut().insert(client);
    next.run(request).await
}
