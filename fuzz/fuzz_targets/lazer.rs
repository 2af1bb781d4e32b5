//! The program must read a Pyth Lazer payload as Pyth's own protocol crate does, and no bytes may make it panic.
#![no_main]

use ballast::lazer::{read_payload, trusted_signers, SignedFeed};
use libfuzzer_sys::fuzz_target;
use pyth_lazer_protocol::{
    payload::{PayloadData, PayloadFeedData, PayloadPropertyValue::*},
    Price,
};

fn plainly(feed: &PayloadFeedData, signed_at: u64) -> SignedFeed {
    let mut read = SignedFeed { id: feed.feed_id.0, updated_at: signed_at, ..SignedFeed::default() };
    let digits = |price: &Option<Price>| price.map_or(0, Price::mantissa_i64);
    for property in &feed.properties {
        let tag = match property {
            Price(price) => (read.price = digits(price), 0).1,
            BestBidPrice(price) => (read.bid = digits(price), 1).1,
            BestAskPrice(price) => (read.ask = digits(price), 2).1,
            PublisherCount(_) => 3,
            Exponent(exponent) => (read.exponent = *exponent, 4).1,
            Confidence(price) => (read.confidence = digits(price), 5).1,
            FundingRate(_) => 6,
            FundingTimestamp(_) => 7,
            FundingRateInterval(_) => 8,
            MarketSession(_) => 9,
            EmaPrice(_) => 10,
            EmaConfidence(_) => 11,
            FeedUpdateTimestamp(time) => {
                read.updated_at = read.updated_at.min(time.map_or(u64::MAX, |time| time.as_micros()));
                12
            }
        };
        read.tags |= 1 << tag;
    }
    read
}

fuzz_target!(|bytes: &[u8]| {
    assert!(trusted_signers(bytes).count() <= bytes.len() / 40);
    // Most inputs would otherwise stop at the magic number.
    for payload in [bytes, &[&[0x75, 0xd3, 0xc7, 0x93], bytes].concat()] {
        let ours = read_payload(payload);
        match PayloadData::deserialize_slice_le(payload) {
            Ok(theirs) => {
                let signed_at = theirs.timestamp_us.as_micros();
                assert_eq!(ours, Ok(theirs.feeds.iter().map(|feed| plainly(feed, signed_at)).collect()));
            }
            // The program does not look at the session, so it takes one that Pyth's crate does not know.
            Err(error) => assert!(ours.is_err() || error.to_string().to_lowercase().contains("session"), "{error}"),
        }
        for (stated, micros) in ours.iter().flatten().filter_map(|feed| feed.stated(true).ok()) {
            assert!(stated.published_at >= 0 && micros < 1_000_000);
        }
    }
});
