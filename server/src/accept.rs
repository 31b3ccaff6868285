//! The `Accept` header, as in section 12.5.1 of RFC 9110.

use std::cmp::Reverse;

use axum::http::HeaderValue;
use mediatype::{MediaType, MediaTypeList, ReadParams, names};

/// The place of the offer that the client likes best. Among equals, that is the one which it names first, and
/// then the first. As most servers do, this passes over what cannot be read.
pub(crate) fn preferred<'a>(
    headers: impl IntoIterator<Item = &'a HeaderValue>,
    offers: impl Iterator<Item = &'a str>,
) -> Option<usize> {
    let lists =
        headers.into_iter().filter_map(|header| header.to_str().ok()).flat_map(MediaTypeList::new);
    let ranges = Vec::from_iter(lists.filter_map(Result::ok));
    if ranges.is_empty() {
        return Some(0);
    }
    let rated = offers.enumerate().filter_map(|(place, offer)| {
        let matching = ranges
            .iter()
            .enumerate()
            .filter_map(|(rank, range)| Some((precision(range, offer)?, Reverse(rank))));
        let (precision, Reverse(rank)) = matching.max()?;
        let weight = Some(thousandths(&ranges[rank])).filter(|&weight| weight > 0)?;
        Some((weight, precision, Reverse(rank), Reverse(place)))
    });
    rated.max().map(|(.., Reverse(place))| place)
}

/// How many of its two parts are not `*`, if `range` covers `offer`.
fn precision(range: &MediaType<'_>, offer: &str) -> Option<u8> {
    let offer = MediaType::parse(offer).ok()?;
    match (range.ty == names::_STAR, range.subty == names::_STAR) {
        (true, _) => Some(0),
        (_, true) => (range.ty == offer.ty).then_some(1),
        _ => (range.essence() == offer).then_some(2),
    }
}

fn thousandths(range: &MediaType<'_>) -> u16 {
    let weight = range.get_param(names::Q).and_then(|weight| weight.as_str().parse::<f32>().ok());
    (1000.0 * weight.unwrap_or(1.0)).round() as u16
}
