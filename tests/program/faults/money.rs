use crate::support::*;

#[tokio::test]
async fn split_fills_do_not_dodge_fees() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|it| (it.taker_fee, it.maker_fee) = (Rate(333_333), Rate(111_111))).await?;
    // One lot owes 33.3 atoms as taker and 11.1 as maker.
    fill(&mut w, ETH, alice.cross(), bob.cross(), dec("0.01"), 100).await?.passed();
    let at_once = w.snapshot.market_totals(ETH)?.state.fees()?.get();
    for _ in 0..10 {
        fill(&mut w, ETH, alice.cross(), bob.cross(), dec("0.001"), 100).await?.passed();
    }
    let split = w.snapshot.market_totals(ETH)?.state.fees()?.get() - at_once;
    assert_eq!((at_once, split), (334 + 112, 340 + 120));
    audit(&mut w).await
}

#[tokio::test]
async fn a_negative_fee_mints_no_money() -> Result<()> {
    let fee = Rate(1_000_000);
    let (mut w, [keeper, alice, bob]) =
        stage(|it| (it.taker_fee, it.maker_fee, it.relayer_share) = (fee, fee.negated(), Rate::ONE)).await?;
    // The fee of 100.001 atoms rounds up and the rebate down. The relayer gets the one atom between them.
    fill(&mut w, ETH, alice.cross(), bob.cross(), dec("0.001"), dec("100.001")).await?.passed();
    let ends = [balance(&w, alice), balance(&w, bob), balance(&w, keeper), fees(&w)];
    assert_eq!(ends, ["99.999899", "10000.0001", "10000.000001", "0"]);

    let (mut buy, mut sell) = (w.ticket(alice, ETH, Buy, 1, 100).await?, w.ticket(bob, ETH, Sell, 1, 100).await?);
    buy.order.max_fee = Rate(fee.0 - 1);
    w.trade(keeper, buy, &[sell]).await?.refused(FeeAboveLimit);
    (buy.order.max_fee, sell.order.max_fee) = (fee, Rate(-fee.0 - 1));
    w.trade(keeper, buy, &[sell]).await?.refused(FeeAboveLimit);

    let larger_rebate = retuned(&w, ETH, |setup| setup.params.maker_fee = Rate(-fee.0 - 1))?;
    w.try_send(w.snapshot.propose_change(larger_rebate)).await?.refused(InvalidFees);
    audit(&mut w).await
}

#[tokio::test]
async fn a_fill_far_from_the_oracle_is_refused() -> Result<()> {
    let (mut w, [keeper, _, bob]) = stage(|_| ()).await?;
    let carol = w.trader("carol", 20).await?;
    fill(&mut w, ETH, carol.cross(), bob.cross(), 1, 150).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, carol.isolated(), bob.cross(), 1, 150).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, bob.cross(), carol.cross(), 1, 50).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, keeper.cross(), bob.cross(), 1, dec("200.001")).await?.refused(OutsidePriceBand);
    fill(&mut w, ETH, carol.cross(), bob.cross(), 1, 110).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn an_owner_cannot_withdraw_and_then_exit_by_liquidation() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 4, 100).await?.passed();
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 1, 100).await?.passed();
    w.send(w.snapshot.add_margin(alice.wallet, alice.account, ETH, usd(10))?).await?;
    w.set_price(ETH, 95).await?.passed();

    // The position has 20, of which 5 is lost and 10 required.
    w.try_send(w.snapshot.remove_margin(alice.wallet, alice.account, ETH, usd(5) + 1)?)
        .await?
        .refused(InsufficientMargin);
    w.send(w.snapshot.remove_margin(alice.wallet, alice.account, ETH, usd(5))?).await?;
    // The account has 85, of which 20 is lost and 38 required.
    w.try_send(w.snapshot.withdraw(alice.account, usd(27) + 1)?).await?.refused(InsufficientMargin);
    w.send(w.snapshot.withdraw(alice.account, usd(27))?).await?;

    // Nor can the rest leave through her other domain, or through a friend's bad price.
    w.try_send(w.snapshot.add_margin(alice.wallet, alice.account, ETH, 1)?).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, alice.isolated(), bob.cross(), dec("0.001"), 95).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, bob.cross(), alice.cross(), 1, 70).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, bob.cross(), alice.isolated(), 1, 84).await?.refused(PastBankruptcyPrice);

    for domain in [alice.cross(), alice.isolated()] {
        close_out(&mut w, Way::Takeover, ETH, domain, None).await?.refused(NotLiquidatable);
    }
    audit(&mut w).await
}

#[tokio::test]
async fn funding_is_zero_sum_with_its_dust() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|params| params.funding_interest = Rate(123_457)).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), dec("0.001"), 100).await?.passed();
    wait(&mut w, HOUR).await?;
    w.send(w.snapshot.update_funding(ETH)?).await?;
    audit(&mut w).await?;

    // The lot owes 12.3457 atoms.
    fill(&mut w, ETH, bob.cross(), alice.cross(), dec("0.001"), 100).await?.passed();
    assert_eq!([balance(&w, alice), balance(&w, bob), fees(&w)], ["99.999987", "10000.000012", "0.000001"]);
    audit(&mut w).await
}

#[tokio::test]
async fn downtime_is_not_charged_at_once() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|params| params.funding_interest = Rate(1_000_000)).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();
    wait(&mut w, 10 * HOUR).await?;
    w.send(w.snapshot.update_funding(ETH)?).await?;
    w.try_send(w.snapshot.update_funding(ETH)?).await?.refused(FundingTooEarly);
    wait(&mut w, HOUR - 1).await?;
    w.try_send(w.snapshot.update_funding(ETH)?).await?.refused(FundingTooEarly);
    assert_eq!(balance(&w, alice), "99.9");
    audit(&mut w).await
}

#[tokio::test]
async fn stakers_cannot_leave_before_a_loss() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let staker = staker(&mut w, "staker", 100).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 10, 100).await?.passed();
    w.send(w.snapshot.request_unstake(staker, ETH, None)?).await?;
    w.try_send(w.snapshot.unstake(staker, ETH)?).await?.refused(CooldownActive);

    w.set_price(ETH, 87).await?.passed();
    close_out(&mut w, Way::WithOrders, ETH, alice.cross(), None).await?.passed();
    wait(&mut w, 7 * DAY).await?;
    w.send(w.snapshot.unstake(staker, ETH)?).await?;
    assert_eq!(in_wallet(&mut w, staker).await?, usd(70));
    audit(&mut w).await
}
