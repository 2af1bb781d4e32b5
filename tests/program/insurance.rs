//! Staking in a market's pool, and the fee pool that feeds it.

use crate::support::*;

async fn leave(w: &mut Stage, staker: Pubkey) -> Result<u64> {
    w.send(w.snapshot.request_unstake(staker, ETH, None)?).await?;
    wait(w, 7 * DAY).await?;
    w.send(w.snapshot.unstake(staker, ETH)?).await?;
    in_wallet(w, staker).await
}

#[tokio::test]
async fn stakers_earn_swept_fees_until_they_ask_to_leave() -> Result<()> {
    let (mut w, [keeper, _, bob]) = stage(|params| params.taker_fee = Rate::percent(1)).await?;
    let staker = staker(&mut w, "staker", 100).await?;
    let earn_ten = async |w: &mut Stage| {
        fill(w, ETH, keeper.cross(), bob.cross(), 20, 100).await?.passed();
        w.send(w.snapshot.sweep_fees(ETH)?).await
    };
    earn_ten(&mut w).await?;
    let (unstake, half) = (w.snapshot.unstake(staker, ETH)?, Some(usd(50)));
    w.try_send(unstake.clone()).await?.refused(NoUnstakeRequest);
    w.try_send(w.snapshot.request_unstake(staker, ETH, Some(usd(100) + 1))?).await?.refused(InsufficientShares);

    w.send(w.snapshot.request_unstake(staker, ETH, half)?).await?;
    earn_ten(&mut w).await?;
    wait(&mut w, 7 * DAY - 1).await?;
    w.try_send(unstake.clone()).await?.refused(CooldownActive);
    wait(&mut w, 1).await?;
    w.send(unstake.clone()).await?;
    assert_eq!(in_wallet(&mut w, staker).await?, usd(55));

    // A request left standing lapses.
    w.send(w.snapshot.request_unstake(staker, ETH, half)?).await?;
    wait(&mut w, 10 * DAY + 1).await?;
    w.try_send(unstake).await?.refused(NoUnstakeRequest);
    assert_eq!(leave(&mut w, staker).await?, usd(120));
    assert!(w.snapshot.stakes.is_empty());
    audit(&mut w).await
}

#[tokio::test]
async fn a_first_staker_takes_neither_earlier_funding_nor_later_stakes() -> Result<()> {
    let (mut w, _) = stage(|_| ()).await?;
    fund_pool(&mut w, ETH, 500).await?;
    let first = staker(&mut w, "first", 1).await?;
    fund_pool(&mut w, ETH, 1000).await?;
    let second = staker(&mut w, "second", 100).await?;
    assert_eq!((leave(&mut w, first).await?, leave(&mut w, second).await?), (usd(1), usd(100)));
    assert_eq!(pool(&w), "1500");
    audit(&mut w).await
}

#[tokio::test]
async fn stakes_in_an_emptied_pool_have_no_claim_on_later_ones() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let early = staker(&mut w, "early", 30).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 10, 100).await?.passed();
    w.set_price(ETH, 85).await?.passed();
    close_out(&mut w, Way::Deleverage, ETH, alice.cross(), None).await?.passed();
    assert_eq!(pool(&w), "0");

    let late = staker(&mut w, "late", 40).await?;
    w.try_send(w.snapshot.request_unstake(early, ETH, None)?).await?.refused(InsufficientShares);
    w.send(w.snapshot.unstake(early, ETH)?).await?;
    assert_eq!((in_wallet(&mut w, early).await?, leave(&mut w, late).await?), (0, usd(40)));
    audit(&mut w).await
}

#[tokio::test]
async fn the_authority_takes_only_fees_of_which_insurance_has_had_its_share() -> Result<()> {
    let (mut w, [keeper, _, bob]) = stage(|params| params.taker_fee = Rate::percent(1)).await?;
    fill(&mut w, ETH, keeper.cross(), bob.cross(), 20, 100).await?.passed();
    w.try_send(w.snapshot.withdraw_fees(ETH, 1)?).await?.refused(InsufficientFees);
    w.send(w.snapshot.sweep_fees(ETH)?.then(w.snapshot.sweep_fees(ETH)?)?).await?;
    w.try_send(w.snapshot.withdraw_fees(ETH, usd(10) + 1)?).await?.refused(InsufficientFees);
    w.send(w.snapshot.withdraw_fees(ETH, usd(10))?).await?;
    let admin = w.admin;
    assert_eq!((in_wallet(&mut w, admin).await?, &*pool(&w), &*fees(&w)), (usd(10), "10", "0"));
    audit(&mut w).await
}
