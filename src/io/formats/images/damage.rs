//! The error for an image that cannot be read.

use crate::error::Error;

/// What a codec says about a file that it cannot read.
pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::data(format_args!("the image is cut short or damaged ({})", cause.to_string().trim()))
}
