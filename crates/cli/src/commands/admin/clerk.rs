//! Carries out administrative steps: by sending them, by printing them unsigned, or by only listing them.

use super::pending::field_line;
use crate::{
    output::{self, say},
    session::Session,
};
use anyhow::{bail, Result};
use ballast_client::{config::ChangedField, program::state::Change, Plan, Pubkey};
use base64::{prelude::BASE64_STANDARD, Engine};
use serde_json::{json, Value};
use solana_transaction::versioned::VersionedTransaction;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Send,
    Print,
    List,
}

pub struct Clerk {
    pub session: Session,
    pub signer: Pubkey,
    mode: Mode,
    steps: Vec<Value>,
}

impl Clerk {
    pub fn sending(session: Session) -> Result<Self> {
        Ok(Self { signer: session.wallet()?, session, mode: Mode::Send, steps: Vec::new() })
    }

    pub fn printing(session: Session, signer: Pubkey) -> Self {
        Self { session, signer, mode: Mode::Print, steps: Vec::new() }
    }

    pub fn listing(session: Session, signer: Pubkey) -> Self {
        Self { session, signer, mode: Mode::List, steps: Vec::new() }
    }

    /// Makes a change at once before launch, and afterwards announces it.
    pub async fn change(&mut self, change: Change) -> Result<()> {
        self.change_called(self.session.snapshot.describe_change(&change), change).await
    }

    pub async fn change_called(&mut self, what: String, change: Change) -> Result<()> {
        let (snapshot, token_program) = (&self.session.snapshot, self.token_program(&change).await?);
        let (exchange, fields) = (snapshot.exchange, snapshot.tell(&change)?.fields);
        if exchange.launched == 0 {
            self.altering(what, &fields, snapshot.change_before_launch(change.clone(), token_program)?).await?;
            self.count_in(&change);
        } else {
            let wait = humantime::format_duration(std::time::Duration::from_secs(exchange.timelock.into()));
            let what = format!("announce change {}, which waits {wait}: {what}", exchange.proposal_count);
            self.altering(what, &fields, snapshot.propose_change(change)).await?;
        }
        self.session.snapshot.exchange.proposal_count += 1;
        Ok(())
    }

    pub async fn execute(&mut self, id: u64, change: &Change) -> Result<()> {
        let (snapshot, token_program) = (&self.session.snapshot, self.token_program(change).await?);
        let what = format!("make change {id}: {}", snapshot.describe_change(change));
        self.altering(what, &snapshot.tell(change)?.fields, snapshot.apply_change(id, change, token_program)?).await?;
        self.count_in(change);
        Ok(())
    }

    pub async fn cancel(&mut self, id: u64, change: &Change) -> Result<()> {
        let what = format!("cancel change {id}: {}", self.session.snapshot.describe_change(change));
        self.step(what, self.session.snapshot.cancel_change(id)).await
    }

    pub fn waiting(&mut self, id: u64, ready_at: i64, what: &str, change: &Change) -> Result<()> {
        let fields = self.session.snapshot.tell(change)?.fields;
        let step = json!({ "step": format!("make change {id}: {what}"), "status": "waiting", "ready_at": ready_at });
        self.note(step, &fields, format!("Waiting until {}: change {id}, {what}", output::time(ready_at)))
    }

    pub async fn step(&mut self, what: String, plan: Plan) -> Result<()> {
        self.altering(what, &[], plan).await
    }

    async fn altering(&mut self, what: String, fields: &[ChangedField], plan: Plan) -> Result<()> {
        let mut signers = plan.instructions.iter().flat_map(|it| &it.accounts).filter(|meta| meta.is_signer);
        if let Some(needed) = signers.find(|meta| meta.pubkey != self.signer) {
            bail!("only the authority {} can {what}; pass its --keypair, or --unsigned for a multisig", needed.pubkey);
        }
        match self.mode {
            Mode::List => self.note(json!({ "step": what, "status": "planned" }), fields, format!("Would {what}")),
            Mode::Send => {
                let sent =
                    self.session.execute(&plan).await.map_err(|error| error.context(format!("cannot {what}")))?;
                let signature = sent.signature.to_string();
                let text = format!("Done: {what}\n  Signature: {signature}");
                self.note(json!({ "step": what, "status": "done", "signature": signature }), &[], text)
            }
            Mode::Print => {
                let (message, transaction) = self.unsigned(&plan).await?;
                let text = format!(
                    "For {} to sign: {what}\n  Message, base58: {message}\n  Transaction, base64: {transaction}",
                    self.signer
                );
                let signer = self.signer.to_string();
                let step = json!({
                    "step": what, "status": "unsigned", "signer": signer, "message": message, "transaction": transaction,
                });
                self.note(step, fields, text)
            }
        }
    }

    pub fn finish(self, succeeded: bool) -> Result<()> {
        match (self.session.settings.json, self.steps.is_empty()) {
            (true, empty) if succeeded || !empty => say(format_args!("{:#}", Value::from(self.steps))),
            (false, true) if succeeded => say("Nothing to do: the exchange is as the file says."),
            _ => Ok(()),
        }
    }

    async fn unsigned(&self, plan: &Plan) -> Result<(String, String)> {
        let blockhash = self.session.rpc.client.get_latest_blockhash().await?;
        let message = plan.compile(&self.signer, blockhash, &self.session.settings.transaction_options())?;
        let signatures = vec![Default::default(); message.header().num_required_signatures.into()];
        let encoded = bs58::encode(message.serialize()).into_string();
        Ok((encoded, BASE64_STANDARD.encode(wincode::serialize(&VersionedTransaction { signatures, message })?)))
    }

    /// The fields are for whoever has yet to agree to a step.
    fn note(&mut self, mut step: Value, fields: &[ChangedField], mut text: String) -> Result<()> {
        if self.mode != Mode::Send && !fields.is_empty() {
            step["fields"] = serde_json::to_value(fields)?;
            text.extend(fields.iter().map(|field| field_line(field.name, field.from.as_deref(), &field.to)));
        }
        self.steps.push(step);
        if self.session.settings.json {
            return Ok(());
        }
        say(text)
    }

    /// The next step's addresses follow from these counts, whether or not this one has been sent.
    fn count_in(&mut self, change: &Change) {
        let exchange = &mut self.session.snapshot.exchange;
        exchange.market_count +=
            u16::from(matches!(change, Change::CreateMarket { .. } | Change::CreateGuardedMarket { .. }));
        exchange.asset_count += u16::from(change.new_asset().is_some());
    }

    async fn token_program(&self, change: &Change) -> Result<Option<Pubkey>> {
        let Some((spec, ..)) = change.new_asset() else { return Ok(None) };
        Ok(self.session.rpc.accounts(&[spec.mint]).await?.pop().flatten().map(|mint| mint.owner))
    }
}
