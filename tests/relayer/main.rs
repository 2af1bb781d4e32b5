//! The relayer against the local validator, through its HTTP and WebSocket API.

mod cancels;
mod composing;
mod conditions;
mod crashes;
mod edits;
mod exits;
mod faults;
mod harness;
mod holds;
mod limits;
mod liquidations;
mod load;
mod market_data;
mod order_types;
mod orders;
mod premium;
mod protective;
mod proxy;
mod quotes;
mod restarts;
mod safeguards;
mod statements;
mod stops;
mod stream;
