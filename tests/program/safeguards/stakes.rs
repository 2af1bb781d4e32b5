use crate::support::*;
use anchor_spl::token::spl_token::instruction::approve;
use ballast_client::addresses::wallet_tokens;

#[tokio::test]
async fn anyone_pays_a_stake_out_but_only_to_its_owner() -> Result<()> {
    let (mut w, [_, alice, _]) = two_markets().await?;
    let (absent, vault) = (staker(&mut w, "absent", 100).await?, w.snapshot.exchange.quote);
    let pay_out = w.snapshot.pay_out_stake(alice.wallet, absent, ETH)?;
    w.try_send(pay_out.clone()).await?.refused(MarketNotExpired);
    w.change(Change::WindDownMarket { market: ETH }).await?;
    w.mint_quote(&alice.wallet, 1).await?;
    w.try_send(w.snapshot.stake_insurance(alice.wallet, ETH, 1)?).await?.refused(MarketExpired);
    w.change(Change::WindDownMarket { market: SECOND }).await?;
    w.chain.advance(7 * DAY - HOUR - 1).await?;
    w.try_send(pay_out.clone()).await?.refused(CooldownActive);
    w.chain.advance(1).await?;

    // Being the delegate of Alice's token account does not make it the staker's.
    let (own, hers) = (wallet_tokens(&absent, &vault), wallet_tokens(&alice.wallet, &vault));
    w.send(approve(&vault.token_program, &hers, &absent, &alice.wallet, &[], u64::MAX)?).await?;
    let to_alice = pay_out.clone().swapped(own, hers);
    w.try_send(to_alice.clone()).await?.refused(Unauthorized);
    w.try_send(to_alice.swapped(absent, alice.wallet)).await?.refused(Unauthorized);
    w.try_send(pay_out.clone().swapped(own, vault.address)).await?.refused(DuplicateAccount);
    w.try_send(pay_out.clone().swapped(vault.address, hers)).await?.refused(WrongVault);
    let (eth, btc) = (w.snapshot.market(ETH)?.clone(), w.snapshot.market(SECOND)?.clone());
    let other_pool = pay_out.clone().swapped(eth.pool_address, btc.pool_address);
    w.try_send(other_pool.clone()).await?.refused(WrongMarket);
    let other_market = other_pool.swapped(eth.address, btc.address).swapped(eth.totals_address, btc.totals_address);
    w.try_send(other_market).await?.refused(WrongMarket);

    // The staker signs nothing and gets the rent too, and the market can close.
    let close = Change::CloseMarket { market: ETH, heir: SECOND };
    let close = announce(&mut w, close).await?;
    w.chain.advance(HOUR).await?;
    w.try_send(close.clone()).await?.refused(AccountNotEmpty);
    let lamports = async |w: &mut Stage, of| anyhow::Ok(w.account(of).await?.map_or(0, |account| account.lamports));
    let stake = w.snapshot.addresses.stake(&eth.address, &absent);
    let owed = lamports(&mut w, absent).await? + lamports(&mut w, stake).await?;
    w.send(pay_out).await?;
    assert_eq!((in_wallet(&mut w, absent).await?, lamports(&mut w, absent).await?), (usd(100), owed));
    w.send(close).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn a_stake_leaves_in_parts_up_to_what_was_requested() -> Result<()> {
    let (mut w, [_, alice, _]) = stage(|_| ()).await?;
    let staker = staker(&mut w, "staker", 100).await?;
    let leave = |w: &Stage, amount| w.snapshot.unstake_up_to(staker, ETH, amount);
    w.try_send(leave(&w, 1)?).await?.refused(NoUnstakeRequest);
    w.send(w.snapshot.request_unstake(staker, ETH, Some(usd(60)))?).await?;
    w.try_send(leave(&w, 1)?).await?.refused(CooldownActive);
    wait(&mut w, 7 * DAY).await?;
    w.try_send(leave(&w, 0)?).await?.refused(InvalidAmount);
    w.try_send(leave(&w, 1)?.swapped(staker, alice.wallet)).await?.refused(Unauthorized);
    for (most, in_all) in [(25, 25), (1000, 60)] {
        w.send(leave(&w, usd(most))?).await?;
        assert_eq!(in_wallet(&mut w, staker).await?, usd(in_all));
    }
    w.try_send(leave(&w, 1)?).await?.refused(NoUnstakeRequest);
    audit(&mut w).await
}

#[tokio::test]
async fn a_pause_of_withdrawals_does_not_use_up_a_stakers_days() -> Result<()> {
    let (mut w, _) = stage(|_| ()).await?;
    let stakers = [staker(&mut w, "prompt", 10).await?, staker(&mut w, "late", 10).await?];
    for staker in stakers {
        w.send(w.snapshot.request_unstake(staker, ETH, None)?).await?;
    }

    // Of their three days, one passes with all open, one with trading paused, and one after withdrawals reopen.
    let switches = [
        (8, pauses::TRADING),
        (1, pauses::WITHDRAWALS),
        (20, pauses::ALL),
        (20, pauses::LIQUIDATIONS),
        (1, pauses::NONE),
    ];
    for (days, paused) in switches {
        w.chain.advance(days * DAY).await?;
        w.send(w.snapshot.set_pause(w.admin, paused)).await?;
    }
    w.send(w.snapshot.unstake(stakers[0], ETH)?).await?;
    w.chain.advance(1).await?;
    w.try_send(w.snapshot.unstake(stakers[1], ETH)?).await?.refused(NoUnstakeRequest);
    audit(&mut w).await
}

#[tokio::test]
async fn a_stake_sweeps_the_fees_earned_before_it_and_says_so() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|params| params.taker_fee = Rate::percent(1)).await?;
    staker(&mut w, "early", 10).await?;
    fill(&mut w, ETH, keeper.cross(), bob.cross(), 20, 100).await?.passed();
    w.mint_quote(&alice.wallet, usd(5)).await?;
    let staked = w.send(w.snapshot.stake_insurance(alice.wallet, ETH, usd(5))?).await?;
    let [Event::InsuranceChanged(sweep), Event::InsuranceChanged(stake)] = &staked.events[..] else {
        panic!("{staked:?}")
    };
    assert_eq!([sweep.amount, sweep.balance, stake.amount, stake.balance], ["10", "20", "5", "25"].map(atoms));
    audit(&mut w).await
}
