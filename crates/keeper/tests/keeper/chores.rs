//! The outflow floors, and the stakes of settled markets.

use crate::stage::{dated, usd, Stage, ETH, SOL, TERM};
use anyhow::Result;
use ballast_client::{
    addresses::wallet_tokens,
    engine::{limits::HOUR, Error, Rate},
    program::state::{roles, Change},
    Pubkey,
};
use ballast_keeper::decide::{payout, payout_accounts, settled_markets, Crank, Delivery, Obstacle, Step, Vaults};
use ballast_sandbox::{Chain, Trader, Vm};
use solana_account::Account;
use std::collections::HashMap;

const AGE: u32 = 900;
const QUOTE: Crank = Crank::Floor(None);

impl Stage<Vm> {
    async fn read(&mut self, addresses: &[Pubkey]) -> Result<HashMap<Pubkey, Account>> {
        let accounts = self.world.chain.accounts(addresses).await?;
        Ok(addresses.iter().zip(accounts).filter_map(|(address, account)| Some((*address, account?))).collect())
    }

    async fn carry_out(&mut self, step: Step) -> Result<()> {
        let Delivery::Direct(plan) = step.delivery else { panic!("a chore needs no relayer") };
        self.world.send(plan).await.map(drop)
    }

    async fn limit_outflow(&mut self) -> Result<()> {
        self.world.change(Change::SetOutflowLimit { share: Rate::percent(10) }).await.map(drop)
    }

    async fn raise(&mut self, vaults: &mut Vaults) -> Result<Vec<Crank>> {
        let (policy, now) = (self.policy(0), self.world.chain.now().await?);
        let (accounts, mut raised) = (self.read(&Vaults::accounts(&self.world.snapshot, &policy)).await?, Vec::new());
        for (crank, step) in vaults.raises(&self.world.snapshot, &policy, &accounts, now) {
            self.carry_out(step.unwrap()).await?;
            raised.push(crank);
        }
        Ok(raised)
    }

    /// Looks once a minute, and returns the number of raises.
    async fn watch(&mut self, vaults: &mut Vaults, seconds: u32) -> Result<usize> {
        let mut raises = 0;
        for _ in 0..seconds / 60 {
            self.world.chain.advance(60).await?;
            raises += self.raise(vaults).await?.len();
        }
        Ok(raises)
    }

    /// The quote that the floor counts, in whole tokens.
    fn counted(&self) -> u64 {
        self.world.snapshot.exchange.outflow_floor.counted / usd(1).magnitude()
    }

    async fn pay_out(&mut self, staker: Trader) -> Result<Option<Obstacle>> {
        let snapshot = self.world.snapshot.clone();
        let stake = snapshot.stakes.values().find(|stake| stake.owner == staker.wallet).unwrap();
        let (accounts, now) = (self.read(&payout_accounts(&snapshot, stake)).await?, self.world.chain.now().await?);
        match payout(&snapshot, &self.policy(0), stake, &accounts, now) {
            Ok(step) => self.carry_out(step).await.map(|()| None),
            Err(obstacle) => Ok(Some(obstacle)),
        }
    }

    async fn settled_markets(&mut self) -> Result<usize> {
        let now = self.world.chain.now().await?;
        Ok(settled_markets(&self.world.snapshot, &self.policy(0), now).len())
    }

    async fn tokens_of(&mut self, trader: Trader) -> Result<u64> {
        let address = wallet_tokens(&trader.wallet, &self.world.snapshot.exchange.quote);
        Ok(self.world.token_balance(address).await? / usd(1).magnitude())
    }

    async fn settle_and_cool_down(&mut self) -> Result<()> {
        self.world.chain.advance(TERM).await?;
        self.set_price(ETH, 100).await?;
        self.world.chain.advance(self.world.snapshot.market(ETH)?.state().params.unstake_cooldown).await
    }
}

#[tokio::test]
async fn every_vault_gets_a_floor_at_once_and_keeps_it_with_few_transactions() -> Result<()> {
    let (mut stage, vaults) = (Stage::new(roles::KEEPER).await?, &mut Vaults::new(AGE));
    stage.long_on_collateral("alice").await?;
    assert_eq!(stage.raise(vaults).await?, []);
    stage.limit_outflow().await?;
    assert_eq!(stage.raise(vaults).await?, [QUOTE, Crank::Floor(Some(SOL))]);
    assert_eq!(stage.counted(), 1_010_000);
    assert_eq!(stage.watch(vaults, HOUR).await?, 2 * 10);
    Ok(())
}

