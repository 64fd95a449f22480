//! The text of a cinnamon, as it is written.

use chumsky::prelude::*;

use super::item::{Item, defined_name, item, list};
use crate::failure::Result;
use crate::lexeme::{self, Rule, Word, finish, is_word_part, keyword, lexeme, name, run_of, sign};

const ARROW: &[&str] = &["->", "→"];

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

pub fn definitions(text: &str) -> Result<Vec<Definition<'_>>> {
    let parameters = || list(name("a parameter", &[])).map(|(parameters, _)| parameters).or_not().boxed();
    let shorthand = group((keyword("macro"), defined_name(), parameters(), sign(&["="]), macro_body(), semicolon()))
        .map(|(_, name, parameters, _, items, ())| Definition { name, parameters, body: Body::Macro(items) });
    let arrows = arrow().repeated().at_least(1).collect().delimited_by(sign(&["{"]), sign(&["}"])).boxed();
    let is_main = keyword("main").to(true).or(keyword("sub").to(false)).boxed();
    let subnet = group((is_main, defined_name(), parameters(), arrows)).map(|(is_main, name, parameters, arrows)| {
        Definition { name, parameters, body: Body::Subnet { is_main, arrows } }
    });
    let definition = subnet.boxed().or(shorthand.boxed());
    lexeme::parse(definition.repeated().at_least(1).collect().then_ignore(finish()).boxed(), text)
}

fn semicolon<'a>() -> Rule<'a, ()> {
    sign(&[";"]).or_not().ignored().boxed()
}

fn state<'a>() -> Rule<'a, Word<'a>> {
    // A word before one of these is no state, but an item that lacks its comma or colon.
    let goes_on =
        |rest: &str| rest.starts_with('(') || [":=", "≔", "≠"].iter().any(|sign| rest.trim_start().starts_with(sign));
    lexeme("a state".into(), move |text| run_of(text, is_word_part).filter(|&length| !goes_on(&text[length..])))
}

fn arrow<'a>() -> Rule<'a, Arrow<'a>> {
    let label = sign(&[":"]).ignore_then(label(empty().boxed())).or_not().boxed();
    group((state(), sign(ARROW), state(), label, semicolon()))
        .map(|(source, _, target, label, ())| Arrow { source, target, label: label.unwrap_or_default() })
        .boxed()
}

/// Items, which the paper puts in angle brackets.
fn macro_body<'a>() -> Rule<'a, Vec<Item<'a>>> {
    // Without this, the end of `<inc(x), twice> main M { … }` would compare `twice` with `main`.
    let after_signs = sign(&[",", ">", "⟩"]).ignored().boxed();
    label(after_signs).delimited_by(sign(&["<", "⟨"]), sign(&[">", "⟩"])).boxed().or(label(empty().boxed())).boxed()
}

fn label<'a>(after_signs: Rule<'a, ()>) -> Rule<'a, Vec<Item<'a>>> {
    let next_arrow = state().then(sign(ARROW)).ignored().boxed();
    let next_definition =
        group((choice(["main", "sub", "macro"].map(keyword)), defined_name(), sign(&["(", "{", "="])))
            .ignored()
            .boxed();
    let item = item(next_arrow.or(next_definition).boxed(), after_signs);
    item.separated_by(sign(&[","])).at_least(1).collect().boxed()
}
