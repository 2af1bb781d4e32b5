use ballast_client::{DomainKey, Pubkey};
use std::fmt;

/// A domain, told apart from every other on the exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Subject {
    /// The margin account.
    pub account: Pubkey,
    /// The market of an isolated position.
    pub isolated_in: Option<u16>,
}

impl Subject {
    pub fn cross(account: Pubkey) -> Self {
        Self { account, isolated_in: None }
    }

    pub fn isolated(account: Pubkey, market: u16) -> Self {
        Self { account, isolated_in: Some(market) }
    }

    pub fn of(domain: DomainKey, market: u16) -> Self {
        Self { account: domain.account, isolated_in: domain.isolated.then_some(market) }
    }

    pub fn key(&self) -> DomainKey {
        DomainKey { account: self.account, isolated: self.isolated_in.is_some() }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ({})", self.account, if self.isolated_in.is_some() { "isolated" } else { "cross" })
    }
}
