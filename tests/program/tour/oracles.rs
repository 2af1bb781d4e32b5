//! The part of the story with signed prices, a second oracle, a sponsor and a mint's extensions.

use super::{story::SOL, Tour};
use crate::support::*;
use ballast_client::{
    engine::market::SecondParams,
    program::{
        lazer::LAZER_STORAGE,
        oracle::Oracle,
        state::{AssetSetup, AssetSpec, SecondSetup},
    },
    units, Addresses, PriceSource, Priced, Snapshot,
};
use ballast_sandbox::lazer::{self, Quote};

impl Tour {
    pub(super) async fn take_other_oracles(&mut self) -> Result<()> {
        let (admin, params) = (self.w.admin, self.w.snapshot.asset(SOL)?.account.state.params);
        self.change(retuned(&self.w, ETH, |setup| setup.oracle = Oracle::lazer(2, false))?).await?;
        self.change(Change::UpdateAsset { asset: SOL, setup: AssetSetup { params, oracle: Oracle::lazer(6, true) } })
            .await?;
        let params = SecondParams { band: Rate::percent(2), max_price_age: 90, silence: 10 };
        let setup = Some(SecondSetup { params, oracle: Oracle::authority(admin) });
        self.change(Change::SetSecondOracle { market: ETH, setup }).await?;

        self.w.chain.set_account(LAZER_STORAGE, lazer::trusting_storage()).await?;
        let now = self.w.chain.now().await?;
        let message = lazer::message(lazer::micros_at(now), &[Quote::new(2, 81), Quote::new(6, 21)])?;
        self.step(|w| w.snapshot.post_signed_prices(&message, &[Priced::Market(ETH), Priced::Asset(SOL)])).await?;
        let price = PriceSource::Authority(admin, units::oracle_price(82.into(), now)?);
        self.step(|w| w.snapshot.update_second_price(ETH, price, 750_000)).await
    }

    pub(super) async fn sponsor(&mut self) -> Result<()> {
        let (guest, admin) = (self.w.wallet("guest").await?, self.w.admin);
        self.step(|w| Ok(w.snapshot.create_margin_account(guest, admin, 0))).await
    }

    /// It ends on a second exchange.
    pub(super) async fn allow_extensions(&mut self) -> Result<()> {
        let (admin, token, like) = (self.w.admin, anchor_spl::token::ID, self.w.snapshot.asset(SOL)?.account);
        let (name, mint) = (units::name("PYUSD")?, self.w.create_mint("PYUSD", 6, token).await?);
        let spec = AssetSpec { name, mint, max_price: Price(usd(2)), allow_permanent_delegate: true };
        let setup = AssetSetup { params: like.state.params, oracle: like.oracle };
        self.change(Change::CreateAssetWithDormantExtensions { spec, setup }).await?;

        self.w.snapshot = Snapshot::new(Addresses::new(program::ID, 1));
        self.step(|w| Ok(w.snapshot.create_exchange_with_dormant_extensions(admin, mint, token, w.exchange_setup())))
            .await
    }
}
