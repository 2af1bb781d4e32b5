//! Signing the requests that are not orders.

use crate::{
    error::{invalid, Result},
    nonces::microseconds,
    types::{Address, Cancellation, ClientId, Count, Decimal, Hash, SetDeadline, SetFillLimit, Signature, SignedText},
};
use ballast_client::{Pubkey, Signer};

/// An account's owner or delegate, at one relayer.
#[derive(Clone, Copy)]
pub struct Hand<'a> {
    pub account: Pubkey,
    pub relayer: Pubkey,
    pub signer: &'a (dyn Signer + Sync),
}

impl Hand<'_> {
    pub fn cancel(&self, orders: &[Hash]) -> Result<Cancellation> {
        let cancel = Cancellation { orders: orders.into(), ..self.empty_cancel() };
        Ok(Cancellation { signature: self.sign(&cancel)?, ..cancel })
    }

    /// Every order below `nonce`, or only those in one market or with these client ids.
    pub fn cancel_below(&self, nonce: u64, market: Option<&str>, client_ids: &[ClientId]) -> Result<Cancellation> {
        let (below_nonce, market, client_ids) = (Some(Count(nonce)), market.map(String::from), client_ids.into());
        let cancel = Cancellation { below_nonce, market, client_ids, ..self.empty_cancel() };
        Ok(Cancellation { signature: self.sign(&cancel)?, ..cancel })
    }

    /// `cancel_at` is on the chain's clock. Without it, the deadline is removed.
    pub fn deadline(&self, cancel_at: Option<u32>) -> Result<SetDeadline> {
        let Cancellation { account, signer, signature, message, .. } = self.empty_cancel();
        let request = SetDeadline { account, cancel_at, serial: Count(microseconds()), signer, signature, message };
        Ok(SetDeadline { signature: self.sign(&request)?, ..request })
    }

    /// A size of 0 removes the limit.
    pub fn fill_limit(&self, market: &str, size: Decimal, seconds: u32, freeze: u32) -> Result<SetFillLimit> {
        let Cancellation { account, signer, signature, message, .. } = self.empty_cancel();
        let (market, serial) = (market.into(), Count(microseconds()));
        let request = SetFillLimit { account, market, size, seconds, freeze, serial, signer, signature, message };
        Ok(SetFillLimit { signature: self.sign(&request)?, ..request })
    }

    fn sign(&self, request: &impl SignedText) -> Result<Signature> {
        self.signer.try_sign_message(request.text(Address(self.relayer)).as_bytes()).map(Signature).map_err(invalid)
    }

    fn empty_cancel(&self) -> Cancellation {
        Cancellation {
            account: Address(self.account),
            orders: Vec::new(),
            below_nonce: None,
            market: None,
            client_ids: Vec::new(),
            signer: Address(self.signer.pubkey()),
            signature: Signature(Default::default()),
            message: None,
        }
    }
}
