//! The part of the story with the instructions and changes that serve the safeguards.

use super::{story::SOL, Tour};
use crate::support::*;
use ballast_client::{program::oracle::Oracle, units::oracle_price};

const BTC: u16 = 2;
pub(super) const NEXT_YEAR: u16 = 3;

impl Tour {
    pub(super) async fn guard(&mut self, [keeper, alice, bob]: [Trader; 3]) -> Result<()> {
        let (admin, guardian) = (self.w.admin, self.w.guardian);
        let Listing { spec, mut setup, .. } = Listing::perpetual("BTC", 100)?;
        (setup.oracle, setup.params.premium_authority) = (Oracle::authority(admin), keeper.wallet.to_bytes());
        let safeguards = Safeguards {
            margin_tiers: two_tiers("1000", "3000"),
            min_size: Lots(10),
            max_size: lots(50),
            liquidation_penalty: Rate::percent(1),
            gap_hold: 10,
            isolated_only: 1,
            ..Safeguards::default()
        };
        self.change(Change::CreateGuardedMarket { spec, setup, safeguards }).await?;
        let Listing { mut spec, mut setup, .. } = Listing::perpetual("ETH-NEXT", 100)?;
        (spec.expiry, setup.desk) = (START + i64::from(2 * YEAR), bob.account);
        self.change(Change::CreateMarket { spec, setup }).await?;
        let dated = |it: &mut Safeguards| (it.settlement_window, it.no_desk_interest) = (1800, 1);
        self.change(guarded(&self.w, NEXT_YEAR, dated)?).await?;
        self.change(Change::SetOutflowLimit { share: Rate::percent(10) }).await?;
        self.w.set_price(NEXT_YEAR, 100).await?.passed();

        let price = oracle_price(100.into(), self.w.chain.now().await?)?;
        self.step(|w| w.snapshot.post_price(admin, BTC, price, 250_000)).await?;
        self.step(|w| w.snapshot.post_asset_price(admin, SOL, price, 500_000)).await?;
        self.step(|w| w.snapshot.post_premium(keeper.wallet, BTC, Rate(-1_500_000))).await?;
        let rates = DeskRates { interest_cap: Price(0), ..ten_percent() };
        let limits = DeskLimits { max_position: lots(20), price_age: 5, padding: 0 };
        self.step(|w| w.snapshot.post_rates_with_limits(bob.wallet, NEXT_YEAR, rates, limits)).await?;
        self.step(|w| w.snapshot.raise_outflow_floor(keeper.wallet, Some(SOL), 5 * TOKEN)).await?;
        self.step(|w| w.snapshot.stop_asset_deposits(guardian, SOL, true)).await?;

        self.step(|w| w.snapshot.stake_insurance(alice.wallet, BTC, usd(50))).await?;
        self.step(|w| w.snapshot.request_unstake(alice.wallet, BTC, None)).await?;
        self.change(Change::WindDownMarket { market: BTC }).await?;
        wait(&mut self.w, 7 * DAY).await?;
        self.step(|w| w.snapshot.unstake_up_to(alice.wallet, BTC, usd(20))).await?;
        self.step(|w| w.snapshot.pay_out_stake(keeper.wallet, alice.wallet, BTC)).await
    }
}
