use crate::support::*;
use ballast_client::{addresses::wallet_tokens, Addresses, Snapshot};

#[tokio::test]
async fn one_account_in_two_roles_of_a_trade_is_refused_or_right() -> Result<()> {
    let (mut w, [keeper, alice, bob]) =
        stage(|params| (params.taker_fee, params.relayer_share) = (Rate::percent(1), Rate::percent(40))).await?;
    fill(&mut w, ETH, alice.cross(), alice.cross(), 1, 100).await?.refused(SelfTrade);
    fill(&mut w, ETH, alice.cross(), alice.isolated(), 1, 100).await?.refused(SelfTrade);

    // The taker relays, and lists the maker's one order twice.
    let (buy, sell) = (w.ticket(alice, ETH, Buy, 2, 100).await?, w.ticket(bob, ETH, Sell, 1, 100).await?);
    assert_eq!(w.trade(alice, buy, &[sell, sell]).await?.passed().skips(), [OrderFilled]);
    assert_eq!([held(&w, alice.cross()), balance(&w, alice)], ["1", "99.4"]);

    // The maker relays.
    let sell = w.ticket(bob, ETH, Sell, 1, 100).await?;
    w.trade(bob, buy, &[sell]).await?.passed();
    assert_eq!([balance(&w, alice), balance(&w, bob), fees(&w)], ["98.4", "10000.4", "1.2"]);

    let vault = w.snapshot.exchange.quote;
    let from_the_vault = w.snapshot.deposit(keeper.wallet, keeper.account, 1);
    let from_the_vault = from_the_vault.swapped(wallet_tokens(&keeper.wallet, &vault), vault.address);
    w.try_send(from_the_vault).await?.refused(DuplicateAccount);
    audit(&mut w).await
}

#[tokio::test]
async fn one_account_in_two_roles_of_a_liquidation_is_refused_or_right() -> Result<()> {
    let (mut w, [keeper, _, bob]) = stage(|params| params.takeover_open_to_all = 1).await?;
    let (carol, dave) = (levered_long(&mut w, "carol", 1, bob).await?, levered_long(&mut w, "dave", 1, bob).await?);
    w.set_price(ETH, 94).await?.passed();
    let bids = [order(&mut w, keeper.cross(), ETH, Buy, 5, 94).await?];
    let own_bid = order(&mut w, carol.isolated(), ETH, Buy, 1, 94).await?;

    take_over(&mut w, carol.isolated(), carol.cross(), any_terms()).await?.refused(SelfTrade);
    liquidate(&mut w, carol.cross(), None, &[own_bid]).await?.refused(SelfTrade);
    let own_reward =
        w.snapshot.liquidate_position_with_orders(carol.wallet, carol.account, ETH, carol.cross(), None, &bids)?;
    w.try_send(own_reward).await?.refused(SelfTrade);
    let against_itself = w.snapshot.deleverage_position(keeper.wallet, ETH, carol.cross(), carol.cross(), None)?;
    w.try_send(against_itself).await?.refused(SelfTrade);

    // The liquidator is the maker: it gets both the position and the reward.
    liquidate(&mut w, carol.cross(), None, &bids).await?.passed();
    assert_eq!([held(&w, keeper.cross()), balance(&w, keeper), pool(&w)], ["1", "10002", "2"]);

    // A domain listed twice is resolved once.
    w.send(w.snapshot.resolve_positions(keeper.wallet, ETH, &[dave.cross(), dave.cross()], &bids)?).await?;
    assert_eq!([held(&w, keeper.cross()), pool(&w)], ["2", "6"]);
    audit(&mut w).await
}

