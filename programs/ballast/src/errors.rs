//! The engine's errors as Anchor errors, which puts their names, numbers and messages in the IDL.

use anchor_lang::prelude::*;

macro_rules! anchor_errors {
    ($($name:ident $message:tt,)*) => {
        #[error_code]
        pub enum BallastError {
            $(#[msg($message)] $name,)*
        }
    };
}
ballast_engine::with_errors!(anchor_errors);
