//! The tokens of a whole Rust file, with what can be told of a name from the tokens around it.
//!
//! The server uses it to follow a block's names through the plain Rust of a workspace. It needs no
//! syntax tree, so it also works on a file that is half typed.

use std::borrow::Cow;
use std::ops::Range;

use super::composed::name_of;
use super::lexer::{Kind, Token, lex};
use super::{Fragment, variables};

/// How far a look to the left goes for the start of an item. It keeps a look cheap in any text.
const MAX_HEADER: usize = 256;

/// How many groups a look outwards passes, for the same reason.
const MAX_DEPTH: usize = 256;

/// Tokens are known by their index. Comments are left out.
pub struct RustFile {
    text: String,
    tokens: Vec<Token>,
    /// For each token, the delimiter that opens the group around it.
    parents: Vec<Option<usize>>,
    /// For each delimiter, the other one of its pair.
    partners: Vec<Option<usize>>,
    /// The tokens from each `use` to its `;`.
    imports: Vec<usize>,
}

/// A function with a body, or a step with one, by the delimiters that open its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function {
    pub parameters: usize,
    pub body: usize,
}

impl RustFile {
    pub fn new(text: &str) -> Self {
        let mut tokens = lex(text, false);
        tokens.retain(|token| !token.kind.is_comment());
        let mut parents = Vec::with_capacity(tokens.len());
        let mut partners = vec![None; tokens.len()];
        let mut open: Vec<usize> = Vec::new();
        let mut imports = Vec::new();
        let mut in_import = false;
        for (index, token) in tokens.iter().enumerate() {
            match &text[token.range.clone()] {
                "use" => in_import = true,
                ";" | "(" | "<" => in_import = false,
                _ if in_import => imports.push(index),
                _ => {}
            }
            if let Kind::Close(closer) = token.kind
                && let Some(opener) = open.pop_if(|it| tokens[*it].kind == Kind::Open(closer))
            {
                partners[opener] = Some(index);
                partners[index] = Some(opener);
            }
            parents.push(open.last().copied());
            if let Kind::Open(_) = token.kind {
                open.push(index);
            }
        }
        Self {
            text: text.to_owned(),
            tokens,
            parents,
            partners,
            imports,
        }
    }

    pub fn indices(&self) -> Range<usize> {
        0..self.tokens.len()
    }

    pub fn bytes(&self, index: usize) -> Range<usize> {
        self.tokens[index].range.clone()
    }

    /// The text of a token, or nothing past the end.
    pub fn spelling(&self, index: usize) -> &str {
        let token = self.tokens.get(index);
        token.map_or("", |token| &self.text[token.range.clone()])
    }

    /// The text of the token that is `distance` before another, or nothing past the start.
    pub fn before(&self, index: usize, distance: usize) -> &str {
        let earlier = index.checked_sub(distance);
        earlier.map_or("", |earlier| self.spelling(earlier))
    }

    pub fn is_word(&self, index: usize) -> bool {
        let token = self.tokens.get(index);
        token.is_some_and(|token| token.kind == Kind::Word)
    }

