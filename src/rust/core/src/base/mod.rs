//! What every layer uses: errors, the host, points, random streams and summaries.

pub mod error;
pub mod host;
pub mod points;
pub mod random;
pub mod stats;
