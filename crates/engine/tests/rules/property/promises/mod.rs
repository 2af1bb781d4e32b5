//! The five promises. Each is judged from balances and positions before and after a step, by a [`Reckoning`] and by
//! what the test itself has recorded, and not by what the engine reports.

mod close_outs;
mod losses;
mod marks;
mod penalty;
mod withdrawals;

use super::{reckoning::Reckoning, Game, Kind};
use crate::world::*;
use ballast_engine::forced::Caller;

macro_rules! cases {
    ($($case:ident,)*) => {
        /// A situation in which an invariant could have broken. The test fails if one is rare.
        #[derive(Clone, Copy, Debug)]
        pub enum Case { $($case,)* }
        pub const CASES: &[Case] = &[$(Case::$case,)*];
    };
}

cases![
    // 1. A loss stays in the market that made it.
    DeficitCovered,
    DeficitDividedAmongLosses,
    BankruptPositionWithoutLossClosed,
    DebtAbsorbed,
    DebtFromSeveralMarkets,
    LossBorneAtAnyonesCall,
    // 2. With a penalty set, a liquidation takes no more than it must, and can use a real book.
    LiquidationWithinThePenalty,
    PartialLiquidationCured,
    BookWorseThanTheMarkUsed,
    ResolutionAsBackstop,
    // 3. Only the oracle moves a mark far or fast.
    MarkOffItsIndex,
    CarryHeldBack,
    FillIgnoredByThePremium,
    OldPriceIgnored,
    TradeDuringAGapHold,
    SettledAtTheMean,
    // 4. Nothing small or stale holds up a close-out.
    WayOutFound,
    ClosedPastAStalePrice,
    ClosedPastSmallAssets,
    ClosedPastASmallPosition,
    AssetsAuctioned,
    // 5. An account with no position can withdraw its balance, unless a deficit is still on show.
    SaverPaid,
    SaverPaidInAssets,
    SaverWaitedOutTheLimit,
    SaverShortOfADeficit,
    // And the limit itself.
    PaymentUnderAnOutflowLimit,
];

/// How a domain was closed out. One that `is_cut` named no size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    WithOrders { is_cut: bool, reward: i128 },
    Takeover { is_cut: bool },
    Deleveraging { against: Who, caller: Caller },
}

/// What the test remembers of a game.
pub struct Record {
    pub cases: [u64; CASES.len()],
    /// What pools paid: market, time and amount.
    pub draws: Vec<(usize, i64, i64)>,
    /// The markets that have been wound up into `ETH`.
    pub is_closed: [bool; MARKETS],
    /// The vault's balance when its floor was last raised, and the time.
    pub outflow_floor: Option<(i128, i64)>,
    /// When longs, and shorts, may grow again in each market.
    pub held_until: [[i64; 2]; MARKETS],
    debts: [losses::Debt; TRADERS],
    paths: Vec<marks::Path>,
}

impl Record {
    pub fn new(world: &World) -> Self {
        Self {
            cases: [0; CASES.len()],
            draws: vec![],
            is_closed: [false; MARKETS],
            outflow_floor: None,
            held_until: [[0; 2]; MARKETS],
            debts: Default::default(),
            paths: world.markets.iter().map(marks::Path::new).collect(),
        }
    }

    pub fn count_if(&mut self, happened: bool, case: Case) {
        self.cases[case as usize] += u64::from(happened);
    }

    pub fn count(&mut self, case: Case) {
        self.count_if(true, case);
    }
}

impl Game {
    pub fn check_promises(&mut self, kind: Kind) {
        self.trace_debts();
        self.only_the_oracle_moved_a_mark_far_or_fast(kind);
        self.nothing_small_or_stale_holds_up_a_close_out(kind);
        if self.dice.one_in(12) {
            self.every_saver_can_withdraw();
        }
    }

    /// After a forced trade of one domain.
    pub fn check_close_out(&mut self, market: usize, who: Who, way: Way) {
        let [was, is] = [&self.before, &self.world].map(|world| Reckoning::of(world, market, who));
        let thirds = if matches!(way, Way::Deleveraging { .. }) { 0 } else { 3 };
        assert!(was.is_surely_under(thirds) && was.is_next(was.leg(market).unwrap()), "not due: {was:?}");

        // The keeper may be paid for liquidating itself.
        let gained = match way {
            Way::WithOrders { reward, .. } if who.trader == KEEPER.trader => self.wealth_gained(who) - reward,
            _ => self.wealth_gained(who),
        };
        let size = was.size(market) - is.size(market);
        self.loss_stayed_in_its_market(market, who, way, &was, size, gained);
        self.liquidation_took_no_more_than_it_must(market, way, &was, &is, gained);
    }

    pub fn check_resolution(&mut self, market: usize, included: &[(Who, forced::Closed)]) {
        let has_penalty = self.before.markets[market].safeguards.liquidation_penalty != Rate::ZERO;
        let domains: Vec<_> = included.iter().map(|(who, _)| Reckoning::of(&self.before, market, *who)).collect();
        for ((who, _), was) in included.iter().zip(&domains) {
            assert!(was.is_surely_under(if has_penalty { 2 } else { 3 }), "{who:?} was resolved: {was:?}");
            self.record.count_if(has_penalty, Case::ResolutionAsBackstop);
        }
        self.resolved_losses_stayed_in_their_market(market, included, &domains);
    }

    /// The change in what all of a trader's domains are worth.
    fn wealth_gained(&self, who: Who) -> i128 {
        let wealth = |world: &World| -> i128 {
            let isolated = (0..world.markets.len()).map(|market| Reckoning::of(world, market, who.isolated()).value);
            isolated.sum::<i128>() + Reckoning::of(world, 0, Who::cross(who.trader)).value
        };
        wealth(&self.world) - wealth(&self.before)
    }
}
