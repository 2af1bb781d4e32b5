//! Setting up and governing an exchange.

mod check;
mod clerk;
mod file;
mod pending;

use super::markets::PAUSES;
use crate::{
    session::Session,
    settings::Settings,
    values::{self, Amount},
};
use anyhow::{ensure, Context, Result};
use ballast_client::{
    program::state::{pauses, roles, Change},
    Pubkey,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clerk::Clerk;
use std::{path::PathBuf, process::ExitCode};

#[derive(clap::Args)]
pub struct Admin {
    #[command(subcommand)]
    action: Action,
    /// Print each transaction unsigned, for a multisig, and send nothing
    #[arg(long, global = true)]
    unsigned: bool,
    /// With --unsigned, who will sign and pay [default: the exchange's authority, or its nominee]
    #[arg(long, global = true, value_name = "ADDRESS", requires = "unsigned", value_parser = values::address)]
    signer: Option<Pubkey>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Say what is unsafe in a market file. It needs no chain
    #[command(after_help = "Exits 0 if it finds nothing unsafe, 1 if it does, and 2 for a file it cannot read.")]
    Check {
        /// The market file
        file: PathBuf,
    },
    /// Create the exchange and apply a market file, as the program's upgrade authority
    Create(FileOptions),
    /// Bring the exchange to what a market file says: at once before launch, and afterwards through the timelock
    Apply(FileOptions),
    /// Print the exchange's settings as a market file that applies with no change
    Export,
    /// Open the exchange to deposits. From then on every change waits out the timelock
    Launch,
    /// List the changes that have been announced and not yet made
    Pending,
    /// Make an announced change whose timelock has run out
    Execute {
        /// Its number in `ballast admin pending`
        id: u64,
    },
    /// Withdraw an announced change
    Cancel {
        /// Its number in `ballast admin pending`
        id: u64,
    },
    /// Pause some kinds of action, as the guardian or the authority
    Pause(Switches),
    /// Lift a pause, as the authority
    Resume(Switches),
    /// Let a market take only trades that do not raise open interest
    ReduceOnly {
        /// The market's name
        market: String,
        /// Lift the restriction
        #[arg(long)]
        off: bool,
    },
    /// Stop deposits of a collateral asset at once, as the guardian or the authority
    StopDeposits {
        /// The asset's name
        asset: String,
        /// Take deposits again, as the authority
        #[arg(long)]
        off: bool,
    },
    /// Announce a wallet's roles; with neither flag it loses both
    Role {
        /// The wallet's address
        #[arg(value_parser = values::address)]
        wallet: Pubkey,
        /// May take positions over
        #[arg(long)]
        liquidator: bool,
        /// May resolve batches, deleverage without delay, and raise outflow floors
        #[arg(long)]
        keeper: bool,
    },
    /// Announce a new authority, which then takes over with `accept`
    Nominate {
        /// Its address
        #[arg(value_parser = values::address)]
        nominee: Pubkey,
    },
    /// Become the authority, as its nominee
    Accept,
    /// Announce that a market whose oracle has died will settle at its last price
    WindDown {
        /// The market's name
        market: String,
    },
    /// Announce the closing of a settled market's accounts
    CloseMarket {
        /// The market's name
        market: String,
        /// The market whose pool gets what is left
        #[arg(long, value_name = "MARKET")]
        heir: String,
    },
    /// Pay a market's swept fees to the authority's wallet
    WithdrawFees {
        /// The market's name
        market: String,
        /// Whole quote tokens, or `all`
        #[arg(default_value = "all")]
        amount: Amount,
    },
}

#[derive(clap::Args)]
struct FileOptions {
    /// The market file
    file: PathBuf,
    /// List the steps with each field's old and new value, and send nothing
    #[arg(long, conflicts_with = "unsigned")]
    dry_run: bool,
}

#[derive(clap::Args)]
struct Switches {
    /// Which kinds [default: all three]
    #[arg(ignore_case = true, value_parser = PossibleValuesParser::new(PAUSES.map(|(name, _)| name)).map(pause_bit))]
    kinds: Vec<u8>,
}

impl Admin {
    pub async fn run(self, settings: Settings) -> Result<ExitCode> {
        match &self.action {
            Action::Check { file } => check::run(file, settings.json),
            _ => self.run_on_chain(settings).await.map(|()| ExitCode::SUCCESS),
        }
    }

    async fn run_on_chain(self, settings: Settings) -> Result<()> {
        let as_json = settings.json;
        let mut session = match self.action {
            Action::Create(_) => Session::without_exchange(settings).await?,
            _ => Session::open(settings).await?,
        };
        let exchange = session.snapshot.exchange;
        let usual_signer = match &self.action {
            Action::Pending => return pending::list(&mut session).await?.print(as_json),
            Action::Export => return file::export(&mut session).await?.print(as_json),
            Action::Create(_) => None,
            Action::Accept => Some(exchange.nominee),
            _ => Some(exchange.authority),
        };
        let mut clerk = match &self.action {
            Action::Create(options) | Action::Apply(options) if options.dry_run => {
                let signer = usual_signer.or_else(|| session.wallet().ok()).unwrap_or_default();
                Clerk::listing(session, signer)
            }
            _ if self.unsigned => {
                let signer =
                    self.signer.or(usual_signer).context("name the program's upgrade authority with --signer")?;
                Clerk::printing(session, signer)
            }
            _ => Clerk::sending(session)?,
        };
        let outcome = self.action.run(&mut clerk).await;
        // What was done before a failure is still reported.
        clerk.finish(outcome.is_ok())?;
        outcome
    }
}

impl Action {
    async fn run(self, clerk: &mut Clerk) -> Result<()> {
        let (signer, exchange) = (clerk.signer, clerk.session.snapshot.exchange);
        let (session, snapshot) = (&clerk.session, &clerk.session.snapshot);
        let (what, plan) = match self {
            Self::Check { .. } | Self::Pending | Self::Export => return Ok(()),
            Self::Create(options) => return file::create(clerk, &options.file).await,
            Self::Apply(options) => return file::apply(clerk, &options.file).await,
            Self::Execute { id } => {
                let change = pending::change(&mut clerk.session, id).await?;
                return clerk.execute(id, &change).await;
            }
            Self::Cancel { id } => {
                let change = pending::change(&mut clerk.session, id).await?;
                return clerk.cancel(id, &change).await;
            }
            Self::Role { wallet, liquidator, keeper } => {
                let roles = u8::from(liquidator) * roles::LIQUIDATOR + u8::from(keeper) * roles::KEEPER;
                return clerk.change(Change::SetRole { wallet, roles }).await;
            }
            Self::Nominate { nominee } => return clerk.change(Change::NominateAuthority { nominee }).await,
            Self::WindDown { market } => {
                return clerk.change(Change::WindDownMarket { market: session.market(&market)?.id() }).await
            }
            Self::CloseMarket { market, heir } => {
                let (market, heir) = (session.market(&market)?.id(), session.market(&heir)?.id());
                return clerk.change(Change::CloseMarket { market, heir }).await;
            }
            Self::Launch => ("launch the exchange".into(), snapshot.launch_exchange()),
            Self::Accept => {
                ensure!(exchange.nominee != Pubkey::default(), "nobody is nominated as the authority");
                (format!("make {signer} the authority"), snapshot.accept_authority(signer))
            }
            Self::Pause(kinds) => {
                (format!("pause {kinds}"), snapshot.set_pause(signer, exchange.paused | kinds.bits()))
            }
            Self::Resume(kinds) => {
                (format!("resume {kinds}"), snapshot.set_pause(signer, exchange.paused & !kinds.bits()))
            }
            Self::ReduceOnly { market, off } => {
                let market = session.market(&market)?;
                let what =
                    format!("{} {}", if off { "lift reduce-only in" } else { "allow only reductions in" }, market.name);
                (what, snapshot.set_reduce_only(signer, market.id(), !off)?)
            }
            Self::StopDeposits { asset, off } => {
                let asset = session.asset(&asset)?;
                let what = format!("{} deposits of {}", if off { "allow" } else { "stop" }, asset.name);
                (what, snapshot.stop_asset_deposits(signer, asset.account.state.id, !off)?)
            }
            Self::WithdrawFees { market, amount } => {
                let market = session.market(&market)?;
                let amount = amount.or_all(snapshot.show_quote(snapshot.market_totals(market.id())?.state.swept_fees));
                ensure!(amount > 0.into(), "{} has no swept fees; `ballast crank sweep` sweeps them", market.name);
                let plan = snapshot.withdraw_fees(market.id(), snapshot.quote_atoms(amount)?)?;
                (format!("withdraw {amount} of the fees of {}", market.name), plan)
            }
        };
        clerk.step(what, plan).await
    }
}

impl Switches {
    fn bits(&self) -> u8 {
        self.kinds.iter().copied().reduce(|bits, bit| bits | bit).unwrap_or(pauses::ALL)
    }
}

impl std::fmt::Display for Switches {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&super::markets::pause_names(self.bits()).join(", "))
    }
}

fn pause_bit(name: String) -> u8 {
    PAUSES.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name)).map_or(pauses::NONE, |(_, bit)| *bit)
}
