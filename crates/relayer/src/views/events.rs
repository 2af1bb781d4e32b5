//! Events as trades and as entries of an account's history.

use crate::api::{self, Address, Hash, HistoryEntry, HistoryKind, Margin, OwnTrade, Role, Side, Trade};
use ballast_client::{
    program::events::{Party, TradeExecuted, TradeKind},
    Decimal, Event, Pubkey, Result, Snapshot,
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

/// The trade in the history of each of its accounts. The database gives the ids.
pub fn trade_history(trade: &Trade) -> impl Iterator<Item = (Pubkey, HistoryEntry)> + '_ {
    let other_side = if trade.side == Side::Buy { Side::Sell } else { Side::Buy };
    let sides = [(&trade.taker, Role::Taker, trade.side), (&trade.maker, Role::Maker, other_side)];
    sides.into_iter().filter_map(|(party, role, side)| {
        let api::Party { account, order, margin, fee, .. } = *party.as_ref()?;
        let entry = HistoryEntry {
            id: 0,
            time: trade.time,
            transaction: trade.transaction,
            kind: HistoryKind::Trade,
            market: Some(trade.market.clone()),
            asset: None,
            amount: trade.notional,
            trade: Some(OwnTrade {
                kind: trade.kind,
                role,
                side,
                price: trade.price,
                size: trade.size,
                fee,
                margin,
                order,
            }),
        };
        Some((account.0, entry))
    })
}

/// An event of an account's own sequence, if it moved money.
pub fn account_history(snapshot: &Snapshot, event: &Event, signature: Signature) -> Option<HistoryEntry> {
    let (time, transaction) = (event.stamp().time, api::Signature(signature));
    let entry =
        |kind, amount| HistoryEntry { id: 0, time, transaction, kind, market: None, asset: None, amount, trade: None };
    let tokens = |kind, asset: Option<u16>, amount: u64| {
        let asset = asset.map(|id| snapshot.asset(id)).transpose().ok()?;
        let decimals = asset.map_or(snapshot.exchange.quote_decimals, |asset| asset.account.state.decimals);
        let moved = entry(kind, Decimal::new(amount.into(), decimals.into()));
        Some(HistoryEntry { asset: asset.map(|asset| asset.name.clone()), ..moved })
    };
    match event {
        Event::Deposited(deposit) => tokens(HistoryKind::Deposit, deposit.asset, deposit.amount),
        Event::Withdrawn(withdrawal) => tokens(HistoryKind::Withdrawal, withdrawal.asset, withdrawal.amount),
        Event::CollateralSold(sale) => tokens(HistoryKind::CollateralSale, Some(sale.asset), sale.amount),
        Event::MarginChanged(change) if change.added.get() != 0 => {
            let market = Some(snapshot.market_at(&change.market).ok()?.name.clone());
            Some(HistoryEntry { market, ..entry(HistoryKind::Margin, snapshot.show_quote(change.added)) })
        }
        _ => None,
    }
}
