//! An account as its records leave it, and the entries that each one makes.

use super::movement::{Cumulative, MarginChange, Movement, Record};
use crate::api::{Address, Cause, Decimal, HistoryEntry, HistoryKind, Statement};
use ballast_engine::{dated::takes_into_cost, Atoms, Funding, Holding, Lots, Price};
use serde::{Deserialize, Serialize};

/// Added to the id of the record that shows a difference, for the id of that difference's entry.
const UNEXPLAINED_IDS: u64 = 1 << 52;

/// Sums saturate: with events missing they can be anything, and are then reported as inexact.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Books {
    /// The cross balance as the program holds it, before the funding that positions have not settled.
    pub(super) cash: i64,
    pub(super) positions: Vec<Position>,
    /// The number of the account's last own event.
    sequence: u64,
    /// The sum of every entry's change.
    balance: Decimal,
    /// The sums of `transfer`, `realised_pnl`, `fee`, `funding` and `penalty`.
    totals: [Decimal; 5],
    has_inexact: bool,
    /// The last slot that has an unexplained difference.
    unexplained_in: Option<u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Position {
    pub market: u16,
    pub isolated: bool,
    pub name: Option<String>,
    /// Negative for a short.
    pub size: i64,
    pub cost: i64,
    pub margin: i64,
    /// The number of its last trade in the market's sequence.
    pub sequence: u64,
    /// The market's funding at that trade, and whether that is certain.
    pub settled: Option<Cumulative>,
    pub is_settled_surely: bool,
    /// The funding that entries have shown since, which the program takes at the next trade.
    pub charged: i64,
    /// Whether a change of margin, and so of cost, may have been missed since.
    pub may_be_repriced: bool,
}

impl Position {
    pub fn holding(&self) -> Option<Holding> {
        let (size, cost) = (Lots(self.size.unsigned_abs()), Atoms::new(self.cost).ok()?);
        Some(Holding { size, cost, short: (self.size < 0).into(), ..Holding::empty(self.market) })
    }

    fn funding_owed(&self, now: Cumulative) -> Option<i64> {
        let holding = self.holding()?;
        Some(Funding::from(now).owed(self.settled?.into(), holding.side(), holding.size).ok()?.atoms.get())
    }
}

/// What taking a record gives.
#[derive(Clone, Debug)]
pub enum Line {
    Entry(HistoryEntry),
    Note(Note),
}

/// What one account's books tell another's.
#[derive(Clone, Debug)]
pub struct Note {
    pub to: Address,
    /// The id of the record that it comes from.
    pub about: u64,
    pub movement: Movement,
    pub entry: Option<HistoryEntry>,
}

/// Where the lines of a slot go.
pub(super) struct Sheet<'a> {
    pub slot: u64,
    pub decimals: u32,
    /// The slot's [`Movement::Share`]s.
    pub shares: &'a [Record],
    pub lines: Vec<Line>,
}

impl Sheet<'_> {
    pub fn show(&self, atoms: i64) -> Decimal {
        Decimal::new(atoms.into(), self.decimals)
    }
}

