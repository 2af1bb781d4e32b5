//! The actions that move prices and time, and those of the exchange's authority.

use super::game::{done, Effect, Game, Outcome, ASSETS, DATED, MARKETS};
use ballast_client::{
    engine::{
        dated::{DeskLimits, DeskRates},
        limits::HOUR,
        Error, Lots, Price, Rate,
    },
    program::{
        oracle::Oracle,
        state::{pauses, Change, MarketSetup},
    },
    Decimal, PriceSource,
};
use ballast_sandbox::Chain;

impl Game {
    /// It changes nothing if Pyth has already given a price in this second.
    pub fn post_index(&mut self, market: u16, atoms_a_lot: u64) -> Outcome {
        let account = self.snapshot().markets[&market].account;
        let plan = match done(self.world.publish(account.oracle, Decimal::new(atoms_a_lot.into(), 3))) {
            PriceSource::Authority(key, stated) if stated.published_at == account.state.index.published_at => {
                self.snapshot().post_price(key, market, stated, account.watch.published_micros + 1)
            }
            source => self.snapshot().update_price(market, source),
        };
        self.transact(Effect::Repricing, plan)
    }

    fn post_asset_price(&mut self, asset: u16, atoms: u64) -> Outcome {
        let account = self.snapshot().assets[&asset].account;
        let plan = match done(self.world.publish(account.oracle, Decimal::new(atoms.into(), 6))) {
            PriceSource::Authority(key, stated) if stated.published_at == account.state.feed.published_at => {
                self.snapshot().post_asset_price(key, asset, stated, account.state.published_micros + 1)
            }
            source => self.snapshot().update_asset_price(asset, source),
        };
        self.transact(Effect::Repricing, plan)
    }

    /// Pyth's next price needs the next second.
    pub fn set_price(&mut self, market: u16, atoms_a_lot: u64) -> Outcome {
        let is_pyth = self.snapshot().markets[&market].account.oracle.kind == Oracle::PYTH;
        let price = atoms_a_lot.clamp(1, self.state(market).spec.max_price.0);
        self.after(is_pyth.into(), |game| game.post_index(market, price))
    }

    pub fn set_asset_price(&mut self, asset: u16, atoms: u64) -> Outcome {
        let is_pyth = self.snapshot().assets[&asset].account.oracle.kind == Oracle::PYTH;
        self.after(is_pyth.into(), |game| game.post_asset_price(asset, atoms))
    }

    /// Mostly a little, and sometimes a gap that no margin covers.
    pub fn move_price(&mut self) -> Outcome {
        let (market, reach) = (self.any_market(), self.dice.pick(&[1, 3, 8, 8, 15, 40, 90]));
        let state = self.state(market);
        let price = self.dice.near(state.index.price.0, reach, state.spec.max_price);
        self.set_price(market, price)
    }

    pub fn move_asset_price(&mut self) -> Outcome {
        let (asset, reach) = (self.any_asset(), self.dice.pick(&[5, 30, 90]));
        let state = self.asset(asset);
        let price = self.dice.near(state.feed.price.0, reach, state.max_price);
        self.set_asset_price(asset, price)
    }

    /// Mostly by the key that markets name for it, and at times far outside the price band.
    pub fn post_premium(&mut self) -> Outcome {
        let (market, anyone, reach) = (self.any_market(), self.any_trader(), self.dice.pick(&[1, 5, 100]));
        let premium = Rate(self.dice.rate(Rate::percent(2 * reach)).0 - Rate::percent(reach).0);
        let signer = if self.dice.one_in(10) { anyone } else { self.traders[1] };
        self.send(self.snapshot().post_premium(signer.wallet, market, premium))
    }

    fn random_rates(&mut self) -> DeskRates {
        let (state, highest) = (self.state(DATED), Rate::percent(self.dice.pick(&[5, 5, 20, 100])));
        let [base_borrow, quote_borrow] = [(); 2].map(|()| self.dice.rate(highest));
        let [base_lend, quote_lend] = [base_borrow, quote_borrow].map(|borrow| self.dice.rate(borrow));
        let (spread, cap) = (self.dice.rate(Rate::percent(1)), self.dice.pick(&[0, state.index.price.0 / 5, u64::MAX]));
        let interest_cap = Price(if state.safeguards.no_desk_interest == 0 { cap } else { 0 });
        DeskRates { base_lend, base_borrow, quote_lend, quote_borrow, spread, interest_cap, padding: 0 }
    }

    pub fn post_rates(&mut self) -> Outcome {
        let rates = self.random_rates();
        self.transact(Effect::Repricing, self.snapshot().post_rates(self.traders[0].wallet, DATED, rates))
    }

    pub fn post_rates_with_limits(&mut self) -> Outcome {
        let (rates, some) = (self.random_rates(), self.dice.up_to(4 * self.wealth / self.state(DATED).mark.0));
        let (max_position, price_age) = (Lots(self.dice.pick(&[0, 0, some])), self.dice.pick(&[0, 0, 10]));
        let (desk, limits) = (self.traders[0].wallet, DeskLimits { max_position, price_age, padding: 0 });
        self.transact(Effect::Repricing, self.snapshot().post_rates_with_limits(desk, DATED, rates, limits))
    }

