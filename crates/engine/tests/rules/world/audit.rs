//! What holds after every action.

use super::*;
use bytemuck::cast_slice;

const BILLION: i128 = 1_000_000_000;

impl World {
    /// Every cross domain, and every open isolated one with its market.
    pub fn domains(&self) -> Vec<(usize, Who)> {
        let cross = (0..TRADERS).map(|trader| (0, Who::cross(trader)));
        let isolated = (0..self.markets.len()).flat_map(|market| self.holders(market)).filter(|it| it.1.is_isolated);
        cross.chain(isolated).collect()
    }

    /// The domains with a position in a market.
    pub fn holders(&self, market: usize) -> impl Iterator<Item = (usize, Who)> + '_ {
        let everyone = (0..TRADERS).map(Who::cross).flat_map(|who| [who, who.isolated()]);
        everyone.filter(move |who| self.holding(market, *who).is_open()).map(move |who| (market, who))
    }

    pub fn holds_the_same_as(&self, other: &Self) -> bool {
        cast_slice::<_, u8>(&self.traders) == cast_slice::<_, u8>(&other.traders)
            && (&self.markets, &self.totals, &self.pools) == (&other.markets, &other.totals, &other.pools)
            && self.trails == other.trails
            && (&self.assets, &self.asset_vaults, self.vault) == (&other.assets, &other.asset_vaults, other.vault)
    }

    pub(super) fn audit(&self) {
        let in_quote = |health: Health| i128::from(health.value.get() - health.assets.get());
        let values: i128 = self.with_prices(|prices| {
            self.domains().into_iter().map(|(market, who)| in_quote(self.health_at(prices, market, who))).sum()
        });
        let markets: i128 = (0..self.markets.len()).map(|market| self.audit_market(market)).sum();
        assert_eq!(self.vault, values + markets, "the vault equals all claims");

        for (asset, vault) in self.assets.iter().zip(&self.asset_vaults) {
            let held = self.traders.iter().map(|trader| trader.account.asset_amount(asset.id)).sum();
            assert_eq!((*vault, asset.deposits), (held, held), "an asset's vault equals all claims");
        }
        for trader in &self.traders {
            let used = trader.isolated[..self.markets.len()].iter();
            let used = used.filter(|it| **it != IsolatedState::empty(it.holding.market));
            let open = used.inspect(|it| assert!(it.holding.is_open(), "{it:?}")).count();
            assert_eq!(usize::from(trader.account.isolated_count), open);
        }
    }

    /// A mark alone moves no claim, since longs equal shorts. Most steps are prices, so that saves most audits.
    pub(super) fn audit_repricing(&self, market: &Market, totals: &Totals) {
        let id = usize::from(market.id);
        let claims = |it: &Totals| (it.open_interest, it.unswept_fees, it.swept_fees, it.funding_dust);
        if self.markets[id].funding != market.funding || claims(&self.totals[id]) != claims(totals) {
            self.audit();
        }
    }

    /// Returns the market's own claim on the vault: its pool, its fees and the dust of funding.
    fn audit_market(&self, market: usize) -> i128 {
        let (state, totals, pool) = (&self.markets[market], &self.totals[market], &self.pools[market]);
        let holdings: Vec<Holding> = self.holders(market).map(|(_, who)| self.holding(market, who)).collect();
        let total = |side| holdings.iter().filter(|it| it.side() == side).map(|it| it.size.0).sum();
        assert_eq!((total(Buy), total(Sell)), (totals.open_interest.0, totals.open_interest.0), "longs equal shorts");

        let staked: u64 = self.traders.iter().map(|trader| trader.stakes[market].current(pool).shares).sum();
        assert!(staked <= pool.shares, "stakes hold no more shares than exist");
        let stakers = self.traders.iter().filter(|trader| trader.stakes[market].shares > 0).count();
        assert_eq!(pool.stakers, stakers as u64);
        assert!(!pool.balance.min(totals.unswept_fees).min(totals.swept_fees).is_negative());

        let unsettled: u64 = holdings.iter().map(|holding| holding.funding_owed(state).unwrap().dust).sum();
        let dust = i128::from(unsettled + totals.funding_dust);
        assert_eq!(dust % BILLION, 0, "funding's rounding adds up to whole atoms");
        i128::from(self.insurance(market)) + i128::from(self.fees(market)) + dust / BILLION
    }
}
