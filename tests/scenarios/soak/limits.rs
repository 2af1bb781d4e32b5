//! The gap hold, isolated-only markets and the outflow limit, against records of the test's own.

use super::{
    cases::Case,
    game::{Game, Outcome, ALL_ASSETS},
    invariants::Sent,
    promises::ratio,
};
use ballast_client::{
    engine::{limits::HOUR, Error, Market, Rate, Side},
    program::events::{PoolAction, TradeKind},
    DomainKey, Event, Pubkey,
};
use ballast_sandbox::Trader;
use std::collections::HashMap;

#[derive(Clone, Default)]
pub struct Limits {
    /// Every earlier mark of a market, with the last second at which it stood.
    marks: HashMap<u16, Vec<(u64, i64)>>,
    held_until: HashMap<(u16, Side), i64>,
    /// By asset, or `None` for the quote vault.
    floors: HashMap<Option<u16>, Floor>,
}

#[derive(Clone, Copy)]
struct Floor {
    counted: u64,
    raised_at: i64,
}

impl Floor {
    /// The least and the most that it may stand at, given rounding.
    fn level(&self, share: Rate, now: i64) -> [f64; 2] {
        let (counted, hours) = (self.counted as f64, 1.0 + (now - self.raised_at) as f64 / f64::from(HOUR));
        [-1.0, 1.0].map(|way| counted * (1.0 - ratio(share) * hours) + way * (hours + 1.0 + counted * 1e-12))
    }
}

impl Limits {
    fn is_held(&self, market: u16, side: Side, now: i64) -> bool {
        self.held_until.get(&(market, side)).is_some_and(|until| now < *until)
    }

    fn note_move(&mut self, from: u64, to: &Market, now: i64) {
        let (marks, hold) = (self.marks.entry(to.id).or_default(), i64::from(to.safeguards.gap_hold));
        marks.retain(|(_, stood_until)| now - stood_until <= hold);
        marks.push((from, now));
        let (side, way) = if to.mark.0 > from { (Side::Buy, 1) } else { (Side::Sell, -1) };
        let is_gap = |past: i128| {
            way * (i128::from(to.mark.0) - past) * i128::from(Rate::ONE.0)
                >= past * i128::from(to.params.maintenance_margin.0)
        };
        if marks.iter().any(|(past, _)| is_gap((*past).into())) {
            self.held_until.insert((to.id, side), now + hold);
        }
    }
}

impl Game {
    /// The domains whose position a transaction opened, grew or flipped, with the trade's market and kind, and that side.
    fn grown(&self, sent: &Sent) -> Vec<(DomainKey, u16, TradeKind, Side)> {
        let mut grown = Vec::new();
        for event in &sent.events {
            let Event::TradeExecuted(trade) = event else { continue };
            let market = self.snapshot().market_at(&trade.market).unwrap().id();
            for party in [trade.taker, trade.maker] {
                let domain = DomainKey { account: party.account, isolated: party.isolated };
                let Some(is) = self.snapshot().holding(domain, market) else { continue };
                if sent.before.holding(domain, market).is_none_or(|was| was.side() != is.side() || was.size < is.size) {
                    grown.push((domain, market, trade.kind, is.side()));
                }
            }
        }
        grown
    }

    pub fn nobody_joins_the_winners_of_a_gap(&mut self, sent: &Sent) {
        let (now, limits) = (self.now(), &self.records.limits);
        for (domain, market, kind, side) in self.grown(sent) {
            let is_willing = matches!(kind, TradeKind::Match | TradeKind::Close | TradeKind::Desk);
            assert!(!is_willing || !limits.is_held(market, side, now), "{domain:?} joined the winners in M{market}");
        }
        if let Some(Event::InsuranceChanged(change)) = sent.events.last() {
            let market = self.snapshot().market_at(&change.market).unwrap().id();
            let is_held = limits.is_held(market, Side::Buy, now) || limits.is_held(market, Side::Sell, now);
            let has_left = change.action == PoolAction::Unstaked && change.amount.is_positive();
            assert!(!(is_held && has_left), "a stake left M{market} just after a gap");
        }
        for (id, entry) in &self.world.snapshot.markets {
            let from = sent.before.markets[id].state().mark;
            let has_posted = matches!(sent.events.first(), Some(Event::RatesPosted(it)) if it.market == entry.address);
            let has_new_rates = has_posted || sent.before.markets[id].state().desk != entry.state().desk;
            if has_new_rates && sent.before.totals[&entry.address].state.open_interest.is_zero() {
                // With nobody in the market, the mark follows the rates at once and bankrupts nobody.
                self.records.limits.marks.remove(id);
            } else if from != entry.state().mark && entry.account.safeguards.gap_hold != 0 {
                self.records.limits.note_move(from.0, entry.state(), now);
            }
        }
    }

