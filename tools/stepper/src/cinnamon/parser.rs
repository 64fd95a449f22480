//! The text of a cinnamon, as it is written.

use chumsky::prelude::*;

use crate::failure::Result;
use crate::lexeme::{self, Rule, Word, digits, finish, is_word_part, keyword, lexeme, name, quoted, run_of, sign};
use crate::source::Span;

pub struct Definition<'a> {
    pub name: Word<'a>,
    pub parameters: Option<Vec<Word<'a>>>,
    pub body: Body<'a>,
}

pub enum Body<'a> {
    Macro(Vec<Item<'a>>),
    Subnet { is_main: bool, arrows: Vec<Arrow<'a>> },
}

pub struct Arrow<'a> {
    pub source: Word<'a>,
    pub target: Word<'a>,
    pub label: Vec<Item<'a>>,
}

/// A primitive, a macro statement or a subnet call.
pub struct Item<'a> {
    /// `if`, `call` or neither.
    pub prefix: Option<&'static str>,
    pub name: Word<'a>,
    /// Variables, numbers and quoted strings.
    pub arguments: Vec<Word<'a>>,
    pub span: Span,
}

impl std::fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.prefix.iter().try_for_each(|prefix| write!(f, "{prefix} "))?;
        f.write_str(self.name.text)?;
        let arguments: Vec<_> = self.arguments.iter().map(|argument| argument.text).collect();
        if arguments.is_empty() { Ok(()) } else { write!(f, "({})", arguments.join(", ")) }
    }
}

pub fn definitions(text: &str) -> Result<Vec<Definition<'_>>> {
    let parameters = || list(name("a parameter", &[])).map(|(parameters, _)| parameters).or_not().boxed();
    let shorthand = group((keyword("macro"), defined_name(), parameters(), sign(&["="]), label(), semicolon()))
        .map(|(_, name, parameters, _, items, ())| Definition { name, parameters, body: Body::Macro(items) });
    let arrows = arrow().repeated().at_least(1).collect().delimited_by(sign(&["{"]), sign(&["}"])).boxed();
    let is_main = keyword("main").to(true).or(keyword("sub").to(false)).boxed();
    let subnet = group((is_main, defined_name(), parameters(), arrows)).map(|(is_main, name, parameters, arrows)| {
        Definition { name, parameters, body: Body::Subnet { is_main, arrows } }
    });
    let definition = subnet.boxed().or(shorthand.boxed());
    lexeme::parse(definition.repeated().at_least(1).collect().then_ignore(finish()).boxed(), text)
}

fn defined_name<'a>() -> Rule<'a, Word<'a>> {
    name("a name", &["if", "call"])
}

fn semicolon<'a>() -> Rule<'a, ()> {
    sign(&[";"]).or_not().ignored().boxed()
}

/// Elements in brackets, and the closing bracket.
fn list<'a>(element: Rule<'a, Word<'a>>) -> Rule<'a, (Vec<Word<'a>>, Span)> {
    sign(&["("]).ignore_then(element.separated_by(sign(&[","])).collect()).then(sign(&[")"])).boxed()
}

fn arrow<'a>() -> Rule<'a, Arrow<'a>> {
    // A word before `(` is no state, but an item that lacks its comma.
    let length = |text: &str| run_of(text, is_word_part).filter(|&length| !text[length..].starts_with('('));
    let state = || lexeme("a state".into(), length);
    let label = sign(&[":"]).ignore_then(label()).or_not().boxed();
    group((state(), sign(&["->", "→"]), state(), label, semicolon()))
        .map(|(source, _, target, label, ())| Arrow { source, target, label: label.unwrap_or_default() })
        .boxed()
}

fn label<'a>() -> Rule<'a, Vec<Item<'a>>> {
    let prefix = choice(["if", "call"].map(|word| keyword(word).map(move |span| (word, span)))).or_not().boxed();
    let argument = choice([name("a variable", &[]), digits(), lexeme("a string".into(), quoted)]).boxed();
    let item = group((prefix, defined_name(), list(argument).or_not())).map(|(prefix, name, arguments)| {
        let (arguments, end) = arguments.unwrap_or((Vec::new(), name.span));
        let start = prefix.map_or(name.span, |(_, span)| span);
        Item { prefix: prefix.map(|(word, _)| word), name, arguments, span: start.to(end) }
    });
    item.labelled("a primitive, a macro or a call").boxed().separated_by(sign(&[","])).at_least(1).collect().boxed()
}
