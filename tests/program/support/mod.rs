//! What every story uses.

mod bank;
mod forced;
mod outcome;
mod stage;

pub use anyhow::Result;
pub use ballast_client::{
    engine::{
        dated::{DeskLimits, DeskOpen, DeskRates},
        forced::TakeoverTerms,
        limits::{DAY, HOUR, YEAR},
        market::Tier,
        order::flags,
        trade::Close,
        AssetParams, Atoms,
        Error::{self, *},
        Leverage, Lots, MarketParams, Price, Rate, Safeguards,
        Side::{self, *},
    },
    program::{
        self,
        events::TradeKind,
        state::{pauses, roles, Change, MarketSetup},
    },
    views::AccountView,
    Decimal, DomainKey, Event, Form, Plan, Pubkey, Receipt, SignedTicket, Signer,
};
pub use ballast_sandbox::{world::keypair, Chain, Listing, Trader, World};
pub use bank::*;
pub use forced::*;
pub use outcome::*;
pub use stage::*;

use std::path::PathBuf;

/// One whole token of a collateral asset.
pub const TOKEN: u64 = 1_000_000_000;

/// Whole quote tokens in atoms.
pub const fn usd(whole: u64) -> u64 {
    whole * 1_000_000
}

/// A price a token, in atoms a lot.
pub const fn px(whole: u64) -> Price {
    Price(whole * 1000)
}

/// Whole base tokens in lots.
pub const fn lots(whole: u64) -> Lots {
    Lots(whole * 1000)
}

pub fn dec(text: &str) -> Decimal {
    text.parse().expect("a decimal")
}

/// Quote tokens, such as `"-1.5"`.
pub fn atoms(text: &str) -> Atoms {
    Atoms::new(dec(text).units(6, "amount").expect("whole atoms")).expect("in range")
}

pub fn view(w: &Stage, trader: Trader) -> AccountView {
    w.snapshot.account_view(&trader.account).expect("a margin account")
}

pub fn balance(w: &Stage, trader: Trader) -> String {
    view(w, trader).balance.to_string()
}

/// A domain's ETH position in tokens, negative for a short.
pub fn held(w: &Stage, domain: DomainKey) -> String {
    Decimal::new(w.snapshot.holding(domain, ETH).map_or(0, |it| it.signed_size().into()), 3).to_string()
}

/// ETH's insurance pool.
pub fn pool(w: &Stage) -> String {
    w.snapshot.market_view(ETH).expect("a market").insurance.to_string()
}

/// ETH's fee pool.
pub fn fees(w: &Stage) -> String {
    w.snapshot.market_view(ETH).expect("a market").fees.to_string()
}

/// A path from the project's root.
pub fn project_file(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Whether tests should write their files in tests/vectors before comparing them.
pub fn rewriting_vectors() -> bool {
    std::env::var_os("BALLAST_WRITE_VECTORS").is_some()
}

/// A text file of the project, whichever line endings the checkout gave it.
pub fn read_project_file(path: &str) -> Result<String> {
    Ok(std::fs::read_to_string(project_file(path))?.replace("\r\n", "\n"))
}
