//! One request to one address.

use super::{health::Record, Call, Failure};
use crate::rpc::{origin, redact};
use parking_lot::Mutex;
use reqwest::{header::RETRY_AFTER, Client, Response, StatusCode};
use serde_json::{json, Value};
use solana_rpc_client_api::client_error::Result as RpcResult;
use std::{
    sync::OnceLock,
    time::{Duration, Instant, SystemTime},
};

/// For a rate limit that names no time.
const DEFAULT_RETRY_AFTER: Duration = Duration::from_millis(500);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(600);

pub enum Answer {
    /// The call's result.
    Whole(Value),
    Long(Box<LongAnswer>),
}

/// The bytes of a whole JSON-RPC response that is still arriving.
pub struct LongAnswer {
    head: Option<Vec<u8>>,
    rest: Response,
    url: String,
}

impl LongAnswer {
    pub async fn chunk(&mut self) -> RpcResult<Option<Vec<u8>>> {
        match self.head.take() {
            Some(head) => Ok(Some(head)),
            None => Ok(self.rest.chunk().await.map_err(|error| broken(error, &self.url).into_error())?.map(Into::into)),
        }
    }
}

pub(super) struct Node {
    url: String,
    pub origin: String,
    genesis: OnceLock<Value>,
    pub record: Mutex<Record>,
}

impl Node {
    pub fn new(url: &str) -> Self {
        Self { url: url.into(), origin: origin(url), genesis: OnceLock::new(), record: Mutex::default() }
    }

    /// `None` while it is in good health.
    pub fn failed_at(&self) -> Option<Instant> {
        self.record.lock().failed_at
    }

    /// The slots of another cluster would put every other node behind for good.
    pub async fn ensure_cluster(
        &self,
        http: &Client,
        first: &OnceLock<Value>,
        timeout: Duration,
    ) -> Result<(), Failure> {
        let own = match self.genesis.get() {
            Some(own) => own,
            None => {
                let call = Call { method: "getGenesisHash".into(), params: json!([]), buffer: 4096 };
                match self.post(http, &call, Some(timeout)).await {
                    Ok(Answer::Whole(hash)) => self.genesis.get_or_init(|| hash),
                    Err(limited @ Failure::Limited { .. }) => return Err(limited),
                    Err(Failure::Unreached(why) | Failure::Lost(why)) => return Err(Failure::Unreached(why)),
                    _ => return Err(Failure::Unreached(format!("{} does not name its cluster", self.origin))),
                }
            }
        };
        match first.get_or_init(|| own.clone()) == own {
            true => Ok(()),
            false => Err(Failure::Unreached(format!("{} is on another cluster", self.origin))),
        }
    }

    pub async fn post(&self, http: &Client, call: &Call, timeout: Option<Duration>) -> Result<Answer, Failure> {
        self.record.lock().begin_call()?;
        let params = if call.params.is_null() { &json!([]) } else { &call.params };
        let body = json!({ "jsonrpc": "2.0", "id": 1, "method": call.method, "params": params });
        let request = http.post(&self.url).json(&body);
        let request = if let Some(timeout) = timeout { request.timeout(timeout) } else { request };
        let mut response = request.send().await.map_err(|error| broken(error, &self.url))?;
        let (status, retry_after) = (response.status(), retry_after(&response));
        if status == StatusCode::TOO_MANY_REQUESTS {
            return Err(self.record.lock().limit(retry_after));
        } else if !status.is_success() {
            let why = format!("{} answers with HTTP status {status}", self.origin);
            let was_refused = status.is_client_error() && status != StatusCode::REQUEST_TIMEOUT;
            return Err(if was_refused { Failure::Unreached(why) } else { Failure::Lost(why) });
        }

        let mut head = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(|error| broken(error, &self.url))? {
            head.extend_from_slice(&chunk);
            if head.len() > call.buffer {
                return Ok(Answer::Long(Box::new(LongAnswer {
                    head: Some(head),
                    rest: response,
                    url: self.url.clone(),
                })));
            }
        }
        let mut answer: serde_json::Map<_, _> = serde_json::from_slice(&head).unwrap_or_default();
        match (answer.remove("error").filter(Value::is_object), answer.remove("result")) {
            (Some(error), _) if error["code"] == 429 => Err(self.record.lock().limit(retry_after)),
            (Some(error), _) => Err(Failure::of(self.redacted(error))),
            (None, Some(result)) => Ok(Answer::Whole(result)),
            (None, None) => Err(Failure::Lost(format!("{} does not answer in JSON-RPC", self.origin))),
        }
    }

    /// A provider's error may quote the key.
    fn redacted(&self, error: Value) -> Value {
        let text = redact(&error.to_string(), &self.url);
        serde_json::from_str(&text).unwrap_or_else(|_| json!({ "code": error["code"], "message": "" }))
    }
}

fn broken(error: reqwest::Error, url: &str) -> Failure {
    let (never_left, error) = (error.is_connect() || error.is_builder(), error.without_url());
    let cause = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source()).last();
    let why = format!("{} at {}", redact(&cause.map(ToString::to_string).unwrap_or_default(), url), origin(url));
    if never_left {
        Failure::Unreached(why)
    } else {
        Failure::Lost(why)
    }
}

/// It is in seconds, or a date.
fn retry_after(response: &Response) -> Duration {
    let asked = response.headers().get(RETRY_AFTER).and_then(|value| {
        let text = value.to_str().ok()?.trim();
        let until_date = || httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok();
        text.parse().ok().map(Duration::from_secs).or_else(until_date)
    });
    asked.unwrap_or(DEFAULT_RETRY_AFTER).min(LONGEST_RETRY_AFTER)
}
