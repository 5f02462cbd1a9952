/// The candidate that `name` is most likely a misspelling of, if any is close. Case is ignored.
///
/// ```
/// # use warpweft_input::nearest;
/// assert_eq!(nearest("lookahed", ["lps", "lookahead"]), Some("lookahead"));
/// assert_eq!(nearest("colour", ["lps", "lookahead"]), None);
/// ```
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 256;
    if name.len() > LONGEST_NAME {
        return None;
    }
    let name = name.to_lowercase();
    let length = name.chars().count();
    let distance_if_close = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let distance = strsim::osa_distance(&name, &candidate);
        let mistyped = distance <= (length / 3).max(1) && distance < length;
        let abbreviated = length >= 3 && candidate.starts_with(&name);
        (mistyped || abbreviated).then_some(distance)
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_NAME)
        .filter_map(|candidate| Some((distance_if_close(candidate)?, candidate)))
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
