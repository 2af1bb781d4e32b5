//! A file as people save it reads like a clean one, and a mistake gets its line and its cause.

use crate::extremes::{play, trade, PLAIN};
use ballast_client::config::{decode_text, MAX_FILE_BYTES};
use ballast_sandbox::scenario::Scenario;

#[test]
fn every_common_encoding_reads_the_same() {
    let text = "title = 'Café'\nprice = 1\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    for saved in [
        marked.clone().into_bytes(),
        windows.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"title = 'Caf\xe9'\r\nprice = 1\r\n\x1a".into(),
    ] {
        assert_eq!(decode_text("file", &saved).unwrap(), text, "{saved:?}");
    }
}

#[test]
fn another_code_page_is_not_guessed_at_outside_comments() {
    for saved in [&b"price = 1\ntitle = '\xce\xe1\xe2\xe0\xeb'"[..], b"title = 'Caf\xc3\xa9'\nwho = 'Zo\xeb'"] {
        let error = decode_text("file", saved).unwrap_err();
        assert!(error.line == Some(2) && error.cause.ends_with("save it as UTF-8"), "{error}");
    }
    assert!(decode_text("file", b"title = 'Caf\xc3\xa9' # \xce\xe1\xe2").unwrap().starts_with("title = 'Café' #"));
}

#[test]
fn a_scenario_whose_report_would_be_huge_is_refused_before_it_runs() {
    let traders = String::from_iter((0..1000).map(|trader| format!("t{trader} = 1\n")));
    assert_mistake(&format!("steps = [{}]\n[deposits]\n{traders}", "{ do = 'resume' },".repeat(500)), 1, "too large");
}

#[test]
fn what_is_not_text_is_named() {
    for (saved, cause) in [
        (&b"\x7fELF\x02\x01\x01\0\0\0\x03\x04"[..], "is not a text file"),
        (b"\xff\xfea\0b", "is cut short or is not valid UTF-16LE"),
        (b"\xff\xfe\0\0a\0\0\0", "is encoded as UTF-32: save it as UTF-8"),
        (&vec![b' '; MAX_FILE_BYTES + 1], "is larger than the limit of 4 MiB"),
    ] {
        assert_eq!(decode_text("file", saved).unwrap_err().to_string(), format!("file: {cause}"));
    }
}

#[tokio::test]
async fn letter_case_and_quoted_numbers_change_nothing() {
    let clean = play(&(PLAIN.to_string() + &trade("ETH", "1.5", "100", ""))).await;
    let typed =
        "[Markets.ETH]\nPRICE = ' 100.00 '\nInitial-Margin = '1e-1'\n[Deposits]\nalice = '100_000'\nbob = 1e5\n\
        [[Steps]]\nDo = 'TRADE'\nMarket = 'eth'\nExpect.ALICE.Cross.eth.Size = '1.5'\nrefused = 'False'\n\
        Taker = { Who = 'Alice', Side = 'Buy', Size = '1.5', Price = +100 }\n\
        Makers = { who = 'bob', side = 'SELL', size = 1.5, price = 100, isolated = 'false' }";
    let typed = play(typed).await;
    assert!(typed.passed(), "{typed}");
    assert_eq!(typed.steps[0].state, clean.steps[0].state);
}

#[tokio::test]
async fn a_number_keeps_more_digits_than_a_float_has() {
    let report = play("[deposits]\nalice = 98765432109.876543\n[[steps]]\ndo = 'wait'\nseconds = 1").await;
    assert_eq!(report.steps[0].state["vault"], "98765432109.876543");
}

fn assert_mistake(text: &str, line: usize, cause: &str) {
    let error = Scenario::parse("test.toml", text).unwrap_err();
    assert!(error.line == Some(line) && error.cause.contains(cause), "wanted line {line}: {cause}\n   got {error}");
}

