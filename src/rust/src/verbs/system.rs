//! What R cannot ask of the machine.

use super::Inputs;
use nroy_core::Result;
use std::fs::OpenOptions;
use std::io::ErrorKind::{QuotaExceeded, StaleNetworkFileHandle, StorageFull};

/// Waits until the file is on the disk, and says whether it got there. Shared disks decline to sync in many ways, so
/// only an error that means lost data counts against the file.
pub fn flush(path: String, _: &Inputs<'_>) -> Result<bool> {
    const UNIX_IO_ERROR: i32 = 5;
    let flushed = OpenOptions::new().write(true).open(path).and_then(|file| file.sync_all());
    Ok(!flushed.is_err_and(|error| {
        matches!(error.kind(), QuotaExceeded | StaleNetworkFileHandle | StorageFull)
            || (cfg!(unix) && error.raw_os_error() == Some(UNIX_IO_ERROR))
    }))
}

/// Refuses if there is no room for this many numbers.
pub fn claim(numbers: f64, _: &Inputs<'_>) -> Result<()> {
    nroy_core::memory::claim(numbers as usize);
    Ok(())
}
