//! Ballast: a clearing house for perpetual and dated futures.
//!
//! This crate loads accounts, checks authority and signatures, moves tokens and emits events. Every rule about money
//! is in `ballast-engine`.
#![deny(
    clippy::arithmetic_side_effects,
    clippy::expect_used,
    clippy::float_arithmetic,
    clippy::panic,
    clippy::unwrap_used
)]

pub mod domain;
#[cfg(all(target_os = "solana", lean_entrypoint))]
mod entrypoint;
pub mod errors;
pub mod events;
pub mod instructions;
mod keys;
pub mod lazer;
mod load;
pub mod makers;
pub mod oracle;
mod prices;
#[cfg(all(target_os = "solana", has_entrypoint))]
mod security;
pub mod signatures;
pub mod state;
pub mod token;
pub mod venue;

use anchor_lang::prelude::*;
use ballast_engine::{
    dated::{self, DeskLimits, DeskOpen, DeskRates},
    forced::TakeoverTerms,
    oracle::OraclePrice,
    trade::Close,
    Leverage, Lots, Price, Rate,
};
use domain::DomainRef;
use instructions::*;
use signatures::SignedOrder;
#[cfg(feature = "registry-toolchain")]
use solana_compiler_builtins as _;
use state::Change;

declare_id!("Ba11astFutures11111111111111111111111111111");

#[program]
pub mod ballast {
    use super::*;

    // Anchor tries instructions in this order, so the frequent ones come first.

