//! Posting the book's premium in the markets that name this relayer as their authority.
//!
//! The book is read at every poll and the mean is posted, so an order counts for the time that it could be taken, and
//! one that is flashed just before a post gains nothing. No transaction is followed: the market's own account says
//! whether a post is still due.

use super::{
    settle::{self, Prepared},
    Trouble,
};
use crate::{
    matcher::{Matcher, Sent},
    shared::Shared,
};
use ballast_client::{snapshot::MarketEntry, Plan, Result};
use ballast_engine::{
    market::{Sample, SAMPLE_LIFE},
    Rate,
};
use futures::future::join_all;
use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

/// A change of less than a basis point waits for the next renewal.
const WORTH_A_FEE: u32 = 100_000;
/// The seconds before a sample lapses from which it is renewed. That leaves room for several lost transactions.
const RENEW_WITHIN: i64 = SAMPLE_LIFE as i64 / 2;
const RETRY_RENEWAL: Duration = Duration::from_secs(5);

/// One market's readings of the last interval.
#[derive(Default)]
struct Sampler {
    readings: VecDeque<(Instant, Rate)>,
    tried_at: Option<Instant>,
}

impl Sampler {
    /// Adds a reading, and returns the mean, rounded towards zero.
    fn note(&mut self, reading: Rate, at: Instant, interval: Duration) -> Rate {
        self.readings.retain(|(taken, _)| at.duration_since(*taken) < interval);
        self.readings.push_back((at, reading));
        let sum: i64 = self.readings.iter().map(|(_, reading)| i64::from(reading.0)).sum();
        Rate((sum / self.readings.len() as i64) as i32)
    }

    /// Whether to post `wanted` now. A premium of 0 needs no renewal, since a lapsed sample counts as that.
    fn is_due(&self, wanted: Rate, posted: &Sample, now: i64, at: Instant, interval: Duration) -> bool {
        let seconds_left = i64::from(posted.lapses_at) - now;
        let standing = if seconds_left > 0 { posted.premium } else { Rate::ZERO };
        let has_waited = |pause| self.tried_at.is_none_or(|tried| at.duration_since(tried) >= pause);
        let needs_renewal = wanted != Rate::ZERO && seconds_left <= RENEW_WITHIN;
        needs_renewal && has_waited(interval.min(RETRY_RENEWAL))
            || wanted.0.abs_diff(standing.0) >= WORTH_A_FEE && has_waited(interval)
    }
}

pub async fn run(shared: Arc<Shared>) {
    let (mut trouble, mut samplers) = (Trouble::new("post a premium"), HashMap::<u16, Sampler>::new());
    loop {
        tokio::time::sleep(shared.config.poll_interval).await;
        // The index and the accounts are then too old to judge the book by.
        if !shared.link.is_reachable() {
            continue;
        }
        let due: Vec<_> = shared.read(|matcher| {
            let own = matcher.markets().filter(|it| it.state().params.premium_authority == matcher.key.to_bytes());
            own.filter_map(|it| read(&shared, matcher, it, samplers.entry(it.id()).or_default()).transpose()).collect()
        });
        if !due.is_empty() {
            let posts = due.into_iter().map(async |plan| {
                let sent = async { post(&shared, &plan?).await }.await;
                shared.metrics.posted_premium(if sent.is_ok() { "sent" } else { "failed" });
                sent
            });
            trouble.note(join_all(posts).await.into_iter().collect());
        }
    }
}

/// Reads a market's book, and returns the post that is due, if one is.
fn read(shared: &Shared, matcher: &Matcher, market: &MarketEntry, sampler: &mut Sampler) -> Result<Option<Plan>> {
    let (at, now, interval) = (Instant::now(), matcher.now, shared.config.premium.interval);
    // A market that was just listed may still lack its totals.
    let Ok(&totals) = matcher.snapshot.market_totals(market.id()) else { return Ok(None) };
    if market.state().has_expired(now) {
        return Ok(None);
    }
    // As the program would hold it, or one beyond the band would never be seen to stand.
    let reading =
        { market.account }.pricing(&mut { totals }, now).post_premium(matcher.book_premium(market.state())?)?;
    let (wanted, posted) = (sampler.note(reading, at, interval), totals.trail.sample);
    shared.metrics.read_premium(&market.name, wanted, (i64::from(posted.lapses_at) - now).max(0));
    if !sampler.is_due(wanted, &posted, now, at, interval) {
        return Ok(None);
    }
    sampler.tried_at = Some(at);
    matcher.snapshot.post_premium(matcher.key, market.id(), wanted).map(Some)
}

async fn post(shared: &Shared, plan: &Plan) -> Result<()> {
    let (key, payer) = (&*shared.config.keypair, shared.read(|matcher| matcher.key));
    let Prepared { options, blockhash, last_valid_height } = settle::prepare(shared, plan, &payer, 0).await?;
    let transaction = plan.sign(&[key], blockhash, &options)?;
    settle::try_send(shared, &Sent { transaction, last_valid_height }).await
}

#[cfg(test)]
mod tests {
    use super::*;

    const INTERVAL: Duration = Duration::from_secs(10);

    #[test]
    fn an_order_counts_for_the_time_that_it_stood() {
        let (mut sampler, start) = (Sampler::default(), Instant::now());
        let mut note = |second, premium| sampler.note(premium, start + Duration::from_secs(second), INTERVAL);
        (0..9).for_each(|second| assert_eq!(note(second, Rate::ZERO), Rate::ZERO));
        assert_eq!(note(9, Rate::percent(10)), Rate::percent(1));
        (10..19).for_each(|second| assert_eq!(note(second, Rate::ZERO), Rate::percent(1)));
        assert_eq!(note(19, Rate::ZERO), Rate::ZERO);
    }

    /// Plays ten minutes in which all but every `landing`th post is lost. Returns the posts, and the seconds after the
    /// first landed in which no sample stood.
    fn play(premium: impl Fn(u32) -> Rate, landing: u32) -> (u32, u32) {
        let (mut sampler, start, mut posted) = (Sampler::default(), Instant::now(), Sample::default());
        let (mut posts, mut lapsed) = (0, 0);
        for second in 1..=600 {
            let (at, wanted) = (start + Duration::from_secs(second.into()), premium(second));
            lapsed += u32::from(posted.lapses_at != 0 && second >= posted.lapses_at);
            if sampler.is_due(wanted, &posted, second.into(), at, INTERVAL) {
                (sampler.tried_at, posts) = (Some(at), posts + 1);
                if posts % landing == 0 {
                    posted = Sample { premium: wanted, lapses_at: second + SAMPLE_LIFE, ..posted };
                }
            }
        }
        (posts, lapsed)
    }

    #[test]
    fn a_sample_never_lapses_and_no_post_is_wasted() {
        assert_eq!(play(|_| Rate::ZERO, 1), (0, 0));
        assert_eq!(play(|_| Rate::percent(1), 1), (20, 0));
        assert_eq!(play(|second| Rate(5_000_000 + second as i32), 1), (20, 0));
        assert_eq!(play(|second| Rate(1_000_000 * second as i32), 1), (60, 0));
        assert_eq!(play(|_| Rate::percent(1), 6).1, 0);
    }
}
