//! The test vectors that other SDKs check themselves against. `BALLAST_WRITE_VECTORS=1` writes them again.

use crate::support::*;
use ballast_client::{engine::Order, Ticket};
use serde_json::{json, Value};
use sha2::{Digest, Sha256};

fn assert_current(name: &str, computed: &Value) -> Result<()> {
    let path = format!("tests/vectors/{name}");
    if rewriting_vectors() {
        std::fs::write(project_file(&path), format!("{computed:#}\n"))?;
    }
    assert_eq!(serde_json::from_str::<Value>(&read_project_file(&path)?)?, *computed, "{path} has drifted");
    Ok(())
}

fn order_vector(w: &Stage, name: &str, ticket: Ticket) -> Result<Value> {
    let (market, account) = (w.snapshot.market(ticket.market)?, w.snapshot.account(&ticket.account)?);
    let signed = |form| -> Result<Value> {
        let signed = w.snapshot.sign_order(ticket, form, &keypair("alice"))?;
        Ok(json!({ "message": hex::encode(signed.message), "signature": hex::encode(signed.signature) }))
    };
    let order = ticket.order;
    Ok(json!({
        "name": name,
        "market": {
            "id": ticket.market,
            "address": market.address.to_string(),
            "name": market.name,
            "lot": market.units.lot,
            "tick": market.units.tick,
            "quote_decimals": market.units.quote_decimals,
        },
        "account": ticket.account.to_string(),
        "opened_slot": account.opened_slot.to_string(),
        "relayer": ticket.relayer.map(|relayer| relayer.to_string()),
        "order": {
            "price": order.price.0.to_string(),
            "size": order.size.0.to_string(),
            "trigger": order.trigger.0.to_string(),
            "nonce": order.nonce.to_string(),
            "expiry": order.expiry,
            "epoch": order.epoch,
            "leverage": order.leverage.0,
            "max_fee": order.max_fee.0,
            "flags": order.flags,
        },
        "order_bytes": hex::encode(bytemuck::bytes_of(&order)),
        "domain": hex::encode(market.account.order_domain),
        "hash": hex::encode(w.snapshot.order_hash(&ticket)?),
        "text": String::from_utf8(w.snapshot.order_message(&ticket, Form::Readable, &account.owner)?)?,
        "forms": {
            "hash": signed(Form::Hash)?,
            "readable": signed(Form::Readable)?,
            "envelope_v0": signed(Form::EnvelopeV0)?,
            "envelope_v1": signed(Form::EnvelopeV1)?,
        },
    }))
}

#[tokio::test]
async fn order_vectors_are_what_the_sdk_computes_and_the_program_accepts() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let plain = Order {
        price: Price(100_250),
        size: Lots(1500),
        nonce: 1,
        expiry: 1_800_000_000,
        max_fee: Rate(500_000),
        ..Order::default()
    };
    let stop = Order {
        price: px(90),
        size: Lots(1),
        trigger: px(95),
        nonce: u64::MAX,
        epoch: 7,
        leverage: Leverage(2_500_000),
        flags: flags::SELL | flags::ISOLATED | flags::REDUCE_ONLY | flags::FILL_OR_KILL | flags::TRIGGER_BELOW,
        ..plain
    };
    let largest = Order {
        price: px(1_000_000),
        size: w.snapshot.market(ETH)?.state().max_size,
        trigger: Price(1),
        expiry: u32::MAX,
        max_fee: Rate(-100_000),
        flags: flags::POST_ONLY | flags::TRIGGER_ABOVE,
        ..plain
    };
    let protective = Order {
        price: px(90),
        trigger: px(95),
        nonce: 2,
        flags: flags::SELL | flags::PROTECTIVE | flags::TRIGGER_BELOW,
        ..plain
    };
    let ticket = |order, relayer| Ticket { market: ETH, account: alice.account, relayer, order };
    let orders = [
        order_vector(&w, "a cross limit buy", ticket(plain, None))?,
        order_vector(&w, "an isolated stop-loss that names a relayer", ticket(stop, Some(keeper.wallet)))?,
        order_vector(&w, "the largest post-only buy, which demands a rebate", ticket(largest, None))?,
        order_vector(&w, "a protective stop-loss", ticket(protective, None))?,
    ];
    let vectors = json!({
        "program": program::ID.to_string(),
        "exchange": w.snapshot.addresses.exchange.to_string(),
        "deployment": hex::encode(w.snapshot.exchange.deployment),
        "signer": alice.wallet.to_string(),
        "signer_seed_is_sha256_of": "ballast sandbox: alice",
        "orders": orders,
    });
    assert_current("orders.json", &vectors)?;

    // The first hash again, from the documented layout alone.
    let market = w.snapshot.market(ETH)?.address;
    let domain = [b"ballast:order:v1", program::ID.as_ref(), &w.snapshot.exchange.deployment, market.as_ref()].concat();
    let wide = [100_250u64, 1500, 0, 1].map(u64::to_le_bytes).concat();
    let narrow = [1_800_000_000u32, 0, 0, 500_000, 0, 0].map(u32::to_le_bytes).concat();
    let bound = [&Sha256::digest(domain)[..], alice.account.as_ref(), &1u64.to_le_bytes(), &[0; 32], &wide, &narrow];
    let hash: [u8; 32] = Sha256::digest(bound.concat()).into();

    let maker = w.ticket(bob, ETH, Sell, 2, 100).await?;
    let filled = w.trade(keeper, ticket(plain, None), &[maker]).await?.passed();
    assert_eq!(filled.trades()[0].taker.order_hash, hash);
    assert_eq!(orders[0]["hash"], hex::encode(hash));

    w.set_price(ETH, 95).await?.passed();
    for form in [Form::Hash, Form::Readable] {
        let stop = w.snapshot.sign_order(ticket(protective, None), form, &keypair("alice"))?;
        let bid = order(&mut w, bob.cross(), ETH, Buy, dec("0.75"), 95).await?;
        let stopped = w.send(matching(&w, &stop, &[bid])?).await?;
        assert_eq!(orders[3]["hash"], hex::encode(stopped.trades()[0].taker.order_hash));
    }
    assert_eq!(held(&w, alice.cross()), "0");
    Ok(())
}

