use crate::{
    events::{Party, TradeKind},
    load::write_child,
    makers::Makers,
    signatures::{SignedOrder, Verifier, INSTRUCTIONS_SYSVAR},
    state::{pauses, MarginAccount},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{sweep::Sweep, trade, Atoms, Lots};

#[derive(Accounts)]
pub struct MatchOrders<'info> {
    pub relayer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// The margin account that gets the relayer's share.
    /// CHECK: loaded by `pay_relayer`.
    #[account(mut)]
    pub relayer_account: UncheckedAccount<'info>,
    /// CHECK: it is the instructions sysvar.
    #[account(address = INSTRUCTIONS_SYSVAR)]
    pub instructions: UncheckedAccount<'info>,
}

impl<'info> MatchOrders<'info> {
    /// A shared copy would cost every fill 100 to 200 compute units.
    #[inline(always)]
    pub fn run(
        &self,
        remaining: &[AccountInfo<'info>],
        signed: &SignedOrder,
        makers: &[SignedOrder],
        most: Lots,
    ) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::TRADING, remaining)?;
        let verifier = Verifier::new(&self.instructions, &self.relayer, remaining)?;
        let order = verifier.verify(signed, &floor)?;
        let mut makers = Makers::verify(makers, &verifier, &floor)?;

        let mut taker = order.load(remaining)?;
        let key = taker.key;
        let offers = |sweep: &mut Sweep| makers.offer(sweep, &[key]);
        let trade = trade::match_orders_up_to(&mut floor.venue(), &mut taker.domain(), &signed.order, most, offers)?;
        makers.report(
            &mut floor,
            TradeKind::Match,
            trade.side,
            Party { order_hash: order.hash, ..taker.party(trade.taker) },
        )?;

        order.release(remaining, taker)?;
        pay_relayer(&self.relayer_account, floor.exchange, trade.relayer_fee)
    }
}

/// Comes last, once the traders' accounts are released, since the relayer may be one of them.
#[inline(always)]
pub(crate) fn pay_relayer(account: &AccountInfo, exchange: &Pubkey, fee: Atoms) -> ballast_engine::Result<()> {
    write_child::<MarginAccount>(account, exchange)?.state.credit(fee)
}
