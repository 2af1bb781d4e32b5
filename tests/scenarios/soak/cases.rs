//! The situations in which an invariant has something to say. A run that never meets one of them fails.

macro_rules! cases {
    ($($case:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Case {
            $($case),*
        }

        impl Case {
            pub const ALL: &[Self] = &[$(Self::$case),*];
        }
    };
}

cases! {
    WayOut,
    // A loss stays in the market that made it.
    DeficitBorne, BankruptPositionWithoutLoss, DeleveragedByAnyone, DebtAbsorbed, DebtAbsorbedByHeir,
    // A liquidation takes no more than it must, and can use a real book.
    LiquidationCutToNeed, PenaltyCharged, BackstopResolved, BookWorseThanMark,
    // Only the oracle moves a mark far or fast.
    MarkOffIndex, RatesHeldBack, WashTradeIgnored, OldPriceIgnored,
    // Nothing small or stale holds up a close-out.
    ClosedPastStalePrice, ClosedPastSmallPosition, ClosedPastSmallAssets, ClosedPastDustInEverySlot, AssetsAuctioned,
    // An account with no position can withdraw.
    SaverPaid, SaverPaidInAssets, SaverOutwaitedLimit,
    // The limits.
    GapHeld, OutflowHeld, CrossPositionRefused,
}
