//! The buffer that both sides share.

use crate::TOO_LARGE;
use ballast_engine::{Atoms, Market, MarketState, Result};
use bytemuck::Pod;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Fits an account with all its markets and assets.
const SIZE: usize = 16 * 1024;

/// Atomics make a static writable without `unsafe`. With one thread they are plain loads and stores.
static BUFFER: [AtomicU8; SIZE] = [const { AtomicU8::new(0) }; SIZE];

#[no_mangle]
pub extern "C" fn buffer() -> *const AtomicU8 {
    BUFFER.as_ptr()
}

#[no_mangle]
pub extern "C" fn buffer_size() -> usize {
    SIZE
}

pub struct Input(&'static [AtomicU8]);

impl Input {
    pub fn read<T: Pod>(&mut self) -> Result<T> {
        let (own, rest) = self.0.split_at_checked(size_of::<T>()).ok_or(TOO_LARGE)?;
        let mut value = T::zeroed();
        for (byte, cell) in bytemuck::bytes_of_mut(&mut value).iter_mut().zip(own) {
            *byte = cell.load(Relaxed);
        }
        self.0 = rest;
        Ok(value)
    }

    /// Its state, its safeguards and what those remember.
    pub fn market(&mut self) -> Result<Market> {
        let mut market = Market::from(self.read::<MarketState>()?);
        (market.safeguards, market.watch) = (self.read()?, self.read()?);
        Ok(market)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.read::<u8>()? != 0)
    }
}

/// It overwrites the input, so a query reads all its arguments first.
pub struct Output {
    count: usize,
}

impl Output {
    pub fn push(&mut self, number: impl Into<i128>) -> Result<()> {
        let cells = BUFFER.chunks_exact(size_of::<i128>()).nth(self.count).ok_or(TOO_LARGE)?;
        for (cell, byte) in cells.iter().zip(number.into().to_le_bytes()) {
            cell.store(byte, Relaxed);
        }
        self.count += 1;
        Ok(())
    }

    pub fn amounts<const N: usize>(&mut self, amounts: [Atoms; N]) -> Result<()> {
        amounts.into_iter().try_for_each(|amount| self.push(amount.get()))
    }
}

pub fn answer(query: impl FnOnce(&mut Input, &mut Output) -> Result<()>) -> i32 {
    let mut output = Output { count: 0 };
    match query(&mut Input(&BUFFER), &mut output) {
        Ok(()) => output.count as i32,
        Err(error) => -(error.number() as i32),
    }
}
