//! Programs that compute with numbers and bit vectors around the edges of machine words, and with memories.

use fastrand::Rng;

use super::pick;

const BITS: [u32; 11] = [1, 3, 7, 8, 16, 31, 32, 33, 63, 64, 70];

struct Generator {
    rng: Rng,
    width: u32,
    /// Whether every type is bounded.
    bounded: bool,
}

/// A module `Test` with inputs of several types. If `bounded`, it has no reals and no unbounded numbers.
pub fn data(seed: u64, bounded: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let [m, n, i, j, width, cell] = [(); 6].map(|()| pick(&mut rng, &BITS));
    let mut generator = Generator { rng, width, bounded };
    let (nat, int, real) =
        if bounded { ("nat{exp(2,64)}", "int{exp(2,66)}", "") } else { ("nat", "int", ", real ?r, real t") };
    let mut body = String::new();
    body += &format!("x = {} % exp(2,64);\n", generator.nat(3, false));
    body += &format!("y = sat{{exp(2,66)}}({});\n", generator.int(3, true));
    body += &format!("z = {};\n", generator.vector(3, true));
    body += &format!("next(s) = {} % exp(2,{cell});\n", generator.nat(2, true));
    body += &format!("less = {};\n", generator.boolean(2, true));
    for (target, guard) in [("ram[k % 48]", "c"), ("next(ram[(k + m) % 48])", "!less")] {
        body += &format!("if({guard} & k % 4 != 0) {target} = (m + k) % exp(2,{cell});\n");
    }
    body += "got = ram[(k + n) % 48];\n";
    if !bounded {
        body += &format!("t = (c ? r * r - m : sin(r) / 4) + {};\n", generator.int(1, true));
    }
    format!(
        "module Test(bool ?c, nat{{64}} ?k, nat{{exp(2,{m})}} ?m, nat{{exp(2,{n})}} ?n, int{{exp(2,{i}-1)}} ?i, int{{exp(2,{j}-1)}} ?j,
  bv{{{width}}} ?v, ?w, z, {nat} x, {int} y, nat{{exp(2,{cell})}} s, got, bool less{real}) {{
[48]nat{{exp(2,{cell})}} ram;
loop {{\n{body}pause;\n}}\n}}\n"
    )
}

impl Generator {
    /// `late` says whether `x` may be read.
    fn nat(&mut self, depth: u8, late: bool) -> String {
        let Some(less) = depth.checked_sub(1) else {
            return match self.rng.u8(..8) {
                0 => pick(
                    &mut self.rng,
                    &["1", "2", "7", "10", "255", "1000000007", "4294967296", "18446744073709551615"],
                )
                .to_string(),
                1 if late => "x".to_string(),
                _ => pick(&mut self.rng, &["m", "n", "k", "s"]).to_string(),
            };
        };
        let (a, b) = (self.nat(less, late), self.nat(less, late));
        match self.rng.u8(..13) {
            0 | 1 => format!("({a} + {b})"),
            2 => format!("({a} * {b})"),
            3 => format!("({a} >= {b} ? {a} - {b} : k)"),
            4 => format!("({a} / ({b} + 1))"),
            5 => format!("({a} % ({b} + 1))"),
            6 => format!(
                "({a} {} {})",
                pick(&mut self.rng, &["/", "%"]),
                pick(&mut self.rng, &["3", "7", "16", "641", "1000000", "exp(2,40)"])
            ),
            7 => format!("abs({})", self.int(less, late)),
            8 => format!("bv2nat({})", self.vector(less, late)),
            9 => format!("log({a} + 1)"),
            10 if self.bounded => format!("exp(2, {a} % 9)"),
            10 => format!("exp({a} % 5, k)"),
            11 => format!("[{a}, {b}, 5][k % 3]"),
            _ => format!("({} ? {a} : {b})", self.boolean(less, late)),
        }
    }

    fn int(&mut self, depth: u8, late: bool) -> String {
        let Some(less) = depth.checked_sub(1) else {
            return pick(&mut self.rng, &["i", "j", "i", "j", "(-1)", "(-7)", "(+m)", "(-n)"]).to_string();
        };
        let (a, b) = (self.int(less, late), self.int(less, late));
        match self.rng.u8(..9) {
            0..3 => format!("({a} {} {b})", pick(&mut self.rng, &["+", "-", "*"])),
            3 | 4 => format!("({b} == 0 ? {a} : {a} {} {b})", pick(&mut self.rng, &["/", "%"])),
            5 => format!("({a} {} {})", pick(&mut self.rng, &["/", "%"]), pick(&mut self.rng, &["3", "8", "-4", "-5"])),
            6 => format!("bv2int({})", self.vector(less, late)),
            7 => format!("sat{{exp(2,{})}}({a})", pick(&mut self.rng, &BITS)),
            _ => format!("({a} - {})", self.nat(less, late)),
        }
    }

    fn vector(&mut self, depth: u8, late: bool) -> String {
        let Some(less) = depth.checked_sub(1) else { return pick(&mut self.rng, &["v", "w"]).to_string() };
        let a = self.vector(less, late);
        let b = self.vector(less, late);
        let width = self.width;
        let cut = self.rng.u32(..width);
        match self.rng.u8(..8) {
            0 | 1 => format!("({a} {} {b})", pick(&mut self.rng, &["&", "|", "^", "->", "<->"])),
            2 => format!("(!{a})"),
            3 => format!("reverse({a})"),
            4 => format!("({a} @ {b}){{{}:{cut}}}", cut + width - 1),
            5 if cut > 0 => format!("({a}{{{}:0}} @ {a}{{:{cut}}})", cut - 1),
            6 => format!("int2bv({}, {width})", self.int(less, late)),
            _ => format!("nat2bv({}, {width})", self.nat(less, late)),
        }
    }

    fn boolean(&mut self, depth: u8, late: bool) -> String {
        let sign = pick(&mut self.rng, &["<", "<=", ">", ">=", "==", "!="]);
        match self.rng.u8(..4) {
            0 => format!("{} {sign} {}", self.nat(depth, late), self.nat(0, late)),
            1 => format!("{} {sign} {}", self.int(depth, late), self.nat(0, late)),
            2 => format!("{}{{{}}}", self.vector(depth, late), self.rng.u32(..self.width)),
            _ => "c".to_string(),
        }
    }
}
