//! What the relayer does for a maker on its own: cancelling at a deadline, and pulling quotes that fill too fast.

use super::{Ending, Entry, Leg, MatchId, Matcher, Write};
use crate::api::{self, Code, Refusal, SetDeadline, SetFillLimit, SignedText, LONGEST_FILL_WINDOW};
use ballast_client::Pubkey;
use ballast_engine::Lots;
use std::{
    cmp::Ordering,
    collections::{BTreeMap, HashMap, VecDeque},
    time::{Duration, Instant},
};

/// What a signer sets: an account's fill limit in a market, or with none, its deadline. Each signer has its own
/// serials, so a delegate cannot use up the owner's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subject {
    pub account: Pubkey,
    pub signer: Pubkey,
    pub market: Option<u16>,
}

/// The last request for a subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub serial: u64,
    pub signature: [u8; 64],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FillLimit {
    pub size: Lots,
    pub seconds: u32,
    pub freeze: u32,
}

/// A match counts when it is made: by the time it is confirmed, the other quotes would have been taken too.
struct Meter {
    limit: FillLimit,
    matches: VecDeque<(Instant, u64, MatchId)>,
    total: u128,
    /// When the quotes were last pulled, and for which match.
    pulled: Option<(Instant, MatchId)>,
}

impl Meter {
    fn is_old(&self, at: &Instant) -> bool {
        at.elapsed() >= Duration::from_secs(self.limit.seconds.into())
    }

    fn is_passed_with(&self, more: u128) -> bool {
        let old: u128 = self.matches.iter().take_while(|(at, ..)| self.is_old(at)).map(|it| u128::from(it.1)).sum();
        self.total - old + more > self.limit.size.0.into()
    }

    fn add(&mut self, size: Lots, id: MatchId) {
        while let Some(&(_, old, _)) = self.matches.front().filter(|(at, ..)| self.is_old(at)) {
            self.matches.pop_front();
            self.total -= u128::from(old);
        }
        self.matches.push_back((Instant::now(), size.0, id));
        self.total += u128::from(size.0);
    }

    fn refund(&mut self, id: MatchId) {
        self.matches.retain(|(.., counted)| *counted != id);
        self.total = self.matches.iter().map(|it| u128::from(it.1)).sum();
        self.pulled.take_if(|(_, cause)| *cause == id);
    }

    fn is_frozen(&self) -> bool {
        self.pulled.is_some_and(|(at, _)| at.elapsed() < Duration::from_secs(self.limit.freeze.into()))
    }
}

#[derive(Default)]
pub struct Protections {
    pub stamps: HashMap<Subject, Stamp>,
    pub deadlines: HashMap<Pubkey, i64>,
    meters: BTreeMap<(Pubkey, u16), Meter>,
}

impl Protections {
    /// What has been matched so far still counts.
    pub fn limit_fills(&mut self, account: Pubkey, market: u16, limit: FillLimit) {
        let new = Meter { limit, matches: VecDeque::new(), total: 0, pulled: None };
        self.meters.entry((account, market)).or_insert(new).limit = limit;
    }
}

impl Matcher {
    /// `request` must have a valid signature.
    pub fn set_deadline(&mut self, request: &SetDeadline) -> Result<(), Refusal> {
        let (account, time) = (request.account.0, request.cancel_at.map(i64::from));
        let Some((subject, stamp)) = self.unless_repeated(request, account, None, request.serial.0)? else {
            return Ok(());
        };
        if time.is_some_and(|time| time <= self.now) {
            return Err(Code::DeadlinePassed.because(format!("The chain's clock is already at {}", self.now)));
        }
        self.stamp(subject, stamp);
        self.move_deadline(account, time);
        Ok(())
    }

    /// `request` must have a valid signature.
    pub fn set_fill_limit(&mut self, request: &SetFillLimit) -> Result<(), Refusal> {
        let SetFillLimit { account, seconds, freeze, .. } = *request;
        if !(1..=LONGEST_FILL_WINDOW).contains(&seconds) || freeze > LONGEST_FILL_WINDOW {
            let bounds = format!("`seconds` is from 1, and `freeze` from 0, to {LONGEST_FILL_WINDOW}");
            return Err(Code::InvalidRequest.because(bounds));
        }
        let market = self.market_named(&request.market)?;
        let (size, market) = (market.units.lots(request.size)?, market.id());
        let Some((subject, stamp)) = self.unless_repeated(request, account.0, Some(market), request.serial.0)? else {
            return Ok(());
        };
        let limit = (!size.is_zero()).then_some(FillLimit { size, seconds, freeze });
        match limit {
            Some(limit) => self.protections.limit_fills(account.0, market, limit),
            None => drop(self.protections.meters.remove(&(account.0, market))),
        }
        self.stamp(subject, stamp);
        self.effects.writes.push(Write::FillLimit(account.0, market, limit));
        Ok(())
    }

