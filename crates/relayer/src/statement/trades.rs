//! A trade in the books: its profit by the engine's rule, checked against the standing that it reports.

use super::{
    books::{Books, Line, Note, Position, Sheet},
    movement::{Cumulative, Fill, Movement, Penalty, Record},
};
use crate::api::HistoryEntry;
use ballast_engine::{views::after_trade, Atoms, Lots, Round, Side};

/// The sums of a trade's fills, up to one of them.
#[derive(Clone, Copy, Default)]
struct SoFar {
    size: i64,
    notional: i64,
    fee: i64,
}

impl SoFar {
    fn and(self, fill: &Fill) -> Self {
        Self {
            size: self.size.saturating_add(fill.size),
            notional: self.notional.saturating_add(fill.notional),
            fee: self.fee.saturating_add(fill.fee),
        }
    }

    /// The cost that they leave, and the profit that they realise.
    fn booked_on(self, before: &Position) -> Option<(i64, i64)> {
        let (side, size) = (if self.size < 0 { Side::Sell } else { Side::Buy }, Lots(self.size.unsigned_abs()));
        let (after, realised) = after_trade(before.holding()?, side, size, Atoms::new(self.notional).ok()?).ok()?;
        Some((after.cost.get(), realised.get()))
    }

    fn part_of(self, amount: i64, whole: Self) -> Option<i64> {
        let [part, whole] = [self, whole].map(|it| Lots(it.size.unsigned_abs()));
        Some(Atoms::new(amount).ok()?.pro_rata(part, whole, Round::Down).ok()?.get())
    }
}

impl Books {
    /// The program books a taker's fills as one, so each entry is the step in what it would have booked up to there.
    pub(super) fn trade(&mut self, step: &[Record], sheet: &mut Sheet) -> bool {
        let fills: Vec<_> = step.iter().filter_map(|record| Some((record, record.fill()?))).collect();
        let Some(&(last, fill)) = fills.last() else { return true };
        let (whole, standing) = (fills.iter().fold(SoFar::default(), |sum, (_, fill)| sum.and(fill)), fill.standing);

        let place = self.positions.iter().position(|it| (it.market, it.isolated) == (fill.market, fill.isolated));
        let kept = place.map(|place| self.positions.remove(place)).unwrap_or_default();
        let size = standing.size.saturating_sub(whole.size);
        let before = Position { size, cost: if size == 0 { 0 } else { kept.cost }, ..Position::default() };
        let (is_same, closes) = (kept.size == size, size.signum() * whole.size.signum() < 0);
        let booked = whole.booked_on(&before).filter(|_| is_same || !closes && !fill.is_cut);

        let held = self.cash.saturating_add(kept.margin).saturating_sub(kept.charged);
        let expected = held.saturating_add(booked.map_or(0, |(_, realised)| realised)).saturating_sub(whole.fee);
        let lacking = expected.saturating_sub(standing.cash.saturating_add(standing.margin));
        let (penalty, is_borne_out) = match &fill.penalty {
            Penalty::Of(penalty) => (Some(*penalty), Some(true)),
            Penalty::Unknown => (None, None),
            Penalty::Among { resolution, total, accounts } => {
                // An isolated domain gives up all that it has, and leaves the cross balance as it was.
                let elsewhere = if fill.isolated { self.cash.saturating_sub(standing.cash) } else { 0 };
                let penalty = booked.map(|_| lacking.saturating_sub(elsewhere));
                for to in accounts {
                    let movement = Movement::Share { resolution: *resolution, penalty };
                    sheet.lines.push(Line::Note(Note { to: *to, about: last.id, movement, entry: None }));
                }
                let others = others_paid(last, *resolution, accounts.len(), sheet);
                (penalty, others.zip(penalty).map(|(others, own)| others.saturating_add(own) == *total))
            }
        };
        let difference = penalty.unwrap_or(0).saturating_sub(lacking);
        let agrees = is_same && difference == 0 && booked.is_some_and(|(cost, _)| cost == standing.cost);
        // In a dated market a cost can also change outside the market's sequence.
        let is_cost_sure = last.unbroken_from <= kept.sequence && (agrees || !fill.is_dated);
        let exact = !fill.is_cut && (is_cost_sure || !closes) && is_borne_out == Some(true);

        self.enter_difference(difference, fills[0].0, sheet);
        let (mut so_far, mut shown) = (SoFar::default(), [0; 2]);
        for (record, fill) in &fills {
            so_far = so_far.and(fill);
            let realised = booked.and(so_far.booked_on(&before)).map(|(_, realised)| realised);
            let figures = [realised, penalty.and_then(|penalty| so_far.part_of(penalty, whole))];
            let [realised_pnl, penalty] = [0, 1].map(|which| {
                let sum = figures[which]?;
                Some(sheet.show(sum.saturating_sub(std::mem::replace(&mut shown[which], sum))))
            });
            self.enter(HistoryEntry { realised_pnl, penalty, exact, ..record.entry.clone() }, sheet);
        }

        self.cash = standing.cash;
        if standing.size != 0 {
            let (settled, is_settled_surely) = match last.funded {
                Some((sequence, cumulative)) => (Some(cumulative), last.unbroken_from <= sequence),
                None => ((last.unbroken_from <= 1).then(Cumulative::default), last.unbroken_from <= 1),
            };
            self.positions.push(Position {
                market: fill.market,
                isolated: fill.isolated,
                name: last.entry.market.clone(),
                size: standing.size,
                cost: standing.cost,
                margin: standing.margin,
                sequence: last.sequence,
                settled,
                is_settled_surely,
                ..Position::default()
            });
        }
        agrees && is_borne_out != Some(false)
    }
}

/// What the other domains of a resolution paid, once the books of all have told.
fn others_paid(own: &Record, of: u64, domains: usize, sheet: &Sheet) -> Option<i64> {
    let others = sheet.shares.iter().filter(|it| it.source == own.source && it.sequence != own.sequence);
    let paid = others.filter_map(|record| match record.movement {
        Movement::Share { resolution, penalty } if resolution == of => penalty,
        _ => None,
    });
    let (count, sum) = paid.fold((1, 0i64), |(count, sum), paid| (count + 1, sum.saturating_add(paid)));
    (count == domains).then_some(sum)
}
