//! What reports and logs call a problem.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use smelt_core::script::Logic;

/// `path` as text. A byte that is not UTF-8 is written as `\xE9`, so that two paths keep two names.
pub fn name_of(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_bytes().utf8_chunks() {
        name.push_str(chunk.valid());
        name.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
    }
    name
}

/// The path that has this [name](name_of).
pub fn path_of(name: &str) -> PathBuf {
    if !name.contains("\\x") || Path::new(name).exists() {
        return name.into();
    }
    let mut parts = name.split("\\x");
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).map(|digits| u8::from_str_radix(digits, 16)) {
            // An ASCII byte is never escaped.
            Some(Ok(byte @ 0x80..)) => {
                bytes.push(byte);
                bytes.extend(part[2..].bytes());
            }
            _ => bytes.extend(format!("\\x{part}").bytes()),
        }
    }
    OsString::from_vec(bytes).into()
}

/// The family of a problem. In the library's layout, it is the logic's folder and the one below.
pub fn family(name: &str) -> String {
    let folders: Vec<_> = name.split('/').rev().skip(1).collect();
    match folders
        .iter()
        .rposition(|folder| Logic::from_name(folder).is_some() && folder.len() > 1)
    {
        Some(logic) if logic > 0 => format!("{}/{}", folders[logic], folders[logic - 1]),
        _ => folders.first().copied().unwrap_or(".").into(),
    }
}
