//! From a file's bytes to its text, however an editor saved it.

use super::{FileError, FileResult};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8, WINDOWS_1252};
use std::{borrow::Cow, fs::File, io::Read, path::Path};

pub const MAX_FILE_BYTES: usize = 4 << 20;

pub fn read_text(path: &Path) -> FileResult<String> {
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| FileError::whole(&name, format_args!("cannot be read: {error}")))?;
    decode_text(&name, &bytes)
}

/// Reads UTF-8, UTF-16 and Windows-1252, with or without a byte-order mark, and ends every line with `\n`.
pub fn decode_text(name: &str, bytes: &[u8]) -> FileResult<String> {
    let refuse = |cause: &str| FileError::whole(name, cause);
    if bytes.len() > MAX_FILE_BYTES {
        return Err(refuse(&format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(refuse("is encoded as UTF-32: save it as UTF-8"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let text = match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => text,
        None if encoding == UTF_8 => decode_legacy(&bytes[mark..]).map_err(|line| FileError {
            line: Some(line),
            ..refuse("the text is not UTF-8, and its encoding cannot be told: save it as UTF-8")
        })?,
        None => return Err(refuse(&format!("is cut short or is not valid {}", encoding.name()))),
    };
    if text.contains('\0') {
        return Err(refuse("is not a text file"));
    }
    // Old DOS tools end a file with Ctrl-Z.
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n"))
}

/// In UTF-16 every ASCII character has a zero byte, on the side that tells the byte order.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |first: usize| bytes.iter().skip(first).step_by(2).filter(|b| **b == 0).count() * 4 > bytes.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Comments may be in any code page. Elsewhere only Western text is guessed at, which has its accents among plain
/// letters. Otherwise it fails with the first line that is not UTF-8.
fn decode_legacy(bytes: &[u8]) -> Result<Cow<'_, str>, usize> {
    let lines = || bytes.split(|byte| *byte == b'\n').filter_map(|line| line.split(|byte| *byte == b'#').next());
    let Some(first) = lines().position(|line| std::str::from_utf8(line).is_err()) else {
        return Ok(String::from_utf8_lossy(bytes));
    };
    let is_western = |line: &[u8]| {
        let has_utf8 = line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        !has_utf8 && line.windows(3).all(|three| three.iter().any(u8::is_ascii))
    };
    lines().all(is_western).then(|| WINDOWS_1252.decode_without_bom_handling(bytes).0).ok_or(first + 1)
}
