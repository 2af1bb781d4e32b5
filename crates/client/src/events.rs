//! What a transaction's logs say: the program's events, its compute units and its error.

use crate::{ClientError, Result};
use anchor_lang::{prelude::Pubkey, AnchorDeserialize, Discriminator};
use ballast::events::*;
use ballast_engine::Error;
use base64::{engine::general_purpose::STANDARD, Engine};
use sha2::{Digest, Sha256};
use solana_instruction::error::InstructionError;
use solana_signature::Signature;
use solana_transaction_error::TransactionError;

macro_rules! events {
    ($($name:ident in $source:ident,)*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[allow(clippy::large_enum_variant)]
        pub enum Event {
            $($name($name),)*
        }

        impl Event {
            pub fn decode(bytes: &[u8]) -> Option<Self> {
                $(if let Some(mut body) = bytes.strip_prefix($name::DISCRIMINATOR) {
                    return $name::deserialize(&mut body).ok().map(Self::$name);
                })*
                None
            }

            /// The bytes that the program logged.
            pub fn encode(&self) -> Vec<u8> {
                match self {
                    $(Self::$name(event) => anchor_lang::Event::data(event),)*
                }
            }

            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$name(_) => stringify!($name),)*
                }
            }

            pub fn stamp(&self) -> &Stamp {
                match self {
                    $(Self::$name(event) => &event.stamp,)*
                }
            }

            /// The market, margin account, asset or exchange in whose sequence it is.
            pub fn source(&self) -> &Pubkey {
                match self {
                    $(Self::$name(event) => &event.$source,)*
                }
            }
        }
    };
}
events! {
    TradeExecuted in market,
    OrderSkipped in market,
    ClosedOut in market,
    PriceUpdated in market,
    SecondPriceUpdated in market,
    FundingUpdated in market,
    RatesPosted in market,
    DeskLimitsPosted in market,
    PremiumPosted in market,
    InsuranceChanged in market,
    FeesWithdrawn in market,
    AccountOpened in account,
    AccountClosed in account,
    DelegateSet in account,
    Deposited in account,
    Withdrawn in account,
    Transferred in account,
    MarginChanged in account,
    OrdersCancelled in account,
    BankruptcyFlagged in account,
    CollateralSold in account,
    AssetPriceUpdated in asset,
    Administered in exchange,
    OutflowFloorRaised in exchange,
}

impl Event {
    /// Whether this is the very next event after `previous`, by both its number and its running hash.
    pub fn follows(&self, previous: &EventLog) -> bool {
        let mut bytes = self.encode();
        bytes[RUNNING_HASH_BYTES].copy_from_slice(&previous.running_hash);
        let stamp = self.stamp();
        previous.sequence.checked_add(1) == Some(stamp.sequence) && Sha256::digest(bytes)[..] == stamp.running_hash
    }
}

/// The outcome of a transaction that ran.
#[derive(Clone, Debug, Default)]
pub struct Receipt {
    pub signature: Signature,
    /// Where a node has reported it, and otherwise 0.
    pub slot: u64,
    pub error: Option<TransactionError>,
    pub logs: Vec<String>,
    /// None if the transaction failed.
    pub events: Vec<Event>,
    /// What each call of the program consumed, in order.
    pub compute_units: Vec<u64>,
    /// The transaction's size, where the sender knows it.
    pub bytes: usize,
    /// Whether the logs were cut, so that events may be missing.
    pub truncated: bool,
    /// The margin account that got the relayer's share of each match and close, in order. No event names it, so this is
    /// empty where only the logs are known.
    pub fee_accounts: Vec<Pubkey>,
    refusal: Option<Error>,
}

impl Receipt {
    /// Only lines that `program` itself wrote count, so another program cannot forge an event or an error.
    pub fn new(program: &Pubkey, signature: Signature, error: Option<TransactionError>, logs: Vec<String>) -> Self {
        let (program, mut stack) = (program.to_string(), Vec::new());
        let mut receipt = Self { signature, ..Self::default() };
        let mut first_to_fail = None;
        for line in &logs {
            let words: Vec<&str> = line.splitn(5, ' ').collect();
            match words[..] {
                ["Log", "truncated"] => receipt.truncated = true,
                ["Program", "data:", data] if error.is_none() && stack.last() == Some(&program.as_str()) => {
                    receipt.events.extend(STANDARD.decode(data).ok().and_then(|bytes| Event::decode(&bytes)));
                }
                ["Program", id, ..] if id.ends_with(':') => {}
                ["Program", id, "invoke", ..] => stack.push(id),
                ["Program", id, "consumed", units, ..] if id == program => {
                    receipt.compute_units.extend(units.parse::<u64>())
                }
                ["Program", _, "success"] => drop(stack.pop()),
                ["Program", id, "failed:", ..] => drop(first_to_fail.get_or_insert(id)),
                _ => {}
            }
        }
        if let Some(TransactionError::InstructionError(_, InstructionError::Custom(number))) = error {
            receipt.refusal = Error::from_number(number).filter(|_| first_to_fail.is_none_or(|id| id == program));
        }
        Self { error, logs, ..receipt }
    }

    pub fn in_slot(self, slot: u64) -> Self {
        Self { slot, ..self }
    }

    pub fn sized(self, bytes: usize) -> Self {
        Self { bytes, ..self }
    }

    /// Adds what only the transaction tells. `loaded` are the writable addresses from its lookup tables.
    #[cfg(feature = "rpc")]
    pub fn of_message(self, program: &Pubkey, message: &solana_message::VersionedMessage, loaded: &[Pubkey]) -> Self {
        use ballast::instruction::{ClosePositionWithOrders, MatchOrders, MatchOrdersUpTo};
        // Where `relayer_account` is among each instruction's accounts.
        const PLACES: [(&[u8], usize); 3] = [
            (MatchOrders::DISCRIMINATOR, 4),
            (MatchOrdersUpTo::DISCRIMINATOR, 4),
            (ClosePositionWithOrders::DISCRIMINATOR, 6),
        ];
        let key = |index: u8| message.static_account_keys().iter().chain(loaded).nth(index.into()).copied();
        let calls = message.instructions().iter().filter(|call| key(call.program_id_index) == Some(*program));
        let fee_accounts = calls.filter_map(|call| {
            let (_, place) = PLACES.iter().find(|(discriminator, _)| call.data.starts_with(discriminator))?;
            key(*call.accounts.get(*place)?)
        });
        Self { fee_accounts: fee_accounts.collect(), ..self }
    }

    /// The program's error, if that is why the transaction failed.
    pub fn refusal(&self) -> Option<Error> {
        self.refusal
    }

    /// What the last call of the program consumed, which in a plan is the instruction that it is for.
    pub fn own_compute_units(&self) -> u64 {
        self.compute_units.last().copied().unwrap_or(0)
    }

    /// Turns a failed transaction into an error.
    pub fn ok(self) -> Result<Self> {
        match (self.refusal, &self.error) {
            (Some(refusal), _) => Err(refusal.into()),
            (None, Some(error)) => Err(ClientError::Failed { error: error.clone(), logs: self.logs }),
            (None, None) => Ok(self),
        }
    }
}
