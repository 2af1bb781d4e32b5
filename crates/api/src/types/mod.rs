//! The requests and responses of the HTTP and WebSocket API. `/openapi.json` is generated from these types.
//!
//! A field that the first release lacked has a default, so that the client also reads that release's relayers.

mod account;
mod cancel;
mod conditions;
mod error;
mod exchange;
mod market;
mod order;
mod prices;
mod primitives;
mod protection;
mod quote;
mod risk;
mod safeguards;
mod statement;
mod stream;

pub use account::*;
pub use cancel::*;
pub use conditions::*;
pub use error::*;
pub use exchange::*;
pub use market::*;
pub use order::*;
pub use prices::*;
pub use primitives::*;
pub use protection::*;
pub use quote::*;
pub use risk::*;
pub use safeguards::*;
pub use statement::*;
pub use stream::*;