    pub fn only_the_desk_grows_a_cross_position_where_that_is_barred(&self, sent: &Sent) {
        for (domain, market, kind, _) in self.grown(sent) {
            let is_allowed =
                domain.isolated || kind == TradeKind::Desk || self.state(market).safeguards.isolated_only == 0;
            assert!(is_allowed, "{domain:?} grew in M{market}, which allows only isolated positions");
        }
    }

    pub fn no_vault_empties_faster_than_its_limit(&mut self, sent: &Sent) {
        let limit = self.snapshot().exchange.outflow_limit;
        if limit != sent.before.exchange.outflow_limit {
            self.records.limits.floors.clear();
        }
        for (asset, floor) in self.records.limits.floors.clone() {
            let ([least, _], balance) = (floor.level(limit.share, self.now()), self.vault(asset));
            assert!(balance as f64 >= least, "the vault of {asset:?} holds {balance}, under its floor of {least}");
        }
    }

    pub fn raise_outflow_floor(&mut self) -> Outcome {
        let asset = self.dice.one_in(3).then(|| self.dice.index(ALL_ASSETS.into()) as u16);
        let (keeper, balance) = (self.any_trader().wallet, self.vault(asset));
        let at_most = if self.dice.one_in(4) { self.dice.up_to(balance) } else { u64::MAX };
        self.raise_floor(keeper, asset, at_most)
    }

    /// On a copy of the world, the account that holds the most of a vault keeps trying to take it out.
    pub fn rush_for_the_exit(&mut self) -> Outcome {
        self.aside(|game| {
            let asset = game.dice.one_in(3).then(|| game.any_asset());
            let claim = |game: &Self, trader: Trader| match asset {
                Some(asset) => game.snapshot().accounts[&trader.account].state.asset_amount(asset),
                None => game.health(trader.cross(), 0).withdrawable().unwrap().magnitude(),
            };
            let richest = game.everyone().max_by_key(|trader| claim(game, *trader)).unwrap();
            game.raise_floor(game.rescuer.wallet, asset, u64::MAX)?;
            let mut outcome = Err(Error::OutflowLimit);
            for part in [1, 8, 8, 64, 64, 64] {
                let amount = claim(game, richest).div_ceil(part);
                let plan = match asset {
                    Some(asset) => game.snapshot().withdraw_asset(richest.account, asset, amount),
                    None => game.snapshot().withdraw(richest.account, amount),
                };
                outcome = game.send(plan).or(outcome);
                game.tick()?;
            }
            outcome
        })
    }

    /// A floor that it leaves alone must already be as high.
    pub fn raise_floor(&mut self, keeper: Pubkey, asset: Option<u16>, at_most: u64) -> Outcome {
        let (balance, was) = (self.vault(asset), self.snapshot().exchange);
        self.send(self.snapshot().raise_outflow_floor(keeper, asset, at_most))?;

        let (share, now) = (was.outflow_limit.share, self.now());
        let wanted = Floor { counted: balance.min(at_most), raised_at: now };
        if self.snapshot().exchange.log != was.log {
            self.records.limits.floors.insert(asset, wanted);
        } else if share != Rate::ZERO {
            let standing = self.records.limits.floors.get(&asset).map_or(0.0, |floor| floor.level(share, now)[1]);
            assert!(wanted.level(share, now)[0] <= standing.max(0.0), "a keeper could not raise the floor");
        }
        Ok(())
    }

    pub fn note_limit(&mut self, refusal: Error) {
        self.saw(Case::GapHeld, refusal == Error::GapHold);
        self.saw(Case::OutflowHeld, refusal == Error::OutflowLimit);
        self.saw(Case::CrossPositionRefused, refusal == Error::IsolatedOnly);
    }
}
