//! Moving quote and assets between one owner's accounts.

use crate::support::*;

const SOL: u16 = 0;

async fn transfer(w: &mut Stage, from: Trader, to: Trader, asset: Option<u16>, amount: u64) -> Result<Receipt> {
    w.try_send(w.snapshot.transfer(from.account, to.account, asset, amount)?).await
}

#[tokio::test]
async fn a_transfer_takes_what_could_be_withdrawn_to_the_same_owner() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let spare = sub_account(&mut w, alice.wallet, 1, 10).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 5, 100).await?.passed();
    w.set_price(ETH, 98).await?.passed();

    // 100, less a loss of 10 and the 49 that the position requires.
    transfer(&mut w, alice, spare, None, usd(41) + 1).await?.refused(InsufficientMargin);
    transfer(&mut w, alice, spare, None, 0).await?.refused(InvalidAmount);
    transfer(&mut w, alice, alice, None, 1).await?.refused(SelfTrade);
    transfer(&mut w, alice, bob, None, 1).await?.refused(Unauthorized);
    let bot = w.wallet("bot").await?;
    for account in [alice.account, spare.account] {
        w.send(w.snapshot.set_delegate(alice.wallet, account, bot, i64::MAX)).await?;
    }
    let by_delegate = w.snapshot.transfer(alice.account, spare.account, None, 1)?.swapped(alice.wallet, bot);
    w.try_send(by_delegate).await?.refused(Unauthorized);

    let moved = w.send(w.snapshot.transfer(alice.account, spare.account, None, usd(41))?).await?;
    let told = moved.events.iter().map(|event| match event {
        Event::Transferred(it) => Some((it.account, it.other, it.incoming, it.amount)),
        _ => None,
    });
    let both = [(alice.account, spare.account, false, usd(41)), (spare.account, alice.account, true, usd(41))];
    assert_eq!(Vec::from_iter(told), both.map(Some));
    assert_eq!([balance(&w, alice), balance(&w, spare)], ["59", "51"]);

    w.chain.advance(DAY).await?;
    transfer(&mut w, alice, spare, None, 1).await?.refused(StalePrice);
    transfer(&mut w, spare, alice, None, usd(51)).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn an_asset_moves_unless_it_backs_a_position_or_would_hold_up_a_close_out() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    for name in ["SOL", "A", "B", "C", "D"] {
        list_asset(&mut w, name).await?;
    }
    let [_, _, bob] = cast(&mut w).await?;
    let carol = w.trader("carol", 0).await?;
    let (spare, sunk) =
        (sub_account(&mut w, carol.wallet, 1, 1).await?, sub_account(&mut w, carol.wallet, 2, 10).await?);
    deposit_asset(&mut w, carol, SOL, 2 * TOKEN).await?.passed();
    fill(&mut w, ETH, carol.cross(), bob.cross(), 8, 100).await?.passed();
    w.send(w.snapshot.stop_asset_deposits(w.admin, SOL, true)?).await?;

    // A token counts for 80, which is what the position requires.
    transfer(&mut w, carol, spare, Some(SOL), TOKEN + TOKEN / 1000).await?.refused(InsufficientMargin);
    transfer(&mut w, carol, spare, Some(SOL), TOKEN).await?.passed();
    assert_eq!([view(&w, carol).assets["SOL"], view(&w, spare).assets["SOL"]], [1.into(), 1.into()]);
    assert_eq!(w.snapshot.asset(SOL)?.account.state.deposits, 2 * TOKEN);
    transfer(&mut w, spare, carol, Some(SOL), TOKEN + 1).await?.refused(InsufficientAsset);

    for asset in 1..4 {
        deposit_asset(&mut w, carol, asset, 1).await?.passed();
    }
    deposit_asset(&mut w, spare, 4, 1).await?.passed();
    transfer(&mut w, spare, carol, Some(4), 1).await?.refused(TooManyAssets);

    fill(&mut w, ETH, sunk.cross(), bob.cross(), 1, 100).await?.passed();
    w.set_price(ETH, 80).await?.passed();
    w.send(w.snapshot.flag_bankrupt(sunk.cross(), ETH)?).await?;
    transfer(&mut w, spare, sunk, Some(SOL), 1).await?.refused(FlaggedBankrupt);
    audit(&mut w).await
}
