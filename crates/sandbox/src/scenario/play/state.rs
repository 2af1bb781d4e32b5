//! The state after a step, from the chain's accounts.

use super::Stage;
use crate::world::QUOTE_DECIMALS;
use anyhow::Result;
use ballast_client::{Decimal, Pubkey};
use serde_json::{json, Map, Value};

impl Stage<'_> {
    pub(super) async fn state(&mut self) -> Result<Value> {
        let quote = |atoms: u64| Decimal::new(atoms.into(), QUOTE_DECIMALS.into());
        let (snapshot, mut state) = (&self.world.snapshot, Map::new());
        for (entry, trader) in self.cast.traders.iter().zip(&self.traders) {
            let mut view = serde_json::to_value(snapshot.account_view(&trader.account)?)?;
            view["stakes"] = self.stakes(&trader.wallet)?.into();
            state.insert(entry.name.clone(), view);
        }
        for (id, market) in &snapshot.markets {
            state.insert(market.name.clone(), serde_json::to_value(snapshot.market_view(*id)?)?);
        }
        let mut assets = Map::new();
        for asset in snapshot.assets.clone().into_values() {
            let (held, vault) = (asset.account.state, self.world.token_balance(asset.account.vault.address).await?);
            let tokens = |amount: u64| Decimal::new(amount.into(), held.decimals.into());
            let view =
                json!({ "price": quote(held.feed.price.0), "deposits": tokens(held.deposits), "vault": tokens(vault) });
            assets.insert(asset.name, view);
        }
        if !assets.is_empty() {
            state.insert("assets".into(), assets.into());
        }
        state.insert("vault".into(), json!(quote(self.world.vault_balance().await?)));
        Ok(state.into())
    }

    /// What the wallet's shares of each market's pool are worth.
    fn stakes(&self, wallet: &Pubkey) -> Result<Map<String, Value>> {
        let (snapshot, mut stakes) = (&self.world.snapshot, Map::new());
        for stake in snapshot.stakes.values().filter(|stake| stake.owner == *wallet) {
            let market = snapshot.market_at(&stake.market)?;
            let pool = &snapshot.pool(market.id())?.state;
            let worth = pool.value_of(stake.state.current(pool).shares)?;
            stakes.insert(market.name.clone(), json!(snapshot.show_quote(worth)));
        }
        stakes.sort_keys();
        Ok(stakes)
    }
}
