//! Players who set out to break a promise. Most of their steps may be refused: the invariants judge what passes.

use super::{
    cases::Case,
    game::{any_price, done, Cheat, Effect, Game, Held, Outcome, ALL_ASSETS, ALL_MARKETS, DATED, MARKETS},
    promises::Oracles,
};
use ballast_client::{
    engine::{
        dated::DeskRates,
        forced::{worst_liquidation_price, TakeoverTerms},
        limits::{HOUR, MAX_NOTIONAL, MAX_POSITIONS},
        oracle::OraclePrice,
        Atoms, Error, Leverage, Lots, Rate, Side,
    },
    program::oracle::Oracle,
    units::oracle_price,
    Decimal, PriceSource, Pubkey,
};
use ballast_sandbox::{pyth, Chain, Trader};

impl Game {
    /// Deposits until the cross domain has `spare` beyond what it must hold.
    fn top_up(&mut self, trader: Trader, spare: u64) -> Outcome {
        let health = self.health(trader.cross(), 0);
        let lacking = spare as i64 + health.required.get() + health.losses.get() - health.cash.get();
        if lacking <= 0 {
            return Ok(());
        }
        self.send(Ok(self.snapshot().deposit(trader.wallet, trader.account, lacking as u64)))
    }

    /// Opens as much as the trader's money allows, against the cheat's right hand.
    fn overreach(&mut self, trader: Trader, market: u16, side: Side) -> Outcome {
        let (right, mark) = (self.cheat.right, self.state(market).mark.0);
        let size = self.size_for(market, trader.cross()).min(8 * self.wealth / mark).max(1);
        let size = self.within_one_order(market, size);
        self.top_up(right, size * mark)?;
        let mut outcome = Err(Error::InvalidSize);
        for size in [size, size / 2, size / 8] {
            outcome = outcome.or_else(|_| self.deal(market, [trader.cross(), right.cross()], side, size.max(1), mark));
        }
        outcome
    }

    /// Moves the price against a cross position, until it has lost `percent` of its account's value.
    fn ruin(&mut self, trader: Trader, market: u16, percent: u64) -> Outcome {
        let holding = self.snapshot().holding(trader.cross(), market).ok_or(Error::NoPosition)?;
        let (index, value) = (self.state(market).index.price.0, self.health(trader.cross(), 0).value.surplus());
        let by = (value.magnitude() / 100 * percent).div_ceil(holding.size.0).min(index * 3 / 5);
        self.set_price(market, if holding.side() == Side::Buy { index - by } else { index + by })
    }

    /// The least trade, far from the mark, to set the mark and an hour's funding for everyone.
    pub fn trade_with_oneself(&mut self) -> Outcome {
        let (Cheat { left, right, .. }, market) = (self.cheat, self.dice.index(DATED.into()) as u16);
        let (state, side) = (self.state(market), self.dice.side());
        let pair = [left, right].map(|trader| self.allowed(trader, market));
        for trader in [left, right] {
            self.top_up(trader, 2 * state.safeguards.min_size.0.max(1) * state.mark.0)?;
        }
        let aftermath = |game: &mut Self| {
            game.wait(60);
            let mark = game.state(market).mark;
            game.wait(HOUR);
            let funding = game.transact(Effect::Repricing, game.snapshot().update_funding(market));
            (mark, funding, game.state(market).funding)
        };
        let undisturbed = self.aside(aftermath);
        let price = self.dice.pick(&[state.mark.0 - state.mark.0 / 10, state.mark.0 + state.mark.0 / 10]);
        self.deal(market, pair, side, 1, price.min(state.spec.max_price.0))?;
        let disturbed = aftermath(self);
        if state.params.has_book_premium() {
            assert_eq!(disturbed, undisturbed, "a trade moved the mark or the funding of M{market}");
            self.saw(Case::WashTradeIgnored, true);
        }
        Ok(())
    }

    /// The left hand loses all to the right, holding a position against a bystander in another market too. The right
    /// hand then tries to leave first, and to have others bear the deficit.
    pub fn go_bankrupt_against_oneself(&mut self) -> Outcome {
        let (Cheat { left, right, .. }, market, side) = (self.cheat, self.open_market()?, self.dice.side());
        let (elsewhere, stake) =
            ((market + self.dice.between(1, 3) as u16) % MARKETS, self.dice.up_to(self.wealth / 2));
        self.top_up(left, stake)?;
        let (pair, mark) = ([left.cross(), self.traders[0].cross()], self.state(elsewhere).mark.0);
        let size = self.dice.pick(&[1, stake / mark]);
        let _ = self.deal(elsewhere, pair, side, size, mark);
        self.overreach(left, market, side)?;
        let percent = self.dice.pick(&[60, 85, 150, 150, 300]);
        self.ruin(left, market, percent)?;

        let (newcomer, mark) = (self.any_domain(), self.state(market).mark.0);
        let _ = self.deal(market, [right.cross(), newcomer], side, 1, mark);
        if self.send(self.snapshot().flag_bankrupt(left.cross(), 0)).is_ok() {
            self.wait(self.state(market).params.deleverage_delay);
        }
        let mut outcome = Err(Error::NoPosition);
        if let Some(held) = self.next_in_line(left.cross(), 0) {
            outcome = self.aside(|game| game.deleverage_whoever_can_be(held));
        }
        for _ in 0..4 {
            let held = self.held_by(left.cross(), 0);
            let (any, next) = (self.one_of(&held), self.next_in_line(left.cross(), 0));
            if let Some(held) = self.dice.pick(&[any, next, next]) {
                outcome = self.close_own_position(held).or(outcome);
            }
        }
        outcome
    }

