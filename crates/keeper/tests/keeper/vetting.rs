use crate::stage::{Stage, ETH};
use anyhow::Result;
use ballast_client::{
    engine::{trade::Close, Lots, Price, Rate, Side},
    Format, Plan, TransactionOptions,
};
use ballast_keeper::vet::{vet, vet_terms};

#[tokio::test]
async fn a_relayers_transaction_may_add_makers_and_nothing_else() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let (alice, keeper, whale) = (stage.long("alice", 100).await?, stage.keeper, stage.whale);
    let bid = stage.world.ticket(whale, ETH, Side::Buy, 10, 95).await?;
    let makers = [stage.world.sign(bid.with(ballast_client::engine::order::flags::ISOLATED))?];
    let snapshot = &stage.world.snapshot;
    let liquidation = |reward_to, makers| {
        snapshot.liquidate_position_with_orders(keeper.wallet, reward_to, ETH, alice.cross(), None, makers)
    };
    let (wanted, honest) = (liquidation(keeper.account, &[])?, liquidation(keeper.account, &makers)?);

    for format in [Format::Legacy, Format::V1] {
        let verdict = |plan: &Plan, compute_unit_price| {
            let options = TransactionOptions { compute_unit_price, format: Some(format), ..Default::default() };
            let message = plan.compile(&keeper.wallet, Default::default(), &options).unwrap();
            vet(&message, &wanted, 0).map_or_else(|why| why.to_string(), |()| "safe".into())
        };
        assert_eq!(verdict(&honest, 100_000), "safe");
        assert_eq!(verdict(&honest, 100_000_000), "its priority fee is too high");
        assert_eq!(verdict(&liquidation(whale.account, &makers)?, 0), "it names other accounts than those asked for");

        let transfer = solana_system_interface::instruction::transfer(&keeper.wallet, &whale.wallet, 1);
        assert!(verdict(&wanted.clone().then(transfer)?, 0).starts_with("it calls the program"));
        let delegate = snapshot.set_delegate(keeper.wallet, keeper.account, whale.wallet, i64::MAX);
        assert_eq!(verdict(&wanted.clone().then(delegate)?, 0), "it has an instruction that was not asked for");
        let only_rent = snapshot.create_position(keeper.wallet, whale.account, ETH)?;
        assert_eq!(verdict(&only_rent, 0), "it does not have the instruction asked for exactly once");
    }
    Ok(())
}

#[tokio::test]
async fn a_relayer_cannot_loosen_the_terms_of_a_sale() -> Result<()> {
    let mut stage = Stage::new(0).await?;
    let (keeper, whale) = (stage.keeper, stage.whale);
    let bid = stage.world.ticket(whale, ETH, Side::Buy, 10, 95).await?;
    let (makers, snapshot) = ([stage.world.sign(bid)?], &stage.world.snapshot);
    let sale = |close, makers| {
        snapshot.close_position_with_orders(keeper.wallet, whale.account, ETH, keeper.cross(), close, makers)
    };
    let asked = Close { size: Some(Lots(5)), limit: Price(95_000), max_fee: Rate::ZERO };
    for close in [asked, Close { size: None, ..asked }, Close { limit: Price(1), ..asked }] {
        let message = sale(close, &makers)?.compile(&keeper.wallet, Default::default(), &Default::default())?;
        assert_eq!(vet_terms(&message, &sale(asked, &[])?).is_ok(), close == asked);
    }
    Ok(())
}
