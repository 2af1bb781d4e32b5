//! What explorers show to someone who has found a fault. Fill it in before you deploy: `ballast doctor` asks for it.
//!
//! `contacts` is a list with commas between, of `email:…`, `link:…`, `discord:…`, `telegram:…` or `other:…`. The format
//! also has `source_code`, `source_revision`, `encryption` and `preferred_languages`.

solana_security_txt::security_txt! {
    name: "Ballast",
    project_url: "NOT FILLED IN",
    contacts: "other:NOT FILLED IN",
    policy: "Report a fault privately to the contact, and test only on a deployment of your own.",
    auditors: "None"
}
