//! Positions as maps and ExifTool print them: `48°51'30.2"N 2°17'40.2"E`, `48.8584 N, 2.2945 E`, `48.8584 2.2945`.

#[derive(Clone, Copy, Debug, PartialEq)]
enum Axis {
    Latitude,
    Longitude,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token {
    Number(f64),
    /// A point of the compass, and the sign that it gives an angle.
    Side(Axis, f64),
    Degrees,
    Comma,
    Metres,
    Below,
}

fn tokens(text: &str) -> Option<Vec<Token>> {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let text = text.to_lowercase().replace('−', "-");
    let mut tokens = Vec::new();
    let mut rest = text.trim();
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let more = match first {
            'a'..='z' => after.find(|c: char| !c.is_ascii_lowercase()),
            _ if is_numeric(first) || "+-".contains(first) => after.find(|c| !is_numeric(c)),
            _ => Some(0),
        };
        let (word, later) = rest.split_at(first.len_utf8() + more.unwrap_or(after.len()));
        rest = later.trim_start();
        let token = match word {
            "n" | "north" => Token::Side(Axis::Latitude, 1.0),
            "s" | "south" => Token::Side(Axis::Latitude, -1.0),
            "e" | "east" => Token::Side(Axis::Longitude, 1.0),
            "w" | "west" => Token::Side(Axis::Longitude, -1.0),
            "°" | "º" | "˚" | "deg" => Token::Degrees,
            "," | ";" => Token::Comma,
            "m" => Token::Metres,
            "below" => Token::Below,
            "'" | "\"" | "′" | "″" | "’" | "”" | ":" | "(" | ")" | "above" | "sea" | "level" => continue,
            _ if first.is_ascii_lowercase() => return None,
            number => Token::Number(number.parse().ok()?),
        };
        tokens.push(token);
    }
    Some(tokens)
}

/// Degrees, then perhaps minutes and seconds.
fn angle(tokens: &[Token]) -> Option<f64> {
    let mut parts = Vec::new();
    let tokens = tokens.strip_prefix(&[Token::Comma]).unwrap_or(tokens);
    for token in tokens.strip_suffix(&[Token::Comma]).unwrap_or(tokens) {
        match token {
            Token::Number(part) => parts.push(*part),
            Token::Degrees if parts.len() == 1 => {}
            _ => return None,
        }
    }
    let (degrees, finer) = parts.split_first().filter(|(_, finer)| finer.len() <= 2)?;
    let is_whole_until_last = parts[..finer.len()].iter().all(|part| part.fract() == 0.0);
    if !is_whole_until_last || !finer.iter().all(|part| (0.0..60.0).contains(part)) {
        return None;
    }
    let fraction: f64 = finer.iter().zip([60.0, 3600.0]).map(|(part, per_degree)| part / per_degree).sum();
    Some((degrees.abs() + fraction).copysign(*degrees))
}

/// Takes the altitude off the end.
fn split_altitude(tokens: &[Token]) -> (&[Token], Option<f64>) {
    use Token::*;
    match tokens {
        [rest @ .., Number(metres), Metres, Below] => (rest, Some(-metres.abs())),
        [rest @ .., Number(metres), Metres] => (rest, Some(*metres)),
        [Number(_), .., Side(..), Comma, Number(metres)] => (&tokens[..tokens.len() - 1], Some(*metres)),
        [Number(_), Number(_), Number(metres)] => (&tokens[..2], Some(*metres)),
        _ => (tokens, None),
    }
}

/// Latitude, longitude and perhaps altitude.
pub(super) fn parse(text: &str) -> Option<Vec<f64>> {
    let tokens = tokens(text)?;
    let (tokens, altitude) = split_altitude(&tokens);
    let places = |is_it: fn(&Token) -> bool| (0..tokens.len()).filter(|&at| is_it(&tokens[at])).collect::<Vec<_>>();
    let sided = |side: usize, part: &[Token]| match (tokens[side], angle(part)?) {
        (Token::Side(axis, sign), size) if size.is_sign_positive() => Some((axis, sign * size)),
        _ => None,
    };
    let sides = places(|token| matches!(token, Token::Side(..)));
    let degree_signs = places(|token| *token == Token::Degrees);
    let split_before =
        |at: usize| Some(((Axis::Latitude, angle(&tokens[..at])?), (Axis::Longitude, angle(&tokens[at..])?)));
    let (first, second) = match (&sides[..], &degree_signs[..]) {
        (&[0, middle], _) => (sided(0, &tokens[1..middle])?, sided(middle, &tokens[middle + 1..])?),
        (&[middle, last], _) if tokens[last + 1..].iter().all(|token| *token == Token::Comma) => {
            (sided(middle, &tokens[..middle])?, sided(last, &tokens[middle + 1..last])?)
        }
        ([], &[_, second]) => split_before(second - 1)?,
        ([], []) if tokens.len() == 2 => split_before(1)?,
        _ => return None,
    };
    match (first, second) {
        ((Axis::Latitude, latitude), (Axis::Longitude, longitude))
        | ((Axis::Longitude, longitude), (Axis::Latitude, latitude)) => {
            Some([latitude, longitude].into_iter().chain(altitude).collect())
        }
        _ => None,
    }
}
