//! One type for each unit, with only the meaningful products and every rounding named.

mod atoms;
mod increment;
mod rate;
mod rounding;
mod size;

pub use atoms::Atoms;
pub(crate) use atoms::Weighted;
pub use increment::Increment;
pub use rate::{Leverage, Rate};
pub(crate) use rounding::{billionths, product, ten_to_the, BILLION};
pub use rounding::{mul_div, Round};
pub use size::{Lots, Price, Side};

/// A Unix time in the 32 bits that an order's expiry has too.
pub(crate) fn short_time(time: i64) -> u32 {
    u32::try_from(time.max(0)).unwrap_or(u32::MAX)
}

/// The seconds from one time to another, or 0 if that is earlier.
#[inline(always)]
pub(crate) fn seconds_between(from: i64, to: i64) -> u64 {
    if to > from {
        to.abs_diff(from)
    } else {
        0
    }
}

/// Gives a one-field unit the Borsh form of its number, and makes it an alias of that number in the IDL.
macro_rules! encoded_as {
    ($unit:ident, $number:ty, $idl:ident, $checked:expr) => {
        #[cfg(feature = "anchor")]
        const _: () = {
            use anchor_lang::prelude::borsh::{io, BorshDeserialize, BorshSerialize};

            impl BorshSerialize for $unit {
                #[inline(always)]
                fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
                    self.0.serialize(writer)
                }
            }

            impl BorshDeserialize for $unit {
                #[inline(always)]
                fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
                    let checked: fn($number) -> Option<Self> = $checked;
                    checked(<$number>::deserialize_reader(reader)?).ok_or_else(|| io::ErrorKind::InvalidData.into())
                }
            }
        };

        #[cfg(feature = "idl-build")]
        impl anchor_lang::IdlBuild for $unit {
            fn create_type() -> Option<anchor_lang::idl::types::IdlTypeDef> {
                use anchor_lang::idl::types::{IdlType, IdlTypeDef, IdlTypeDefTy};
                Some(IdlTypeDef {
                    name: Self::get_full_path(),
                    docs: vec![],
                    serialization: Default::default(),
                    repr: None,
                    generics: vec![],
                    ty: IdlTypeDefTy::Type { alias: IdlType::$idl },
                })
            }
        }
    };
    ($unit:ident, $number:ty, $idl:ident) => {
        encoded_as!($unit, $number, $idl, |number| Some(Self(number)));
    };
}
use encoded_as;
