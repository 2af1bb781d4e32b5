//! One story that runs every instruction and emits every event, and the guards that each instruction must have.

mod oracles;
mod safeguards;
mod story;
mod sub_accounts;

pub use story::play;

use crate::{reference::documented_instructions, support::*};
use ballast_client::{program::state::Exchange, Instruction};
use solana_instruction::AccountMeta;
use std::collections::BTreeSet;

/// The instructions whose signer may be anyone.
const OPEN_TO_ALL: [&str; 4] =
    ["create_position", "match_orders", "match_orders_up_to", "liquidate_position_with_orders"];
const VERSION_BYTE: usize = 8;
const PAUSED_BYTE: usize = 8 + std::mem::offset_of!(Exchange, paused);
/// Where an account of a fixed layout names the one that it belongs to.
const PARENT_BYTES: std::ops::Range<usize> = 16..48;

pub struct Tour {
    pub w: Stage,
    /// The first call of each instruction, by name.
    pub calls: Vec<(String, Instruction)>,
    /// The changes that it announced and applied.
    pub changes: Vec<Change>,
    /// The program's accounts at the story's busiest point.
    pub accounts: Vec<(Pubkey, Vec<u8>)>,
    probes_guards: bool,
}

impl Tour {
    /// Sends a plan that must succeed.
    async fn step(&mut self, plan: impl FnOnce(&Stage) -> ballast_client::Result<Plan>) -> Result<()> {
        let plan = plan(&self.w)?;
        let call = plan.instructions.last().expect("an instruction").clone();
        let documented = documented_instructions()?.into_iter().find(|row| call.data.starts_with(&row.discriminator()));
        let row = documented.expect("every instruction is in docs/instructions.md");
        if self.calls.iter().all(|(name, _)| *name != row.name) {
            self.calls.push((row.name.clone(), call.clone()));
            if self.probes_guards {
                println!("{}", row.name);
                self.probe_signers(&plan, &call, &row.name).await?;
                self.probe_accounts(&plan, &call).await?;
                return self.probe_pause(plan, row.pause).await;
            }
        }
        self.w.try_send(plan).await?.passed();
        Ok(())
    }

    /// No signature can be left out, and a stranger's will not do.
    async fn probe_signers(&mut self, plan: &Plan, call: &Instruction, name: &str) -> Result<()> {
        let stranger = self.w.wallet("stranger").await?;
        let stranger_pays = Instruction::new_with_bytes(FORWARDER, &[], vec![AccountMeta::new(stranger, true)]);
        for signer in BTreeSet::from_iter(call.accounts.iter().filter(|meta| meta.is_signer).map(|meta| meta.pubkey)) {
            let alone = Plan { instructions: vec![stranger_pays.clone(), call.clone()], ..plan.clone() };
            let unsigned = alone.with_meta(signer, |meta| meta.is_signer = false);
            self.w.try_send(unsigned).await?.failed_with("AccountNotSigner");
            // Anyone may be a sponsor, but not the owner.
            let is_sponsor = name == "create_sponsored_account" && signer == self.w.admin;
            if !OPEN_TO_ALL.contains(&name) && !is_sponsor {
                self.assert_fails(plan.clone().swapped(signer, stranger), "a stranger signed").await?;
            }
        }
        Ok(())
    }

    /// None of the program's accounts passes if another program owns it, if it has a later layout, or if it belongs to
    /// another exchange, market or margin account than the one in the instruction.
    async fn probe_accounts(&mut self, plan: &Plan, call: &Instruction) -> Result<()> {
        let addresses = BTreeSet::from_iter(call.accounts.iter().map(|meta| meta.pubkey));
        for address in addresses.iter().copied() {
            let Some(real) = self.w.account(address).await?.filter(|it| it.owner == program::ID) else { continue };
            tamper(&mut self.w, address, |account| account.owner = FORWARDER).await?;
            self.assert_fails(plan.clone(), &format!("another program owned {address}")).await?;

            // A wide record is no kind of account until it is opened.
            if real.data[..8] != [0; 8] {
                let mut later = real.clone();
                later.data[VERSION_BYTE] += 1;
                self.w.chain.set_account(address, later).await?;
                self.w.try_send(plan.clone()).await?.refused(UnsupportedVersion);
            }

            let has_parent = addresses.iter().any(|parent| parent.as_ref() == &real.data[PARENT_BYTES]);
            if has_parent {
                let mut foreign = real.clone();
                foreign.data[PARENT_BYTES.end - 1] ^= 1;
                self.w.chain.set_account(address, foreign).await?;
                self.assert_fails(plan.clone(), &format!("{address} belonged elsewhere")).await?;
            }
            self.w.chain.set_account(address, real).await?;
            self.w.refresh(&[address]).await?;
        }
        Ok(())
    }

    /// The documented pause stops it, and all the others together do not.
    async fn probe_pause(&mut self, plan: Plan, pause: u8) -> Result<()> {
        let pause = if pause == pauses::EXITS && self.w.snapshot.exchange.launched == 0 { pauses::NONE } else { pause };
        if pause != pauses::NONE {
            self.force_pause(pause).await?;
            self.w.try_send(plan.clone()).await?.refused(Paused);
        }
        self.force_pause(pauses::ALL & !pause).await?;
        self.w.try_send(plan).await?.passed();
        self.force_pause(pauses::NONE).await
    }

    /// From outside, so that the story's events and timelocks stay as they are.
    async fn force_pause(&mut self, paused: u8) -> Result<()> {
        let exchange = self.w.snapshot.addresses.exchange;
        if self.w.account(exchange).await?.is_some() {
            tamper(&mut self.w, exchange, |account| account.data[PAUSED_BYTE] = paused).await?;
        }
        self.w.refresh(&[exchange]).await
    }

    async fn assert_fails(&mut self, plan: Plan, although: &str) -> Result<()> {
        assert!(self.w.try_send(plan).await?.error.is_some(), "it passed although {although}");
        Ok(())
    }
}

#[tokio::test]
async fn every_instruction_runs_and_checks_its_signers_accounts_and_pause() -> Result<()> {
    let tour = play(true).await?;
    let played = BTreeSet::from_iter(tour.calls.into_iter().map(|(name, _)| name));
    assert_eq!(played, BTreeSet::from_iter(documented_instructions()?.into_iter().map(|row| row.name)));
    Ok(())
}
