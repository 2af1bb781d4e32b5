//! Reading one transaction: what each event does to each account, whatever came before.

use super::movement::{Cumulative, Fill, MarginChange, Movement, Penalty};
use crate::{
    api::{self, Address, Cause, Decimal, FundingRate, HistoryEntry},
    trades::own_trade,
};
use ballast_client::{
    program::events::{ClosedOut, MarginChanged, PoolAction, Stamp, TradeExecuted, TradeKind},
    snapshot::MarketEntry,
    units::show_rate,
    Event, Pubkey, Receipt, Snapshot,
};
use ballast_engine::{trade::relayer_fee, Atoms, Side};
use std::collections::BTreeMap;

/// The parts of an event that can move one account twice. A settlement may pair two domains of one account.
const SECOND_DOMAIN: u8 = 1;
const FEE_SHARE: u8 = 2;

/// All that one transaction adds to statements.
#[derive(Default)]
pub struct Digest {
    pub slot: u64,
    pub rows: Vec<Row>,
    pub fundings: Vec<FundingRow>,
    /// The first and last of its numbers in each market's sequence.
    pub runs: BTreeMap<u16, (u64, u64)>,
    /// Whether a second look may find more: a market or asset was not known yet, or nothing named a fee's account.
    pub is_partial: bool,
}

pub struct Row {
    pub account: Pubkey,
    pub source: Pubkey,
    pub stamp: Stamp,
    pub part: u8,
    pub movement: Movement,
    pub entry: Option<HistoryEntry>,
}

pub struct FundingRow {
    pub market: u16,
    pub cumulative: Cumulative,
    pub rate: FundingRate,
}

struct Reader<'a> {
    snapshot: &'a Snapshot,
    receipt: &'a Receipt,
    digest: Digest,
}

/// A trade, and its place among the transaction's events.
type Placed<'a> = (usize, &'a TradeExecuted);

/// `fee_accounts` are as in a [`Receipt`] that has them.
pub fn digest(snapshot: &Snapshot, receipt: &Receipt, fee_accounts: &[Pubkey]) -> Digest {
    let mut reader = Reader { snapshot, receipt, digest: Digest { slot: receipt.slot, ..Digest::default() } };
    let trades = receipt.events.iter().enumerate().filter_map(|(place, event)| match event {
        Event::TradeExecuted(trade) => Some((place, trade)),
        _ => None,
    });
    let trades: Vec<Placed> = trades.collect();
    let booked: Vec<_> = trades.chunk_by(|(_, one), (_, next)| is_same_take(one, next)).collect();
    // A call by another program is not among the transaction's instructions, so the two lists would not line up.
    let paying = booked.iter().filter(|fills| pays_relayer(fills[0].1)).count();
    let mut fee_accounts = if fee_accounts.len() == paying { fee_accounts } else { &[] }.iter();
    let mut booked = booked.into_iter().peekable();
    for (place, event) in receipt.events.iter().enumerate() {
        let mut read = reader.event(event);
        if let Some(fills) = booked.next_if(|fills| fills[0].0 == place) {
            let fee_account = pays_relayer(fills[0].1).then(|| fee_accounts.next().copied());
            let is_cut = receipt.truncated && booked.peek().is_none();
            read = read.and(reader.trade(fills, is_cut));
            read = fee_account.map_or(read, |account| read.and(reader.fee_share(fills, account)));
        }
        reader.digest.is_partial |= read.is_none();
    }
    reader.digest
}

/// A taker's fills of several makers all report its standing after the last.
fn is_same_take(one: &TradeExecuted, next: &TradeExecuted) -> bool {
    let take = |it: &TradeExecuted| (it.market, it.kind, it.taker.account, it.taker.isolated, it.taker.standing);
    (pays_relayer(one) || one.kind == TradeKind::Liquidation) && take(one) == take(next)
}

fn pays_relayer(trade: &TradeExecuted) -> bool {
    matches!(trade.kind, TradeKind::Match | TradeKind::Close)
}

fn signed(side: Side, amount: i64) -> i64 {
    match side {
        Side::Buy => amount,
        Side::Sell => -amount,
    }
}

