//! The text that a wallet shows, and the envelopes in which it may be signed.

use crate::world::*;
use ballast_engine::order::message::{is_readable_form, Text, ENVELOPE_PREFIX};

const SIGNER: [u8; 32] = [7; 32];
const HASH_IN_HEX: &str = "00081018202830384048505860687078808890989aa2aab2bac2cad2dae2eaff";

fn hash() -> [u8; 32] {
    std::array::from_fn(|at| u8::from_str_radix(&HASH_IN_HEX[2 * at..][..2], 16).unwrap())
}

/// Lots of 0.001 and ticks of 0.05, so a tick is 50 atoms a lot.
fn decimal_spec() -> MarketSpec {
    let (lot, tick) = (Increment { digits: 1, decimals: 3 }, Increment { digits: 5, decimals: 2 });
    MarketSpec { lot, tick, quote_decimals: 6, ..spec() }
}

fn text(spec: MarketSpec, ticket: Ticket) -> Text {
    let market = MarketState::new(0, spec, MarketParams { max_open_interest: Lots(1), ..params() }, START).unwrap();
    ticket.order.check_form(&market).unwrap();
    Text::new(&ticket.order, &market, &hash()).unwrap()
}

fn terms(spec: MarketSpec, ticket: Ticket) -> String {
    let whole = String::from_utf8(text(spec, ticket).as_bytes().to_vec()).unwrap();
    whole.strip_suffix(&format!(", order {HASH_IN_HEX}")).unwrap().to_owned()
}

#[test]
fn an_order_reads_in_whole_tokens_without_exponents_or_trailing_zeros() {
    let read = |ticket| terms(decimal_spec(), ticket);
    assert_eq!(read(buy(BOB, 1_500, 140_250)), "Ballast: buy 1.5 ETH-PERP at 140.25");
    assert_eq!(read(sell(BOB, 1, 50)), "Ballast: sell 0.001 ETH-PERP at 0.05");
    assert_eq!(read(sell(BOB, 100_000, 2_000_000)), "Ballast: sell 100 ETH-PERP at 2000");
    assert_eq!(read(buy(BOB, 10_010, 100)), "Ballast: buy 10.01 ETH-PERP at 0.1");
}

#[test]
fn the_longest_name_and_numbers_fit() {
    let (lot, tick) = (Increment { digits: 1, decimals: 18 }, Increment { digits: 1_000_000_000, decimals: 0 });
    let spec = MarketSpec { name: [b'W'; 24], lot, tick, quote_decimals: 9, max_price: Price(1 << 33), ..spec() };
    let expected = format!("Ballast: sell 0.000000000000000001 {} at 8589934592000000000", "W".repeat(24));
    assert_eq!(terms(spec, sell(BOB, 1, 1 << 33)), expected);
}

/// The text bare, and in each envelope.
fn headers(length: u16) -> [Vec<u8>; 4] {
    let (prefix, length) = (&ENVELOPE_PREFIX[..], &length.to_le_bytes()[..]);
    [
        vec![],
        [prefix, &[0, 0], length].concat(),
        [prefix, &[0], &[9; 32], &[0, 1], &SIGNER, length].concat(),
        [prefix, &[1, 1], &SIGNER].concat(),
    ]
}

#[test]
fn every_byte_of_a_signed_message_counts_but_the_application_domain_and_the_format() {
    let text = text(decimal_spec(), buy(BOB, 1_500, 140_250));
    let accepts = |message: &[u8]| is_readable_form(message, &text, &SIGNER);
    for (form, header) in headers(text.as_bytes().len() as u16).iter().enumerate() {
        let message = [header, text.as_bytes()].concat();
        assert!(accepts(&message), "form {form}");
        assert!(!accepts(&[&message, &b" "[..]].concat()) && !accepts(&[&b" "[..], &message].concat()));
        assert!(!accepts(&[header, &b" "[..], text.as_bytes()].concat()));
        for at in 0..message.len() {
            let (is_domain, is_format) =
                (form == 2 && (17..49).contains(&at), [(1, 17), (2, 49)].contains(&(form, at)));
            for change in 1..=u8::MAX {
                let mut changed = message.clone();
                changed[at] ^= change;
                let is_allowed = is_domain || (is_format && changed[at] == 1);
                assert_eq!(accepts(&changed), is_allowed, "form {form}, byte {at} as {}", changed[at]);
            }
        }
    }
}

#[test]
fn every_byte_of_the_hash_is_written_as_two_lower_case_digits() {
    let market = MarketState::new(0, spec(), params(), START).unwrap();
    for first in 0..=u8::MAX {
        let hash: [u8; 32] = std::array::from_fn(|at| first.wrapping_add(7 * at as u8));
        let digits: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
        assert!(Text::new(&buy(BOB, 1, 1).order, &market, &hash).unwrap().as_bytes().ends_with(digits.as_bytes()));
    }
}
