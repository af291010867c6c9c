//! Calls the decoders of compressed data, which are other people's code.

use crate::error::{Error, Result};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The error for `codec` data that cannot be decoded.
pub(super) fn damaged(codec: &str, cause: impl Display) -> Error {
    Error::data(format_args!(
        "the {codec} data is cut short or damaged ({cause}); export or download the file again"
    ))
}

/// Runs `decode`, and makes an error of its panic. Nothing that it has touched may be used then.
pub(super) fn decoding<T>(codec: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(damaged(codec, "the decoder gave up")))
}
