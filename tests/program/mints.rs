//! Which mints a vault may hold, against the real Token-2022 program.

use crate::support::*;
use anchor_spl::token_2022::{
    spl_token_2022::{
        extension::{self, ExtensionType},
        instruction,
        state::{AccountState, Mint},
    },
    ID as TOKEN_2022,
};
use ballast_client::{
    program::{
        instructions::ExchangeSetup,
        state::{AssetSetup, AssetSpec},
    },
    units, Instruction,
};

fn initialize(kind: ExtensionType, mint: &Pubkey, admin: Pubkey) -> Result<Instruction> {
    let (program, authority) = (&TOKEN_2022, Some(admin));
    Ok(match kind {
        ExtensionType::MetadataPointer => {
            extension::metadata_pointer::instruction::initialize(program, mint, authority, None)
        }
        ExtensionType::GroupPointer => {
            extension::group_pointer::instruction::initialize(program, mint, authority, None)
        }
        ExtensionType::PermanentDelegate => instruction::initialize_permanent_delegate(program, mint, &admin),
        ExtensionType::TransferFeeConfig => extension::transfer_fee::instruction::initialize_transfer_fee_config(
            program,
            mint,
            Some(&admin),
            None,
            0,
            0,
        ),
        ExtensionType::TransferHook => {
            extension::transfer_hook::instruction::initialize(program, mint, authority, None)
        }
        ExtensionType::MintCloseAuthority => instruction::initialize_mint_close_authority(program, mint, Some(&admin)),
        ExtensionType::NonTransferable => instruction::initialize_non_transferable_mint(program, mint),
        ExtensionType::InterestBearingConfig => {
            extension::interest_bearing_mint::instruction::initialize(program, mint, authority, 1)
        }
        ExtensionType::Pausable => extension::pausable::instruction::initialize(program, mint, &admin),
        ExtensionType::DefaultAccountState => {
            let state = &AccountState::Initialized;
            extension::default_account_state::instruction::initialize_default_account_state(program, mint, state)
        }
        ExtensionType::ConfidentialTransferMint => {
            extension::confidential_transfer::instruction::initialize_mint(program, mint, authority, false, None)
        }
        ExtensionType::ConfidentialTransferFeeConfig => {
            use extension::confidential_transfer_fee::instruction::initialize_confidential_transfer_fee_config;
            initialize_confidential_transfer_fee_config(program, mint, authority, &Default::default())
        }
        other => anyhow::bail!("no test sets up {other:?}"),
    }?)
}

async fn mint_with(w: &mut Stage, kinds: &[ExtensionType]) -> Result<Pubkey> {
    let (admin, space) = (w.admin, ExtensionType::try_calculate_account_len::<Mint>(kinds)?);
    let set_up =
        |mint| Ok(kinds.iter().map(|kind| initialize(*kind, &mint, admin)).collect::<Result<Vec<_>>>()?.into());
    w.create_mint_with(&format!("{kinds:?}"), 6, TOKEN_2022, space, set_up).await
}

async fn create_exchange(w: &mut Stage, mint: Pubkey, allow_permanent_delegate: bool) -> Result<Receipt> {
    let setup = ExchangeSetup { allow_permanent_delegate, ..w.exchange_setup() };
    w.try_send(w.snapshot.create_exchange(w.admin, mint, TOKEN_2022, setup)).await
}

#[tokio::test]
async fn an_exchange_runs_on_a_token_2022_mint_with_allowed_extensions() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    let mint = mint_with(&mut w, &[ExtensionType::MetadataPointer, ExtensionType::GroupPointer]).await?;
    create_exchange(&mut w, mint, false).await?.passed();
    w.list(Listing::perpetual("ETH", 100)?).await?;
    let [_, alice, bob] = cast(&mut w).await?;
    staker(&mut w, "staker", 10).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();
    fill(&mut w, ETH, bob.cross(), alice.cross(), 1, 105).await?.passed();

    let withdraw = w.snapshot.withdraw(alice.account, usd(105))?;
    w.try_send(withdraw.clone().swapped(TOKEN_2022, anchor_spl::token::ID)).await?.refused(WrongVault);
    w.send(withdraw).await?;
    assert_eq!(in_wallet(&mut w, alice.wallet).await?, usd(105));
    audit(&mut w).await
}

