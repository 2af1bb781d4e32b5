use super::{ready_to_receive, tokens, DomainKey, SYSTEM_PROGRAM};
use crate::{ClientError, Plan, Result, Snapshot};
use anchor_lang::{prelude::Pubkey, InstructionData};
use ballast::{accounts, instruction};
use ballast_engine::Leverage;
use solana_instruction::AccountMeta;

impl Snapshot {
    /// The payer gets the rent back when the account is closed.
    pub fn create_margin_account(&self, owner: Pubkey, payer: Pubkey, sub_account: u16) -> Plan {
        let (exchange, margin_account) = (self.addresses.exchange, self.addresses.margin_account(&owner, sub_account));
        let named =
            accounts::CreateMarginAccount { owner, payer, exchange, margin_account, system_program: SYSTEM_PROGRAM };
        match payer == owner {
            true => self.plan(named, instruction::CreateMarginAccount { sub_account }, Vec::new()),
            false => self.plan(named, instruction::CreateSponsoredAccount { sub_account }, Vec::new()),
        }
    }

    pub fn close_margin_account(&self, margin_account: Pubkey) -> Result<Plan> {
        let account = self.account(&margin_account)?;
        let named = accounts::CloseMarginAccount { owner: account.owner, margin_account };
        let sponsor = (account.sponsor != Pubkey::default()).then(|| AccountMeta::new(account.sponsor, false));
        Ok(self.plan(named, instruction::CloseMarginAccount {}, Vec::from_iter(sponsor)))
    }

    /// Lets the account have 1,024 live orders. The owner pays the rent.
    pub fn open_wide_record(&self, margin_account: Pubkey) -> Result<Plan> {
        let (owner, wide_record) = (self.account(&margin_account)?.owner, self.addresses.wide_record(&margin_account));
        let create = accounts::CreateWideRecord { owner, margin_account, wide_record, system_program: SYSTEM_PROGRAM };
        let open = accounts::OpenWideRecord { owner, margin_account, wide_record, system_program: SYSTEM_PROGRAM };
        let created = self.plan(create, instruction::CreateWideRecord {}, Vec::new());
        created.then(self.plan(open, instruction::OpenWideRecord {}, Vec::new()))
    }

    /// Voids all of the account's orders too.
    pub fn close_wide_record(&self, margin_account: Pubkey) -> Result<Plan> {
        let (owner, wide_record) = (self.account(&margin_account)?.owner, self.addresses.wide_record(&margin_account));
        let named = accounts::CloseWideRecord { owner, margin_account, wide_record };
        Ok(self.plan(named, instruction::CloseWideRecord {}, Vec::new()))
    }

    /// A delegate of all zeros removes it.
    pub fn set_delegate(&self, owner: Pubkey, margin_account: Pubkey, delegate: Pubkey, expiry: i64) -> Plan {
        self.plan(
            accounts::SetDelegate { owner, margin_account },
            instruction::SetDelegate { delegate, expiry },
            Vec::new(),
        )
    }

    pub fn create_position(&self, payer: Pubkey, margin_account: Pubkey, market: u16) -> Result<Plan> {
        let (position, market) = (self.position_address(&margin_account, market)?, self.market(market)?.address);
        let named =
            accounts::CreatePosition { payer, margin_account, market, position, system_program: SYSTEM_PROGRAM };
        Ok(self.plan(named, instruction::CreatePosition {}, Vec::new()))
    }

    /// `signer` is the position's owner or payer.
    pub fn close_empty_position(&self, signer: Pubkey, margin_account: Pubkey, market: u16) -> Result<Plan> {
        let position = self.position_address(&margin_account, market)?;
        let payer = self
            .position(&margin_account, market)
            .ok_or(ClientError::NotFound { kind: "position", address: position })?
            .payer;
        Ok(self.plan(
            accounts::CloseEmptyPosition { signer, payer, position },
            instruction::CloseEmptyPosition {},
            Vec::new(),
        ))
    }

    /// From the depositor's associated token account.
    pub fn deposit(&self, depositor: Pubkey, margin_account: Pubkey, amount: u64) -> Plan {
        let tokens = tokens(&depositor, &self.exchange.quote);
        let named = accounts::Deposit { depositor, exchange: self.addresses.exchange, margin_account, tokens };
        self.plan(named, instruction::Deposit { amount }, Vec::new())
    }

