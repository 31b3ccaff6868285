//! Compression, detected by content.

use std::io::{self, BufReader, Cursor, Read};

use crate::error::Fault;

pub(crate) type Input<'r> = Box<dyn Read + Send + 'r>;

/// Archives inside archives are opened down to this depth.
const MAX_LAYERS: usize = 3;

/// Up to `length` bytes from the start of `input`, which still yields them afterwards.
pub(crate) fn peek(input: &mut Input<'_>, length: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(length).read_to_end(&mut head)?;
    let rest = std::mem::replace(input, Box::new(io::empty()));
    *input = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

/// The contents of `input`, with `found` told the name of each compression that is undone.
pub(crate) fn decompress<'r>(
    mut input: Input<'r>,
    mut found: impl FnMut(&'static str),
) -> Result<Input<'r>, Fault> {
    for _ in 0..MAX_LAYERS {
        let (name, contents): (_, Input<'r>) = match peek(&mut input, 10)?[..] {
            [0x1f, 0x8b, ..] => {
                let buffered = BufReader::with_capacity(1 << 16, input);
                ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(buffered)))
            }
            #[cfg(feature = "zstd")]
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", Box::new(zstd::Decoder::new(input)?))
            }
            #[cfg(not(feature = "zstd"))]
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                return Err(unsupported("zstd, in this build,", "zstdcat"));
            }
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
                return Err(unsupported("bzip2", "bzcat"));
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => return Err(unsupported("xz", "xzcat")),
            _ => break,
        };
        found(name);
        input = Box::new(Blamed { name, contents });
    }
    Ok(input)
}

fn unsupported(name: &str, tool: &str) -> Fault {
    Fault::whole(format!("{name} is not supported; pipe the file through {tool} and read `-`"))
}

/// Puts the compression's name on its decoder's errors.
struct Blamed<'r> {
    name: &'static str,
    contents: Input<'r>,
}

impl Read for Blamed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.contents.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::other(format!(
                "the {} data is damaged or cut short ({error})",
                self.name
            )),
        })
    }
}
