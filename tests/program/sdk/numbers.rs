use crate::support::*;
use ballast_client::{units, MarketUnits};

fn complaint<T: std::fmt::Debug>(result: ballast_client::Result<T>) -> String {
    result.expect_err("a refusal").to_string()
}

#[test]
fn decimals_read_as_people_write_them_and_print_one_way() {
    let cases = [
        (" +1_000.50 ", "1000.5"),
        (".5", "0.5"),
        ("5.", "5"),
        ("1e-6", "0.000001"),
        ("1.25E3", "1250"),
        ("\u{2212}0.10", "-0.1"),
        ("-0", "0"),
        ("18446744073709551615.000000001", "18446744073709551615.000000001"),
    ];
    for (written, printed) in cases {
        assert_eq!(dec(written).to_string(), printed);
    }
}

#[test]
fn what_is_not_an_exact_decimal_is_refused_with_its_cause() {
    let long = "9".repeat(40);
    let not_numbers =
        ["", ".", "-", "--1", "1.2.3", "0x10", "NaN", "1e", "1 000"].map(|text| (text, "is not a number"));
    let too_long = [&long, "1e39", "1e-39", "1e2147483647", "1e-2147483648"].map(|text| (text, "too many digits"));
    for (text, cause) in not_numbers.into_iter().chain(too_long).chain([("1,5", "comma")]) {
        assert!(complaint(text.parse::<Decimal>()).contains(cause), "{text}");
    }
}

#[test]
fn decimal_arithmetic_is_exact_or_absent() -> Result<()> {
    assert_eq!(dec("0.1").checked_add(dec("0.2")), Some(dec("0.3")));
    assert_eq!(dec("1").checked_sub(dec("1.001")), Some(dec("-0.001")));
    assert_eq!(dec("1.5").checked_mul(dec("-0.2")), Some(dec("-0.3")));
    assert_eq!(dec("-2").truncated_div(dec("3"), 3), Some(dec("-0.666")));
    assert_eq!((dec("1e38").checked_mul(dec("2")), dec("1").truncated_div(Decimal::ZERO, 2)), (None, None));
    assert!(["-1e38", "-1e-38", "0", "1e-38", "0.1", "1e38"].map(dec).is_sorted_by(|a, b| a < b));

    let read: Vec<Decimal> = serde_json::from_str(r#"[0.1, "0.1", 18446744073709551615, -3]"#)?;
    assert_eq!(serde_json::to_string(&read)?, r#"["0.1","0.1","18446744073709551615","-3"]"#);
    Ok(())
}

#[test]
fn units_convert_both_ways_and_never_round() -> Result<()> {
    let market = MarketUnits { lot: dec("0.25"), tick: dec("0.05"), quote_decimals: 6 };
    assert_eq!((market.lots(dec("1.75"))?, market.order_price(dec("140.25"))?), (Lots(7), Price(35_062_500)));
    assert_eq!((market.show_size(Lots(7)), market.show_price(Price(35_062_500))), (dec("1.75"), dec("140.25")));
    assert_eq!(market.show_average(atoms("100"), Lots(12)), dec("33.333333333333"));
    assert_eq!(
        (units::rate(dec("-0.0002"), "fee")?, units::leverage(dec("2.5"))?),
        (Rate(-200_000), Leverage(2_500_000))
    );

    assert_eq!(complaint(market.lots(dec("1.8"))), "the size 1.8 is not a multiple of 0.25");
    assert_eq!(complaint(market.lots(dec("-1"))), "the size -1 is out of range");
    assert_eq!(complaint(market.order_price(dec("140.26"))), "the price 140.26 is not a multiple of 0.05");
    assert!(complaint(market.price(dec("0.000001"))).contains("finer than an atom"));
    assert_eq!(complaint(units::rate(dec("3"), "fee")), "the fee 3 is out of range");
    assert!(complaint(units::name::<24>("SOL PERP")).contains("no space"));
    Ok(())
}
