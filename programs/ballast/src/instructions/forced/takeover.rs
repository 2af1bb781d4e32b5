use crate::{
    domain::*,
    events::{Party, Payments, TradeKind, TradeReport},
    state::{pauses, roles},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    forced::{take_over, Closed, TakeoverTerms},
    Atoms, Error,
};

#[derive(Accounts)]
pub struct LiquidatePosition<'info> {
    /// The owner or delegate of the liquidator's account.
    pub signer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    pub target: DomainAccounts<'info>,
    pub liquidator: DomainAccounts<'info>,
    /// The signer's role, unless the market opens takeovers to all.
    /// CHECK: loaded by `Floor::has_role`.
    pub role: Option<UncheckedAccount<'info>>,
}

impl<'info> LiquidatePosition<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>], terms: &TakeoverTerms) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::LIQUIDATIONS, remaining)?;
        let open_to_all = floor.market.state.params.takeover_open_to_all != 0;
        ensure(
            open_to_all || floor.has_role(self.role.as_deref(), &self.signer, roles::LIQUIDATOR)?,
            Error::Unauthorized,
        )?;
        let mut pool = floor.pool(&self.pool)?;
        let (mut target, mut liquidator) = self.target.load_against(&self.liquidator, floor.exchange)?;
        liquidator.account.ensure_trader(self.signer.key, floor.prices.now)?;

        let done =
            take_over(&mut floor.venue(), &mut pool.state, &mut target.domain(), &mut liquidator.domain(), terms)?;
        let parties = (&target, &liquidator.party(done.liquidator));
        report_at_mark(&mut floor, TradeKind::Takeover, &done.closed, parties, done.to_pool, done.to_liquidator)
    }
}

/// The two events of a forced trade with one other side.
#[inline(always)]
pub(crate) fn report_at_mark(
    floor: &mut Floor,
    kind: TradeKind,
    closed: &Closed,
    (target, maker): (&Trader, &Party),
    to_pool: Atoms,
    to_other: Atoms,
) -> ballast_engine::Result<()> {
    let (size, taker) = (closed.size, &target.party(closed.standing));
    let notional = size.at(floor.market.state.mark)?;
    floor.emit_trade(&TradeReport { kind, taker_side: closed.side, size, notional, taker, maker })?;
    let (from_domains, other) = (closed.paid, &maker.account);
    floor.emit_closed_out(kind, &Payments { from_domains, to_pool, other, to_other })
}
