//! The matcher's parts that need no chain. tests/relayer runs the whole against the bytecode.

use super::{
    book::{Book, Resting},
    forced::largest,
    nonces::{Nonces, Serial, Slot},
    Seen,
};
use ballast_engine::{Lots, Price, Side};
use std::collections::BTreeSet;

fn resting(id: u64, side: Side, size: u64, price: u64) -> Resting {
    Resting { id, side, price: Price(price), priority: id, size: Lots(size) }
}

#[test]
fn a_taker_meets_the_best_price_first_and_then_the_oldest_order() {
    let mut book = Book::default();
    for (id, price) in [(3, 99), (1, 98), (4, 100), (2, 99)] {
        book.insert(resting(id, Side::Buy, 5, price));
    }
    assert_eq!(Vec::from_iter(book.against(Side::Sell, None)), [4, 2, 3, 1]);
    assert_eq!(Vec::from_iter(book.against(Side::Sell, Some(Price(99)))), [4, 2, 3]);
    assert_eq!(book.against(Side::Buy, None).count(), 0);

    book.remove(resting(4, Side::Buy, 5, 100));
    assert_eq!(Vec::from_iter(book.levels(Side::Buy)), [(Price(99), Lots(10)), (Price(98), Lots(5))]);
}

#[test]
fn only_orders_that_meet_the_other_side_are_crossed() {
    let mut book = Book::default();
    book.insert(resting(1, Side::Buy, 1, 99));
    book.insert(resting(2, Side::Sell, 1, 102));
    assert!(book.crossed().is_empty());

    book.insert(resting(3, Side::Buy, 1, 101));
    book.insert(resting(4, Side::Sell, 1, 100));
    assert_eq!(book.crossed(), [4, 3]);
}

#[test]
fn events_in_any_order_and_repeated_count_once_and_show_their_gaps() {
    for stride in [1, 3, 7, 11, 19] {
        let (mut seen, mut model) = (Seen::default(), BTreeSet::new());
        for number in (0..60).map(|step| 1 + step * stride % 40) {
            assert_eq!(seen.insert(number), model.insert(number));
            assert_eq!(seen.complete_to(), (1..).take_while(|next| model.contains(next)).count() as u64);

            let (mut skipped, missing) = (seen.clone(), (1..=20).filter(|it| !model.contains(it)).count());
            assert_eq!(skipped.skip_to(20), missing as u64);
            assert_eq!(skipped.complete_to(), 20 + (21..).take_while(|next| model.contains(next)).count() as u64);
        }
    }
}

#[test]
fn a_new_epoch_may_start_its_nonces_again_but_revives_no_old_order() {
    let serial = |epoch, nonce| Serial { opened_slot: 9, epoch, nonce };
    let mut nonces = Nonces::default();
    nonces.record(Slot::own(70), serial(0, 70));
    assert!(nonces.is_used(serial(0, 70)) && nonces.is_used(serial(0, 6)));
    assert!(!nonces.is_used(serial(0, 7)) && !nonces.is_used(serial(1, 6)));

    nonces.record(Slot::own(6), serial(1, 6));
    assert!(nonces.is_used(serial(0, 70)));
    assert_eq!((nonces.highest(9, 1), nonces.highest(10, 0)), (Some(6), None));
}

#[test]
fn a_wide_record_revives_no_nonce_that_was_spent_before_it() {
    let (serial, mut nonces) = (|nonce| Serial { opened_slot: 9, epoch: 0, nonce }, Nonces::default());
    nonces.record(Slot::own(70), serial(70));
    nonces.record(Slot::wide(1_222), serial(1_222));
    assert_eq!([6, 70, 134, 198, 1_222].map(|it| nonces.is_used(serial(it))), [true, true, false, true, true]);
}

#[test]
fn the_largest_size_that_passes_is_found_to_the_lot() {
    for most in [1, 2, 7, 1_000, u64::MAX] {
        for limit in [0, 1, 2, 6, 999, 1_000, u64::MAX - 1] {
            assert_eq!(largest(Lots(most), |size| size.0 <= limit), (limit > 0).then_some(Lots(limit.min(most))));
        }
    }
}
