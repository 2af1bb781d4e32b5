use crate::shell::Shell;

const SCENARIO: &str = r#"
title = "A withdrawal"

[markets.ETH]
price = 8

[deposits]
alice = 100

[[steps]]
do = "withdraw"
who = "alice"
amount = 40
expect.alice.balance = 60
"#;

#[test]
fn it_exits_with_0_when_every_expectation_holds() {
    let shell = Shell::offline();
    shell.write("good.toml", SCENARIO);
    let report = shell.json("simulate good.toml");
    assert_eq!(report["passed"], true);
    assert_eq!(report["steps"][0]["state"]["alice"]["balance"], "60");
}

#[test]
fn it_exits_with_1_when_one_does_not_even_if_nobody_reads_why() {
    let shell = Shell::offline();
    shell.write("wrong.toml", SCENARIO.replace("balance = 60", "balance = 61"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(shell.command("simulate wrong.toml").stdout(writer).status().unwrap().code(), Some(1));
}

#[test]
fn it_exits_with_2_and_names_the_line_of_a_typing_mistake() {
    let shell = Shell::offline();
    shell.write("typo.toml", SCENARIO.replace("amount", "amuont"));
    assert!(shell.refuses("simulate typo.toml", "line 13").contains("amount"));
    assert_eq!(shell.run("simulate typo.toml").status.code(), Some(2));
    assert_eq!(shell.run("simulate missing.toml").status.code(), Some(2));
}
