use crate::world::*;

#[test]
fn errors_keep_their_numbers_and_name_their_cause() {
    assert_eq!([InsufficientMargin, NotLiquidatable, Overflow].map(Error::number), [6_000, 6_028, 6_099]);
    for error in Error::ALL {
        assert_eq!(Error::from_number(error.number()), Some(*error));
        assert_eq!(error.to_string(), format!("{error:?}: {}", error.message()));
    }
    assert_eq!([5_999, 6_000 + Error::ALL.len() as u32].map(Error::from_number), [None; 2]);
    assert_eq!(OrderExpired.message(), "The order has expired");
}
