//! Damages files at random, as slips and broken tools do.

use fastrand::Rng;

/// Bytes that lexers and decoders treat specially.
#[rustfmt::skip]
const FRAGMENTS: &[&[u8]] = &[
    b"\0", b"\r", b"\n", b"\t", b"\xff", b"\xc2\xa0", b"\xe2\x80", b"\xe2\x80\xa8", b"\xc2\x85", b"\xf0\x9f\x98\x80",
    b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"/*", b"*/", b"//", b"\"", b"'", b"\\", b"\\u12", b"0x", b"0b", b"0o",
    b"1e", b".", b",", b";", b":", b"-", b"=", b"#", b"[", b"]", b"{", b"}", b"(", b")", b"9999999999999999999999",
    b"null", b"step", b"run", b"\"values\":{", b"\"error\":\"range\",",
];

const NUMBERS: &str = "0 1 2 7 31 32 63 64 65 1000 2147483648 9223372036854775807 18446744073709551616 \
    0.0 1.5e308 0b0 0b101 0xFFFFFFFFFFFFFFFFF true false exp(2,70) (-1) [1,2] (1,true)";
const OPERATORS: &str = "+ - * / % @ & | ^ -> <-> == != < <= > >= || && ||| &&&";
const FUNCTIONS: &str = "abs log sin reverse bv2nat bv2int arr2bv tup2bv nat2int nat2real sizeOf sat{3} ! - next";
const TYPES: &str = "bool nat int bv real nat{1} int{3} bv{1} bv{65} [2]bool [2][1]nat (bool*nat{3}) [2](int*bv)";
const PREFIXES: &str = "loop always weak immediate choose(z=0..2) for(z=0..1) let(z=1) if(true) while(false) \
    each(true) every(true) else abort suspend during macro module drivenby satisfies import package";

/// Changes a few stretches of bytes.
pub fn bytes(rng: &mut Rng, original: &[u8]) -> Vec<u8> {
    let mut text = original.to_vec();
    if rng.u8(..16) == 0 {
        text = String::from_utf8_lossy(original).encode_utf16().flat_map(u16::to_le_bytes).collect();
    }
    for _ in 0..rng.usize(1..=4) {
        let start = rng.usize(..=text.len());
        let stretch = start..(start + rng.usize(..12)).min(text.len());
        let fragment = FRAGMENTS[rng.usize(..FRAGMENTS.len())];
        let (replaced, new) = match rng.u8(..16) {
            0 => (start..text.len(), Vec::new()),
            1 => (start..start, fragment.repeat(rng.usize(..3000))),
            2..=4 => (stretch, Vec::new()),
            5..=6 => (start..start, vec![rng.u8(..)]),
            7..=9 => {
                let to = rng.usize(..=text.len());
                (to..to, text[stretch].to_vec())
            }
            10..=11 => (stretch, fragment.to_vec()),
            _ => (start..start, fragment.to_vec()),
        };
        text.splice(replaced, new);
    }
    text
}

/// Changes a few words or lines, mostly for others of their kind, so that many mutants get past the parser.
pub fn words(rng: &mut Rng, original: &str) -> String {
    let mut lines: Vec<&str> = original.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    if rng.u8(..4) == 0 {
        let line = lines[rng.usize(..lines.len())];
        lines.insert(rng.usize(..lines.len()), line);
    }
    let text = lines.join("\n");
    let class = |c: char| u8::from(c.is_alphanumeric()) + 2 * u8::from("+-*/%@&|^<>=".contains(c));
    let chars: Vec<char> = text.chars().collect();
    let runs = chars.chunk_by(|&a, &b| class(a) == class(b) && class(a) != 0);
    let mut words: Vec<String> = runs.map(|run| run.iter().collect()).collect();
    let places: Vec<usize> = (0..words.len()).filter(|&at| !words[at].trim().is_empty()).collect();
    for _ in 0..rng.usize(1..=3) {
        let at = places[rng.usize(..places.len())];
        let other = places[rng.usize(..places.len())];
        let word = &words[at];
        let is_wild = rng.u8(..8) == 0;
        let is_among = |list: &str| list.split_whitespace().any(|listed| listed == word);
        let is_name = |word: &str| word.starts_with(char::is_alphabetic);
        words[at] = match rng.u8(..4) {
            0 if is_wild => String::new(),
            1 if is_wild => words[other].clone(),
            2 if is_wild => word.repeat(rng.usize(..3000)),
            _ if is_wild => format!(" {} ", pick(rng, PREFIXES)),
            _ if is_among(OPERATORS) => pick(rng, OPERATORS).to_string(),
            _ if is_among(TYPES) => pick(rng, TYPES).to_string(),
            0 if word.starts_with(|c: char| c.is_ascii_digit()) => format!("{}({word})", pick(rng, FUNCTIONS)),
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => pick(rng, NUMBERS).to_string(),
            0 if is_name(word) => format!("({word} {} {})", pick(rng, OPERATORS), pick(rng, NUMBERS)),
            1 if is_name(word) && is_name(&words[other]) => words[other].clone(),
            0 if word == ";" => format!("; {} ", pick(rng, PREFIXES)),
            1 if word == ";" => format!("; {} ", pick(rng, "|| && ||| &&& | & pause;")),
            _ => continue,
        };
    }
    words.concat()
}

fn pick<'a>(rng: &mut Rng, list: &'a str) -> &'a str {
    list.split_whitespace().nth(rng.usize(..list.split_whitespace().count())).unwrap_or_default()
}
