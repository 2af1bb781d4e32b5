//! The requests and responses of the HTTP and WebSocket API. `/openapi.json` is generated from these types.

mod account;
mod error;
mod exchange;
mod market;
mod order;
mod primitives;
mod quote;
mod risk;
mod stream;

pub use account::*;
pub use error::*;
pub use exchange::*;
pub use market::*;
pub use order::*;
pub use primitives::*;
pub use quote::*;
pub use risk::*;
pub use stream::*;
