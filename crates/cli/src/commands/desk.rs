//! Trading a dated market with its desk, and being that desk.

use super::{lots_if_given, traded, Limit};
use crate::{
    output::Report,
    session::Session,
    values::{self, Side},
};
use anyhow::{ensure, Result};
use ballast_client::{
    engine::{
        dated::{DeskLimits, DeskOpen, DeskRates},
        Atoms, Error, Lots, Price,
    },
    snapshot::MarketEntry,
    units::{rate, show_rate},
    Decimal, DomainKey, Plan, Pubkey,
};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum Desk {
    #[command(flatten)]
    Once(Box<Once>),
    /// Keep the rates fresh from a file, and hedge in the perpetual
    Run(crate::services::desk::Run),
}

#[derive(clap::Subcommand)]
pub enum Once {
    /// Show the desk's yearly rates and spread
    Rates {
        /// The dated market's name
        market: String,
    },
    /// Show the price at which the desk would open a position
    Quote(Opening),
    /// Open an isolated position with the desk
    Open {
        #[command(flatten)]
        opening: Opening,
        #[command(flatten)]
        limit: Limit,
    },
    /// Close a position that was opened with the desk
    Close {
        /// The dated market's name
        market: String,
        /// How much of it [default: all]
        #[arg(long, value_parser = values::positive)]
        size: Option<Decimal>,
        #[command(flatten)]
        limit: Limit,
        /// Only show the price
        #[arg(long)]
        quote: bool,
    },
    /// Post rates, as the desk's owner or delegate
    Post(Posting),
}

#[derive(clap::Args)]
pub struct Opening {
    #[arg(ignore_case = true)]
    side: Side,
    /// The dated market's name
    market: String,
    /// Whole base tokens
    #[arg(value_parser = values::positive)]
    size: Decimal,
    /// The margin for the whole size. It earns interest, which improves the price
    #[arg(long, value_name = "AMOUNT", value_parser = values::positive)]
    margin: Decimal,
}

#[derive(clap::Args)]
pub struct Posting {
    /// The dated market's name
    market: String,
    /// The yearly rate on the base token that traders lend, such as 0.02 or 2%
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    base_lend: Decimal,
    /// The yearly rate on the base token that traders borrow
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    base_borrow: Decimal,
    /// The yearly rate on the quote token that traders lend
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    quote_lend: Decimal,
    /// The yearly rate on the quote token that traders borrow
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    quote_borrow: Decimal,
    /// Bid and ask are this far from the index
    #[arg(long, value_name = "RATE", value_parser = values::ratio)]
    spread: Decimal,
    /// The most margin for each base token on which the desk pays interest [default: the index, or 0 if the
    /// market forbids interest]
    #[arg(long, value_name = "AMOUNT")]
    interest_cap: Option<Decimal>,
    /// The oldest index that the desk trades on, in seconds; 0 for the market's limit [default: as last posted]
    #[arg(long, value_name = "SECONDS")]
    price_age: Option<u32>,
    /// The desk's largest position, long or short, in base tokens; 0 for no limit [default: as last posted]
    #[arg(long, value_name = "SIZE")]
    max_position: Option<Decimal>,
}

impl Once {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        match self {
            Self::Rates { market } => rates(&session.market(&market)?),
            Self::Quote(opening) => {
                let (market, open, notional) = opening.quote(session).await?;
                Ok(quoted(session, &market, open.size, notional))
            }
            Self::Open { opening, limit } => {
                let account = session.account().await?;
                let (market, open, notional) = opening.quote(session).await?;
                session.load_desk(&market).await?;
                let limit = limit.around(&market, open.side, average(notional, open.size))?;
                let open = DeskOpen { limit, ..open };
                let plan = session.snapshot.open_at_desk(session.wallet()?, account, market.id(), open)?;
                trade(session, &market, plan, "Opened").await
            }
            Self::Close { market, size, limit, quote } => {
                let (market, account) = (session.market(&market)?, session.account().await?);
                session.load_desk(&market).await?;
                let (snapshot, now) = (&session.snapshot, session.rpc.now().await?);
                let held = snapshot.holding(DomainKey::isolated(account), market.id()).ok_or(Error::NoPosition)?;
                let size = held.part(lots_if_given(&market, size)?)?;
                let notional = snapshot.quote_close_at_desk(account, market.id(), Some(size), now)?;
                if quote {
                    return Ok(quoted(session, &market, size, notional));
                }
                let limit = limit.around(&market, held.side().opposite(), average(notional, size))?;
                let plan = snapshot.close_at_desk(session.wallet()?, account, market.id(), Some(size), limit)?;
                trade(session, &market, plan, "Closed").await
            }
            Self::Post(posting) => posting.run(session).await,
        }
    }
}

