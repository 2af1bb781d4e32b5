//! The actions that move positions.

use super::game::{any_price, atoms, done, Game, Held, Outcome, ASSETS, DATED};
use ballast_client::{
    engine::{
        collateral::debt, dated::DeskOpen, forced::TakeoverTerms, order::flags, trade::Close, Atoms, Error, Leverage,
        Lots, Price, Rate, Side, Status,
    },
    DomainKey, Form, SignedTicket, Ticket,
};
use ballast_sandbox::Trader;

const RESTING_ORDERS: usize = 12;

fn is_first_to_fail(game: &Game, held: &Held) -> bool {
    game.health(held.domain, held.market).status().is_liquidatable()
        && game.next_in_line(held.domain, held.market).is_some_and(|first| first.market == held.market)
}

impl Game {
    pub fn plain_order(&mut self, domain: DomainKey, market: u16, side: Side, size: u64, price: u64) -> Ticket {
        let mut ticket = done(self.world.ticket(self.owner(domain), market, side, 1, 1));
        (ticket.order.size, ticket.order.price) = (Lots(size), Price(price));
        ticket.with(if domain.isolated { flags::ISOLATED } else { 0 })
    }

    /// Two accounts agree on a trade. The first takes, on `side`.
    pub fn deal(&mut self, market: u16, [taker, maker]: [DomainKey; 2], side: Side, size: u64, price: u64) -> Outcome {
        let (desk, size) = (self.traders[0], size.max(self.state(market).safeguards.min_size.0));
        let orders = [(taker, side), (maker, side.opposite())].map(|(domain, side)| {
            let ticket = self.plain_order(domain, market, side, size, price);
            self.world.sign(ticket).unwrap()
        });
        self.send(self.snapshot().match_orders(desk.wallet, desk.account, &orders[0], &orders[1..]))
    }

    /// `size`, but no more than one order may be.
    pub fn within_one_order(&self, market: u16, size: u64) -> u64 {
        let state = self.state(market);
        size.min(if state.safeguards.max_size.is_zero() { state.max_size } else { state.safeguards.max_size }.0)
    }

    /// With random terms, in a random form, and signed by the delegate if there is one.
    fn order(&mut self, domain: DomainKey, market: u16, side: Side, size: u64, price: u64) -> SignedTicket {
        let state = self.state(market);
        let allowed = self.within_one_order(market, size).max(state.safeguards.min_size.0);
        let size = if self.dice.one_in(10) { size } else { allowed };
        let mut ticket = self.plain_order(domain, market, side, size.clamp(1, state.max_size.0), price);
        if self.dice.one_in(6) {
            ticket.order.leverage = Leverage::times(self.dice.between(1, 10) as u32);
        }
        if self.dice.one_in(10) {
            let any = [flags::REDUCE_ONLY, flags::PROTECTIVE, flags::FILL_OR_KILL, flags::POST_ONLY];
            ticket = ticket.with(self.dice.pick(&any));
        }
        if self.dice.one_in(25) {
            (ticket.order.trigger, ticket.order.expiry) = (Price(price), self.now() as u32 + 60);
            ticket = ticket.with(self.dice.pick(&[flags::TRIGGER_ABOVE, flags::TRIGGER_BELOW]));
        }
        let (form, now) = (self.dice.pick(&[Form::Hash, Form::Hash, Form::Readable, Form::EnvelopeV1]), self.now());
        let account = &self.snapshot().accounts[&domain.account];
        let signer = if account.delegate_expiry >= now { account.delegate } else { account.owner };
        self.snapshot().sign_order(ticket, form, &*self.world.key(&signer).unwrap()).unwrap()
    }

    /// About as much as the trader can afford, and now and then as much as the market allows.
    pub fn size_for(&mut self, market: u16, domain: DomainKey) -> u64 {
        let (state, health) = (self.state(market), self.health(DomainKey::cross(domain.account), 0));
        let spare = (health.value.get() - health.required.get()).max(0) as u128;
        let affordable = spare * Rate::ONE.0 as u128 / state.params.initial_margin.0 as u128 / u128::from(state.mark.0);
        let most = if self.dice.one_in(30) { u128::MAX } else { affordable };
        self.dice.up_to(most.min(state.max_size.0.into()) as u64)
    }

