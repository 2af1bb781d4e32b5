//! What must hold after every transaction, and after every step.

use super::game::{done, Effect, Game, Held, Outcome, DATED};
use ballast_client::{
    engine::{
        dated::DeskOpen, forced::TakeoverTerms, limits::MAX_NOTIONAL, market::modes, Atoms, Error, Health, Leverage,
        Lots, Price, Side, Status,
    },
    DomainKey, Pubkey,
};
use bytemuck::bytes_of;

pub struct Observed {
    /// Every account of the program that holds money or positions.
    bytes: Vec<u8>,
    /// A cross domain is under market 0.
    liquidatable: Vec<(DomainKey, u16, Health)>,
}

pub fn any_price(side: Side) -> Price {
    Price(if side == Side::Buy { u64::MAX } else { 0 })
}

impl Game {
    fn liquidatable(&self) -> Vec<(DomainKey, u16, Health)> {
        let isolated = self.positions().into_iter().filter(|it| it.domain.isolated).map(|it| (it.domain, it.market));
        let domains = self.everyone().map(|trader| (trader.cross(), 0)).chain(isolated);
        let healths = domains.map(|(domain, market)| (domain, market, self.health(domain, market)));
        healths.filter(|(.., health)| health.status().is_liquidatable()).collect()
    }

    fn bytes(&self) -> Vec<u8> {
        let snapshot = self.snapshot();
        let mut all = Vec::from_iter(self.everyone().map(|trader| bytes_of(&*snapshot.accounts[&trader.account])));
        all.extend(snapshot.positions.values().map(|(_, position)| bytes_of(position)));
        all.extend(snapshot.assets.values().map(|asset| bytes_of(&asset.account)));
        for market in snapshot.markets.values() {
            let (totals, pool) = (&snapshot.totals[&market.address], &snapshot.pools[&market.address]);
            all.extend([bytes_of(&market.account), bytes_of(totals), bytes_of(pool)]);
        }
        all.concat()
    }

    pub fn observe(&self) -> Observed {
        Observed { bytes: self.bytes(), liquidatable: self.liquidatable() }
    }

    pub fn audit(&mut self, before: &Observed, effect: Effect, outcome: Outcome) {
        self.vaults_equal_claims();
        if let Err(reason) = outcome {
            return assert!(self.bytes() == before.bytes, "the refusal {reason} changed an account");
        }
        self.longs_equal_shorts();
        if effect == Effect::AtTheSamePrices {
            for (domain, market, health) in self.liquidatable() {
                let already = before.liquidatable.iter().any(|was| (was.0, was.1) == (domain, market));
                assert!(already, "an action made {domain:?} liquidatable: {health:?}");
            }
        }
    }

    fn vaults_equal_claims(&mut self) {
        let claims = self.snapshot().claims().unwrap();
        assert_eq!(done(self.world.vault_balance()) as i64, claims.total().unwrap().get(), "{claims:?}");
        for asset in Vec::from_iter(self.snapshot().assets.values().map(|asset| asset.account)) {
            let held: u64 = self.snapshot().accounts.values().map(|it| it.state.asset_amount(asset.state.id)).sum();
            assert_eq!([done(self.world.token_balance(asset.vault.address)), asset.state.deposits], [held; 2]);
        }
    }

    fn longs_equal_shorts(&self) {
        let positions = self.positions();
        for market in self.snapshot().markets.keys() {
            let on = |side| {
                let held = positions.iter().filter(|held| held.market == *market && held.holding.side() == side);
                held.map(|held| held.holding.size.0).sum::<u64>()
            };
            let open_interest = self.snapshot().market_totals(*market).unwrap().state.open_interest.0;
            assert_eq!([on(Side::Buy), on(Side::Sell)], [open_interest; 2]);
        }
    }

    /// Given someone with capital and a pool that can pay. A domain is tried again whenever
    /// its health or its market's rules have changed. Returns how many were tried.
    pub fn every_unhealthy_domain_has_a_way_out(&mut self) -> u64 {
        let mut untried = self.liquidatable();
        untried.retain(|&(domain, market, health)| {
            let state = self.state(self.first_to_close(domain, market).map_or(market, |held| held.market));
            let now = (health, state.params, state.price_fixed);
            self.rescued.insert((domain, market), now) != Some(now)
        });
        for &(domain, market, health) in &untried {
            let found = self.aside(|game| game.way_out(domain, market, health.status()));
            assert_eq!(found, Ok(()), "{domain:?} is stuck: {health:?}");
        }
        untried.len() as u64
    }

    /// The isolated position, or the cross domain's most profitable one.
    pub fn first_to_close(&self, domain: DomainKey, market: u16) -> Option<Held> {
        let own =
            self.positions().into_iter().filter(|it| it.domain == domain && (it.market == market || !domain.isolated));
        own.max_by_key(|held| held.holding.pnl(self.state(held.market).mark).unwrap())
    }

