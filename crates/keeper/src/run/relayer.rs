//! Asking a relayer, without letting one that is slow or busy hold up the ways that need none.

use crate::decide::Obstacle;
use ballast_api::{
    client::{self, RelayerClient, RelayerError},
    types::Code,
};
use std::{
    future::Future,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

const TIMEOUT: Duration = Duration::from_secs(3);
/// How long a relayer that did not answer is left alone.
const AFTER_SILENCE: Duration = Duration::from_secs(10);
/// A rate limit is waited out this long: the next way may be to deleverage someone.
const RATE_LIMIT_PATIENCE: Duration = Duration::from_secs(5);
const RATE_LIMIT_PAUSE: Duration = Duration::from_millis(250);

pub(super) struct Relayer {
    pub client: RelayerClient,
    silent_at: Mutex<Option<Instant>>,
}

impl Relayer {
    pub fn new(url: &str) -> client::Result<Self> {
        Ok(Self { client: RelayerClient::new(url)?, silent_at: Mutex::default() })
    }

    /// For a request that changes nothing.
    pub async fn ask<T, F: Future<Output = client::Result<T>>>(&self, request: impl Fn() -> F) -> Result<T, Obstacle> {
        let silent_at = || self.silent_at.lock().unwrap_or_else(PoisonError::into_inner);
        let silent = || Obstacle::Other("The relayer does not answer".into());
        if silent_at().is_some_and(|then| then.elapsed() < AFTER_SILENCE) {
            return Err(silent());
        }
        match within_rate_limit(|| tokio::time::timeout(TIMEOUT, request()), |it| it.as_ref().is_ok_and(is_limited))
            .await
        {
            Ok(answer) => answer.map_err(|error| match (error.rule(), error) {
                (Some(rule), _) => rule.into(),
                (None, RelayerError::Refused(refusal)) => {
                    Obstacle::Other(format!("The relayer says: {}", refusal.message))
                }
                (None, error) => Obstacle::Other(error.to_string()),
            }),
            Err(_) => {
                *silent_at() = Some(Instant::now());
                Err(silent())
            }
        }
    }
}

pub(super) fn is_limited<T>(answer: &client::Result<T>) -> bool {
    matches!(answer, Err(RelayerError::Refused(refusal)) if refusal.is(Code::RateLimited))
}

pub(super) async fn within_rate_limit<F: Future>(
    request: impl Fn() -> F,
    limited: impl Fn(&F::Output) -> bool,
) -> F::Output {
    let began = Instant::now();
    loop {
        let answer = request().await;
        if !limited(&answer) || began.elapsed() > RATE_LIMIT_PATIENCE {
            return answer;
        }
        tokio::time::sleep(RATE_LIMIT_PAUSE).await;
    }
}
