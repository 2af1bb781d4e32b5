//! The order of an account's records within a slot. Each sequence orders its own, and a node does not say how they
//! interleave, so this finds the order that the standings agree with.

use super::{
    books::{Books, Line, Sheet},
    movement::{Movement, Record},
};
use crate::api::Address;
use std::collections::HashSet;

/// How many wrong turns a search may take. If events are missing, no order agrees.
const WRONG_TURNS: usize = 2_000;

/// The steps of one sequence, in order.
type Lane<'a> = Vec<&'a [Record]>;

/// Takes all of an account's records of one slot, and the funding of its markets in it.
pub fn take_slot(books: &mut Books, account: Address, slot: u64, decimals: u32, records: Vec<Record>) -> Vec<Line> {
    let (shares, mut records): (Vec<_>, Vec<_>) =
        records.into_iter().partition(|record| matches!(record.movement, Movement::Share { .. }));
    records.sort_by_key(|record| (record.source.0, record.sequence, record.part));
    let has = |movement| records.iter().any(|record| record.movement == movement);
    // An account that is opened again numbers its events from 1, so those numbers do not order them.
    let is_reopened = has(Movement::Closed) && has(Movement::Opened);
    let lanes = records.chunk_by(|one, next| one.source == next.source && !(is_reopened && one.source == account));
    let lanes: Vec<Lane> = lanes.map(|lane| lane.chunk_by(is_same_trade).collect()).collect();

    let sheet = |shares| Sheet { slot, decimals, shares, lines: Vec::new() };
    // If no order agrees with the other domains of a resolution, it may be their books that are wrong.
    let attempts = [Some(&shares[..]), (!shares.is_empty()).then_some(&[][..])];
    for mut sheet in attempts.into_iter().flatten().filter(|_| lanes.len() > 1).map(sheet) {
        if let Some(agreed) = search(books, &lanes, account, &mut sheet) {
            *books = agreed;
            return sheet.lines;
        }
    }
    let mut sheet = sheet(&shares[..]);
    let mut taken = vec![0; lanes.len()];
    while let Some(lane) = choices(&lanes, &taken).pop() {
        books.take(lanes[lane][taken[lane]], account, &mut sheet);
        taken[lane] += 1;
    }
    sheet.lines
}

fn is_same_trade(one: &Record, next: &Record) -> bool {
    let trade = |record: &Record| record.fill().map(|fill| (fill.trade, record.part));
    trade(one).is_some() && trade(one) == trade(next)
}

/// The lanes that have steps left, the likeliest last: that is the one whose step arrived first. But a change of margin
/// that comes too late agrees with anything, and one that comes too early does not, so its lane is tried before all.
fn choices(lanes: &[Lane], taken: &[usize]) -> Vec<usize> {
    let mut open: Vec<_> = (0..lanes.len()).filter(|lane| taken[*lane] < lanes[*lane].len()).collect();
    open.sort_by_cached_key(|lane| {
        let left = &lanes[*lane][taken[*lane]..];
        let is_own = || !matches!(left[0][0].movement, Movement::Fill(_));
        let changes_margin = is_own() && left.iter().any(|step| matches!(step[0].movement, Movement::Margin(_)));
        (changes_margin, std::cmp::Reverse(left[0][0].id))
    });
    open
}

/// A point in the search.
struct Fork {
    books: Books,
    taken: Vec<usize>,
    lines: usize,
    untried: Vec<usize>,
}

/// Depth first. The sheet is left with the lines of the order found.
fn search(start: &Books, lanes: &[Lane], account: Address, sheet: &mut Sheet) -> Option<Books> {
    let fork = |books, taken: Vec<usize>, lines| Fork { books, untried: choices(lanes, &taken), taken, lines };
    let mut path = vec![fork(start.clone(), vec![0; lanes.len()], 0)];
    // Most steps commute, so many orders lead to the same point.
    let mut reached = HashSet::new();
    for _ in 0..lanes.iter().map(Vec::len).sum::<usize>() * lanes.len() + WRONG_TURNS {
        let last = path.last_mut()?;
        let Some(lane) = last.untried.pop() else {
            path.pop();
            continue;
        };
        let (mut books, mut taken) = (last.books.clone(), last.taken.clone());
        sheet.lines.truncate(last.lines);
        let agrees = books.take(lanes[lane][taken[lane]], account, sheet);
        taken[lane] += 1;
        let costs: Vec<_> = books.positions.iter().map(|position| position.cost).collect();
        if agrees && reached.insert((taken.clone(), books.cash, costs)) {
            let next = fork(books, taken, sheet.lines.len());
            if next.untried.is_empty() {
                return Some(next.books);
            }
            path.push(next);
        }
    }
    None
}
