//! Every account's statement, from the events of random games, against what each transaction did to the accounts.
//!
//! `BALLAST_STATEMENT_GAMES` sets how many are played, from `BALLAST_SEED` on.

use super::{
    actions::ACTIONS,
    dice::Dice,
    game::{done, Game, Outcome, DATED, MARKETS},
    number_from_environment,
};
use ballast_client::{
    engine::{limits::HOUR, Error, Holding, Lots, Rate, Side},
    program::events::{TradeExecuted, TradeKind},
    Decimal, DomainKey, Event, Pubkey, Receipt, Snapshot,
};
use ballast_relayer::{
    api::{Cause, HistoryEntry, Role},
    Statements,
};
use ballast_sandbox::{Chain, Trader};
use std::collections::{BTreeMap, BTreeSet, HashMap};

const STEPS: u64 = 300;
const DEFAULT_GAMES: u64 = 3;

/// `transfer`, `realised_pnl`, `fee`, `funding` and `penalty`, in atoms.
type Figures = [i128; 5];
const TRANSFER: usize = 0;
const PNL: usize = 1;
const FEE: usize = 2;
const FUNDING: usize = 3;
const PENALTY: usize = 4;

struct Played {
    receipts: Vec<Receipt>,
    /// One before each transaction, and one after the last.
    states: Vec<Snapshot>,
    accounts: BTreeSet<Pubkey>,
}

impl Game {
    /// For what the soak's own invariants do not foresee.
    fn send_unwatched(&mut self, plan: ballast_client::Result<ballast_client::Plan>) -> Outcome {
        let receipt = done(self.world.try_send(plan.map_err(|_| Error::InvalidAmount)?));
        receipt.refusal().map_or(Ok(()), Err).map(|()| self.write_down(&receipt))
    }

    /// A sub-account opens, is paid, pays it back, and closes, twice over.
    fn come_and_go(&mut self) -> Outcome {
        let Trader { wallet, account } = self.saver;
        let passing = self.snapshot().addresses.margin_account(&wallet, 9);
        for _ in 0..2 {
            let amount = self.dice.up_to(self.wealth / 10);
            self.send_unwatched(Ok(self.snapshot().create_margin_account(wallet, wallet, 9)))?;
            self.send_unwatched(self.snapshot().transfer(account, passing, None, amount))?;
            done(self.world.chain.advance(1));
            self.send_unwatched(self.snapshot().transfer(passing, account, None, amount))?;
            self.send_unwatched(self.snapshot().close_margin_account(passing))?;
        }
        Ok(())
    }

    /// Several domains go long as far as they can, the price falls, and one resolution takes them all.
    fn fail_together(&mut self) -> Outcome {
        let (market, desk) = (self.open_market()?, self.traders[0]);
        let (mark, mut domains) = (self.state(market).mark.0, Vec::new());
        for _ in 0..4 {
            let domain = DomainKey { isolated: !self.dice.one_in(4), ..self.any_domain() };
            let size = self.size_for(market, domain);
            let [buy, sell] = [(domain, Side::Buy), (desk.cross(), Side::Sell)].map(|(domain, side)| {
                let ticket = self.plain_order(domain, market, side, size, mark);
                self.world.sign(ticket).unwrap()
            });
            if self.send(self.snapshot().match_orders(desk.wallet, desk.account, &buy, &[sell])).is_ok() {
                domains.push(domain);
            }
        }
        let fall = u128::from(mark) * self.state(market).params.initial_margin.0 as u128 / Rate::ONE.0 as u128;
        self.set_price(market, (mark - fall as u64 * 7 / 8).max(1))?;
        let _ = self.send(self.snapshot().fund_insurance(desk.wallet, market, self.wealth));
        let state = self.state(market);
        let price = self.dice.near(state.mark.0, 1, state.spec.max_price);
        let all = self.snapshot().market_totals(market).unwrap().state.open_interest.0.max(1);
        let heir = self.plain_order(desk.cross(), market, Side::Buy, all, price);
        self.send(self.snapshot().resolve_positions(desk.wallet, market, &domains, &[self.world.sign(heir).unwrap()]))
    }

