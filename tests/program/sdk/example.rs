use ballast_client::{engine::Side, order::choose_nonce, Form, Keypair, Result, Rpc, SignedTicket, Signer};

/// Opens an account with 1,000 from the wallet's token account, and signs a bid that lasts ten minutes.
pub async fn deposit_and_bid(rpc: &Rpc, wallet: &Keypair) -> Result<SignedTicket> {
    let mut snapshot = rpc.snapshot().await?;
    let owner = wallet.pubkey();
    let account = snapshot.addresses.margin_account(&owner, 0);
    let deposit = snapshot.deposit(owner, account, snapshot.quote_atoms(1000.into())?);
    let plan = snapshot.create_margin_account(owner, owner, 0).then(deposit)?;
    rpc.send(&plan, &[wallet], &Default::default()).await?;
    rpc.load_traders(&mut snapshot, &[account]).await?;

    let market = snapshot.market_named("SOL-PERP")?;
    let (size, price) = (market.units.lots("1.5".parse()?)?, market.units.order_price("140.25".parse()?)?);
    let mut ticket = snapshot.ticket(account, market.id(), Side::Buy, size, price)?;
    let now = rpc.now().await?;
    ticket.order.expiry = now as u32 + 600;
    ticket.order.nonce = choose_nonce(&snapshot.account(&account)?.state.orders, &[], now as u64 * 1_000_000)?;
    snapshot.sign_order(ticket, Form::Hash, wallet)
}
