//! Every unhealthy domain has a step that succeeds, given someone with capital and a pool that can pay.

use super::{
    cases::Case,
    game::{any_price, positions_of, Game, Held, Outcome},
    promises::Oracles,
};
use ballast_client::{
    engine::{
        forced::TakeoverTerms,
        limits::{MAX_BALANCE, MAX_NOTIONAL},
        market::modes,
        Atoms, Error, Health, Leverage, Lots, Side,
    },
    DomainKey, Pubkey, SignedTicket,
};

const QUOTE_TOKEN: u128 = 1_000_000;

/// In a settlement window a domain is left alone if the price that is about to be fixed will save it, or undo half
/// of its deficit. That price gives it its way out.
pub fn awaits_fixing(health: &Health) -> bool {
    let (value, gain) = (health.value.get(), health.gain_at_fixing.get());
    gain > 0 && (value + gain >= health.maintenance.get() || value < 0 && value + 2 * gain >= 0)
}

impl Game {
    /// Each trial has a copy of the world. A domain is tried again whenever its health or its market's rules change.
    pub fn try_every_unhealthy_domain(&mut self) {
        for (domain, market, health) in self.liquidatable() {
            let state = self.state(self.next_in_line(domain, market).map_or(market, |held| held.market));
            let present = (health, state.params, state.safeguards, state.price_fixed);
            if self.tried.insert((domain, market), present) == Some(present) {
                continue;
            }
            self.aside(|game| {
                game.refresh_prices_of(domain, market);
                let health = game.health(domain, market);
                if health.status().is_liquidatable() && !awaits_fixing(&health) {
                    game.endow_rescuer();
                    game.a_liquidation_can_use_a_real_book(domain, market);
                    game.try_resolution(domain, market);
                    assert_eq!(game.way_out(domain, market), Ok(()), "{domain:?} is stuck: {health:?}");
                    game.saw(Case::WayOut, true);
                }
            });
            if !domain.isolated {
                self.aside(|game| game.nothing_small_or_stale_holds_up_a_close_out(domain, Oracles::Silent));
            }
        }
    }

    pub fn endow_rescuer(&mut self) {
        let rescuer = self.rescuer;
        self.send(Ok(self.snapshot().deposit(rescuer.wallet, rescuer.account, MAX_BALANCE))).unwrap();
    }

    /// `market` matters only for an isolated domain.
    pub fn held_by(&self, domain: DomainKey, market: u16) -> Vec<Held> {
        let mut own = positions_of(self.snapshot(), self.owner(domain));
        own.retain(|it| it.domain == domain && (it.market == market || !domain.isolated));
        own
    }

    pub fn assets_of(&self, domain: DomainKey) -> Vec<u16> {
        let held = self.snapshot().accounts[&domain.account].state.assets();
        held.iter().filter(|_| !domain.isolated).map(|it| it.asset).collect()
    }

    fn refresh_prices_of(&mut self, domain: DomainKey, market: u16) {
        self.refresh_prices(self.held_by(domain, market).iter().map(|held| held.market), self.assets_of(domain));
    }

    pub fn pnl(&self, held: &Held) -> Atoms {
        held.holding.pnl(self.state(held.market).mark).unwrap()
    }

    /// The larger of what a position cost and what it is worth.
    pub fn extent(&self, held: &Held) -> u64 {
        (held.holding.size.0 * self.state(held.market).mark.0).max(held.holding.cost.magnitude())
    }

    /// The domain's largest position that has a fresh price, unless one that is not small beside it has more profit.
    /// A solvent domain's positions at a fixed price are left for settlement.
    pub fn next_in_line(&self, domain: DomainKey, market: u16) -> Option<Held> {
        let (mut own, is_bankrupt) = (self.held_by(domain, market), self.health(domain, market).value.is_negative());
        own.retain(|held| {
            let state = self.state(held.market);
            state.index.is_fresh(self.now()) && (state.price_fixed == 0 || is_bankrupt)
        });
        let ahead_of = |next: &Held| {
            let ahead = |it: &&Held| self.pnl(it) > self.pnl(next) && self.extent(it) * 100 >= self.extent(next);
            own.iter().filter(ahead).max_by_key(|it| self.pnl(it)).copied()
        };
        std::iter::successors(own.iter().max_by_key(|it| self.extent(it)).copied(), ahead_of).last()
    }

    /// Whether a bankrupt domain's assets come to a quote token, and to 1% of its deficit.
    pub fn must_sell_assets(&self, domain: DomainKey, market: u16) -> bool {
        let (account, value) = (&self.snapshot().accounts[&domain.account].state, self.health(domain, market).value);
        let worth = |id: &u16| {
            let asset = self.asset(*id);
            u128::from(account.asset_amount(*id)) * u128::from(asset.feed.price.0) / u128::from(asset.unit)
        };
        let worth: u128 = self.assets_of(domain).iter().map(worth).sum();
        value.is_negative() && worth >= QUOTE_TOKEN && worth * 100 >= u128::from(value.magnitude())
    }

