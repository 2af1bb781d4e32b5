//! Every reason for which Ballast refuses an action.

/// Hands the list of errors to a macro, so that the engine and the program's IDL share one list.
///
/// An error's number is 6000 plus its place here. Add new ones at the end.
#[macro_export]
macro_rules! with_errors {
    ($callback:ident) => {
        $callback! {
            InsufficientMargin "The account would not have enough margin",
            BelowMaintenance "The account is below maintenance margin and cannot trade with orders",
            LossExceedsBalance "The realised loss and fee exceed the cross balance",
            PastBankruptcyPrice "The isolated position would close past its bankruptcy price",
            StalePrice "A price that this action needs is too old",
            OrderExpired "The order has expired",
            OrderCancelled "The order was cancelled, replaced by a higher nonce or voided by a forced trade",
            OrderFilled "The order is already filled",
            SelfTrade "Both sides are the same account",
            ReduceOnly "The reduce-only order has no position to reduce",
            PostOnly "A post-only order cannot take liquidity",
            TriggerNotMet "The mark price has not reached the order's trigger",
            FeeAboveLimit "The fee rate is above the highest that the order accepts",
            PricesDoNotCross "The price does not satisfy the limit price",
            OutsidePriceBand "The price is too far from the mark price",
            InsufficientLiquidity "The makers do not fill enough",
            WrongSide "The order or position is on the wrong side",
            InvalidOrder "The order has an unknown flag, two triggers or an epoch that has not begun",
            InvalidSize "The size is zero or outside the market's limits",
            InvalidPrice "The price is zero, above the market's limit or not a multiple of its tick",
            InvalidLeverage "Leverage must be between 1 and the market's maximum",
            InvalidAmount "The amount is zero or above the limit",
            NoPosition "There is no open position",
            SizeExceedsPosition "The size is larger than the position",
            TooManyPositions "The account already holds 16 cross positions",
            TooManyOrders "The batch has too many orders or accounts",
            OpenInterestCap "The trade would take open interest above the market's cap",
            MarketReduceOnly "The market accepts no trade that raises open interest",
            NotLiquidatable "The account is not below maintenance margin",
            NotBankrupt "The account is not bankrupt",
            NotMostProfitable "A cross account is liquidated in its most profitable position first",
            PriceWorseThanMark "The makers' average price is worse for the position than the mark, by more than the penalty allows",
            InsuranceExhausted "The insurance pool cannot pay this loss within its balance and daily limit",
            BadDebtAboveLimit "The bad debt is more than the liquidator agreed to pay",
            LiquidationModeDisabled "The market does not allow this kind of liquidation",
            DeleverageTooEarly "Only a keeper may deleverage until the account has been flagged for the set delay",
            FundingTooEarly "A funding interval has not passed since the last update",
            NoFunding "A dated market has no funding",
            WrongOracle "The price does not come from the market's oracle",
            PriceNotFullyVerified "The Pyth price is only partially verified",
            PriceOutOfRange "The price is not positive, is above the limit or has an unusable exponent",
            ConfidenceTooWide "The price's confidence interval is too wide",
            PriceGoesBack "The price was published before the one already in use",
            PriceFromFuture "The price's publish time lies more than a minute after the chain's clock",
            MissingMarket "A market in which the account holds a position was not passed",
            MissingAsset "A collateral asset that the account holds was not passed",
            MissingAccount "An account that the instruction refers to was not passed",
            WrongAccountType "The account is not of the type that the instruction needs",
            WrongExchange "The account belongs to another exchange",
            WrongMarket "The account belongs to another market",
            WrongPosition "The position account is missing, not needed or belongs to another account or market",
            WrongVault "The vault, mint or token program is not the exchange's",
            AccountNotWritable "An account that the instruction writes is read-only",
            DuplicateAccount "One account is passed in two roles that must differ",
            SignatureMissing "No ed25519 instruction holds a signature where the order points",
            SignedMessageMismatch "The signed message is not this order",
            WrongSigner "The signer is neither the account's owner nor its current delegate",
            RelayerMustSign "The order names a relayer that has not signed the transaction",
            Unauthorized "The signer does not have the authority or role for this action",
            Paused "The exchange has paused this kind of action",
            NotLaunched "The exchange has not been launched",
            AlreadyLaunched "The exchange has already been launched",
            TimelockActive "The change's timelock has not run out",
            ChangeLapsed "The change was not applied in time and must be announced again",
            WrongChange "The announced change is not the one that this instruction applies",
            InvalidMarketSpec "The market's name, lot, tick, highest price or expiry is out of bounds",
            InvalidMarginRatios "Margin ratios must satisfy 0 < maintenance < initial <= 1",
            InvalidFees "Fees must be at most 10%, and a rebate at most the taker fee",
            InvalidShare "A share must be between 0 and 1",
            InvalidBand "The price band or mark band is out of bounds",
            InvalidFunding "The funding interest or cap is out of bounds",
            InvalidDuration "An age, interval, window or delay is out of bounds",
            InvalidCap "An open-interest cap, deposit cap or draw limit is out of bounds",
            InvalidFlags "A flag is unknown, or no kind of liquidation is enabled",
            InvalidWeight "A collateral weight plus its discount must be at most 1",
            UnsupportedMint "The mint has an extension or a number of decimals that is not allowed",
            AccountNotEmpty "The account still holds money or positions",
            AccountTooNew "An account cannot be closed in the slot in which it was opened",
            NoUnstakeRequest "There is no current request to unstake",
            CooldownActive "The unstaking cooldown has not run out",
            InsufficientShares "The stake has fewer shares than that",
            InsufficientFees "The fee pool holds less than that in swept fees",
            MarketExpired "The market has expired",
            MarketNotExpired "The market's settlement price is not fixed yet",
            OracleAlive "The market's last price is fresh, or less than a timelock old",
            Bankrupt "A bankrupt account is deleveraged, not settled",
            NotDated "The market has no expiry, and so no desk",
            InvalidRates "The desk's rates or spread are outside the market's bounds, or a lend rate is above its borrow rate",
            StaleRates "The desk's rates are too old",
            WrongDesk "The market's desk account is missing or is another account",
            DeskPosition "A position opened at the desk changes only at the desk, by a forced trade or by expiry",
            NotDeskPosition "The position was not opened at the desk",
            MarginExceedsDebt "That much margin would take the long's debt at expiry below zero",
            TooManyAssets "The account already holds 4 collateral assets",
            DepositCap "The deposit would take the asset above its cap",
            InsufficientAsset "The account holds less of the asset than that",
            NoDebt "The account has no debt to clear",
            AssetsRemain "The account's collateral assets must be sold before anyone else bears its loss",
            FlaggedBankrupt "An account flagged bankrupt accepts only the quote token",
            Overflow "A number is beyond the engine's range",
            VaultShort "The vault cannot pay that much until debts backed by collateral assets are cleared",
            GapHold "The price has just gapped, so for now no position may open or grow on this side, and no stake leave",
            IsolatedOnly "The market lets only isolated positions open or grow",
            LossExceedsProfit "Only a keeper may deleverage against a position whose profit does not cover the loss",
            DeskLimit "The trade would take the desk's position above the limit that it posted",
            OutflowLimit "The vault has paid out its limit for now; the allowance returns with time",
            DepositsStopped "Deposits of this asset are stopped",
            InvalidPenalty "A liquidation penalty must be below the maintenance margin, and needs takeover or liquidation with orders",
            InvalidTiers "Margin tiers must rise in notional and in both ratios, with maintenance < initial <= 1",
            MissingWideRecord "The account has a wide order record, which must follow it among the accounts",
            WideRecordOpen "The account's wide order record is open",
            MalformedSignedPrices "The signed message is not one of Pyth Lazer's",
            UntrustedPriceSigner "Pyth does not trust the key that signed the prices, or no longer does",
            PartialSignedPrice "The signed price lacks its exponent, its confidence or its feed's own update time",
            OraclesDisagree "The market's two oracles disagree, so it takes no new risk",
            InvalidSecondOracle "A second oracle needs a band up to 1, a silence up to a day, and a max_price below 2^48 atoms a lot",
            UnsupportedVersion "An account has a layout version that this program does not know",
            ExtensionSwitchedOn "The mint's transfer fee or transfer hook has been switched on",
            MissingRentPayer "Another key paid the account's rent, and must follow it among the accounts",
        }
    };
}

