//! Accounts and markets in whole units, with funding counted as settled. Prices of any age are used.

use crate::{
    snapshot::MarketEntry,
    units::{show_atoms, show_leverage},
    Decimal, DomainKey, Result, Snapshot,
};
use anchor_lang::prelude::Pubkey;
use ballast_engine::{views, Atoms, Error, Health, Holding, Side, Totals};
use serde::Serialize;
use std::collections::BTreeMap;

/// A margin account. The figures at its top are those of the cross domain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct AccountView {
    pub balance: Decimal,
    /// What the balance could not pay: funding, or a debt that collateral assets back.
    pub pending_funding: Decimal,
    pub value: Decimal,
    pub initial: Decimal,
    pub maintenance: Decimal,
    pub withdrawable: Decimal,
    pub status: &'static str,
    /// By market name.
    pub cross: BTreeMap<String, PositionView>,
    pub isolated: BTreeMap<String, IsolatedView>,
    /// Whole tokens, by asset name.
    pub assets: BTreeMap<String, Decimal>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct PositionView {
    /// Negative for a short.
    pub size: Decimal,
    pub entry: Decimal,
    pub pnl: Decimal,
    /// At or below zero if this market alone cannot bring the domain there.
    pub liquidation_price: Decimal,
    pub bankruptcy_price: Decimal,
    /// The owner's choice; 0 for the market's maximum.
    pub leverage: Decimal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct IsolatedView {
    #[serde(flatten)]
    pub position: PositionView,
    pub margin: Decimal,
    pub pending_funding: Decimal,
    pub value: Decimal,
    pub removable: Decimal,
    pub status: &'static str,
    pub at_desk: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct MarketView {
    pub index: Decimal,
    pub mark: Decimal,
    pub open_interest: Decimal,
    pub cumulative_funding: Decimal,
    pub insurance: Decimal,
    pub fees: Decimal,
}

/// Everything that the quote vault owes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Claims {
    /// The value of all domains, without their collateral assets.
    pub domains: Atoms,
    pub insurance: Atoms,
    pub fees: Atoms,
}

impl Claims {
    pub fn total(&self) -> Result<Atoms> {
        Ok(self.domains.plus(self.insurance)?.plus(self.fees)?)
    }
}

impl Snapshot {
    pub fn show_quote(&self, amount: Atoms) -> Decimal {
        show_atoms(amount, self.exchange.quote_decimals.into())
    }

    /// Whole quote tokens in atoms, exactly.
    pub fn quote_atoms(&self, amount: Decimal) -> Result<u64> {
        amount.units(self.exchange.quote_decimals.into(), "amount")
    }

    /// `market` matters only for an isolated domain.
    pub fn health(&self, domain: DomainKey, market: u16) -> Result<Health> {
        let prices = self.prices();
        if domain.isolated {
            let position = self.position(&domain.account, market).ok_or(Error::NoPosition)?;
            return Ok(Health::isolated(&position.state, &prices.of_any_age())?);
        }
        Ok(Health::cross(&self.account(&domain.account)?.state, &prices.of_any_age())?)
    }

    /// The domain's open position in a market.
    pub fn holding(&self, domain: DomainKey, market: u16) -> Option<Holding> {
        let holding = match domain.isolated {
            true => self.position(&domain.account, market).map(|position| &position.state.holding),
            false => self.accounts.get(&domain.account)?.state.position(market),
        };
        holding.copied().filter(Holding::is_open)
    }

    pub fn account_view(&self, address: &Pubkey) -> Result<AccountView> {
        let (account, health) = (&self.account(address)?.state, self.health(DomainKey::cross(*address), 0)?);
        let mut view = AccountView {
            balance: self.show_quote(health.balance()),
            pending_funding: self.show_quote(health.pending_funding()),
            value: self.show_quote(health.value),
            initial: self.show_quote(health.initial),
            maintenance: self.show_quote(health.maintenance),
            withdrawable: self.show_quote(health.withdrawable()?),
            status: health.status().name(),
            cross: BTreeMap::new(),
            isolated: BTreeMap::new(),
            assets: BTreeMap::new(),
        };
        for holding in account.positions() {
            let market = self.market(holding.market)?;
            view.cross.insert(market.name.clone(), self.position_view(holding, market, false, &health)?);
        }
        for holding in self.isolated_positions(address).map(|position| &position.state.holding) {
            let market = self.market(holding.market)?;
            let health = self.health(DomainKey::isolated(*address), holding.market)?;
            let isolated = IsolatedView {
                position: self.position_view(holding, market, true, &health)?,
                margin: self.show_quote(health.balance()),
                pending_funding: self.show_quote(health.pending_funding()),
                value: self.show_quote(health.value),
                removable: self.show_quote(health.withdrawable()?),
                status: health.status().name(),
                at_desk: holding.at_desk != 0,
            };
            view.isolated.insert(market.name.clone(), isolated);
        }
        for held in account.assets() {
            let asset = self.asset(held.asset)?;
            view.assets
                .insert(asset.name.clone(), Decimal::new(held.amount.into(), asset.account.state.decimals.into()));
        }
        Ok(view)
    }

    fn position_view(
        &self,
        holding: &Holding,
        market: &MarketEntry,
        isolated: bool,
        health: &Health,
    ) -> Result<PositionView> {
        let view = views::PositionView::new(holding, market.state(), isolated, health)?;
        Ok(PositionView {
            size: market.units.show_signed_size(holding.signed_size().into()),
            entry: market.units.show_average(holding.cost, holding.size),
            pnl: self.show_quote(view.pnl),
            liquidation_price: market.units.show_fine_price(view.liquidation_price),
            bankruptcy_price: market.units.show_fine_price(view.bankruptcy_price),
            leverage: show_leverage(holding.leverage),
        })
    }

    pub fn market_view(&self, id: u16) -> Result<MarketView> {
        let (market, totals) = (self.market(id)?, self.settled_totals(id)?);
        Ok(MarketView {
            index: market.units.show_price(market.state().index.price),
            mark: market.units.show_price(market.state().mark),
            open_interest: market.units.show_size(totals.open_interest),
            cumulative_funding: market.units.show_funding(market.state().funding),
            insurance: self.show_quote(self.pool(id)?.state.balance),
            fees: self.show_quote(totals.fees()?),
        })
    }

    /// The open positions in a market, among the accounts in this snapshot.
    pub fn holdings(&self, market: u16) -> impl Iterator<Item = (DomainKey, Holding)> + '_ {
        let domains =
            self.accounts.keys().flat_map(|account| [DomainKey::cross(*account), DomainKey::isolated(*account)]);
        domains.filter_map(move |domain| Some((domain, self.holding(domain, market)?)))
    }

    /// A market's totals with the dust that settling every position's funding would add to its fees.
    fn settled_totals(&self, id: u16) -> Result<Totals> {
        let (market, mut totals) = (self.market(id)?.state(), self.market_totals(id)?.state);
        for (_, holding) in self.holdings(id) {
            totals.collect_dust(holding.funding_owed(market)?.dust)?;
        }
        Ok(totals)
    }

    /// If the snapshot holds every account, the total equals what was paid into the vault, to the atom.
    pub fn claims(&self) -> Result<Claims> {
        let (mut claims, prices) = (Claims::default(), self.prices());
        for (address, account) in &self.accounts {
            let cross = Health::cross(&account.state, &prices.of_any_age())?;
            claims.domains = claims.domains.plus(cross.value.minus(cross.assets)?)?;
            for position in self.isolated_positions(address) {
                claims.domains = claims.domains.plus(Health::isolated(&position.state, &prices.of_any_age())?.value)?;
            }
        }
        for id in self.markets.keys() {
            claims.insurance = claims.insurance.plus(self.pool(*id)?.state.balance)?;
            claims.fees = claims.fees.plus(self.settled_totals(*id)?.fees()?)?;
        }
        Ok(claims)
    }

    /// The positions on `side` of a market in the order in which to deleverage them: by profit × leverage.
    pub fn deleverage_ranking(&self, market: u16, side: Side) -> Result<Vec<(DomainKey, Holding)>> {
        let mut ranked = Vec::new();
        for (domain, holding) in self.holdings(market).filter(|(_, holding)| holding.side() == side) {
            let rank = views::deleverage_rank(&holding, self.market(market)?.state(), &self.health(domain, market)?)?;
            ranked.extend(rank.map(|rank| (rank, domain, holding)));
        }
        ranked.sort_by_key(|(rank, domain, _)| (std::cmp::Reverse(*rank), *domain));
        Ok(ranked.into_iter().map(|(_, domain, holding)| (domain, holding)).collect())
    }
}
