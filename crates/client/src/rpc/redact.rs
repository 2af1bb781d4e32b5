//! Providers put API keys in a URL's path, query or credentials, so only its origin may be shown.

use reqwest::Url;

/// A shorter part of an address is a word such as `v1`, and no key.
const SHORTEST_SECRET: usize = 8;

/// The scheme, host and port.
pub fn origin(url: &str) -> String {
    let origin = Url::parse(url.trim()).ok().map(|url| url.origin()).filter(|origin| origin.is_tuple());
    origin.map_or("an invalid address".into(), |origin| origin.ascii_serialization())
}

/// For text that a library or a node wrote, which may quote `url` whole or in part.
pub fn redact(text: &str, url: &str) -> String {
    let Ok(parsed) = Url::parse(url) else { return text.into() };
    let text = text.replace(parsed.as_str(), &origin(url)).replace(url, &origin(url));
    let parts = [parsed.username(), parsed.password().unwrap_or(""), parsed.path(), parsed.query().unwrap_or("")];
    let secrets = parts.iter().flat_map(|part| part.split(['/', '&', '='])).filter(|it| it.len() >= SHORTEST_SECRET);
    secrets.fold(text, |text, secret| text.replace(secret, "…"))
}
