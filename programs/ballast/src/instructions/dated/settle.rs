use crate::{
    domain::*,
    events::{TradeKind, TradeReport},
    state::pauses,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    dated::{settle, Leg, Pair},
    Domain, Lots,
};

#[derive(Accounts)]
pub struct SettlePositions<'info> {
    pub venue: VenueAccounts<'info>,
    pub first: DomainAccounts<'info>,
    /// It may be another domain of the same account.
    pub second: DomainAccounts<'info>,
}

impl Pair for &SettlePositions<'_> {
    fn with<T>(
        &mut self,
        leg: Leg,
        action: impl FnOnce(&mut Domain) -> ballast_engine::Result<T>,
    ) -> ballast_engine::Result<T> {
        let accounts = match leg {
            Leg::First => &self.first,
            Leg::Second => &self.second,
        };
        action(&mut accounts.load(self.venue.exchange.key)?.domain())
    }
}

impl<'info> SettlePositions<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>], size: Option<Lots>) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::TRADING, remaining)?;
        let done = settle(&mut floor.venue(), &mut { self }, size)?;

        let taker = self.first.load(floor.exchange)?.party(done.first);
        let maker = self.second.load(floor.exchange)?.party(done.second);
        floor.emit_trade(&TradeReport {
            kind: TradeKind::Settlement,
            taker_side: done.holding.side().opposite(),
            size: done.size,
            notional: done.size.at(floor.market.state.mark)?,
            taker: &taker,
            maker: &maker,
        })
    }
}
