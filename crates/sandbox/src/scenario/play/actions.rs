//! Steps that move money or positions. Each ends in one transaction of its own.

use super::Stage;
use crate::{
    scenario::action::{Forced, Money, Part, Trade},
    Trader,
};
use anyhow::Result;
use ballast_client::{
    addresses::wallet_tokens,
    engine::{dated::DeskOpen, forced::TakeoverTerms, trade::Close, Error, Price, Rate, Side},
    ClientError, Pubkey, Receipt,
};

impl Stage<'_> {
    pub(super) async fn move_money(&mut self, action: &Money) -> Result<Receipt> {
        match *action {
            Money::Deposit { who, asset, amount } => self.top_up(self.traders[who].wallet, asset, amount).await?,
            Money::Stake { who, amount, .. } => self.top_up(self.traders[who].wallet, None, amount).await?,
            _ => {}
        }
        let (snapshot, traders) = (&self.world.snapshot, &self.traders);
        let staker = |who: usize, market| -> Result<_, ClientError> {
            let stake = snapshot.addresses.stake(&snapshot.market(market)?.address, &traders[who].wallet);
            snapshot.stakes.get(&stake).map(|stake| stake.owner).ok_or(Error::InsufficientShares.into())
        };
        let plan = match *action {
            Money::Deposit { who, asset, amount } => {
                let Trader { wallet, account } = traders[who];
                match asset {
                    Some(asset) => snapshot.deposit_asset(wallet, account, asset, amount)?,
                    None => snapshot.deposit(wallet, account, amount),
                }
            }
            Money::Withdraw { who, asset: None, amount } => snapshot.withdraw(traders[who].account, amount)?,
            Money::Withdraw { who, asset: Some(asset), amount } => {
                snapshot.withdraw_asset(traders[who].account, asset, amount)?
            }
            Money::AddMargin { market, who, amount } => {
                snapshot.add_margin(traders[who].wallet, traders[who].account, market, amount)?
            }
            Money::RemoveMargin { market, who, amount } => {
                snapshot.remove_margin(traders[who].wallet, traders[who].account, market, amount)?
            }
            Money::SetLeverage { market, who, leverage } => {
                snapshot.set_leverage(traders[who.trader].wallet, self.domain(who), market, leverage)?
            }
            Money::FundInsurance { market, amount } => return self.fund_insurance(market, amount).await,
            Money::Stake { market, who, amount } => snapshot.stake_insurance(traders[who].wallet, market, amount)?,
            Money::RequestUnstake { market, who, shares } => {
                snapshot.request_unstake(staker(who, market)?, market, shares)?
            }
            Money::Unstake { market, who, most: None } => snapshot.unstake(staker(who, market)?, market)?,
            Money::Unstake { market, who, most: Some(most) } => {
                snapshot.unstake_up_to(staker(who, market)?, market, most)?
            }
            Money::PayOutStake { market, who } => snapshot.pay_out_stake(self.keeper, staker(who, market)?, market)?,
            Money::SweepFees { market } => snapshot.sweep_fees(market)?,
        };
        self.send(plan).await
    }

    pub(super) async fn trade(&mut self, action: &Trade) -> Result<Receipt> {
        let (snapshot, relayer) = (&self.world.snapshot, self.relayer);
        let plan = match *action {
            Trade::Sign { ref id, ref terms } => return self.sign_named(id, terms).await.map(|()| Receipt::default()),
            Trade::Cancel { ref id } => {
                let signed = self.named_order(id)?;
                snapshot.cancel_order(signed.signer, signed.ticket.account, signed.ticket.order.nonce)
            }
            Trade::CancelAll { who } => snapshot.cancel_all_orders(self.traders[who].wallet, self.traders[who].account),
            Trade::Match { market, ref taker, ref makers } => {
                let orders = self.signed(market, [taker].into_iter().chain(makers)).await?;
                self.world.snapshot.match_orders(relayer.wallet, relayer.account, &orders[0], &orders[1..])?
            }
            Trade::Close { part: part @ Part { market, who, size }, limit, ref makers } => {
                let limit = limit.unwrap_or(any_price(self.side_of(part).opposite()));
                let (close, makers) = (Close { size, limit, max_fee: Rate::ONE }, self.signed(market, makers).await?);
                let (owner, domain) = (self.traders[who.trader].wallet, self.domain(who));
                self.world.snapshot.close_position_with_orders(
                    owner,
                    relayer.account,
                    market,
                    domain,
                    close,
                    &makers,
                )?
            }
            Trade::OpenAtDesk { market, who, side, size, margin, limit } => {
                let open = DeskOpen { side, size, margin, limit: limit.unwrap_or(any_price(side)) };
                snapshot.open_at_desk(self.traders[who].wallet, self.traders[who].account, market, open)?
            }
            Trade::CloseAtDesk { part, limit } => {
                let Trader { wallet, account } = self.traders[part.who.trader];
                let limit = limit.unwrap_or(any_price(self.side_of(part).opposite()));
                snapshot.close_at_desk(wallet, account, part.market, part.size, limit)?
            }
            Trade::Settle { part, against } => {
                snapshot.settle_positions(part.market, self.domain(part.who), self.domain(against), part.size)?
            }
        };
        self.send(plan).await
    }

    pub(super) async fn force(&mut self, action: &Forced) -> Result<Receipt> {
        let snapshot = &self.world.snapshot;
        let caller = |by: Option<usize>| by.map_or(self.keeper, |by| self.traders[by].wallet);
        let plan = match *action {
            Forced::WithOrders { part: Part { market, who, size }, by, ref makers } => {
                let (Trader { wallet, account }, target) = (self.traders[by], self.domain(who));
                let makers = self.signed(market, makers).await?;
                self.world.snapshot.liquidate_position_with_orders(wallet, account, market, target, size, &makers)?
            }
            Forced::Takeover { part, by, max_bad_debt, limit, leverage } => {
                let limit = limit.unwrap_or(any_price(self.side_of(part)));
                let terms = TakeoverTerms { size: part.size, limit, max_bad_debt, leverage };
                let (signer, target) = (caller(Some(by.trader)), self.domain(part.who));
                snapshot.liquidate_position(signer, self.domain(by), part.market, target, terms)?
            }
            Forced::Resolve { market, by, ref distressed, ref makers } => {
                let (signer, distressed) = (caller(by), Vec::from_iter(distressed.iter().map(|who| self.domain(*who))));
                let makers = self.signed(market, makers).await?;
                self.world.snapshot.resolve_positions(signer, market, &distressed, &makers)?
            }
            Forced::Deleverage { part: Part { market, who, size }, by, against } => {
                snapshot.deleverage_position(caller(by), market, self.domain(who), self.domain(against), size)?
            }
            Forced::FlagBankrupt { market, who } => {
                if who.isolated && snapshot.holding(self.domain(who), market).is_none() {
                    return Err(ClientError::Refused(Error::NoPosition).into());
                }
                snapshot.flag_bankrupt(self.domain(who), market)?
            }
            Forced::SellCollateral { asset, who, by, amount } => {
                let (buyer, seller) = (self.traders[by], self.traders[who].account);
                snapshot.sell_collateral_to_saver(
                    buyer.wallet,
                    buyer.account,
                    seller,
                    asset,
                    amount,
                    any_price(Side::Buy),
                )?
            }
            Forced::AbsorbBadDebt { who } => snapshot.absorb_bad_debt(self.traders[who].account)?,
        };
        self.send(plan).await
    }

    pub(super) async fn fund_insurance(&mut self, market: u16, amount: u64) -> Result<Receipt> {
        self.top_up(self.world.admin, None, amount).await?;
        self.send(self.world.snapshot.fund_insurance(self.world.admin, market, amount)?).await
    }

    /// Wallets never run out, short of a mint's 64-bit supply.
    async fn top_up(&mut self, wallet: Pubkey, asset: Option<u16>, amount: u64) -> Result<()> {
        let world = &mut self.world;
        let vault = match asset {
            Some(asset) => world.snapshot.asset(asset)?.account.vault,
            None => world.snapshot.exchange.quote,
        };
        let lacking = amount.saturating_sub(world.token_balance(wallet_tokens(&wallet, &vault)).await?);
        match world.try_send(world.mint_plan(&wallet, &vault, lacking)?).await?.error {
            None => Ok(()),
            Some(_) => Err(ClientError::Refused(Error::InvalidAmount).into()),
        }
    }

    /// Without a position either side will do, since the program refuses.
    fn side_of(&self, part: Part) -> Side {
        self.world.snapshot.holding(self.domain(part.who), part.market).map_or(Side::Buy, |holding| holding.side())
    }
}

fn any_price(side: Side) -> Price {
    match side {
        Side::Buy => Price(u64::MAX),
        Side::Sell => Price(0),
    }
}
