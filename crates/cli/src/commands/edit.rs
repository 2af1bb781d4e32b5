//! Changing an open order.

use super::{cancel::named, lots_if_given, placing::Placing};
use crate::{output::Report, session::Session, values};
use anyhow::{ensure, Result};
use ballast_client::Decimal;
use ballast_relayer::compose;

#[derive(clap::Args)]
#[command(
    after_help = "The order gets a new hash. It keeps its place in the queue if its price stays and it does not grow.",
    group = clap::ArgGroup::new("change").required(true).multiple(true).args(["price", "size", "trigger"])
)]
pub struct Edit {
    /// The order's hash, or enough of its first digits
    #[arg(value_name = "HASH")]
    order: String,
    /// Its new limit
    #[arg(long, value_parser = values::positive)]
    price: Option<Decimal>,
    /// Its new size in all, with what has filled
    #[arg(long, value_parser = values::positive)]
    size: Option<Decimal>,
    /// Its new trigger. Without --price, the limit moves in proportion
    #[arg(long, value_name = "PRICE", value_parser = values::positive)]
    trigger: Option<Decimal>,
    /// Return once the relayer has the order, without waiting for fills to settle
    #[arg(long)]
    no_wait: bool,
}

impl Edit {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let account = session.account().await?;
        let order = named(session, account, &[self.order]).await?.remove(0);
        ensure!(!order.is_finished(), "the order {} is not open; `ballast orders --all` says why", order.hash);
        let market = session.market(&order.market)?;
        let edit = compose::Edit {
            price: self.price.map(|price| market.units.order_price(price)).transpose()?,
            size: lots_if_given(&market, self.size)?,
            trigger: self.trigger.map(|price| market.units.price(price)).transpose()?,
        };
        let placing = Placing::new(session).await?;
        let edited = placing.place(&[compose::edit(&session.snapshot, &order, edit)?]).await?.remove(0);
        placing.report(edited, !self.no_wait).await
    }
}
