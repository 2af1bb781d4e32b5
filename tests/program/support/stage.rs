//! The exchange on which the stories play: ETH at 100, with margins of 10% and 5% and no fees.

use super::*;
use ballast_client::{addresses::wallet_tokens, Addresses, Snapshot};
use solana_account::Account;

pub type Stage = World<Bank>;

/// The first market listed.
pub const ETH: u16 = 0;
/// The second market, in a story that lists one.
pub const SECOND: u16 = 1;

/// ETH is listed and the wallet `keeper` has every role, but the exchange has not launched.
pub async fn listed(tune: impl FnOnce(&mut MarketParams)) -> Result<Stage> {
    let mut w = World::new(Bank::start().await).await?;
    let mut listing = Listing::perpetual("ETH", 100)?;
    tune(&mut listing.setup.params);
    w.list(listing).await?;
    w.grant("keeper", roles::ALL).await?;
    Ok(w)
}

/// Launches, and opens the accounts of the keeper (who also relays) and Bob with 10,000 each, and Alice with 100.
pub async fn cast(w: &mut Stage) -> Result<[Trader; 3]> {
    w.launch().await?;
    Ok([w.trader("keeper", 10_000).await?, w.trader("alice", 100).await?, w.trader("bob", 10_000).await?])
}

pub async fn stage(tune: impl FnOnce(&mut MarketParams)) -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(tune).await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}

/// With BTC, also at 100, as the second market.
pub async fn two_markets() -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(|_| ()).await?;
    w.list(Listing::perpetual("BTC", 100)?).await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}

/// A future at 100 that expires a year after the start, with Bob's account as its desk.
pub async fn list_dated(w: &mut Stage) -> Result<u16> {
    let mut listing = Listing::perpetual("ETH-YEAR", 100)?;
    listing.spec.expiry = START + i64::from(YEAR);
    listing.setup.desk = w.named("bob").await?.account;
    w.list(listing).await
}

/// Base rates of 0, quote rates of 10%, and no spread.
pub fn ten_percent() -> DeskRates {
    let rate = Rate::percent(10);
    DeskRates { quote_lend: rate, quote_borrow: rate, interest_cap: px(1000), ..DeskRates::default() }
}

/// A nine-decimal asset at 100, with a weight of 80% and a discount of 5%.
pub async fn list_asset(w: &mut Stage, name: &str) -> Result<u16> {
    let (weight, discount) = (Rate::percent(80), Rate::percent(5));
    let params =
        AssetParams { deposit_cap: 100 * TOKEN, weight, discount, max_price_age: 30, max_confidence: discount };
    w.list_asset(name, 9, 100.into(), params).await
}

pub async fn deposit_asset(w: &mut Stage, trader: Trader, asset: u16, amount: u64) -> Result<Receipt> {
    w.send(w.mint_plan(&trader.wallet, &w.snapshot.asset(asset)?.account.vault, amount)?).await?;
    w.try_send(w.snapshot.deposit_asset(trader.wallet, trader.account, asset, amount)?).await
}

/// A signed order in whole units.
pub async fn order(
    w: &mut Stage,
    domain: DomainKey,
    market: u16,
    side: Side,
    size: impl Into<Decimal>,
    price: impl Into<Decimal>,
) -> Result<SignedTicket> {
    let trader = Trader { wallet: w.snapshot.account(&domain.account)?.owner, account: domain.account };
    let ticket = w.ticket(trader, market, side, size, price).await?;
    w.sign(ticket.with(if domain.isolated { flags::ISOLATED } else { 0 }))
}

/// The keeper's plan to match these orders.
pub fn matching(w: &Stage, taker: &SignedTicket, makers: &[SignedTicket]) -> Result<Plan> {
    let keeper = keypair("keeper").pubkey();
    Ok(w.snapshot.match_orders(keeper, w.snapshot.addresses.margin_account(&keeper, 0), taker, makers)?)
}

/// The buyer takes the seller's order.
pub async fn fill(
    w: &mut Stage,
    market: u16,
    buyer: DomainKey,
    seller: DomainKey,
    size: impl Into<Decimal> + Copy,
    price: impl Into<Decimal> + Copy,
) -> Result<Receipt> {
    let taker = order(w, buyer, market, Buy, size, price).await?;
    let maker = order(w, seller, market, Sell, size, price).await?;
    w.try_send(matching(w, &taker, &[maker])?).await
}

/// A new trader who is long `size` ETH at 100 against `seller`, at ten times leverage.
pub async fn levered_long(w: &mut Stage, name: &str, size: i64, seller: Trader) -> Result<Trader> {
    let trader = w.trader(name, size * 10).await?;
    fill(w, ETH, trader.cross(), seller.cross(), size, 100).await?.passed();
    Ok(trader)
}

pub async fn fund_pool(w: &mut Stage, market: u16, amount: u64) -> Result<()> {
    let admin = w.admin;
    w.mint_quote(&admin, usd(amount)).await?;
    w.send(w.snapshot.fund_insurance(admin, market, usd(amount))?).await.map(drop)
}

