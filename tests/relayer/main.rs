//! The relayer against the local validator, through its HTTP and WebSocket API.

mod cancels;
mod crashes;
mod faults;
mod harness;
mod limits;
mod load;
mod market_data;
mod orders;
mod proxy;
mod quotes;
mod stream;
