//! One test for each kind of fault that has been reported against another exchange or order protocol.

mod accounts;
mod liquidation;
mod money;
mod operations;
mod signatures;
