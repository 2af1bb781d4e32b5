
/// Appended to the copy's `lib.rs`. `MUTANT` names the one mutant that is on. With 0 none is, and each test reports the
/// switches that it reaches.
pub(crate) mod mutant {
    extern crate std;
    use std::{boxed::Box, cell::RefCell, format, io::Write, sync::LazyLock, vec, vec::Vec};

    static ACTIVE: LazyLock<usize> = LazyLock::new(|| {
        // One failure is enough.
        std::panic::set_hook(Box::new(|_| std::process::exit(1)));
        std::env::var("MUTANT").unwrap().parse().unwrap()
    });

    std::thread_local!(static REACHED: RefCell<Vec<bool>> = RefCell::new(vec![false; 1 << 14]));

    #[inline(never)]
    pub fn is(number: usize) -> bool {
        if *ACTIVE == 0 && !REACHED.with_borrow_mut(|reached| core::mem::replace(&mut reached[number], true)) {
            let line = format!("{number} {}\n", std::thread::current().name().unwrap());
            std::io::stderr().write_all(line.as_bytes()).unwrap();
        }
        *ACTIVE == number
    }
}
