//! Orders that end with the WebSocket that placed them.

use super::{Ending, Matcher, OrderId};
use crate::api::{Code, Refusal};
use std::collections::BTreeSet;

pub type ConnectionId = u64;

#[derive(Default)]
pub struct Connection {
    tethers: bool,
    /// Its client has left, and requests that it sent before may still be waiting their turn.
    is_gone: bool,
    /// Its unfinished orders. One that was already here when it sent it is not among them: anyone who has seen an order
    /// can send it.
    pub orders: BTreeSet<OrderId>,
}

impl Matcher {
    pub fn connect(&mut self) -> ConnectionId {
        let id = self.take_id();
        self.connections.insert(id, Connection::default());
        id
    }

    /// It covers the orders that the connection has placed so far, too.
    pub fn set_tether(&mut self, connection: ConnectionId, on: bool) {
        let Some(connection) = self.connections.get_mut(&connection) else { return };
        connection.tethers = on;
        for id in connection.orders.clone() {
            self.update(id, |entry| entry.progress.tethered = on);
        }
    }

    /// Cancels the connection's orders, if it asked for that.
    pub fn hang_up(&mut self, connection: ConnectionId) {
        self.connections.entry(connection).and_modify(|connection| connection.is_gone = true);
        let tethering = self.connections.get(&connection).filter(|connection| connection.tethers);
        for id in tethering.map(|connection| connection.orders.clone()).unwrap_or_default() {
            self.finish(id, Ending::Disconnected);
        }
    }

    pub fn disconnect(&mut self, connection: ConnectionId) {
        self.hang_up(connection);
        self.connections.remove(&connection);
    }

    pub(super) fn check_connection(&self, connection: Option<ConnectionId>) -> Result<(), Refusal> {
        match connection.and_then(|id| self.connections.get(&id)) {
            Some(it) if it.tethers && it.is_gone => Err(Code::Disconnected.because("The connection has ended")),
            _ => Ok(()),
        }
    }

    pub(super) fn tethers(&self, connection: Option<ConnectionId>) -> bool {
        connection.and_then(|id| self.connections.get(&id)).is_some_and(|connection| connection.tethers)
    }
}
