//! Filling one taker against makers, in the sequence given, each at its own price.

use crate::{
    draft::Draft, error::ensure, fill::Fill, order::flags, Atoms, Domain, Error, Lots, Order, Price, Rate, Result,
    Round, Side, Standing, Venue,
};

/// What became of a maker's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offer {
    Filled(MakerFill),
    /// It could not fill, and nothing changed.
    Skipped(Error),
    /// The taker was already filled.
    Unneeded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MakerFill {
    pub size: Lots,
    /// Negative for a rebate.
    pub maker_fee: Atoms,
    /// This fill's part of the taker's one fee.
    pub taker_fee: Atoms,
    pub maker: Standing,
}

/// The sums of the fills so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Swept {
    pub size: Lots,
    pub notional: Atoms,
    pub maker_fees: Atoms,
    pub taker_fee: Atoms,
    pub first_skip: Option<Error>,
}

impl Swept {
    /// Fails with the first skip's reason unless at least `size` filled.
    #[inline(always)]
    pub(crate) fn ensure_filled(&self, size: Lots) -> Result<()> {
        ensure(self.size >= size, self.first_skip.unwrap_or(Error::InsufficientLiquidity))
    }
}

/// What the taker is after.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    pub side: Side,
    pub size: Lots,
    pub taker: Taker,
}

#[derive(Clone, Copy)]
pub(crate) enum Taker {
    Willing {
        limit: Price,
    },
    /// It has no limit and pays no fee. Its makers get no rebate, and no gap holds them back.
    Forced,
}

pub struct Sweep<'s, 'v> {
    venue: &'s mut Venue<'v>,
    demand: Demand,
    swept: Swept,
}

/// Offers each maker's order to a [`Sweep`]. The caller holds the accounts, so it supplies this.
pub trait Makers: FnOnce(&mut Sweep) -> Result<()> {}
impl<F: FnOnce(&mut Sweep) -> Result<()>> Makers for F {}

impl Sweep<'_, '_> {
    #[inline(always)]
    pub(crate) fn run(venue: &mut Venue, demand: Demand, makers: impl Makers) -> Result<Swept> {
        let mut sweep = Sweep { venue, demand, swept: Swept::default() };
        makers(&mut sweep)?;
        Ok(sweep.swept)
    }

    /// Offers an order whose signature has been verified. `maker` is `None` if it is the taker's own account.
    ///
    /// An error is the submitter's fault, and fails the whole action.
    #[inline(always)]
    pub fn offer(&mut self, order: &Order, maker: Option<&mut Domain>) -> Result<Offer> {
        order.check_form(self.venue.market)?;
        if self.swept.size == self.demand.size {
            return Ok(Offer::Unneeded);
        }
        ensure(order.side() != self.demand.side, Error::WrongSide)?;
        match maker.ok_or(Error::SelfTrade).and_then(|maker| self.fill(order, maker)) {
            Ok(fill) => Ok(Offer::Filled(fill)),
            Err(reason) if is_the_makers_own(reason) => {
                self.swept.first_skip.get_or_insert(reason);
                Ok(Offer::Skipped(reason))
            }
            Err(fault) => Err(fault),
        }
    }

    #[inline(always)]
    fn fill(&mut self, order: &Order, maker: &mut Domain) -> Result<MakerFill> {
        let (market, side) = (self.venue.market, order.side());
        let (maker_rate, taker_rate) = match self.demand.taker {
            Taker::Willing { .. } => (market.params.maker_fee, market.params.taker_fee),
            Taker::Forced => (market.params.maker_fee.max(Rate::ZERO), Rate::ZERO),
        };
        let available = order.fillable(maker, self.venue, maker_rate)?;
        self.check_price(order.price)?;
        let size = available.min(self.demand.size.minus(self.swept.size)?);
        ensure(size == available || !order.has(flags::FILL_OR_KILL), Error::InsufficientLiquidity)?;

        let notional = size.at(order.price)?;
        let maker_fee = notional.times(maker_rate, Round::Up)?;
        let mut draft = Draft::of(maker, self.venue)?;
        draft.ensure_may_trade()?;
        draft.ensure_not_at_desk()?;
        draft.ensure_margin_mode(side, size)?;
        if let Taker::Willing { .. } = self.demand.taker {
            draft.ensure_not_held(side, size, self.venue.prices.now)?;
        }
        let fill = Fill { side, size, notional, charge: maker_fee, leverage: order.leverage };
        draft.book(&fill, maker.account, &self.venue.prices)?;

        maker.account.orders.record_fill(order.nonce, size)?;
        let standing = draft.commit(maker, self.venue)?;
        let charged = self.swept.taker_fee;
        let swept = &mut self.swept;
        swept.size = swept.size.plus(size)?;
        swept.notional = swept.notional.plus(notional)?;
        swept.maker_fees = swept.maker_fees.plus(maker_fee)?;
        swept.taker_fee = swept.notional.times(taker_rate, Round::Up)?;
        Ok(MakerFill { size, maker_fee, taker_fee: swept.taker_fee.minus(charged)?, maker: standing })
    }

    #[inline(always)]
    fn check_price(&self, price: Price) -> Result<()> {
        if let Taker::Willing { limit } = self.demand.taker {
            ensure(self.demand.side.accepts(price, limit), Error::PricesDoNotCross)?;
        }
        ensure(self.venue.market.is_within_band(price)?, Error::OutsidePriceBand)
    }
}

/// The reasons for which a maker is skipped. Any other error, a new one too, fails the action.
#[inline(never)]
fn is_the_makers_own(reason: Error) -> bool {
    use Error::*;
    matches!(
        reason,
        SelfTrade
            | OrderExpired
            | OrderCancelled
            | OrderFilled
            | InvalidOrder
            | InvalidSize
            | InvalidLeverage
            | ReduceOnly
            | TriggerNotMet
            | FeeAboveLimit
            | InsufficientLiquidity
            | StalePrice
            | BelowMaintenance
            | InsufficientMargin
            | LossExceedsBalance
            | PastBankruptcyPrice
            | TooManyPositions
            | OpenInterestCap
            | DeskPosition
            | IsolatedOnly
            | GapHold
            | OraclesDisagree
    )
}
