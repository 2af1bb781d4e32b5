use crate::{
    domain::*,
    events::MarginChanged,
    load::{read, read_child, write_child},
    prices::{load_prices, Named},
    state::{pauses, Exchange, MarginAccount, Market},
};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    margin::{set_cross_leverage, Isolated},
    Atoms, Error, Leverage,
};

#[derive(Accounts)]
pub struct ChangeMargin<'info> {
    /// The owner or its delegate: the money stays in the account.
    pub signer: Signer<'info>,
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `read_child`.
    pub market: UncheckedAccount<'info>,
    pub trader: DomainAccounts<'info>,
    /// The market's desk, for a position that was opened there. Margin added without it earns no interest.
    /// CHECK: compared with the market's desk, and loaded by `write_child`.
    #[account(mut)]
    pub desk: Option<UncheckedAccount<'info>>,
}

#[derive(Clone, Copy)]
pub enum MarginChange {
    Add(u64),
    Remove(u64),
    SetLeverage(Leverage),
}

impl<'info> ChangeMargin<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>], change: MarginChange) -> ballast_engine::Result<()> {
        let exchange = read::<Exchange>(&self.exchange)?;
        let market = read_child::<Market>(&self.market, self.exchange.key)?;
        let prices = load_prices(self.exchange.key, Named::Market(market.engine()), remaining)?;
        let mut trader = self.trader.load(self.exchange.key)?;
        trader.account.ensure_trader(self.signer.key, prices.now)?;
        let mut desk = None;
        if let Some(account) = &self.desk {
            market.ensure_desk(account.key)?;
            // A desk that has closed its account must not keep its clients from adding margin.
            if !account.data_is_empty() {
                desk = Some(write_child::<MarginAccount>(account, self.exchange.key)?);
            }
        }

        let mut domain = trader.domain();
        let added = match (domain.isolated.as_deref_mut(), change) {
            (None, MarginChange::SetLeverage(leverage)) => {
                set_cross_leverage(domain.account, market.state.id, leverage, &prices)?;
                Atoms::ZERO
            }
            (None, _) => return Err(Error::WrongPosition),
            (Some(position), _) => {
                ensure(position.holding.market == market.state.id, Error::WrongPosition)?;
                let desk = desk.as_mut().map(|desk| &mut desk.state);
                change.apply(&mut Isolated { account: domain.account, position, desk, prices })?
            }
        };
        if added.is_negative() {
            exchange.ensure_running(pauses::WITHDRAWALS)?;
        }

        let (isolated, holding) = (domain.isolated.is_some(), domain.holding(market.state.id));
        let (account, market, leverage, cost) = (*trader.key, *self.market.key, holding.leverage, holding.cost);
        trader.account.log.emit(prices.now, |stamp| MarginChanged {
            stamp,
            account,
            market,
            isolated,
            added,
            leverage,
            cost,
        })
    }
}

impl MarginChange {
    /// Returns the margin added.
    fn apply(self, position: &mut Isolated) -> ballast_engine::Result<Atoms> {
        match self {
            Self::Add(amount) => Atoms::amount(amount).and_then(|amount| position.add_margin(amount).map(|()| amount)),
            Self::Remove(amount) => {
                Atoms::amount(amount).and_then(|amount| position.remove_margin(amount).map(|()| amount.negated()))
            }
            Self::SetLeverage(leverage) => position.set_leverage(leverage),
        }
    }
}
