use super::{Address, Bytes, ClientId, Count, Hash, Order, Signature, SignedOrder};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A request that the account's owner or delegate signs as one line of text.
pub trait SignedText {
    fn text(&self, relayer: Address) -> String;
    /// The signer, the signature, and the bytes signed if they were not the bare text.
    fn proof(&self) -> (Address, Signature, Option<&Bytes>);
}

/// Names either `orders` or `below_nonce`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Cancel)]
pub struct Cancellation {
    pub account: Address,
    #[serde(default)]
    #[schema(max_items = 64)]
    pub orders: Vec<Hash>,
    /// Cancels every order with a lower nonce.
    pub below_nonce: Option<Count>,
    /// Narrows `below_nonce` to one market.
    pub market: Option<String>,
    /// Narrows `below_nonce` to these orders. The nonce keeps a replay from reaching later ones of the same name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(max_items = 64)]
    pub client_ids: Vec<ClientId>,
    /// The account's owner or delegate.
    pub signer: Address,
    pub signature: Signature,
    /// The bytes signed, if a wallet wrapped the text in an off-chain envelope.
    pub message: Option<Bytes>,
}

impl SignedText for Cancellation {
    /// A hash binds its deployment; a range of nonces is bound by the relayer's key.
    fn text(&self, relayer: Address) -> String {
        let Some(nonce) = self.below_nonce else {
            return self.orders.iter().fold("Ballast: cancel".into(), |text, hash| format!("{text} {hash}"));
        };
        let (account, market) = (self.account, self.market.as_deref().unwrap_or("all markets"));
        let text = format!("Ballast: cancel orders of {account} in {market} below nonce {nonce} at relayer {relayer}");
        match &self.client_ids[..] {
            [] => text,
            ids => ids.iter().fold(text + " with client ids", |text, id| format!("{text} {id}")),
        }
    }

    fn proof(&self) -> (Address, Signature, Option<&Bytes>) {
        (self.signer, self.signature, self.message.as_ref())
    }
}

/// A [`Cancellation`] without client ids.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cancel {
    pub account: Address,
    #[serde(default)]
    pub orders: Vec<Hash>,
    pub below_nonce: Option<Count>,
    pub market: Option<String>,
    pub signer: Address,
    pub signature: Signature,
    pub message: Option<Bytes>,
}

impl Cancel {
    /// What the signer signs.
    pub fn text(&self, relayer: Address) -> String {
        Cancellation::from(self.clone()).text(relayer)
    }
}

impl From<Cancel> for Cancellation {
    fn from(Cancel { account, orders, below_nonce, market, signer, signature, message }: Cancel) -> Self {
        Self { account, orders, below_nonce, market, client_ids: Vec::new(), signer, signature, message }
    }
}

/// A cancel and new orders of one account, which take effect in one step or not at all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Replace {
    /// It never reaches the orders that come with it.
    pub cancel: Option<Cancellation>,
    #[schema(max_items = 64)]
    pub orders: Vec<SignedOrder>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Replaced {
    pub cancelled: Vec<Order>,
    /// In the request's sequence.
    pub placed: Vec<Order>,
}