    /// Fills one signed taker order against signed maker orders.
    pub fn match_orders<'info>(
        ctx: Context<'info, MatchOrders<'info>>,
        taker: SignedOrder,
        makers: Vec<SignedOrder>,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, &taker, &makers, Lots(u64::MAX))?)
    }

    /// Takes a new index price, and sets the mark. `posted` is only for an authority's oracle.
    pub fn update_price(ctx: Context<UpdatePrice>, posted: Option<OraclePrice>) -> Result<()> {
        Ok(ctx.accounts.run(posted, 0)?)
    }

    /// Takes the Pyth Lazer message that the instruction before has verified. The remaining accounts are what it prices:
    /// assets, markets each with its totals, and markets each with its totals and its second oracle.
    pub fn post_signed_prices<'info>(ctx: Context<'info, PostSignedPrices<'info>>) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts)?)
    }

    /// Takes over a failing position at the mark.
    pub fn liquidate_position<'info>(
        ctx: Context<'info, LiquidatePosition<'info>>,
        terms: TakeoverTerms,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, &terms)?)
    }

    /// Charges one interval of funding.
    pub fn update_funding(ctx: Context<UpdateFunding>) -> Result<()> {
        Ok(ctx.accounts.run()?)
    }

    /// Hands a position, or part of it, to makers.
    pub fn close_position_with_orders<'info>(
        ctx: Context<'info, ClosePositionWithOrders<'info>>,
        close: Close,
        makers: Vec<SignedOrder>,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, &close, &makers)?)
    }

    /// Hands a failing position, or `size` of it, to makers.
    pub fn liquidate_position_with_orders<'info>(
        ctx: Context<'info, LiquidatePositionWithOrders<'info>>,
        size: Option<Lots>,
        makers: Vec<SignedOrder>,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, size, &makers)?)
    }

    /// Pays quote tokens into a margin account.
    pub fn deposit(ctx: Context<Deposit>, amount: u64) -> Result<()> {
        ctx.accounts.run(amount)
    }

    /// Takes quote tokens out, up to what is withdrawable.
    pub fn withdraw<'info>(ctx: Context<'info, Withdraw<'info>>, amount: u64) -> Result<()> {
        ctx.accounts.run(ctx.remaining_accounts, amount)
    }

    /// Closes a batch of failing domains, and fills only their net against makers.
    pub fn resolve_positions<'info>(
        ctx: Context<'info, ResolvePositions<'info>>,
        distressed: Vec<DomainRef>,
        makers: Vec<SignedOrder>,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, &distressed, &makers)?)
    }

    /// Closes a bankrupt position, or `size` of it, against an opposite one.
    pub fn deleverage_position<'info>(
        ctx: Context<'info, DeleveragePosition<'info>>,
        size: Option<Lots>,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, size)?)
    }

    /// Starts the delay after which anyone may deleverage a domain, or clears it if the domain has recovered.
    pub fn flag_bankrupt<'info>(ctx: Context<'info, FlagBankrupt<'info>>) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts)?)
    }

    /// Cancels the order with this nonce.
    pub fn cancel_order(ctx: Context<CancelOrders>, nonce: u64) -> Result<()> {
        Ok(ctx.accounts.run(Some(nonce))?)
    }

    /// Voids every order that the account has signed.
    pub fn cancel_all_orders(ctx: Context<CancelOrders>) -> Result<()> {
        Ok(ctx.accounts.run(None)?)
    }

    /// Moves quote from the cross balance to an isolated position.
    pub fn add_margin<'info>(ctx: Context<'info, ChangeMargin<'info>>, amount: u64) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, MarginChange::Add(amount))?)
    }

    /// Moves an isolated position's removable margin to the cross balance.
    pub fn remove_margin<'info>(ctx: Context<'info, ChangeMargin<'info>>, amount: u64) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, MarginChange::Remove(amount))?)
    }

    /// Sets an open position's leverage. An isolated one's margin follows.
    pub fn set_leverage<'info>(ctx: Context<'info, ChangeMargin<'info>>, leverage: Leverage) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, MarginChange::SetLeverage(leverage))?)
    }

    /// Opens an isolated position in a dated market at the desk's price.
    pub fn open_at_desk<'info>(ctx: Context<'info, TradeAtDesk<'info>>, open: DeskOpen) -> Result<()> {
        Ok(ctx
            .accounts
            .run(ctx.remaining_accounts, &|venue, trader, desk| dated::open_at_desk(venue, trader, desk, &open))?)
    }

    /// Closes a position that was opened at the desk, or `size` of it.
    pub fn close_at_desk<'info>(
        ctx: Context<'info, TradeAtDesk<'info>>,
        size: Option<Lots>,
        limit: Price,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, &|venue, trader, desk| {
            dated::close_at_desk(venue, trader, desk, size, limit)
        })?)
    }

    /// Sets the desk's rates and spread. Its limits stay, and the mark follows slowly.
    pub fn post_rates(ctx: Context<PostRates>, rates: DeskRates) -> Result<()> {
        Ok(ctx.accounts.run(rates, None)?)
    }

    /// Settles the first position, or `size` of it, against an opposite one at the fixed price.
    pub fn settle_positions<'info>(ctx: Context<'info, SettlePositions<'info>>, size: Option<Lots>) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, size)?)
    }

    /// Takes a new price for a collateral asset.
    pub fn update_asset_price(ctx: Context<UpdateAssetPrice>, posted: Option<OraclePrice>) -> Result<()> {
        Ok(ctx.accounts.run(posted, 0)?)
    }

    /// Pays a collateral asset into a margin account.
    pub fn deposit_asset(ctx: Context<MoveAsset>, amount: u64) -> Result<()> {
        ctx.accounts.deposit(amount)
    }

    /// Takes a collateral asset out.
    pub fn withdraw_asset<'info>(ctx: Context<'info, MoveAsset<'info>>, amount: u64) -> Result<()> {
        ctx.accounts.withdraw(ctx.remaining_accounts, amount)
    }

    /// Fills no more than `most` of a taker's order, so that one signature can serve an order sliced over time.
    pub fn match_orders_up_to<'info>(
        ctx: Context<'info, MatchOrders<'info>>,
        taker: SignedOrder,
        makers: Vec<SignedOrder>,
        most: Lots,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, &taker, &makers, most)?)
    }

    /// Makes the first part of a wide order record.
    pub fn create_wide_record(_ctx: Context<CreateWideRecord>) -> Result<()> {
        Ok(())
    }

    /// Completes a wide order record, with which the account may have 1,024 live orders.
    pub fn open_wide_record(ctx: Context<OpenWideRecord>) -> Result<()> {
        ctx.accounts.run(ctx.bumps.wide_record)
    }

    /// Voids every order signed so far, and returns the wide record's rent.
    pub fn close_wide_record(ctx: Context<CloseWideRecord>) -> Result<()> {
        ctx.accounts.run()
    }

    /// Moves quote, or a collateral asset, between two margin accounts of one owner.
    pub fn transfer<'info>(ctx: Context<'info, Transfer<'info>>, asset: Option<u16>, amount: u64) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, asset, amount)?)
    }

    /// Buys just enough of an account's asset to clear its debt, at no more than `limit` a whole token.
    pub fn sell_collateral<'info>(
        ctx: Context<'info, SellCollateral<'info>>,
        asset: u16,
        max_amount: u64,
        limit: Price,
    ) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts, asset, max_amount, limit)?)
    }

    /// Has the pool pay a debt that has no position or asset left behind it.
    pub fn absorb_bad_debt<'info>(ctx: Context<'info, AbsorbBadDebt<'info>>) -> Result<()> {
        Ok(ctx.accounts.run(ctx.remaining_accounts)?)
    }

    /// Takes an oracle authority's price with the microseconds of its time, so that it can post several a second.
    pub fn post_price(ctx: Context<UpdatePrice>, posted: OraclePrice, micros: u32) -> Result<()> {
        Ok(ctx.accounts.run(Some(posted), micros)?)
    }

    /// The same for a collateral asset.
    pub fn post_asset_price(ctx: Context<UpdateAssetPrice>, posted: OraclePrice, micros: u32) -> Result<()> {
        Ok(ctx.accounts.run(Some(posted), micros)?)
    }

    /// Takes a sample of the book's premium from the market's premium authority.
    pub fn post_premium(ctx: Context<PostPremium>, premium: Rate) -> Result<()> {
        Ok(ctx.accounts.run(premium)?)
    }

    /// Sets the desk's rates and spread, with the oldest index that it trades on and its largest position.
    pub fn post_rates_with_limits(ctx: Context<PostRates>, rates: DeskRates, limits: DeskLimits) -> Result<()> {
        Ok(ctx.accounts.run(rates, Some(limits))?)
    }

    /// Lifts the floor under a vault's balance, counting no more of that balance than `at_most`.
    pub fn raise_outflow_floor(ctx: Context<RaiseOutflowFloor>, at_most: u64) -> Result<()> {
        ctx.accounts.run(at_most)
    }

    /// Creates the account for an isolated position. It does nothing if that exists.
    pub fn create_position(ctx: Context<CreatePosition>) -> Result<()> {
        ctx.accounts.run(ctx.bumps.position)
    }

    /// Returns an empty position account's rent to its payer.
    pub fn close_empty_position(ctx: Context<CloseEmptyPosition>) -> Result<()> {
        ctx.accounts.run()
    }

    /// Takes a price of a market's second oracle. `posted` and `micros` are only for an authority's.
    pub fn update_second_price(
        ctx: Context<UpdateSecondPrice>,
        posted: Option<OraclePrice>,
        micros: u32,
    ) -> Result<()> {
        Ok(ctx.accounts.run(posted, micros)?)
    }

    /// Opens one of an owner's sub-accounts.
    pub fn create_margin_account(ctx: Context<CreateMarginAccount>, sub_account: u16) -> Result<()> {
        ctx.accounts.run(ctx.bumps.margin_account, sub_account, Pubkey::default())
    }

    /// The same, but its rent goes back to the payer and not to the owner.
    pub fn create_sponsored_account(ctx: Context<CreateMarginAccount>, sub_account: u16) -> Result<()> {
        ctx.accounts.run(ctx.bumps.margin_account, sub_account, ctx.accounts.payer.key())
    }

    /// Closes an empty margin account, which voids its orders for good. Its sponsor, if any, is the remaining account.
    pub fn close_margin_account<'info>(ctx: Context<'info, CloseMarginAccount<'info>>) -> Result<()> {
        ctx.accounts.run(ctx.remaining_accounts)
    }

    /// Lets another key trade and cancel until `expiry`. All zeros removes it.
    pub fn set_delegate(ctx: Context<SetDelegate>, delegate: Pubkey, expiry: i64) -> Result<()> {
        ctx.accounts.run(delegate, expiry)
    }

    /// Gives tokens to a market's pool, for no shares.
    pub fn fund_insurance(ctx: Context<FundInsurance>, amount: u64) -> Result<()> {
        ctx.accounts.run(amount)
    }

    /// Moves insurance's share of a market's new fees to its pool.
    pub fn sweep_fees(ctx: Context<SweepFees>) -> Result<()> {
        Ok(ctx.accounts.run()?)
    }

    /// Buys shares of a market's pool for at most `amount`.
    pub fn stake_insurance(ctx: Context<StakeInsurance>, amount: u64) -> Result<()> {
        ctx.accounts.run(ctx.bumps.stake, amount)
    }

    /// Starts the cooldown for `shares`, or for all.
    pub fn request_unstake(ctx: Context<RequestUnstake>, shares: Option<u64>) -> Result<()> {
        ctx.accounts.run(shares)
    }

    /// Pays out the shares whose cooldown has run out.
    pub fn unstake(ctx: Context<Unstake>) -> Result<()> {
        ctx.accounts.run(None)
    }

    /// Pays out as many of them as come to `amount`. The rest may follow while the request is good.
    pub fn unstake_up_to(ctx: Context<Unstake>, amount: u64) -> Result<()> {
        ctx.accounts.run(Some(amount))
    }

    /// Pays a stake to its owner, a cooldown after its market's price was fixed. Anyone can.
    pub fn pay_out_stake(ctx: Context<PayOutStake>) -> Result<()> {
        ctx.accounts.run()
    }

    /// Creates an exchange and its vault. Only the program's upgrade authority can.
    pub fn create_exchange(ctx: Context<CreateExchange>, id: u16, setup: ExchangeSetup) -> Result<()> {
        ctx.accounts.run(ctx.bumps.exchange, id, &setup, false)
    }

    /// The same on a mint with a transfer fee, a transfer hook or a close authority.
    pub fn create_exchange_with_dormant_extensions(
        ctx: Context<CreateExchange>,
        id: u16,
        setup: ExchangeSetup,
    ) -> Result<()> {
        ctx.accounts.run(ctx.bumps.exchange, id, &setup, true)
    }

    /// Opens the exchange to money. From then on every change waits out the timelock.
    pub fn launch_exchange(ctx: Context<Administer>) -> Result<()> {
        ctx.accounts.launch()
    }

    /// Announces a change. `id` is the exchange's count of proposals.
    pub fn propose_change(ctx: Context<ProposeChange>, id: u64, change: Change) -> Result<()> {
        ctx.accounts.run(ctx.bumps.proposal, id, change)
    }

    /// Withdraws an announced change.
    pub fn cancel_change(ctx: Context<AnnouncedChange>) -> Result<()> {
        ctx.accounts.cancel()
    }

    /// Applies `CreateMarket` or `CreateGuardedMarket`. `id` is the exchange's count of markets.
    pub fn create_market(ctx: Context<CreateMarket>, id: u16) -> Result<()> {
        ctx.accounts.run(&ctx.bumps, id)
    }

    /// Applies `UpdateMarket`, `UpdateGuardedMarket` or `WindDownMarket`.
    pub fn update_market(ctx: Context<UpdateMarket>) -> Result<()> {
        ctx.accounts.run()
    }

    /// Applies `CloseMarket`.
    pub fn close_market(ctx: Context<CloseMarket>) -> Result<()> {
        ctx.accounts.run()
    }

    /// Applies `SetSecondOracle`.
    pub fn set_second_oracle(ctx: Context<SetSecondOracle>) -> Result<()> {
        ctx.accounts.run(ctx.bumps.second_oracle)
    }

    /// Applies `CreateAsset` or `CreateAssetWithDormantExtensions`. `id` is the exchange's count of assets.
    pub fn create_asset(ctx: Context<CreateAsset>, id: u16) -> Result<()> {
        ctx.accounts.run(ctx.bumps.asset, id)
    }

    /// Applies `UpdateAsset`.
    pub fn update_asset(ctx: Context<UpdateAsset>) -> Result<()> {
        ctx.accounts.run()
    }

    /// Applies `SetRole`.
    pub fn set_role(ctx: Context<SetRole>, wallet: Pubkey) -> Result<()> {
        ctx.accounts.run(ctx.bumps.role, wallet)
    }

    /// Applies `SetGuardian`, `SetTimelock`, `SetOutflowLimit` or `NominateAuthority`.
    pub fn update_exchange(ctx: Context<AnnouncedChange>) -> Result<()> {
        ctx.accounts.update_exchange()
    }

    /// Makes the nominee, who signs, the authority.
    pub fn accept_authority(ctx: Context<Administer>) -> Result<()> {
        ctx.accounts.accept_authority()
    }

    /// Sets the pause switches. The guardian can only add to them.
    pub fn set_pause(ctx: Context<Administer>, paused: u8) -> Result<()> {
        ctx.accounts.set_pause(paused)
    }

    /// Makes a market reduce-only, or opens it again. The guardian can only do the first.
    pub fn set_reduce_only(ctx: Context<SetReduceOnly>, reduce_only: bool) -> Result<()> {
        ctx.accounts.run(reduce_only)
    }

    /// Stops deposits of an asset, or allows them again. The guardian can only do the first.
    pub fn stop_asset_deposits(ctx: Context<StopAssetDeposits>, stopped: bool) -> Result<()> {
        ctx.accounts.run(stopped)
    }

    /// Takes swept fees out of a market's fee pool.
    pub fn withdraw_fees(ctx: Context<WithdrawFees>, amount: u64) -> Result<()> {
        ctx.accounts.run(amount)
    }
}
