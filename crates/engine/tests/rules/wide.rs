//! A wide record beside a plain list of every order's fills.

use ballast_engine::{
    order::{OrderRecord, OrderSlot, WideSlots},
    Lots,
};
use bytemuck::Zeroable;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// Fills one lot, as the program does, and returns what had filled before.
fn fill(wide: Option<&mut WideSlots>, record: &mut OrderRecord, nonce: u64) -> Option<Lots> {
    let Some(wide) = wide else {
        let before = record.filled(nonce)?;
        record.slots[OrderRecord::slot_of(nonce)] = OrderSlot { nonce, filled: Lots(before.0 + 1) };
        return Some(before);
    };
    let (own, mut shown) = (*record, *record);
    wide.show(&mut shown, nonce);
    wide.lend(record, nonce);
    assert_eq!(*record, shown);
    let before = fill(None, record, nonce);
    wide.take_back(record, nonce);
    assert_eq!(*record, own);
    before
}

#[test]
fn no_fill_is_forgotten_and_only_a_cancel_or_a_higher_nonce_in_its_slot_ends_an_order() {
    for seed in 0..20 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut record, mut wide) = (OrderRecord::zeroed(), WideSlots::zeroed());
        // Few nonces, which share slots of both kinds.
        let nonces: Vec<u64> = (0..40).flat_map(|step| [step * 64 + 1, step * 512 + 2]).collect();
        let fresh: BTreeMap<_, _> = nonces.iter().map(|nonce| (*nonce, Some(Lots::ZERO))).collect();
        let (mut expected, opens_at) = (fresh.clone(), random.random_range(0..10));
        for step in 0..500 {
            let (nonce, slots) =
                (nonces[random.random_range(0..nonces.len())], if step < opens_at { 64 } else { 1_024 });
            let end_below = |expected: &mut BTreeMap<u64, Option<Lots>>, slots: u64, end: u64| {
                expected.range_mut(..end).filter(|(it, _)| *it % slots == nonce % slots).for_each(|(_, it)| *it = None)
            };
            match random.random_range(0..50) {
                0 => {
                    record.cancel_all();
                    expected = fresh.clone();
                }
                1 => {
                    record.cancel(nonce);
                    end_below(&mut expected, 64, nonce + 1);
                }
                _ => {
                    let before = fill((step >= opens_at).then_some(&mut wide), &mut record, nonce);
                    assert_eq!(before, expected[&nonce], "seed {seed}, step {step}");
                    if let Some(before) = before {
                        expected.insert(nonce, Some(Lots(before.0 + 1)));
                        end_below(&mut expected, slots, nonce);
                    }
                }
            }
        }
    }
}