#[tokio::test]
async fn extensions_that_can_change_or_block_a_transfer_are_refused() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    let refused = [
        ExtensionType::TransferFeeConfig,
        ExtensionType::TransferHook,
        ExtensionType::MintCloseAuthority,
        ExtensionType::NonTransferable,
        ExtensionType::InterestBearingConfig,
        ExtensionType::Pausable,
        ExtensionType::DefaultAccountState,
    ];
    for kind in refused {
        let mint = mint_with(&mut w, &[ExtensionType::MetadataPointer, kind]).await?;
        create_exchange(&mut w, mint, true).await?.refused(UnsupportedMint);
    }
    let too_fine = w.create_mint("too fine", 19, TOKEN_2022).await?;
    create_exchange(&mut w, too_fine, true).await?.refused(UnsupportedMint);
    Ok(())
}

#[tokio::test]
async fn a_permanent_delegate_takes_an_explicit_opt_in_for_the_quote_and_for_an_asset() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    let quote = mint_with(&mut w, &[ExtensionType::PermanentDelegate]).await?;
    create_exchange(&mut w, quote, false).await?.refused(UnsupportedMint);
    create_exchange(&mut w, quote, true).await?.passed();

    let sol = list_asset(&mut w, "SOL").await?;
    let (name, like) = (units::name("GOLD")?, w.snapshot.asset(sol)?.account);
    let listing = |w: &Stage, mint, allow_permanent_delegate| {
        let spec = AssetSpec { name, mint, max_price: Price(usd(1000)), allow_permanent_delegate };
        let setup = AssetSetup { params: like.state.params, oracle: like.oracle };
        w.snapshot.change_before_launch(Change::CreateAsset { spec, setup }, Some(TOKEN_2022))
    };
    let gold = mint_with(&mut w, &[ExtensionType::PermanentDelegate, ExtensionType::MetadataPointer]).await?;
    w.try_send(listing(&w, quote, true)?).await?.refused(UnsupportedMint);
    w.try_send(listing(&w, gold, false)?).await?.refused(UnsupportedMint);
    w.send(listing(&w, gold, true)?).await?;

    let [_, alice, _] = cast(&mut w).await?;
    deposit_asset(&mut w, alice, sol + 1, 5).await?.passed();
    w.send(w.snapshot.withdraw_asset(alice.account, sol + 1, 2)?).await?;
    assert_eq!(view(&w, alice).assets["GOLD"], dec("0.000003"));
    w.set_asset_price(sol + 1, 1).await?.passed();
    audit(&mut w).await
}

/// Those of PYUSD, but for its metadata.
const LIKE_PYUSD: [ExtensionType; 7] = [
    ExtensionType::MintCloseAuthority,
    ExtensionType::PermanentDelegate,
    ExtensionType::TransferFeeConfig,
    ExtensionType::ConfidentialTransferMint,
    ExtensionType::ConfidentialTransferFeeConfig,
    ExtensionType::TransferHook,
    ExtensionType::MetadataPointer,
];

async fn opt_in(w: &mut Stage, mint: Pubkey, allow_permanent_delegate: bool) -> Result<Receipt> {
    let setup = ExchangeSetup { allow_permanent_delegate, ..w.exchange_setup() };
    w.try_send(w.snapshot.create_exchange_with_dormant_extensions(w.admin, mint, TOKEN_2022, setup)).await
}

fn set_hook(w: &Stage, mint: &Pubkey, hook: Option<Pubkey>) -> Result<Instruction> {
    Ok(extension::transfer_hook::instruction::update(&TOKEN_2022, mint, &w.admin, &[], hook)?)
}

