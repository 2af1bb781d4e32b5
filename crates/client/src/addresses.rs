//! Where an exchange's accounts are.

use anchor_lang::prelude::{pubkey, Pubkey};
use ballast::{
    oracle::{Oracle, PYTH_RECEIVERS},
    state::seeds,
};

/// Both programs that Pyth runs as its push oracle, the older first.
const PYTH_PUSH_ORACLES: [Pubkey; 2] =
    [pubkey!("pythWSnswVUd12oZpeFP8e9CVaEqJg25g1Vtc2biRsT"), pubkey!("pyt2F414BA6dPttK6RddPZUdHfapoBN24GL5wbrPCou")];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Addresses {
    pub program: Pubkey,
    pub exchange_id: u16,
    pub exchange: Pubkey,
}

/// The first exchange of the program at its default address.
impl Default for Addresses {
    fn default() -> Self {
        Self::new(ballast::ID, 0)
    }
}

impl Addresses {
    pub fn new(program: Pubkey, exchange_id: u16) -> Self {
        let exchange = Pubkey::find_program_address(&[seeds::EXCHANGE, &exchange_id.to_le_bytes()], &program).0;
        Self { program, exchange_id, exchange }
    }

    pub fn vault(&self) -> Pubkey {
        self.find(&[seeds::VAULT, self.exchange.as_ref()])
    }

    pub fn market(&self, id: u16) -> Pubkey {
        self.find(&[seeds::MARKET, self.exchange.as_ref(), &id.to_le_bytes()])
    }

    pub fn totals(&self, market: &Pubkey) -> Pubkey {
        self.find(&[seeds::TOTALS, market.as_ref()])
    }

    pub fn pool(&self, market: &Pubkey) -> Pubkey {
        self.find(&[seeds::POOL, market.as_ref()])
    }

    pub fn second_oracle(&self, market: &Pubkey) -> Pubkey {
        self.find(&[seeds::SECOND_ORACLE, market.as_ref()])
    }

    pub fn stake(&self, market: &Pubkey, owner: &Pubkey) -> Pubkey {
        self.find(&[seeds::STAKE, market.as_ref(), owner.as_ref()])
    }

    pub fn margin_account(&self, owner: &Pubkey, sub_account: u16) -> Pubkey {
        self.find(&[seeds::MARGIN_ACCOUNT, self.exchange.as_ref(), owner.as_ref(), &sub_account.to_le_bytes()])
    }

    pub fn position(&self, margin_account: &Pubkey, market: &Pubkey) -> Pubkey {
        self.find(&[seeds::POSITION, margin_account.as_ref(), market.as_ref()])
    }

    pub fn wide_record(&self, margin_account: &Pubkey) -> Pubkey {
        self.find(&[seeds::WIDE_RECORD, margin_account.as_ref()])
    }

    pub fn asset(&self, id: u16) -> Pubkey {
        self.find(&[seeds::ASSET, self.exchange.as_ref(), &id.to_le_bytes()])
    }

    pub fn asset_vault(&self, asset: &Pubkey) -> Pubkey {
        self.find(&[seeds::VAULT, asset.as_ref()])
    }

    pub fn role(&self, wallet: &Pubkey) -> Pubkey {
        self.find(&[seeds::ROLE, self.exchange.as_ref(), wallet.as_ref()])
    }

    pub fn proposal(&self, id: u64) -> Pubkey {
        self.find(&[seeds::PROPOSAL, self.exchange.as_ref(), &id.to_le_bytes()])
    }

    pub fn program_data(&self) -> Pubkey {
        solana_loader_v3_interface::get_program_data_address(&self.program)
    }

    fn find(&self, seeds: &[&[u8]]) -> Pubkey {
        Pubkey::find_program_address(seeds, &self.program).0
    }
}

/// The wallet's associated token account for a vault's mint.
pub fn wallet_tokens(wallet: &Pubkey, vault: &ballast::state::Vault) -> Pubkey {
    anchor_spl::associated_token::get_associated_token_address_with_program_id(
        wallet,
        &vault.mint,
        &vault.token_program,
    )
}

/// The first of [`pyth_feeds`].
pub fn pyth_feed(feed_id: &[u8; 32]) -> Pubkey {
    sponsored_feed(feed_id, &PYTH_PUSH_ORACLES[0])
}

/// The accounts of a sponsored feed under each of Pyth's push oracles. Either may be missing or no longer kept current.
pub fn pyth_feeds(feed_id: &[u8; 32]) -> [Pubkey; 2] {
    PYTH_PUSH_ORACLES.map(|program| sponsored_feed(feed_id, &program))
}

/// Of accounts given by address, owner and data, the one with the oracle's newest price. Failing that it is one of
/// Pyth's that the program would refuse, so that the refusal says why.
pub fn newest_pyth_feed<'a>(
    oracle: &Oracle,
    accounts: impl IntoIterator<Item = (Pubkey, Pubkey, &'a [u8])>,
) -> Option<Pubkey> {
    let of_pyth = accounts.into_iter().filter(|(_, owner, _)| PYTH_RECEIVERS.contains(owner));
    let newest = of_pyth.max_by_key(|(.., data)| oracle.decode_pyth(data).ok().map(|price| price.published_at));
    newest.map(|(address, ..)| address)
}

fn sponsored_feed(feed_id: &[u8; 32], push_oracle: &Pubkey) -> Pubkey {
    let shard = 0u16.to_le_bytes();
    Pubkey::find_program_address(&[&shard, feed_id], push_oracle).0
}