#[tokio::test]
async fn missing_or_wrong_accounts_are_refused() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = two_markets().await?;
    fill(&mut w, SECOND, alice.cross(), bob.cross(), 1, 100).await?.passed();
    fill(&mut w, SECOND, alice.isolated(), bob.isolated(), 1, 100).await?.passed();
    let (eth, btc) = (w.snapshot.market(ETH)?.clone(), w.snapshot.market(SECOND)?.clone());

    let withdraw = w.snapshot.withdraw(alice.account, 1)?;
    w.try_send(withdraw.clone().without(btc.address)).await?.refused(MissingMarket);
    w.try_send(withdraw.clone().swapped(btc.address, eth.address)).await?.refused(MissingMarket);
    let vault = w.snapshot.exchange.quote;
    for part in [vault.address, vault.mint, vault.token_program] {
        w.try_send(withdraw.clone().swapped(part, wallet_tokens(&bob.wallet, &vault))).await?.refused(WrongVault);
    }

    let taker = order(&mut w, alice.isolated(), ETH, Buy, 1, 100).await?;
    let maker = order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?;
    let trade = matching(&w, &taker, &[maker])?;
    w.try_send(trade.clone().swapped(btc.address, eth.address)).await?.refused(MissingMarket);
    w.try_send(trade.clone().without(bob.account)).await?.refused(MissingAccount);
    w.try_send(trade.clone().swapped(eth.totals_address, btc.totals_address)).await?.refused(WrongMarket);
    w.try_send(trade.clone().swapped(eth.totals_address, eth.pool_address)).await?.refused(WrongAccountType);
    w.try_send(trade.clone().swapped(keeper.account, keeper.wallet)).await?.refused(WrongAccountType);
    w.try_send(trade.clone().with_meta(bob.account, |meta| meta.is_writable = false))
        .await?
        .refused(AccountNotWritable);
    let position = w.snapshot.position_address(&alice.account, ETH)?;
    for holder in [alice, bob] {
        let other = w.snapshot.position_address(&holder.account, SECOND)?;
        w.try_send(trade.clone().swapped(position, other)).await?.refused(WrongPosition);
    }

    // A second exchange of the same program, with the same mint and the same market numbers.
    let first = std::mem::replace(&mut w.snapshot, Snapshot::new(Addresses::new(program::ID, 1)));
    w.send(w.snapshot.create_exchange(w.admin, vault.mint, vault.token_program, w.exchange_setup())).await?;
    w.list(Listing::perpetual("ETH", 100)?).await?;
    w.list(Listing::perpetual("BTC", 1000)?).await?;
    let [_, _, foreign_bob] = cast(&mut w).await?;
    let second = std::mem::replace(&mut w.snapshot, first);
    w.try_send(withdraw.clone().swapped(btc.address, second.market(SECOND)?.address)).await?.refused(WrongExchange);
    w.try_send(withdraw.swapped(vault.address, second.exchange.quote.address)).await?.refused(WrongVault);
    w.try_send(trade.clone().swapped(bob.account, foreign_bob.account)).await?.refused(WrongExchange);

    w.try_send(trade).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn a_pre_funded_address_does_not_stop_its_account() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    let (at, keeper, alice) = (w.snapshot.addresses, w.named("keeper").await?, w.named("alice").await?);
    let (market, asset) = (at.market(ETH), at.asset(0));
    let addresses = [
        [at.exchange, at.vault(), at.proposal(0), at.role(&keeper.wallet)],
        [market, at.totals(&market), at.pool(&market), at.stake(&market, &keypair("staker").pubkey())],
        [asset, at.asset_vault(&asset), alice.account, at.position(&alice.account, &market)],
    ]
    .concat();
    // Some get less than their rent, and some more.
    for (address, lamports) in addresses.iter().zip([900_000, 1_000_000_000, 900_000].into_iter().cycle()) {
        tamper(&mut w, *address, |account| account.lamports = lamports).await?;
    }

    let mint = w.create_mint("quote", 6, anchor_spl::token::ID).await?;
    w.send(w.snapshot.create_exchange(w.admin, mint, anchor_spl::token::ID, w.exchange_setup())).await?;
    w.list(Listing::perpetual("ETH", 100)?).await?;
    w.grant("keeper", roles::ALL).await?;
    list_asset(&mut w, "SOL").await?;
    let [_, _, bob] = cast(&mut w).await?;
    staker(&mut w, "staker", 10).await?;
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 1, 100).await?.passed();

    for address in addresses.into_iter().filter(|address| *address != at.proposal(0)) {
        assert!(w.account(address).await?.is_some_and(|account| !account.data.is_empty()), "{address}");
    }
    audit(&mut w).await
}