    /// Clients on both sides, so that the desk's own position cannot take all of their interest.
    fn earn_at_the_desk(&mut self) -> Outcome {
        let _ = (self.post_rates(), self.open_at_desk(), self.open_at_desk());
        let clients = self.positions().into_iter().filter(|held| held.holding.at_desk != 0);
        for held in Vec::from_iter(clients) {
            let (owner, amount) = (self.owner(held.domain), self.dice.up_to(held.holding.cost.magnitude() / 4));
            self.send(self.snapshot().add_margin(owner.wallet, owner.account, DATED, amount))?;
            self.send(self.snapshot().remove_margin(owner.wallet, owner.account, DATED, amount.div_ceil(3)))?;
        }
        Ok(())
    }
}

fn play(seed: u64) -> Played {
    let mut game = Game::new(seed, true);
    // The diary starts after the markets' first events, so it needs to see where their funding stands.
    game.wait(HOUR);
    for market in (0..MARKETS).filter(|market| *market != DATED) {
        game.send_unwatched(game.snapshot().update_funding(market)).unwrap();
    }
    for step in 0..STEPS {
        let action = game.dice.weighted(ACTIONS, |action| action.weight[usize::from(step > STEPS * 3 / 4)]);
        let _ = match step % 30 {
            3 => game.earn_at_the_desk(),
            9 => game.fail_together(),
            15 => game.come_and_go(),
            21 | 27 => game.funding(),
            _ => (action.play)(&mut game),
        };
    }
    let (mut receipts, mut states): (Vec<Receipt>, Vec<Snapshot>) = game.diary.take().unwrap().into_iter().unzip();
    states.insert(0, Snapshot { accounts: HashMap::new(), ..states[0].clone() });
    // The VM keeps a slot for as long as its clock stands, and signs equal transactions alike.
    let (mut slot, mut was_alone) = (0, false);
    for (number, receipt) in receipts.iter_mut().enumerate() {
        // Nothing shows on which side of a resolution a payment fell, if that is in doubt for two of its cross domains.
        let is_alone =
            trades(receipt).filter(|it| it.kind == TradeKind::SafetyProvision && !it.taker.isolated).count() > 1;
        let closes = receipt.events.iter().any(|event| matches!(event, Event::AccountClosed(_)));
        slot += u64::from(std::mem::replace(&mut was_alone, is_alone) || is_alone || closes || game.dice.one_in(4));
        let mut signature = [0; 64];
        signature[..8].copy_from_slice(&number.to_le_bytes());
        (receipt.slot, receipt.signature) = (slot, signature.into());
    }
    let accounts = states.iter().flat_map(|state| state.accounts.keys().copied()).collect();
    Played { receipts, states, accounts }
}

fn holdings(state: &Snapshot, account: &Pubkey) -> Vec<Holding> {
    let cross = state.accounts.get(account).into_iter().flat_map(|it| it.state.positions().to_vec());
    cross.chain(state.isolated_positions(account).map(|it| it.state.holding)).collect()
}

/// The cash and margins that the program holds, less the funding that it has yet to take.
fn balance(state: &Snapshot, account: &Pubkey) -> i128 {
    let cash = state.accounts.get(account).map_or(0, |it| it.state.cash.get());
    let margins = state.isolated_positions(account).map(|it| i128::from(it.state.margin.get()));
    i128::from(cash) + margins.sum::<i128>() - unsettled(state, account)
}

fn unsettled(state: &Snapshot, account: &Pubkey) -> i128 {
    let owed = |holding: &Holding| {
        let fine =
            |it: ballast_client::engine::Funding| i128::from(it.atoms) * 1_000_000_000 + i128::from(it.billionths);
        let per_lot = fine(state.markets[&holding.market].state().funding) - fine(holding.funding);
        -(-per_lot * i128::from(holding.signed_size())).div_euclid(1_000_000_000)
    };
    holdings(state, account).iter().map(owed).sum()
}

/// What was paid for the longs, less what was got for the shorts.
fn invested(state: &Snapshot, account: &Pubkey) -> i128 {
    holdings(state, account).iter().map(|it| i128::from(it.cost.get() * it.signed_size().signum())).sum()
}

fn trades(receipt: &Receipt) -> impl Iterator<Item = &TradeExecuted> {
    receipt.events.iter().filter_map(|event| if let Event::TradeExecuted(trade) = event { Some(trade) } else { None })
}