    /// Posts again those of these prices that are stale, or that an expired market needs in order to be fixed.
    pub fn refresh_prices(&mut self, markets: impl IntoIterator<Item = u16>, assets: impl IntoIterator<Item = u16>) {
        let now = self.now();
        for market in markets {
            let Some(state) = self.snapshot().markets.get(&market).map(|it| it.account.state) else { continue };
            if !state.index.is_fresh(now) || state.has_expired(now) && state.price_fixed == 0 {
                self.post_index(market, state.index.price.0).unwrap();
            }
        }
        for asset in assets {
            let feed = self.asset(asset).feed;
            feed.ensure_fresh(now).or_else(|_| self.post_asset_price(asset, feed.price.0)).unwrap();
        }
    }

    /// No price is posted.
    pub fn advance(&mut self, seconds: u32) {
        done(self.world.chain.advance(seconds));
    }

    /// Acts when the time has passed, and then posts again the prices that have gone stale.
    pub fn after(&mut self, seconds: u32, act: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.advance(seconds);
        let outcome = act(self);
        self.refresh_prices(0..MARKETS, 0..ASSETS);
        outcome
    }

    pub fn wait(&mut self, seconds: u32) {
        self.after(seconds, |_| Ok(())).unwrap();
    }

    /// About as long as a gap's hold or a sample of the premium lasts.
    pub fn tick(&mut self) -> Outcome {
        let seconds = self.dice.pick(&[1, 4, 5, 9, 10, 59, 300]);
        self.after(seconds, |_| Ok(()))
    }

    pub fn funding(&mut self) -> Outcome {
        let market = self.any_market();
        self.wait(HOUR);
        self.transact(Effect::Repricing, self.snapshot().update_funding(market))
    }

    /// The oracles fall silent while the next few actions are tried.
    pub fn stall(&mut self) -> Outcome {
        self.after(60, |game| {
            [game.match_orders(), game.withdraw(), game.take_over(), game.deposit()]
                .into_iter()
                .reduce(Result::or)
                .unwrap()
        })
    }

    pub fn pause(&mut self) -> Outcome {
        let paused = self.dice.between(1, pauses::ALL.into()) as u8;
        self.send(Ok(self.snapshot().set_pause(self.world.guardian, paused)))?;
        let _ = (self.match_orders(), self.withdraw(), self.take_over(), self.add_margin(), self.tick());
        self.send(Ok(self.snapshot().set_pause(self.world.admin, pauses::NONE)))
    }

    pub fn reduce_only(&mut self) -> Outcome {
        let (market, on) = (self.any_market(), self.dice.one_in(3));
        self.send(self.snapshot().set_reduce_only(self.world.admin, market, on))
    }

    pub fn stop_asset_deposits(&mut self) -> Outcome {
        let (asset, stopped) = (self.any_asset(), self.dice.one_in(4));
        let signer = if stopped { self.world.guardian } else { self.world.admin };
        self.send(self.snapshot().stop_asset_deposits(signer, asset, stopped))
    }

    pub fn change(&mut self, change: Change) -> Outcome {
        let exchange = self.snapshot().exchange;
        self.send(Ok(self.snapshot().propose_change(change.clone())))?;
        self.after(exchange.timelock, |game| {
            game.transact(Effect::Repricing, game.snapshot().apply_change(exchange.proposal_count, &change, None))
        })
    }

    pub fn update_market(&mut self) -> Outcome {
        let market = self.any_market();
        let account = self.snapshot().markets[&market].account;
        let mut params = self.random_params(&account.state.spec);
        if self.dice.one_in(5) {
            params.max_open_interest = self.snapshot().market_totals(market).unwrap().state.open_interest;
        }
        let setup = MarketSetup { params, oracle: account.oracle, desk: account.desk };
        let safeguards = self.random_safeguards(&account.state.spec, &params, account.state.mark.0);
        // The largest order is drawn to suit the kinds of liquidation, so it cannot be kept.
        let keeps_safeguards = account.safeguards.max_size.is_zero() && self.dice.one_in(3);
        self.change(match keeps_safeguards {
            true => Change::UpdateMarket { market, setup },
            false => Change::UpdateGuardedMarket { market, setup, safeguards },
        })
    }

    pub fn set_outflow_limit(&mut self) -> Outcome {
        let share = self.random_outflow_limit();
        self.change(Change::SetOutflowLimit { share })
    }

    pub fn wind_down(&mut self) -> Outcome {
        let market = self.any_market();
        self.change(Change::WindDownMarket { market })
    }

    /// To the expiry, or to just before it, where a settlement window is open.
    pub fn expire(&mut self) -> Outcome {
        let left = self.state(DATED).spec.expiry - self.now() - self.dice.pick(&[0, 50, 1800]);
        u32::try_from(left).ok().filter(|left| *left > 0).map(|left| self.wait(left)).ok_or(Error::MarketExpired)
    }
}