    pub fn protection(&self, account: &Pubkey) -> api::Protection {
        let meters = self.protections.meters.range((*account, 0)..=(*account, u16::MAX));
        let limits = meters.filter_map(|((_, market), meter)| {
            let (market, FillLimit { size, seconds, freeze }) = (self.snapshot.market(*market).ok()?, meter.limit);
            let (market, size) = (market.name.clone(), market.units.show_size(size));
            Some(api::FillLimit { market, size, seconds, freeze, frozen: meter.is_frozen() })
        });
        api::Protection { deadline: self.protections.deadlines.get(account).copied(), fill_limits: limits.collect() }
    }

    pub(super) fn enforce_deadlines(&mut self) {
        let due = self.protections.deadlines.iter().filter(|(_, time)| **time <= self.now);
        for account in due.map(|(account, _)| *account).collect::<Vec<_>>() {
            self.move_deadline(account, None);
            self.finish_all(&account, &self.ids_of(&account, Entry::is_open), Ending::DeadlinePassed);
        }
    }

    /// Whether `legs`, which a taker has met before it, are already enough to have this quote pulled.
    pub(super) fn is_past_fill_limit(&self, maker: &Entry, legs: &[Leg]) -> bool {
        let Some(meter) = self.meter_of(maker) else { return false };
        let account = maker.signed.ticket.account;
        let is_own = |other: &Entry| other.signed.ticket.account == account && other.is_quote();
        let own = legs.iter().filter(|leg| self.entry(leg.order).is_some_and(is_own));
        // A limit that has been lowered may be passed already, and only a match pulls the quotes.
        let matched: u128 = own.map(|leg| u128::from(leg.size.0)).sum();
        matched > 0 && meter.is_passed_with(matched)
    }

    /// Counts the makers of a new match, and pulls the quotes of those that it takes past their limits.
    pub(super) fn meter(&mut self, id: MatchId, makers: &[Leg]) {
        let mut passed = Vec::new();
        for leg in makers {
            let Some(entry) = self.orders.get(&leg.order).filter(|entry| entry.is_quote()) else { continue };
            let key = (entry.signed.ticket.account, entry.market());
            let Some(meter) = self.protections.meters.get_mut(&key).filter(|_| !passed.contains(&key)) else {
                continue;
            };
            meter.add(leg.size, id);
            self.matches.entry(id).and_modify(|found| found.is_metered = true);
            if meter.is_passed_with(0) {
                *meter = Meter { matches: VecDeque::new(), total: 0, pulled: Some((Instant::now(), id)), ..*meter };
                passed.push(key);
            }
        }
        for (account, market) in passed {
            // One that is matched in full is left to finish, and end as filled.
            let is_left = |entry: &Entry| entry.market() == market && entry.is_quote() && !entry.available().is_zero();
            self.finish_all(&account, &self.ids_of(&account, is_left), Ending::FillLimit);
        }
    }

    /// A match that filled nothing counts for nothing, and freezes nobody.
    pub(super) fn refund(&mut self, id: MatchId, legs: &[Leg]) {
        for entry in legs.iter().filter_map(|leg| self.orders.get(&leg.order)) {
            self.protections.meters.entry((entry.signed.ticket.account, entry.market())).and_modify(|it| it.refund(id));
        }
    }

    pub(super) fn check_freeze(&self, entry: &Entry) -> Result<(), Refusal> {
        match self.meter_of(entry).filter(|meter| meter.is_frozen() && !entry.order().only_reduces()) {
            Some(meter) => Err(Code::FillLimit.because(format!(
                "The account's quotes filled past its limit, and are refused for {} seconds from then",
                meter.limit.freeze
            ))),
            None => Ok(()),
        }
    }

    fn meter_of(&self, entry: &Entry) -> Option<&Meter> {
        self.protections.meters.get(&(entry.signed.ticket.account, entry.market())).filter(|_| entry.is_quote())
    }

    fn unless_repeated(
        &self,
        request: &impl SignedText,
        account: Pubkey,
        market: Option<u16>,
        serial: u64,
    ) -> Result<Option<(Subject, Stamp)>, Refusal> {
        let (signer, signature, _) = request.proof();
        self.snapshot.account(&account)?.ensure_trader(&signer.0, self.now)?;
        let (subject, stamp) =
            (Subject { account, signer: signer.0, market }, Stamp { serial, signature: signature.0.into() });
        match self.protections.stamps.get(&subject).map(|last| (serial.cmp(&last.serial), last)) {
            None | Some((Ordering::Greater, _)) => Ok(Some((subject, stamp))),
            Some((_, last)) if *last == stamp => Ok(None),
            Some((_, last)) => Err(Code::SerialUsed.because(format!("The serial must be above {}", last.serial))),
        }
    }

    fn stamp(&mut self, subject: Subject, stamp: Stamp) {
        self.protections.stamps.insert(subject, stamp);
        self.effects.writes.push(Write::Stamp(subject, stamp));
    }

    fn move_deadline(&mut self, account: Pubkey, time: Option<i64>) {
        self.protections.deadlines.remove(&account);
        self.protections.deadlines.extend(time.map(|time| (account, time)));
        self.effects.writes.push(Write::Deadline(account, time));
    }
}
