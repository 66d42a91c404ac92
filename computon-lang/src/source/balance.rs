//! Pairs up delimiters: by counting where a file balances, and by indentation where it does not.

use std::ops::Range;

use super::finder::MACRO_NAME;
use super::lexer::{Kind, Token, lex};

/// How many unclosed groups one closing delimiter may end.
const MAX_REACH: usize = 64;

/// A file's tokens, and which delimiters belong together.
pub(super) struct Lexed<'a> {
    pub text: &'a str,
    /// Everything but comments.
    pub tokens: Vec<Token>,
    pub comments: Vec<Token>,
    /// For each opening delimiter, the index of the one that closes it by counting.
    partners: Vec<Option<usize>>,
    /// The indices of the words `computon` and `workflow`.
    pub landmarks: Vec<usize>,
    /// Whether every delimiter, string and comment is closed.
    pub intact: bool,
}

/// Where a group ends, and what it takes to balance it.
#[derive(Default)]
pub(super) struct Extent {
    /// The indices of the tokens between its delimiters.
    pub inside: Range<usize>,
    /// Whether the token after those is its closing delimiter.
    pub closed: bool,
    /// Opening delimiters that lack their partner, each with the offset where that belongs, in
    /// order of offset.
    pub unclosed: Vec<(usize, usize)>,
    /// Closing delimiters that close nothing.
    pub strays: Vec<usize>,
}

impl<'a> Lexed<'a> {
    pub fn new(text: &'a str) -> Self {
        let file = Self::pair(text, lex(text, false));
        // A wary lexer differs only on strings that span lines.
        let spans_lines =
            |token: &Token| token.kind == Kind::Text && text[token.range.clone()].contains('\n');
        if file.intact || !file.tokens.iter().any(spans_lines) {
            return file;
        }
        Self {
            intact: false,
            ..Self::pair(text, lex(text, true))
        }
    }

    fn pair(text: &'a str, mut tokens: Vec<Token>) -> Self {
        let comments: Vec<_> = tokens
            .extract_if(.., |token| token.kind.is_comment())
            .collect();
        let mut intact = comments.iter().all(|comment| comment.kind == Kind::Comment);
        let mut partners = vec![None; tokens.len()];
        let mut open = Vec::new();
        let mut landmarks = Vec::new();
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                Kind::Open(closer) => open.push((closer, index)),
                Kind::Close(closer) => match open.pop() {
                    Some((expected, opener)) if expected == closer => {
                        partners[opener] = Some(index)
                    }
                    _ => {
                        intact = false;
                        open.clear();
                    }
                },
                Kind::UnclosedText => intact = false,
                Kind::Word if [MACRO_NAME, "workflow"].contains(&&text[token.range.clone()]) => {
                    landmarks.push(index)
                }
                _ => {}
            }
        }
        Self {
            text,
            tokens,
            comments,
            partners,
            landmarks,
            intact: intact && open.is_empty(),
        }
    }

    /// The text of the token at `index`, or nothing past the end.
    pub fn spelling(&self, index: usize) -> &'a str {
        self.tokens
            .get(index)
            .map_or("", |token| &self.text[token.range.clone()])
    }

    /// The extent of the group that the token at `root` opens.
    pub fn extent(&self, root: usize) -> Extent {
        match self.trusted_partner(root) {
            Some(closer) => Extent {
                inside: root + 1..closer,
                closed: true,
                ..Extent::default()
            },
            None => Recovery {
                file: self,
                root,
                open: Vec::new(),
                extent: Extent::default(),
            }
            .run(),
        }
    }

    /// The bytes between the delimiters of a group.
    pub fn bytes_inside(&self, extent: &Extent) -> Range<usize> {
        let start = self.tokens[extent.inside.start - 1].range.end;
        match self.tokens.get(extent.inside.end) {
            Some(next) => start..next.range.start,
            None => start..self.text.len(),
        }
    }

    /// All that is between the delimiters of a group, in order.
    pub fn tokens_and_comments(&self, extent: &Extent) -> Vec<Token> {
        let bytes = self.bytes_inside(extent);
        let comments = &self.comments;
        let before = |offset| comments.partition_point(|comment| comment.range.start < offset);
        let comments = &comments[before(bytes.start)..before(bytes.end)];
        let mut rest = &self.tokens[extent.inside.clone()];
        let mut all = Vec::with_capacity(rest.len() + comments.len());
        for comment in comments {
            let is_earlier = |token: &&Token| token.range.start < comment.range.start;
            let (earlier, later) = rest.split_at(rest.iter().take_while(is_earlier).count());
            all.extend_from_slice(earlier);
            all.push(comment.clone());
            rest = later;
        }
        all.extend_from_slice(rest);
        all
    }

    /// In a broken file, counting is believed only where the indentation agrees with it.
    pub fn trusted_partner(&self, opener: usize) -> Option<usize> {
        self.partners[opener]
            .filter(|closer| self.intact || self.indent(*closer) == self.indent(opener))
    }

    fn indent(&self, index: usize) -> u32 {
        self.tokens[index].indent
    }
}

