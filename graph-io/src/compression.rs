//! Compression, detected by content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

use crate::error::Fault;

pub(crate) type Input<'r> = Box<dyn Read + Send + 'r>;

/// Archives inside archives are opened down to this depth.
const MAX_LAYERS: usize = 3;

/// zstd's own limit, which `xz -9` keeps too; and that of `zstd --long=31`.
const USUAL_WINDOW_BITS: u32 = 27;
const LONGEST_WINDOW_BITS: u32 = 31;

/// Up to `length` bytes from the start of `input`, which still yields them afterwards.
pub(crate) fn peek(input: &mut Input<'_>, length: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(length).read_to_end(&mut head)?;
    let rest = std::mem::replace(input, Box::new(io::empty()));
    *input = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

/// The contents of `input`, with `found` told the name of each compression that is undone.
/// A window beyond the usual must fit into `memory`.
pub(crate) fn decompress<'r>(
    mut input: Input<'r>,
    memory: usize,
    mut found: impl FnMut(&'static str),
) -> Result<Input<'r>, Fault> {
    let window = memory.clamp(1 << USUAL_WINDOW_BITS, 1 << LONGEST_WINDOW_BITS);
    for _ in 0..MAX_LAYERS {
        let name = match peek(&mut input, 10)?[..] {
            [0x1f, 0x8b, ..] => "gzip",
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => "zstd",
            // A block, or the end of an empty stream.
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', _, 0x17, b'r', b'E', ..] => "bzip2",
            [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz",
            _ => break,
        };
        let contents = decoder(name, BufReader::with_capacity(1 << 16, input), window)?;
        found(name);
        input = Box::new(Blamed { name, contents });
    }
    Ok(input)
}

fn decoder<'r>(
    name: &str,
    input: BufReader<Input<'r>>,
    _window: usize,
) -> Result<Input<'r>, Fault> {
    Ok(match name {
        "gzip" => Box::new(Members(Some(GzDecoder::new(input)))),
        #[cfg(feature = "zstd")]
        "zstd" => {
            let mut decoder = zstd::Decoder::with_buffer(input)?;
            decoder.window_log_max(_window.ilog2())?;
            Box::new(decoder)
        }
        #[cfg(feature = "bzip2")]
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
        #[cfg(feature = "xz")]
        "xz" => {
            let stream = liblzma::stream::Stream::new_stream_decoder(
                _window as u64,
                liblzma::stream::CONCATENATED,
            );
            Box::new(liblzma::bufread::XzDecoder::new_stream(
                input,
                stream.map_err(io::Error::from)?,
            ))
        }
        _ => {
            return Err(Fault::whole(format!(
                "this build was made without support for {name}; pipe the file through `{name} -dc`, and read `-`"
            )));
        }
    })
}

/// The members of a gzip file, one after the other. Zeros may follow one, as on a tape or a block device.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let mut rest = self.0.take().expect("it has just been read").into_inner();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            self.0 = (!rest.fill_buf()?.is_empty()).then(|| GzDecoder::new(rest));
        }
        Ok(0)
    }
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
            None if error.to_string().contains("memory") => io::Error::other(format!(
                "the {} data needs more memory than is allowed, as after zstd --long; raise --max-memory, or unpack it first",
                self.name
            )),
            None => io::Error::other(format!(
                "the {} data is damaged or cut short ({error})",
                self.name
            )),
        })
    }
}
