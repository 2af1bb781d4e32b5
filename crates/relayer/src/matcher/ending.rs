//! Why an order stopped before it had filled, and who stopped it.

use crate::api::{CancelledBy, Code, Refusal};
use ballast_engine::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Rule(Error),
    /// Its transactions kept failing for a reason that is not one of the program's.
    Unsettleable,
    Cancelled(Hand),
    Replaced(Hand),
    CancelledOnChain,
    Voided,
    /// It filled all that it was for, which was less than its size.
    Completed,
    PositionClosed,
    OtherFilled,
    ParentCancelled,
    ExitFired,
    SlicesEnded,
    Disconnected,
    DeadlinePassed,
    FillLimit,
}

/// Who signed a request to the relayer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hand {
    Owner,
    Delegate,
}

/// The database holds each as its place here, which is below every error's number. The list only grows at its end.
const NUMBERED: [Ending; 16] = [
    Ending::Unsettleable,
    Ending::Cancelled(Hand::Owner),
    Ending::Cancelled(Hand::Delegate),
    Ending::Replaced(Hand::Owner),
    Ending::Replaced(Hand::Delegate),
    Ending::CancelledOnChain,
    Ending::Voided,
    Ending::Completed,
    Ending::PositionClosed,
    Ending::OtherFilled,
    Ending::ParentCancelled,
    Ending::ExitFired,
    Ending::SlicesEnded,
    Ending::Disconnected,
    Ending::DeadlinePassed,
    Ending::FillLimit,
];

impl Ending {
    /// As the database holds it.
    pub fn number(self) -> u32 {
        match self {
            Self::Rule(error) => error.number(),
            _ => NUMBERED.iter().position(|ending| *ending == self).unwrap_or(0) as u32,
        }
    }

    pub fn from_number(number: u32) -> Self {
        let own = NUMBERED.get(number as usize).copied();
        own.or(Error::from_number(number).map(Self::Rule)).unwrap_or(Self::Unsettleable)
    }

    /// Whether a match that includes the order, and is not signed yet, must be given up.
    pub fn withdraws(self) -> bool {
        match self {
            Self::Rule(error) => error == Error::OrderCancelled,
            Self::Unsettleable | Self::FillLimit => false,
            _ => true,
        }
    }

    /// Absent for a cancel that the first release recorded.
    pub fn by(self) -> Option<CancelledBy> {
        Some(match self {
            Self::Rule(Error::OrderCancelled) => return None,
            Self::Cancelled(Hand::Owner) | Self::Replaced(Hand::Owner) => CancelledBy::Owner,
            Self::Cancelled(Hand::Delegate) | Self::Replaced(Hand::Delegate) => CancelledBy::Delegate,
            Self::CancelledOnChain => CancelledBy::Chain,
            Self::Voided => CancelledBy::Liquidation,
            _ => CancelledBy::Relayer,
        })
    }

    pub fn reason(self) -> Refusal {
        let cancelled = |message: &str| Refusal { message: message.into(), ..Error::OrderCancelled.into() };
        match self {
            Self::Rule(error) => error.into(),
            Self::Unsettleable => Code::TransactionFailed.because("The transaction failed on chain"),
            Self::Cancelled(Hand::Owner) => cancelled("The owner cancelled it at the relayer"),
            Self::Cancelled(Hand::Delegate) => cancelled("The delegate cancelled it at the relayer"),
            Self::Replaced(Hand::Owner) => Code::Replaced.because("The owner edited it"),
            Self::Replaced(Hand::Delegate) => Code::Replaced.because("The delegate edited it"),
            Self::CancelledOnChain => cancelled("The owner or a delegate cancelled it on chain"),
            Self::Voided => cancelled("A liquidation or another forced trade voided it"),
            Self::Completed => Error::OrderFilled.into(),
            Self::PositionClosed => Code::PositionClosed.because("Its position closed or flipped"),
            Self::OtherFilled => Code::OtherFilled.because("Another order of its group filled"),
            Self::ParentCancelled => Code::ParentCancelled.because("Its entry ended without opening a position"),
            Self::ExitFired => Code::ExitFired.because("One of its exits fired, or the position that it opened closed"),
            Self::SlicesEnded => Code::SlicesEnded.because("Its last slice left some of it unfilled"),
            Self::Disconnected => Code::Disconnected.because("The connection that placed it ended"),
            Self::DeadlinePassed => Code::DeadlinePassed.because("The account's deadline passed"),
            Self::FillLimit => Code::FillLimit.because("The account's quotes filled past its limit"),
        }
    }
}
