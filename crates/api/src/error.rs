use crate::types::Refusal;

pub type Result<T> = std::result::Result<T, RelayerError>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RelayerError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The request may or may not have taken effect. Placing, cancelling and submitting are safe to repeat.
    #[error("the relayer did not answer: {}", root_cause(.0))]
    Unreachable(#[source] reqwest::Error),
    #[error("{0}")]
    Invalid(String),
    /// Requests that had no reply may or may not have taken effect.
    #[error("the connection to the relayer ended: {0}")]
    Disconnected(String),
}

/// The address is cut to its origin, since the rest may hold a key.
impl From<reqwest::Error> for RelayerError {
    fn from(error: reqwest::Error) -> Self {
        let origin = error.url().and_then(|url| url.origin().ascii_serialization().parse().ok());
        Self::Unreachable(match origin {
            Some(origin) => error.with_url(origin),
            None => error.without_url(),
        })
    }
}

fn root_cause(error: &reqwest::Error) -> String {
    let cause = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source()).last();
    let place = error.url().map(|url| format!(" at {}", url.origin().ascii_serialization())).unwrap_or_default();
    cause.map_or(String::new(), |cause| format!("{cause}{place}"))
}

impl RelayerError {
    /// The relayer's code, if it refused.
    pub fn code(&self) -> Option<&str> {
        match self {
            Self::Refused(refusal) => Some(&refusal.code),
            _ => None,
        }
    }

    /// The exchange's rule that refused, if one did.
    pub fn rule(&self) -> Option<ballast_engine::Error> {
        match self {
            Self::Refused(refusal) => refusal.rule(),
            _ => None,
        }
    }
}

pub fn invalid(error: impl std::fmt::Display) -> RelayerError {
    RelayerError::Invalid(error.to_string())
}
