//! Setting up and changing an exchange.

mod apply;
mod assets;
mod create_exchange;
mod markets;
mod outflow;
mod proposals;
mod roles;
mod second_oracle;
mod switches;
mod withdraw_fees;

pub use apply::*;
pub use assets::*;
pub use create_exchange::*;
pub use markets::*;
pub use outflow::*;
pub use proposals::*;
pub use roles::*;
pub use second_oracle::*;
pub use switches::*;
pub use withdraw_fees::*;