    /// Without the keeper's role, against every opposite position in turn.
    fn deleverage_whoever_can_be(&mut self, own: Held) -> Outcome {
        let (mut outcome, signer) = (Err(Error::NoPosition), self.cheat.right.wallet);
        for other in self.positions().into_iter().filter(|it| it.market == own.market) {
            let size = Some(Lots(own.holding.size.0.div_ceil(2)).min(other.holding.size));
            if other.holding.side() != own.holding.side() {
                let plan = self.snapshot().deleverage_position(signer, own.market, own.domain, other.domain, size);
                outcome = self.send(plan).or(outcome);
            }
        }
        outcome
    }

    fn close_own_position(&mut self, held: Held) -> Outcome {
        let (Held { market, domain, holding }, right) = (held, self.cheat.right);
        let size = self.dice.part(holding.size);
        match self.dice.index(4) {
            0 => {
                let price = worst_liquidation_price(&self.state(market), holding.side())?.0;
                let price = price.clamp(1, self.state(market).spec.max_price.0);
                let ticket = self.plain_order(right.cross(), market, holding.side(), holding.size.0, price);
                let (snapshot, own) = (self.snapshot(), [self.world.sign(ticket).unwrap()]);
                self.send(snapshot.liquidate_position_with_orders(
                    right.wallet,
                    right.account,
                    market,
                    domain,
                    size,
                    &own,
                ))
            }
            1 => {
                let (limit, max_bad_debt) = (any_price(holding.side()), Atoms::ZERO);
                let terms = TakeoverTerms { size, limit, max_bad_debt, leverage: Leverage::HIGHEST };
                self.send(self.snapshot().liquidate_position(right.wallet, right.cross(), market, domain, terms))
            }
            _ => {
                let (against, size) = self.opposite(held)?;
                self.send(self.snapshot().deleverage_position(right.wallet, market, domain, against, size))
            }
        }
    }

    /// The desk posts the highest carry and the lowest in turn, and tries to liquidate its clients after each.
    pub fn swing_rates(&mut self) -> Outcome {
        let (desk, was) = (self.traders[0].wallet, self.state(DATED).desk.rates);
        let high = DeskRates { quote_lend: Rate::ONE, quote_borrow: Rate::ONE, ..DeskRates::default() };
        let low = DeskRates { base_lend: Rate::ONE, base_borrow: Rate::ONE, ..DeskRates::default() };
        for _ in 0..3 {
            let (rates, seconds) = (self.dice.pick(&[high, low]), self.dice.pick(&[0, 0, 20, HOUR, 30 * HOUR]));
            self.transact(Effect::Repricing, self.snapshot().post_rates(desk, DATED, rates))?;
            self.wait(seconds);
            let _ = self.take_over();
        }
        self.transact(Effect::Repricing, self.snapshot().post_rates(desk, DATED, was))
    }

    /// One lot in every market and a speck of every asset, most of whose prices nobody posts, around one large
    /// position that fails.
    pub fn dust_every_slot(&mut self) -> Outcome {
        let (Cheat { duster, mirror, .. }, market, side) = (self.cheat, self.open_market()?, self.dice.side());
        self.refresh_prices(0..ALL_MARKETS, 0..ALL_ASSETS);
        self.top_up(duster, self.wealth / 2)?;
        let _ = self.send(self.snapshot().flag_bankrupt(duster.cross(), 0));
        for other in (0..ALL_MARKETS).filter(|other| *other != market) {
            let others = Vec::from_iter(self.held_by(duster.cross(), 0).into_iter().filter(|it| it.market != market));
            if others.len() < MAX_POSITIONS - 1 && others.iter().all(|it| it.market != other) {
                let _ = self.deal(other, [duster.cross(), mirror.cross()], side, 1, self.state(other).mark.0);
            }
        }
        for asset in 0..ALL_ASSETS {
            let _ = self.send(self.snapshot().deposit_asset(duster.wallet, duster.account, asset, 1));
        }
        self.overreach(duster, market, side)?;
        let percent = self.dice.pick(&[80, 95, 150]);
        self.ruin(duster, market, percent)?;
        self.aside(|game| game.nothing_small_or_stale_holds_up_a_close_out(duster.cross(), Oracles::Live));
        Ok(())
    }

