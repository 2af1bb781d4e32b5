//! Exact decimals. Nothing here rounds unless its name says so.

use crate::{ClientError, Result};
use std::{cmp::Ordering, fmt, str::FromStr};

const MAX_SCALE: u32 = 38;

/// `digits × 10^−scale`, with no trailing zero after the point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    digits: i128,
    scale: u32,
}

impl Decimal {
    pub const ZERO: Self = Self { digits: 0, scale: 0 };

    pub const fn new(mut digits: i128, mut scale: u32) -> Self {
        while scale > 0 && digits % 10 == 0 {
            (digits, scale) = (digits / 10, scale - 1);
        }
        Self { digits, scale }
    }

    pub const fn digits(self) -> i128 {
        self.digits
    }

    pub const fn scale(self) -> u32 {
        self.scale
    }

    pub const fn abs(self) -> Self {
        Self { digits: self.digits.saturating_abs(), ..self }
    }

    pub fn checked_add(self, other: Self) -> Option<Self> {
        let scale = self.scale.max(other.scale);
        Some(Self::new(self.shifted(scale)?.checked_add(other.shifted(scale)?)?, scale))
    }

    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.checked_add(Self { digits: other.digits.checked_neg()?, ..other })
    }

    pub fn checked_mul(self, other: Self) -> Option<Self> {
        Some(Self::new(self.digits.checked_mul(other.digits)?, self.scale.checked_add(other.scale)?))
    }

    /// The quotient to `scale` places, rounded towards zero.
    pub fn truncated_div(self, divisor: Self, scale: u32) -> Option<Self> {
        let common = self.scale.max(divisor.scale + scale);
        Some(Self::new(self.shifted(common)?.checked_div(divisor.shifted(common - scale)?)?, scale))
    }

    /// To at most `scale` places, rounded towards zero.
    pub fn truncated(self, scale: u32) -> Self {
        let dropped = self.scale.saturating_sub(scale);
        Self::new(10i128.checked_pow(dropped).map_or(0, |power| self.digits / power), self.scale - dropped)
    }

    /// How many `step`s it is, if that is a whole number that fits. `what` names the value in the error.
    pub fn count<T: TryFrom<i128>>(self, step: Self, what: &str) -> Result<T> {
        let out_of_range = || ClientError::Number(format!("the {what} {self} is out of range"));
        let count = self.truncated_div(step, 0).ok_or_else(out_of_range)?;
        if count.checked_mul(step) != Some(self) {
            return Err(ClientError::Number(format!("the {what} {self} is not a multiple of {step}")));
        }
        count.digits.try_into().map_err(|_| out_of_range())
    }

    /// In units of `10^−decimals`, exactly.
    pub fn units<T: TryFrom<i128>>(self, decimals: u32, what: &str) -> Result<T> {
        self.count(Self::new(1, decimals), what)
    }

    fn shifted(self, scale: u32) -> Option<i128> {
        if self.digits == 0 {
            return Some(0);
        }
        self.digits.checked_mul(10i128.checked_pow(scale.checked_sub(self.scale)?)?)
    }
}

impl From<i64> for Decimal {
    fn from(whole: i64) -> Self {
        Self::new(whole.into(), 0)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        match (self.shifted(scale), other.shifted(scale)) {
            (Some(own), Some(others)) => own.cmp(&others),
            // Only the one with fewer places is shifted, and if that overflows it is the larger in magnitude.
            (None, _) => self.digits.cmp(&0),
            (_, None) => 0.cmp(&other.digits),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Reads `-12.5`, `1_000`, `.5` or `1e-6`. A comma is refused, since it could be a point or a separator.
impl FromStr for Decimal {
    type Err = ClientError;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |why: &str| ClientError::Number(format!("{:?} {why}", text.chars().take(48).collect::<String>()));
        if text.contains(',') {
            return Err(refuse("has a comma: write a point for decimals and nothing between thousands"));
        }
        let cleaned = text.trim().replace('_', "").replace('\u{2212}', "-");
        let (number, exponent) = cleaned.split_once(['e', 'E']).unwrap_or((&cleaned, "0"));
        let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let is_number =
            whole.len() + fraction.len() > 0 && whole.bytes().chain(fraction.bytes()).all(|c| c.is_ascii_digit());
        let exponent = exponent.parse::<i32>().ok().filter(|_| is_number).ok_or_else(|| refuse("is not a number"))?;

        let fraction = fraction.trim_end_matches('0');
        let exact = || {
            let magnitude: i128 = format!("0{whole}{fraction}").parse().ok()?;
            let digits = if number.starts_with('-') { -magnitude } else { magnitude };
            let scale = i64::try_from(fraction.len()).ok()? - i64::from(exponent);
            match u32::try_from(scale) {
                Ok(scale) => (scale <= MAX_SCALE).then(|| Self::new(digits, scale)),
                Err(_) => Some(Self::new(Self::new(digits, 0).shifted(u32::try_from(-scale).ok()?)?, 0)),
            }
        };
        exact().ok_or_else(|| refuse("has too many digits"))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = self.scale as usize;
        let mut text = format!("{:0>width$}", self.digits.unsigned_abs(), width = scale + 1);
        if scale > 0 {
            text.insert(text.len() - scale, '.');
        }
        f.pad_integral(self.digits >= 0, "", &text)
    }
}

/// Written as a string, so that no reader turns it into a float.
impl serde::Serialize for Decimal {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Read from a string or a number. A float stands for the shortest decimal that rounds to it, which is what was typed
/// if that had at most 15 digits.
impl<'de> serde::Deserialize<'de> for Decimal {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(DecimalVisitor)
    }
}

#[cfg(feature = "openapi")]
impl utoipa::PartialSchema for Decimal {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        let string = utoipa::openapi::ObjectBuilder::new().schema_type(utoipa::openapi::Type::String);
        let string = string
            .pattern(Some(r"^-?[0-9]+(\.[0-9]+)?$"))
            .format(Some(utoipa::openapi::SchemaFormat::Custom("decimal".into())));
        string
            .description(Some("An exact number in whole units. A request may give a JSON number instead."))
            .examples(["140.25"])
            .into()
    }
}

#[cfg(feature = "openapi")]
impl utoipa::ToSchema for Decimal {}

struct DecimalVisitor;

impl serde::de::Visitor<'_> for DecimalVisitor {
    type Value = Decimal;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a decimal number")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> std::result::Result<Decimal, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E>(self, whole: i64) -> std::result::Result<Decimal, E> {
        Ok(whole.into())
    }

    fn visit_u64<E>(self, whole: u64) -> std::result::Result<Decimal, E> {
        Ok(Decimal::new(whole.into(), 0))
    }

    fn visit_f64<E: serde::de::Error>(self, number: f64) -> std::result::Result<Decimal, E> {
        self.visit_str(&format!("{number:e}"))
    }
}
