//! Writing the chain's settings as a file, and telling what a file would change.

use super::{Operator, KEEPER};
use anyhow::Result;
use ballast_client::{
    config::params::{market_keys, ASSET_KEYS},
    config::safeguards,
    program::{state::Change, token::Consent},
};
use ballast_sandbox::Chain;
use std::collections::HashMap;

async fn exported(operator: &mut Operator) -> Result<String> {
    let now = operator.world.chain.now().await?;
    Ok(operator.world.snapshot.export(&HashMap::new(), now)?)
}

#[tokio::test]
async fn an_export_has_every_key_and_sets_up_the_same_exchange_again() -> Result<()> {
    let mut operator = Operator::launched().await?;
    let expiry = operator.world.chain.now().await? + 1_000_000;
    operator.text += &format!(
        "[markets.'odd.\"name']\nlazer_feed = 9\nallow_partial_prices = true\nlot = 0.25\ntick = 0.004\nmax_price = 5e3\n\
         insurance_draw_limit = 'none'\nexpiry = {expiry}\ndesk = '{KEEPER}'\nmaker_fee = 0.000000001\nsettlement_window = 60\n\
         liquidation_modes = ['takeover']\ndesk_interest = false\n"
    );
    for needed in operator.needed().await? {
        operator.world.change(needed.change).await?;
    }
    let text = exported(&mut operator).await?;
    for key in market_keys(&ASSET_KEYS).into_iter().chain(safeguards::keys()) {
        assert!(text.contains(&format!("\n{key} = ")), "{key} is not in {text}");
    }
    operator.text = text.clone();
    assert_eq!(operator.needed().await?, []);

    let mut again =
        Operator::launched_from(&text.replace(&format!("keepers = [\"{KEEPER}\"]"), "keepers = []")).await?;
    assert_eq!(exported(&mut again).await?, text);
    Ok(())
}

#[tokio::test]
async fn an_export_states_what_its_mints_need_and_refuses_what_no_file_can_say() -> Result<()> {
    let mut operator = Operator::launched().await?;
    let (snapshot, both) = (&operator.world.snapshot, Consent { permanent_delegate: true, dormant_extensions: true });
    let text = snapshot.export(&HashMap::from([(snapshot.exchange.quote.mint, both)]), 0)?;
    assert!(text.contains("allow_permanent_delegate = true\nallow_dormant_extensions = true\n\n[markets"), "{text}");

    let mut setup = snapshot.market(0)?.account.setup();
    setup.desk = KEEPER;
    operator.world.change(Change::UpdateMarket { market: 0, setup }).await?;
    assert!(exported(&mut operator)
        .await
        .unwrap_err()
        .to_string()
        .contains("only a market with an `expiry` has a desk"));
    Ok(())
}

#[tokio::test]
async fn a_change_tells_every_field_that_it_alters_and_no_other() -> Result<()> {
    let mut operator = Operator::launched().await?;
    operator.edit("lazer_feed = 6", &format!("oracle_authority = '{KEEPER}'"));
    operator.edit("gap_hold = 10\n", "");
    let change = operator.needed().await?.remove(0).change;
    let fields = operator.world.snapshot.tell(&change)?.fields;
    let told =
        Vec::from_iter(fields.iter().map(|it| format!("{}: {} -> {}", it.name, it.from.as_ref().unwrap(), it.to)));
    assert_eq!(told, [format!("oracle: Pyth Lazer feed 6 -> authority {KEEPER}"), "gap_hold: 10 -> 0".into()]);
    Ok(())
}