/// Two markets with margin tiers. Isolated margin follows the mark in the first, and stays on the entry in the second.
async fn list_tiered(w: &mut Stage) -> Result<[u16; 2]> {
    let mut ids = [0; 2];
    for (id, (name, on_mark)) in ids.iter_mut().zip([("TIERS-ON-MARK", 1), ("TIERS-ON-ENTRY", 0)]) {
        let mut listing = Listing::perpetual(name, 100)?;
        (listing.setup.params.isolated_on_mark, listing.safeguards.margin_tiers) = (on_mark, two_tiers("1000", "3000"));
        *id = w.list(listing).await?;
    }
    Ok(ids)
}

/// Longs and shorts in each bracket, some of which reach another on the way to their liquidation price.
async fn trade_in_tiers(w: &mut Stage, [on_mark, on_entry]: [u16; 2]) -> Result<[Trader; 3]> {
    let (erin, frank) = (w.trader("erin", 2000).await?, w.trader("frank", 2500).await?);
    let grace = w.trader("grace", 1700).await?;
    fill(w, on_mark, erin.cross(), frank.cross(), dec("31.007"), 100).await?.passed();
    fill(w, on_mark, frank.isolated(), grace.isolated(), dec("9.9"), 100).await?.passed();
    fill(w, on_entry, erin.isolated(), grace.isolated(), dec("40.003"), 100).await?.passed();
    fill(w, on_entry, grace.cross(), frank.cross(), 12, 100).await?.passed();
    w.set_price(on_mark, dec("98.761")).await?.passed();

    // 5% of 1,000, 10% of 2,000 and 25% of the 62.282327 above that.
    assert_eq!(view(w, erin).maintenance, dec("265.570582"));
    Ok([erin, frank, grace])
}

#[tokio::test]
async fn view_vectors_are_what_the_sdk_computes() -> Result<()> {
    let mut w = listed(|params| (params.taker_fee, params.funding_interest) = (Rate(700_000), Rate(123_457))).await?;
    let (dated, sol) = (list_dated(&mut w).await?, list_asset(&mut w, "SOL").await?);
    let tiered = list_tiered(&mut w).await?;
    let [keeper, alice, bob] = cast(&mut w).await?;
    let (carol, dave) = (w.trader("carol", 500).await?, w.trader("dave", 11).await?);
    deposit_asset(&mut w, alice, sol, 3 * TOKEN / 2).await?.passed();
    w.send(w.snapshot.post_rates(bob.wallet, dated, ten_percent())?).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), dec("3.333"), dec("100.007")).await?.passed();
    fill(&mut w, ETH, dave.cross(), carol.isolated(), 1, 100).await?.passed();
    fill(&mut w, dated, bob.cross(), alice.cross(), 2, 111).await?.passed();
    let open = DeskOpen { side: Buy, size: lots(2), margin: atoms("50"), limit: px(200) };
    w.send(w.snapshot.open_at_desk(carol.wallet, carol.account, dated, open)?).await?;
    fund_pool(&mut w, ETH, 25).await?;
    wait(&mut w, HOUR).await?;
    w.send(w.snapshot.update_funding(ETH)?).await?;
    w.set_price(ETH, dec("93.217")).await?.passed();
    let [erin, frank, grace] = trade_in_tiers(&mut w, tiered).await?;
    audit(&mut w).await?;

    let traders = [keeper, alice, bob, carol, dave, erin, frank, grace];
    let mut addresses = vec![w.snapshot.addresses.exchange, w.snapshot.asset(sol)?.address];
    addresses.extend(w.snapshot.markets.values().flat_map(|it| [it.address, it.totals_address, it.pool_address]));
    addresses.extend(traders.map(|trader| trader.account));
    addresses.extend(w.snapshot.positions.values().map(|(address, _)| address));
    let mut vectors = json!({
        "program": program::ID.to_string(),
        "exchange": w.snapshot.addresses.exchange.to_string(),
        "now": w.chain.now().await?,
    });
    for trader in traders {
        vectors["account_views"][trader.account.to_string()] = json!(view(&w, trader));
    }
    for market in w.snapshot.markets.values() {
        vectors["market_views"][&market.name] = json!(w.snapshot.market_view(market.id())?);
    }
    for address in addresses {
        vectors["accounts"][address.to_string()] = json!(w.account(address).await?.map(|it| hex::encode(it.data)));
    }
    assert_current("views.json", &vectors)
}