/// Moves the clock, and posts every price again.
pub async fn wait(w: &mut Stage, seconds: u32) -> Result<()> {
    w.chain.advance(seconds).await?;
    w.repost_prices().await
}

/// A market's present setup, with a change.
pub fn retuned(w: &Stage, market: u16, tune: impl FnOnce(&mut MarketSetup)) -> Result<Change> {
    let account = &w.snapshot.market(market)?.account;
    let mut setup = MarketSetup { params: account.state.params, oracle: account.oracle, desk: account.desk };
    tune(&mut setup);
    Ok(Change::UpdateMarket { market, setup })
}

/// A market's present safeguards, with a change.
pub fn guarded(w: &Stage, market: u16, tune: impl FnOnce(&mut Safeguards)) -> Result<Change> {
    let account = &w.snapshot.market(market)?.account;
    let setup = MarketSetup { params: account.state.params, oracle: account.oracle, desk: account.desk };
    let mut safeguards = account.safeguards;
    tune(&mut safeguards);
    Ok(Change::UpdateGuardedMarket { market, setup, safeguards })
}

/// Margins of 20% and 10% above `first` quote tokens, and of 50% and 25% above `second`.
pub fn two_tiers(first: &str, second: &str) -> [Tier; 3] {
    let tier = |above, initial| Tier {
        above: atoms(above),
        initial_margin: Rate::percent(initial),
        maintenance_margin: Rate::percent(initial / 2),
    };
    [tier(first, 20), tier(second, 50), Tier::default()]
}

/// Another of a wallet's margin accounts, with a deposit.
pub async fn sub_account(w: &mut Stage, wallet: Pubkey, number: u16, deposit: i64) -> Result<Trader> {
    let trader = Trader { wallet, account: w.snapshot.addresses.margin_account(&wallet, number) };
    w.send(w.snapshot.create_margin_account(wallet, wallet, number)).await?;
    w.deposit(trader, deposit).await?.passed();
    Ok(trader)
}

/// A second exchange of the same program, with the same mint and cast, a market and an asset.
pub async fn other_exchange(w: &mut Stage) -> Result<Snapshot> {
    let vault = w.snapshot.exchange.quote;
    let first = std::mem::replace(&mut w.snapshot, Snapshot::new(Addresses::new(program::ID, 1)));
    w.send(w.snapshot.create_exchange(w.admin, vault.mint, vault.token_program, w.exchange_setup())).await?;
    w.list(Listing::perpetual("ETH", 100)?).await?;
    list_asset(w, "FOREIGN").await?;
    w.grant("keeper", roles::ALL).await?;
    cast(w).await?;
    Ok(std::mem::replace(&mut w.snapshot, first))
}

/// Announces a change, and returns the plan that applies it.
pub async fn announce(w: &mut Stage, change: Change) -> Result<Plan> {
    let apply = w.snapshot.apply_change(w.snapshot.exchange.proposal_count, &change, None)?;
    w.send(w.snapshot.propose_change(change)).await?;
    Ok(apply)
}

/// Rewrites an account from outside, as no transaction could.
pub async fn tamper(w: &mut Stage, address: Pubkey, edit: impl FnOnce(&mut Account)) -> Result<()> {
    let mut account = w.account(address).await?.unwrap_or_default();
    edit(&mut account);
    w.chain.set_account(address, account).await
}

/// What a wallet holds of the quote token.
pub async fn in_wallet(w: &mut Stage, wallet: Pubkey) -> Result<u64> {
    w.token_balance(wallet_tokens(&wallet, &w.snapshot.exchange.quote)).await
}

/// A new wallet that stakes whole quote tokens in ETH's pool.
pub async fn staker(w: &mut Stage, name: &str, amount: u64) -> Result<Pubkey> {
    let wallet = w.wallet(name).await?;
    w.mint_quote(&wallet, usd(amount)).await?;
    w.send(w.snapshot.stake_insurance(wallet, ETH, usd(amount))?).await?;
    Ok(wallet)
}

/// Conservation: each vault holds its claims to the atom, and longs equal shorts.
pub async fn audit(w: &mut Stage) -> Result<()> {
    w.repost_prices().await?;
    assert_eq!(w.snapshot.claims()?.total()?.magnitude(), w.vault_balance().await?, "the claims on the vault");
    for id in w.snapshot.markets.keys() {
        let held = |side| w.snapshot.holdings(*id).filter(|(_, it)| it.side() == side).map(|(_, it)| it.size.0).sum();
        let open_interest = w.snapshot.market_totals(*id)?.state.open_interest;
        assert_eq!((Lots(held(Buy)), Lots(held(Sell))), (open_interest, open_interest), "longs and shorts");
    }
    for asset in w.snapshot.assets.values().map(|asset| asset.account).collect::<Vec<_>>() {
        let held: u64 = w.snapshot.accounts.values().map(|it| it.state.asset_amount(asset.state.id)).sum();
        assert_eq!((asset.state.deposits, w.token_balance(asset.vault.address).await?), (held, held), "an asset");
    }
    Ok(())
}
