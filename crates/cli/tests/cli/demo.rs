use crate::shell::Shell;

#[test]
fn the_demo_tells_its_story_from_any_folder_and_leaves_nothing_behind() {
    let shell = Shell::offline();
    let told = shell.ok("demo");

    let steps =
        ["Alice deposits", "the relayer settles", "charges funding", "Alice closes", "liquidates Bob", "withdraws"];
    let mut lines = told.lines();
    for step in steps {
        let line = lines.find(|line| line.contains(step)).unwrap_or_else(|| panic!("no {step:?} in order in:\n{told}"));
        let compute_units: u32 = line.split_whitespace().next().unwrap().parse().unwrap();
        assert!(compute_units > 0, "{line}");
    }
    // He is 195.7 short of his target, and each SOL that goes frees 8.58 of it.
    assert!(told.contains("bid at 131 takes 22.809. He pays 30.10788 and keeps 27.191."), "{told}");
    assert!(told.contains("The vault adds up"), "{told}");
    assert_eq!(shell.files(), Vec::<std::path::PathBuf>::new());
}
