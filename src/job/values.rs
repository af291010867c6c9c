//! Parsers for the settings of a request that have no type of their own.

use crate::render::LARGEST_SIDE;

pub(crate) fn padding(text: &str) -> Result<u32, &'static str> {
    match text {
        "all" => Ok(u32::MAX),
        _ => text.parse().or(Err("give a number of texels, or all")),
    }
}

pub(crate) fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let ends = text.split_once(',').map(|(low, high)| [low, high].map(|it| it.trim().parse()));
    match ends {
        Some([Ok(low), Ok(high)]) => Ok([low, high]),
        _ => Err("give two plain numbers in the units of the metric, such as 0,20"),
    }
}

/// Bytes, in powers of 1024 whether written `M`, `MB` or `MiB`.
pub(crate) fn memory(text: &str) -> Result<u64, &'static str> {
    let bare = text.trim().trim_end_matches(['b', 'B']).trim_end_matches(['i', 'I']);
    match parse_size::Config::new().with_binary().parse_size(bare) {
        Err(parse_size::Error::PosOverflow) => Ok(u64::MAX >> 4),
        size => size.ok().filter(|&bytes| bytes > 0).ok_or("give a size such as 256M or 2G"),
    }
}

pub(crate) fn picture_size(text: &str) -> Result<[usize; 2], String> {
    let (width, height) = text.split_once(['x', 'X', ',']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse().ok().filter(|n| (2..=LARGEST_SIDE).contains(n));
    match (side(width), side(height)) {
        (Some(width), Some(height)) => Ok([width, height]),
        _ => Err(format!("give a size such as 1600x900, with sides from 2 to {LARGEST_SIDE}")),
    }
}