#[test]
fn a_mistake_above_the_steps_gets_its_line_and_cause() {
    for (lines, line, cause) in [
        ("pirce = 8", 2, "unknown key `pirce`; did you mean `price`?"),
        ("price = 8\nmaintenance = 0.03", 3, "did you mean `maintenance_margin`?"),
        ("lot = 1", 1, "`ETH` lacks the key `price`"),
        ("price = 8\nPrice = 9", 3, "`price` is already set on line 2"),
        ("price = 8,5", 2, "write a point for decimals"),
        ("price = “8”", 2, "use straight quotes"),
        ("price = 'eight'", 2, "is not a number"),
        ("price = inf", 2, "is not a number"),
        ("price = [8]", 2, "`price` must be a number, not a list"),
        ("price = 0", 2, "must be above zero"),
        ("price = 8\ntaker_fee = '1%'", 3, "write a share as a decimal"),
        ("price = 8\ntaker_fee = 0.01\nmaintenance_margin = 0.2", 4, "InvalidMarginRatios"),
        ("price = 8\nisolated_basis = 'marc'", 3, "did you mean `mark`?"),
        ("price = 8\nlot = 0.001\ntick = 0.0001", 1, "must be a multiple of 0.000001"),
        ("price = 8\nexpires_in = 9\ndesk = { who = 'desk' }", 4, "unknown trader `desk`"),
        ("price = 8\npremium = 'books'", 3, "did you mean `book`?"),
        ("price = 8\npremium_authority = 'nobody'", 3, "unknown trader `nobody`"),
        ("price = 8\nexpires_in = 9\npremium = 'book'", 4, "a dated market has no premium"),
        ("price = 8\nsettlement_window = 60", 3, "only a dated market has a settlement window"),
        ("price = 8\nliquidation_penalty = 0.05", 3, "InvalidPenalty"),
        ("price = 8\noutflow_limit = 0.1", 3, "unknown key `outflow_limit`"),
        ("price = 8\nexpires_in = 9\ndesk = { who = 'relayer', max_position = -1 }", 4, "must be zero or more"),
        ("price = 8\n[deposits]\nalice = -1", 4, "must be zero or more"),
        ("price = 8\n[deposits]\nETH = 1", 1, "the name `ETH` stands for a trader"),
        ("price = 8\n[deposits]\nvault = 1", 4, "the name `vault` stands for the vault"),
        ("price = 8\n[deposit]", 3, "did you mean `deposits`?"),
    ] {
        assert_mistake(&format!("[markets.ETH]\n{lines}"), line, cause);
    }
    assert_mistake(&format!("title = 'x'\noutflow_limit = 10\n{PLAIN}"), 2, "out of range");
    assert_mistake("", 1, "the file lacks the key `steps`");
}

#[test]
fn a_mistake_in_a_step_gets_its_line_and_cause() {
    for (lines, line, cause) in [
        ("do = 'withdrow'", 7, "unknown step `withdrow`; did you mean `withdraw`?"),
        ("od = 'wait'", 7, "did you mean `do`?"),
        ("seconds = 1", 6, "lacks the key `do`"),
        ("do = 'wait'\nseconds = 1.5", 8, "is not a multiple of 1"),
        ("do = 'wait'\nseconds = 1\nmarket = 'ETH'", 9, "unknown key `market`"),
        ("do = 'deposit'\nwho = 'alcie'\namount = 1", 8, "unknown trader `alcie`; did you mean `alice`?"),
        ("do = 'deposit'\nwho = 'bob'\namount = 0.0000001", 9, "is not a multiple of 0.000001"),
        ("do = 'funding'\nmarket = 'EHT'", 8, "did you mean `ETH`?"),
        ("do = 'cancel'\norder = 'first'", 8, "unknown order `first`"),
        ("do = 'post_premium'\nmarket = 'ETH'", 6, "lacks the key `premium`"),
        ("do = 'post_premium'\nmarket = 'ETH'\npremium = '1%'", 9, "write a share as a decimal"),
        ("do = 'update_market'\nmarket = 'ETH'\ngap_hold = 301", 9, "must be from 0 to 300 seconds"),
        ("do = 'close_market'\nmarket = 'ETH'\nheir = 'BTC'", 9, "unknown market `BTC`"),
        ("do = 'stop_deposits'\nasset = 'SOL'", 8, "unknown asset `SOL`"),
        ("do = 'cancel'", 6, "needs `order` or `who`"),
        ("do = 'close'\nmarket = 'ETH'\nwho = 'bob'\nmakers = [\n  { who = 'alice', sixe = 1 },\n]", 11, "`sixe`"),
        ("do = 'resume'\nexpect.bob.value = 1\nexpect.bob.balanse = 1", 9, "did you mean `balance`?"),
        ("do = 'resume'\nexpect.bob.cross.ETH.margin = 1", 8, "unknown key `margin`"),
        ("do = 'resume'\nexpect.bob.status = 'helthy'", 8, "did you mean `healthy`?"),
        ("do = 'resume'\nexpect.valt = 1", 8, "did you mean `vault`?"),
    ] {
        assert_mistake(&format!("{PLAIN}[[steps]]\n{lines}"), line, cause);
    }
}

#[tokio::test]
async fn an_exchange_that_the_program_refuses_is_blamed_on_its_line() {
    let text =
        "[deposits]\ndesk = 1\n[markets.ETH]\nprice = 8\nexpires_in = 60\ndesk = { who = 'desk', base_lend = 0.1 }";
    let error = Scenario::parse("test.toml", text).unwrap().play().await.unwrap_err().to_string();
    assert!(error.starts_with("test.toml, line 6: `desk`: InvalidRates"), "{error}");
}

#[test]
fn deep_nesting_is_refused_without_a_crash() {
    for text in [format!("title = {}", "[".repeat(100_000)), format!("{}a = 1", "a.".repeat(100_000))] {
        assert!(Scenario::parse("test.toml", &text).is_err());
    }
}
