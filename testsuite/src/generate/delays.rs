//! Programs that mostly move values along delay lines, at one label or at several, and may end or fail on the way.

use fastrand::Rng;

use super::pick;

/// A module `Test` that runs for some tens of steps at least.
pub fn delays(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let length = rng.usize(6..14);
    let bits = pick(&mut rng, &[5, 16, 31, 32, 33, 64]);
    let mut tap = || format!("line[{}]", rng.usize(..length));
    let (a, b, c) = (tap(), tap(), tap());
    let feed = pick(
        &mut rng,
        &[
            format!("({a} * 5 + {b} + k + 1) % M"),
            format!("bv2nat(nat2bv({a} + 1, B) ^ !nat2bv({b} / 4, B))"),
            format!("({a} < {b} ? {c} : M - 1 - {c} / 2)"),
        ],
    );
    let when = rng.u8(9..38);
    let trap = pick(
        &mut rng,
        &[
            String::new(),
            format!("assert(clock != {when});"),
            format!("if(clock == {when}) next(line[1]) = (line[0] + 1) % M;"),
            format!("next(quotient) = 1 / (clock == {when} ? 0 : 1);"),
        ],
    );
    let shift = format!(
        "next(line[0]) = {feed}; for(i = 1..N-1) next(line[i]) = line[i-1]; next(clock) = (clock + 1) % 64; {trap}"
    );
    let stay = rng.u8(3..30);
    let body = match rng.u8(..3) {
        0 => format!("loop {{ {shift} pause; }}"),
        1 => format!("do {{ {shift} pause; }} while(clock != {stay} + 8);"),
        _ => format!(
            "loop {{ do {{ pause; {shift} }} while(clock % {stay} != 2);
               pause; for(i = 0..N-1) next(line[i]) = (line[i] * line[N-1-i] + i) % M;
               pause; for(i = 0..N-1) next(line[i]) = (line[i] / 3 + line[(i+2) % N] * 7) % M; }}"
        ),
    };
    format!(
        "macro N = {length}; macro B = {bits}; macro M = exp(2, B);
module Test(nat{{9}} ?k, [N]nat{{M}} line, nat{{64}} clock, quotient) {{\n{body}\n}}\n"
    )
}
