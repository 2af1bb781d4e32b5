//! The buffer that both sides share.

use crate::output::Refusal;
use serde::{de::DeserializeOwned, Serialize};
use std::{cell::RefCell, io};

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Gives the buffer this length, keeping what it holds, and says where it is.
#[no_mangle]
pub extern "C" fn buffer(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the arguments in the buffer with `{"Ok": …}` or `{"Err": …}`.
pub fn answer<In: DeserializeOwned, Out: Serialize>(query: impl FnOnce(In) -> Result<Out, Refusal>) -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        let arguments = serde_json::from_slice(buffer).map_err(|error| io::Error::from(error).into());
        *buffer = serde_json::to_vec(&arguments.and_then(query)).expect("every answer has a JSON form");
        buffer.len()
    })
}
