//! What has been released must keep working. `BALLAST_WRITE_VECTORS=1` adds to these pins, and never changes one.

use crate::{reference::event_names, support::*, tour};
use anchor_lang::prelude::borsh;
use ballast_client::Instruction;
use solana_account::Account;
use std::collections::BTreeSet;

const FORMATS: &str = "tests/vectors/released-formats.txt";
const ACCOUNTS: &str = "tests/vectors/released-accounts.txt";

fn instruction_line(name: &str, call: &Instruction) -> String {
    let accounts = call.accounts.iter().map(|meta| {
        let access = [["r", "w"], ["rs", "ws"]][usize::from(meta.is_signer)][usize::from(meta.is_writable)];
        format!(" {}:{access}", &meta.pubkey.to_string()[..6])
    });
    format!("instruction {name} {}{}", hex::encode(&call.data), accounts.collect::<String>())
}

/// One line for each error, instruction, change, event and kind of account. Its first two words say which.
fn formats(tour: &tour::Tour) -> Result<Vec<String>> {
    let mut lines: Vec<_> =
        Error::ALL.iter().map(|error| format!("error {} {}", error.name(), error.number())).collect();
    lines.extend(tour.calls.iter().map(|(name, call)| instruction_line(name, call)));
    for change in &tour.changes {
        let name = String::from_iter(format!("{change:?}").chars().take_while(char::is_ascii_alphabetic));
        if lines.iter().all(|line| subject(line) != ["change", &name]) {
            lines.push(format!("change {name} {}", hex::encode(borsh::to_vec(change)?)));
        }
    }
    for name in event_names()? {
        let event = tour.w.chain.events.iter().find(|event| event.name() == name);
        lines.push(format!("event {name} {}", hex::encode(event.expect("the tour emits every event").encode())));
    }
    let sizes = tour.accounts.iter().filter(|(_, data)| !is_token_data(data));
    lines.extend(BTreeSet::from_iter(
        sizes.map(|(_, data)| format!("account {} {}", hex::encode(&data[..8]), data.len())),
    ));
    Ok(lines)
}

/// The vault or its mint.
fn is_token_data(data: &[u8]) -> bool {
    matches!(data.len(), 82 | 165)
}

fn subject(line: &str) -> Vec<&str> {
    line.split(' ').take(2).collect()
}

#[tokio::test]
async fn errors_instructions_events_and_account_sizes_are_as_released() -> Result<()> {
    let tour = tour::play(false).await?;
    let present = formats(&tour)?;
    if rewriting_vectors() {
        let pinned = read_project_file(FORMATS).unwrap_or_default();
        let added = present.iter().filter(|line| pinned.lines().all(|old| subject(old) != subject(line)));
        std::fs::write(project_file(FORMATS), added.fold(pinned.clone(), |text, line| text + line + "\n"))?;
        if !project_file(ACCOUNTS).exists() {
            let dump = tour.accounts.iter().map(|(address, data)| format!("{address} {}\n", hex::encode(data)));
            std::fs::write(project_file(ACCOUNTS), dump.collect::<String>())?;
        }
    }
    let pinned = read_project_file(FORMATS)?;
    for line in pinned.lines() {
        assert_eq!(present.iter().find(|now| subject(now) == subject(line)).map(String::as_str), Some(line));
    }
    assert_eq!(present.len(), pinned.lines().count(), "something new is not pinned in {FORMATS}");
    Ok(())
}

/// The accounts that version 1 wrote in the tour, under today's program.
async fn upgraded() -> Result<(Stage, [Trader; 3])> {
    let mut w = World::deployed(Bank::start().await).await?;
    for (address, data) in read_project_file(ACCOUNTS)?.lines().filter_map(|line| line.split_once(' ')) {
        let (address, data) = (address.parse()?, hex::decode(data)?);
        let owner = if is_token_data(&data) { anchor_spl::token::ID } else { program::ID };
        w.chain.set_account(address, Account { lamports: 1_000_000_000, data, owner, ..Account::default() }).await?;
        w.refresh(&[address]).await?;
    }
    w.chain.resume(&w.snapshot);
    let cast = [w.named("keeper").await?, w.named("alice").await?, w.named("bob").await?];
    Ok((w, cast))
}

