//! The one place that reads users' files, and the market file that describes an exchange.

mod changes;
mod export;
mod fields;
mod market_file;
mod mint;
mod node;
mod oracles;
pub mod params;
pub mod safeguards;
mod table;
mod telling;
mod text;
mod warnings;

pub use changes::{Needed, Stage};
pub use fields::{isolated_basis, liquidation_modes};
pub use market_file::{ExchangeSection, MarketFile};
pub use mint::Mint;
pub use node::Node;
pub use table::{nearest, Table};
pub use telling::{ChangedField, Told};
pub use text::{decode_text, read_text, MAX_FILE_BYTES};
pub use warnings::Warning;

use std::{fmt, sync::Arc};

pub type FileResult<T> = Result<T, FileError>;

/// Why a file cannot be used, and where in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileError {
    pub file: Arc<str>,
    /// Counted from 1. Absent when the cause is the file as a whole.
    pub line: Option<usize>,
    pub cause: String,
}

impl FileError {
    fn whole(file: &str, cause: impl fmt::Display) -> Self {
        Self { file: file.into(), line: None, cause: cause.to_string() }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

impl std::error::Error for FileError {}

/// A user's text, short and safe to print.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 70;
    let shown = text.chars().take(LONGEST).flat_map(|c| match c {
        '"' | '\'' | '\\' => vec![c],
        _ => c.escape_debug().collect(),
    });
    format!("`{}{}`", String::from_iter(shown), if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