impl<'a> Reader<'a> {
    fn market(&self, address: &Pubkey) -> Option<&'a MarketEntry> {
        self.snapshot.market_at(address).ok()
    }

    fn entry(&self, stamp: &Stamp, cause: Cause) -> HistoryEntry {
        HistoryEntry::new(stamp.time, api::Signature(self.receipt.signature), cause)
    }

    fn add(&mut self, account: Pubkey, event: &Event, movement: Movement, entry: Option<HistoryEntry>) {
        let (source, stamp) = (*event.source(), *event.stamp());
        self.digest.rows.push(Row { account, source, stamp, part: 0, movement, entry });
    }

    /// Everything but a trade's money. `None` if it cannot be read yet.
    fn event(&mut self, event: &Event) -> Option<()> {
        let (source, stamp) = (*event.source(), event.stamp());
        if let Some(market) = self.market(&source) {
            self.digest.runs.entry(market.id()).or_insert((stamp.sequence, 0)).1 = stamp.sequence;
            self.market_event(market, event);
            return Some(());
        }
        let (movement, entry) = match event {
            Event::AccountOpened(_) => (Movement::Opened, None),
            Event::AccountClosed(_) => (Movement::Closed, None),
            Event::DelegateSet(_) | Event::OrdersCancelled(_) | Event::BankruptcyFlagged(_) => (Movement::Still, None),
            Event::Deposited(it) => self.tokens(stamp, Cause::Deposit, it.asset, it.amount, None)?,
            Event::Withdrawn(it) => self.tokens(stamp, Cause::Withdrawal, it.asset, it.amount, None)?,
            Event::Transferred(it) => {
                let cause = if it.incoming { Cause::TransferIn } else { Cause::TransferOut };
                self.tokens(stamp, cause, it.asset, it.amount, Some(it.other))?
            }
            Event::MarginChanged(change) => self.margin(change)?,
            Event::CollateralSold(sale) => {
                let side = |cause, other, paid: Atoms| {
                    let (_, entry) = self.tokens(stamp, cause, Some(sale.asset), sale.amount, Some(other))?;
                    let transfer = Some(self.snapshot.show_quote(paid));
                    Some((Movement::Paid(paid.get()), entry.map(|entry| HistoryEntry { transfer, ..entry })))
                };
                let sold = side(Cause::CollateralSale, sale.buyer, sale.cost)?;
                let (movement, entry) = side(Cause::CollateralPurchase, sale.account, sale.cost.negated())?;
                self.add(sale.buyer, event, movement, entry);
                sold
            }
            Event::AssetPriceUpdated(_) | Event::Administered(_) | Event::OutflowFloorRaised(_) => return Some(()),
            _ => return None,
        };
        self.add(source, event, movement, entry);
        Some(())
    }

    fn market_event(&mut self, market: &MarketEntry, event: &Event) {
        let (account, cause, received) = match event {
            Event::ClosedOut(it) if it.kind == TradeKind::Liquidation && it.to_other != Atoms::ZERO => {
                (it.other, Cause::LiquidationReward, it.to_other)
            }
            Event::InsuranceChanged(it) if it.action == PoolAction::BadDebtAbsorbed => {
                (it.who, Cause::DebtAbsorbed, it.amount)
            }
            Event::FundingUpdated(update) => {
                let rate = FundingRate {
                    market: market.name.clone(),
                    sequence: update.stamp.sequence,
                    time: update.stamp.time,
                    rate: show_rate(update.rate),
                    cumulative: market.units.show_funding(update.cumulative),
                    transaction: api::Signature(self.receipt.signature),
                };
                let cumulative = Cumulative(update.cumulative.atoms, update.cumulative.billionths);
                return self.digest.fundings.push(FundingRow { market: market.id(), cumulative, rate });
            }
            _ => return,
        };
        let (market, penalty) = (Some(market.name.clone()), Some(self.snapshot.show_quote(received.negated())));
        let entry = HistoryEntry { market, penalty, ..self.entry(event.stamp(), cause) };
        self.add(account, event, Movement::Paid(received.get()), Some(entry));
    }

    fn tokens(
        &self,
        stamp: &Stamp,
        cause: Cause,
        asset: Option<u16>,
        amount: u64,
        other: Option<Pubkey>,
    ) -> Option<(Movement, Option<HistoryEntry>)> {
        let asset = asset.map(|id| self.snapshot.asset(id)).transpose().ok()?;
        let decimals = asset.map_or(self.snapshot.exchange.quote_decimals, |asset| asset.account.state.decimals);
        let quote = if asset.is_some() { Atoms::ZERO } else { Atoms::unsigned(amount).ok()? };
        let paid = if matches!(cause, Cause::Withdrawal | Cause::TransferOut) { quote.negated() } else { quote };
        let entry = HistoryEntry {
            asset: asset.map(|asset| asset.name.clone()),
            amount: Decimal::new(amount.into(), decimals.into()),
            other_account: other.map(Address),
            transfer: Some(self.snapshot.show_quote(paid)),
            ..self.entry(stamp, cause)
        };
        Some((Movement::Paid(paid.get()), Some(entry)))
    }

    fn margin(&self, change: &MarginChanged) -> Option<(Movement, Option<HistoryEntry>)> {
        if change.added == Atoms::ZERO {
            return Some((Movement::Still, None));
        }
        let (market, amount) = (self.market(&change.market)?, self.snapshot.show_quote(change.added));
        let movement = Movement::Margin(MarginChange {
            market: market.id(),
            added: change.added.get(),
            cost: change.cost.get(),
            desk: Address::unless_zero(market.account.desk),
            max_price: market.state().spec.max_price.0,
        });
        let entry = self.entry(&change.stamp, Cause::Margin);
        Some((movement, Some(HistoryEntry { market: Some(market.name.clone()), amount, ..entry })))
    }

    /// Both sides of one taker's fills.
    fn trade(&mut self, fills: &[Placed], is_cut: bool) -> Option<()> {
        let (place, first) = fills[0];
        let market = self.market(&first.market)?;
        let (takers, makers) = self.penalties(place, first.kind);
        for (_, event) in fills {
            let shown = crate::trades::trade(self.snapshot, market.id(), event, self.receipt.signature).ok()?;
            let sides = [
                (&event.taker, api::Role::Taker, event.taker_side, &takers, first.stamp.sequence),
                (&event.maker, api::Role::Maker, event.taker_side.opposite(), &makers, event.stamp.sequence),
            ];
            for (party, role, side, penalty, trade) in sides {
                let Some(entry) = own_trade(&shown, role) else { continue };
                let fill = Fill {
                    market: market.id(),
                    is_dated: market.state().is_dated(),
                    isolated: party.isolated,
                    trade,
                    size: signed(side, event.size.0.try_into().ok()?),
                    notional: event.notional.get(),
                    fee: party.fee.get(),
                    penalty: penalty.clone(),
                    standing: party.standing.into(),
                    is_cut: is_cut && role == api::Role::Taker,
                };
                let is_second = role == api::Role::Maker && party.account == event.taker.account;
                let (part, movement) = (if is_second { SECOND_DOMAIN } else { 0 }, Movement::Fill(fill));
                let (account, source, stamp) = (party.account, event.market, event.stamp);
                self.digest.rows.push(Row { account, source, stamp, part, movement, entry: Some(entry) });
            }
        }
        Some(())
    }

    /// What the taker and the maker of the trade at `place` paid beyond the price that it shows.
    fn penalties(&self, place: usize, kind: TradeKind) -> (Penalty, Penalty) {
        let closed_out = self.receipt.events[place..].iter().find_map(|event| match event {
            Event::ClosedOut(closed_out) => Some(closed_out),
            _ => None,
        });
        match (kind, closed_out) {
            // The domain closes at the mark, but its entries show the makers' prices, so this counts from those.
            (TradeKind::Liquidation, Some(it)) => (Penalty::Of(it.to_pool.get() + it.to_other.get()), Penalty::Of(0)),
            (TradeKind::Takeover | TradeKind::Deleverage, Some(it)) => {
                (Penalty::Of(it.from_domains.get()), Penalty::Of(it.to_other.negated().get()))
            }
            (TradeKind::SafetyProvision, Some(it)) => (self.resolution(it), Penalty::Of(0)),
            (TradeKind::Liquidation | TradeKind::SafetyProvision, None) => (Penalty::Unknown, Penalty::Of(0)),
            (TradeKind::Takeover | TradeKind::Deleverage, None) => (Penalty::Unknown, Penalty::Unknown),
            _ => (Penalty::Of(0), Penalty::Of(0)),
        }
    }

    /// The network keeps nothing, so the domains paid what the pool got, less what the network's trades gained.
    fn resolution(&self, end: &ClosedOut) -> Penalty {
        let is_end = |event: &&Event| matches!(event, Event::ClosedOut(it) if it == end);
        let before = self.receipt.events.iter().rev().skip_while(|event| !is_end(event)).skip(1);
        let (mut total, mut accounts) = (end.to_pool.get(), Vec::new());
        for event in before {
            match event {
                Event::TradeExecuted(it) if it.kind == TradeKind::SafetyProvision => {
                    total = total.saturating_sub(signed(it.taker_side, it.notional.get()));
                    accounts.push(Address(it.taker.account));
                }
                Event::TradeExecuted(it) if it.kind == TradeKind::LiquiditySourcing => {
                    total = total.saturating_add(signed(it.taker_side, it.notional.get()));
                }
                Event::OrderSkipped(_) => {}
                _ => break,
            }
        }
        match accounts.len() {
            1 => Penalty::Of(total),
            _ => Penalty::Among { resolution: end.stamp.sequence, total, accounts },
        }
    }

    /// No event reports the share, so it is taken at the market's present rate, and the balance must bear it out.
    fn fee_share(&mut self, fills: &[Placed], account: Option<Pubkey>) -> Option<()> {
        let (_, last) = fills.last()?;
        let market = self.market(&last.market)?;
        let net = fills.iter().try_fold(Atoms::ZERO, |sum, (_, it)| sum.plus(it.taker.fee)?.plus(it.maker.fee));
        let share = relayer_fee(net.ok()?, &market.state().params).ok()?;
        if share != Atoms::ZERO {
            let (name, fee) = (Some(market.name.clone()), Some(self.snapshot.show_quote(share.negated())));
            let entry = Some(HistoryEntry { market: name, fee, ..self.entry(&last.stamp, Cause::FeeShare) });
            let (source, stamp, movement) = (last.market, last.stamp, Movement::Paid(share.get()));
            self.digest.rows.push(Row { account: account?, source, stamp, part: FEE_SHARE, movement, entry });
        }
        Some(())
    }
}
