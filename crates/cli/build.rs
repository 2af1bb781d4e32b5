//! Copies the built terminal, if there is one, to where the command embeds it from.

use std::{env, fs, io, path::Path};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let terminal = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../../app/terminal");
    let (built, embedded) = (terminal.join("dist"), Path::new(&env::var("OUT_DIR")?).join("terminal"));
    // Cargo reruns a script every time for a path that is missing, so until `dist` appears its parent is watched.
    let watched = [&built, &terminal].into_iter().find(|path| path.exists());
    println!("cargo::rerun-if-changed={}", watched.map_or(Path::new("build.rs"), |path| path).display());

    if embedded.exists() {
        fs::remove_dir_all(&embedded)?;
    }
    fs::create_dir(&embedded)?;
    if built.join("index.html").exists() {
        copy_folder(&built, &embedded)?;
    } else {
        fs::write(embedded.join("index.html"), include_str!("no-terminal.html"))?;
    }
    Ok(())
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target)?;
        } else {
            fs::copy(entry.path(), target)?;
        }
    }
    Ok(())
}
