//! Every command, and where it leads.

#[cfg(feature = "sandbox")]
use crate::{commands::simulate, demo, localnet::Localnet};
use crate::{
    commands::{
        account, admin, cancel, close, crank, desk, edit, feeds, forced, funds, insurance, markets, order, protect,
        statement, wallet,
    },
    doctor::Doctor,
    output::{say, Report},
    services,
    session::Session,
    settings::Settings,
};
use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use std::process::ExitCode;

/// A clearing house for perpetual and dated futures on Solana
#[derive(Parser)]
#[command(name = "ballast", version, max_term_width = 120)]
#[cfg_attr(
    feature = "sandbox",
    command(after_help = "Start with `ballast demo`, or with `ballast localnet` and then follow what it prints.")
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Play a short story of trades and a liquidation on a local validator
    #[cfg(feature = "sandbox")]
    Demo,
    /// Run a whole exchange on this machine, with a terminal, a faucet and a market maker
    #[cfg(feature = "sandbox")]
    Localnet(Localnet),
    /// Play scenario files against the bytecode
    #[cfg(feature = "sandbox")]
    Simulate(simulate::Simulate),
    /// Make a keypair file, at --keypair or where the Solana CLI keeps its own
    Keygen,
    /// Show the wallet's address and that of its margin account
    Address,
    /// On a local network: get SOL, test USDC and test collateral
    Faucet(wallet::Faucet),
    /// On a local network: move a market's price
    Price(wallet::MovePrice),
    /// On a local network: move the clock past the timelock, so that announced changes can be made
    SkipTimelock,
    #[command(flatten)]
    OnExchange(OnExchange),
    /// Set up and govern an exchange
    Admin(admin::Admin),
    /// Check a live deployment: its node, bytecode, authorities, prices, keepers and vaults
    Doctor(Doctor),
    /// Run an order book that settles on chain
    Relayer(services::relayer::Relayer),
    /// Copy a relayer's database, even while it runs
    Backup(services::backup::Backup),
    /// Keep prices and funding current, and liquidate
    Keeper(services::keeper::Keeper),
    /// Keep a ladder of quotes round the mark
    Maker(Box<services::maker::Maker>),
    /// Run a bare offline validator on loopback, to rehearse a deployment
    #[cfg(feature = "sandbox")]
    Validator(services::validator::Validator),
    /// Print the OpenAPI document of the relayer
    Openapi,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
enum OnExchange {
    /// Show the exchange's authorities, switches and addresses
    Exchange,
    /// List the markets
    Markets,
    /// Show one market's prices and terms
    Market {
        /// The market's name
        market: String,
    },
    /// List the collateral assets
    Assets,
    /// Show a market's order book
    Book {
        /// The market's name
        market: String,
        /// Price levels a side
        #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=1000))]
        depth: u32,
    },
    /// List a market's latest trades
    Trades {
        /// The market's name
        market: String,
        #[command(flatten)]
        rows: feeds::Rows,
    },
    /// Show, open or close a margin account
    Account {
        #[command(subcommand)]
        action: Option<account::Account>,
    },
    /// Move tokens from the wallet to its margin account, which is opened if need be
    Deposit(funds::Transfer),
    /// Move tokens from the margin account to the wallet
    Withdraw(funds::Transfer),
    /// Move tokens to another of the wallet's sub-accounts
    Transfer(funds::BetweenAccounts),
    /// Sign an order and place it with the relayer
    Order(Box<order::Order>),
    /// Put a take-profit, a stop-loss or a trailing stop on a position
    Protect(Box<protect::Protect>),
    /// Change an open order's price, size or trigger
    Edit(edit::Edit),
    /// List the account's orders
    Orders(feeds::Orders),
    /// Cancel orders
    Cancel(cancel::Cancel),
    /// Close a position against the book, wholly or not at all
    Close(close::Close),
    /// Add or remove an isolated position's margin
    #[command(subcommand)]
    Margin(funds::Margin),
    /// Change a position's leverage
    Leverage(funds::Leverage),
    /// List all that changed the account's balance, or export it as CSV
    History(statement::History),
    /// Sum the account's history: profit, fees, funding and penalties
    Statement,
    /// List an order's fills
    Fills(statement::Fills),
    /// List a market's past funding rates
    Funding(statement::Funding),
    /// List the wallet's margin accounts
    Accounts,
    /// Set or remove a key that may trade for the account
    #[command(subcommand)]
    Delegate(account::Delegate),
    /// Trade a dated market with its desk, or be the desk
    #[command(subcommand)]
    Desk(desk::Desk),
    /// Show the insurance pools, or stake in one
    Insurance {
        #[command(subcommand)]
        action: Option<insurance::Insurance>,
    },
    /// List the positions nearest liquidation
    Risk(feeds::Rows),
    /// Liquidate a position that is below maintenance
    Liquidate(forced::Liquidate),
    /// Close out several distressed accounts at once; needs the keeper role
    Resolve(forced::Resolve),
    /// Close a bankrupt position against an opposite one
    Deleverage(forced::Pair),
    /// Settle a position in an expired market against an opposite one
    Settle(forced::Pair),
    /// Buy an indebted account's collateral at its discount, or in its auction
    BuyCollateral(forced::BuyCollateral),
    /// Update prices and funding, sweep fees, and other upkeep
    #[command(subcommand)]
    Crank(crank::Crank),
}

