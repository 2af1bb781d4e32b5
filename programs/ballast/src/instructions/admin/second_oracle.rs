use super::markets::*;
use crate::{
    load::{now, open_once, Versioned},
    state::{seeds, space, Change, SecondOracle, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::{market::SecondFeed, Error};

#[derive(Accounts)]
pub struct SetSecondOracle<'info> {
    pub update: UpdateMarket<'info>,
    #[account(mut)]
    pub payer: Signer<'info>,
    #[account(
        init_if_needed,
        payer = payer,
        space = space::<SecondOracle>(),
        seeds = [seeds::SECOND_ORACLE, update.market.key().as_ref()],
        bump
    )]
    pub second_oracle: AccountLoader<'info, SecondOracle>,
    pub system_program: Program<'info, System>,
}

impl SetSecondOracle<'_> {
    pub fn run(&self, bump: u8) -> Result<()> {
        let UpdateMarket { change, market: account, totals } = &self.update;
        let (mut market, mut totals) = (account.current_mut()?, totals.current_mut()?);
        let setup = match *change.take()? {
            Change::SetSecondOracle { market: id, setup } if id == market.state.id => setup,
            _ => return Err(Error::WrongChange.into()),
        };
        let witness = market.pricing(&mut totals, now()?).set_second_oracle(setup.map(|setup| setup.params))?;
        market.remember(&mut totals, witness);

        let mut second = open_once(&self.second_oracle, |second| {
            (second.version, second.bump, second.market) = (VERSION, bump, account.key());
        })?;
        if let Some(setup) = setup {
            (second.oracle, second.state) = (setup.oracle, SecondFeed { params: setup.params, ..Default::default() });
            return Ok(());
        }
        drop(second);
        self.second_oracle.close(change.authority.to_account_info())
    }
}
