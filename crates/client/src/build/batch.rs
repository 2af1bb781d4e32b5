//! The remaining accounts and ed25519 instructions of an instruction that carries signed orders.

use super::DomainKey;
use crate::{ClientError, Plan, Result, SignedTicket, Snapshot};
use anchor_lang::{prelude::Pubkey, InstructionData, ToAccountMetas};
use ballast::{
    domain::DomainRef,
    signatures::{
        precompile::{ED25519_PROGRAM, OWN_INSTRUCTION},
        RelayerRef, SignedOrder,
    },
};
use ballast_engine::Error;
use solana_instruction::{AccountMeta, Instruction};
use std::collections::HashMap;

const SIGNATURES_AN_INSTRUCTION: usize = 8;
/// A cluster cuts a transaction's logs here, and events with them.
const LOG_LIMIT: usize = 10_000;
/// The most that is logged for one side of a trade, for creating a position at a pre-funded address, and for the rest.
const LOGGED_A_PARTY: usize = 450;
const LOGGED_A_POSITION: usize = 520;
/// For each signed price that may go ahead of the instruction, and for the message that holds them.
const LOGGED_A_PRICE: usize = 230;
const LOGGED_A_MESSAGE: usize = 350;
const LOGGED_BESIDES: usize = 900;

pub(super) struct Batch<'a> {
    snapshot: &'a Snapshot,
    market: u16,
    submitter: Pubkey,
    remaining: Vec<AccountMeta>,
    orders: Vec<&'a SignedTicket>,
    domains: Vec<DomainKey>,
}

impl<'a> Batch<'a> {
    /// `others` are the accounts whose health counts, besides those of the `orders`.
    pub fn new(
        snapshot: &'a Snapshot,
        market: u16,
        submitter: Pubkey,
        orders: impl IntoIterator<Item = &'a SignedTicket>,
        others: impl IntoIterator<Item = Pubkey>,
    ) -> Result<Self> {
        let holders = orders.into_iter().map(|signed| signed.ticket.account).chain(others);
        let remaining = snapshot.health_accounts(Some(market), holders)?;
        Ok(Self { snapshot, market, submitter, remaining, orders: Vec::new(), domains: Vec::new() })
    }

    /// Makes sure that a domain's position account exists when the instruction runs.
    pub fn needs(&mut self, domain: DomainKey) {
        self.domains.push(domain);
    }

    pub fn domain(&mut self, domain: DomainKey) -> Result<DomainRef> {
        self.needs(domain);
        let named = self.snapshot.domain(domain, self.market)?;
        let account = self.place(AccountMeta::new(named.margin_account, false))?;
        if let Some(record) = self.snapshot.wide_record_address(&domain.account) {
            self.place(AccountMeta::new(record, false))?;
        }
        Ok(DomainRef {
            account,
            position: named.position.map(|key| self.place(AccountMeta::new(key, false))).transpose()?,
        })
    }

    pub fn order(&mut self, signed: &'a SignedTicket) -> Result<SignedOrder> {
        if signed.ticket.market != self.market {
            return Err(Error::WrongMarket.into());
        }
        let place = u8::try_from(self.orders.len()).map_err(|_| Error::TooManyOrders)?;
        self.orders.push(signed);
        let domain = self.domain(signed.ticket.domain())?;
        let relayer = match signed.ticket.relayer {
            None => RelayerRef::Anyone,
            Some(relayer) if relayer == self.submitter => RelayerRef::Submitter,
            Some(relayer) => RelayerRef::Cosigner { account: self.place(AccountMeta::new_readonly(relayer, true))? },
        };
        let (instruction, entry) = (place / SIGNATURES_AN_INSTRUCTION as u8, place % SIGNATURES_AN_INSTRUCTION as u8);
        Ok(SignedOrder { order: signed.ticket.order, instruction, entry, domain, relayer })
    }

    pub fn orders(&mut self, orders: &'a [SignedTicket]) -> Result<Vec<SignedOrder>> {
        orders.iter().map(|signed| self.order(signed)).collect()
    }

    pub fn finish(self, named: impl ToAccountMetas, data: impl InstructionData) -> Result<Plan> {
        let entries = Vec::from_iter(self.orders.iter().map(|it| (&it.signer, &it.signature, &it.message[..])));
        let precompiles = entries.chunks(SIGNATURES_AN_INSTRUCTION).map(precompile).collect::<Result<_>>()?;
        let parties = self.domains.len();
        let created = self.snapshot.missing_positions(self.submitter, self.market, self.domains)?;
        let logged = parties * LOGGED_A_PARTY + created.instructions.len() * LOGGED_A_POSITION + LOGGED_BESIDES;
        let (snapshot, accounts) = (self.snapshot, self.remaining.len());
        let plan = Plan { precompiles, ..created }.then(snapshot.plan(named, data, self.remaining))?;
        match logged + logged_by_prices(snapshot, &plan) {
            bytes @ LOG_LIMIT.. => Err(ClientError::TooLarge { bytes, accounts }),
            _ => Ok(plan),
        }
    }

    fn place(&mut self, meta: AccountMeta) -> Result<u8> {
        let place = self.remaining.iter().position(|known| *known == meta).unwrap_or_else(|| {
            self.remaining.push(meta);
            self.remaining.len() - 1
        });
        Ok(u8::try_from(place).map_err(|_| Error::TooManyOrders)?)
    }
}

fn logged_by_prices(snapshot: &Snapshot, plan: &Plan) -> usize {
    let mut signed = snapshot.oracles().filter(|(_, oracle)| oracle.lazer_feed().is_some()).peekable();
    let read = if signed.peek().is_some() { snapshot.prices_read_by(plan) } else { Vec::new() };
    let prices = signed.filter(|(priced, _)| read.contains(priced)).count();
    // Messages hold eight feeds, so even scattered ones need few.
    prices * LOGGED_A_PRICE + prices.min(4) * LOGGED_A_MESSAGE
}

/// One ed25519 instruction, of signers with their signatures and messages. A key that signed several is in it once.
pub(super) fn precompile(entries: &[(&Pubkey, &[u8; 64], &[u8])]) -> Result<Instruction> {
    let mut data = vec![entries.len() as u8, 0];
    let (mut payload, payload_start) = (Vec::new(), 2 + 14 * entries.len());
    let mut append = |bytes: &[u8]| {
        payload.extend_from_slice(bytes);
        payload_start + payload.len() - bytes.len()
    };
    let (own, mut keys) = (OWN_INSTRUCTION.into(), HashMap::new());
    for &(signer, signature, message) in entries {
        let key = *keys.entry(signer).or_insert_with(|| append(signer.as_ref()));
        for field in [append(signature), own, key, own, append(message), message.len(), own] {
            data.extend(u16::try_from(field).map_err(|_| ClientError::BadSignature)?.to_le_bytes());
        }
    }
    data.extend(payload);
    Ok(Instruction { program_id: ED25519_PROGRAM, accounts: Vec::new(), data })
}
