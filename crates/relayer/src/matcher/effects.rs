//! What the matcher leaves for the database and the chain to do.

use super::{Draft, Entry, FillLimit, Held, Legs, OrderId, Progress, Seen, Sent, Serial, Slot, Stamp, Subject};
use crate::{
    api::{StreamMessage, Trade},
    hub::Topic,
    statement::Digest,
};
use ballast_client::Pubkey;
use ballast_engine::{Atoms, Lots, Price};
use solana_signature::Signature;
use std::sync::Arc;
use tokio::sync::oneshot;

/// What a change asks of the world outside.
#[derive(Default)]
pub struct Effects {
    pub writes: Vec<Write>,
    pub drafts: Vec<Draft>,
    /// Orders that the change finished, so that its caller can still report them.
    pub(super) finished: Vec<Entry>,
}

/// Every kind of change to the database.
pub enum Write {
    Order(Box<Entry>),
    Progress(OrderId, Progress),
    Held(OrderId, Box<Held>),
    /// A fill of an order that had already finished here.
    LateFill([u8; 32], Lots),
    Nonce(Pubkey, Slot, Serial),
    Stamp(Subject, Stamp),
    Deadline(Pubkey, Option<i64>),
    FillLimit(Pubkey, u16, Option<FillLimit>),
    Sent(Legs, Arc<Sent>),
    Concluded(Signature),
    Seen(u16, Seen),
    Trade(u16, Box<Trade>),
    Tick(Tick),
    /// What a transaction adds to statements. The new entries of the `followed` accounts are published.
    Digest {
        digest: Box<Digest>,
        followed: Vec<Pubkey>,
        decimals: u32,
    },
    /// Works out some more of an account's entries, and says whether that was all.
    Restate {
        account: Pubkey,
        decimals: u32,
        is_current: oneshot::Sender<bool>,
    },
    /// A market's transactions have been read again since an upgrade.
    Reread(u16),
    /// Drops some of the orders that finished, and the shortest candles that ended, before these times.
    Prune {
        orders: i64,
        candles: i64,
    },
    /// Writes nothing, but is published in its turn once what came before it is on disk.
    Announce(Topic, Box<StreamMessage>),
}

/// A mark, whose size is 0, or a trade.
pub struct Tick {
    pub market: u16,
    pub sequence: u64,
    pub time: i64,
    pub price: Price,
    pub size: Lots,
    pub notional: Atoms,
}

impl Write {
    pub fn announce(topic: Topic, message: StreamMessage) -> Self {
        Self::Announce(topic, Box::new(message))
    }
}