/// Gives Dave the keeper's 1 SOL, which sells for 19, and a debt of 30 to Bob. It writes only fields of version 1.
async fn debtor(w: &mut Stage, keeper: Trader, bob: Trader) -> Result<Trader> {
    let dave = w.named("dave").await?;
    let [mut owing, mut owed, mut giving] = [dave, bob, keeper].map(|it| *w.snapshot.accounts[&it.account]);
    std::mem::swap(&mut owing.state.assets, &mut giving.state.assets);
    std::mem::swap(&mut owing.state.asset_count, &mut giving.state.asset_count);
    (owing.state.cash, owed.state.cash) = (atoms("-30"), owed.state.cash.plus(atoms("30"))?);
    owing.state.bankrupt_since = w.chain.now().await?;
    for (trader, edited) in [(dave, owing), (bob, owed), (keeper, giving)] {
        tamper(w, trader.account, |account| account.data[8..].copy_from_slice(bytemuck::bytes_of(&edited))).await?;
        w.refresh(&[trader.account]).await?;
    }
    Ok(dave)
}

async fn assert_vault_adds_up(w: &mut Stage) -> Result<()> {
    assert_eq!(w.snapshot.claims()?.total()?.magnitude(), w.vault_balance().await?);
    Ok(())
}

#[tokio::test]
async fn accounts_written_by_version_1_still_decode_and_trade() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = upgraded().await?;
    let (exchange, stake) = (w.snapshot.exchange, w.snapshot.stakes.values().next().expect("a stake").state);
    assert_eq!(
        (exchange.version, exchange.authority, exchange.guardian, exchange.timelock),
        (1, w.admin, w.guardian, HOUR)
    );
    assert_eq!((stake.shares, stake.leaving), (usd(100), usd(40)));
    assert!(w.snapshot.has_role(&keeper.wallet, roles::KEEPER));
    assert_eq!(w.snapshot.account(&alice.account)?.delegate, keeper.wallet);
    assert_eq!(w.snapshot.market(ETH)?.state().params.taker_fee, Rate(1_000_000));
    assert_eq!(w.snapshot.market(SECOND)?.state().desk.rates, ten_percent());
    let position = &view(&w, alice).isolated["ETH"];
    assert_eq!((position.position.size, position.position.entry, position.margin), (2.into(), 100.into(), 100.into()));
    assert_eq!((view(&w, keeper).assets["SOL"], w.snapshot.market_view(ETH)?.mark), (1.into(), 80.into()));

    wait(&mut w, 8 * DAY).await?;
    let (id, proposal) = w.snapshot.proposals.pop_first().expect("a proposal");
    w.send(w.snapshot.apply_change(id, &proposal.change, None)?).await?;
    assert_eq!(w.snapshot.exchange.guardian, keeper.wallet);
    w.send(w.snapshot.unstake(alice.wallet, ETH)?).await?;
    let (sell, bid) = (w.ticket(alice, ETH, Sell, 2, 80).await?, w.ticket(keeper, ETH, Buy, 2, 80).await?);
    let unused = |mut ticket: ballast_client::Ticket| {
        ticket.order.nonce = 1000;
        ticket
    };
    w.trade(bob, unused(sell.with(flags::ISOLATED)), &[unused(bid)]).await?.passed();
    w.send(w.snapshot.withdraw(alice.account, usd(400))?).await?;
    assert_vault_adds_up(&mut w).await
}

#[tokio::test]
async fn accounts_written_by_version_1_take_the_released_instructions() -> Result<()> {
    let (calls, pinned) = (tour::play(false).await?.calls, read_project_file(FORMATS)?);
    let replay = async |w: &mut Stage, names: &str| -> Result<()> {
        for name in names.split_whitespace() {
            let (_, call) = calls.iter().find(|(called, _)| called == name).expect(name);
            assert!(pinned.contains(&instruction_line(name, call)), "{name} is not as released");
            println!("{name}");
            w.try_send(call.clone()).await?.passed();
            assert_vault_adds_up(w).await?;
        }
        Ok(())
    };
    let (mut w, [keeper, alice, bob]) = upgraded().await?;
    wait(&mut w, 8 * DAY).await?;
    let dave = debtor(&mut w, keeper, bob).await?;
    for wallet in [alice.wallet, bob.wallet, w.admin] {
        w.mint_quote(&wallet, usd(800)).await?;
    }

    replay(&mut w, "unstake deposit fund_insurance stake_insurance request_unstake sweep_fees withdraw_fees").await?;
    replay(&mut w, "update_funding set_leverage add_margin add_margin add_margin remove_margin").await?;
    replay(&mut w, "post_rates open_at_desk close_at_desk cancel_order cancel_all_orders set_delegate").await?;
    replay(&mut w, "sell_collateral absorb_bad_debt").await?;
    assert_eq!((view(&w, dave).value, view(&w, keeper).assets["SOL"]), (Decimal::ZERO, 1.into()));

    wait(&mut w, YEAR).await?;
    replay(&mut w, "settle_positions close_empty_position withdraw").await?;
    assert_eq!((view(&w, alice).isolated.len(), in_wallet(&mut w, bob.wallet).await?), (1, usd(807)));
    Ok(())
}

