//! Every kind of step: its name, its keys, and how they become an action.

use super::{
    market::{setting_keys, POSTING_KEYS},
    values::{side, Reader},
    Outcome, Step,
};
use crate::scenario::{
    action::{Action, Admin, Forced, Money, Time, Trade, TraderId, Who},
    expect,
};
use ballast_client::{
    config::{FileResult, Node, Table},
    engine::{market::MAX_TIERS, Error},
    program::state::pauses,
};

const COMMON_KEYS: [&str; 3] = ["do", "refused", "expect"];

#[derive(Clone, Copy)]
struct Kind(&'static str, &'static [&'static str], fn(&mut Reader, Table) -> FileResult<Action>);

const KINDS: &[Kind] = &[
    Kind("deposit", &["who", "amount", "asset"], |read, step| {
        read.transfer(step).map(|(who, asset, amount)| Action::Money(Money::Deposit { who, asset, amount }))
    }),
    Kind("withdraw", &["who", "amount", "asset"], |read, step| {
        read.transfer(step).map(|(who, asset, amount)| Action::Money(Money::Withdraw { who, asset, amount }))
    }),
    Kind("price", &["market", "asset", "price", "stale_rates"], |read, step| {
        let ((named, is_market), price) = (step.either("market", "asset")?, step.need("price")?);
        Ok(Action::Time(if is_market {
            let market = read.market(step)?;
            Time::Price { market, price: read.index_price(price, market)?, stale_rates: step.flag("stale_rates")? }
        } else {
            let asset = read.asset(named)?;
            Time::AssetPrice { asset, price: read.asset_price(price, asset)? }
        }))
    }),
    Kind("wait", &["seconds", "stale"], |_, step| {
        Ok(Action::Time(Time::Wait { seconds: step.need("seconds")?.whole()?, stale: step.flag("stale")? }))
    }),
    Kind("funding", &["market"], |read, step| Ok(Action::Time(Time::Funding { market: read.market(step)? }))),
    Kind("sign", &["id", "market", "order"], |read, step| {
        let (id, terms) = (step.need("id")?.text()?, read.terms(step.need("order")?, read.market(step)?)?);
        read.signed.push(id.into());
        Ok(Action::Trade(Trade::Sign { id: id.into(), terms }))
    }),
    Kind("cancel", &["order", "who"], |read, step| {
        Ok(Action::Trade(match step.either("order", "who")? {
            (order, true) => Trade::Cancel { id: read.order_id(order)? },
            (who, false) => Trade::CancelAll { who: read.trader(who)? },
        }))
    }),
    Kind("trade", &["market", "taker", "makers"], |read, step| {
        let market = read.market(step)?;
        let taker = read.order(step.need("taker")?, market)?;
        step.need("makers")?;
        Ok(Action::Trade(Trade::Match { market, taker, makers: read.makers(step, market)? }))
    }),
    Kind("close", &["market", "who", "isolated", "size", "makers", "limit"], |read, step| {
        let part = read.part(step)?;
        let (limit, makers) = (read.limit(step, part.market)?, read.makers(step, part.market)?);
        Ok(Action::Trade(Trade::Close { part, limit, makers }))
    }),
    Kind("add_margin", &["market", "who", "amount"], |read, step| {
        read.payment(step).map(|(market, who, amount)| Action::Money(Money::AddMargin { market, who, amount }))
    }),
    Kind("remove_margin", &["market", "who", "amount"], |read, step| {
        read.payment(step).map(|(market, who, amount)| Action::Money(Money::RemoveMargin { market, who, amount }))
    }),
    Kind("set_leverage", &["market", "who", "isolated", "leverage"], |read, step| {
        step.need("leverage")?;
        let (market, who, leverage) = (read.market(step)?, read.who(step)?, read.leverage(step)?);
        Ok(Action::Money(Money::SetLeverage { market, who, leverage }))
    }),
    Kind("liquidate_with_orders", &["market", "who", "isolated", "size", "by", "makers"], |read, step| {
        let (part, by) = (read.part(step)?, read.trader(step.need("by")?)?);
        Ok(Action::Forced(Forced::WithOrders { part, by, makers: read.makers(step, part.market)? }))
    }),
    Kind(
        "liquidate",
        &["market", "who", "isolated", "size", "by", "max_bad_debt", "limit", "leverage"],
        |read, step| {
            let (part, by) = (read.part(step)?, read.domain(step.need("by")?)?);
            let max_bad_debt = step.optional("max_bad_debt", |most| read.atoms(most))?.unwrap_or_default();
            let (limit, leverage) = (read.limit(step, part.market)?, read.leverage(step)?);
            Ok(Action::Forced(Forced::Takeover { part, by, max_bad_debt, limit, leverage }))
        },
    ),
    Kind("resolve", &["market", "distressed", "makers", "by"], |read, step| {
        let (market, by) = (read.market(step)?, step.optional("by", |by| read.trader(by))?);
        let distressed = step.need("distressed")?.list().iter().map(|it| read.domain(it)).collect::<FileResult<_>>()?;
        Ok(Action::Forced(Forced::Resolve { market, by, distressed, makers: read.makers(step, market)? }))
    }),
    Kind("deleverage", &["market", "who", "isolated", "size", "against", "by"], |read, step| {
        let (part, by) = (read.part(step)?, step.optional("by", |by| read.trader(by))?);
        Ok(Action::Forced(Forced::Deleverage { part, by, against: read.domain(step.need("against")?)? }))
    }),
    Kind("open_at_desk", &["market", "who", "side", "size", "margin", "limit"], |read, step| {
        let (market, who, side) = (read.market(step)?, read.who(step)?.trader, side(step)?);
        let (size, margin) = (read.opening_size(step, market)?, read.atoms(step.need("margin")?)?);
        Ok(Action::Trade(Trade::OpenAtDesk { market, who, side, size, margin, limit: read.limit(step, market)? }))
    }),
    Kind("close_at_desk", &["market", "who", "size", "limit"], |read, step| {
        let mut part = read.part(step)?;
        part.who.isolated = true;
        Ok(Action::Trade(Trade::CloseAtDesk { part, limit: read.limit(step, part.market)? }))
    }),
    Kind("settle", &["market", "who", "isolated", "size", "against"], |read, step| {
        Ok(Action::Trade(Trade::Settle { part: read.part(step)?, against: read.domain(step.need("against")?)? }))
    }),
    Kind("post_rates", &["market"], |read, step| {
        let market = read.market(step)?;
        let entry = &mut read.markets[usize::from(market)];
        let before = step.need("market")?.check(entry.desk.ok_or("the market has no desk"))?;
        let posting = entry.posting(step, before)?;
        entry.desk = Some(if read.expects_refusal { before } else { posting });
        Ok(Action::Time(Time::PostRates { market, posting }))
    }),
    Kind("post_premium", &["market", "premium", "by"], |read, step| {
        let (market, by) = (read.market(step)?, step.optional("by", |by| read.trader(by))?);
        Ok(Action::Time(Time::PostPremium { market, premium: step.need("premium")?.rate()?, by }))
    }),
    Kind("flag_bankrupt", &["market", "who", "isolated"], |read, step| {
        let who @ Who { isolated, .. } = read.who(step)?;
        let market = if isolated || step.get("market").is_some() { read.market(step)? } else { 0 };
        Ok(Action::Forced(Forced::FlagBankrupt { market, who }))
    }),
    Kind("sell_collateral", &["asset", "who", "by", "amount"], |read, step| {
        let (asset, who, by) =
            (read.asset(step.need("asset")?)?, read.who(step)?.trader, read.trader(step.need("by")?)?);
        let amount = step.optional("amount", |most| read.amount(most, Some(asset)))?.unwrap_or(u64::MAX);
        Ok(Action::Forced(Forced::SellCollateral { asset, who, by, amount }))
    }),
    Kind("absorb_bad_debt", &["who"], |read, step| {
        Ok(Action::Forced(Forced::AbsorbBadDebt { who: read.who(step)?.trader }))
    }),
    Kind("fund_insurance", &["market", "amount"], |read, step| {
        let (market, amount) = (read.market(step)?, read.amount(step.need("amount")?, None)?);
        Ok(Action::Money(Money::FundInsurance { market, amount }))
    }),
    Kind("stake", &["market", "who", "amount"], |read, step| {
        read.payment(step).map(|(market, who, amount)| Action::Money(Money::Stake { market, who, amount }))
    }),
    Kind("request_unstake", &["market", "who", "shares"], |read, step| {
        let (market, who, shares) = (read.market(step)?, read.who(step)?.trader, step.optional("shares", Node::whole)?);
        Ok(Action::Money(Money::RequestUnstake { market, who, shares }))
    }),
    Kind("unstake", &["market", "who", "amount"], |read, step| {
        let most = step.optional("amount", |most| read.amount(most, None))?;
        Ok(Action::Money(Money::Unstake { market: read.market(step)?, who: read.who(step)?.trader, most }))
    }),
    Kind("pay_out_stake", &["market", "who"], |read, step| {
        Ok(Action::Money(Money::PayOutStake { market: read.market(step)?, who: read.who(step)?.trader }))
    }),
    Kind("sweep_fees", &["market"], |read, step| Ok(Action::Money(Money::SweepFees { market: read.market(step)? }))),
    Kind("withdraw_fees", &["market", "amount"], |read, step| {
        let (market, amount) = (read.market(step)?, read.amount(step.need("amount")?, None)?);
        Ok(Action::Admin(Admin::WithdrawFees { market, amount }))
    }),
    Kind("pause", &["only"], |_, step| {
        let words = [
            ("trading", pauses::TRADING),
            ("withdrawals", pauses::WITHDRAWALS),
            ("liquidations", pauses::LIQUIDATIONS),
        ];
        let listed = |only: &Node| only.list().iter().try_fold(0, |all, word| word.one_of(&words).map(|it| all | it));
        Ok(Action::Admin(Admin::Pause { paused: step.optional("only", listed)?.unwrap_or(pauses::ALL) }))
    }),
    Kind("resume", &[], |_, _| Ok(Action::Admin(Admin::Pause { paused: pauses::NONE }))),
    Kind("reduce_only", &["market", "on"], |read, step| {
        let (market, on) = (read.market(step)?, step.optional("on", Node::flag)?.unwrap_or(true));
        Ok(Action::Admin(Admin::ReduceOnly { market, on }))
    }),
    Kind("update_market", &["market"], |read, step| {
        let market = read.market(step)?;
        let entry = &mut read.markets[usize::from(market)];
        let mut changed = entry.clone();
        if !read.expects_refusal {
            changed.configure(step, read.cast)?;
            *entry = changed.clone();
        } else if step.list("margin_tiers").len() > MAX_TIERS {
            return Ok(Action::Unsendable(Error::InvalidTiers));
        } else {
            changed.configure_unbounded(step, read.cast)?;
        }
        Ok(Action::Admin(Admin::UpdateMarket { market, params: changed.params.into(), safeguards: changed.safeguards }))
    }),
    Kind("stop_deposits", &["asset", "on"], |read, step| {
        let (asset, on) = (read.asset(step.need("asset")?)?, step.optional("on", Node::flag)?.unwrap_or(true));
        Ok(Action::Admin(Admin::StopDeposits { asset, on }))
    }),
    Kind("close_market", &["market", "heir"], |read, step| {
        let (market, heir) = (read.market(step)?, step.need("heir")?);
        Ok(Action::Admin(Admin::CloseMarket { market, heir: read.cast.market(heir, heir.text()?)? }))
    }),
    Kind("wind_down", &["market"], |read, step| Ok(Action::Admin(Admin::WindDown { market: read.market(step)? }))),
];

impl Kind {
    fn keys(&self) -> Vec<&'static str> {
        let own = [&COMMON_KEYS, self.1].concat();
        match self.0 {
            "post_rates" => [&own[..], &POSTING_KEYS].concat(),
            "update_market" => setting_keys(&own),
            _ => own,
        }
    }

    fn of(step: &Node) -> FileResult<Self> {
        if Table::peek(step)?.get("do").is_none() {
            // A misspelt `do` is better reported as an unknown key than as a missing one.
            step.table(&Vec::from_iter(KINDS.iter().flat_map(Self::keys)))?;
        }
        let (word, kinds) = (Table::peek(step)?.need("do")?, Vec::from_iter(KINDS.iter().map(|it| (it.0, *it))));
        let written = word.text()?;
        word.one_of(&kinds).map_err(|_| word.unknown("step", written, KINDS.iter().map(|kind| kind.0)))
    }
}

impl Reader<'_> {
    pub(super) fn step(&mut self, node: &Node) -> FileResult<Step> {
        let kind = Kind::of(node)?;
        let table = node.table(&kind.keys())?;
        let outcome = match table.get("refused").map(|refused| (refused, refused.flag())) {
            None | Some((_, Ok(false))) => Outcome::Success,
            Some((_, Ok(true))) => Outcome::AnyRefusal,
            Some((refused, Err(_))) => Outcome::Refusal(refused.text()?.into()),
        };
        self.expects_refusal = outcome != Outcome::Success;
        let action = (kind.2)(self, table)?;
        Ok(Step {
            node: node.clone(),
            kind: kind.0,
            action: self.unsendable.take().map_or(action, Action::Unsendable),
            outcome,
            expectations: expect::read(table.named("expect")?, self.cast)?,
        })
    }

    /// `who`, `asset` and `amount`.
    fn transfer(&mut self, step: Table) -> FileResult<(TraderId, Option<u16>, u64)> {
        let asset = step.optional("asset", |asset| self.asset(asset))?;
        Ok((self.who(step)?.trader, asset, self.amount(step.need("amount")?, asset)?))
    }

    /// `market`, `who` and `amount`.
    fn payment(&mut self, step: Table) -> FileResult<(u16, TraderId, u64)> {
        Ok((self.market(step)?, self.who(step)?.trader, self.amount(step.need("amount")?, None)?))
    }
}