impl Opening {
    /// The terms, as yet without a limit, and what they cost now.
    async fn quote(&self, session: &Session) -> Result<(MarketEntry, DeskOpen, Atoms)> {
        let (market, snapshot) = (session.market(&self.market)?, &session.snapshot);
        let (side, size) = (self.side.into(), market.units.lots(self.size)?);
        let margin = Atoms::amount(snapshot.quote_atoms(self.margin)?)?;
        let notional = snapshot.quote_open_at_desk(market.id(), side, size, margin, session.rpc.now().await?)?;
        Ok((market, DeskOpen { side, size, margin, limit: Price(0) }, notional))
    }
}

impl Posting {
    async fn run(self, session: &Session) -> Result<Report> {
        let market = session.market(&self.market)?;
        let interest_cap = self.interest_cap.map(|cap| market.units.price(cap)).transpose()?;
        let (state, posted) = (market.state(), market.state().watch.desk_limits);
        let usual_cap = if state.safeguards.no_desk_interest == 0 { state.index.price } else { Price(0) };
        let rates = DeskRates {
            base_lend: rate(self.base_lend, "base lend rate")?,
            base_borrow: rate(self.base_borrow, "base borrow rate")?,
            quote_lend: rate(self.quote_lend, "quote lend rate")?,
            quote_borrow: rate(self.quote_borrow, "quote borrow rate")?,
            spread: rate(self.spread, "spread")?,
            interest_cap: interest_cap.unwrap_or(usual_cap),
            ..DeskRates::default()
        };
        ensure_desk(&market)?;
        let max_position =
            self.max_position.map(|size| size.count(market.units.lot, "largest position")).transpose()?;
        let limits = DeskLimits {
            max_position: max_position.map_or(posted.max_position, Lots),
            price_age: self.price_age.unwrap_or(posted.price_age),
            ..posted
        };
        let plan = match limits == posted {
            true => session.snapshot.post_rates(session.wallet()?, market.id(), rates)?,
            false => session.snapshot.post_rates_with_limits(session.wallet()?, market.id(), rates, limits)?,
        };
        session.send(plan, format!("Posted the rates of {}.", market.name)).await
    }
}

fn ensure_desk(market: &MarketEntry) -> Result<()> {
    ensure!(market.account.desk != Pubkey::default(), "{} has no desk", market.name);
    Ok(())
}

fn rates(market: &MarketEntry) -> Result<Report> {
    ensure_desk(market)?;
    let (desk, limits) = (market.state().desk, market.state().watch.desk_limits);
    Ok(Report::record(json!({
        "market": market.name,
        "desk": market.account.desk.to_string(),
        "expiry": market.state().spec.expiry,
        "base_lend": show_rate(desk.rates.base_lend),
        "base_borrow": show_rate(desk.rates.base_borrow),
        "quote_lend": show_rate(desk.rates.quote_lend),
        "quote_borrow": show_rate(desk.rates.quote_borrow),
        "spread": show_rate(desk.rates.spread),
        "interest_cap": market.units.show_price(desk.rates.interest_cap),
        "price_age": (limits.price_age != 0).then_some(limits.price_age),
        "max_position": (!limits.max_position.is_zero()).then(|| market.units.show_size(limits.max_position)),
        "posted_at": (desk.posted_at != 0).then_some(desk.posted_at),
    })))
}

fn average(notional: Atoms, size: Lots) -> Price {
    Price(notional.magnitude().checked_div(size.0).unwrap_or(0))
}

fn quoted(session: &Session, market: &MarketEntry, size: Lots, notional: Atoms) -> Report {
    Report::record(json!({
        "market": market.name,
        "size": market.units.show_size(size),
        "price": market.units.show_average(notional, size),
        "notional": session.snapshot.show_quote(notional),
    }))
}

async fn trade(session: &Session, market: &MarketEntry, plan: Plan, verb: &str) -> Result<Report> {
    let receipt = session.execute(&plan).await?;
    session.report(&receipt, format!("{verb} {} with the desk.", traded(market, &receipt)?))
}
