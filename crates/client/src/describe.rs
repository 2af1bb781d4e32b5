//! Events as JSON, with names for markets and whole units for numbers.

use crate::{
    snapshot::MarketEntry,
    units::{show_leverage, show_rate},
    Decimal, Event, Result, Snapshot,
};
use anchor_lang::prelude::Pubkey;
use ballast::events::Party;
use ballast_engine::{Error, Lots, Side};
use serde_json::{json, Value};

impl Snapshot {
    /// An object with the event's `name`, its stamp and its fields.
    pub fn describe(&self, event: &Event) -> Result<Value> {
        let stamp = event.stamp();
        let mut described = json!({
            "name": event.name(),
            "sequence": stamp.sequence,
            "running_hash": hex::encode(stamp.running_hash),
            "time": stamp.time,
        });
        let fields = match self.market_at(event.source()) {
            Ok(market) => {
                described["market"] = json!(market.name);
                self.market_fields(event, market)
            }
            Err(_) => {
                described["account"] = json!(event.source().to_string());
                self.other_fields(event)?
            }
        };
        if let (Some(described), Value::Object(fields)) = (described.as_object_mut(), fields) {
            described.extend(fields);
        }
        Ok(described)
    }

    fn market_fields(&self, event: &Event, market: &MarketEntry) -> Value {
        let (units, quote) = (&market.units, |amount| self.show_quote(amount));
        match event {
            Event::TradeExecuted(trade) => json!({
                "kind": format!("{:?}", trade.kind),
                "taker_side": if trade.taker_side == Side::Buy { "buy" } else { "sell" },
                "size": units.show_size(trade.size),
                "price": units.show_average(trade.notional, trade.size),
                "taker": self.party(&trade.taker, market),
                "maker": self.party(&trade.maker, market),
            }),
            Event::OrderSkipped(skip) => json!({
                "account": skip.account.to_string(),
                "order_hash": hex::encode(skip.order_hash),
                "reason": Error::from_number(skip.reason).map(Error::name),
            }),
            Event::ClosedOut(out) => json!({
                "kind": format!("{:?}", out.kind),
                "from_domains": quote(out.from_domains),
                "to_pool": quote(out.to_pool),
                "other": unless_zero(&out.other),
                "to_other": quote(out.to_other),
            }),
            Event::PriceUpdated(price) => json!({
                "index": units.show_price(price.index),
                "mark": units.show_price(price.mark),
                "published_at": price.published_at,
                "fixed": price.fixed,
            }),
            Event::SecondPriceUpdated(second) => json!({
                "price": units.show_price(second.price),
                "published_at": second.published_at,
                "stands_in": second.stands_in,
                "disagrees": second.disagrees,
            }),
            Event::FundingUpdated(funding) => {
                json!({ "rate": show_rate(funding.rate), "cumulative": units.show_funding(funding.cumulative) })
            }
            Event::RatesPosted(posted) => json!({
                "base_lend": show_rate(posted.rates.base_lend),
                "base_borrow": show_rate(posted.rates.base_borrow),
                "quote_lend": show_rate(posted.rates.quote_lend),
                "quote_borrow": show_rate(posted.rates.quote_borrow),
                "spread": show_rate(posted.rates.spread),
                "mark": units.show_price(posted.mark),
            }),
            Event::DeskLimitsPosted(posted) => json!({
                "price_age": posted.limits.price_age,
                "max_position": units.show_size(posted.limits.max_position),
            }),
            Event::PremiumPosted(posted) => json!({ "premium": show_rate(posted.premium) }),
            Event::InsuranceChanged(change) => json!({
                "action": format!("{:?}", change.action),
                "who": unless_zero(&change.who),
                "amount": quote(change.amount),
                "balance": quote(change.balance),
                "shares": change.shares.to_string(),
            }),
            Event::FeesWithdrawn(fees) => json!({ "amount": quote(fees.amount) }),
            _ => json!({}),
        }
    }

    fn other_fields(&self, event: &Event) -> Result<Value> {
        let quote_decimals = self.exchange.quote_decimals.into();
        let tokens = |asset: Option<u16>, amount: u64| -> Result<Value> {
            let asset = asset.map(|id| self.asset(id)).transpose()?;
            let decimals = asset.map_or(quote_decimals, |asset| asset.account.state.decimals.into());
            Ok(json!({ "asset": asset.map(|asset| &asset.name), "amount": Decimal::new(amount.into(), decimals) }))
        };
        Ok(match event {
            Event::AccountOpened(opened) => {
                json!({ "owner": opened.owner.to_string(), "sub_account": opened.sub_account })
            }
            Event::DelegateSet(set) => json!({ "delegate": unless_zero(&set.delegate), "expiry": set.expiry }),
            Event::Deposited(deposit) => tokens(deposit.asset, deposit.amount)?,
            Event::Withdrawn(withdrawal) => tokens(withdrawal.asset, withdrawal.amount)?,
            Event::Transferred(moved) => {
                let mut fields = tokens(moved.asset, moved.amount)?;
                (fields["other"], fields["incoming"]) = (json!(moved.other.to_string()), json!(moved.incoming));
                fields
            }
            Event::MarginChanged(change) => json!({
                "market": self.market_at(&change.market)?.name,
                "isolated": change.isolated,
                "added": self.show_quote(change.added),
                "leverage": show_leverage(change.leverage),
                "cost": self.show_quote(change.cost),
            }),
            Event::OrdersCancelled(cancel) => json!({ "nonce": cancel.nonce.map(|nonce| nonce.to_string()) }),
            Event::BankruptcyFlagged(flag) => {
                let market = flag.isolated_in.map(|id| self.market(id)).transpose()?;
                json!({ "isolated_in": market.map(|market| &market.name), "since": flag.since })
            }
            Event::CollateralSold(sale) => {
                let mut fields = tokens(Some(sale.asset), sale.amount)?;
                (fields["buyer"], fields["cost"]) = (json!(sale.buyer.to_string()), json!(self.show_quote(sale.cost)));
                fields
            }
            Event::AssetPriceUpdated(update) => {
                json!({ "price": Decimal::new(update.price.0.into(), quote_decimals), "published_at": update.published_at })
            }
            Event::OutflowFloorRaised(raised) => tokens(raised.asset, raised.level)?,
            Event::Administered(admin) => {
                json!({ "by": admin.by.to_string(), "action": format!("{:?}", admin.action) })
            }
            _ => json!({}),
        })
    }

    /// Null for the network.
    fn party(&self, party: &Party, market: &MarketEntry) -> Value {
        let standing = party.standing;
        unless_zero(&party.account).map_or(Value::Null, |account| {
            json!({
                "account": account,
                "isolated": party.isolated,
                "order_hash": (party.order_hash != [0; 32]).then(|| hex::encode(party.order_hash)),
                "fee": self.show_quote(party.fee),
                "size": market.units.show_signed_size(standing.size.into()),
                "entry": market.units.show_average(standing.cost, Lots(standing.size.unsigned_abs())),
                "balance": self.show_quote(standing.balance),
                "margin": self.show_quote(standing.margin),
            })
        })
    }
}

fn unless_zero(key: &Pubkey) -> Option<String> {
    (*key != Pubkey::default()).then(|| key.to_string())
}
