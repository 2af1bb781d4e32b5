//! What must hold after every transaction.

use super::game::{any_price, atoms, Effect, Game, Outcome, DATED};
use ballast_client::{
    engine::{dated::DeskOpen, Error, Health, Lots, Side},
    DomainKey, Event, Pubkey, Snapshot,
};
use bytemuck::bytes_of;

/// A transaction that succeeded.
pub struct Sent {
    pub before: Snapshot,
    pub effect: Effect,
    pub signer: Option<Pubkey>,
    pub events: Vec<Event>,
}

impl Game {
    pub fn audit(&mut self, sent: &Sent) {
        self.vaults_equal_claims();
        self.longs_equal_shorts();
        self.no_action_makes_a_domain_liquidatable(sent);
        self.a_loss_stays_in_the_market_that_made_it(sent);
        self.a_liquidation_takes_no_more_than_it_must(sent);
        self.only_the_oracle_moves_a_mark_far_or_fast(sent);
        self.nobody_joins_the_winners_of_a_gap(sent);
        self.only_the_desk_grows_a_cross_position_where_that_is_barred(sent);
        self.no_vault_empties_faster_than_its_limit(sent);
    }

    pub fn audit_refusal(&mut self, before: &Snapshot, reason: Error) {
        assert!(self.bytes(self.snapshot()) == self.bytes(before), "the refusal {reason} changed an account");
        self.note_limit(reason);
    }

    /// A cross domain is under market 0.
    pub fn liquidatable(&self) -> Vec<(DomainKey, u16, Health)> {
        let isolated = self.positions().into_iter().filter(|it| it.domain.isolated).map(|it| (it.domain, it.market));
        let domains = self.everyone().map(|trader| (trader.cross(), 0)).chain(isolated);
        let prices = self.snapshot().prices();
        let health = |domain: DomainKey, market| match domain.isolated {
            true => Health::isolated(
                &self.snapshot().position(&domain.account, market).unwrap().state,
                &prices.of_any_age(),
            ),
            false => Health::cross(&self.snapshot().accounts[&domain.account].state, &prices.of_any_age()),
        };
        let healths = domains.map(|(domain, market)| (domain, market, health(domain, market).unwrap()));
        healths.filter(|(.., health)| health.status().is_liquidatable()).collect()
    }

    /// Every account of the program that holds money or positions.
    fn bytes<'a>(&self, snapshot: &'a Snapshot) -> Vec<&'a [u8]> {
        let mut all = Vec::from_iter(self.everyone().map(|trader| bytes_of(&*snapshot.accounts[&trader.account])));
        all.extend(snapshot.positions.values().map(|(_, position)| bytes_of(position)));
        all.extend(snapshot.assets.values().map(|asset| bytes_of(&asset.account)));
        for market in snapshot.markets.values() {
            let (totals, pool) = (&snapshot.totals[&market.address], &snapshot.pools[&market.address]);
            all.extend([bytes_of(&market.account), bytes_of(totals), bytes_of(pool)]);
        }
        all
    }

    fn no_action_makes_a_domain_liquidatable(&self, sent: &Sent) {
        if sent.effect == Effect::AtTheSamePrices {
            for (domain, market, health) in self.liquidatable() {
                let already = sent.before.health(domain, market).is_ok_and(|was| was.status().is_liquidatable());
                assert!(already, "an action made {domain:?} liquidatable: {health:?}");
            }
        }
    }

    fn vaults_equal_claims(&mut self) {
        let claims = self.snapshot().claims().unwrap();
        assert_eq!(self.vault(None) as i64, claims.total().unwrap().get(), "{claims:?}");
        for asset in Vec::from_iter(self.snapshot().assets.values().map(|asset| asset.account.state)) {
            let held: u64 = self.snapshot().accounts.values().map(|it| it.state.asset_amount(asset.id)).sum();
            assert_eq!([self.vault(Some(asset.id)), asset.deposits], [held; 2]);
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

    /// On a copy of the world, opens at the desk, does a few things at the same instant, and closes.
    pub fn round_trip(&mut self) -> Outcome {
        self.aside(|game| {
            game.endow_rescuer();
            let (trader, wallet, account) = (game.rescuer, game.rescuer.wallet, game.rescuer.account);
            let (index, side) = (game.state(DATED).index.price.0, game.dice.side());
            let (start, size) = (game.health(trader.cross(), 0).value, game.dice.up_to(game.wealth / index));
            let worth = size * index;
            let open = |game: &mut Self| {
                let margin = atoms(game.dice.between(worth / 4, worth).max(1));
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
