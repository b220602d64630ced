//! A stream of bytes that is unpacked if need be, shows progress and ends at Ctrl-C.

use std::fs::{File, Metadata};
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use flate2::read::MultiGzDecoder;

use crate::output::printable;
use crate::pace;
use crate::units::{self, SIZES};

const HEAD_BYTES: u64 = 512;
const GZIP: &[u8] = b"\x1f\x8b";
/// Formats that cannot be read: their first bytes, and what to do about them.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; pipe it through `zstd -dc`, and give - as the file"),
    (b"\xfd7zXZ", "packed with xz; pipe it through `xz -dc`, and give - as the file"),
    (b"BZh", "packed with bzip2; pipe it through `bzip2 -dc`, and give - as the file"),
    (b"\x04\x22\x4d\x18", "packed with lz4; pipe it through `lz4 -dc`, and give - as the file"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// What messages call the input at `path`.
pub fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        printable(&path.to_string_lossy())
    }
}

/// An input whose first bytes can be looked at before it is read.
pub struct Source {
    head: Cursor<Vec<u8>>,
    rest: Box<dyn Read>,
}

impl Source {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (raw, length): (Box<dyn Read>, Option<u64>) = if path == Path::new("-") {
            (Box::new(Pipe::new(io::stdin())), None)
        } else {
            let file: File = File::open(path).context("cannot open it")?;
            let about: Metadata = file.metadata()?;
            ensure!(!about.is_dir(), "it is a folder, not a file");
            if about.is_file() {
                (Box::new(file), Some(about.len()))
            } else {
                (Box::new(Pipe::new(file)), None)
            }
        };
        Self::unpack(Box::new(Watched { raw, length, done: 0 }))
    }

    /// The bytes of `raw`, or those that it packs.
    pub fn unpack(raw: Box<dyn Read>) -> Result<Self> {
        let mut source: Self = Self::new(raw)?;
        if source.head().starts_with(GZIP) {
            source = Self::new(Box::new(MultiGzDecoder::new(source)))
                .context("the gzip data is damaged")?;
        }
        ensure!(!source.head().is_empty(), "it is empty");
        match FOREIGN.iter().find(|(magic, _): &&(&[u8], &str)| source.head().starts_with(magic)) {
            Some((_, advice)) => bail!("it is {advice}"),
            None => Ok(source),
        }
    }

    fn new(mut rest: Box<dyn Read>) -> Result<Self> {
        let mut head: Vec<u8> = Vec::new();
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { head: Cursor::new(head), rest })
    }

    /// The first few hundred bytes.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.head.read(buffer)? {
            0 => self.rest.read(buffer),
            count => Ok(count),
        }
    }
}

struct Watched {
    raw: Box<dyn Read>,
    length: Option<u64>,
    done: u64,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if pace::is_interrupted() {
            return Ok(0);
        }
        let count: usize = self.raw.read(buffer)?;
        self.done += count as u64;
        pace::progress(|| {
            let done: String = units::show(self.done as f64, SIZES, 3);
            match self.length {
                Some(length) => format!("read {done} of {}", units::show(length as f64, SIZES, 3)),
                None => format!("read {done}"),
            }
        });
        Ok(count)
    }
}

/// Reads on another thread, because a silent pipe would otherwise block through Ctrl-C.
struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
}

impl Pipe {
    const CHUNK_BYTES: usize = 1 << 16;
    const CHUNKS_AHEAD: usize = 8;
    const POLL: Duration = Duration::from_millis(50);

    fn new(reader: impl Read + Send + 'static) -> Self {
        type Chunk = io::Result<Vec<u8>>;
        let (sender, chunks): (SyncSender<Chunk>, Receiver<Chunk>) =
            mpsc::sync_channel(Self::CHUNKS_AHEAD);
        std::thread::spawn(move || Self::pump(reader, &sender));
        Self { chunks, chunk: Cursor::default() }
    }

    fn pump(mut reader: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) {
        let mut buffer: Vec<u8> = vec![0; Self::CHUNK_BYTES];
        loop {
            let chunk: io::Result<Vec<u8>> = match reader.read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                read => read.map(|count: usize| buffer[..count].to_vec()),
            };
            if sender.send(chunk).is_err() {
                return;
            }
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count: usize = self.chunk.read(buffer)?;
            if count > 0 || buffer.is_empty() || pace::is_interrupted() {
                return Ok(count);
            }
            match self.chunks.recv_timeout(Self::POLL) {
                Ok(chunk) => self.chunk = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
    }
}
