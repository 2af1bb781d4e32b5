//! The released formats are pinned to this story, so add to its end and change nothing before it.

use super::Tour;
use crate::support::*;
use ballast_client::{
    program::{
        oracle::Oracle,
        state::{AssetSetup, AssetSpec},
    },
    units, PriceSource,
};

const DATED: u16 = SECOND;
pub(super) const SOL: u16 = 0;

pub async fn play(probes_guards: bool) -> Result<Tour> {
    let w = World::deployed(Bank::start().await).await?;
    let mut tour = Tour { w, calls: Vec::new(), changes: Vec::new(), accounts: Vec::new(), probes_guards };
    tour.set_up().await?;
    let cast = tour.trade().await?;
    tour.close_out(cast).await?;
    tour.keep_accounts().await?;
    tour.wind_up(cast).await?;
    tour.guard(cast).await?;
    tour.slice_and_transfer(cast).await?;
    tour.widen(cast).await?;
    tour.take_other_oracles().await?;
    tour.sponsor().await?;
    audit(&mut tour.w).await?;
    tour.allow_extensions().await?;
    Ok(tour)
}

impl Tour {
    pub(super) async fn change(&mut self, change: Change) -> Result<()> {
        self.changes.push(change.clone());
        let id = self.w.snapshot.exchange.proposal_count;
        self.step(|w| Ok(w.snapshot.propose_change(change.clone()))).await?;
        self.w.chain.advance(HOUR).await?;
        self.step(|w| w.snapshot.apply_change(id, &change, None)).await
    }

    async fn set_up(&mut self) -> Result<()> {
        let (admin, token) = (self.w.admin, anchor_spl::token::ID);
        let (quote, mint) = (self.w.create_mint("quote", 6, token).await?, self.w.create_mint("SOL", 9, token).await?);
        self.step(|w| Ok(w.snapshot.create_exchange(admin, quote, token, w.exchange_setup()))).await?;

        let Listing { spec, setup, .. } = Listing::perpetual("ETH", 100)?;
        self.change(Change::CreateMarket { spec, setup }).await?;
        let fees =
            |it: &mut MarketSetup| (it.params.taker_fee, it.params.funding_interest) = (Rate(1_000_000), Rate(1234));
        self.change(retuned(&self.w, ETH, fees)?).await?;
        list_dated(&mut self.w).await?;

        let spec =
            AssetSpec { name: units::name("SOL")?, mint, max_price: Price(usd(1000)), allow_permanent_delegate: false };
        let params = AssetParams { deposit_cap: 9 * TOKEN, max_price_age: 60, ..AssetParams::default() };
        let oracle = Oracle::authority(admin);
        self.change(Change::CreateAsset { spec, setup: AssetSetup { params, oracle } }).await?;
        let params = AssetParams { weight: Rate::percent(80), discount: Rate::percent(5), ..params };
        self.change(Change::UpdateAsset { asset: SOL, setup: AssetSetup { params, oracle } }).await?;

        self.change(Change::SetRole { wallet: keypair("keeper").pubkey(), roles: roles::ALL }).await?;
        self.change(Change::NominateAuthority { nominee: admin }).await?;
        self.step(|w| Ok(w.snapshot.accept_authority(admin))).await?;
        self.step(|w| Ok(w.snapshot.propose_change(Change::SetTimelock { seconds: DAY }))).await?;
        self.step(|w| Ok(w.snapshot.cancel_change(w.snapshot.exchange.proposal_count - 1))).await?;
        self.step(|w| Ok(w.snapshot.set_pause(admin, pauses::NONE))).await?;
        self.step(|w| w.snapshot.set_reduce_only(admin, ETH, false)).await?;
        self.step(|w| Ok(w.snapshot.launch_exchange())).await?;

        let source = self.w.publish(setup.oracle, 100.into()).await?;
        self.step(|w| w.snapshot.update_price(ETH, source)).await?;
        let price = units::oracle_price(100.into(), self.w.chain.now().await?)?;
        self.step(|w| w.snapshot.update_asset_price(SOL, PriceSource::Authority(admin, price))).await?;
        self.w.repost_prices().await
    }

