//! Bytes and lines from a file or standard input, however they were packed and encoded.

mod lines;
mod source;

pub use lines::{Lines, encoding};
pub use source::{Source, name_of};
