//! What has been released must keep working. `BALLAST_WRITE_VECTORS=1` adds to these pins, and never changes one.

use crate::{reference::event_names, support::*, tour};
use solana_account::Account;
use std::collections::BTreeSet;

const FORMATS: &str = "tests/vectors/released-formats.txt";
const ACCOUNTS: &str = "tests/vectors/released-accounts.txt";

/// One line for each error, instruction, event and kind of account. Its first two words say which.
fn formats(tour: &tour::Tour) -> Result<Vec<String>> {
    let mut lines: Vec<_> =
        Error::ALL.iter().map(|error| format!("error {} {}", error.name(), error.number())).collect();
    for (name, call) in &tour.calls {
        let accounts = call.accounts.iter().map(|meta| {
            let access = [["r", "w"], ["rs", "ws"]][usize::from(meta.is_signer)][usize::from(meta.is_writable)];
            format!(" {}:{access}", &meta.pubkey.to_string()[..6])
        });
        lines.push(format!("instruction {name} {}{}", hex::encode(&call.data), accounts.collect::<String>()));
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

#[tokio::test]
async fn accounts_written_by_version_1_still_decode_and_trade() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    for (address, data) in read_project_file(ACCOUNTS)?.lines().filter_map(|line| line.split_once(' ')) {
        let (address, data) = (address.parse()?, hex::decode(data)?);
        let owner = if is_token_data(&data) { anchor_spl::token::ID } else { program::ID };
        w.chain.set_account(address, Account { lamports: 1_000_000_000, data, owner, ..Account::default() }).await?;
        w.refresh(&[address]).await?;
    }
    w.chain.resume(&w.snapshot);
    let (keeper, alice, bob) = (w.named("keeper").await?, w.named("alice").await?, w.named("bob").await?);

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
    assert_eq!(w.snapshot.claims()?.total()?.magnitude(), w.vault_balance().await?);
    Ok(())
}
