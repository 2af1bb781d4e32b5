/// Logs what goes wrong in a loop once, and not on every turn.
#[derive(Default)]
pub struct Trouble(Option<String>);

impl Trouble {
    pub fn note(&mut self, what: &str, outcome: anyhow::Result<()>) {
        let cause = outcome.err().map(|error| format!("{error:#}"));
        match &cause {
            _ if cause == self.0 => {}
            Some(cause) => tracing::warn!("{what}: {cause:?}"),
            None => tracing::info!("{what}: working again"),
        }
        self.0 = cause;
    }
}
