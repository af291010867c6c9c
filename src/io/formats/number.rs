//! Numbers in text: their rare spellings, and new ones spelled like the old.

use super::text::{name, quote};
use crate::error::{Result, bail};
use crate::field::{Scalar, same};
use std::io::Write;

#[inline]
pub(crate) fn parse(word: &[u8]) -> Result<f64> {
    fast_float2::parse(word).or_else(|_| parse_rare(word))
}

/// What Microsoft's C library and Fortran print.
#[cold]
fn parse_rare(word: &[u8]) -> Result<f64> {
    let lower = name(word).to_lowercase();
    let unsigned = lower.trim_start_matches(['-', '+']);
    if unsigned.starts_with("1.#inf") {
        Ok(if lower.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY })
    } else if ["nan(", "1.#ind", "1.#qnan", "1.#snan"].iter().any(|it| unsigned.starts_with(it)) {
        Ok(f64::NAN)
    } else if lower.contains(',') && lower.replace(',', "").parse::<f64>().is_ok() {
        let word = quote(word);
        bail!("{word} has a comma in it; export numbers with a decimal point and no separators")
    } else {
        lower.replace('d', "e").parse().or_else(|_| bail!("{} is not a number", quote(word)))
    }
}

/// Appends `value` spelled like `model`, if that many digits keep it exact, else in full.
pub(crate) fn spell(value: f64, scalar: Scalar, model: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    let exponent = model.iter().position(|byte| byte.eq_ignore_ascii_case(&b'e'));
    let mantissa = &model[..exponent.unwrap_or(model.len())];
    let decimals = mantissa.iter().rev().position(|&byte| byte == b'.').unwrap_or(0).min(40);
    // Prints over the last attempt, and says whether this one is exact.
    let mut print = |text: std::fmt::Arguments| {
        out.truncate(start);
        out.write_fmt(text).expect("a vector accepts any write");
        parse(&out[start..]).is_ok_and(|read| same(scalar.nearest(read), scalar.nearest(value)))
    };
    let is_exact = match exponent {
        _ if value.is_nan() => print(format_args!("nan")),
        Some(at) if value.is_finite() => {
            let plain = format!("{value:.decimals$e}");
            let (digits, power) = plain.split_once('e').unwrap_or_default();
            let power: i32 = power.parse().unwrap_or(0);
            let width = (model.len() - at - 1).min(5);
            print(format_args!("{digits}{}{power:+0width$}", char::from(model[at])))
        }
        _ if decimals == 0 && value.abs() < 1e15 => print(format_args!("{}", value as i64)),
        _ => print(format_args!("{value:.decimals$}")),
    };
    if !is_exact && scalar == Scalar::F32 {
        print(format_args!("{}", value as f32));
    } else if !is_exact {
        print(format_args!("{}", scalar.nearest(value)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_number_is_spelled_like_the_old_one_unless_that_loses_digits() {
        let cases = [
            (1.0, "0.000000", "1.000000"),
            (255.0, "0", "255"),
            (0.25, "1", "0.25"),
            (0.125, "0.50", "0.125"),
            (0.5, "1.000E+00", "5.000E-01"),
            (f64::INFINITY, "1.5", "inf"),
        ];
        for (value, model, expected) in cases {
            let mut out = Vec::new();
            spell(value, Scalar::F64, model.as_bytes(), &mut out);
            assert_eq!(name(&out), expected);
        }
    }

    #[test]
    fn rare_spellings_of_numbers_are_read_and_commas_are_refused() {
        for (word, expected) in
            [("+.5", 0.5), ("5.", 5.0), ("1.5D+01", 15.0), ("-1.#INF00", f64::NEG_INFINITY)]
        {
            assert_eq!(parse(word.as_bytes()).unwrap(), expected);
        }
        assert!(parse(b"-nan(ind)").unwrap().is_nan());
        assert!(parse(b"0,5").unwrap_err().to_string().contains("comma"));
    }
}
