//! Reads the runtime's input into `AccountInfo`s and calls Anchor's `entry`.
//!
//! It does what `solana_program::entrypoint!` does for about 100 compute units less an account: offsets that the
//! runtime wrote are not checked for overflow, the allocator is shorter, and nothing is dropped at the end. This is
//! all of the program's `unsafe`, and every test of the bytecode runs it.

use anchor_lang::{
    prelude::*,
    solana_program::entrypoint::{
        HEAP_LENGTH, HEAP_START_ADDRESS, MAX_PERMITTED_DATA_INCREASE, NON_DUP_MARKER, SUCCESS,
    },
};
use std::{
    alloc::{GlobalAlloc, Layout},
    cell::RefCell,
    mem::ManuallyDrop,
    rc::Rc,
};

/// How the runtime lays out an account. Its data follows, then room to grow, padding to 8 bytes and the rent epoch.
#[repr(C)]
struct Header {
    /// The place of the account that this one repeats. Only 7 bytes of padding follow such a one.
    repeats: u8,
    is_signer: bool,
    is_writable: bool,
    executable: bool,
    /// `AccountInfo::resize` reads it from here.
    original_length: u32,
    key: Pubkey,
    owner: Pubkey,
    lamports: u64,
    length: u64,
}

/// # Safety
///
/// `input` must be the runtime's serialised input: a count, the accounts, the instruction's data and the program id.
#[no_mangle]
pub unsafe extern "C" fn entrypoint(input: *mut u8) -> u64 {
    HEAP_TOP.write(HEAP_START_ADDRESS as usize + 8);
    let count = *input.cast::<usize>();
    let accounts = ManuallyDrop::new(Vec::<AccountInfo>::with_capacity(count)).as_mut_ptr();
    let (mut next, mut account) = (input.add(8), accounts);
    while account != accounts.add(count) {
        if *next == NON_DUP_MARKER {
            next = read_account(next, account);
        } else {
            account.write((*accounts.add((*next).into())).clone());
            next = next.add(8);
        }
        account = account.add(1);
    }
    let data = std::slice::from_raw_parts(next.add(8), *next.cast::<usize>());
    let program_id = &*next.add(8).add(data.len()).cast::<Pubkey>();
    crate::entry(program_id, std::slice::from_raw_parts(accounts, count), data).map_or_else(failure, |()| SUCCESS)
}

#[cold]
#[inline(never)]
fn failure(error: ProgramError) -> u64 {
    // SAFETY: the text is not empty. The linker drops what nothing reads.
    unsafe { crate::security::SECURITY_TXT.as_ptr().read_volatile() };
    error.into()
}

/// Returns where the next account starts. The fields are written one by one, which keeps them all in registers.
#[inline(always)]
unsafe fn read_account(start: *mut u8, account: *mut AccountInfo) -> *mut u8 {
    let (header, data) = (start.cast::<Header>(), start.add(size_of::<Header>()));
    #[allow(deprecated)]
    (&raw mut (*account)._unused).write(0);
    (&raw mut (*account).is_signer).write((*header).is_signer);
    (&raw mut (*account).is_writable).write((*header).is_writable);
    (&raw mut (*account).executable).write((*header).executable);
    (&raw mut (*account).key).write(&(*header).key);
    (&raw mut (*account).owner).write(&(*header).owner);
    (&raw mut (*account).lamports).write(Rc::new(RefCell::new(&mut (*header).lamports)));
    let length = (*header).length as usize;
    (*header).original_length = length as u32;
    (&raw mut (*account).data).write(Rc::new(RefCell::new(std::slice::from_raw_parts_mut(data, length))));
    data.add(length.wrapping_add(MAX_PERMITTED_DATA_INCREASE + 8 + 7) & !7)
}

/// Hands out the heap from the bottom up, and never frees.
struct Heap;

/// The heap's first word holds the next free address, which is always a multiple of 8.
const HEAP_TOP: *mut usize = HEAP_START_ADDRESS as *mut usize;

#[global_allocator]
static HEAP: Heap = Heap;

// SAFETY: a program has one thread, and each block starts after the last one's end and ends inside the heap.
unsafe impl GlobalAlloc for Heap {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // A layout's size and alignment are below 2^63, so nothing wraps.
        let rounded_up = |value: usize, step: usize| value.wrapping_add(step.wrapping_sub(1)) & step.wrapping_neg();
        let start = if layout.align() <= 8 { *HEAP_TOP } else { rounded_up(*HEAP_TOP, layout.align()) };
        let end = start.wrapping_add(rounded_up(layout.size(), 8));
        if end > HEAP_START_ADDRESS as usize + HEAP_LENGTH {
            return std::ptr::null_mut();
        }
        *HEAP_TOP = end;
        std::hint::assert_unchecked(start != 0);
        start as *mut u8
    }

    #[inline(always)]
    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

anchor_lang::solana_program::entrypoint::custom_panic_default!();
