//! What the engine cannot check of the safeguards: who signs, which accounts count, timelocks, pauses and real vaults.

mod debts;
mod desk;
mod forced;
mod outflow;
mod prices;
mod settings;
mod stakes;

use crate::support::*;

const SOL: u16 = 0;

/// ETH with these safeguards, and SOL as an asset.
async fn guarded_stage(tune: impl FnOnce(&mut Safeguards)) -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(|_| ()).await?;
    w.change(guarded(&w, ETH, tune)?).await?;
    list_asset(&mut w, "SOL").await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}
