//! A market's second oracle. It stands in while the first is silent, and is otherwise a check on it.

use super::{gap::winner, restrictions::ORACLES_DISAGREE, MarketState, Pricing};
use crate::{
    error::ensure,
    limits::DAY,
    oracle::{Feed, FeedRules, OraclePrice},
    units::{billionths, short_time},
    Error, Price, Rate, Result, Round,
};
use bytemuck::{Pod, Zeroable};

/// The room that a market's accounts have for [`Witness::price`].
pub const SECOND_PRICE_BYTES: usize = 6;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct SecondParams {
    /// How far its price may be from the index, as a share of the index.
    pub band: Rate,
    /// For how many seconds its price counts, as a check and as the index.
    pub max_price_age: u32,
    /// How many seconds old the first oracle's price must be, besides stale, before this one stands in.
    pub silence: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct SecondFeed {
    pub feed: Feed,
    /// The part of a second that `feed.published_at` leaves out.
    pub published_micros: u32,
    pub params: SecondParams,
}

/// What the market itself remembers of its second oracle, so that no price of the first can avoid the comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Witness {
    /// 0 without a second oracle.
    pub band: Rate,
    pub price: Price,
    pub fresh_until: u32,
    /// Whether the index is its price.
    pub stands_in: bool,
}

impl Witness {
    #[inline(always)]
    fn differs_from(&self, index: Price) -> bool {
        self.price.0 != 0 && index.0.abs_diff(self.price.0) > billionths(index.0, self.band.magnitude(), Round::Down)
    }
}

impl SecondParams {
    pub fn validate(&self) -> Result<()> {
        let band = self.band > Rate::ZERO && self.band <= Rate::ONE;
        ensure(band && self.silence <= DAY, Error::InvalidSecondOracle)?;
        ensure((1..=DAY).contains(&self.max_price_age), Error::InvalidDuration)
    }

    pub fn validate_for(&self, max_price: Price) -> Result<()> {
        ensure(max_price.0 >> (8 * SECOND_PRICE_BYTES) == 0, Error::InvalidSecondOracle)?;
        self.validate()
    }

    fn finds_silent(&self, market: &MarketState, now: i64) -> bool {
        !market.index.is_fresh(now) && market.index_age(now) >= self.silence.into()
    }
}

impl Pricing<'_> {
    /// Names a second oracle, or with `None` drops it. What the last one said is forgotten, and if that is the
    /// index, it lasts no longer than a price of the first would.
    pub fn set_second_oracle(&mut self, params: Option<SecondParams>) -> Result<Witness> {
        params.map_or(Ok(()), |params| params.validate_for(self.market.spec.max_price))?;
        if self.market.price_fixed == 0 {
            let max_age = self.market.params.max_price_age;
            self.market.index = self.market.index.lasting(max_age, max_age);
        }
        let witness = Witness { band: params.unwrap_or_default().band, ..Witness::default() };
        self.compare(&witness);
        Ok(witness)
    }

    /// [`Pricing::update_price`] for a market that has a second oracle.
    pub fn update_first_price(&mut self, stated: &OraclePrice, micros: u32, witness: &mut Witness) -> Result<()> {
        let (in_use, rules) = (self.market.index, self.market.feed_rules());
        let index = if witness.stands_in && in_use.is_fresh(self.now) {
            // Any fresh price ends the silence, even an earlier one. A second oracle could otherwise keep its place
            // by always being a moment ahead.
            let first = Feed::default().next(stated, micros, &rules, self.now)?.filter(|it| it.is_fresh(self.now));
            first.map(|first| Feed { published_at: first.published_at.max(in_use.published_at), ..first })
        } else {
            in_use.next(stated, micros, &rules, self.now)?
        };
        if let Some(index) = index {
            self.take_index(index, micros)?;
            witness.stands_in = false;
        }
        self.compare(witness);
        Ok(())
    }

    /// Takes the second oracle's price, and makes it the index if the first is silent.
    pub fn update_second_price(
        &mut self,
        stated: &OraclePrice,
        micros: u32,
        second: &mut SecondFeed,
        witness: &mut Witness,
    ) -> Result<()> {
        let (max_age, micros_in_use) = (second.params.max_price_age, second.published_micros);
        let rules = FeedRules { max_age, micros_in_use, ..self.market.feed_rules() };
        let newer = second.feed.next(stated, micros, &rules, self.now)?;
        if let Some(feed) = newer {
            (second.feed, second.published_micros) = (feed, micros);
            (witness.price, witness.fresh_until) = (feed.price, short_time(feed.fresh_until));
        }
        let (feed, since) = (second.feed, self.market.index.published_at);
        // A pause of the first must not settle a dispute in favour of the second.
        let is_disputed = self.market.oracles_disagree() && witness.differs_from(self.market.index.price);
        let is_wanted = match witness.stands_in {
            true => newer.is_some(),
            false => feed.published_at > since && !is_disputed && second.params.finds_silent(self.market, self.now),
        };
        if is_wanted && feed.is_fresh(self.now) {
            self.take_index(Feed { published_at: feed.published_at.min(self.now).max(since), ..feed }, 0)?;
            witness.stands_in = true;
        }
        self.compare(witness);
        Ok(())
    }

    /// While the two disagree, open interest cannot rise. Nor may anyone join the side that the index favours, or one
    /// owner could hand a false profit from one account to another.
    fn compare(&mut self, witness: &Witness) {
        let (market, now) = (&mut *self.market, self.now);
        let index = market.index;
        // A stale index begins no dispute and ends none.
        let is_open = if index.is_fresh(now) { now <= witness.fresh_until.into() } else { market.oracles_disagree() };
        let disagree = is_open && market.price_fixed == 0 && witness.differs_from(index.price);
        if let Some(side) = winner(witness.price, index.price).filter(|_| disagree) {
            market.watch.holds.extend(side, index.fresh_until.saturating_add(1));
        } else if market.oracles_disagree() {
            // No gap's own hold ends later than this.
            market.watch.holds.end_by(now.saturating_add(market.safeguards.gap_hold.into()));
        }
        market.restrict(ORACLES_DISAGREE, disagree);
    }
}
