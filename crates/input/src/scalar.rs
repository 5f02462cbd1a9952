//! Numbers as people type them.

use crate::InputError;

/// Reads a whole number that is not negative: `1000`, `1_000`, `1e3` or `1000.0`.
pub fn parse_integer(text: &str) -> Result<u64, InputError> {
    /// Every whole number below this is exact as an `f64`.
    const EXACT: f64 = (1u64 << 53) as f64;
    if let Ok(integer) = text.trim().replace('_', "").parse() {
        return Ok(integer);
    }
    let number = parse_number(text)?;
    let fault = if number < 0.0 {
        "is negative"
    } else if number.fract() != 0.0 {
        "is not a whole number"
    } else if number >= EXACT {
        "is too large"
    } else {
        return Ok(number as u64);
    };
    Err(InputError::new(format!("`{text}` {fault}")))
}

/// Reads a finite number. A comma is refused, as it may mark decimals or thousands.
pub fn parse_number(text: &str) -> Result<f64, InputError> {
    let plain = text.trim().replace('_', "").replace('\u{2212}', "-");
    let fault = match plain.parse::<f64>() {
        Ok(number) if number.is_finite() => return Ok(number),
        Ok(_) => "is not a finite number",
        Err(_) if plain.replace(',', "").parse::<f64>().is_ok() => {
            "is not a number: use a point for decimals, and nothing between thousands"
        }
        Err(_) => "is not a number",
    };
    Err(InputError::new(format!("`{text}` {fault}")))
}
