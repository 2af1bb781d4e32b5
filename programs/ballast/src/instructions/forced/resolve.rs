use crate::{
    domain::DomainRef,
    events::{Party, Payments, TradeKind, TradeReport},
    makers::{Makers, MAX_BATCH},
    signatures::{SignedOrder, Verifier, INSTRUCTIONS_SYSVAR},
    state::{pauses, roles},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, forced::Resolution, sweep::Sweep, Atoms, Error};

#[derive(Accounts)]
pub struct ResolvePositions<'info> {
    /// A keeper.
    pub signer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    /// CHECK: loaded by `Floor::has_role`.
    pub role: UncheckedAccount<'info>,
    /// CHECK: it is the instructions sysvar.
    #[account(address = INSTRUCTIONS_SYSVAR)]
    pub instructions: UncheckedAccount<'info>,
}

impl<'info> ResolvePositions<'info> {
    pub fn run(
        &self,
        remaining: &[AccountInfo<'info>],
        distressed: &[DomainRef],
        makers: &[SignedOrder],
    ) -> ballast_engine::Result<()> {
        ensure(distressed.len().saturating_add(makers.len()) <= MAX_BATCH, Error::TooManyOrders)?;
        let mut floor = self.venue.open(pauses::LIQUIDATIONS, remaining)?;
        let role = Some(&*self.role).filter(|role| !role.data_is_empty());
        ensure(floor.has_role(role, &self.signer, roles::KEEPER)?, Error::Unauthorized)?;
        let verifier = Verifier::new(&self.instructions, &self.signer, remaining)?;
        let mut makers = Makers::verify(makers, &verifier, &floor)?;
        let mut pool = floor.pool(&self.pool)?;

        let (exchange, mut venue) = (floor.exchange, floor.venue());
        let mut resolution = Resolution::begin(&venue)?;
        let (mut keys, mut included) = (Vec::with_capacity(distressed.len()), Vec::with_capacity(distressed.len()));
        for domain in distressed {
            let mut trader = domain.load(remaining, exchange)?;
            if let Some(closed) = resolution.include(&mut venue, &mut trader.domain())? {
                keys.push(trader.key);
                included.push((trader.party(closed.standing), closed.side, closed.size));
            }
        }
        let done = resolution.finish(&mut venue, &mut pool.state, |sweep: &mut Sweep| makers.offer(sweep, &keys))?;

        let (kind, network) = (TradeKind::SafetyProvision, Party::default());
        makers.report(&mut floor, TradeKind::LiquiditySourcing, done.side, network)?;
        for (taker, side, size) in &included {
            let notional = size.at(done.price)?;
            floor.emit_trade(&TradeReport {
                kind,
                taker_side: *side,
                size: *size,
                notional,
                taker,
                maker: &network,
            })?;
        }
        let (from_domains, to_pool, other, to_other) = (done.shares, done.to_pool, &network.account, Atoms::ZERO);
        floor.emit_closed_out(kind, &Payments { from_domains, to_pool, other, to_other })
    }
}
