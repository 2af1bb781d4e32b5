//! The bots that give an exchange its prices: a market maker, and a dated market's desk.
#![forbid(unsafe_code)]

pub mod desk;
pub mod ladder;
mod maker;
mod plan;
mod reading;
mod trouble;

pub use maker::{FillLimit, Guards, Maker};
