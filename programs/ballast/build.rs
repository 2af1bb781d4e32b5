//! Chooses the entry point. A feature cannot: `no-entrypoint` is the only switch that Anchor's own has, and to another
//! program that depends on this crate it must mean none at all.

fn main() {
    let is_on = |feature: &str| std::env::var_os(format!("CARGO_FEATURE_{feature}")).is_some();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_entrypoint, lean_entrypoint)");
    if is_on("NO_ENTRYPOINT") {
        return;
    }
    println!("cargo::rustc-cfg=has_entrypoint");
    if is_on("LEAN_ENTRYPOINT") {
        println!("cargo::rustc-cfg=lean_entrypoint");
        println!("cargo::rustc-cfg=feature=\"no-entrypoint\"");
    }
}
