//! Ctrl-C and SIGTERM.

use anyhow::Result;
use std::future::Future;
use tokio::signal::unix::{signal, Signal, SignalKind};

/// Listens from the moment it is made, so that a signal during start-up is not lost.
pub struct Stop {
    interrupt: Signal,
    terminate: Signal,
}

impl Stop {
    pub fn listen() -> Result<Self> {
        Ok(Self { interrupt: signal(SignalKind::interrupt())?, terminate: signal(SignalKind::terminate())? })
    }

    pub async fn requested(&mut self) {
        tokio::select! {
            _ = self.interrupt.recv() => {}
            _ = self.terminate.recv() => {}
        }
    }

    /// The work's result, or `None` if a signal came first.
    pub async fn or<T>(&mut self, work: impl Future<Output = Result<T>>) -> Result<Option<T>> {
        tokio::select! {
            () = self.requested() => Ok(None),
            result = work => result.map(Some),
        }
    }
}
