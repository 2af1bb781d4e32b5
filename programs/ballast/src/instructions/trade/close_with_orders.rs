use super::match_orders::pay_relayer;
use crate::{
    domain::*,
    events::TradeKind,
    makers::Makers,
    signatures::{SignedOrder, Verifier, INSTRUCTIONS_SYSVAR},
    state::pauses,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    sweep::Sweep,
    trade::{close_with_orders, Close},
};

#[derive(Accounts)]
pub struct ClosePositionWithOrders<'info> {
    /// The owner or its delegate.
    pub signer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    pub trader: DomainAccounts<'info>,
    /// The margin account that gets the relayer's share.
    /// CHECK: loaded by `pay_relayer`.
    #[account(mut)]
    pub relayer_account: UncheckedAccount<'info>,
    /// CHECK: it is the instructions sysvar.
    #[account(address = INSTRUCTIONS_SYSVAR)]
    pub instructions: UncheckedAccount<'info>,
}

impl<'info> ClosePositionWithOrders<'info> {
    pub fn run(
        &self,
        remaining: &[AccountInfo<'info>],
        close: &Close,
        makers: &[SignedOrder],
    ) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::TRADING, remaining)?;
        let verifier = Verifier::new(&self.instructions, &self.signer, remaining)?;
        let mut makers = Makers::verify(makers, &verifier, &floor)?;

        let mut owner = self.trader.load(floor.exchange)?;
        owner.account.ensure_trader(self.signer.key, floor.prices.now)?;
        let key = owner.key;
        let offers = |sweep: &mut Sweep| makers.offer(sweep, &[key]);
        let trade = close_with_orders(&mut floor.venue(), &mut owner.domain(), close, offers)?;
        makers.report(&mut floor, TradeKind::Close, trade.side, owner.party(trade.taker))?;

        drop(owner);
        pay_relayer(&self.relayer_account, floor.exchange, trade.relayer_fee)
    }
}