    /// The rescuer must have its capital.
    pub fn way_out(&mut self, domain: DomainKey, market: u16) -> Outcome {
        if self.must_sell_assets(domain, market) {
            let (buyer, asset, limit) = (self.rescuer, self.assets_of(domain)[0], any_price(Side::Buy));
            let sale =
                self.snapshot().sell_collateral(buyer.wallet, buyer.account, domain.account, asset, u64::MAX, limit);
            return self.send(sale);
        }
        match self.next_in_line(domain, market) {
            Some(held) => {
                let size = self.dice.pick(&[Some(Lots(1)), None]);
                self.close_out(held, size)
            }
            None => self.absorb(domain.account),
        }
    }

    pub fn absorb(&mut self, account: Pubkey) -> Outcome {
        let origin = self.snapshot().accounts[&account].state.last_market;
        let market = self.snapshot().insurer_of(origin).unwrap().id();
        self.refill(market)?;
        let may_pay = self.snapshot().pool(market).unwrap().state.available(&self.state(market).params, self.now())?;
        let outcome = self.send(self.snapshot().absorb_bad_debt(account));
        outcome.or_else(|reason| if may_pay == Atoms::ZERO { Ok(()) } else { Err(reason) })
    }

    pub fn refill(&mut self, market: u16) -> Outcome {
        self.send(self.snapshot().fund_insurance(self.debtor.wallet, market, 3 * MAX_NOTIONAL))
    }

    /// The rescuer's order for as much of a position as one order may take, and that size.
    pub fn rescuers_order(&mut self, Held { market, holding, .. }: Held, price: u64) -> (Lots, [SignedTicket; 1]) {
        let (size, least) = (self.within_one_order(market, holding.size.0), self.state(market).safeguards.min_size.0);
        let ticket =
            self.plain_order(self.allowed(self.rescuer, market), market, holding.side(), size.max(least), price);
        (Lots(size), [self.world.sign(ticket).unwrap()])
    }

    /// Where there is a gentler way, the invariants judge whether resolution was right to take the domain.
    fn try_resolution(&mut self, domain: DomainKey, market: u16) {
        let Some(held) = self.next_in_line(domain, market) else { return };
        let state = self.state(held.market);
        if state.safeguards.has_penalty() && !self.health(domain, market).value.is_negative() {
            let (_, heirs) = self.rescuers_order(held, state.mark.0);
            let plan = self.snapshot().resolve_positions(self.rescuer.wallet, held.market, &[domain], &heirs);
            let _ = self.aside(|game| game.send(plan));
        }
    }

    fn close_out(&mut self, held: Held, size: Option<Lots>) -> Outcome {
        let (Held { market, domain, holding }, wallet) = (held, self.rescuer.wallet);
        let (state, rescuer) = (self.state(market), self.allowed(self.rescuer, market));
        let allows = |mode| state.params.liquidation_modes & mode != 0;
        if allows(modes::TAKEOVER) || state.price_fixed != 0 {
            let (limit, max_bad_debt) = (any_price(holding.side()), Atoms::MAX_BALANCE);
            let terms = TakeoverTerms { size, limit, max_bad_debt, leverage: Leverage::HIGHEST };
            return self.send(self.snapshot().liquidate_position(wallet, rescuer, market, domain, terms));
        }
        self.refill(market)?;
        let ((most, heirs), snapshot) = (self.rescuers_order(held, state.mark.0), self.snapshot());
        let size = size.or(Some(most));
        self.send(match allows(modes::WITH_ORDERS) {
            true => snapshot.liquidate_position_with_orders(wallet, rescuer.account, market, domain, size, &heirs),
            false => snapshot.resolve_positions(wallet, market, &[domain], &heirs),
        })
    }

    /// Empties a market whose price is fixed. A bankrupt domain is first taken over, or made whole by a gift.
    pub fn settle_everyone(&mut self, market: u16) -> Outcome {
        let in_market = |game: &Self| Vec::from_iter(game.positions().into_iter().filter(|it| it.market == market));
        self.endow_rescuer();
        for Held { domain, holding, .. } in in_market(self) {
            self.refresh_prices_of(domain, market);
            let deficit = self.health(domain, market).value.shortfall().magnitude();
            if deficit > 0 && domain.isolated {
                self.close_out(Held { market, domain, holding }, None)?;
            } else if deficit > 0 {
                self.send(Ok(self.snapshot().deposit(self.saver.wallet, domain.account, deficit)))?;
            }
        }
        while let Some(own) = in_market(self).first().copied() {
            let other = in_market(self).into_iter().find(|it| it.holding.side() != own.holding.side());
            let other = other.ok_or(Error::NoPosition)?;
            let size = Some(own.holding.size.min(other.holding.size));
            self.send(self.snapshot().settle_positions(market, own.domain, other.domain, size))?;
        }
        Ok(())
    }
}
