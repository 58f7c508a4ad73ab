//! The layouts of `plugins/smelt.h`, which documents them. They may only grow at the end of `Host`.

use std::ffi::{c_char, c_int, c_void};

pub const VERSION: u32 = 1;
pub const ENTRY: &str = "smelt_plugin_entry";

pub const DONE: c_int = 0;
pub const FAILED: c_int = 1;
pub const NOT_APPLICABLE: c_int = 2;

pub type Context = *mut c_void;
pub type Text = *const c_char;
pub type Rule = unsafe extern "C" fn(Context, u32, *mut c_void) -> u32;
pub type Run = unsafe extern "C" fn(*const Host, Context, *const c_void) -> c_int;

#[repr(C)]
pub struct Host {
    pub abi_version: u32,
    pub size: u32,
    pub find_op: unsafe extern "C" fn(Context, Text) -> u32,
    pub op_name: unsafe extern "C" fn(Context, u32) -> Text,
    pub op: unsafe extern "C" fn(Context, u32) -> u32,
    pub arity: unsafe extern "C" fn(Context, u32) -> usize,
    pub operand: unsafe extern "C" fn(Context, u32, usize) -> u32,
    pub index_count: unsafe extern "C" fn(Context, u32) -> usize,
    pub index: unsafe extern "C" fn(Context, u32, usize) -> u32,
    pub sort: unsafe extern "C" fn(Context, u32) -> u32,
    pub symbol: unsafe extern "C" fn(Context, u32) -> u32,
    pub symbol_name: unsafe extern "C" fn(Context, u32) -> Text,
    pub value: unsafe extern "C" fn(Context, u32) -> Text,
    pub term_text: unsafe extern "C" fn(Context, u32) -> Text,
    pub sort_text: unsafe extern "C" fn(Context, u32) -> Text,
    pub apply: unsafe extern "C" fn(Context, u32, *const u32, usize, *const u32, usize) -> u32,
    pub call: unsafe extern "C" fn(Context, u32, *const u32, usize) -> u32,
    pub rebuild: unsafe extern "C" fn(Context, u32, *const u32, usize) -> u32,
    pub literal: unsafe extern "C" fn(Context, Text, u32) -> u32,
    pub parse_term: unsafe extern "C" fn(Context, Text, *const u32, usize) -> u32,
    pub parse_sort: unsafe extern "C" fn(Context, Text) -> u32,
    pub variable: unsafe extern "C" fn(Context, Text, u32) -> u32,
    pub fresh: unsafe extern "C" fn(Context, Text, *const u32, usize, u32) -> u32,
    pub rewrite: unsafe extern "C" fn(Context, Option<Rule>, *mut c_void) -> c_int,
    pub assertion_count: unsafe extern "C" fn(Context) -> usize,
    pub assertion: unsafe extern "C" fn(Context, usize) -> u32,
    pub block: unsafe extern "C" fn(Context, usize) -> usize,
    pub is_open: unsafe extern "C" fn(Context, usize) -> c_int,
    pub replace_assertion: unsafe extern "C" fn(Context, usize, u32) -> c_int,
    pub add_assertion: unsafe extern "C" fn(Context, usize, u32) -> c_int,
    pub is_frozen: unsafe extern "C" fn(Context, u32) -> c_int,
    pub record: unsafe extern "C" fn(Context, u32, u32) -> c_int,
    pub option: unsafe extern "C" fn(Context, Text) -> Text,
    pub seed: unsafe extern "C" fn(Context) -> u64,
    pub report: unsafe extern "C" fn(Context, Text),
    pub fired: unsafe extern "C" fn(Context, Text),
    pub fail: unsafe extern "C" fn(Context, Text),
}

#[repr(C)]
pub struct PassOption {
    pub name: Text,
    /// The kind is 0 for a flag, 1 for a count and 2 for text.
    pub kind: u32,
    pub default_value: Text,
    pub help: Text,
}

#[repr(C)]
pub struct Pass {
    pub name: Text,
    pub help: Text,
    pub guarantee: u32,
    pub options: *const PassOption,
    pub option_count: usize,
    pub run: Option<Run>,
    pub data: *const c_void,
}

#[repr(C)]
pub struct Plugin {
    pub abi_version: u32,
    pub passes: *const Pass,
    pub pass_count: usize,
}

/// # Safety
/// `text` is null or a C string that outlives `'a`.
pub unsafe fn text<'a>(text: Text) -> Option<&'a str> {
    // SAFETY: the caller guarantees that a text which is not null is a live C string.
    (!text.is_null()).then(|| unsafe { std::ffi::CStr::from_ptr(text) }.to_str().ok())?
}

/// # Safety
/// `items` is null or points to `count` values that outlive `'a`.
pub unsafe fn slice<'a, T>(items: *const T, count: usize) -> Option<&'a [T]> {
    match count {
        0 => Some(&[]),
        // SAFETY: the caller guarantees `count` live values. A huge count is a mistake such as -1, and is refused.
        _ => (!items.is_null() && count < 1 << 31)
            .then(|| unsafe { std::slice::from_raw_parts(items, count) }),
    }
}

/// `text` without the NUL characters that C cannot hold.
pub fn c_string(text: &str) -> std::ffi::CString {
    std::ffi::CString::new(text.replace('\0', "")).unwrap_or_default()
}
