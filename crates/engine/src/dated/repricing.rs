//! A desk position's entry price holds interest on its margin, so changing the margin changes the price.

use super::{
    quote::{check_cost, interest_cap},
    Growth,
};
use crate::{
    error::ensure, AccountState, Atoms, Error, Health, Holding, IsolatedState, Market, Price, Prices, Result, Round,
    Side,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Repricing {
    /// The change in the margin that earns interest.
    earning: Atoms,
    /// What the trader gains, and the desk loses, by the change in entry price.
    interest: Atoms,
    /// Whether the desk's own entry price can take that. Its position is the net of all its clients', so it may not.
    in_desks_cost: bool,
}

impl Repricing {
    /// For `change` of margin. Added margin is accepted in every state: with no desk, or one that has no fresh rates,
    /// or if the desk or the entry price cannot take the interest, the margin just earns none.
    pub fn new(position: &IsolatedState, change: Atoms, desk: Option<&AccountState>, prices: &Prices) -> Result<Self> {
        let market = prices.market(position.holding.market)?;
        if position.holding.at_desk == 0 || market.has_expired(prices.now) {
            return Ok(Self::default());
        }
        if !change.is_positive() {
            let desk = desk.ok_or(Error::WrongDesk)?;
            return Self::for_removal(position, change.shortfall(), market, prices.now)?
                .borne_by(desk, position, prices);
        }
        let Some(desk) = desk else { return Ok(Self::default()) };
        match Self::for_addition(position, change, market, prices.now)
            .and_then(|it| it.borne_by(desk, position, prices))
        {
            Err(
                Error::StaleRates
                | Error::StalePrice
                | Error::InsufficientMargin
                | Error::PriceOutOfRange
                | Error::Overflow
                | Error::MissingMarket
                | Error::MissingAsset,
            ) => Ok(Self::default()),
            other => other,
        }
    }

    fn for_addition(position: &IsolatedState, amount: Atoms, market: &Market, now: i64) -> Result<Self> {
        let (rates, holding) = (market.fresh_rates(now)?, &position.holding);
        let lend = Growth::new(rates.quote_lend, market.term(now))?;
        let mut earning = amount.min(interest_cap(rates, holding.size).minus(position.earning)?.surplus());
        if holding.side() == Side::Buy {
            // Past a long's debt, the desk would be paying its borrow rate on a deposit.
            earning = earning.min(lend.discounted(holding.cost.minus(position.earning)?.surplus(), Round::Down)?);
        }
        let interest = lend.interest(earning, Round::Down)?;
        Ok(Self { earning, interest, in_desks_cost: false })
    }

    /// Margin that earns nothing leaves first.
    fn for_removal(position: &IsolatedState, amount: Atoms, market: &Market, now: i64) -> Result<Self> {
        let idle = position.margin.minus(position.earning)?.surplus();
        let leaving = amount.minus(idle)?.surplus().min(position.earning);
        if leaving == Atoms::ZERO {
            return Ok(Self::default());
        }
        let borrow = Growth::new(market.fresh_rates(now)?.quote_borrow, market.term(now))?;
        let interest = borrow.interest(leaving, Round::Up)?.negated();
        Ok(Self { earning: leaving.negated(), interest, in_desks_cost: false })
    }

    /// Checks the trader's new entry price, and that the desk stays healthy if it pays.
    fn borne_by(self, desk: &AccountState, position: &IsolatedState, prices: &Prices) -> Result<Self> {
        if self.interest == Atoms::ZERO {
            return Ok(self);
        }
        let (holding, market) = (&position.holding, prices.market(position.holding.market)?);
        let change = self.cost_change(holding);
        let max_price = market.spec.max_price;
        check_cost(max_price, holding.size, holding.cost.plus(change)?)?;
        let in_desks_cost =
            desk.position(holding.market).is_some_and(|own| takes_into_cost(own, holding, change, max_price));
        if self.interest.is_positive() {
            let health = Health::cross(desk, prices)?;
            let has_cash = in_desks_cost || health.cash >= self.interest;
            ensure(has_cash && health.value.minus(self.interest)? >= health.initial, Error::InsufficientMargin)?;
        }
        Ok(Self { in_desks_cost, ..self })
    }

    pub fn apply(&self, position: &mut IsolatedState) -> Result<()> {
        position.holding.cost = position.holding.cost.plus(self.cost_change(&position.holding))?;
        position.earning = position.earning.plus(self.earning)?;
        Ok(())
    }

    /// The desk takes the other side of the change to `holding`.
    pub fn charge(&self, desk: &mut AccountState, holding: &Holding) -> Result<()> {
        match desk.position_mut(holding.market) {
            Some(own) if self.in_desks_cost => own.cost = own.cost.plus(self.cost_change(holding))?,
            _ => desk.book_cash(desk.cash.minus(self.interest)?, holding.market)?,
        }
        Ok(())
    }

    fn cost_change(&self, holding: &Holding) -> Atoms {
        match holding.side() {
            Side::Buy => self.interest.negated(),
            Side::Sell => self.interest,
        }
    }
}

/// Whether the desk's position takes a `change` in a client's cost into its own. If not, its cash bears the interest.
pub fn takes_into_cost(desk: &Holding, client: &Holding, change: Atoms, max_price: Price) -> bool {
    let in_range = desk.cost.plus(change).and_then(|cost| check_cost(max_price, desk.size, cost)).is_ok();
    desk.reducible_by(client.side()) >= client.size && in_range
}
