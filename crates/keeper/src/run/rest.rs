use std::time::{Duration, Instant};

const FIRST: Duration = Duration::from_millis(250);
const LONGEST: Duration = Duration::from_secs(8);
/// A dry run changes nothing, so it would say the same at every try.
pub(super) const AFTER_DRY_RUN: Duration = Duration::from_secs(30);

/// The pause after work that came to nothing. It doubles each time.
#[derive(Default)]
pub(super) struct Rest {
    pub failures: u32,
    /// Why, as last logged.
    pub reason: String,
    until: Option<Instant>,
    /// When the domain began to wait for the book.
    waiting_since: Option<Instant>,
}

impl Rest {
    pub fn is_over(&self) -> bool {
        self.until.is_none_or(|until| Instant::now() >= until)
    }

    pub fn lasting(pause: Duration) -> Self {
        Self { until: Some(Instant::now() + pause), ..Self::default() }
    }

    pub fn has_waited(&self, patience: Duration) -> bool {
        self.waiting_since.map_or(Duration::ZERO, |since| since.elapsed()) >= patience
    }

    /// A wait for the book is no failure, so its pauses stay short.
    pub fn wait(&mut self) {
        self.waiting_since.get_or_insert_with(Instant::now);
        self.until = Some(Instant::now() + FIRST);
    }

    /// Returns whether the reason is new, and so worth a line in the log.
    pub fn extend(&mut self, reason: String) -> bool {
        self.until = Some(Instant::now() + LONGEST.min(FIRST.saturating_mul(2u32.saturating_pow(self.failures))));
        self.failures = self.failures.saturating_add(1);
        std::mem::replace(&mut self.reason, reason) != self.reason && !self.reason.is_empty()
    }
}
