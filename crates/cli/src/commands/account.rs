//! A margin account: its figures, its life and its delegate.

use crate::{
    output::{self, Report},
    session::Session,
    values,
};
use anyhow::{ensure, Result};
use ballast_client::{views::PositionView, Decimal, Plan, Pubkey};
use serde_json::{json, Value};

#[derive(clap::Subcommand)]
pub enum Account {
    /// Show the balance, health and positions (the default)
    Show {
        /// Any margin account, instead of the wallet's
        #[arg(value_parser = values::address)]
        address: Option<Pubkey>,
    },
    /// Open the margin account; a first deposit does this too
    Create,
    /// Close the empty margin account and take back its rent
    Close,
    /// Let the account have 1,024 live orders instead of 64, for a rent of about 0.12 SOL
    Widen,
    /// Go back to 64 live orders and take back that rent. It cancels every order
    Narrow,
}

#[derive(clap::Subcommand)]
pub enum Delegate {
    /// Let another key trade and cancel, but never take money out
    Set {
        /// The delegate's address
        #[arg(value_parser = values::address)]
        key: Pubkey,
        /// How long it may act, such as 12h or 7d
        #[arg(long, value_name = "TIME", default_value = "7d", value_parser = values::seconds)]
        expires_in: u32,
    },
    /// Remove the delegate
    Revoke,
}

impl Account {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        match self {
            Self::Show { address: None } => {
                let account = session.account().await?;
                show(session, account)
            }
            Self::Show { address: Some(account) } => {
                session.load(&[account]).await?;
                show(session, account)
            }
            Self::Create => create(session).await,
            Self::Close => close(session).await,
            Self::Widen => {
                let account = session.owned_account().await?;
                ensure!(
                    session.snapshot.account(&account)?.wide == 0,
                    "the account can already have 1,024 live orders"
                );
                let plan = session.snapshot.open_wide_record(account)?;
                session.send(plan, "The account can have 1,024 live orders.".into()).await
            }
            Self::Narrow => {
                let account = session.owned_account().await?;
                ensure!(session.snapshot.account(&account)?.wide != 0, "the account already has 64 order slots");
                let plan = session.snapshot.close_wide_record(account)?;
                session.send(plan, "Cancelled every order. The account can have 64 live ones.".into()).await
            }
        }
    }
}

impl Delegate {
    pub async fn run(self, session: &mut Session) -> Result<Report> {
        let account = session.owned_account().await?;
        let (key, expiry, done) = match self {
            Self::Set { key, expires_in } => {
                let expiry = session.rpc.now().await?.saturating_add(expires_in.into());
                (key, expiry, format!("{key} may trade until {}.", output::time(expiry)))
            }
            Self::Revoke => (Pubkey::default(), 0, "Removed the delegate.".into()),
        };
        session.send(session.snapshot.set_delegate(session.wallet()?, account, key, expiry), done).await
    }
}

async fn create(session: &mut Session) -> Result<Report> {
    let (owner, account) = (session.owner()?, session.account_address()?);
    session.load(&[account]).await?;
    ensure!(session.snapshot.account(&account).is_err(), "the margin account {account} already exists");
    let plan = session.snapshot.create_margin_account(owner, session.wallet()?, session.settings.sub_account);
    session.send(plan, format!("Opened the margin account {account}.")).await
}

/// Empty `Position` accounts and a wide record go too, so that their rent returns to whoever paid it.
async fn close(session: &mut Session) -> Result<Report> {
    let (account, mut plan) = (session.owned_account().await?, Plan::default());
    let snapshot = &session.snapshot;
    for market in snapshot.markets.keys().filter(|market| snapshot.position(&account, **market).is_some()) {
        plan = plan.then(snapshot.close_empty_position(session.wallet()?, account, *market)?)?;
    }
    if snapshot.account(&account)?.wide != 0 {
        plan = plan.then(snapshot.close_wide_record(account)?)?;
    }
    let plan = plan.then(snapshot.close_margin_account(account)?)?;
    session.send(plan, format!("Closed the margin account {account}.")).await
}

fn show(session: &Session, address: Pubkey) -> Result<Report> {
    let (account, view) = (session.snapshot.account(&address)?, session.snapshot.account_view(&address)?);
    let delegated = account.delegate != Pubkey::default();
    let mut json = json!({
        "account": address.to_string(),
        "owner": account.owner.to_string(),
        "sub_account": account.sub_account,
        "order_slots": session.snapshot.order_slots(&address)?,
        "delegate": delegated.then(|| account.delegate.to_string()),
        "delegate_expiry": delegated.then_some(account.delegate_expiry),
    });
    let mut summary = json.clone();
    for (name, value) in serde_json::to_value(&view)?.as_object().into_iter().flatten() {
        json[name] = value.clone();
        if !value.is_object() {
            summary[name] = value.clone();
        }
    }
    for kind in ["cross", "isolated"] {
        json[kind].as_object_mut().into_iter().flat_map(|all| all.values_mut()).for_each(drop_unreachable_prices);
    }
    let mut parts = vec![output::fields(&summary)];

    const POSITION: [&str; 7] = ["market", "size", "entry", "mark", "pnl", "leverage", "liquidation_price"];
    let cross = view.cross.iter().map(|(market, position)| position_row(session, market, position));
    let cross = cross.collect::<Result<Vec<_>>>()?;
    let mut isolated = Vec::new();
    for (market, held) in &view.isolated {
        let mut row = position_row(session, market, &held.position)?;
        (row["margin"], row["removable"], row["status"]) =
            (json!(held.margin), json!(held.removable), json!(held.status));
        if held.at_desk {
            // It has no chosen leverage: its owner chose the margin.
            let cost = held.position.size.abs().checked_mul(held.position.entry.truncated(9));
            row["leverage"] = json!(cost.and_then(|cost| cost.truncated_div(held.margin, 2)));
        }
        isolated.push(row);
    }
    let assets = view.assets.iter().map(|(asset, amount)| json!({ "asset": asset, "amount": amount })).collect();
    for (title, rows, columns) in [
        ("Cross positions", cross, POSITION.to_vec()),
        ("Isolated positions", isolated, [&POSITION[..], &["margin", "removable", "status"]].concat()),
        ("Collateral assets", assets, vec!["asset", "amount"]),
    ] {
        if !rows.is_empty() {
            parts.push(format!("{title}\n{}", output::table(&rows, &columns)));
        }
    }
    Ok(Report::new(parts.join("\n\n"), json))
}

/// No mark is at or below zero, so the relayer's API gives such a price as null.
fn drop_unreachable_prices(position: &mut Value) {
    for name in ["liquidation_price", "bankruptcy_price"] {
        let price = position[name].as_str().and_then(|text| text.parse::<Decimal>().ok());
        if price.is_some_and(|price| price <= Decimal::ZERO) {
            position[name] = Value::Null;
        }
    }
}

fn position_row(session: &Session, market: &str, position: &PositionView) -> Result<Value> {
    let entry = session.snapshot.market_named(market)?;
    let readable = |price: Decimal| (price > Decimal::ZERO).then(|| super::readable_price(entry, price));
    let highest = ballast_client::units::show_leverage(entry.state().max_leverage());
    Ok(json!({
        "market": market,
        "size": position.size,
        "entry": readable(position.entry),
        "mark": readable(entry.units.show_price(entry.state().mark)),
        "pnl": position.pnl,
        "leverage": if position.leverage == Decimal::ZERO { highest } else { position.leverage },
        "liquidation_price": readable(position.liquidation_price),
    }))
}