impl Cli {
    pub async fn run(self) -> Result<ExitCode> {
        let (settings, as_json) = (self.settings.clone(), self.settings.json);
        match self.command {
            #[cfg(feature = "sandbox")]
            Command::Demo => demo::run(as_json).await,
            #[cfg(feature = "sandbox")]
            Command::Localnet(localnet) => localnet.run(&settings).await,
            #[cfg(feature = "sandbox")]
            Command::Simulate(simulate) => return simulate.run(as_json).await,
            Command::Keygen => wallet::keygen(&settings)?.print(as_json),
            Command::Address => wallet::address(&settings)?.print(as_json),
            Command::Faucet(faucet) => faucet.run(&settings).await?.print(as_json),
            Command::Price(price) => price.run(&settings).await?.print(as_json),
            Command::SkipTimelock => wallet::skip_timelock(&settings).await?.print(as_json),
            Command::Doctor(doctor) => return doctor.run(settings).await,
            Command::OnExchange(OnExchange::Desk(desk::Desk::Run(run))) => {
                run.run(&mut Session::open(settings).await?).await
            }
            Command::OnExchange(command) => command.run(&mut Session::open(settings).await?).await?.print(as_json),
            Command::Admin(admin) => return admin.run(settings).await,
            Command::Relayer(relayer) => relayer.run(&settings).await,
            Command::Backup(backup) => backup.run()?.print(as_json),
            Command::Keeper(keeper) => keeper.run(&settings).await,
            Command::Maker(maker) => maker.run(settings).await,
            Command::Openapi => say(format_args!("{:#}", ballast_relayer::openapi())),
            #[cfg(feature = "sandbox")]
            Command::Validator(validator) => validator.run(&settings).await,
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "ballast", &mut script);
                say(String::from_utf8_lossy(&script).trim_end())
            }
        }?;
        Ok(ExitCode::SUCCESS)
    }
}

impl OnExchange {
    /// Whether its transaction reads prices, and so should carry signed ones that the chain lacks.
    fn carries_prices(&self) -> bool {
        use OnExchange::*;
        let trades = matches!(self, Desk(_) | Liquidate(_) | Resolve(_) | Deleverage(_) | Settle(_) | BuyCollateral(_));
        trades || matches!(self, Withdraw(_) | Transfer(_) | Margin(_) | Leverage(_))
    }

    async fn run(self, session: &mut Session) -> Result<Report> {
        if self.carries_prices() {
            session.take_signed_prices().await?;
        }
        match self {
            Self::Exchange => markets::exchange(session).await,
            Self::Markets => markets::list(session).await,
            Self::Market { market } => markets::one(session, &market).await,
            Self::Assets => markets::assets(session).await,
            Self::Book { market, depth } => feeds::book(session, &market, depth).await,
            Self::Trades { market, rows } => feeds::trades(session, &market, rows).await,
            Self::Account { action } => action.unwrap_or(account::Account::Show { address: None }).run(session).await,
            Self::Deposit(transfer) => transfer.deposit(session).await,
            Self::Withdraw(transfer) => transfer.withdraw(session).await,
            Self::Transfer(transfer) => transfer.run(session).await,
            Self::Order(order) => order.run(session).await,
            Self::Protect(protect) => protect.run(session).await,
            Self::Edit(edit) => edit.run(session).await,
            Self::Orders(orders) => orders.run(session).await,
            Self::Cancel(cancel) => cancel.run(session).await,
            Self::Close(close) => close.run(session).await,
            Self::Margin(margin) => margin.run(session).await,
            Self::Leverage(leverage) => leverage.run(session).await,
            Self::History(history) => history.run(session).await,
            Self::Statement => statement::totals(session).await,
            Self::Fills(fills) => fills.run(session).await,
            Self::Funding(funding) => funding.run(session).await,
            Self::Accounts => statement::accounts(session).await,
            Self::Delegate(delegate) => delegate.run(session).await,
            Self::Desk(desk::Desk::Once(command)) => command.run(session).await,
            Self::Desk(desk::Desk::Run(_)) => anyhow::bail!("a service has no report"),
            Self::Insurance { action } => action.unwrap_or(insurance::Insurance::Show).run(session).await,
            Self::Risk(rows) => feeds::risk(session, rows).await,
            Self::Liquidate(liquidate) => liquidate.run(session).await,
            Self::Resolve(resolve) => resolve.run(session).await,
            Self::Deleverage(pair) => pair.deleverage(session).await,
            Self::Settle(pair) => pair.settle(session).await,
            Self::BuyCollateral(purchase) => purchase.run(session).await,
            Self::Crank(crank) => crank.run(session).await,
        }
    }
}
