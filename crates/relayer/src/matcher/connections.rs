//! Orders that end with the WebSocket that placed them.

use super::{Ending, Matcher, OrderId};
use std::collections::BTreeSet;

pub type ConnectionId = u64;

#[derive(Default)]
pub struct Connection {
    tethers: bool,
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
        let tethering = self.connections.get(&connection).filter(|connection| connection.tethers);
        for id in tethering.map(|connection| connection.orders.clone()).unwrap_or_default() {
            self.finish(id, Ending::Disconnected);
        }
    }

    pub fn disconnect(&mut self, connection: ConnectionId) {
        self.hang_up(connection);
        self.connections.remove(&connection);
    }

    pub(super) fn tethers(&self, connection: Option<ConnectionId>) -> bool {
        connection.and_then(|id| self.connections.get(&id)).is_some_and(|connection| connection.tethers)
    }
}
