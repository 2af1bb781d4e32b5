//! The trading terminal's files, from memory.

use crate::api::Code;
use axum::{
    body::Bytes,
    http::{header, Method, Uri},
    response::{IntoResponse, Response},
};
use std::collections::HashMap;

/// The page may load and call only its own origin. Wallets supply their icons as data.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; \
    img-src 'self' data:; font-src 'self'; connect-src 'self'; manifest-src 'self'; base-uri 'none'; \
    form-action 'none'; frame-ancestors 'none'";

/// Files by their path below `/`, such as `index.html` and `assets/app.js`. Collect one from pairs of path and
/// contents.
#[derive(Clone, Debug, Default)]
pub struct Terminal(HashMap<String, Bytes>);

impl<P: Into<String>, B: Into<Bytes>> FromIterator<(P, B)> for Terminal {
    fn from_iter<I: IntoIterator<Item = (P, B)>>(files: I) -> Self {
        Self(files.into_iter().map(|(path, contents)| (path.into().replace('\\', "/"), contents.into())).collect())
    }
}

impl Terminal {
    pub(super) fn serve(&self, method: &Method, uri: &Uri) -> Response {
        let path = uri.path().trim_start_matches('/');
        // The page does its own routing, so a path that names no file is the page.
        let is_page = !path.contains('.') && path != "v1" && !path.starts_with("v1/");
        let name = if is_page { "index.html" } else { path };
        let Some(contents) = self.0.get(name).filter(|_| [Method::GET, Method::HEAD].contains(method)) else {
            return Code::NotFound.because("There is no such route; /openapi.json lists them").into_response();
        };
        // The bundler puts a hash of the contents in each of these names.
        let caching = if name.starts_with("assets/") { "public, max-age=31536000, immutable" } else { "no-cache" };
        let headers = [
            (header::CONTENT_TYPE, content_type(name)),
            (header::CACHE_CONTROL, caching),
            (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (header::REFERRER_POLICY, "no-referrer"),
        ];
        (headers, contents.clone()).into_response()
    }
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next().unwrap_or_default() {
        "html" => "text/html; charset=utf-8",
        "js" | "mjs" => "text/javascript; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "txt" => "text/plain; charset=utf-8",
        "json" | "map" | "webmanifest" => "application/json",
        "wasm" => "application/wasm",
        "svg" => "image/svg+xml",
        "png" => "image/png",
        "ico" => "image/x-icon",
        "woff2" => "font/woff2",
        _ => "application/octet-stream",
    }
}
