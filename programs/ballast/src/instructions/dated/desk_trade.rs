use crate::{
    domain::*,
    events::{TradeKind, TradeReport},
    state::pauses,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{dated::DeskTrade, error::ensure, AccountState, Domain, Error, Venue};

#[derive(Accounts)]
pub struct TradeAtDesk<'info> {
    /// The owner or its delegate.
    pub signer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    pub trader: DomainAccounts<'info>,
    /// CHECK: compared with the market's desk, and loaded by `Trader::load`.
    #[account(mut)]
    pub desk: UncheckedAccount<'info>,
}

impl<'info> TradeAtDesk<'info> {
    /// `trade` is the engine's rule for opening or for closing.
    pub fn run(
        &self,
        remaining: &[AccountInfo<'info>],
        trade: &dyn Fn(&mut Venue, &mut Domain, &mut AccountState) -> ballast_engine::Result<DeskTrade>,
    ) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::TRADING, remaining)?;
        floor.market.ensure_desk(self.desk.key)?;
        ensure(self.desk.key != self.trader.margin_account.key, Error::SelfTrade)?;
        let mut trader = self.trader.load(floor.exchange)?;
        trader.account.ensure_trader(self.signer.key, floor.prices.now)?;
        let mut desk = Trader::load(&self.desk, None, floor.exchange)?;

        let done = trade(&mut floor.venue(), &mut trader.domain(), &mut desk.account.state)?;
        floor.emit_trade(&TradeReport {
            kind: TradeKind::Desk,
            taker_side: done.side,
            size: done.size,
            notional: done.notional,
            taker: &trader.party(done.trader),
            maker: &desk.party(done.desk),
        })
    }
}
