use crate::{
    events::PremiumPosted,
    load::{now, read, write_child},
    state::{Market, MarketTotals},
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Error, Rate};

#[derive(Accounts)]
pub struct PostPremium<'info> {
    /// The market's premium authority.
    pub signer: Signer<'info>,
    /// It is only read, so that a sample holds up no other market's fills.
    /// CHECK: loaded by `read`.
    pub market: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub totals: UncheckedAccount<'info>,
}

impl PostPremium<'_> {
    pub fn run(&self, premium: Rate) -> ballast_engine::Result<()> {
        let mut market = *read::<Market>(&self.market)?;
        let mut totals = write_child::<MarketTotals>(&self.totals, self.market.key)?;
        ensure(self.signer.key.as_array() == &market.state.params.premium_authority, Error::Unauthorized)?;
        let now = now()?;
        let premium = market.pricing(&mut totals, now).post_premium(premium)?;
        totals.log.emit(now, |stamp| PremiumPosted { stamp, market: *self.market.key, premium })
    }
}