    fn way_out(&mut self, domain: DomainKey, market: u16, status: Status) -> Outcome {
        let (account, rescuer) = (self.snapshot().accounts[&domain.account].state, self.rescuer);
        let asset = account.assets().first().filter(|_| !domain.isolated && status == Status::Bankrupt);
        if let Some(held) = asset {
            let (snapshot, limit) = (self.snapshot(), any_price(Side::Buy));
            return self.send(snapshot.sell_collateral(
                rescuer.wallet,
                rescuer.account,
                domain.account,
                held.asset,
                u64::MAX,
                limit,
            ));
        }
        match self.first_to_close(domain, market) {
            Some(held) => self.close_out(held, status),
            None => self.absorb(domain.account, account.last_market),
        }
    }

    fn absorb(&mut self, account: Pubkey, market: u16) -> Outcome {
        self.refill(market)?;
        let now = self.now();
        let may_pay = self.snapshot().pool(market).unwrap().state.available(&self.state(market).params, now)?;
        let outcome = self.send(self.snapshot().absorb_bad_debt(account));
        outcome.or_else(|reason| if may_pay == Atoms::ZERO { Ok(()) } else { Err(reason) })
    }

    fn refill(&mut self, market: u16) -> Outcome {
        self.send(self.snapshot().fund_insurance(self.debtor.wallet, market, 3 * MAX_NOTIONAL))
    }

    fn close_out(&mut self, held: Held, status: Status) -> Outcome {
        let (Held { market, domain, holding }, rescuer) = (held, self.rescuer);
        let (state, size) = (self.state(market), self.dice.pick(&[Some(Lots(1)), None]));
        let (allows, is_fixed) = (|mode| state.params.liquidation_modes & mode != 0, state.price_fixed != 0);
        if allows(modes::TAKEOVER) || is_fixed && status == Status::Bankrupt {
            let (limit, max_bad_debt) = (any_price(holding.side()), Atoms::MAX_BALANCE);
            let terms = TakeoverTerms { size, limit, max_bad_debt, leverage: Leverage::HIGHEST };
            return self.send(self.snapshot().liquidate_position(
                rescuer.wallet,
                rescuer.cross(),
                market,
                domain,
                terms,
            ));
        }
        if is_fixed {
            // An opposite position that is bankrupt has a way out of its own, which leaves a solvent one in its place.
            let is_opposite = |other: &Held| other.market == market && other.holding.side() != holding.side();
            let is_solvent = |other: &Held| self.health(other.domain, market).status() != Status::Bankrupt;
            let Some(other) = self.positions().into_iter().filter(is_opposite).find(is_solvent) else { return Ok(()) };
            let size = size.or(Some(holding.size.min(other.holding.size)));
            return self.send(self.snapshot().settle_positions(market, domain, other.domain, size));
        }
        self.refill(market)?;
        let heir = self.plain_order(rescuer.cross(), market, holding.side(), holding.size.0, state.mark.0);
        let (snapshot, heirs) = (self.snapshot(), [self.world.sign(heir).unwrap()]);
        self.send(match allows(modes::WITH_ORDERS) {
            true => {
                snapshot.liquidate_position_with_orders(rescuer.wallet, rescuer.account, market, domain, size, &heirs)
            }
            false => snapshot.resolve_positions(rescuer.wallet, market, &[domain], &heirs),
        })
    }

    /// On a copy of the world, opens at the desk, does a few things at the same instant, and closes.
    pub fn round_trip(&mut self) -> Outcome {
        self.aside(|game| {
            let (trader, wallet, account) = (game.rescuer, game.rescuer.wallet, game.rescuer.account);
            let (index, side) = (game.state(DATED).index.price.0, game.dice.side());
            let (start, size) = (game.health(trader.cross(), 0).value, game.dice.up_to(game.wealth / index));
            let worth = size * index;
            let open = |game: &mut Self| {
                let margin = super::game::atoms(game.dice.between(worth / 4, worth).max(1));
                let open = DeskOpen { side, size: Lots(size), margin, limit: any_price(side) };
                game.send(game.snapshot().open_at_desk(wallet, account, DATED, open))
            };
            let close = |game: &mut Self, size| {
                game.send(game.snapshot().close_at_desk(wallet, account, DATED, size, any_price(side.opposite())))
            };
            open(game)?;
            for _ in 0..game.dice.between(0, 4) {
                let (amount, part) = (game.dice.up_to(worth / 4), Lots(game.dice.up_to(size / 2)));
                // A refusal changes nothing, so the trip goes on.
                let _ = match game.dice.index(4) {
                    0 => game.send(game.snapshot().add_margin(wallet, account, DATED, amount)),
                    1 => game.send(game.snapshot().remove_margin(wallet, account, DATED, amount)),
                    2 => open(game),
                    _ => close(game, Some(part)),
                };
            }
            close(game, None).or_else(|reason| if reason == Error::NoPosition { Ok(()) } else { Err(reason) })?;
            let end = game.health(trader.cross(), 0).value;
            assert!(end <= start, "a round trip with the desk turned {start:?} into {end:?}");
            Ok(())
        })
    }
}
