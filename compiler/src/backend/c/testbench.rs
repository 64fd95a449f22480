//! A `main` that feeds the module a table of inputs, and prints what it computes as JSON Lines.

use super::layout::Layout;
use super::value::{Body, Expr, LIMB_BITS, Repr};
use crate::backend::interface::{STATUSES, Testbench};
use crate::backend::text::{Text, escaped};
use crate::expr::types::Type;
use crate::expr::value::Value;

/// The room for the decimal digits that each limb adds to a number: 2^32 has ten.
const DIGITS_PER_LIMB: usize = 10;

fn initializer<'a>(ty: &Type, values: &mut impl Iterator<Item = &'a Value>) -> String {
    match ty.is_scalar() {
        true => values.next().map_or(String::new(), |value| Repr::of_type(ty).literal(value)),
        false => format!("{{{}}}", ty.parts().map(|part| initializer(part, values)).collect::<Vec<_>>().join(", ")),
    }
}

fn print(body: &mut Body, ty: &Type, path: &str) {
    let module = body.module;
    let line = match ty {
        Type::Array(length, element) => {
            let index = body.names.numbered("i");
            body.text.open(format!("for (size_t {index} = 0; {index} < {length}; {index}++) {{"));
            body.text.line(format!("putchar({index} == 0 ? '[' : ',');"));
            print(body, element, &format!("{path}[{index}]"));
            body.text.close("}");
            "putchar(']');".into()
        }
        Type::Tuple(parts) => {
            for (at, part) in parts.iter().enumerate() {
                body.text.line(if at == 0 { "putchar('[');" } else { "putchar(',');" });
                print(body, part, &format!("{path}._{at}"));
            }
            "putchar(']');".into()
        }
        Type::Bits(Some(width)) => {
            let limbs = Repr::Wide { limbs: width.div_ceil(LIMB_BITS), signed: false };
            let bits = body.convert(&Expr::place(path, Repr::of_type(ty)), limbs).text;
            format!("{module}_print_bits({bits}, {width});")
        }
        _ => match Repr::of_type(ty) {
            Repr::Bool => format!("fputs({path} ? \"true\" : \"false\", stdout);"),
            Repr::Real => format!("{module}_print_real({path});"),
            Repr::Word { signed: true, .. } => format!("printf(\"%lld\", (long long){path});"),
            Repr::Word { .. } => format!("printf(\"%llu\", (unsigned long long){path});"),
            own @ Repr::Wide { limbs, .. } => {
                let limbs = limbs + 1;
                let copy = body.copy(&Expr::place(path, own), Repr::Wide { limbs, signed: true }, None).text;
                format!("{module}_print_wide({copy}, {limbs}, (char[{}]){{0}});", DIGITS_PER_LIMB * limbs)
            }
        },
    };
    body.text.line(line);
}

pub fn main(layout: &Layout, testbench: &Testbench) -> String {
    let name = &layout.module;
    let mut body = Body::new(&layout.module);
    let mut rows = Text::indented(1);
    for (at, (port, member)) in layout.ports.iter().filter(|(port, _)| port.is_shown).enumerate() {
        let key = escaped(&format!("{}\"{}\":", if at == 0 { "" } else { "," }, port.name));
        body.text.line(format!("fputs(\"{key}\", stdout);"));
        print(&mut body, &port.ty, &format!("{}->{member}", if port.is_input { "in" } else { "out" }));
    }
    for (row, steps) in &testbench.rows {
        let inputs = layout.ports.iter().filter(|(port, _)| port.is_input);
        let mut values = row.iter();
        let inputs: Vec<_> = inputs.map(|(port, _)| initializer(&port.ty, &mut values)).collect();
        rows.line(format!("{{{steps}u, {{{}}}}},", if inputs.is_empty() { "0".into() } else { inputs.join(", ") }));
    }
    let values = body.text.text;
    let rows = rows.text;
    let kinds = STATUSES.map(|kind| format!("\"{kind}\"")).join(", ");
    let (held, each, last) = match testbench.last {
        true => (
            format!("    const {name}_inputs *in = &{name}_rows[0].in;\n"),
            "in = &row->in;".into(),
            format!("    if (step > 0) {name}_print(step - 1, in, &out);\n"),
        ),
        false => (String::new(), format!("{name}_print(step, &row->in, &out);"), String::new()),
    };
    format!(
        r#"
/* The testbench. Each row of inputs holds for so many steps. */
static const struct {name}_row {{
    unsigned long long steps;
    {name}_inputs in;
}} {name}_rows[] = {{
{rows}    {{.steps = 0}}
}};

static void {name}_print(unsigned long long step, const {name}_inputs *in, const {name}_outputs *out) {{
    (void)in;
    (void)out;
    printf("{{\"step\":%llu,\"values\":{{", step);
{values}    puts("}}}}");
}}

int main(void) {{
    static const char *const kinds[] = {{{kinds}}};
    static {name}_state state;
    static {name}_outputs out;
{held}    unsigned long long step = 0;
    quartz_status status = QUARTZ_OK;
    {name}_init(&state);
    for (const struct {name}_row *row = {name}_rows; row->steps > 0 && status == QUARTZ_OK; row++)
        for (const unsigned long long end = step + row->steps; step < end; step++) {{
            status = {name}_step(&state, &row->in, &out);
            if (status != QUARTZ_OK) break;
            {each}
        }}
{last}    if (status != QUARTZ_OK) printf("{{\"step\":%llu,\"error\":\"%s\"}}\n", step, kinds[status]);
    return status != QUARTZ_OK;
}}
"#
    )
}
