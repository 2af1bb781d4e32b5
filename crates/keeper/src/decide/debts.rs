//! Debts: buying the collateral that backs one, and having insurance pay what is left.

use super::{
    largest,
    trial::{with_slack, Case, Trial},
    Result, Step,
};
use crate::Subject;
use ballast_client::{
    engine::{
        collateral::{debt, sell_collateral, Purchase},
        forced::absorb_bad_debt,
        Side,
    },
    program::state::pauses,
    Decimal,
};

impl Trial<'_> {
    /// Buys the first of the account's assets that will go.
    pub fn buy_collateral(&mut self, case: &Case) -> Result<()> {
        let account = self.party(case.subject)?.account;
        if case.subject.isolated_in.is_some() || account.asset_count == 0 || !debt(&case.health)?.is_positive() {
            return Ok(());
        }
        let keeper = self.buyer_for(case)?;
        self.ensure_running(pauses::LIQUIDATIONS)?;
        let mut outcome = Ok(());
        for held in account.assets() {
            outcome = self.buy(case.subject, keeper, held.asset, held.amount);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    fn buy(&mut self, debtor: Subject, keeper: Subject, asset: u16, held: u64) -> Result<()> {
        let limit = with_slack(self.prices.asset(asset)?.sale_price()?, Side::Buy);
        let (sale, parties) = largest(held, |most| {
            let (mut seller, mut buyer) = (self.party(debtor)?, self.party(keeper)?);
            let open_since = self.before.exchange.liquidations_open_since;
            let purchase = Purchase { asset, max_amount: most, limit, vault: None, open_since };
            let sale = sell_collateral(&mut seller.account, &mut buyer.account, &purchase, &self.prices)?;
            self.ensure_within_capital(&buyer.account).map(|()| (sale, [seller, buyer]))
        })?;
        // Sales are sent one after another, and each needs the assets that the keeper bought before it.
        let plan = self.after.sell_collateral(
            self.policy.wallet,
            keeper.account,
            debtor.account,
            asset,
            sale.amount,
            limit,
        )?;
        let entry = self.before.asset(asset)?;
        let amount = Decimal::new(sale.amount.into(), entry.account.state.decimals.into());
        let cost = self.before.show_quote(sale.cost);
        let story = format!("purchase of {amount} {} for {cost} from {debtor}, towards its debt", entry.name);
        self.keep(Step::direct("collateral_sale", &[debtor], plan, story), None, &parties);
        Ok(())
    }

    pub fn absorb_debt(&mut self, case: &Case) -> Result<()> {
        let mut party = self.party(case.subject)?;
        let (market, cross) = (party.account.last_market, case.subject.isolated_in.is_none());
        if !(cross && case.holdings.is_empty() && case.is_bankrupt() && self.serves(market)) {
            return Ok(());
        }
        self.ensure_running(pauses::LIQUIDATIONS)?;
        let (paid, books) = self
            .on_books(market, |venue, pool| absorb_bad_debt(&mut party.account, venue.market, pool, &venue.prices))?;
        let plan = self.before.absorb_bad_debt(case.subject.account)?;
        let (paid, name) = (self.before.show_quote(paid), &self.before.market(market)?.name);
        let story = format!("payment of {paid} by the insurance of {name}, for the bad debt of {}", case.subject);
        self.keep(Step::direct("absorb_debt", &[case.subject], plan, story), Some(books), &[party]);
        Ok(())
    }
}
