//! The syntax tree. Long chains are lists, so only real nesting makes it deep.

use super::token::Symbol;
use crate::base::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct File {
    pub package: Vec<Name>,
    pub imports: Vec<Import>,
    pub macros: Vec<Macro>,
    pub modules: Vec<Module>,
    pub comments: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub path: Vec<Name>,
    /// Ends in `.*`.
    pub wildcard: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Macro {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: Name,
    pub interface: Vec<Group>,
    pub body: Stmt,
    pub specs: Vec<Spec>,
    pub drivers: Vec<Driver>,
}

#[derive(Clone, Debug)]
pub struct Driver {
    pub name: Option<Name>,
    pub body: Stmt,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub observer: Option<(Vec<Group>, Stmt)>,
    pub goals: Vec<Goal>,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub name: Name,
    /// An `assume`, which other goals can name.
    pub assumed: bool,
    pub task: Option<Name>,
    pub controlled: Vec<Name>,
    pub formula: Expr,
    pub with: Vec<Name>,
}

/// Variables that are declared with one type.
#[derive(Clone, Debug)]
pub struct Group {
    pub event: bool,
    pub ty: TypeExpr,
    pub variables: Vec<(Flow, Name)>,
}

/// The mark on an interface variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Debug)]
pub enum TypeExpr {
    Bool,
    Real,
    Nat(Option<Box<Expr>>),
    Int(Option<Box<Expr>>),
    Bits(Option<Box<Expr>>),
    Array(Box<Expr>, Box<TypeExpr>),
    Tuple(Vec<TypeExpr>),
    /// `{}T`.
    Set(Box<TypeExpr>, Span),
}

#[derive(Clone, Debug)]
pub struct Range {
    pub index: Name,
    pub first: Expr,
    pub last: Expr,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: Box<StmtKind>,
    pub labels: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Nothing,
    Block(Vec<Stmt>),
    /// Only at the start of a block.
    Declare(Vec<Group>),
    Assign {
        target: Expr,
        value: Expr,
    },
    Emit {
        target: Expr,
        delayed: bool,
    },
    Assert {
        condition: Expr,
        assumed: bool,
    },
    Pause,
    Halt,
    Await {
        immediate: bool,
        condition: Expr,
    },
    Call {
        module: Name,
        arguments: Vec<Expr>,
    },
    /// `if` with its `else if`s, and `case`.
    Cases {
        arms: Vec<(Expr, Stmt)>,
        otherwise: Option<Stmt>,
    },
    Loop(Stmt),
    While {
        condition: Expr,
        body: Stmt,
    },
    DoWhile {
        body: Stmt,
        condition: Expr,
    },
    For {
        range: Box<Range>,
        sign: Option<Parallel>,
        body: Stmt,
    },
    Let {
        name: Name,
        value: Expr,
        body: Stmt,
    },
    Always {
        immediate: bool,
        body: Stmt,
    },
    Each {
        condition: Expr,
        body: Stmt,
    },
    Every {
        condition: Expr,
        body: Stmt,
    },
    Abort {
        weak: bool,
        immediate: bool,
        body: Stmt,
        condition: Expr,
    },
    Suspend {
        weak: bool,
        immediate: bool,
        body: Stmt,
        condition: Expr,
    },
    During {
        immediate: bool,
        last: bool,
        body: Stmt,
        action: Stmt,
    },
    Choose(Stmt, Stmt),
    ChooseIndex {
        range: Box<Range>,
        body: Stmt,
    },
    Parallel(Parallel, Vec<Stmt>),
    /// A `flow` statement, which is parsed and refused.
    Hybrid,
}

impl Stmt {
    /// The statements directly inside this one.
    pub fn children(&self) -> Vec<&Stmt> {
        use StmtKind::*;
        match &*self.kind {
            Block(parts) | Parallel(_, parts) => parts.iter().collect(),
            Cases { arms, otherwise } => arms.iter().map(|(_, arm)| arm).chain(otherwise).collect(),
            During { body: first, action: second, .. } | Choose(first, second) => vec![first, second],
            Loop(body) | While { body, .. } | DoWhile { body, .. } | For { body, .. } | Let { body, .. } => vec![body],
            Always { body, .. } | Each { body, .. } | Every { body, .. } | ChooseIndex { body, .. } => vec![body],
            Abort { body, .. } | Suspend { body, .. } => vec![body],
            Nothing | Declare(_) | Assign { .. } | Emit { .. } | Assert { .. } => Vec::new(),
            Pause | Halt | Await { .. } | Call { .. } | Hybrid => Vec::new(),
        }
    }
}

/// The parallel signs, from loose to tight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parallel {
    /// `|`
    Interleaved,
    /// `&`
    InterleavedRace,
    /// `||`
    Synchronous,
    /// `|||`
    Asynchronous,
    /// `&&`
    SynchronousRace,
    /// `&&&`
    AsynchronousRace,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Bool(bool),
    Nat(Symbol),
    Real(Symbol),
    Bits(Symbol),
    Name(Symbol),
    /// `_`, as an argument of a module.
    Discard,
    /// A macro with arguments.
    Call(Name, Vec<Expr>),
    Builtin(Builtin, Vec<Expr>),
    Conditional(Box<[Expr; 3]>),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    /// `{a, b}`.
    Set(Vec<Expr>),
    Postfix(Box<Expr>, Vec<(Suffix, Span)>),
    Prefix(Prefix, Box<Expr>),
    Quantified(Quantifier, Box<Range>, Box<Expr>),
    /// Operators of one level, applied from the left.
    Chain(Box<Expr>, Vec<(Binary, Expr)>),
    /// A temporal or modal operator of a specification, named by its word, on Boolean operands.
    Temporal(Symbol, Vec<Expr>),
    /// Operands in which a fixpoint or a quantifier of a specification binds variables of a type.
    Binder(Vec<Name>, Box<TypeExpr>, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub enum Suffix {
    Index(Expr),
    Component(Expr),
    Bit(Expr),
    Slice(Option<Box<Expr>>, Option<Box<Expr>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Minus,
    Plus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Sum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Abs,
    Arr2Bv,
    Bv2Int,
    Bv2Nat,
    Cos,
    Exp,
    Int2Bv,
    Int2Real,
    Log,
    Nat2Bv,
    Nat2Int,
    Nat2Real,
    Next,
    Reverse,
    Sin,
    SizeOf,
    Tup2Bv,
    /// `sat{n}(x)`, with operands `n` and `x`.
    Sat,
    /// `{b::n}`.
    Replicate,
}

impl Builtin {
    /// Those that are written as a word and arguments.
    pub const FUNCTIONS: [(&str, Builtin); 17] = [
        ("abs", Builtin::Abs),
        ("arr2bv", Builtin::Arr2Bv),
        ("bv2int", Builtin::Bv2Int),
        ("bv2nat", Builtin::Bv2Nat),
        ("cos", Builtin::Cos),
        ("exp", Builtin::Exp),
        ("int2bv", Builtin::Int2Bv),
        ("int2real", Builtin::Int2Real),
        ("log", Builtin::Log),
        ("nat2bv", Builtin::Nat2Bv),
        ("nat2int", Builtin::Nat2Int),
        ("nat2real", Builtin::Nat2Real),
        ("next", Builtin::Next),
        ("reverse", Builtin::Reverse),
        ("sin", Builtin::Sin),
        ("sizeOf", Builtin::SizeOf),
        ("tup2bv", Builtin::Tup2Bv),
    ];

    pub fn arity(self) -> usize {
        if matches!(self, Self::Exp | Self::Int2Bv | Self::Nat2Bv | Self::Sat | Self::Replicate) { 2 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Concat,
}

impl Binary {
    /// Every spelling, the usual one of each operator first.
    pub const SPELLINGS: [(&str, Binary); 24] = [
        ("&", Binary::And),
        ("|", Binary::Or),
        ("+", Binary::Add),
        ("-", Binary::Sub),
        ("*", Binary::Mul),
        ("/", Binary::Div),
        ("%", Binary::Mod),
        ("==", Binary::Eq),
        ("!=", Binary::Ne),
        ("<", Binary::Lt),
        ("<=", Binary::Le),
        (">", Binary::Gt),
        (">=", Binary::Ge),
        ("@", Binary::Concat),
        ("^", Binary::Xor),
        ("->", Binary::Implies),
        ("<->", Binary::Iff),
        ("&&", Binary::And),
        ("||", Binary::Or),
        ("and", Binary::And),
        ("or", Binary::Or),
        ("xor", Binary::Xor),
        ("imp", Binary::Implies),
        ("eqv", Binary::Iff),
    ];

    pub fn sign(self) -> &'static str {
        Self::SPELLINGS.iter().find(|&&(_, operator)| operator == self).map_or("", |&(sign, _)| sign)
    }

    /// Higher binds tighter.
    pub fn level(self) -> u8 {
        match self {
            Binary::Iff => 0,
            Binary::Implies => 1,
            Binary::Or => 2,
            Binary::Xor => 3,
            Binary::And => 4,
            Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => 5,
            Binary::Eq | Binary::Ne => 6,
            Binary::Add | Binary::Sub => 7,
            Binary::Mul | Binary::Div | Binary::Mod => 8,
            Binary::Concat => 9,
        }
    }
}
