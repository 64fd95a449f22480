//! Identifiers for generated code: the user's own wherever the target allows them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::equations::{Equations, Holds, Register};
use crate::expr::graph::NodeId;
use crate::lower::Machine;
use crate::program::Role;

/// The keywords of C and C++. A header may be read as either, and Verilator turns ports into C++.
const C_KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl \
    concept const const_cast consteval constexpr constinit continue co_await co_return co_yield decltype default \
    delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline int long \
    mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public register \
    reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct switch \
    template this thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using \
    virtual void volatile while xor xor_eq";

/// Macros without parameters that the standard headers or common compilers define, and how their families start.
const C_MACROS: &str = "NULL EOF BUFSIZ NAN INFINITY MAXFLOAT NDEBUG EDOM ERANGE EILSEQ BYTE_ORDER BIG_ENDIAN \
    LITTLE_ENDIAN PDP_ENDIAN NFDBITS WNOHANG WUNTRACED WSTOPPED WEXITED WCONTINUED WNOWAIT errno stdin stdout stderr \
    math_errhandling linux unix i386 complex imaginary noreturn";
const C_MACRO_FAMILIES: &str = "QUARTZ_ INT8_ INT16_ INT32_ INT64_ INT_ INTMAX_ INTPTR_ UINT SIZE_ PTRDIFF_ WCHAR_ WINT_ \
    SIG_ATOMIC_ FP_ HUGE_VAL MATH_ERR M_ SEEK_ EXIT_ FD_SETSIZE FILENAME_MAX FOPEN_MAX TMP_MAX RAND_MAX MB_CUR_MAX L_tmpnam \
    L_ctermid P_tmpdir";

/// The keywords of Verilog and SystemVerilog, and the further words that Icarus Verilog and Verilator keep.
const VERILOG_KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch assert assign assume \
    automatic before begin bind bins binsof bit buf bufif0 bufif1 byte casex casez cell chandle checker clocking cmos \
    config constraint context cover covergroup coverpoint cross deassign defparam design disable dist edge end endcase \
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage \
    endprimitive endprogram endproperty endsequence endspecify endtable endtask event eventually expect extends final \
    first_match force foreach forever fork forkjoin function generate genvar global highz0 highz1 iff ifnone \
    ignore_bins illegal_bins implements implies import incdir include initial inout input inside instance integer \
    interconnect interface intersect join join_any join_none large let liblist library local localparam logic longint \
    macromodule mailbox matches medium modport module nand negedge nettype nexttime nmos nor noshowcancelled notif0 \
    notif1 null output package packed parameter pmos posedge primitive priority process program property pull0 pull1 \
    pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randomize randsequence rcmos real \
    realtime ref reg reject_on release repeat rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime \
    s_until s_until_with scalared semaphore sequence shortint shortreal showcancelled small soft solve specify \
    specparam std string strong strong0 strong1 super supply0 supply1 sync_accept_on sync_reject_on table tagged task \
    throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type unique unique0 \
    until until_with untyped use uwire var vectored wait wait_order wand weak weak0 weak1 wildcard wire with within \
    wone wor wreal xnor \
    abort atomic_cancel atomic_commit atomic_noexcept bit_vector cdecl char16_t char32_t complex const_iterator \
    const_reference deque far huge interrupt iterator list map near override pascal queue reference sc_clock sc_in \
    sc_inout sc_out sc_signal sensitive sensitive_neg sensitive_pos set stack synchronized transaction_safe \
    transaction_safe_dynamic type_info uint16_t uint32_t uint8_t vector wchar_t";

/// The identifiers of one scope.
pub struct Names {
    taken: FxHashSet<String>,
    families: &'static str,
    /// The last number that was put behind each stem.
    counts: FxHashMap<String, usize>,
}

impl Names {
    fn new(words: [&str; 2], families: &'static str) -> Names {
        let taken = words.into_iter().flat_map(str::split_whitespace).map(String::from).collect();
        Names { taken, families, counts: FxHashMap::default() }
    }

    pub fn c() -> Names {
        Names::new([C_KEYWORDS, C_MACROS], C_MACRO_FAMILIES)
    }

    pub fn verilog() -> Names {
        Names::new([C_KEYWORDS, VERILOG_KEYWORDS], "")
    }

    fn keep(&mut self, name: &str) -> bool {
        let is_macro = !name.ends_with('_') && self.families.split_whitespace().any(|start| name.starts_with(start));
        !is_macro && self.taken.insert(name.to_string())
    }

    /// The name itself, or else with `_` behind it, or else with a number.
    pub fn claim(&mut self, wanted: &str) -> String {
        let stem = identifier(wanted);
        let free = [stem.clone(), format!("{stem}_")].into_iter().find(|name| self.keep(name));
        free.unwrap_or_else(|| self.numbered(&format!("{stem}_")))
    }

    /// Claims names so that one that has to change never displaces one that does not.
    pub fn claim_all<'a>(&mut self, wanted: impl Iterator<Item = &'a str>) -> Vec<String> {
        let kept: Vec<_> = wanted.map(|name| (name, identifier(name) == name && self.keep(name))).collect();
        kept.into_iter().map(|(name, kept)| if kept { name.to_string() } else { self.claim(name) }).collect()
    }

    pub fn numbered(&mut self, stem: &str) -> String {
        let count = self.counts.entry(stem.to_string()).or_default();
        loop {
            *count += 1;
            let name = format!("{stem}{count}");
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// `left.a[2]` becomes `left_a_2`.
fn identifier(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("_");
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("v{name}") }
}

/// What to call a register, and the offset of its element if it stands for one.
pub fn register_stem(equations: &Equations, register: &Register) -> (String, Option<usize>) {
    let name = &equations.variables[register.variable].name;
    match register.holds {
        Holds::Value(offset) | Holds::Carried(offset) => (name.clone(), Some(offset)),
        Holds::Arrives(offset) => (format!("{name} arrives"), Some(offset)),
        Holds::StoreGuard(nth) => (format!("{name} write{nth}"), None),
        Holds::StoreOffset(nth) => (format!("{name} write{nth} offset"), None),
        Holds::StoreValue(nth) => (format!("{name} write{nth} value"), None),
    }
}

/// A name for one register by itself.
pub fn register_name(equations: &Equations, register: &Register) -> String {
    let (stem, offset) = register_stem(equations, register);
    let indices = offset.map(|offset| equations.variables[register.variable].indices(offset));
    indices.into_iter().flatten().fold(stem, |name, index| format!("{name} {index}"))
}

/// The nodes that hold the value of a local, each with the name of the first such.
pub fn locals(equations: &Equations, machine: &Machine) -> FxHashMap<NodeId, String> {
    let signals = equations.signals.values().zip(machine.signals.values()).rev();
    let locals = signals.filter(|(signal, _)| equations.variables[signal.scalar.variable].role == Role::Local);
    locals.filter_map(|(signal, &node)| Some((node?, equations.scalar_name(signal.scalar)))).collect()
}
