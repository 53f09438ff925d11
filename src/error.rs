//! The one error type of the computing layers.

/// A failure with its cause and, where there is one, the way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}{}", remedy.as_ref().map(|r| format!(" ({r})")).unwrap_or_default())]
pub struct Error {
    cause: String,
    remedy: Option<String>,
    kind: Kind,
}

/// The failures that a caller inside the crate tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A file has no column for a role that is needed.
    NoColumn,
    /// No two of its columns are named as x and y.
    NoCoordinates,
    Other,
}

/// A value or an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: Some(remedy.into()), kind: Kind::Other }
    }

    pub(crate) fn plain(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: None, kind: Kind::Other }
    }

    /// Names the file or table in which the failure arose.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }

    pub(crate) fn of_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    /// What went wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.remedy.as_deref()
    }
}

/// Fails with `cause` and `remedy` unless the condition holds. Both are format strings.
macro_rules! ensure {
    ($holds:expr, $cause:literal, $remedy:literal $(,)?) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::Error::new(format!($cause), format!($remedy)));
        }
    };
}
pub(crate) use ensure;
