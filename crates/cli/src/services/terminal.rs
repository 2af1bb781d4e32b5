//! The trading terminal's files: those built into the command, or a folder's.

use anyhow::{ensure, Context, Result};
use include_dir::{include_dir, Dir, DirEntry};
use std::{
    fs,
    path::{Path, PathBuf},
};

static BUILT_IN: Dir = include_dir!("$OUT_DIR/terminal");
/// The files are held in memory.
const MAX_BYTES: u64 = 64 << 20;

#[derive(clap::Args)]
pub struct Terminal {
    /// Serve this folder at /, as it is now, instead of the built-in terminal
    #[arg(long, value_name = "DIR")]
    terminal: Option<PathBuf>,
}

impl Terminal {
    pub fn files(&self) -> Result<ballast_relayer::Terminal> {
        let Some(folder) = &self.terminal else { return Ok(built_in(&BUILT_IN).into_iter().collect()) };
        ensure!(folder.join("index.html").is_file(), "{} has no index.html", folder.display());
        let files = read_folder(folder).with_context(|| format!("cannot serve {}", folder.display()))?;
        Ok(files.into_iter().collect())
    }
}

fn built_in(folder: &'static Dir) -> Vec<(String, &'static [u8])> {
    let files = |entry: &'static DirEntry| match entry {
        DirEntry::Dir(inner) => built_in(inner),
        DirEntry::File(file) => vec![(file.path().to_string_lossy().into(), file.contents())],
    };
    folder.entries().iter().flat_map(files).collect()
}

/// Hidden files and links are left out: neither is something that a page needs, and either could be a secret.
fn read_folder(root: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let (mut folders, mut files, mut bytes) = (vec![root.to_path_buf()], Vec::new(), 0);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (path, kind) = (entry.path(), entry.metadata()?);
            if entry.file_name().to_string_lossy().starts_with('.') {
                continue;
            } else if kind.is_dir() {
                folders.push(path);
            } else if kind.is_file() {
                bytes += kind.len();
                ensure!(bytes <= MAX_BYTES, "it holds more than {} MiB; name the built `dist` folder", MAX_BYTES >> 20);
                files.push((path.strip_prefix(root)?.to_string_lossy().into(), fs::read(&path)?));
            }
        }
    }
    Ok(files)
}
