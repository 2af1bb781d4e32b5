//! Follows Pyth Lazer's stream, and puts its prices into transactions.
//!
//! A [`Stream`] keeps the newest signed message for every feed. A [`Carrier`] lets a service act on those prices before
//! the chain has them, and adds them to each transaction that depends on them.

mod carrier;
mod due;
mod endpoint;
mod latest;
mod stream;

pub use carrier::{Carrier, DEFAULT_MOVE};
pub use due::Due;
pub use latest::Latest;
pub use pyth_lazer_protocol::api::Channel;
pub use stream::{Access, Stream, PYTH_ENDPOINTS, TOKEN_VARIABLE};