    /// A few orders, old and new. Their accounts may repeat, and may be the taker's.
    fn makers(&mut self, market: u16, side: Side, size: u64) -> Vec<SignedTicket> {
        let suits = |old: &&SignedTicket| old.ticket.market == market && old.ticket.order.side() == side;
        let mut makers = Vec::from_iter(self.resting.iter().filter(suits).filter(|_| self.dice.one_in(8)).cloned());
        let (state, count) = (self.state(market), self.dice.between(1, 3));
        for place in 1..=count {
            let reach = self.dice.pick(&[0, 0, 0, 0, 1, 1, 5, 30]);
            let (price, part) = (self.dice.near(state.mark.0, reach, state.spec.max_price), self.dice.up_to(size));
            let is_backstop = place == count && !self.dice.one_in(3);
            let backstop = self.allowed(self.traders[0], market);
            let (domain, size) = if is_backstop { (backstop, size) } else { (self.any_domain(), part) };
            makers.push(self.order(domain, market, side, size, price));
        }
        self.resting.extend(makers.last().cloned());
        self.resting.drain(..self.resting.len().saturating_sub(RESTING_ORDERS));
        makers
    }

    /// A size to close, and makers who would take it over.
    fn heirs(&mut self, Held { market, holding, .. }: Held) -> (Option<Lots>, Vec<SignedTicket>) {
        let size = self.dice.part(holding.size);
        (size, self.makers(market, holding.side(), size.unwrap_or(holding.size).0))
    }

    /// Someone on the other side, and a size that usually fits both.
    pub fn opposite(&mut self, own: Held) -> Outcome<(DomainKey, Option<Lots>)> {
        let other = self.position(|_, it| it.market == own.market && it.holding.side() != own.holding.side())?;
        let both = own.holding.size.min(other.holding.size);
        Ok((other.domain, self.dice.part(both).or((both < own.holding.size).then_some(both))))
    }

    pub fn match_orders(&mut self) -> Outcome {
        let (market, domain, side, relayer) =
            (self.any_market(), self.any_domain(), self.dice.side(), self.any_trader());
        let size = self.size_for(market, domain);
        let makers = self.makers(market, side.opposite(), size);
        let prices = makers.iter().map(|maker| maker.ticket.order.price.0);
        let limit = if (side == Side::Buy) != self.dice.one_in(20) { prices.max() } else { prices.min() };
        let taker = self.order(domain, market, side, size, limit.unwrap());
        self.send(self.snapshot().match_orders(relayer.wallet, relayer.account, &taker, &makers))
    }

    pub fn close_with_orders(&mut self) -> Outcome {
        let held = self.position(|game, it| !game.health(it.domain, it.market).status().is_liquidatable())?;
        let ((size, makers), owner, relayer) = (self.heirs(held), self.owner(held.domain).wallet, self.any_trader());
        let close = Close { size, limit: any_price(held.holding.side().opposite()), max_fee: Rate::ONE };
        self.send(self.snapshot().close_position_with_orders(
            owner,
            relayer.account,
            held.market,
            held.domain,
            close,
            &makers,
        ))
    }

    pub fn liquidate_with_orders(&mut self) -> Outcome {
        let held @ Held { market, domain, .. } = self.position(is_first_to_fail)?;
        let ((size, makers), by) = (self.heirs(held), self.any_trader());
        self.send(self.snapshot().liquidate_position_with_orders(by.wallet, by.account, market, domain, size, &makers))
    }

    pub fn take_over(&mut self) -> Outcome {
        let (Held { market, domain, holding }, anyone) = (self.position(is_first_to_fail)?, self.any_domain());
        let by = self.dice.pick(&[anyone, self.allowed(self.traders[0], market)]);
        let terms = TakeoverTerms {
            size: self.dice.part(holding.size),
            limit: any_price(holding.side()),
            max_bad_debt: if self.dice.one_in(5) { Atoms::ZERO } else { Atoms::MAX_BALANCE },
            leverage: Leverage::HIGHEST,
        };
        self.send(self.snapshot().liquidate_position(self.owner(by).wallet, by, market, domain, terms))
    }

    /// The batch may name a domain twice.
    pub fn resolve(&mut self) -> Outcome {
        let market = self.position(is_first_to_fail)?.market;
        let mut batch = Vec::new();
        for _ in 0..self.dice.between(1, 4) {
            batch.push(self.position(|game, it| it.market == market && is_first_to_fail(game, it))?.domain);
        }
        let included = |it: &Held| it.market == market && batch.contains(&it.domain) && is_first_to_fail(self, it);
        let net: i64 = self.positions().into_iter().filter(included).map(|it| it.holding.signed_size()).sum();
        let makers = self.makers(market, if net < 0 { Side::Sell } else { Side::Buy }, net.unsigned_abs());
        let keeper = self.any_trader().wallet;
        self.send(self.snapshot().resolve_positions(keeper, market, &batch, &makers))
    }

    fn bankrupt_position(&mut self) -> Outcome<Held> {
        self.position(|game, it| is_first_to_fail(game, it) && game.health(it.domain, it.market).value.is_negative())
    }

