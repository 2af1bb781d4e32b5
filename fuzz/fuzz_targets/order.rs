//! An order has one encoding, and the only messages that stand for it show its own side, size, market, price and hash.
#![no_main]

use anchor_lang::{prelude::borsh, AnchorDeserialize};
use ballast::signatures::SignedOrder;
use ballast_engine::{
    order::message::{is_readable_form, Text},
    Increment, MarketParams, MarketSpec, MarketState, Order, Price, Rate,
};
use libfuzzer_sys::{
    arbitrary::{self, Arbitrary},
    fuzz_target,
};

const HASH: [u8; 32] = *b"\x00\x0f\xf0\xff\x19\x9a\xa9 any thirty-two bytes do.";
const SIGNER: [u8; 32] = [7; 32];

#[derive(Arbitrary, Debug)]
struct Input<'a> {
    name_length: u8,
    lot: (u32, u8),
    tick: (u32, u8),
    quote_decimals: u8,
    max_price: u64,
    /// Whether to bring the order into the market's limits, which random bytes seldom meet.
    well_formed: bool,
    envelope: u8,
    /// A place in the message, and the bits to flip there.
    damage: (u16, u8),
    header: &'a [u8],
    encoded: &'a [u8],
}

impl Input<'_> {
    fn market(&self) -> Option<MarketState> {
        let step = |(digits, decimals): (u32, u8)| Increment { digits, decimals: u32::from(decimals % 20) };
        let mut spec = MarketSpec {
            lot: step(self.lot),
            tick: step(self.tick),
            max_price: Price(self.max_price),
            quote_decimals: self.quote_decimals % 20,
            ..MarketSpec::default()
        };
        spec.name[..usize::from(self.name_length % 25)].fill(b'M');
        let params = MarketParams {
            initial_margin: Rate(2),
            maintenance_margin: Rate(1),
            price_band: Rate(1),
            mark_window: 1,
            max_price_age: 1,
            funding_interval: 1,
            unstake_cooldown: 1,
            deleverage_delay: 1,
            desk_max_rate_age: 1,
            liquidation_modes: 1,
            ..MarketParams::default()
        };
        MarketState::new(0, spec, params, 0).ok()
    }
}

fn within_limits(order: Order, market: &MarketState) -> Order {
    let mut order = Order { flags: order.flags & 0b1001_1111, trigger: Price(0), reserved: 0, ..order };
    order.size.0 = market.max_size.0 - order.size.0 % market.max_size.0;
    let ticks = market.spec.max_price.0 / market.tick.0;
    order.price.0 = (ticks - order.price.0 % ticks) * market.tick.0;
    order
}

fn is_well_formed(order: &Order, market: &MarketState) -> bool {
    let triggers = (order.flags & 0b110_0000).count_ones();
    triggers == u32::from(order.trigger.0 != 0)
        && order.flags < 256
        && order.reserved == 0
        && (1..=market.max_size.0).contains(&order.size.0)
        && (1..=market.spec.max_price.0).contains(&order.price.0)
        && order.price.0.is_multiple_of(market.tick.0)
}

fn expected_text(order: &Order, market: &MarketState) -> String {
    let decimal = |count: u64, step: Increment| {
        let (digits, unit) = (u128::from(count) * u128::from(step.digits), 10u128.pow(step.decimals));
        let text = format!("{}.{:0places$}", digits / unit, digits % unit, places = step.decimals as usize);
        text.trim_end_matches('0').trim_end_matches('.').to_string()
    };
    format!(
        "Ballast: {} {} {} at {}, order {}",
        if order.flags % 2 == 1 { "sell" } else { "buy" },
        decimal(order.size.0, market.spec.lot),
        String::from_utf8_lossy(market.spec.name()),
        decimal(order.price.0 / market.tick.0, market.spec.tick),
        String::from_iter(HASH.iter().map(|byte| format!("{byte:02x}"))),
    )
}

/// Every message that stands for the text. `domain` is the application domain, which a full version 0 leaves free.
fn forms(text: &[u8], domain: &[u8]) -> [Vec<u8>; 6] {
    let (prefix, length) = (&b"\xffsolana offchain"[..], (text.len() as u16).to_le_bytes());
    [
        text.into(),
        [prefix, &[0, 0], &length, text].concat(),
        [prefix, &[0], domain, &[0, 1], &SIGNER, &length, text].concat(),
        [prefix, &[1, 1], &SIGNER, text].concat(),
        [prefix, &[0, 1], &length, text].concat(),
        [prefix, &[0], domain, &[1, 1], &SIGNER, &length, text].concat(),
    ]
}

fuzz_target!(|input: Input| {
    let mut unread = input.encoded;
    let Ok(signed) = SignedOrder::deserialize(&mut unread) else { return };
    let read = &input.encoded[..input.encoded.len() - unread.len()];
    assert_eq!(borsh::to_vec(&signed).unwrap(), read, "an order has two encodings");
    assert!(read.starts_with(bytemuck::bytes_of(&signed.order)), "the bytes that are hashed are not those sent");

    let Some(market) = input.market() else { return };
    let order = if input.well_formed { within_limits(signed.order, &market) } else { signed.order };
    assert_eq!(order.check_form(&market).is_ok(), is_well_formed(&order, &market));
    if !is_well_formed(&order, &market) {
        return;
    }
    let text = Text::new(&order, &market, &HASH).expect("every well-formed order has a text");
    assert_eq!(String::from_utf8_lossy(text.as_bytes()), expected_text(&order, &market));

    let mut damaged = forms(text.as_bytes(), &[9; 32])[usize::from(input.envelope % 6)].clone();
    let place = usize::from(input.damage.0) % damaged.len();
    damaged[place] ^= input.damage.1;
    for message in [damaged, [input.header, text.as_bytes()].concat(), [text.as_bytes(), input.header].concat()] {
        let is_a_form = forms(text.as_bytes(), message.get(17..49).unwrap_or(&[0; 32])).contains(&message);
        assert_eq!(is_readable_form(&message, &text, &SIGNER), is_a_form, "{message:?}");
    }
});
