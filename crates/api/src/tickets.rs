//! Between orders as the API writes them and as the program counts them.

use crate::types::{self as api, Bytes, Count, Crossing, Margin, Side, SignedOrder, Trigger};
use ballast_client::{
    units::{leverage, rate, show_leverage, show_rate},
    Result, SignedTicket, Snapshot, Ticket,
};
use ballast_engine::{order::flags, Error, Order};

impl SignedOrder {
    /// An order signed with the SDK, ready to place.
    pub fn new(snapshot: &Snapshot, signed: &SignedTicket) -> Result<Self> {
        let (ticket, order, market) = (&signed.ticket, &signed.ticket.order, snapshot.market(signed.ticket.market)?);
        let crossings = [(flags::TRIGGER_ABOVE, Crossing::Above), (flags::TRIGGER_BELOW, Crossing::Below)];
        let when = crossings.into_iter().find(|(flag, _)| order.has(*flag));
        Ok(Self {
            account: ticket.account.into(),
            market: market.name.clone(),
            side: order.side().into(),
            price: market.units.show_price(order.price),
            size: market.units.show_size(order.size),
            nonce: Count(order.nonce),
            epoch: order.epoch,
            expiry: order.expiry,
            max_fee: show_rate(order.max_fee),
            relayer: ticket.relayer.map(Into::into),
            margin: Margin::isolated_if(order.has(flags::ISOLATED)),
            leverage: Some(show_leverage(order.leverage)),
            reduce_only: order.has(flags::REDUCE_ONLY),
            protective: order.has(flags::PROTECTIVE),
            post_only: order.has(flags::POST_ONLY),
            fill_or_kill: order.has(flags::FILL_OR_KILL),
            trigger: when.map(|(_, when)| Trigger { when, price: market.units.show_price(order.trigger) }),
            immediate_or_cancel: false,
            conditions: None,
            client_id: None,
            signer: signed.signer.into(),
            signature: api::Signature(signed.signature.into()),
            message: (signed.message != signed.hash).then(|| Bytes(signed.message.clone())),
        })
    }

    /// The order as the SDK's builders take it. The snapshot must hold its account. Nothing is verified.
    pub fn ticket(&self, snapshot: &Snapshot) -> Result<SignedTicket> {
        let (market, when) = (snapshot.market_named(&self.market)?, self.trigger.as_ref().map(|trigger| trigger.when));
        let flags = [
            (flags::SELL, self.side == Side::Sell),
            (flags::ISOLATED, self.margin == Margin::Isolated),
            (flags::REDUCE_ONLY, self.reduce_only),
            (flags::PROTECTIVE, self.protective),
            (flags::POST_ONLY, self.post_only),
            (flags::FILL_OR_KILL, self.fill_or_kill),
            (flags::TRIGGER_ABOVE, when == Some(Crossing::Above)),
            (flags::TRIGGER_BELOW, when == Some(Crossing::Below)),
        ];
        let order = Order {
            price: market.units.order_price(self.price)?,
            size: market.units.lots(self.size)?,
            trigger: self.trigger.as_ref().map(|it| market.units.price(it.price)).transpose()?.unwrap_or_default(),
            nonce: self.nonce.0,
            expiry: self.expiry,
            epoch: self.epoch,
            leverage: leverage(self.leverage.unwrap_or_default())?,
            max_fee: rate(self.max_fee, "max_fee")?,
            flags: flags.into_iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag).sum(),
            reserved: 0,
        };
        let ticket =
            Ticket { market: market.id(), account: self.account.0, relayer: self.relayer.map(|it| it.0), order };
        let hash = snapshot.order_hash(&ticket)?;
        let message = self.message.as_ref().map_or(hash.into(), |message| message.0.clone());
        Ok(SignedTicket { ticket, hash, signer: self.signer.0, signature: self.signature.0.into(), message })
    }
}

impl api::Order {
    /// The terms that were signed. It fails unless they have the order's hash, so a relayer cannot misstate them.
    pub fn ticket(&self, snapshot: &Snapshot) -> Result<Ticket> {
        let is_held = self.conditions.as_ref().is_some_and(|it| it.trigger.is_some() || it.trail.is_some());
        let unsigned = SignedOrder {
            account: self.account,
            market: self.market.clone(),
            side: self.side,
            price: self.price,
            size: self.size,
            nonce: self.nonce,
            epoch: self.epoch,
            expiry: self.expiry,
            max_fee: self.max_fee,
            relayer: self.relayer,
            margin: self.margin,
            leverage: Some(self.leverage),
            reduce_only: self.reduce_only,
            protective: self.protective,
            post_only: self.post_only,
            fill_or_kill: self.fill_or_kill,
            trigger: self.trigger.clone().filter(|_| !is_held),
            immediate_or_cancel: self.immediate_or_cancel,
            conditions: None,
            client_id: None,
            signer: self.account,
            signature: api::Signature(Default::default()),
            message: None,
        };
        let SignedTicket { ticket, hash, .. } = unsigned.ticket(snapshot)?;
        (hash == self.hash.0).then_some(ticket).ok_or(Error::SignedMessageMismatch.into())
    }
}