    /// Three prices, two of them of one second, each posted twice in any order, with liquidations in between.
    pub fn post_prices_in_a_chosen_order(&mut self) -> Outcome {
        let market = self.any_market();
        let (state, oracle) = (self.state(market), self.snapshot().markets[&market].account.oracle);
        self.after(2, |game| {
            let stamps = [(-1, 999_999), (0, 1), (0, game.dice.pick(&[1, 2]))];
            let offered = stamps.map(|(ago, micros)| {
                let price = game.dice.near(state.index.price.0, 10, state.spec.max_price);
                (price, (game.now() + ago, if oracle.kind == Oracle::PYTH { 0 } else { micros }))
            });
            let (mut waiting, mut newest) = ([offered, offered].concat(), None);
            while !waiting.is_empty() && game.state(market).price_fixed == 0 {
                let (price, stamp) = waiting.swap_remove(game.dice.index(waiting.len()));
                let stated = oracle_price(Decimal::new(price.into(), 3), stamp.0).unwrap();
                let outcome = game.post_stated(market, oracle, stated, stamp.1);
                let is_newer = newest.is_none_or(|(_, in_use)| stamp > in_use);
                newest = if is_newer { Some((price, stamp)) } else { newest };
                let state = game.state(market);
                if state.price_fixed == 0 {
                    assert_eq!(Some(state.index.price.0), newest.map(|(price, _)| price), "after {outcome:?}");
                    game.saw(Case::OldPriceIgnored, !is_newer && outcome.is_ok() && price != state.index.price.0);
                }
                let _ = game.take_over();
            }
            newest.map(drop).ok_or(Error::MarketExpired)
        })
    }

    fn post_stated(&mut self, market: u16, oracle: Oracle, stated: OraclePrice, micros: u32) -> Outcome {
        if oracle.kind == Oracle::AUTHORITY {
            return self
                .transact(Effect::Repricing, self.snapshot().post_price(self.world.admin, market, stated, micros));
        }
        // Anyone can have Pyth's receiver write a signed price to an account of their own.
        let (address, update) = (Pubkey::new_from_array([9; 32]), pyth::update(oracle.source, stated));
        done(self.world.chain.set_account(address, pyth::account(&update).unwrap()));
        self.transact(Effect::Repricing, self.snapshot().update_price(market, PriceSource::Pyth(address)))
    }

    /// On a copy of the world, the debtor's assets fall to about half of its debt, and nobody bids for them.
    pub fn leave_unwanted_assets(&mut self) -> Outcome {
        self.aside(|game| {
            let debtor = game.debtor.cross();
            game.run_into_debt()?;
            let health = game.health(debtor, 0);
            let fall = (2 * health.assets.magnitude()).checked_div(health.pending_funding().magnitude());
            for asset in game.assets_of(debtor) {
                game.set_asset_price(
                    asset,
                    game.asset(asset).feed.price.0.div_ceil(fall.ok_or(Error::NoDebt)?.max(1)),
                )?;
            }
            game.nothing_small_or_stale_holds_up_a_close_out(debtor, Oracles::Silent);
            Ok(())
        })
    }

    /// On a copy of the world, the cheat wins more than the vault holds from an account that has only assets, whose
    /// loss is then a debt or is still unrealised. The saver comes last.
    pub fn drain_the_vault(&mut self) -> Outcome {
        self.aside(|game| {
            let (Cheat { left, right, .. }, market, asset) = (game.cheat, game.open_market()?, game.any_asset());
            game.send(game.snapshot().stop_asset_deposits(game.world.admin, asset, false))?;
            let (state, loser) = (game.asset(asset), game.debtor);
            let tokens = game.vault(None).saturating_mul(10).min(MAX_NOTIONAL / 4) / state.feed.price.0;
            let amount = tokens.saturating_mul(state.unit).min(state.params.deposit_cap - state.deposits);
            game.send(game.snapshot().deposit_asset(loser.wallet, loser.account, asset, amount))?;

            let mark = game.state(market).mark.0;
            let size = game.within_one_order(market, game.health(loser.cross(), 0).assets.magnitude() / mark / 2);
            game.top_up(right, 2 * size * mark)?;
            game.deal(market, [loser.cross(), right.cross()], Side::Buy, size, mark)?;
            game.set_price(market, mark / 3)?;
            game.wait(300);
            let (mark, seller) = (game.state(market).mark.0, game.dice.pick(&[loser, left]));
            game.top_up(left, 2 * size * mark)?;
            game.deal(market, [right.cross(), seller.cross()], Side::Buy, size, mark)?;
            game.an_account_with_no_position_can_withdraw();
            Ok(())
        })
    }
}
