//! The problems in a tar archive.
//!
//! An archive is read as a stream, so only a few members are in memory at once. A link has no content
//! of its own, and its target may have gone by already: links are served by a second reading.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Component, Path, PathBuf};

use flate2::bufread::GzDecoder;
use tar::EntryType;

use super::{Input, contained, is_archive, is_problem, name_of};
use smelt_core::error::{Error, Result};
use smelt_core::format::Compression;
use smelt_core::limits;

/// A longer chain of links is taken for a loop. Linux has the same limit.
const MAX_LINKS: usize = 40;

type Stream = Box<dyn Read + Send>;

/// Gives each wanted problem of `archive`. One that cannot be read is given with the error as its content.
pub fn members(
    archive: &Input,
    wanted: &dyn Fn(&str) -> bool,
    give: &mut dyn FnMut(Input),
) -> io::Result<()> {
    // This maps each link to its target, unless that lies outside the archive.
    let mut links = BTreeMap::new();
    let is_wanted = |path: &Path| wanted(&member_name(archive, path));
    for_each_entry(&archive.path, |path, entry| {
        let kind = entry.header().entry_type();
        if kind.is_hard_link() || kind.is_symlink() {
            let target = link_target(&path, kind, &entry.link_name()?.unwrap_or_default());
            links.insert(path, target);
        } else if has_content(kind) && is_problem(&path) && is_wanted(&path) {
            give(member(archive, path, Ok(content(entry)?)));
        } else if has_content(kind) && is_archive(&path) && is_wanted(&path) {
            give(unreadable(
                archive,
                path,
                "it is an archive inside an archive",
            ));
        }
        Ok(())
    })?;

    let mut waiting = BTreeMap::<Option<&Path>, Vec<&PathBuf>>::new();
    for link in links
        .keys()
        .filter(|link| is_problem(link) && is_wanted(link))
    {
        waiting.entry(follow(&links, link)).or_default().push(link);
    }
    let mut broken = waiting.remove(&None).unwrap_or_default();
    let mut waiting: BTreeMap<_, _> = waiting
        .into_iter()
        .filter_map(|(to, from)| Some((to?, from)))
        .collect();
    if !waiting.is_empty() {
        for_each_entry(&archive.path, |path, entry| {
            if has_content(entry.header().entry_type())
                && let Some(names) = waiting.remove(path.as_path())
            {
                let bytes = content(entry)?;
                for name in names {
                    give(member(archive, name.clone(), Ok(bytes.clone())));
                }
            }
            Ok(())
        })?;
    }
    broken.extend(waiting.into_values().flatten());
    for link in broken {
        give(unreadable(
            archive,
            link.clone(),
            "it is a link to no file of the archive",
        ));
    }
    Ok(())
}

/// The problems of `archive`, without their content. Damage ends the list, and is for [`members`] to report.
pub fn listing(archive: &Input) -> Vec<Input> {
    let mut problems = Vec::new();
    _ = for_each_entry(&archive.path, |path, entry| {
        let kind = entry.header().entry_type();
        if is_problem(&path) && (has_content(kind) || kind.is_hard_link() || kind.is_symlink()) {
            problems.push(member(archive, path, Ok(Vec::new())));
        }
        Ok(())
    });
    problems
}

fn for_each_entry(
    archive: &Path,
    mut visit: impl FnMut(PathBuf, &mut tar::Entry<'_, Stream>) -> io::Result<()>,
) -> io::Result<()> {
    let mut file = BufReader::new(File::open(archive)?);
    let plain: Stream = match Compression::of(file.fill_buf()?) {
        Some(Compression::Gzip) => Box::new(PaddedGzip {
            decoder: Some(GzDecoder::new(file)),
        }),
        Some(compression) => compression.decoder(file)?,
        None => Box::new(file),
    };
    let mut tar = tar::Archive::new(plain);
    for entry in tar.entries()? {
        let mut entry = entry?;
        visit(contained(&entry.path()?), &mut entry)?;
    }
    // A checksum comes after the last member, and a decoder compares it only when it gets there.
    io::copy(&mut tar.into_inner(), &mut io::sink())?;
    Ok(())
}

/// A reader of concatenated gzip streams. Some tars fill the last block with zeros, which gzip itself accepts.
struct PaddedGzip {
    /// The decoder of the present stream, or `None` after the last.
    decoder: Option<GzDecoder<BufReader<File>>>,
}

impl Read for PaddedGzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut decoder) = self.decoder.take() {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.decoder = Some(decoder);
                return Ok(count);
            }
            let mut file = decoder.into_inner();
            if file.fill_buf()?.iter().any(|&byte| byte != 0) {
                self.decoder = Some(GzDecoder::new(file));
            }
        }
        Ok(0)
    }
}

fn has_content(kind: EntryType) -> bool {
    kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse()
}

fn content(entry: &mut tar::Entry<'_, Stream>) -> io::Result<Vec<u8>> {
    // One byte past the limit is enough for the reader to refuse the member.
    let size = entry.size().min(limits::INPUT_BYTES + 1);
    let mut bytes = Vec::new();
    entry.take(size).read_to_end(&mut bytes)?;
    if (bytes.len() as u64) < size {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}

/// The member that a link points to. A hard link names it from the archive's root, and a symbolic link from its own
/// folder.
fn link_target(link: &Path, kind: EntryType, written: &Path) -> Option<PathBuf> {
    if kind.is_hard_link() {
        return Some(contained(written));
    }
    let mut target = link.parent()?.to_path_buf();
    for component in written.components() {
        match component {
            Component::Normal(name) => target.push(name),
            Component::CurDir => {}
            Component::ParentDir => target = target.parent()?.to_path_buf(),
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(target)
}

/// The end of the chain of links that starts at `path`.
fn follow<'a>(
    links: &'a BTreeMap<PathBuf, Option<PathBuf>>,
    mut path: &'a Path,
) -> Option<&'a Path> {
    for _ in 0..MAX_LINKS {
        match links.get(path) {
            Some(target) => path = target.as_deref()?,
            None => return Some(path),
        }
    }
    None
}

fn member_name(archive: &Input, relative: &Path) -> String {
    name_of(&Path::new(&archive.name).join(relative))
}

fn member(archive: &Input, relative: PathBuf, content: Result<Vec<u8>>) -> Input {
    Input {
        name: member_name(archive, &relative),
        relative,
        path: archive.path.clone(),
        content: Some(content),
    }
}

fn unreadable(archive: &Input, relative: PathBuf, why: &str) -> Input {
    let error = Error::io(
        format!("read {}", member_name(archive, &relative)),
        &io::Error::other(why),
    );
    member(archive, relative, Err(error))
}
