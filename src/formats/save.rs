//! The one way of writing files: whole or not at all, one writer at a time, and losing nothing.
//!
//! 1. Lock the folder's record, `.lfgrow`, which has the size and the checksum of each file as it was written.
//! 2. Write the new files to a scratch folder inside the folder.
//! 3. Move each into place. What it replaces is kept under another name, unless the record vouches for it.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use fs4::FileExt;
use tempfile::TempDir;

const RECORD: &str = ".lfgrow";
const SCRATCH: &str = ".lfgrow-writing-";

/// A file that was replaced, and its copy.
#[derive(Debug)]
pub struct Kept {
    file: PathBuf,
    copy: PathBuf,
    reason: &'static str,
}

/// The right to write in a folder, which lasts until it is dropped.
pub struct Writer<'a> {
    folder: &'a Path,
    /// What is written. One job's files are not another's to replace.
    job: &'a str,
    inputs: &'a [PathBuf],
    lock: File,
    /// The job, the size and the checksum of each file, by its name.
    record: BTreeMap<String, String>,
    pub kept: Vec<Kept>,
}

impl fmt::Display for Kept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}, so it is kept as {}", self.file.display(), self.reason, self.copy.display())
    }
}

/// Waits until no one writes in `folder`, and keeps writers out until the result is dropped.
pub fn hold_still(folder: &Path) -> Option<File> {
    File::open(folder.join(RECORD)).ok().filter(|lock| FileExt::lock_shared(lock).is_ok())
}

pub fn is_same_file(first: &Path, second: &Path) -> bool {
    first.canonicalize().is_ok_and(|first| second.canonicalize().is_ok_and(|second| first == second))
}

/// Writes one file. A link is followed, and a device or a pipe is written to as it is.
pub fn file(path: &Path, bytes: &[u8], job: &str, inputs: &[PathBuf]) -> io::Result<Vec<Kept>> {
    if is_stream(path) {
        return fs::write(path, bytes).map(|()| Vec::new());
    }
    let links = std::iter::successors(Some(path.to_owned()), |link| {
        Some(link.parent()?.join(link.read_link().ok()?))
    });
    let path = links.take(40).last().unwrap_or_default();
    if path.exists() {
        // Renaming would get round the protection of a file that is read-only.
        File::options().append(true).open(&path)?;
    }
    let (folder, name) =
        path.parent().zip(path.file_name()).ok_or_else(|| io::Error::other("it has no name"))?;
    let mut writer = Writer::new(folder, job, inputs)?;
    let scratch = writer.stage(&[(name, bytes)])?;
    writer.install(scratch.path())?;
    Ok(writer.kept)
}

/// Whether `path` is a device, a pipe or a descriptor, and so no file that could be replaced.
pub fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
        || path.metadata().is_ok_and(|kind| !kind.is_file() && !kind.is_dir())
}

impl<'a> Writer<'a> {
    /// Waits for any other writer. A copy is always kept of the `inputs`.
    pub fn new(folder: &'a Path, job: &'a str, inputs: &'a [PathBuf]) -> io::Result<Self> {
        let path = folder.join(RECORD);
        let opened = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        // In a shared folder the record may be someone else's, and still serves as the lock.
        let mut lock = opened.or_else(|error| File::open(&path).map_err(|_| error))?;
        match FileExt::lock(&lock) {
            Err(error) if error.kind() != io::ErrorKind::Unsupported => return Err(error),
            _ => {}
        }
        let mut bytes = Vec::new();
        lock.read_to_end(&mut bytes)?;
        let entry =
            |line: &str| line.rsplit_once('\t').map(|(name, stamp)| (name.to_owned(), stamp.to_owned()));
        let record = String::from_utf8_lossy(&bytes).lines().filter_map(entry).collect();
        for entry in fs::read_dir(Path::new(".").join(folder))?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(SCRATCH) {
                // It is left from an interrupted writer, and is in no one's way if it must stay.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        Ok(Self { folder, job, inputs, lock, record, kept: Vec::new() })
    }

    /// A scratch folder with these files, each with the permissions of the one that it will replace.
    pub fn stage(&self, files: &[(impl AsRef<Path>, &[u8])]) -> io::Result<TempDir> {
        let scratch =
            tempfile::Builder::new().prefix(SCRATCH).tempdir_in(Path::new(".").join(self.folder))?;
        for (name, bytes) in files {
            let old = self.folder.join(name).metadata().ok();
            if old.as_ref().is_some_and(fs::Metadata::is_dir) {
                return Err(io::Error::other(format!("{} is a folder", name.as_ref().display())));
            }
            let mut file = File::create(scratch.path().join(name))?;
            old.into_iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
            file.write_all(bytes)?;
            file.sync_all()?;
        }
        Ok(scratch)
    }

    /// Moves the files of `staged` into place.
    pub fn install(&mut self, staged: &Path) -> io::Result<()> {
        let names = fs::read_dir(staged)?.map(|entry| Ok(entry?.file_name()));
        let mut names = names.collect::<io::Result<Vec<_>>>()?;
        names.sort();
        for name in names {
            let (new, old) = (staged.join(&name), self.folder.join(&name));
            let (name, stamp) = (name.to_string_lossy().escape_debug().to_string(), self.stamp(&new)?);
            if let Some(reason) = self.reason_to_keep(&old, self.record.get(&name), &stamp) {
                self.kept.push(Kept { copy: keep(&old)?, file: old.clone(), reason });
            }
            fs::rename(new, old)?;
            self.record.insert(name, stamp);
            // A record that is lost costs no more than a needless copy.
            let _ = self.write_record();
        }
        Ok(())
    }

    fn reason_to_keep(&self, old: &Path, recorded: Option<&String>, new: &str) -> Option<&'static str> {
        old.metadata().ok().filter(|old| old.len() > 0)?;
        let Ok(stamp) = self.stamp(old) else { return Some("cannot be read") };
        match recorded {
            _ if stamp == new => None,
            _ if self.inputs.iter().any(|input| is_same_file(input, old)) => {
                Some("is an input of this command")
            }
            Some(recorded) if *recorded == stamp => None,
            Some(recorded) if recorded.starts_with(self.job) => Some("was edited"),
            _ => Some("may be your own work"),
        }
    }

    fn stamp(&self, path: &Path) -> io::Result<String> {
        let (mut file, mut sum, mut size) = (BufReader::new(File::open(path)?), crc32fast::Hasher::new(), 0);
        while let length @ 1.. = file.fill_buf()?.len() {
            sum.update(file.buffer());
            file.consume(length);
            size += length;
        }
        Ok(format!("{} {size} {:08x}", self.job, sum.finalize()))
    }

    fn write_record(&mut self) -> io::Result<()> {
        let text: String = self.record.iter().map(|(name, stamp)| format!("{name}\t{stamp}\n")).collect();
        self.lock.rewind()?;
        self.lock.write_all(text.as_bytes())?;
        self.lock.set_len(text.len() as u64)
    }
}

/// Gives `file` a second name that nothing has yet, such as `grammar.kept-1.lfg`.
fn keep(file: &Path) -> io::Result<PathBuf> {
    let ending = file.extension().map(|ending| format!(".{}", ending.display())).unwrap_or_default();
    let mut names = (1..).map(|number| file.with_extension(format!("kept-{number}{ending}")));
    let copy = names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    // A link needs no room on the disk, but not every file system has links.
    fs::hard_link(file, &copy)
        .or_else(|_| fs::copy(file, &copy).and_then(|_| File::open(&copy)?.sync_all()))?;
    Ok(copy)
}