impl Played {
    fn last(&self) -> &Snapshot {
        self.states.last().unwrap()
    }

    /// Four of the figures, each from its own source and by no code of the relayer's. The penalty is left at 0.
    fn expected(&self, number: usize, account: &Pubkey) -> Figures {
        let (receipt, before, after) = (&self.receipts[number], &self.states[number], &self.states[number + 1]);
        let mut figures = Figures::default();
        for event in &receipt.events {
            figures[TRANSFER] += match event {
                Event::Deposited(it) if it.account == *account && it.asset.is_none() => it.amount.into(),
                Event::Withdrawn(it) if it.account == *account && it.asset.is_none() => -i128::from(it.amount),
                Event::Transferred(it) if it.account == *account && it.asset.is_none() => {
                    i128::from(it.amount) * if it.incoming { 1 } else { -1 }
                }
                Event::CollateralSold(it) if it.account == *account => it.cost.get().into(),
                Event::CollateralSold(it) if it.buyer == *account => (-it.cost.get()).into(),
                _ => 0,
            };
            match event {
                Event::FundingUpdated(_) => figures[FUNDING] = unsettled(after, account) - unsettled(before, account),
                // What a client's cost gains, the desk loses: in its own cost, or else at once.
                Event::MarginChanged(it) if before.market_at(&it.market).unwrap().account.desk == *account => {
                    let grown = |account| invested(after, account) - invested(before, account);
                    figures[PNL] = if it.account == *account { 0 } else { grown(&it.account) + grown(account) };
                }
                _ => {}
            }
        }
        let (mut taken, mut has_traded) = (0, false);
        for trade in trades(receipt) {
            let (params, notional) = (before.market_at(&trade.market).unwrap().state().params, trade.notional.get());
            let charge = |notional: i128, rate: i32| -(-notional * i128::from(rate)).div_euclid(Rate::ONE.0.into());
            let (takers, makers) = match trade.kind {
                TradeKind::Match | TradeKind::Close => (params.taker_fee.0, params.maker_fee.0),
                TradeKind::Liquidation | TradeKind::LiquiditySourcing => (0, params.maker_fee.0.max(0)),
                _ => (0, 0),
            };
            let (notional, bought) = (i128::from(notional), if trade.taker_side == Side::Buy { 1 } else { -1 });
            let takers_fee = charge(taken + notional, takers) - charge(taken, takers);
            taken += notional;
            for (party, fee, bought) in
                [(trade.taker, takers_fee, bought), (trade.maker, charge(notional, makers), -bought)]
            {
                if party.account == *account {
                    (figures[FEE], figures[PNL], has_traded) =
                        (figures[FEE] + fee, figures[PNL] - bought * notional, true);
                }
            }
        }
        if has_traded {
            figures[PNL] += invested(after, account) - invested(before, account);
        }
        if receipt.fee_accounts == [*account] {
            let net: i128 = trades(receipt).map(|it| i128::from(it.taker.fee.get() + it.maker.fee.get())).sum();
            let market = before.market_at(&trades(receipt).next().unwrap().market).unwrap();
            figures[FEE] -= net * i128::from(market.state().params.relayer_share.0) / i128::from(Rate::ONE.0);
        }
        figures
    }

    /// What the pools gained by a forced trade or an absorbed debt, less what a resolution's rounding of its price kept.
    fn to_pools(&self, number: usize) -> Option<i128> {
        let (receipt, pooled) = (&self.receipts[number], |state: &Snapshot| -> i128 {
            state.pools.values().map(|pool| i128::from(pool.state.balance.get())).sum()
        });
        let is_forced = |event: &Event| match event {
            Event::InsuranceChanged(it) => self.accounts.contains(&it.who),
            _ => matches!(event, Event::ClosedOut(_)),
        };
        let bought =
            |it: &TradeExecuted| i128::from(it.notional.get()) * if it.taker_side == Side::Buy { 1 } else { -1 };
        let kept = trades(receipt).map(|trade| match trade.kind {
            TradeKind::SafetyProvision => bought(trade),
            TradeKind::LiquiditySourcing => -bought(trade),
            _ => 0,
        });
        let gained = pooled(&self.states[number + 1]) - pooled(&self.states[number]);
        receipt.events.iter().any(is_forced).then(|| gained - kept.sum::<i128>())
    }

