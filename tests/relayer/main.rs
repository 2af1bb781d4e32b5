//! The relayer against the local validator, through its HTTP and WebSocket API.

mod cancels;
mod crashes;
mod faults;
mod harness;
mod holds;
mod limits;
mod liquidations;
mod load;
mod market_data;
mod orders;
mod premium;
mod protective;
mod proxy;
mod quotes;
mod safeguards;
mod stream;