    /// To the owner's associated token account.
    pub fn withdraw(&self, margin_account: Pubkey, amount: u64) -> Result<Plan> {
        let (owner, vault) = (self.account(&margin_account)?.owner, &self.exchange.quote);
        let named = accounts::Withdraw {
            owner,
            exchange: self.addresses.exchange,
            margin_account,
            tokens: tokens(&owner, vault),
        };
        let health = self.health_accounts(None, [margin_account])?;
        ready_to_receive(&owner, vault).then(self.plan(named, instruction::Withdraw { amount }, health))
    }

    pub fn deposit_asset(&self, owner: Pubkey, margin_account: Pubkey, asset: u16, amount: u64) -> Result<Plan> {
        Ok(self.plan(self.move_asset(owner, margin_account, asset)?, instruction::DepositAsset { amount }, Vec::new()))
    }

    pub fn withdraw_asset(&self, margin_account: Pubkey, asset: u16, amount: u64) -> Result<Plan> {
        let (owner, health) = (self.account(&margin_account)?.owner, self.health_accounts(None, [margin_account])?);
        let withdraw =
            self.plan(self.move_asset(owner, margin_account, asset)?, instruction::WithdrawAsset { amount }, health);
        ready_to_receive(&owner, &self.asset(asset)?.account.vault).then(withdraw)
    }

    /// Quote, or an asset, to another margin account of the same owner.
    pub fn transfer(&self, from: Pubkey, to: Pubkey, asset: Option<u16>, amount: u64) -> Result<Plan> {
        let named =
            accounts::Transfer { owner: self.account(&from)?.owner, exchange: self.addresses.exchange, from, to };
        Ok(self.plan(named, instruction::Transfer { asset, amount }, self.health_accounts(None, [from])?))
    }

    pub fn cancel_order(&self, signer: Pubkey, margin_account: Pubkey, nonce: u64) -> Plan {
        self.plan(accounts::CancelOrders { signer, margin_account }, instruction::CancelOrder { nonce }, Vec::new())
    }

    pub fn cancel_all_orders(&self, signer: Pubkey, margin_account: Pubkey) -> Plan {
        self.plan(accounts::CancelOrders { signer, margin_account }, instruction::CancelAllOrders {}, Vec::new())
    }

    pub fn add_margin(&self, signer: Pubkey, margin_account: Pubkey, market: u16, amount: u64) -> Result<Plan> {
        self.change_margin(signer, DomainKey::isolated(margin_account), market, instruction::AddMargin { amount })
    }

    pub fn remove_margin(&self, signer: Pubkey, margin_account: Pubkey, market: u16, amount: u64) -> Result<Plan> {
        self.change_margin(signer, DomainKey::isolated(margin_account), market, instruction::RemoveMargin { amount })
    }

    pub fn set_leverage(&self, signer: Pubkey, trader: DomainKey, market: u16, leverage: Leverage) -> Result<Plan> {
        self.change_margin(signer, trader, market, instruction::SetLeverage { leverage })
    }

    /// For a position that was opened at the desk, the snapshot must hold the desk's account too.
    fn change_margin(
        &self,
        signer: Pubkey,
        trader: DomainKey,
        market: u16,
        data: impl InstructionData,
    ) -> Result<Plan> {
        let entry = self.market(market)?;
        let at_desk = self.holding(trader, market).is_some_and(|holding| holding.at_desk != 0);
        let desk = Some(entry.account.desk).filter(|desk| at_desk && self.accounts.contains_key(desk));
        let named = accounts::ChangeMargin {
            signer,
            exchange: self.addresses.exchange,
            market: entry.address,
            trader: self.domain(trader, market)?,
            desk,
        };
        let health = self.health_accounts(Some(market), desk.into_iter().chain([trader.account]))?;
        self.missing_positions(signer, market, [trader])?.then(self.plan(named, data, health))
    }

    fn move_asset(&self, owner: Pubkey, margin_account: Pubkey, asset: u16) -> Result<accounts::MoveAsset> {
        let (exchange, asset) = (self.addresses.exchange, self.asset(asset)?);
        let tokens = tokens(&owner, &asset.account.vault);
        Ok(accounts::MoveAsset { owner, exchange, margin_account, asset: asset.address, tokens })
    }
}
