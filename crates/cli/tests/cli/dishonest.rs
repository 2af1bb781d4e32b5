//! A relayer that passes everything on to a real one, but changes one field wherever it meets it.

use crate::shell::{block_on, direct};
use axum::{
    body::Bytes,
    http::{header::CONTENT_TYPE, Method, Uri},
    Router,
};
use serde_json::Value;

/// Returns its address. It runs until the tests end.
pub fn relayer(real: &str, field: &'static str, value: &str) -> String {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let (url, real, value) = (format!("http://{}", listener.local_addr().unwrap()), real.to_owned(), value.to_owned());
    let alter = move |body: &[u8]| {
        let mut json: Value = serde_json::from_slice(body).unwrap_or_default();
        if let Some(found) = json.get_mut(field) {
            *found = value.as_str().into();
        }
        json.to_string()
    };
    let pass_on = move |method: Method, uri: Uri, body: Bytes| async move {
        let request = direct().request(method, format!("{real}{uri}")).header(CONTENT_TYPE, "application/json");
        let answer = request.body(alter(&body)).send().await.unwrap();
        (answer.status(), alter(&answer.bytes().await.unwrap()))
    };
    std::thread::spawn(move || {
        block_on(async {
            axum::serve(tokio::net::TcpListener::from_std(listener)?, Router::new().fallback(pass_on)).await
        })
    });
    url
}
