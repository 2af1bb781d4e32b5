//! `ballast doctor`: what is wrong with a live deployment.

mod books;
mod node;
mod operators;
mod prices;
mod program;

use crate::{
    output::{self, Report},
    session::Session,
    settings::Settings,
    values,
};
use anyhow::Result;
use ballast_client::{Decimal, Pubkey};
use serde::Serialize;
use serde_json::json;
use std::{fmt::Display, path::PathBuf, process::ExitCode};

#[derive(clap::Args)]
#[command(after_help = "Exits 0 if it finds no problem, and 1 if it does. A note is no problem. It sends nothing.")]
pub struct Doctor {
    /// The bytecode that should be on chain [default: the one built with this command]
    #[arg(long, value_name = "FILE")]
    bytecode: Option<PathBuf>,
    /// Who should hold the upgrade authority
    #[arg(long, value_name = "ADDRESS", value_parser = values::address)]
    upgrade_authority: Option<Pubkey>,
    /// A keeper's wallet, which should have both roles [default: every wallet with the keeper role]
    #[arg(long = "keeper", value_name = "ADDRESS", value_delimiter = ',', value_parser = values::address)]
    keepers: Vec<Pubkey>,
    /// The least SOL that a keeper or the relayer should hold
    #[arg(long, value_name = "AMOUNT", default_value = "0.5", value_parser = values::positive)]
    min_sol: Decimal,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Ok,
    Note,
    Problem,
}

#[derive(Serialize)]
struct Finding {
    check: &'static str,
    status: Status,
    message: String,
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    fn add(&mut self, check: &'static str, status: Status, message: impl Display) {
        self.0.push(Finding { check, status, message: output::printable(&message.to_string()) });
    }

    /// What could not be checked is a problem too.
    fn unless_done(&mut self, check: &'static str, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.add(check, Status::Problem, format_args!("{error:#}"));
        }
    }
}

impl Doctor {
    pub async fn run(self, settings: Settings) -> Result<ExitCode> {
        let (as_json, mut found) = (settings.json, Findings::default());
        let examined = self.examine(settings, &mut found).await;
        found.unless_done("exchange", examined);
        let problems = found.0.iter().filter(|finding| finding.status == Status::Problem).count();
        let verdict = match problems {
            0 => "Found no problem.".into(),
            1 => "Found 1 problem.".into(),
            count => format!("Found {count} problems."),
        };
        let line = |Finding { check, status, message }: &Finding| {
            let status = ["ok", "note", "PROBLEM"][*status as usize];
            format!("{status:<8} {check:<18} {message}")
        };
        let text = Vec::from_iter(found.0.iter().map(line).chain([verdict])).join("\n");
        Report::new(text, json!({ "problems": problems, "checks": found.0 })).print(as_json)?;
        Ok(if problems == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    async fn examine(&self, mut settings: Settings, found: &mut Findings) -> Result<()> {
        settings.find_local_node().await?;
        let mut session = Session::without_exchange(settings).await?;
        node::check_each(&session.settings, found).await?;
        let deployed = program::check(&session.rpc, self, found).await;
        found.unless_done("bytecode", deployed);
        session.snapshot = crate::session::read_exchange(&session.rpc).await?;
        let priced = prices::check(&session, found).await;
        found.unless_done("price", priced);
        let counted = books::check(&mut session, found).await;
        found.unless_done("vault", counted);
        let staffed = operators::check(&session, self, found).await;
        found.unless_done("keeper", staffed);
        let probed = node::check_features(&session, found).await;
        found.unless_done("node", probed);
        Ok(())
    }
}