    pub fn deleverage(&mut self) -> Outcome {
        let held = self.bankrupt_position()?;
        let ((against, size), by) = (self.opposite(held)?, self.any_trader().wallet);
        self.send(self.snapshot().deleverage_position(by, held.market, held.domain, against, size))
    }

    pub fn flag_bankrupt(&mut self) -> Outcome {
        let held = self.bankrupt_position()?;
        self.send(self.snapshot().flag_bankrupt(held.domain, held.market))
    }

    /// The debtor deposits an asset, and opens and closes at a loss.
    pub fn run_into_debt(&mut self) -> Outcome {
        let (debtor, desk, market) = (self.debtor, self.traders[0], self.open_market()?);
        let asset = self.any_asset();
        self.send(self.snapshot().deposit_asset(debtor.wallet, debtor.account, asset, self.worth_of_wealth(asset)))?;
        let (size, mark) = (self.size_for(market, debtor.cross()).div_ceil(4), self.state(market).mark.0);
        let (pair, size) = ([debtor.cross(), desk.cross()], self.within_one_order(market, size));
        self.deal(market, pair, Side::Buy, size, mark)?;
        self.deal(market, pair, Side::Sell, size, mark - mark / 12)
    }

    pub fn sell_collateral(&mut self) -> Outcome {
        let owing = self.everyone().filter(|trader| debt(&self.health(trader.cross(), 0)).unwrap().is_positive());
        let held = owing
            .flat_map(|it| self.snapshot().accounts[&it.account].state.assets().iter().map(move |held| (it, *held)));
        let (seller, held) =
            self.one_of(&Vec::from_iter(held.filter(|(_, it)| it.asset < ASSETS))).ok_or(Error::NoDebt)?;
        let (anyone, part) = (self.any_trader(), self.dice.up_to(held.amount));
        let (buyer, most) = (self.dice.pick(&[anyone, self.traders[0]]), self.dice.pick(&[part, u64::MAX]));
        let limit = any_price(Side::Buy);
        self.send(self.snapshot().sell_collateral(buyer.wallet, buyer.account, seller.account, held.asset, most, limit))
    }

    /// The assets behind the debtor's debt collapse, and are sold.
    pub fn strip_debtor(&mut self) -> Outcome {
        let (debtor, Trader { wallet, account: buyer }) = (self.debtor.account, self.traders[0]);
        let account = self.snapshot().accounts[&debtor].state;
        for held in account.assets().iter().filter(|_| account.cash.is_negative()) {
            let (price, limit) = (self.asset(held.asset).feed.price.0, any_price(Side::Buy));
            self.set_asset_price(held.asset, price.div_ceil(1000))?;
            let sale = self.send(self.snapshot().sell_collateral(wallet, buyer, debtor, held.asset, u64::MAX, limit));
            self.set_asset_price(held.asset, price).and(sale)?;
        }
        Ok(())
    }

    pub fn absorb_bad_debt(&mut self) -> Outcome {
        if !self.snapshot().accounts[&self.debtor.account].state.cash.is_negative() {
            self.run_into_debt()?;
        }
        self.strip_debtor()?;
        let (debtor, funder) = (self.debtor.account, self.traders[0].wallet);
        let market = self.snapshot().accounts[&debtor].state.last_market;
        self.send(self.snapshot().fund_insurance(funder, market, self.wealth / 10))?;
        self.send(self.snapshot().absorb_bad_debt(debtor))
    }

    pub fn open_at_desk(&mut self) -> Outcome {
        let (trader, side) = (self.any_trader(), self.dice.side());
        let size = self.size_for(DATED, trader.cross()).div_ceil(self.dice.between(4, 20));
        let size = self.within_one_order(DATED, size).max(self.state(DATED).safeguards.min_size.0);
        let worth = size * self.state(DATED).mark.0;
        let margin = atoms(worth / self.dice.between(1, 8));
        let open = DeskOpen { side, size: Lots(size), margin, limit: any_price(side) };
        self.send(self.snapshot().open_at_desk(trader.wallet, trader.account, DATED, open))
    }

    pub fn close_at_desk(&mut self) -> Outcome {
        let Held { market, domain, holding } = self.position(|_, it| it.holding.at_desk != 0)?;
        let (size, limit) = (self.dice.part(holding.size), any_price(holding.side().opposite()));
        self.send(self.snapshot().close_at_desk(self.owner(domain).wallet, domain.account, market, size, limit))
    }

    pub fn settle(&mut self) -> Outcome {
        let is_solvent = |game: &Game, it: &Held| game.health(it.domain, it.market).status() != Status::Bankrupt;
        let held = self.position(|game, it| game.state(it.market).price_fixed != 0 && is_solvent(game, it))?;
        let (against, size) = self.opposite(held)?;
        self.send(self.snapshot().settle_positions(held.market, held.domain, against, size))
    }
}