const FIRST_NUMBER: u32 = 6000;

macro_rules! define_error {
    ($($name:ident $message:tt,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u32)]
        pub enum Error {
            $(#[doc = $message] $name,)*
        }

        impl Error {
            pub const ALL: &'static [Error] = &[$(Error::$name,)*];

            pub const fn name(self) -> &'static str {
                match self {
                    $(Error::$name => stringify!($name),)*
                }
            }

            pub const fn message(self) -> &'static str {
                match self {
                    $(Error::$name => $message,)*
                }
            }
        }
    };
}
with_errors!(define_error);

pub type Result<T> = core::result::Result<T, Error>;

impl Error {
    /// The custom program error that a failed transaction reports.
    pub const fn number(self) -> u32 {
        FIRST_NUMBER.saturating_add(self as u32)
    }

    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.get(number.checked_sub(FIRST_NUMBER)? as usize).copied()
    }
}

impl core::fmt::Display for Error {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "{}: {}", self.name(), self.message())
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "anchor")]
impl From<Error> for anchor_lang::error::Error {
    #[cold]
    #[inline(never)]
    fn from(error: Error) -> Self {
        Self::from(anchor_lang::error::AnchorError {
            error_name: error.name().into(),
            error_code_number: error.number(),
            error_msg: error.message().into(),
            error_origin: None,
            compared_values: None,
        })
    }
}

#[inline(always)]
pub fn ensure(condition: bool, otherwise: Error) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(otherwise)
    }
}
