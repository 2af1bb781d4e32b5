use super::{batch::Batch, DomainKey};
use crate::{Plan, Result, SignedTicket, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{accounts, instruction, signatures::INSTRUCTIONS_SYSVAR};
use ballast_engine::{trade::Close, Lots};

impl Snapshot {
    /// `relayer` signs and pays for missing positions; the margin account `relayer_account` gets its share.
    pub fn match_orders(
        &self,
        relayer: Pubkey,
        relayer_account: Pubkey,
        taker: &SignedTicket,
        makers: &[SignedTicket],
    ) -> Result<Plan> {
        let market = taker.ticket.market;
        let mut batch = Batch::new(self, market, relayer, makers.iter().chain([taker]), None)?;
        let data = instruction::MatchOrders { taker: batch.order(taker)?, makers: batch.orders(makers)? };
        let venue = self.venue(market)?;
        batch.finish(accounts::MatchOrders { relayer, venue, relayer_account, instructions: INSTRUCTIONS_SYSVAR }, data)
    }

    /// The same for no more than `most` of the taker's order.
    pub fn match_orders_up_to(
        &self,
        relayer: Pubkey,
        relayer_account: Pubkey,
        taker: &SignedTicket,
        makers: &[SignedTicket],
        most: Lots,
    ) -> Result<Plan> {
        let market = taker.ticket.market;
        let mut batch = Batch::new(self, market, relayer, makers.iter().chain([taker]), None)?;
        let data = instruction::MatchOrdersUpTo { taker: batch.order(taker)?, makers: batch.orders(makers)?, most };
        let venue = self.venue(market)?;
        batch.finish(accounts::MatchOrders { relayer, venue, relayer_account, instructions: INSTRUCTIONS_SYSVAR }, data)
    }

    /// `signer` is the owner or delegate. Any relayer that a maker's order names must sign too.
    pub fn close_position_with_orders(
        &self,
        signer: Pubkey,
        relayer_account: Pubkey,
        market: u16,
        trader: DomainKey,
        close: Close,
        makers: &[SignedTicket],
    ) -> Result<Plan> {
        let mut batch = Batch::new(self, market, signer, makers, [trader.account])?;
        batch.needs(trader);
        let data = instruction::ClosePositionWithOrders { close, makers: batch.orders(makers)? };
        let (venue, trader, instructions) = (self.venue(market)?, self.domain(trader, market)?, INSTRUCTIONS_SYSVAR);
        batch.finish(accounts::ClosePositionWithOrders { signer, venue, trader, relayer_account, instructions }, data)
    }
}