    async fn trade(&mut self) -> Result<[Trader; 3]> {
        let (keeper, bob) = (self.w.trader("keeper", 10_000).await?, self.w.trader("bob", 10_000).await?);
        let alice @ Trader { wallet, account } = self.w.named("alice").await?;
        self.w.mint_quote(&wallet, usd(1000)).await?;
        self.step(|w| Ok(w.snapshot.create_margin_account(wallet, wallet, 0))).await?;
        self.step(|w| Ok(w.snapshot.deposit(wallet, account, usd(500)))).await?;
        self.step(|w| Ok(w.snapshot.set_delegate(wallet, account, keeper.wallet, START))).await?;
        self.step(|w| w.snapshot.fund_insurance(wallet, ETH, usd(200))).await?;
        self.step(|w| w.snapshot.stake_insurance(wallet, ETH, usd(100))).await?;
        self.step(|w| w.snapshot.request_unstake(wallet, ETH, Some(usd(40)))).await?;
        self.step(|w| w.snapshot.create_position(keeper.wallet, account, ETH)).await?;

        let taker = order(&mut self.w, alice.isolated(), ETH, Buy, 3, 101).await?;
        let own = order(&mut self.w, alice.cross(), ETH, Sell, 3, 100).await?;
        let makers = [own, order(&mut self.w, bob.cross(), ETH, Sell, 3, 100).await?];
        self.step(|w| w.snapshot.match_orders(keeper.wallet, keeper.account, &taker, &makers)).await?;
        self.step(|w| w.snapshot.update_funding(ETH)).await?;
        self.step(|w| w.snapshot.add_margin(wallet, account, ETH, usd(20))).await?;
        self.step(|w| w.snapshot.remove_margin(wallet, account, ETH, usd(5))).await?;
        self.step(|w| w.snapshot.set_leverage(wallet, alice.isolated(), ETH, Leverage::times(2))).await?;
        let bids = [order(&mut self.w, bob.cross(), ETH, Buy, 1, 102).await?];
        let close = Close { size: Some(lots(1)), limit: px(99), max_fee: Rate::percent(1) };
        self.step(|w| {
            w.snapshot.close_position_with_orders(wallet, keeper.account, ETH, alice.isolated(), close, &bids)
        })
        .await?;
        self.step(|w| Ok(w.snapshot.cancel_order(wallet, account, 2))).await?;
        self.step(|w| Ok(w.snapshot.cancel_all_orders(wallet, account))).await?;
        self.step(|w| w.snapshot.withdraw(bob.account, usd(7))).await?;
        self.step(|w| w.snapshot.sweep_fees(ETH)).await?;
        self.step(|w| w.snapshot.withdraw_fees(ETH, 1000)).await?;

        let open = DeskOpen { side: Buy, size: lots(2), margin: atoms("60"), limit: px(120) };
        self.step(|w| w.snapshot.post_rates(bob.wallet, DATED, ten_percent())).await?;
        self.step(|w| w.snapshot.open_at_desk(wallet, account, DATED, open)).await?;
        self.step(|w| w.snapshot.close_at_desk(wallet, account, DATED, Some(lots(1)), px(90))).await?;
        Ok([keeper, alice, bob])
    }

    async fn close_out(&mut self, [keeper, _, bob]: [Trader; 3]) -> Result<()> {
        let (carol, dave) = (self.w.trader("carol", 41).await?, self.w.trader("dave", 0).await?);
        self.w.send(self.w.mint_plan(&dave.wallet, &self.w.snapshot.asset(SOL)?.account.vault, 3 * TOKEN)?).await?;
        self.step(|w| w.snapshot.deposit_asset(dave.wallet, dave.account, SOL, 3 * TOKEN)).await?;
        self.step(|w| w.snapshot.withdraw_asset(dave.account, SOL, 2 * TOKEN)).await?;
        fill(&mut self.w, ETH, carol.cross(), bob.cross(), 4, 100).await?.passed();
        fill(&mut self.w, ETH, dave.cross(), bob.cross(), 2, 100).await?.passed();
        self.w.set_price(ETH, 80).await?.passed();

        self.step(|w| w.snapshot.flag_bankrupt(carol.cross(), ETH)).await?;
        for way in [Way::WithOrders, Way::Deleverage, Way::Takeover, Way::Resolution] {
            let plan = closing_out(&mut self.w, way, ETH, carol.cross(), Some(lots(1))).await?;
            self.step(|_| Ok(plan)).await?;
        }
        fill(&mut self.w, ETH, bob.cross(), dave.cross(), 2, 80).await?.passed();
        self.w.set_asset_price(SOL, 20).await?.passed();
        self.step(|w| {
            w.snapshot.sell_collateral(keeper.wallet, keeper.account, dave.account, SOL, TOKEN, Price(usd(19)))
        })
        .await?;
        self.step(|w| w.snapshot.absorb_bad_debt(dave.account)).await?;
        announce(&mut self.w, Change::SetGuardian { guardian: keeper.wallet }).await.map(drop)
    }

    async fn keep_accounts(&mut self) -> Result<()> {
        let snapshot = self.w.snapshot.clone();
        let (at, vault) = (snapshot.addresses, snapshot.exchange.quote);
        let mut addresses = vec![at.exchange, at.asset(SOL), vault.address, vault.mint];
        addresses.extend(snapshot.markets.values().flat_map(|it| [it.address, it.totals_address, it.pool_address]));
        addresses.extend(snapshot.accounts.keys().chain(snapshot.stakes.keys()));
        addresses.extend(snapshot.positions.values().map(|(address, _)| address));
        addresses.extend(snapshot.roles.keys().map(|wallet| at.role(wallet)));
        addresses.extend(snapshot.proposals.keys().map(|id| at.proposal(*id)));
        addresses.sort();
        for address in addresses {
            self.accounts.extend(self.w.account(address).await?.map(|account| (address, account.data)));
        }
        Ok(())
    }

    async fn wind_up(&mut self, [_, alice, bob]: [Trader; 3]) -> Result<()> {
        wait(&mut self.w, 7 * DAY).await?;
        self.step(|w| w.snapshot.unstake(alice.wallet, ETH)).await?;
        wait(&mut self.w, YEAR).await?;
        self.step(|w| w.snapshot.settle_positions(DATED, alice.isolated(), bob.cross(), None)).await?;
        self.step(|w| w.snapshot.close_empty_position(alice.wallet, alice.account, DATED)).await?;
        self.change(Change::CloseMarket { market: DATED, heir: ETH }).await?;
        let dave = self.w.named("dave").await?;
        self.step(|w| w.snapshot.close_margin_account(dave.account)).await
    }
}
