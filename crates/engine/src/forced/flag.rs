//! The bankruptcy flag, which starts the delay after which anyone may deleverage, and the auction of assets.

use super::Threshold;
use crate::{Domain, Error, Prices, Result};

/// Sets the flag, or clears it if the domain has recovered. Returns since when it is flagged, or 0.
pub fn flag_bankrupt(domain: &mut Domain, prices: &Prices) -> Result<i64> {
    let is_flagged = *domain.bankrupt_since() != 0;
    match Threshold::Bankrupt.check(domain, prices) {
        Ok(health) => {
            if domain.isolated.is_none() {
                domain.account.flagged_deficit = health.value.shortfall();
            }
            if !is_flagged {
                *domain.bankrupt_since() = prices.now;
            }
        }
        Err(Error::NotBankrupt) if is_flagged => *domain.bankrupt_since() = 0,
        Err(Error::StalePrice) if is_flagged && is_solvent_cross(domain, prices)? => *domain.bankrupt_since() = 0,
        Err(refusal) => return Err(refusal),
    }
    Ok(*domain.bankrupt_since())
}

/// At the last prices, which are those that an auction goes by.
fn is_solvent_cross(domain: &Domain, prices: &Prices) -> Result<bool> {
    Ok(domain.isolated.is_none() && !domain.health(&prices.of_any_age())?.value.is_negative())
}
