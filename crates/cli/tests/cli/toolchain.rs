//! Which compiler `toolchain/build.sh` chooses, with a stand-in for `cargo`.

use crate::shell::Shell;
use std::{fs, os::unix::fs::PermissionsExt, process::Command};

fn build(toolchain: &str, has_platform_tools: bool) -> (Option<i32>, String) {
    let user = Shell::with(&[]);
    for tool in ["bin/cargo", "bin/cargo-build-sbf"].into_iter().take(1 + usize::from(has_platform_tools)) {
        let path = user.write(tool, "#!/bin/sh\necho \"cargo $*\" >&2\nexit 7\n");
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../toolchain/build.sh"))
        .arg(user.home.path().join("deploy/ballast.so"))
        .env("PATH", format!("{}/bin:/usr/bin:/bin", user.home.path().display()))
        .env("BALLAST_TOOLCHAIN", toolchain)
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
}

#[test]
fn solanas_tools_get_their_version_and_architecture_and_no_other_compiler_hides_their_failure() {
    let (code, said) = build("platform", true);
    assert!(code == Some(7) && said.contains("cargo build-sbf --tools-version v1.57 --arch v3"), "{said}");
    assert!(matches!(build("platform", false), (Some(1), said) if said.starts_with("Install Solana's")));
    assert!(matches!(build("newest", true), (Some(2), said) if said.contains("`registry` or `platform`")));
}

#[test]
fn the_bytecode_has_a_security_txt_and_no_path_of_the_machine() {
    let holds = |text: &str| ballast_sandbox::BYTECODE.windows(text.len()).any(|bytes| bytes == text.as_bytes());
    assert!(holds("=======BEGIN SECURITY.TXT V1=======\0name\0Ballast\0project_url\0") && holds("\0contacts\0"));
    assert!(!holds("/registry/src/") && !holds(env!("CARGO_MANIFEST_DIR").trim_end_matches("/crates/cli")));
}
