//! Group commit: one thread writes all the changes that arrived during the last sync in a single transaction.

use super::{writes, Database};
use crate::{
    api::{Code, Refusal},
    hub::Hub,
    matcher::Write,
    metrics::Metrics,
};
use anyhow::{Context, Result};
use parking_lot::Mutex;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::sync::{mpsc, oneshot};

/// Bounds a commit's length when changes never stop arriving.
const LARGEST_GROUP: usize = 4_096;
/// Under load a commit waits this long for company, since a sync costs as much as several orders do.
const LINGER: Duration = Duration::from_millis(2);

struct Change {
    writes: Vec<Write>,
    done: oneshot::Sender<()>,
}

pub struct Journal(Mutex<Option<mpsc::UnboundedSender<Change>>>);

pub struct Commit(oneshot::Receiver<()>);

impl Commit {
    pub async fn on_disk(self) -> Result<(), Refusal> {
        self.0.await.map_err(|_| Code::Unavailable.because("The relayer is stopping"))
    }
}

impl Journal {
    /// The function returned does the writing, on a thread of its own. It ends after [`Journal::close`], or at the
    /// first failure: memory is then ahead of the disk, so nothing more may be acknowledged.
    pub fn new(mut database: Database, hub: Arc<Hub>, metrics: Arc<Metrics>) -> (Self, impl FnOnce() -> Result<()>) {
        let (sender, mut changes) = mpsc::unbounded_channel();
        let write = move || {
            let mut group = Vec::new();
            while changes.blocking_recv_many(&mut group, LARGEST_GROUP) > 0 {
                let is_busy = group.iter().filter(|change: &&Change| !change.writes.is_empty()).count() > 1;
                commit(&mut database, &mut group, &hub, &metrics).context("cannot write to the database")?;
                for change in group.drain(..) {
                    change.done.send(()).ok();
                }
                if is_busy {
                    std::thread::sleep(LINGER);
                }
            }
            Ok(())
        };
        (Self(Mutex::new(Some(sender))), write)
    }

    pub fn append(&self, writes: Vec<Write>) -> Commit {
        let (done, commit) = oneshot::channel();
        if let Some(sender) = &*self.0.lock() {
            sender.send(Change { writes, done }).ok();
        }
        Commit(commit)
    }

    /// What has been appended is still written.
    pub fn close(&self) {
        self.0.lock().take();
    }
}

fn commit(database: &mut Database, group: &mut [Change], hub: &Hub, metrics: &Metrics) -> Result<()> {
    if group.iter().all(|change| change.writes.is_empty()) {
        return Ok(());
    }
    let (started, mut messages) = (Instant::now(), Vec::new());
    let transaction = database.connection.transaction()?;
    for write in group.iter_mut().flat_map(|change| change.writes.drain(..)) {
        messages.extend(writes::apply(write, &transaction)?);
    }
    transaction.commit()?;
    metrics.commit_seconds.observe(started.elapsed().as_secs_f64());
    messages.iter().for_each(|(topic, message)| hub.publish(*topic, message));
    Ok(())
}
