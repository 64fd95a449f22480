//! Programs that do the same to each element of Boolean arrays, with rings, counts and exceptions.

use fastrand::Rng;

use super::pick;

struct Generator {
    rng: Rng,
    length: usize,
}

/// A module `Test` whose arrays have one length, around that of a machine word.
pub fn arrays(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let length = pick(&mut rng, &[8, 13, 32, 63, 64, 65, 100]);
    let mut g = Generator { rng, length };
    let sources = ["s", "t", "x"];
    let mut body = format!("e[i] = {};\n", g.element(2, &sources));
    body += &format!("if({}) emit(ring[{}]);\n", g.element(2, &["s", "e", "x"]), g.index());
    for _ in 0..g.rng.u8(..3) {
        let sign = pick(&mut g.rng, &["", "", "", "!"]);
        let from = g.index();
        let open = g.element(1, &sources);
        let to = g.index();
        body += &format!("if({sign}ring[{from}] & {open}) emit(ring[{to}]);\n");
    }
    let terms: Vec<_> = (0..g.rng.u8(2..6))
        .map(|_| format!("({} ? {} : 0)", g.element(0, &["s", "ring"]), pick(&mut g.rng, &[1, 1, 2])))
        .collect();
    body += &format!("count[i] = {};\n", terms.join(" + "));
    let test = format!("count[{}] {} {}", g.index(), pick(&mut g.rng, &["==", "<", ">=", "!="]), g.rng.u8(..4));
    body += &format!(
        "if(i < {}) next(s[i]) = x[i]; else next(s[i]) = {test} ^ {};\n",
        g.rng.u8(..4),
        g.element(1, &sources)
    );
    body += &format!("if({}) emit next(t[{}]);\n", g.element(2, &["s", "ring", "e", "t"]), g.index());
    let rare = pick(&mut g.rng, &["k == i & e[i]", "t[i] & s[i] & x[i] & ring[i] & k < 3"]);
    let value = pick(&mut g.rng, &["(picked + i) % 200", "i % 2"]);
    body += &format!("if({rare}) next(picked) = {value};\n");
    let total = g.element(1, &["ring", "t"]);
    let any = g.element(2, &["e", "ring"]);
    let all = g.element(2, &["s", "t"]);
    format!(
        "macro N = {length};
module Test(bool ?c, nat{{N}} ?k, nat{{exp(2,32)}} ?word, [N]bool ?x, s, nat{{200}} total, picked, bool any, all, chosen) {{
event [N]bool t, e, ring;\nevent [N]nat{{11}} count;
loop {{\nfor(i = 0..N-1) {{\n{body}}}
total = sum(i = 0..N-1) ({total} ? 1 : 0);\nany = exists(i = 0..N-1) {any};\nall = forall(i = 0..N-1) {all};\nchosen = s[k];
pause;\n}}\n}}\n"
    )
}

impl Generator {
    fn index(&mut self) -> String {
        match self.rng.u8(..8) {
            0..3 => "i".to_string(),
            3 => "(i + 1) % N".to_string(),
            4 => format!("(i + {}) % N", self.rng.usize(..self.length)),
            5 => "N - 1 - i".to_string(),
            6 => "(i + N - 1) % N".to_string(),
            _ => format!("({} * i + 3) % N", self.rng.u8(2..8)),
        }
    }

    fn element(&mut self, depth: u8, arrays: &[&str]) -> String {
        match self.rng.u8(..if depth == 0 { 8 } else { 20 }) {
            0 => "c".to_string(),
            1 => format!("(word / exp(2, ({}) % 32) % 2 == {})", self.index(), self.rng.u8(..2)),
            2..8 => format!("{}{}[{}]", pick(&mut self.rng, &["", "", "!"]), pick(&mut self.rng, arrays), self.index()),
            8 => format!("({} ? {} : {})", self.element(0, arrays), self.element(0, arrays), self.element(0, arrays)),
            _ => format!(
                "({} {} {})",
                self.element(depth - 1, arrays),
                pick(&mut self.rng, &["&", "&", "|", "^"]),
                self.element(depth - 1, arrays)
            ),
        }
    }
}
