//! Emulation and history matching. The modules are layers, and each uses only those listed after it:
//! `study`, `calibrate` and `analyse`, `sample`, `region`, `fit`, `emulator`, `space`, `base`.

pub mod analyse;
pub mod base;
pub mod calibrate;
pub mod emulator;
pub mod fit;
pub mod region;
pub mod sample;
pub mod space;
pub mod study;

pub use base::error::{Error, Result};
pub use nroy_numerics::{Family, Matrix, memory};
