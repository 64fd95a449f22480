//! A typed line of inputs. It becomes a row of JSON Lines, so that names and values are read as in a file.

/// The words of a line. Brackets hold a word together, and so does `=`.
fn words(line: &str) -> Vec<String> {
    let mut words = Vec::<String>::new();
    let mut depth = 0usize;
    let mut is_new = true;
    for c in line.chars() {
        if depth == 0 && (c.is_whitespace() || c == ',' || c == ';') {
            is_new = true;
            continue;
        }
        match words.last_mut() {
            Some(word) if !is_new || c == '=' || word.ends_with('=') => word.push(c),
            _ => words.push(c.into()),
        }
        (depth, is_new) =
            ((depth + usize::from("[(".contains(c))).saturating_sub(usize::from("])".contains(c))), false);
    }
    words
}

/// `a !b n=3 pair=(true,4)` as a JSON object. A line that is one stays as it is.
pub fn json(line: &str) -> String {
    if line.starts_with('{') {
        return line.to_string();
    }
    let string = |text: &str| serde_json::Value::from(text).to_string();
    let members = words(line).into_iter().map(|word| match (word.split_once('='), word.strip_prefix('!')) {
        (Some((name, list)), _) if list.starts_with(['[', '(']) => {
            format!("{}:{}", string(name), list.replace('(', "[").replace(')', "]"))
        }
        (Some((name, value)), _) => format!("{}:{}", string(name), string(value.trim_matches('"'))),
        (None, Some(name)) => format!("{}:false", string(name)),
        (None, None) => format!("{}:true", string(&word)),
    });
    format!("{{{}}}", members.collect::<Vec<_>>().join(","))
}
