//! Events as trades and as entries of an account's history.

use crate::api::{self, Address, Hash, HistoryEntry, Margin, OwnTrade, Role, Side, Trade};
use ballast_client::{
    program::events::{Party, TradeExecuted, TradeKind},
    Result, Snapshot,
};
use solana_signature::Signature;

pub fn trade(snapshot: &Snapshot, market: u16, event: &TradeExecuted, signature: Signature) -> Result<Trade> {
    let market = snapshot.market(market)?;
    let party = |party: &Party| {
        Address::unless_zero(party.account).map(|account| api::Party {
            account,
            order: (party.order_hash != [0; 32]).then_some(Hash(party.order_hash)),
            margin: Margin::isolated_if(party.isolated),
            fee: snapshot.show_quote(party.fee),
            position: market.units.show_signed_size(party.standing.size.into()),
        })
    };
    Ok(Trade {
        market: market.name.clone(),
        sequence: event.stamp.sequence,
        time: event.stamp.time,
        kind: match event.kind {
            TradeKind::Match => api::TradeKind::Match,
            TradeKind::Close => api::TradeKind::Close,
            TradeKind::Liquidation => api::TradeKind::Liquidation,
            TradeKind::Takeover => api::TradeKind::Takeover,
            TradeKind::LiquiditySourcing => api::TradeKind::LiquiditySourcing,
            TradeKind::SafetyProvision => api::TradeKind::SafetyProvision,
            TradeKind::Deleverage => api::TradeKind::Deleverage,
            TradeKind::Desk => api::TradeKind::Desk,
            TradeKind::Settlement => api::TradeKind::Settlement,
        },
        side: event.taker_side.into(),
        price: market.units.show_average(event.notional, event.size),
        size: market.units.show_size(event.size),
        notional: snapshot.show_quote(event.notional),
        transaction: api::Signature(signature),
        taker: party(&event.taker),
        maker: party(&event.maker),
    })
}

/// The trade as one of its sides saw it, unless that is the network.
pub fn own_trade(trade: &Trade, role: Role) -> Option<HistoryEntry> {
    let (party, side) = match role {
        Role::Taker => (&trade.taker, trade.side),
        Role::Maker => (&trade.maker, if trade.side == Side::Buy { Side::Sell } else { Side::Buy }),
    };
    let api::Party { order, margin, fee, .. } = *party.as_ref()?;
    let own = OwnTrade { kind: trade.kind, role, side, price: trade.price, size: trade.size, fee, margin, order };
    let entry = HistoryEntry::new(trade.time, trade.transaction, own.cause());
    let (market, amount) = (Some(trade.market.clone()), trade.notional);
    Some(HistoryEntry { market, amount, trade: Some(own), fee: Some(fee), ..entry })
}