fn set_fee(w: &Stage, mint: &Pubkey, basis_points: u16) -> Result<Instruction> {
    Ok(extension::transfer_fee::instruction::set_transfer_fee(
        &TOKEN_2022,
        mint,
        &w.admin,
        &[],
        basis_points,
        u64::MAX,
    )?)
}

#[tokio::test]
async fn dormant_extensions_take_an_opt_in_and_are_checked_at_each_transfer() -> Result<()> {
    let mut w = World::deployed(Bank::start().await).await?;
    let (mint, pausable) =
        (mint_with(&mut w, &LIKE_PYUSD).await?, mint_with(&mut w, &[ExtensionType::Pausable]).await?);
    create_exchange(&mut w, mint, true).await?.refused(UnsupportedMint);
    opt_in(&mut w, mint, false).await?.refused(UnsupportedMint);
    opt_in(&mut w, pausable, true).await?.refused(UnsupportedMint);
    let closable = mint_with(&mut w, &[ExtensionType::MintCloseAuthority]).await?;
    opt_in(&mut w, closable, false).await?.refused(UnsupportedMint);
    w.send(set_hook(&w, &mint, Some(FORWARDER))?).await?;
    opt_in(&mut w, mint, true).await?.refused(ExtensionSwitchedOn);
    w.send(set_hook(&w, &mint, None)?).await?;
    opt_in(&mut w, mint, true).await?.passed();
    w.list(Listing::perpetual("ETH", 100)?).await?;
    let [_, alice, _] = cast(&mut w).await?;
    let withdraw = async |w: &mut Stage| w.try_send(w.snapshot.withdraw(alice.account, usd(10))?).await;

    w.send(set_hook(&w, &mint, Some(FORWARDER))?).await?;
    w.deposit(alice, 1).await?.refused(ExtensionSwitchedOn);
    withdraw(&mut w).await?.refused(ExtensionSwitchedOn);
    w.send(set_hook(&w, &mint, None)?).await?;

    // A fee begins two epochs after it is set, and until then everyone may leave whole.
    w.send(set_fee(&w, &mint, 1)?).await?;
    w.deposit(alice, 1).await?.refused(ExtensionSwitchedOn);
    let before = in_wallet(&mut w, alice.wallet).await?;
    withdraw(&mut w).await?.passed();
    assert_eq!(in_wallet(&mut w, alice.wallet).await? - before, usd(10));
    w.chain.pass_epochs(2);
    withdraw(&mut w).await?.refused(ExtensionSwitchedOn);
    w.send(set_fee(&w, &mint, 0)?).await?;
    w.deposit(alice, 1).await?.refused(ExtensionSwitchedOn);
    w.chain.pass_epochs(2);
    w.deposit(alice, 1).await?.passed();
    withdraw(&mut w).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn an_asset_with_dormant_extensions_takes_the_same_opt_in() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let (sol, mint) = (list_asset(&mut w, "SOL").await?, mint_with(&mut w, &LIKE_PYUSD).await?);
    let like = w.snapshot.asset(sol)?.account;
    let spec =
        AssetSpec { name: units::name("PYUSD")?, mint, max_price: Price(usd(2)), allow_permanent_delegate: true };
    let setup = AssetSetup { params: like.state.params, oracle: like.oracle };
    let plain = w.snapshot.change_before_launch(Change::CreateAsset { spec, setup }, Some(TOKEN_2022))?;
    w.try_send(plain).await?.refused(UnsupportedMint);
    w.change(Change::CreateAssetWithDormantExtensions { spec, setup }).await?;

    let [_, alice, _] = cast(&mut w).await?;
    deposit_asset(&mut w, alice, sol + 1, 5).await?.passed();
    w.send(set_hook(&w, &mint, Some(FORWARDER))?).await?;
    deposit_asset(&mut w, alice, sol + 1, 5).await?.refused(ExtensionSwitchedOn);
    w.try_send(w.snapshot.withdraw_asset(alice.account, sol + 1, 2)?).await?.refused(ExtensionSwitchedOn);
    Ok(())
}
