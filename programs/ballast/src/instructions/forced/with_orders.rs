use crate::{
    domain::*,
    events::{Payments, TradeKind},
    load::write_child,
    makers::Makers,
    signatures::{SignedOrder, Verifier, INSTRUCTIONS_SYSVAR},
    state::{pauses, MarginAccount},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, forced::liquidate_with_orders, sweep::Sweep, Error, Lots};

#[derive(Accounts)]
pub struct LiquidatePositionWithOrders<'info> {
    pub signer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    pub target: DomainAccounts<'info>,
    /// The margin account that gets the reward.
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub liquidator_account: UncheckedAccount<'info>,
    /// CHECK: it is the instructions sysvar.
    #[account(address = INSTRUCTIONS_SYSVAR)]
    pub instructions: UncheckedAccount<'info>,
}

impl<'info> LiquidatePositionWithOrders<'info> {
    pub fn run(
        &self,
        remaining: &[AccountInfo<'info>],
        size: Option<Lots>,
        makers: &[SignedOrder],
    ) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::LIQUIDATIONS, remaining)?;
        let verifier = Verifier::new(&self.instructions, &self.signer, remaining)?;
        let mut makers = Makers::verify(makers, &verifier, &floor)?;
        let mut pool = floor.pool(&self.pool)?;
        let mut target = self.target.load(floor.exchange)?;
        let (key, other) = (target.key, self.liquidator_account.key);
        ensure(key != other, Error::SelfTrade)?;

        let offers = |sweep: &mut Sweep| makers.offer(sweep, &[key]);
        let done = liquidate_with_orders(&mut floor.venue(), &mut pool.state, &mut target.domain(), size, offers)?;
        write_child::<MarginAccount>(&self.liquidator_account, floor.exchange)?.state.credit(done.reward)?;

        let kind = TradeKind::Liquidation;
        makers.report(&mut floor, kind, done.closed.side, target.party(done.closed.standing))?;
        let (from_domains, to_pool, to_other) = (done.closed.paid, done.to_pool, done.reward);
        floor.emit_closed_out(kind, &Payments { from_domains, to_pool, other, to_other })
    }
}