    fn show(&self, entries: &[HistoryEntry]) -> String {
        let line = |it: &HistoryEntry| {
            let (number, trade) = (number_of(it), it.trade.as_ref().map(|trade| (trade.kind, trade.margin)));
            let place = format!("transaction {number} in slot {}", self.receipts[number].slot);
            format!(
                "{place}: {:?} {:?} {trade:?} {:?} {} exact {}\n",
                it.market,
                it.cause,
                figures(it),
                it.change,
                it.exact
            )
        };
        entries.iter().map(line).collect()
    }

    /// Records these transactions in this order, reading some statement now and then, and returns every history.
    fn told(&self, statements: &mut Statements, order: &[usize], dice: &mut Dice) -> Histories {
        let accounts = Vec::from_iter(self.accounts.iter().copied());
        for number in order {
            statements.record(&self.states[*number + 1], &self.receipts[*number]).unwrap();
            if dice.one_in(100) {
                statements.of(self.last(), dice.pick(&accounts)).unwrap();
            }
        }
        accounts.iter().map(|account| (*account, statements.of(self.last(), *account).unwrap())).collect()
    }
}

type Histories = BTreeMap<Pubkey, (ballast_relayer::api::Statement, Vec<HistoryEntry>)>;

fn atoms(amount: Decimal) -> i128 {
    amount.units(6, "amount").unwrap()
}

fn figures(entry: &HistoryEntry) -> Figures {
    [entry.transfer, entry.realised_pnl, entry.fee, entry.funding, entry.penalty].map(|it| it.map_or(0, atoms))
}

fn net(figures: Figures) -> i128 {
    figures[TRANSFER] + figures[PNL] - figures[FEE] - figures[FUNDING] - figures[PENALTY]
}

fn number_of(entry: &HistoryEntry) -> usize {
    usize::from_le_bytes(*entry.transaction.0.as_array().first_chunk().unwrap())
}

/// With every event there, each entry is exact, and each transaction's entries are what it did.
fn check_whole(played: &Played, histories: &Histories) {
    let mut penalties = vec![0; played.receipts.len()];
    for (account, (statement, entries)) in histories {
        let (mut sums, mut sum) = (vec![Figures::default(); played.receipts.len()], 0);
        for entry in entries {
            sum += net(figures(entry));
            assert!(entry.exact, "{account} has inexact entries:\n{}", played.show(entries));
            assert_eq!((atoms(entry.change), atoms(entry.balance)), (net(figures(entry)), sum));
            sums[number_of(entry)].iter_mut().zip(figures(entry)).for_each(|(sum, figure)| *sum += figure);
            let is_forced = entry.trade.as_ref().map_or(entry.cause == Cause::CollateralSale, |trade| {
                trade.kind.is_forced() && (trade.role == Role::Taker || entry.cause == Cause::Deleverage)
            });
            assert_eq!(entry.forced, is_forced, "{entry:?}");
        }
        assert_eq!(sum, balance(played.last(), account));
        assert!(statement.exact && atoms(statement.balance) == sum && statement.unexplained == Decimal::ZERO);
        for (number, sums) in sums.into_iter().enumerate() {
            let events = &played.receipts[number].events;
            assert_eq!(sums[..PENALTY], played.expected(number, account)[..PENALTY], "{account} in {events:?}");
            let moved = balance(&played.states[number + 1], account) - balance(&played.states[number], account);
            assert_eq!(net(sums), moved, "{account} in {events:?}");
            assert!(sums[PENALTY] == 0 || played.to_pools(number).is_some(), "a penalty in {events:?}");
            penalties[number] += sums[PENALTY];
        }
    }
    for (number, paid) in penalties.into_iter().enumerate() {
        assert_eq!(paid, played.to_pools(number).unwrap_or(0), "{:?}", played.receipts[number].events);
    }
}