#[tokio::test]
async fn accounts_written_by_version_1_take_on_the_safeguards() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = upgraded().await?;
    wait(&mut w, 8 * DAY).await?;
    let dave = debtor(&mut w, keeper, bob).await?;
    let before = w.snapshot.clone();
    w.change(retuned(&w, ETH, |setup| setup.params.premium_authority = keeper.wallet.to_bytes())?).await?;
    w.change(guarded(&w, SECOND, |it| it.settlement_window = HOUR)?).await?;
    w.change(Change::SetOutflowLimit { share: Rate::percent(1) }).await?;
    let all_on = |it: &mut Safeguards| {
        (it.liquidation_penalty, it.gap_hold, it.min_size) = (Rate::percent(1), 10, Lots(10));
        it.margin_tiers = two_tiers("1000", "3000");
    };
    w.change(guarded(&w, ETH, all_on)?).await?;
    for (address, account) in &before.accounts {
        let cross = DomainKey::cross(*address);
        assert_eq!(w.snapshot.health(cross, ETH)?, before.health(cross, ETH)?, "{}", account.owner);
    }
    assert_eq!(view(&w, alice), before.account_view(&alice.account)?);

    // The desk's position is open, so its rates do not carry the mark along.
    w.repost_prices().await?;
    let mark = w.snapshot.market_view(SECOND)?.mark;
    w.send(w.snapshot.post_rates(bob.wallet, SECOND, DeskRates::default())?).await?;
    assert_eq!(w.snapshot.market_view(SECOND)?.mark, mark);
    w.send(w.snapshot.post_premium(keeper.wallet, ETH, Rate::percent(1))?).await?;

    // Alice is worth 8 of a target of 15, and loses 7 / (7.5 − 0.54) for 1% of their worth.
    w.set_price(ETH, 54).await?.passed();
    w.send(w.snapshot.cancel_all_orders(bob.wallet, bob.account)).await?;
    let liquidated = close_out(&mut w, Way::WithOrders, ETH, alice.isolated(), None).await?.passed();
    assert_eq!((&*held(&w, alice.isolated()), liquidated.closed_out().from_domains), ("0.994", atoms("0.54324")));

    // The debt falls to the pool of the market that version 1 recorded. Dave's SOL is four hours into its auction.
    w.send(w.snapshot.sell_collateral(keeper.wallet, keeper.account, dave.account, 0, TOKEN, Price(0))?).await?;
    let insurance = w.snapshot.pool(ETH)?.state.balance;
    w.send(w.snapshot.absorb_bad_debt(dave.account)?).await?;
    assert_eq!(insurance.minus(w.snapshot.pool(ETH)?.state.balance)?, atoms("30"));

    w.try_send(w.snapshot.unstake(alice.wallet, ETH)?).await?.refused(GapHold);
    wait(&mut w, 10).await?;
    w.send(w.snapshot.raise_outflow_floor(keeper.wallet, None, u64::MAX)?).await?;
    w.try_send(w.snapshot.withdraw(keeper.account, usd(300))?).await?.refused(OutflowLimit);
    let share = w.snapshot.pool(ETH)?.state.value_of(usd(40))?.magnitude();
    w.send(w.snapshot.unstake(alice.wallet, ETH)?).await?;
    assert_eq!(in_wallet(&mut w, alice.wallet).await?, share);
    assert_vault_adds_up(&mut w).await
}
