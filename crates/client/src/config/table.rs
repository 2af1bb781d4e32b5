//! A table with a fixed set of keys, so that a typing mistake is never read as a default.

use super::{quoted, FileResult, Node};

#[derive(Clone, Copy, Debug)]
pub struct Table<'a> {
    pub node: &'a Node,
    entries: &'a [Node],
}

impl<'a> Table<'a> {
    pub(super) fn new(node: &'a Node, keys: &[&str]) -> FileResult<Self> {
        let table = Self { node, entries: node.entries()? };
        for entry in table.entries {
            let key = folded(entry.key());
            if !keys.contains(&key.as_str()) {
                return Err(entry.unknown("key", entry.key(), keys.iter().copied()));
            }
            if let Some(first) = table.get(&key).filter(|first| first.key() != entry.key()) {
                return Err(entry.error(format_args!("`{key}` is already set on line {}", first.line())));
            }
        }
        Ok(table)
    }

    /// The table with its keys unchecked, to read the one that decides which others it may have.
    pub fn peek(node: &'a Node) -> FileResult<Self> {
        Ok(Self { node, entries: node.entries()? })
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|entry| folded(entry.key()) == key)
    }

    pub fn need(&self, key: &str) -> FileResult<&'a Node> {
        let owner = || if self.node.key().is_empty() { "the file".into() } else { quoted(self.node.key()) };
        self.get(key).ok_or_else(|| self.node.error(format_args!("{} lacks the key `{key}`", owner())))
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&'a Node) -> FileResult<T>) -> FileResult<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// False if it is absent.
    pub fn flag(&self, key: &str) -> FileResult<bool> {
        Ok(self.optional(key, Node::flag)?.unwrap_or(false))
    }

    /// Empty if it is absent.
    pub fn list(&self, key: &str) -> &'a [Node] {
        self.get(key).map(Node::list).unwrap_or_default()
    }

    /// The entries of a table of names, or none if it is absent.
    pub fn named(&self, key: &str) -> FileResult<&'a [Node]> {
        Ok(self.optional(key, Node::entries)?.unwrap_or_default())
    }

    /// The one of two keys that is set, and whether it is the first.
    pub fn either(&self, first: &str, second: &str) -> FileResult<(&'a Node, bool)> {
        match (self.get(first), self.get(second)) {
            (Some(node), None) => Ok((node, true)),
            (None, Some(node)) => Ok((node, false)),
            (Some(_), Some(node)) => Err(node.error(format_args!("set `{first}` or `{second}`, not both"))),
            (None, None) => {
                Err(self.node.error(format_args!("{} needs `{first}` or `{second}`", quoted(self.node.key()))))
            }
        }
    }
}

/// A key or a word, whatever its letter case and whichever way its parts are joined.
pub(super) fn folded(word: &str) -> String {
    word.trim().to_ascii_lowercase().replace(['-', ' '], "_")
}

/// The valid word that is most like the written one.
pub fn nearest<'a>(written: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written = folded(&String::from_iter(written.chars().take(64)));
    valid.into_iter().min_by_key(|word| {
        let word = folded(word);
        let edits = strsim::osa_distance(&written, &word);
        // Past two edits it is no slip of the finger, but may be a short form, such as `maintenance`.
        let is_part = word.contains(&written) || written.contains(&word);
        (edits.min(3), !is_part, edits)
    })
}
