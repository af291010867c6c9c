//! The one error type of the library.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in words for the user: the file, the place, the cause and the way out.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// Whose fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is wrong whatever the data: a malformed size, options that exclude each other.
    Usage,
    /// The data is malformed, or does not suit the request.
    Data,
    /// The operating system refused to read or write.
    Io(io::ErrorKind),
}

impl Error {
    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: printable(&message.to_string()) }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    /// `action` completes "cannot ...", as in "read" or "write".
    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        let message = format!("cannot {action} {}: {cause}", path.display());
        Self::new(ErrorKind::Io(cause.kind()), message)
    }

    /// Says where the error happened.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// Names the file, unless the message already does.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        let name = printable(&path.display().to_string());
        let named = self.message.starts_with(&format!("{name}: "))
            || (matches!(self.kind, ErrorKind::Io(_)) && self.message.contains(&name));
        if named { self } else { self.at(name) }
    }

    /// Adds the way out.
    pub(crate) fn advise(self, advice: impl Display) -> Self {
        Self::new(self.kind, format!("{}; {advice}", self.message))
    }
}

/// Escapes control characters, so that a name from a file cannot drive the terminal.
pub(crate) fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Returns a data error with a formatted message.
macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::Error::data(format_args!($($message)*))) };
}

/// Returns a usage error with a formatted message.
macro_rules! misuse {
    ($($message:tt)*) => { return Err($crate::error::Error::usage(format_args!($($message)*))) };
}

pub(crate) use {bail, misuse};
