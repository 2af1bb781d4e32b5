//! Debts: buying the collateral that backs one, auctioning what nobody buys, and having insurance pay what is left.

use super::{
    largest,
    trial::{with_slack, Case, Party, Trial},
    Result, Step, SALVAGE_SUB_ACCOUNT,
};
use crate::Subject;
use ballast_client::{
    engine::{
        collateral::{assets_remain, debt, sell_collateral, Purchase, Sale},
        forced::absorb_bad_debt,
        AssetHolding, Price, Side,
    },
    program::state::pauses,
    Decimal, Plan,
};

impl Trial<'_> {
    /// Buys the first of the account's assets that will go. If none will and they hold up a close-out, it flags the
    /// account, which starts their auction.
    pub fn buy_collateral(&mut self, case: &Case) -> Result<()> {
        let account = self.party(case.subject)?.account;
        if case.subject.isolated_in.is_some() || account.asset_count == 0 || !debt(&case.health)?.is_positive() {
            return Ok(());
        }
        self.ensure_running(pauses::LIQUIDATIONS)?;
        let mut outcome = Ok(());
        for held in account.assets() {
            outcome = self.salvage(case, held).or_else(|_| self.buy(case, held));
            if outcome.is_ok() {
                return outcome;
            }
        }
        if case.is_bankrupt() && !case.flagged && assets_remain(&account, case.health.value.shortfall(), &self.prices)?
        {
            let story = format!("bankruptcy flag on {}, which starts the auction of its assets", case.subject);
            return self.flag(case, "flag", story);
        }
        outcome
    }

    /// It pays only by a fresh price: the last one of a dead oracle says nothing about an asset's worth.
    fn buy(&mut self, case: &Case, held: &AssetHolding) -> Result<()> {
        let (keeper, asset) = (self.buyer_for(case)?, self.prices.asset(held.asset)?);
        asset.feed.ensure_fresh(self.prices.now)?;
        let limit = with_slack(asset.sale_price()?, Side::Buy);
        let (sale, parties) = largest(held.amount, |amount| {
            let (sale, parties) = self.try_purchase([case.subject, keeper], held.asset, amount, limit)?;
            self.ensure_within_capital(&parties[1]).map(|()| (sale, parties))
        })?;
        self.keep_purchase(Plan::default(), held.asset, limit, sale, parties)
    }

    /// Takes an asset whose auction has reached zero. It goes to an account of its own, since a stale one would stop
    /// the keeper's account from trading.
    fn salvage(&mut self, case: &Case, held: &AssetHolding) -> Result<()> {
        let (wallet, free) = (self.policy.wallet, Price(0));
        let store = Subject::cross(self.before.addresses.margin_account(&wallet, SALVAGE_SUB_ACCOUNT));
        self.after.accounts.entry(store.account).or_insert_with(|| Box::new(bytemuck::Zeroable::zeroed()));
        let (sale, parties) = self.try_purchase([case.subject, store], held.asset, held.amount, free)?;
        let is_open = self.before.account(&store.account).is_ok() || self.party(store)?.account.asset_count != 0;
        let opening = if is_open {
            Plan::default()
        } else {
            self.before.create_margin_account(wallet, wallet, SALVAGE_SUB_ACCOUNT)
        };
        self.keep_purchase(opening, held.asset, free, sale, parties)
    }

    fn try_purchase(&self, sides: [Subject; 2], asset: u16, most: u64, limit: Price) -> Result<(Sale, [Party; 2])> {
        let (mut seller, mut buyer) = (self.party(sides[0])?, self.party(sides[1])?);
        let open_since = self.before.exchange.liquidations_open_since;
        let purchase = Purchase { asset, max_amount: most, limit, vault: None, open_since };
        Ok((sell_collateral(&mut seller.account, &mut buyer.account, &purchase, &self.prices)?, [seller, buyer]))
    }

    fn keep_purchase(&mut self, first: Plan, asset: u16, limit: Price, sale: Sale, parties: [Party; 2]) -> Result<()> {
        let [debtor, buyer] = parties.map(|party| party.subject);
        // Sales are sent one after another, and each needs the assets that the keeper bought before it.
        let plan =
            self.after.sell_collateral(self.policy.wallet, buyer.account, debtor.account, asset, sale.amount, limit)?;
        let entry = self.before.asset(asset)?;
        let amount = Decimal::new(sale.amount.into(), entry.account.state.decimals.into());
        let cost = self.before.show_quote(sale.cost);
        let story = format!("purchase of {amount} {} for {cost} from {debtor}, towards its debt", entry.name);
        self.keep(Step::direct("collateral_sale", &[debtor], first.then(plan)?, story), None, &parties);
        Ok(())
    }

    /// From the pool of the market in which most of the debt arose, or of its heir.
    pub fn absorb_debt(&mut self, case: &Case) -> Result<()> {
        if !(case.subject.isolated_in.is_none() && case.holdings.is_empty() && case.is_bankrupt()) {
            return Ok(());
        }
        let mut party = self.party(case.subject)?;
        let market = self.before.insurer_of(party.account.last_market)?.id();
        if !self.serves(market) {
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