/// A walk through a group that does not balance.
struct Recovery<'a> {
    file: &'a Lexed<'a>,
    root: usize,
    /// The groups within the root that are open, the outermost first.
    open: Vec<usize>,
    extent: Extent,
}

impl Recovery<'_> {
    fn run(mut self) -> Extent {
        let is_flat = self.is_flat();
        let mut index = self.root + 1;
        while let Some(token) = self.file.tokens.get(index) {
            if token.starts_line {
                let depth = self
                    .open
                    .iter()
                    .rposition(|opener| !self.is_outside(index, *opener));
                self.close_down_to(depth.map_or(0, |depth| depth + 1), index);
                let may_end_root = !is_flat || self.file.spelling(index) == MACRO_NAME;
                if may_end_root && self.is_outside(index, self.root) {
                    break;
                }
            }
            match token.kind {
                Kind::Open(_) => match self.file.trusted_partner(index) {
                    Some(closer) => index = closer,
                    None => self.open.push(index),
                },
                Kind::Close(closer) if self.close(closer, index) => {
                    self.extent.closed = true;
                    break;
                }
                // Parentheses hold no statements.
                Kind::Punct(';') => {
                    let depth = self
                        .open
                        .iter()
                        .rposition(|opener| self.file.spelling(*opener) != "(");
                    self.close_down_to(depth.map_or(0, |depth| depth + 1), index);
                }
                _ => {}
            }
            index += 1;
        }
        self.close_down_to(0, index);
        Extent {
            inside: self.root + 1..index,
            ..self.extent
        }
    }

    /// Whether the root holds items that are not indented, rather than being empty and unclosed.
    fn is_flat(&self) -> bool {
        let first = self.root + 1;
        let landmarks = &self.file.landmarks;
        let next = landmarks.get(landmarks.partition_point(|landmark| *landmark < first));
        self.file
            .tokens
            .get(first)
            .is_some_and(|token| token.starts_line && self.is_outside(first, self.root))
            && next.is_some_and(|next| self.file.spelling(*next) != MACRO_NAME)
    }

    /// Whether the token at `index`, which starts a line, stands too far left to be within
    /// `opener`.
    fn is_outside(&self, index: usize, opener: usize) -> bool {
        let may_align = matches!(self.file.tokens[index].kind, Kind::Close(_));
        self.file.indent(index) + u32::from(may_align) <= self.file.indent(opener)
    }

    /// Takes the closing delimiter at `index`, and says whether it is the root's.
    fn close(&mut self, closer: char, index: usize) -> bool {
        let fits = |opener: &usize| self.file.tokens[*opener].kind == Kind::Open(closer);
        if let Some(within) = self.open.iter().rev().take(MAX_REACH).position(fits) {
            self.close_down_to(self.open.len() - within, index);
            self.open.pop();
            return false;
        }
        let next = self.file.tokens.get(index + 1);
        let ends_root = fits(&self.root)
            && (self.file.indent(index) <= self.file.indent(self.root)
                || next
                    .is_none_or(|next| next.starts_line && self.is_outside(index + 1, self.root)));
        if !ends_root {
            self.extent.strays.push(index);
        }
        ends_root
    }

    /// Ends all but `depth` of the open groups before the token at `index`.
    fn close_down_to(&mut self, depth: usize, index: usize) {
        // A last `;` more likely ends the item than a statement in the group.
        let last = &self.file.tokens[index - 1];
        let offset = if depth == 0 && last.kind == Kind::Punct(';') {
            last.range.start
        } else {
            last.range.end
        };
        let offset = self
            .extent
            .unclosed
            .last()
            .map_or(offset, |(_, earlier)| offset.max(*earlier));
        self.extent.unclosed.extend(
            self.open
                .drain(depth..)
                .rev()
                .map(|opener| (opener, offset)),
        );
    }
}
