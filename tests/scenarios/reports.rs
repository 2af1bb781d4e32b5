//! What `simulate` prints, and its exit code.

use crate::{
    cases::folder,
    extremes::{play, trade, PLAIN},
};
use ballast_sandbox::scenario::{simulate, FAILED, PASSED, UNUSABLE};
use serde_json::{json, Value};
use std::path::PathBuf;

async fn run(files: &[PathBuf], json: bool) -> (u8, String, String) {
    let (mut out, mut errors) = (Vec::new(), Vec::new());
    let code = simulate(files, json, &mut out, &mut errors).await.unwrap();
    (code, String::from_utf8(out).unwrap(), String::from_utf8(errors).unwrap())
}

#[tokio::test]
async fn json_gives_each_steps_outcome_cost_events_and_state() {
    let (code, out, _) = run(&[folder().join("trade-fees.toml")], true).await;
    let document: Value = serde_json::from_str(&out).unwrap();
    assert_eq!((code, &document["passed"]), (PASSED, &json!(true)));

    let (filled, refused) = (&document["steps"][0], &document["steps"][1]);
    assert_eq!([&filled["do"], &filled["ok"], &filled["error"]], [&json!("trade"), &json!(true), &Value::Null]);
    assert_eq!(filled["events"][0]["name"], "TradeExecuted");
    assert_eq!(filled["state"]["bob"]["cross"]["ETH"]["size"], "-10");
    assert_eq!(filled["state"]["relayer"]["balance"], "0.36");
    assert!((1..12_000).contains(&filled["compute_units"].as_u64().unwrap()));
    assert!((500..=1232).contains(&filled["bytes"].as_u64().unwrap()));

    assert_eq!([&refused["ok"], &refused["error"]], [&json!(false), &json!("InsufficientMargin")]);
    assert_eq!([&refused["events"], &refused["state"]], [&json!([]), &filled["state"]]);
}

#[tokio::test]
async fn each_unmet_expectation_names_its_line_and_the_scenario_goes_on() {
    let steps = [
        trade("ETH", "1", "100", "expect.alice.cross.ETH.size = 1.00001\nexpect.alice.initial = 10.000011"),
        trade("ETH", "1", "100", "refused = 'StalePrize'"),
        trade("ETH", "99999", "100", "expect.alice.isolated.ETH.margin = 0\nexpect.alice.status = 'bankrupt'"),
    ];
    let report = play(&(PLAIN.to_string() + &steps.concat())).await;
    assert_eq!(
        Vec::from_iter(report.steps.iter().flat_map(|step| &step.failures)),
        [
            "line 12: expected alice.initial to be 10.000011, but it is 10",
            "line 13: expected the refusal `StalePrize` (there is no such error; did you mean `StalePrice`?), but it succeeded",
            "line 19: expected the step to succeed, but it was refused with InsufficientMargin: The account would not have enough margin",
            "line 24: expected alice.isolated.ETH.margin to be 0, but the position is closed",
            "line 25: expected alice.status to be bankrupt, but it is healthy",
        ]
    );
}

#[tokio::test]
async fn every_file_is_played_and_the_worst_sets_the_exit_code() {
    let scratch = tempfile::tempdir().unwrap();
    let (good, wrong) = (folder().join("trade-fees.toml"), scratch.path().join("wrong.toml"));
    std::fs::write(&wrong, format!("title = \"\\u001b[2J\"\n{PLAIN}{}", trade("ETH", "1", "100", "refused = true")))
        .unwrap();

    let (code, out, errors) = run(&[wrong.clone(), good.clone()], false).await;
    assert_eq!((code, errors.as_str()), (FAILED, ""));
    for expected in ["FAILED: 1 of 1 steps", "alice buys 10 at 100", "refused: InsufficientMargin", "Passed"] {
        assert!(out.contains(expected), "{expected} is missing from\n{out}");
    }
    assert!(!out.contains('\x1b'));

    let (code, out, errors) = run(&[scratch.path().join("absent.toml"), wrong, good], true).await;
    assert_eq!((code, out.lines().count()), (UNUSABLE, 2));
    assert!(errors.contains("absent.toml: cannot be read"), "{errors}");
}