    pub fn name(&self, index: usize) -> Cow<'_, str> {
        name_of(self.spelling(index))
    }

    /// The words that spell a name.
    pub fn find(&self, name: &str) -> Vec<usize> {
        let is_wanted = |index: &usize| self.is_word(*index) && self.name(*index) == name;
        self.indices().filter(is_wanted).collect()
    }

    /// The words in imports that spell a name.
    pub fn find_in_imports(&self, name: &str) -> impl Iterator<Item = usize> {
        self.imports
            .iter()
            .copied()
            .filter(move |it| self.name(*it) == name)
    }

    /// The `*` of each import that has one.
    pub fn globs(&self) -> impl Iterator<Item = usize> {
        self.find_in_imports("*")
    }

    /// The first token that starts at or after an offset.
    pub fn first_from(&self, offset: usize) -> usize {
        self.tokens.partition_point(|it| it.range.start < offset)
    }

    /// The word that a cursor is in, or at either end of.
    pub fn word_at(&self, offset: usize) -> Option<usize> {
        let next = self.first_from(offset);
        let touches = |index: &usize| {
            self.is_word(*index)
                && self.bytes(*index).start <= offset
                && offset <= self.bytes(*index).end
        };
        [Some(next), next.checked_sub(1)]
            .into_iter()
            .flatten()
            .find(touches)
    }

    pub fn parent(&self, index: usize) -> Option<usize> {
        *self.parents.get(index)?
    }

    pub fn partner(&self, index: usize) -> Option<usize> {
        *self.partners.get(index)?
    }

    /// The delimiters that open the groups around a token, the innermost first.
    pub fn ancestors(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.parent(index), |opener| self.parent(*opener)).take(MAX_DEPTH)
    }

    /// The tokens inside a group. One that is never closed goes on to the end of the file.
    pub fn inside(&self, opener: usize) -> Range<usize> {
        opener + 1..self.partner(opener).unwrap_or(self.tokens.len())
    }

    pub fn follows_path(&self, index: usize) -> bool {
        self.before(index, 1) == ":" && self.is_path_colon(index - 1)
    }

    /// Whether a token is either half of `::`.
    pub fn is_path_colon(&self, index: usize) -> bool {
        let is_pair = |first: usize| {
            self.spelling(first) == ":"
                && self.spelling(first + 1) == ":"
                && self.bytes(first).end == self.bytes(first + 1).start
        };
        is_pair(index) || (index > 0 && is_pair(index - 1))
    }

    /// Whether a word follows the `.` of a field or method, and not the `..` of a range.
    pub fn is_member(&self, index: usize) -> bool {
        self.before(index, 1) == "." && self.before(index, 2) != "."
    }

    /// Whether arguments or a turbofish follow a word.
    pub fn is_called(&self, index: usize) -> bool {
        self.spelling(index + 1) == "("
            || (self.is_path_colon(index + 1) && self.spelling(index + 3) == "<")
    }

    /// Whether a single `:` follows a word, as it does a field or a parameter.
    pub fn is_key(&self, index: usize) -> bool {
        self.spelling(index + 1) == ":" && !self.is_path_colon(index + 1)
    }

    /// The tokens between a token and the start of its item or statement, the nearest first. A
    /// group counts as its opening delimiter.
    pub fn header(&self, index: usize) -> impl Iterator<Item = usize> {
        let previous = |index: &usize| {
            let previous = index.checked_sub(1)?;
            match self.tokens[previous].kind {
                Kind::Open(_) | Kind::Close('}') | Kind::Punct(';') => None,
                Kind::Close(_) => self.partner(previous),
                _ => Some(previous),
            }
        };
        std::iter::successors(previous(&index), previous).take(MAX_HEADER)
    }

    /// The keyword among `keywords` with which the item before some braces is declared.
    pub fn keyword_of(&self, braces: usize, keywords: &[&str]) -> Option<usize> {
        if self.spelling(braces) != "{" {
            return None;
        }
        self.header(braces)
            .find(|index| keywords.contains(&self.spelling(*index)) && self.is_word(index + 1))
    }

    /// The innermost function in whose body a token stands.
    pub fn function_around(&self, index: usize) -> Option<Function> {
        self.ancestors(index).find_map(|body| {
            let keyword = self.keyword_of(body, &["fn"])?;
            // A bound such as `F: Fn(u8)` may come first.
            let is_list = |it: &usize| {
                self.spelling(*it) == "(" && (*it == keyword + 2 || self.before(*it, 1) == ">")
            };
            let parameters = (keyword..body).find(is_list)?;
            Some(Function { parameters, body })
        })
    }

    /// The names of the `mod name { … }` around a token, the outermost first.
    pub fn modules_around(&self, index: usize) -> Vec<String> {
        let openers = self.ancestors(index).filter(|it| self.opens_module(*it));
        let mut names: Vec<_> = openers.map(|it| self.name(it - 1).into_owned()).collect();
        names.reverse();
        names
    }

    pub fn opens_module(&self, opener: usize) -> bool {
        self.spelling(opener) == "{" && self.before(opener, 2) == "mod"
    }

    /// The `[` of the attribute that a token stands in.
    pub fn attribute_around(&self, index: usize) -> Option<usize> {
        self.ancestors(index).find(|opener| {
            let is_inner = self.before(*opener, 1) == "!" && self.before(*opener, 2) == "#";
            self.spelling(*opener) == "[" && (self.before(*opener, 1) == "#" || is_inner)
        })
    }

    /// Whether a token stands in a `macro_rules!`, where its meaning depends on each call.
    pub fn is_in_template(&self, index: usize) -> bool {
        self.ancestors(index)
            .any(|it| self.before(it, 3) == "macro_rules")
    }

    /// The name of the innermost macro among whose arguments a token stands.
    pub fn macro_around(&self, index: usize) -> Option<&str> {
        let mut openers = self.ancestors(index);
        let opener = openers.find(|it| self.before(*it, 1) == "!")?;
        Some(self.before(opener, 2))
    }

    /// The segments of the path before a token, and the token that they start with. In a `use`
    /// they include those before the braces.
    pub fn path_before(&self, index: usize) -> (Vec<String>, usize) {
        let mut segments = Vec::new();
        let mut first = index;
        loop {
            if self.follows_path(first) && first >= 3 && self.is_segment(first - 3) {
                first -= 3;
                segments.push(self.name(first).into_owned());
            } else if matches!(self.before(first, 1), "{" | ",")
                && let Some(braces) = self.parent(first)
                && self.spelling(braces) == "{"
                && (self.follows_path(braces) || self.before(braces, 1) == "use")
            {
                first = braces;
            } else {
                segments.reverse();
                return (segments, first);
            }
        }
    }

    fn is_segment(&self, index: usize) -> bool {
        let keywords = ["use", "fn", "workflow", "return", "in", "if", "match", "as"];
        self.is_word(index) && !keywords.contains(&self.spelling(index))
    }

    /// The `use` of the import that a token is a segment of.
    pub fn import_of(&self, index: usize) -> Option<usize> {
        let (_, mut first) = self.path_before(index);
        if self.follows_path(first) {
            first -= 2;
        }
        (self.before(first, 1) == "use").then(|| first - 1)
    }

    /// Whether the word at `index` reads a variable from before the tokens at `from`, which start a
    /// statement in a block around it. There is no answer if they don't parse.
    pub fn is_free_from(&self, from: usize, index: usize) -> Option<bool> {
        let closer = self.partner(self.parent(from)?)?;
        let start = self.bytes(from).start;
        let block = format!("{{{}", &self.text[start..self.bytes(closer).end]);
        let offset = self.bytes(index).start + "{".len() - start;
        let free = variables(&block, Fragment::Expression)?;
        Some(free.iter().any(|variable| variable.bytes.start == offset))
    }

    /// Whether a bare word in a function is a variable or a parameter, if that can be told.
    pub fn is_local(&self, function: Function, index: usize) -> Option<bool> {
        let name = self.name(index);
        let is_namesake = |it: &usize| self.is_word(*it) && self.name(*it) == name;
        let may_bind = |it: &usize| {
            is_namesake(it)
                && !self.is_called(*it)
                && !self.is_member(*it)
                && !self.follows_path(*it)
                && !self.is_path_colon(it + 1)
                && self.import_of(*it).is_none()
        };
        if self.inside(function.parameters).any(|it| may_bind(&it)) {
            return Some(true);
        }
        if !self.inside(function.body).any(|it| may_bind(&it)) {
            return Some(false);
        }
        let is_free = self.is_free_from(function.body + 1, index)?;
        // A name that is not free may also be one that a `use` in the body brings in.
        let is_imported = |it: usize| is_namesake(&it) && self.import_of(it).is_some();
        if !is_free && self.inside(function.body).any(is_imported) {
            return None;
        }
        Some(!is_free)
    }
}
