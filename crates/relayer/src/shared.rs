//! What the HTTP handlers and the chain's tasks share.

use crate::{
    api::Refusal,
    hub::Hub,
    link::Link,
    matcher::{Draft, Matcher},
    metrics::Metrics,
    store::{Archive, Commit, Journal},
    Config,
};
use parking_lot::Mutex;
use std::sync::Arc;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

pub struct Shared {
    pub config: Config,
    pub matcher: Mutex<Matcher>,
    pub journal: Journal,
    pub archive: Archive,
    pub hub: Arc<Hub>,
    pub metrics: Arc<Metrics>,
    pub link: Link,
    pub drafts: mpsc::UnboundedSender<Draft>,
    pub stop: CancellationToken,
}

impl Shared {
    pub fn read<T>(&self, read: impl FnOnce(&Matcher) -> T) -> T {
        read(&self.matcher.lock())
    }

    /// Changes the matcher. What it did reaches the disk whole or not at all, and in the order of the changes.
    pub fn change<T>(&self, change: impl FnOnce(&mut Matcher) -> T) -> T {
        self.change_and_commit(change).0
    }

    /// Returns once this change, and every earlier one, is on disk.
    pub async fn change_durably<T>(&self, change: impl FnOnce(&mut Matcher) -> T) -> Result<T, Refusal> {
        let (result, commit) = self.change_and_commit(change);
        commit.on_disk().await.map(|()| result)
    }

    /// Returns once every change so far is on disk, and so in the archive.
    pub async fn flush(&self) -> Result<(), Refusal> {
        self.change_durably(|_| ()).await
    }

    /// The same, for a caller that waits for the disk later.
    pub fn change_and_commit<T>(&self, change: impl FnOnce(&mut Matcher) -> T) -> (T, Commit) {
        let mut matcher = self.matcher.lock();
        let result = change(&mut matcher);
        let effects = matcher.take_effects();
        for draft in effects.drafts {
            // The receiver is gone only at shutdown. The next start matches these orders again.
            self.drafts.send(draft).ok();
        }
        (result, self.journal.append(effects.writes))
    }
}