impl Books {
    pub fn markets(&self) -> impl Iterator<Item = u16> + '_ {
        self.positions.iter().map(|position| position.market)
    }

    /// Whether what was presumed in a slot has been borne out, given the account's true balance now.
    pub fn confirms(&self, slot: u64, balance: Decimal) -> bool {
        self.balance == balance && self.unexplained_in.is_none_or(|last| last < slot)
    }

    pub fn statement(&self, account: Address, balance: Decimal) -> Statement {
        let [transfer, realised_pnl, fee, funding, penalty] = self.totals;
        let unexplained = balance.checked_sub(net(self.totals)).unwrap_or_default();
        let exact = !self.has_inexact && self.balance == balance;
        Statement { account, transfer, realised_pnl, fee, funding, penalty, unexplained, balance, exact }
    }

    /// Takes one record, or the fills of one trade. Returns whether it agrees with the books so far.
    pub(super) fn take(&mut self, step: &[Record], account: Address, sheet: &mut Sheet) -> bool {
        let record = &step[0];
        if record.source == account {
            let follows = record.sequence == self.sequence.wrapping_add(1) && record.movement != Movement::Unread;
            self.positions.iter_mut().for_each(|position| position.may_be_repriced |= !follows);
            self.sequence = record.sequence;
        }
        match record.movement {
            Movement::Opened | Movement::Closed => return self.empty(record, sheet),
            Movement::Margin(change) => return self.change_margin(record, change, sheet),
            Movement::Fill(_) => return self.trade(step, sheet),
            Movement::Still | Movement::Share { .. } => {}
            Movement::Paid(amount) => {
                self.cash = self.cash.saturating_add(amount);
                self.enter(record.entry.clone(), sheet);
            }
            Movement::Funding { market, cumulative } => self.fund(record, market, cumulative, sheet),
            Movement::Repriced { market, size, change, max_price, is_sure } => {
                let client = Position { size, ..Position::default() };
                self.bear_interest(record, market, &client, change, Price(max_price), is_sure, sheet);
            }
            Movement::Unread => self.take_unread(&record.entry, sheet),
        }
        true
    }

    pub(super) fn enter(&mut self, mut entry: HistoryEntry, sheet: &mut Sheet) {
        let figures = [entry.transfer, entry.realised_pnl, entry.fee, entry.funding, entry.penalty];
        entry.exact &= figures.iter().all(Option::is_some);
        let figures = figures.map(Option::unwrap_or_default);
        if entry.cause != Cause::Unexplained {
            entry.change = net(figures);
        }
        for (sum, figure) in self.totals.iter_mut().zip(figures).chain([(&mut self.balance, entry.change)]) {
            *sum = sum.checked_add(figure).unwrap_or(*sum);
        }
        self.has_inexact |= !entry.exact;
        sheet.lines.push(Line::Entry(HistoryEntry { balance: self.balance, ..entry }));
    }

    /// Enters what the account turned out to hold beyond the books, just before `record`.
    pub(super) fn enter_difference(&mut self, difference: i64, record: &Record, sheet: &mut Sheet) {
        if difference != 0 {
            let entry = HistoryEntry::unexplained(record.entry.time, record.entry.transaction, sheet.show(difference));
            self.unexplained_in = Some(sheet.slot);
            self.enter(HistoryEntry { id: UNEXPLAINED_IDS + record.id, ..entry }, sheet);
        }
    }

    pub(super) fn position(&mut self, market: u16, isolated: bool) -> Option<&mut Position> {
        self.positions.iter_mut().find(|it| (it.market, it.isolated) == (market, isolated))
    }

    fn empty(&mut self, record: &Record, sheet: &mut Sheet) -> bool {
        let positions = std::mem::take(&mut self.positions);
        let add = |sum: i64, it: &Position| sum.saturating_add(it.margin).saturating_sub(it.charged);
        let held = positions.iter().fold(std::mem::take(&mut self.cash), add);
        self.enter_difference(held.saturating_neg(), record, sheet);
        held == 0 && positions.is_empty()
    }

    fn change_margin(&mut self, record: &Record, margin: MarginChange, sheet: &mut Sheet) -> bool {
        let MarginChange { market, added, cost, desk, max_price } = margin;
        self.enter(record.entry.clone(), sheet);
        let found = self.position(market, true).map(|position| {
            position.margin = position.margin.saturating_add(added);
            let change = cost.saturating_sub(std::mem::replace(&mut position.cost, cost));
            (position.size, change, !std::mem::take(&mut position.may_be_repriced))
        });
        // Margin for a position that is not in the books stays in their cash, so that their sum is right.
        if found.is_some() {
            self.cash = self.cash.saturating_sub(added);
        }
        let (size, change, is_sure) = found.unwrap_or_default();
        if let Some(to) = desk {
            let entry = HistoryEntry::new(record.entry.time, record.entry.transaction, Cause::DeskInterest);
            let (name, other_account) = (record.entry.market.clone(), Some(record.source));
            let entry = Some(HistoryEntry { market: name, other_account, ..entry });
            let movement = Movement::Repriced { market, size, change, max_price, is_sure };
            sheet.lines.push(Line::Note(Note { to, about: record.id, movement, entry }));
        }
        found.is_some() && (change == 0 || desk.is_some())
    }

    /// Interest that the desk's entry price takes shows in its profit when it closes.
    #[allow(clippy::too_many_arguments)]
    fn bear_interest(
        &mut self,
        record: &Record,
        market: u16,
        client: &Position,
        change: i64,
        max_price: Price,
        is_sure: bool,
        sheet: &mut Sheet,
    ) {
        let (Some(clients), Ok(atoms)) = (client.holding(), Atoms::new(change)) else { return };
        let takes =
            |own: &&mut Position| own.holding().is_some_and(|it| takes_into_cost(&it, &clients, atoms, max_price));
        if let Some(own) = self.position(market, false).filter(takes) {
            own.cost = own.cost.saturating_add(change);
        } else if change != 0 {
            let gained = if client.size > 0 { change } else { -change };
            self.cash = self.cash.saturating_add(gained);
            let realised_pnl = Some(sheet.show(gained));
            self.enter(HistoryEntry { realised_pnl, exact: is_sure, ..record.entry.clone() }, sheet);
        }
    }

    /// The program rounds once, at the next trade, so each entry is the step in what it would take by then.
    fn fund(&mut self, record: &Record, market: u16, cumulative: Cumulative, sheet: &mut Sheet) {
        for isolated in [false, true] {
            let Some(position) = self.position(market, isolated) else { continue };
            let owed = position.funding_owed(cumulative);
            let paid = owed.map(|owed| owed.saturating_sub(std::mem::replace(&mut position.charged, owed)));
            position.settled.get_or_insert(cumulative);
            let exact = position.is_settled_surely && record.unbroken_from <= position.sequence;
            if paid != Some(0) {
                let (id, market) = (record.id + u64::from(isolated), position.name.clone());
                let funding = paid.map(|paid| sheet.show(paid));
                self.enter(HistoryEntry { id, market, funding, exact, ..record.entry.clone() }, sheet);
            }
        }
    }

    fn take_unread(&mut self, old: &HistoryEntry, sheet: &mut Sheet) {
        let mut entry = HistoryEntry {
            id: old.id,
            market: old.market.clone(),
            asset: old.asset.clone(),
            amount: old.amount,
            trade: old.trade.clone(),
            ..HistoryEntry::new(old.time, old.transaction, old.cause_by_kind())
        };
        let quote = if old.asset.is_some() { Decimal::ZERO } else { old.amount };
        match old.kind {
            HistoryKind::Deposit => entry.transfer = Some(quote),
            HistoryKind::Withdrawal => entry.transfer = Decimal::ZERO.checked_sub(quote),
            HistoryKind::CollateralSale => entry.transfer = None,
            HistoryKind::Trade => {
                (entry.realised_pnl, entry.funding, entry.penalty) = (None, None, None);
                entry.fee = old.trade.as_ref().map(|trade| trade.fee);
            }
            HistoryKind::Margin => {}
        }
        let change = entry.transfer.unwrap_or_default().checked_sub(entry.fee.unwrap_or_default());
        let change = change.and_then(|change| change.units(sheet.decimals, "change").ok());
        self.cash = self.cash.saturating_add(change.unwrap_or(0));
        self.enter(entry, sheet);
    }
}

/// `transfer + realised_pnl − fee − funding − penalty`.
fn net([transfer, realised_pnl, paid @ ..]: [Decimal; 5]) -> Decimal {
    let received = transfer.checked_add(realised_pnl);
    received.and_then(|received| paid.into_iter().try_fold(received, Decimal::checked_sub)).unwrap_or_default()
}
