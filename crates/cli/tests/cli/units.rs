//! The systemd units start the command with options that it has.

use crate::shell::Shell;

#[test]
fn each_service_gets_as_far_as_asking_its_node() {
    let user = Shell::offline();
    user.ok("keygen --keypair keypair");
    let environment = include_str!("../../../../deploy/systemd/ballast.env.example");
    for unit in [
        include_str!("../../../../deploy/systemd/ballast-relayer.service"),
        include_str!("../../../../deploy/systemd/ballast-keeper.service"),
    ] {
        let start = unit.lines().find_map(|line| line.strip_prefix("ExecStart=/usr/local/bin/ballast ")).unwrap();
        let (start, variable) = start.split_once('$').unwrap();
        let options = environment.lines().find_map(|line| line.strip_prefix(variable)?.strip_prefix('=')).unwrap();
        user.refuses(&format!("{}{options}", start.replace("%d/", "")), "no Solana node answers");
    }
}
