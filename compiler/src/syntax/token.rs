//! Tokens, and the interned text that they carry.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::id::{Id, ids};

ids! {
    /// A piece of text, interned in [`Symbols`].
    Symbol,
}

const SIGNS: &str = "( ) [ ] { } , ; : :: . .. ? _ = == != < <= > >= + - * / % @ ! & ^ | -> <-> || && ||| &&&";

const RESERVED: &str = "not and xor or imp eqv abort abs always arr2bv assert assume await bool bv bv2int bv2nat case \
    choose cos default do drivenby during each else emit event every exists exp false final for forall halt hybrid if \
    immediate import int int2bv int2real let log loop macro mem module nat nat2bv nat2int nat2real next nothing package \
    pause real reverse sat satisfies sin sizeOf sum suspend true tup2bv weak when while";

/// Words that have a meaning in specifications and flows, and are ordinary names elsewhere.
const CONTEXTUAL: &str = "A E F G X PF PG PSX PWX SU SB SW WU WB WW PSU PSB PSW PWU PWB PWW mu nu fixpoints in with \
    observer ProveA ProveE DisProveA DisProveE instant inside terminate present absent time flow until drv cont \
    constrainS constrainM constrainE constrainSM constrainSE constrainME constrainSME";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A sign or a reserved word.
    Fixed(Symbol),
    Name(Symbol),
    Nat(Symbol),
    Real(Symbol),
    Bits(Symbol),
}

impl Token {
    pub fn symbol(self) -> Symbol {
        let (Token::Fixed(symbol)
        | Token::Name(symbol)
        | Token::Nat(symbol)
        | Token::Real(symbol)
        | Token::Bits(symbol)) = self;
        symbol
    }
}

/// All the text of a compilation's tokens. The language's own words come first.
#[derive(Clone, Debug)]
pub struct Symbols {
    texts: IndexSet<Box<str>, FxBuildHasher>,
    fixed: usize,
}

impl Default for Symbols {
    fn default() -> Self {
        let mut texts: IndexSet<_, _> = SIGNS.split(' ').chain(RESERVED.split(' ')).map(Box::from).collect();
        let fixed = texts.len();
        texts.extend(CONTEXTUAL.split(' ').map(Box::from));
        Self { texts, fixed }
    }
}

impl Symbols {
    /// The symbol for a text, which is the same each time that it is asked for.
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        Symbol::new(self.texts.get_index_of(text).unwrap_or_else(|| self.texts.insert_full(text.into()).0))
    }

    /// The text that a symbol was made from.
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.index()]
    }

    /// How many symbols there are, and so how long a table by symbol must be.
    pub fn count(&self) -> usize {
        self.texts.len()
    }

    /// The token for a sign or a word.
    pub(super) fn word(&self, symbol: Symbol) -> Token {
        if symbol.index() < self.fixed { Token::Fixed(symbol) } else { Token::Name(symbol) }
    }

    /// The token for one of the language's own signs and words.
    pub(super) fn token(&self, text: &str) -> Token {
        self.word(Symbol::new(self.texts.get_index_of(text).expect("the grammar uses only listed words")))
    }

    pub(super) fn reserved() -> impl Iterator<Item = &'static str> {
        RESERVED.split(' ')
    }
}
