//! Why a file could not be read.

use std::io;
use std::path::{Path, PathBuf};

/// A reference that cannot be followed, or a file that cannot be used. It displays as a full message for users.
#[derive(Clone, Debug, thiserror::Error)]
pub enum ReadError {
    #[error("`{}` does not exist", path.display())]
    Missing { path: PathBuf },
    #[error("`{uri}` is not a local file, and xprobe never uses the network; map it to a copy with --catalog")]
    Remote { uri: String },
    #[error("`{}` {reason}", path.display())]
    Blocked { path: PathBuf, reason: &'static str },
    #[error("cannot read `{}`: {reason}", path.display())]
    Unreadable { path: PathBuf, reason: String },
}

impl ReadError {
    pub fn from_io(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Missing { path: path.to_owned() },
            _ => Self::Unreadable { path: path.to_owned(), reason: error.to_string() },
        }
    }
}

pub fn shrank() -> io::Error {
    io::Error::other("it became shorter while it was read")
}