/// With events missing, whatever claims to be exact is right, and the totals still reach the balance.
fn check_partial(played: &Played, partial: &Histories, whole: &Histories) {
    for (account, (statement, entries)) in partial {
        let (true_statement, truth) = &whole[account];
        for entry in entries.iter().filter(|entry| entry.exact) {
            let told = |it: &HistoryEntry| (it.transaction, it.cause, it.trade.clone(), figures(it));
            assert!(truth.iter().any(|it| told(it) == told(entry)), "{entry:?} of {account} is wrong");
        }
        let totals = [statement.transfer, statement.realised_pnl, statement.fee, statement.funding, statement.penalty];
        assert_eq!(net(totals.map(atoms)) + atoms(statement.unexplained), balance(played.last(), account));
        assert!(!statement.exact || statement.unexplained == true_statement.unexplained);
    }
}

/// The cases that are easy to miss, by name.
fn cases(played: &Played, histories: &Histories) -> BTreeSet<String> {
    let mut met = BTreeSet::new();
    for entry in histories.values().flat_map(|(_, entries)| entries) {
        met.insert(format!("{:?}", entry.cause));
        met.extend(entry.trade.as_ref().map(|it| format!("{:?} {:?}", it.kind, it.margin)));
    }
    for receipt in &played.receipts {
        let count = |kind| trades(receipt).filter(|trade| trade.kind == kind).count();
        let size = Lots(trades(receipt).map(|trade| trade.size.0).sum());
        let flips = trades(receipt).next().is_some_and(|it| {
            let left = it.taker.standing.size * if it.taker_side == Side::Buy { 1 } else { -1 };
            left > 0 && left.unsigned_abs() < size.0
        });
        met.extend((count(TradeKind::Match) > 1 && flips).then(|| "a flip against several makers".into()));
        met.extend((count(TradeKind::SafetyProvision) > 1).then(|| "a resolution of several".into()));
    }
    met
}

#[test]
fn every_statement_sums_to_its_balance_and_each_figure_is_right() {
    let (first_seed, games) =
        (number_from_environment("BALLAST_SEED"), number_from_environment("BALLAST_STATEMENT_GAMES"));
    let (mut met, mut entries) = (BTreeSet::new(), 0);
    for seed in (first_seed.unwrap_or(1)..).take(games.unwrap_or(DEFAULT_GAMES) as usize) {
        println!("BALLAST_SEED={seed}");
        let (played, dice) = (play(seed), &mut Dice::new(seed));
        let mut order = Vec::from_iter(0..played.receipts.len());
        let whole = played.told(&mut Statements::new().unwrap(), &order, dice);
        check_whole(&played, &whole);
        met.extend(cases(&played, &whole));
        entries += whole.values().map(|(_, entries)| entries.len()).sum::<usize>();

        // A relayer starts late and misses some of the rest. Then it gets them all, in any order and some twice.
        let (mut statements, start) = (Statements::new().unwrap(), dice.index(order.len() / 4));
        let some = Vec::from_iter(order[start..].iter().copied().filter(|_| !dice.one_in(40)));
        check_partial(&played, &played.told(&mut statements, &some, dice), &whole);
        (1..order.len()).for_each(|place| order.swap(place, dice.index(place + 1)));
        check_whole(&played, &played.told(&mut statements, &order, dice));

        // Another reads them only at the end, when the markets' terms have changed, from a node that cuts some logs.
        let mut statements = Statements::new().unwrap();
        for mut receipt in played.receipts.iter().cloned() {
            if receipt.events.len() > 1 && dice.one_in(5) {
                receipt.events.truncate(dice.index(receipt.events.len()));
                receipt.truncated = true;
            }
            statements.record(played.last(), &receipt).unwrap();
        }
        check_partial(&played, &played.told(&mut statements, &[], dice), &whole);
    }
    println!("{entries} entries; met {met:?}");
    if first_seed.is_none() {
        let causes =
            "Deposit Withdrawal TransferIn TransferOut Trade Settlement Liquidation Deleverage Margin Funding \
            CollateralSale CollateralPurchase FeeShare LiquidationReward DebtAbsorbed DeskInterest";
        let kinds = "Match Close Liquidation Takeover SafetyProvision Deleverage Desk Settlement".split(' ');
        let kinds = kinds.flat_map(|kind| [format!("{kind} Cross"), format!("{kind} Isolated")]);
        let named = causes.split(' ').chain(["a flip against several makers", "a resolution of several"]);
        let missed = Vec::from_iter(named.map(String::from).chain(kinds).filter(|case| !met.contains(case)));
        assert!(missed.is_empty(), "nothing is shown of {missed:?}");
    }
}
