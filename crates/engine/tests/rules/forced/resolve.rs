use super::*;
use ballast_engine::forced::Resolved;

#[test]
fn the_pool_takes_the_domains_value_and_the_networks_gain_or_loss_against_the_mark() {
    let mut world = marked_at(940);
    world.resolve(ETH, &[FAILING], &[buy(CAROL, 10, 930)]).unwrap();
    assert_eq!((world.insurance(ETH), world.cash(ALICE), world.cash(KEEPER)), (300, 0, 0));

    let bid = [buy(CAROL, 10, 870)];
    assert_eq!(insured(marked_at(880), 299).resolve(ETH, &[FAILING], &bid), Err(InsuranceExhausted));
    assert_eq!(insured(marked_at(880), 300).resolve(ETH, &[FAILING], &bid).unwrap().0.to_pool, atoms(-300));
}

const BATCH: [Who; 3] = [FAILING, CAROL.isolated(), DAVE.isolated()];

/// Positions of +5, −`short` and +2 are below maintenance at a mark of 1,100. They are worth 38, 33 and 38 a lot.
fn three_distressed(short: u64) -> World {
    let mut world = World::where_alice_has(1_000);
    world.price(ETH, 1_180);
    world.with_bob(ETH, buy(BATCH[0], 5, 1_180)).unwrap();
    world.with_bob(ETH, buy(BATCH[2], 2, 1_180)).unwrap();
    world.price(ETH, 1_030);
    world.with_bob(ETH, sell(BATCH[1], short, 1_030)).unwrap();
    world.price(ETH, 1_100);
    world
}

#[test]
fn a_batch_is_netted_into_one_order_and_settled_from_the_fills_not_their_average() {
    let mut world = three_distressed(4);
    let bids = [buy(DESK, 2, 1_200), buy(BOB, 9, 1_000)];
    assert_eq!(world.resolve(ETH, &BATCH, &bids[..1]), Err(InsufficientLiquidity));

    let (resolved, _) = world.resolve(ETH, &BATCH, &bids).unwrap();
    let (shares, to_pool) = (atoms(398), atoms(498));
    assert_eq!(resolved, Resolved { side: Sell, size: Lots(3), price: Price(1_133), shares, to_pool });
    assert_eq!((BATCH.map(|who| world.size(ETH, who)), world.insurance(ETH)), ([0; 3], 498));
}

#[test]
fn a_net_short_is_bought() {
    let mut world = three_distressed(9);
    let (resolved, _) = world.resolve(ETH, &BATCH, &[sell(DESK, 2, 1_110)]).unwrap();
    assert_eq!((resolved.side, resolved.size, resolved.to_pool), (Buy, Lots(2), atoms(266 + 297 - 20)));
}

#[test]
fn a_net_of_zero_needs_no_order_and_ignores_any_that_it_is_given() {
    for makers in [vec![], vec![buy(BOB, 1, 1_100), sell(BOB, 1, 1_100)]] {
        let (resolved, _) = three_distressed(7).resolve(ETH, &BATCH, &makers).unwrap();
        assert_eq!((resolved.size, resolved.price, resolved.to_pool), (Lots(0), Price(1_100), atoms(266 + 231)));
    }
}

#[test]
fn sound_domains_empty_ones_and_repeats_are_left_out() {
    let mut world = marked_at(940);
    assert_eq!(world.resolve(ETH, &[BOB, DAVE], &[]), Err(NotLiquidatable));
    let (_, closed) = world.resolve(ETH, &[BOB, FAILING, DAVE, FAILING], &[buy(CAROL, 10, 940)]).unwrap();
    assert_eq!(closed.iter().map(Option::is_some).collect::<Vec<_>>(), [false, true, false, false]);
    assert_eq!((world.insurance(ETH), world.size(ETH, BOB)), (400, -10));
}

#[test]
fn the_pool_is_debited_once_for_the_net_so_one_domains_value_covers_anothers_deficit() {
    let mut world = marked_at(930);
    world.with_bob(ETH, buy(DAVE.isolated(), 10, 930)).unwrap();
    world.price(ETH, 880);
    world.configure(ETH, |params| params.insurance_draw_limit = Atoms::ZERO);
    world.resolve(ETH, &[FAILING, DAVE.isolated()], &[buy(CAROL, 20, 880)]).unwrap();
    assert_eq!(world.insurance(ETH), 430 - 200);
}

#[test]
fn a_batch_may_hold_only_shorts() {
    let (resolved, _) = three_distressed(4).resolve(ETH, &BATCH[1..2], &[sell(DESK, 4, 1_100)]).unwrap();
    assert_eq!(resolved.to_pool, atoms(132));
}

#[test]
fn the_pool_pays_slippage_only_on_as_many_lots_as_show_a_loss() {
    for (side, loser_entry, worse) in [(Buy, 120, 99), (Sell, 80, 101)] {
        // SOL has made Alice bankrupt. Her 10 ETH have lost nothing, and Dave's 4 are bankrupt by 32 or 48.
        let mut world = insured(World::where_alice_has(400), 1_000);
        world.price(ETH, loser_entry);
        world.with_bob(ETH, order(DAVE.isolated(), side, 4, loser_entry)).unwrap();
        world.price(ETH, 100);
        world.with_bob(ETH, order(ALICE, side, 10, 100)).unwrap();
        world.with_bob(SOL, buy(ALICE, 30, 100)).unwrap();
        world.price(SOL, 80);

        let to_pool = |batch: &[Who], price| {
            world.clone().resolve(ETH, batch, &[order(CAROL, side, 14, price)]).map(|done| done.0.to_pool.get())
        };
        let deficit = if side == Buy { 32 } else { 48 };
        assert_eq!([100, worse].map(|price| to_pool(&[ALICE], price)), [Ok(0), Err(PriceWorseThanMark)]);
        let both = [100, worse].map(|price| to_pool(&[ALICE, DAVE.isolated()], price));
        assert_eq!(both, [Ok(-deficit), Err(PriceWorseThanMark)]);
        assert_eq!(to_pool(&[DAVE.isolated()], worse), Ok(-deficit - 4));
    }
}

#[test]
fn with_other_positions_slippage_costs_the_pool_no_more_than_the_lots_have_lost() {
    // ETH has lost 10, and gives up 3.
    let mut world = insured(cross_marked_at(99, 87), 1_000);
    world.deposit(ALICE, 10).unwrap();
    let to_pool = |at_97| {
        let bids = [buy(CAROL, at_97, 97), buy(CAROL, 10, 98)];
        world.clone().resolve(ETH, &[ALICE], &bids).map(|done| done.0.to_pool.get())
    };
    assert_eq!([3, 4].map(to_pool), [Ok(-10), Err(PriceWorseThanMark)]);
}

#[test]
fn a_batch_may_hold_any_number_of_domains() {
    let world = marked_at(940);
    world.with_prices(|prices| {
        let mut totals = Totals { open_interest: Lots(1_000), ..Totals::default() };
        let mut venue = Venue { market: &world.markets[ETH], totals: &mut totals, prices: *prices };
        let mut batch = forced::Resolution::begin(&venue).unwrap();
        for mut twin in [world.traders[ALICE.trader]; 20] {
            assert!(batch.include(&mut venue, &mut twin.domain(ETH, FAILING)).unwrap().is_some());
        }
    });
}
