//! The four ways to close out a failing position, as the keeper calls them.

use super::*;

/// The keeper liquidates `size`, or all, of an ETH position against these orders.
pub async fn liquidate(
    w: &mut Stage,
    target: DomainKey,
    size: Option<Lots>,
    makers: &[SignedTicket],
) -> Result<Receipt> {
    let keeper = w.named("keeper").await?;
    w.try_send(w.snapshot.liquidate_position_with_orders(keeper.wallet, keeper.account, ETH, target, size, makers)?)
        .await
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    WithOrders,
    Takeover,
    Resolution,
    Deleverage,
}

pub const WAYS: [Way; 4] = [Way::WithOrders, Way::Takeover, Way::Resolution, Way::Deleverage];

/// The keeper's plan to close `size`, or all, of a long at the mark. Bob is the maker or the counterparty.
pub async fn closing_out(w: &mut Stage, way: Way, market: u16, target: DomainKey, size: Option<Lots>) -> Result<Plan> {
    let (keeper, bob, entry) = (w.named("keeper").await?, w.named("bob").await?, w.snapshot.market(market)?);
    let (most, mark) = (entry.units.show_size(entry.state().max_size), entry.units.show_price(entry.state().mark));
    let bid = [order(w, bob.cross(), market, Buy, most, mark).await?];
    let (snapshot, signer) = (&w.snapshot, keeper.wallet);
    Ok(match way {
        Way::WithOrders => snapshot.liquidate_position_with_orders(signer, keeper.account, market, target, size, &bid),
        Way::Takeover => {
            snapshot.liquidate_position(signer, keeper.cross(), market, target, TakeoverTerms { size, ..any_terms() })
        }
        Way::Resolution => snapshot.resolve_positions(signer, market, &[target], &bid),
        Way::Deleverage => snapshot.deleverage_position(signer, market, target, bob.cross(), size),
    }?)
}

pub async fn close_out(w: &mut Stage, way: Way, market: u16, target: DomainKey, size: Option<Lots>) -> Result<Receipt> {
    let plan = closing_out(w, way, market, target, size).await?;
    w.try_send(plan).await
}

/// Terms that take a whole long at any mark, and pay any bad debt.
pub fn any_terms() -> TakeoverTerms {
    TakeoverTerms { size: None, limit: Price(u64::MAX), max_bad_debt: Atoms::MAX_BALANCE, leverage: Leverage::HIGHEST }
}

pub async fn take_over(w: &mut Stage, taker: DomainKey, target: DomainKey, terms: TakeoverTerms) -> Result<Receipt> {
    let signer = w.snapshot.account(&taker.account)?.owner;
    w.try_send(w.snapshot.liquidate_position(signer, taker, ETH, target, terms)?).await
}
