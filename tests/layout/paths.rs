//! Finds the paths in a piece of code. It reads tokens, because a syntax tree does not reach into macros.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// The last segment of a glob import.
pub const GLOB: &str = "*";

/// A path as it is written. `a::{b, c}` is two of them.
pub struct WrittenPath {
    /// The first is empty if the path starts with `::`.
    pub segments: Vec<String>,
    /// The name after `as`.
    pub alias: Option<String>,
    /// Whether this is one word that may be a local variable, a field or a method.
    pub may_be_local: bool,
}

impl WrittenPath {
    /// The name that the path gets in a `use`.
    pub fn bound_name(&self) -> &str {
        self.alias.as_ref().or(self.segments.last()).expect("a path has a segment")
    }
}

/// Every path in `code`. A lone word counts as a path of one segment.
pub fn find(code: TokenStream) -> Vec<WrittenPath> {
    let mut found = Vec::new();
    find_under(&[], code, &mut found);
    found
}

/// `prefix` is what stands before the braces that hold `code`, if they belong to a `use`.
fn find_under(prefix: &[String], code: TokenStream, found: &mut Vec<WrittenPath>) {
    let tokens: Vec<_> = code.into_iter().collect();
    let mut position = 0;
    while position < tokens.len() {
        let (before, rest) = tokens.split_at(position);
        let is_glob = !prefix.is_empty() && is_punctuation(&rest[0], '*');
        position += match &rest[0] {
            TokenTree::Group(group) => {
                find_under(&[], group.stream(), found);
                1
            }
            TokenTree::Ident(word) if word == "use" => 1,
            TokenTree::Ident(_) => read_path(prefix.to_vec(), before, rest, found),
            _ if is_glob => read_path(prefix.to_vec(), before, rest, found),
            _ if starts_with_separator(rest) => 2 + read_path(vec![String::new()], before, &rest[2..], found),
            _ => 1,
        };
    }
}

/// Reads the path that continues `segments` at the start of `tokens`, and returns how many tokens it takes.
fn read_path(
    mut segments: Vec<String>,
    before: &[TokenTree],
    tokens: &[TokenTree],
    found: &mut Vec<WrittenPath>,
) -> usize {
    let mut length = 0;
    loop {
        match tokens.get(length) {
            Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace => {
                find_under(&segments, group.stream(), found);
                return length + 1;
            }
            Some(TokenTree::Ident(word)) if word == "self" && !segments.is_empty() => {}
            Some(TokenTree::Ident(word)) => segments.push(word.to_string()),
            Some(token) if is_punctuation(token, '*') => segments.push(GLOB.to_owned()),
            _ => break,
        }
        length += 1;
        if !starts_with_separator(&tokens[length..]) {
            break;
        }
        length += 2;
    }

    let after = &tokens[length..];
    let may_be_local = matches!(&segments[..], [word] if may_be_local(word, before, after));
    let alias = match after {
        [TokenTree::Ident(keyword), TokenTree::Ident(alias), rest @ ..]
            if keyword == "as" && segments.len() > 1 && !starts_with_separator(rest) =>
        {
            length += 2;
            Some(alias.to_string())
        }
        _ => None,
    };
    found.push(WrittenPath { segments, alias, may_be_local });
    length
}

/// A lone word is taken for an item only if it has a capital letter, or is called as a function or a macro.
fn may_be_local(word: &str, before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_member = match before.last() {
        Some(TokenTree::Ident(keyword)) => keyword == "fn",
        Some(token) => is_punctuation(token, '.'),
        None => false,
    };
    let is_called = match after {
        [TokenTree::Group(arguments), ..] => arguments.delimiter() == Delimiter::Parenthesis,
        [bang, TokenTree::Group(_), ..] => is_punctuation(bang, '!'),
        _ => false,
    };
    is_member || !(is_called || word.starts_with(char::is_uppercase))
}

fn is_punctuation(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punctuation) if punctuation.as_char() == character)
}

/// Whether `tokens` start with `::`.
fn starts_with_separator(tokens: &[TokenTree]) -> bool {
    let [TokenTree::Punct(first), second, ..] = tokens else { return false };
    first.as_char() == ':' && first.spacing() == Spacing::Joint && is_punctuation(second, ':')
}