#[tokio::test]
async fn without_the_role_no_floor_is_raised() -> Result<()> {
    let mut stage = Stage::new(roles::LIQUIDATOR).await?;
    stage.limit_outflow().await?;
    assert_eq!(stage.raise(&mut Vaults::new(AGE)).await?, []);
    Ok(())
}

#[tokio::test]
async fn a_deposit_counts_only_once_it_has_stayed() -> Result<()> {
    let (mut stage, vaults) = (Stage::new(roles::KEEPER).await?, &mut Vaults::new(AGE));
    stage.limit_outflow().await?;
    stage.raise(vaults).await?;
    stage.watch(vaults, HOUR).await?;

    let visitor = stage.world.trader("visitor", 50_000_000).await?;
    stage.watch(vaults, AGE).await?;
    stage.world.send(stage.world.snapshot.withdraw(visitor.account, usd(50_000_000).magnitude())?).await?;
    stage.world.send(stage.world.snapshot.withdraw(stage.whale.account, usd(101_000).magnitude())?).await?;

    stage.raise(vaults).await?;
    stage.world.trader("saver", 2_000_000).await?;
    stage.watch(vaults, AGE + 60).await?;
    assert_eq!(stage.counted(), 2_909_000);
    Ok(())
}

#[tokio::test]
async fn after_a_restart_it_holds_the_floor_but_counts_nothing_new_until_it_has_watched() -> Result<()> {
    let mut stage = Stage::new(roles::KEEPER).await?;
    stage.limit_outflow().await?;
    stage.raise(&mut Vaults::new(AGE)).await?;
    stage.world.trader("visitor", 50_000_000).await?;

    let restarted = &mut Vaults::new(AGE);
    assert_eq!((stage.watch(restarted, AGE).await?, stage.counted()), (2, 1_010_000));
    stage.watch(restarted, 60).await?;
    assert_eq!(stage.counted(), 51_010_000);
    Ok(())
}

#[tokio::test]
async fn stakes_are_paid_out_once_the_cooldown_is_over_and_the_positions_are_settled() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), 0, dated).await?;
    let staker = stage.staker("staker", 500).await?;
    assert_eq!(stage.settled_markets().await?, 0);
    stage.long("alice", 100).await?;
    stage.settle_and_cool_down().await?;
    assert_eq!(stage.settled_markets().await?, 0);
    assert_eq!(stage.keep(&stage.policy(0)).await?, ["settlement"]);
    assert_eq!(stage.settled_markets().await?, 1);

    assert_eq!(stage.pay_out(staker).await?, None);
    assert_eq!((stage.tokens_of(staker).await?, stage.settled_markets().await?), (500, 0));
    Ok(())
}

#[tokio::test]
async fn it_pays_the_rent_of_a_token_account_only_for_a_stake_of_some_worth() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), 0, dated).await?;
    let stakers = [stage.staker("large", 100).await?, stage.staker("small", 99).await?];
    stage.settle_and_cool_down().await?;
    for staker in stakers {
        let closed = wallet_tokens(&staker.wallet, &stage.world.snapshot.exchange.quote);
        stage.world.chain.set_account(closed, Account::default()).await?;
    }
    assert!(stage.pay_out(stakers[1]).await?.is_some_and(|why| why.to_string().contains("too small")));
    assert_eq!((stage.pay_out(stakers[0]).await?, stage.tokens_of(stakers[0]).await?), (None, 100));
    Ok(())
}

#[tokio::test]
async fn a_large_stake_does_not_take_the_allowance_as_it_returns() -> Result<()> {
    let mut stage = Stage::on(Vm::default(), roles::KEEPER, dated).await?;
    let staker = stage.staker("staker", 990_000).await?;
    stage.limit_outflow().await?;
    stage.settle_and_cool_down().await?;
    stage.raise(&mut Vaults::new(AGE)).await?;
    assert_eq!((stage.pay_out(staker).await?, stage.tokens_of(staker).await?), (None, 200_000));

    stage.world.chain.advance(HOUR / 2).await?;
    assert_eq!(stage.pay_out(staker).await?, Some(Error::OutflowLimit.into()));
    stage.world.chain.advance(HOUR / 2).await?;
    assert_eq!((stage.pay_out(staker).await?, stage.tokens_of(staker).await?), (None, 400_000));
    Ok(())
}
