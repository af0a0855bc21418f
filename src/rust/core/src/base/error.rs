//! Everything that can go wrong.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// The request makes no sense.
    Input(String),
    /// The request is sound, but floating point cannot carry it out.
    Numerical(String),
    /// The host ended the work, and knows why: an interrupt, or a user's function that failed.
    Stopped,
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(text) | Self::Numerical(text) => f.write_str(text),
            Self::Stopped => f.write_str("The work was stopped."),
        }
    }
}

impl std::error::Error for Error {}

pub fn require(condition: bool, complaint: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Input(complaint.into())) }
}

pub(crate) fn singular(what: &str) -> Error {
    Error::Numerical(format!("{what} is singular."))
}
