//! Conditions that the relayer will not hold, and what one who has seen a signed order can do with it.

use crate::{composing::*, harness::*};
use anyhow::Result;
use ballast_client::engine::{order::flags, Lots, Side::*};
use ballast_relayer::{
    api::{Count, Hash, SignedOrder, Slices, Trail},
    compose::{Intent, SLICE_SLIPPAGE},
};

#[tokio::test]
async fn conditions_out_of_bounds_are_refused_with_the_cause() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    let bobs = exchange.limit(bob, Buy, 1, 90).await?.hash;
    let composer = exchange.composer(alice.cross()).await?;
    let stop = composer.protect(None, &exits(110, 95))?.remove(1);
    let sliced = composer.sliced(Buy, lots(5), Slices { count: 5, interval: 60 }, SLICE_SLIPPAGE, None)?;
    let changed = |intent: &Intent, change: &dyn Fn(&mut Intent)| {
        let mut intent = intent.clone();
        change(&mut intent);
        intent
    };
    let slices = |count, interval| changed(&sliced, &|it| it.conditions.slices = Some(Slices { count, interval }));
    let trail = |distance: Option<&str>, share: Option<&str>| {
        let trail = Trail { distance: distance.map(decimal), share: share.map(decimal), activation: None };
        changed(&stop, &|it| (it.conditions.trigger, it.conditions.trail) = (None, Some(trail)))
    };

    for (intent, cause) in [
        (changed(&stop, &|it| it.ticket.relayer = None), "must name the relayer"),
        (changed(&stop, &|it| it.ticket.order.flags = flags::SELL), "must only reduce"),
        (changed(&stop, &|it| it.conditions.position = false), "must end with its position"),
        (changed(&stop, &|it| it.ticket = it.ticket.with(flags::FILL_OR_KILL)), "cannot be fill-or-kill"),
        (changed(&stop, &|it| it.conditions.slippage = Some(decimal("0.01"))), "Only a trail or slices"),
        (changed(&stop, &|it| it.conditions.slices = sliced.conditions.slices), "at most one"),
        (changed(&stop, &|it| it.conditions.parent = Some(bobs)), "same account"),
        (changed(&stop, &|it| it.conditions.parent = Some(Hash([1; 32]))), "is not open"),
        (
            changed(&stop, &|it| {
                (it.ticket.order.flags, it.ticket.order.trigger) = (it.ticket.order.flags | flags::TRIGGER_BELOW, at(9))
            }),
            "signed with no trigger",
        ),
        (trail(None, None), "either a distance or a share"),
        (trail(Some("0"), None), "above zero"),
        (trail(Some("100"), None), "less than the price"),
        (trail(None, Some("0.51")), "from 0.001 to 0.5"),
        (changed(&trail(Some("1"), None), &|it| it.immediate_or_cancel = false), "must be immediate-or-cancel"),
        (slices(1, 60), "from 2 to 1000 slices"),
        (slices(1_001, 60), "from 2 to 1000 slices"),
        (slices(5, 29), "at least 30 seconds apart"),
        (slices(5, u32::MAX), "at most 7 days"),
        (slices(5, 600), "expire before its last slice"),
        (changed(&sliced, &|it| it.ticket.order.size = Lots(4)), "use fewer"),
        (changed(&sliced, &|it| it.conditions.slippage = None), "need a slippage"),
        (changed(&sliced, &|it| it.conditions.slippage = Some(decimal("0.6"))), "from 0 to 0.5"),
    ] {
        let order = exchange.sign_all(alice, &[intent]).await?.remove(0);
        let refusal = exchange.api.place(&order).await.err().map(|error| error.to_string()).unwrap_or_default();
        assert!(refusal.contains(cause), "{refusal:?} should have said {cause:?}");
    }
    let mut two_accounts = exchange.sign_all(alice, &[stop]).await?;
    let ticket = exchange.ticket(bob, Buy, 1, 90).await?;
    two_accounts.push(exchange.signed(ticket)?);
    for (orders, cause) in [(&two_accounts[..], "MixedAccounts"), (&[], "InvalidRequest")] {
        assert_eq!(code(exchange.api.place_together(orders).await)?, cause);
    }
    assert_eq!(exchange.api.open_orders(alice.account).await?, []);
    Ok(())
}

#[tokio::test]
async fn a_signed_stop_cannot_be_posted_again_with_other_conditions_even_after_a_refusal() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 5).await?;
    exchange.limit(bob, Buy, 20, 90).await?;
    let composer = exchange.composer(alice.cross()).await?;
    let pair = composer.protect(None, &exits(110, 95))?;
    let unaffordable = composer.bracket(composer.limit(Buy, lots(5_000), at(99))?, &exits(110, 95))?;
    let bare = |order: &SignedOrder| SignedOrder { conditions: None, ..order.clone() };

    let pair = exchange.sign_all(alice, &pair).await?;
    let placed = exchange.api.place_together(&pair).await?;
    assert_eq!(exchange.api.place(&pair[1]).await?, placed[1]);
    let mut regrouped = pair[1].clone();
    regrouped.conditions.iter_mut().for_each(|conditions| conditions.group = Some(Count(0)));
    for altered in [bare(&pair[1]), regrouped, SignedOrder { immediate_or_cancel: false, ..pair[1].clone() }] {
        assert_eq!(code(exchange.api.place(&altered).await)?, "ConditionsDiffer");
    }

    let refused = exchange.sign_all(alice, &unaffordable).await?;
    assert_eq!(code(exchange.api.place_together(&refused).await)?, "InsufficientMargin");
    exchange.stop().await?;
    exchange.start().await?;
    assert_eq!(code(exchange.api.place(&bare(&refused[2])).await)?, "NonceUsed");
    assert_eq!((exchange.position(alice).await?, exchange.book().await?), (5.into(), "20@90 |".into()));
    Ok(())
}
