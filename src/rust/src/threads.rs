//! The thread pool. Threads do not survive a fork, so a pool belongs to one process.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::RefCell;
use std::rc::Rc;

thread_local! {
    static POOL: RefCell<Option<(u32, Rc<ThreadPool>)>> = const { RefCell::new(None) };
}

/// With `threads` zero, a thread for each core.
pub fn pool(threads: usize) -> Option<Rc<ThreadPool>> {
    let process = std::process::id();
    POOL.with_borrow_mut(|slot| {
        // Dropping the parent's pool would signal threads that are not there.
        std::mem::forget(slot.take_if(|(owner, _)| *owner != process));
        let threads = if threads > 0 { threads } else { cores() };
        if slot.as_ref().is_none_or(|(_, pool)| pool.current_num_threads() != threads) {
            let built = ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build().ok()?;
            *slot = Some((process, Rc::new(built)));
        }
        slot.as_ref().map(|(_, pool)| pool.clone())
    })
}

fn cores() -> usize {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}
