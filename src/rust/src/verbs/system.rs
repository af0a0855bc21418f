//! What R cannot ask of the operating system.

use super::Inputs;
use nroy_core::Result;
use std::fs::OpenOptions;
use std::io::ErrorKind::{InvalidInput, NotFound, Unsupported};

/// Waits until the file is on the disk, and says whether it got there. A file system that cannot tell is trusted,
/// as is a name that does not survive the change to UTF-8.
pub fn flush(path: String, _: &Inputs<'_>) -> Result<bool> {
    let flushed = OpenOptions::new().write(true).open(path).and_then(|file| file.sync_all());
    Ok(flushed.map_or_else(|error| matches!(error.kind(), InvalidInput | NotFound | Unsupported), |()| true))
}

/// Refuses if there is no room for this many numbers.
pub fn claim(numbers: f64, _: &Inputs<'_>) -> Result<()> {
    nroy_core::memory::claim(numbers as usize);
    Ok(())
}
