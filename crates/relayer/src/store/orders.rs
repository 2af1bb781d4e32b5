//! An order as a row.

use crate::{
    api::ClientId,
    matcher::{Ending, Entry, Held, OrderId, Progress, Standby},
};
use anyhow::Result;
use ballast_client::{Pubkey, SignedTicket, Ticket};
use ballast_engine::{Lots, Order};
use rusqlite::{params, Connection, Row};

pub const COLUMNS: &str = "id, hash, account, opened_slot, market, terms, relayer, signer, signature, message, \
    immediate, placed_at, priority, filled, indexed_fill, ended, finished_at, conditions, client_id, tethered";

pub fn insert(database: &Connection, entry: &Entry) -> Result<()> {
    let SignedTicket { ticket, hash, signer, signature, message } = &entry.signed;
    let insert = "INSERT INTO orders
        VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, NULL, NULL, ?16, ?17, ?18)";
    database.prepare_cached(insert)?.execute(params![
        entry.id,
        hash,
        ticket.account.as_array(),
        entry.opened_slot,
        ticket.market,
        bytemuck::bytes_of(&ticket.order),
        ticket.relayer.map(|relayer| relayer.to_bytes()),
        signer.as_array(),
        signature,
        (message != hash).then_some(message),
        entry.immediate_or_cancel,
        entry.placed_at,
        entry.progress.priority,
        entry.progress.filled.0,
        entry.progress.indexed.0,
        entry.held().map(serde_json::to_string).transpose()?,
        entry.client_id.as_ref().map(ClientId::as_str),
        entry.progress.tethered,
    ])?;
    Ok(())
}

pub fn update(database: &Connection, id: OrderId, progress: &Progress) -> Result<()> {
    let Progress { priority, filled, indexed, ended, finished_at, tethered } = progress;
    let update =
        "UPDATE orders SET priority = ?2, filled = ?3, indexed_fill = ?4, ended = ?5, finished_at = ?6, tethered = ?7
        WHERE id = ?1";
    let values = params![id, priority, filled.0, indexed.0, ended.map(Ending::number), finished_at, tethered];
    database.prepare_cached(update)?.execute(values)?;
    Ok(())
}

pub fn update_held(database: &Connection, id: OrderId, held: &Held) -> Result<()> {
    let mut update = database.prepare_cached("UPDATE orders SET conditions = ?2 WHERE id = ?1")?;
    update.execute(params![id, serde_json::to_string(held)?])?;
    Ok(())
}

/// Reads [`COLUMNS`].
pub fn read(row: &Row) -> Result<Entry> {
    let hash: [u8; 32] = row.get(1)?;
    let ticket = Ticket {
        market: row.get(4)?,
        account: Pubkey::new_from_array(row.get(2)?),
        relayer: row.get::<_, Option<_>>(6)?.map(Pubkey::new_from_array),
        order: bytemuck::pod_read_unaligned(&row.get::<_, [u8; size_of::<Order>()]>(5)?),
    };
    let message = row.get::<_, Option<_>>(9)?.unwrap_or_else(|| hash.into());
    Ok(Entry {
        id: row.get(0)?,
        signed: SignedTicket {
            ticket,
            hash,
            signer: Pubkey::new_from_array(row.get(7)?),
            signature: row.get(8)?,
            message,
        },
        opened_slot: row.get(3)?,
        immediate_or_cancel: row.get(10)?,
        client_id: row.get_ref(18)?.as_str_or_null()?.map(str::parse).transpose().map_err(anyhow::Error::msg)?,
        connection: None,
        placed_at: row.get(11)?,
        progress: Progress {
            priority: row.get(12)?,
            filled: Lots(row.get(13)?),
            indexed: Lots(row.get(14)?),
            ended: row.get::<_, Option<_>>(15)?.map(Ending::from_number),
            finished_at: row.get(16)?,
            tethered: row.get(19)?,
        },
        settling: Lots::ZERO,
        held: row.get_ref(17)?.as_str_or_null()?.map(serde_json::from_str).transpose()?,
        standby: Standby::default(),
        triggered: true,
        suspended: false,
        failures: 0,
    })
}
