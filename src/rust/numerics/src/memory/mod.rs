//! Large buffers, refused when they cannot fit. Rust aborts when an ordinary allocation fails, and Linux kills a
//! process that touches more than it may have, so they are set against what is really free.
//!
//! A refusal unwinds with a `Shortage`, which the caller of the whole computation catches. That spares every
//! product and copy of a matrix a `Result`.

mod free;

pub use free::free_addresses;
use free::free_bytes;
use std::sync::Mutex;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

/// Buffers under this size are not counted. They, and whatever else is in the process, live on the margin.
const SMALL: usize = 32 << 10;
const MARGIN: usize = 48 << 20;

/// The bytes that may be taken before the system is asked again, which costs about as much as filling a megabyte.
static CREDIT: AtomicIsize = AtomicIsize::new(0);
static ASKING: Mutex<()> = Mutex::new(());
/// The bytes that were refused, which every thread of the work soon learns of.
static LACKING: AtomicUsize = AtomicUsize::new(0);

pub struct Shortage;

/// Unwinds, without a panic's message.
fn refuse(bytes: usize) -> ! {
    LACKING.fetch_max(bytes, Relaxed);
    std::panic::resume_unwind(Box::new(Shortage))
}

/// Unwinds if any thread has run short.
#[inline]
pub fn check() {
    if LACKING.load(Relaxed) > 0 {
        refuse(0);
    }
}

/// For a shortage that is found some other way. It allocates nothing.
pub fn run_short() {
    LACKING.fetch_max(1, Relaxed);
}

/// Notes a shortage if small buffers have used up half of the margin.
pub fn watch() {
    if free_bytes().is_some_and(|free| free < MARGIN / 2) {
        run_short();
    }
}

/// Ends a shortage once the work has ended, and gives the bytes that were refused.
pub fn recover() -> usize {
    LACKING.swap(0, Relaxed)
}

/// The bytes that buffers may take, if the system says.
pub fn room() -> Option<usize> {
    free_bytes().map(|free| free.saturating_sub(MARGIN))
}

/// Refuses at once work that will need room for this many numbers.
#[inline]
pub fn claim(numbers: usize) {
    if !has_credit(numbers) {
        ask_for(numbers);
    }
}

#[inline]
pub fn zeros(numbers: usize) -> Vec<f64> {
    if has_credit(numbers) { vec![0.0; numbers] } else { surely_zeros(numbers) }
}

#[inline]
pub fn with_capacity(numbers: usize) -> Vec<f64> {
    if has_credit(numbers) {
        return Vec::with_capacity(numbers);
    }
    let mut values = surely_zeros(numbers);
    values.clear();
    values
}

#[inline]
pub fn copy(values: &[f64]) -> Vec<f64> {
    let mut copy = with_capacity(values.len());
    copy.extend_from_slice(values);
    copy
}

#[inline]
pub fn reserve(values: &mut Vec<f64>, more: usize) {
    if values.capacity() - values.len() < more {
        claim(values.len().saturating_add(more));
        values.try_reserve(more).or_else(|_| values.try_reserve_exact(more)).unwrap_or_else(|_| refuse(bytes(more)));
    }
}

fn bytes(numbers: usize) -> usize {
    numbers.saturating_mul(size_of::<f64>())
}

#[inline]
fn has_credit(numbers: usize) -> bool {
    let spend = |bytes: isize| CREDIT.fetch_sub(bytes, Relaxed) >= bytes;
    bytes(numbers) < SMALL || (numbers < 1 << 27 && spend(bytes(numbers) as isize))
}

#[cold]
fn ask_for(numbers: usize) {
    let spare = room().map_or(Some(1 << 30), |room| room.checked_sub(bytes(numbers)));
    CREDIT.store((spare.unwrap_or(0) / 16).min(1 << 30) as isize, Relaxed);
    if spare.is_none() {
        refuse(bytes(numbers));
    }
}

/// The system counts a page only once it is written to, so one thread fills its buffer before the next may ask.
#[cold]
fn surely_zeros(numbers: usize) -> Vec<f64> {
    let _turn = ASKING.lock();
    ask_for(numbers);
    let mut values = Vec::new();
    values.try_reserve_exact(numbers).unwrap_or_else(|_| refuse(bytes(numbers)));
    values.resize(numbers, std::hint::black_box(0.0));
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn a_matrix_that_cannot_fit_is_refused_and_the_next_is_not() {
        for size in [1 << 24, usize::MAX] {
            let shortage = std::panic::catch_unwind(|| Matrix::zeros(size, size)).unwrap_err();
            assert!(shortage.is::<Shortage>() && recover() >= 1 << 51);
            assert_eq!(Matrix::zeros(300, 300).data(), [0.0; 90_000]);
        }
    }
}
