//! The keys that name oracles.

use super::Operator;
use anyhow::Result;
use ballast_client::{
    config::{MarketFile, Stage},
    engine::{limits::DAY, market::SecondParams, Rate},
    program::{lazer::LAZER_STORAGE, oracle::Oracle, state::Change},
    Priced,
};
use ballast_sandbox::{
    lazer::{self, Quote},
    Chain,
};

const MARKET: &str = "lot = 1\ntick = 1\nmax_price = 1000\ninsurance_draw_limit = 0";

#[tokio::test]
async fn the_example_file_takes_one_message_with_the_feeds_that_it_names() -> Result<()> {
    let world = &mut Operator::launched().await?.world;
    world.chain.set_account(LAZER_STORAGE, lazer::trusting_storage()).await?;
    let now = world.chain.now().await?;
    let message = lazer::message(lazer::micros_at(now), &[Quote::new(1, 103_210), Quote::new(6, 249)])?;
    let priced = [Priced::Market(0), Priced::Market(1), Priced::Asset(0)];
    world.send(world.snapshot.post_signed_prices(&message, &priced)?).await?;
    assert_eq!([0, 1].map(|id| world.snapshot.market_view(id).unwrap().index), [249.into(), 103_210.into()]);
    assert_eq!(world.snapshot.feed(priced[2])?.price.0, 249_000_000);
    let params = SecondParams { band: Rate::percent(3), max_price_age: 90, silence: 10 };
    assert_eq!(world.snapshot.second_oracle(0)?.state.params, params);
    Ok(())
}

#[tokio::test]
async fn a_second_oracle_is_announced_with_its_market_changed_and_dropped() -> Result<()> {
    let mut operator = Operator::launched().await?;
    operator.text +=
        &format!("[markets.NEW]\n{MARKET}\nlazer_feed = 2\nsecond_oracle = {{ lazer_feed = '3', BAND = 0.01 }}\n");
    operator.edit("band = 0.03 }", "band = 0.04, silence = 20 }");
    operator.text = Vec::from_iter(operator.text.lines().filter(|line| !line.contains("band = 0.02 }"))).join("\n");

    let mut rounds = Vec::new();
    for _ in 0..4 {
        let (needed, world) = (operator.needed().await?, &mut operator.world);
        rounds.push(Vec::from_iter(needed.iter().map(|it| it.description.clone())).join(", "));
        for needed in needed {
            let plan = match needed.stage {
                Stage::Ready { id } => world.snapshot.apply_change(id, &needed.change, None)?,
                _ => world.snapshot.propose_change(needed.change),
            };
            world.send(plan).await?;
        }
        world.chain.advance(2 * DAY).await?;
    }
    let first = "set the second oracle of SOL-PERP, drop the second oracle of BTC-PERP, create market NEW";
    assert_eq!(rounds, [first, &format!("{first}, set the second oracle of NEW"), "set the second oracle of NEW", ""]);
    let snapshot = &operator.world.snapshot;
    assert_eq!(
        (snapshot.second_oracle(2)?.oracle, snapshot.second_oracle(1).is_err()),
        (Oracle::lazer(3, false), true)
    );
    Ok(())
}

#[tokio::test]
async fn dormant_extensions_are_asked_for_by_name() -> Result<()> {
    let mut operator = Operator::launched().await?;
    let mint = operator.world.create_mint("gold", 9, super::TOKEN_PROGRAM).await?;
    operator.decimals.insert(mint, 9);
    operator.text +=
        &format!("[assets.GOLD]\nmint = '{mint}'\nlazer_feed = 7\nmax_price = 2\nweight = 0.9\ndeposit_cap = 1\n");
    assert!(matches!(operator.needed().await?[0].change, Change::CreateAsset { .. }));
    operator.text += "allow_dormant_extensions = true\n";
    assert!(matches!(operator.needed().await?[0].change, Change::CreateAssetWithDormantExtensions { .. }));

    let (world, quote) = (&operator.world, operator.world.snapshot.exchange.quote);
    let file =
        MarketFile::parse("file", &operator.text.replace("[exchange]", "[exchange]\nallow_dormant_extensions = true"))?;
    let setup = file.exchange_setup(world.admin, [1; 32]);
    let wanted =
        world.snapshot.create_exchange_with_dormant_extensions(world.admin, quote.mint, quote.token_program, setup);
    assert_eq!(file.create_exchange(&world.snapshot, world.admin, quote.token_program, [1; 32]), wanted);
    Ok(())
}

#[test]
fn a_faulty_oracle_is_refused_with_its_line_and_cause() {
    let pyth = format!("'{}'", "ab".repeat(32));
    for (keys, cause) in [
        (format!("lazer_feed = {pyth}"), "line 8: `lazer_feed`: Pyth Lazer's feeds have numbers"),
        ("lazer_feed = 0".into(), "line 8: `lazer_feed`: it cannot be all zeros"),
        (format!("pyth_feed = {pyth}\nlazer_feed = 6"), "line 9: set `pyth_feed` or `lazer_feed`, not both"),
        (format!("pyth_feed = {pyth}\nallow_partial_prices = true"), "line 9: `allow_partial_prices`: it is only for"),
        ("lazer_feed = 6\nsecond_oracle = { lazer_feed = 6, band = 0.1 }".into(), "the same as the market's first"),
        ("lazer_feed = 6\nsecond_oracle = { lazer_feed = 7 }".into(), "lacks the key `band`"),
        ("lazer_feed = 6\nsecond_oracle = { lazer_feed = 7, band = 2 }".into(), "above 0 and at most 1"),
        ("lazer_feed = 6\nsecond_oracle = { band = 0.1 }".into(), "`second_oracle` needs `pyth_feed`"),
        ("lazer_feed = 6\nsecond_oracle = { lazer_feed = 7, band = 0.1, max_price_age = 0 }".into(), "from 1 to 86400"),
    ] {
        let text = format!("[exchange]\nquote_mint = '{}'\n[markets.A]\n{MARKET}\n{keys}", super::KEEPER);
        let said = MarketFile::parse("file", &text).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}
