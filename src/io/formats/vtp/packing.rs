//! The bytes of one array: a header of sizes, then the numbers, plain or in zlib blocks.

use crate::error::{Error, Result, bail};
use crate::field::Scalar;
use crate::io::formats::arrays::{self, to_base64};
use crate::io::formats::text::quote;
use crate::parallel::Tasks;
use roxmltree::Node;

/// The bytes of a block before it is compressed, as VTK chooses them.
const BLOCK_BYTES: usize = 1 << 15;

pub(super) const ZLIB: &str = "vtkZLibDataCompressor";

#[derive(Clone, Copy, Debug)]
pub(super) struct Packing {
    pub big_endian: bool,
    /// The type of the sizes in a header.
    pub size: Scalar,
    pub is_compressed: bool,
}

impl Packing {
    pub fn of_file(root: Node) -> Result<Self> {
        let unknown = |name, value: &str| {
            Error::data(format_args!("the {name} {} is not known", quote(value.as_bytes())))
        };
        let big_endian = match root.attribute("byte_order") {
            None | Some("LittleEndian") => false,
            Some("BigEndian") => true,
            Some(other) => return Err(unknown("byte_order", other)),
        };
        let size = match root.attribute("header_type") {
            None | Some("UInt32") => Scalar::U32,
            Some("UInt64") => Scalar::U64,
            Some(other) => return Err(unknown("header_type", other)),
        };
        let is_compressed = match root.attribute("compressor") {
            None | Some("") => false,
            Some(ZLIB) => true,
            Some(other) => bail!(
                "the arrays are packed by {}, and only zlib is read; \
                 save the file with zlib or without compression",
                quote(other.as_bytes())
            ),
        };
        Ok(Self { big_endian, size, is_compressed })
    }

    /// The `len` bytes that `stored` must start with, and how many of its own they take.
    pub fn unpack(self, stored: &[u8], len: usize) -> Result<(Vec<u8>, usize)> {
        let part = |at: usize, len: usize| {
            let part = stored.get(at..).and_then(|rest| rest.get(..len));
            part.ok_or_else(|| Error::data("its data is cut short"))
        };
        let width = self.size.size();
        let size = |i: usize| {
            Ok::<_, Error>(self.size.read(part(i * width, width)?, self.big_endian) as usize)
        };
        let check = |found: usize| match found == len {
            true => Ok(()),
            false => bail!("it has {found} bytes where the counts call for {len}"),
        };
        if !self.is_compressed {
            check(size(0)?)?;
            return Ok((part(width, len)?.to_vec(), width + len));
        }
        let (blocks, full) = (size(0)?, size(1)?);
        let last = Some(size(2)?).filter(|&last| last > 0).unwrap_or(full);
        check(blocks.checked_sub(1).map_or(0, |it| it.saturating_mul(full).saturating_add(last)))?;
        let mut at = part(0, blocks.saturating_add(3).saturating_mul(width))?.len();
        let mut bytes = Vec::new();
        for block in 0..blocks {
            let packed = part(at, size(3 + block)?)?;
            arrays::inflate(packed, if block + 1 == blocks { last } else { full }, &mut bytes)?;
            at += packed.len();
        }
        Ok((bytes, at))
    }

    /// The header, and what follows it.
    pub fn pack(self, bytes: &[u8]) -> Result<[Vec<u8>; 2]> {
        let (sizes, body) = if self.is_compressed {
            let blocks: Vec<_> = bytes.chunks(BLOCK_BYTES).par_map(arrays::deflate).collect();
            let mut sizes = vec![blocks.len(), BLOCK_BYTES, bytes.len() % BLOCK_BYTES];
            sizes.extend(blocks.iter().map(Vec::len));
            (sizes, blocks.concat())
        } else if self.size == Scalar::U32 && u32::try_from(bytes.len()).is_err() {
            bail!("an array of over 4 GiB does not fit the file's 32-bit sizes; write a .ply")
        } else {
            (vec![bytes.len()], bytes.to_vec())
        };
        let mut header = Vec::new();
        sizes.iter().for_each(|&it| self.size.push(it as f64, &mut header, self.big_endian));
        Ok([header, body])
    }

    /// The header of compressed blocks is a text of its own.
    pub fn base64(self, bytes: &[u8]) -> Result<String> {
        let parts = self.pack(bytes)?;
        Ok(match self.is_compressed {
            true => parts.map(|part| to_base64(&part)).concat(),
            false => to_base64(&parts.concat()),
        })
    }
}
