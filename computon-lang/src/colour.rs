//! Colours: types as written, compared without help from rustc.
//!
//! The name comes from coloured Petri nets. A comparison may let two different types pass, since
//! rustc has the last word, but should never refuse two spellings of one.

use std::rc::Rc;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote_spanned;

use super::text;

#[derive(Debug)]
pub struct Colour {
    /// The type without its outer borrow, with the block's aliases spelt out.
    pub text: Rc<str>,
    /// The type as it was given.
    pub written: TokenStream,
    /// The type that a borrow of it is taken from: `String` for `&str`.
    pub owned: Owned,
    /// Whether it has a lifetime other than `'static`.
    pub borrows: bool,
    /// Whether it has one even without its outer borrow, as `Option<&str>` does.
    pub borrows_inside: bool,
    /// Whether it is a `&'static` reference.
    pub is_static_borrow: bool,
    /// Whether it is a number, a `bool` or a `char`, or a borrow of one.
    pub is_scalar: bool,
    /// Where it says `impl`.
    pub opaque: Option<Span>,
    atoms: Vec<Atom>,
    /// For `&Path` and its like, the type as written, since it may be a user's own and have a size.
    namesake: Option<Vec<Atom>>,
}

/// Each variant but the first is spelt by the generator, since users may have their own `String` or
/// `Vec`.
#[derive(Debug)]
pub enum Owned {
    Itself(TokenStream),
    Standard(&'static str),
    Vec(TokenStream),
    /// What a `for` goes through or collects.
    List(Rc<Colour>),
    /// A trait object, which cannot be a field.
    Unsized,
}

#[derive(Clone, Debug, PartialEq)]
enum Atom {
    Path(Vec<String>),
    Mark(char),
}

const SCALARS: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";

const BORROWED: [(&str, &str); 4] = [
    ("str", "String"),
    ("Path", "PathBuf"),
    ("OsStr", "OsString"),
    ("CStr", "CString"),
];

impl Colour {
    pub fn new(written: TokenStream) -> Self {
        let all: Vec<_> = written.clone().into_iter().collect();
        let referent = without_borrows(&all);
        let is_borrow = referent.len() < all.len();
        let plain: TokenStream = referent.iter().cloned().collect();
        let borrows = has_lifetime(&all);
        let opaque = None;
        let is_static_borrow =
            is_borrow && matches!(all.get(2), Some(TokenTree::Ident(it)) if it == "static");
        let owned = Owned::Itself(plain.clone());
        let mut colour = Self {
            text: text::ty(plain.clone()).into(),
            written,
            owned,
            borrows,
            borrows_inside: has_lifetime(referent),
            is_static_borrow,
            is_scalar: false,
            opaque,
            atoms: Vec::new(),
            namesake: None,
        };
        colour.add_atoms(plain);
        colour.is_scalar = SCALARS.split(' ').any(|scalar| scalar == colour.head());
        if is_borrow {
            colour.own(referent);
        }
        colour
    }

    /// `Vec<T>`, for the colour `T`.
    pub fn list_of(item: &Rc<Self>) -> Self {
        let written = &item.written;
        let mut list = Self::new(quote::quote!(&[#written]));
        if !item.is_static_borrow {
            list.text = format!("Vec<{}>", item.text).into();
            list.owned = Owned::List(item.clone());
            list.borrows_inside = item.borrows_inside;
            list.atoms
                .splice(2..list.atoms.len() - 1, item.atoms.iter().cloned());
        }
        list
    }

    /// Whether it is `_`, as the ports of a shared step's undo step are.
    pub fn is_unknown(&self) -> bool {
        self.atoms.len() == 1 && self.has_holes()
    }

    /// Whether it leaves a part to rustc, as `Vec<_>` does.
    pub fn has_holes(&self) -> bool {
        self.atoms
            .iter()
            .any(|atom| matches!(atom, Atom::Path(path) if path[..] == ["_"]))
    }

    /// Whether it is a borrow of something without a size, such as `&str`.
    pub fn is_unsized(&self) -> bool {
        !self.is_static_borrow && !matches!(self.owned, Owned::Itself(_) | Owned::List(_))
    }

    /// Turns the colour of `str`, `[T]` and their like into that of their owner.
    fn own(&mut self, referent: &[TokenTree]) {
        match (referent, &self.atoms[..]) {
            ([TokenTree::Group(slice)], _)
                if slice.delimiter() == Delimiter::Bracket
                    && !slice.stream().into_iter().any(|it| is(&it, ';')) =>
            {
                let item = slice.stream();
                let list = quote_spanned!(slice.span()=> Vec<#item>);
                self.text = text::ty(list.clone()).into();
                self.owned = Owned::Vec(item);
                self.atoms.clear();
                self.add_atoms(list);
            }
            ([TokenTree::Ident(first), ..], _) if first == "dyn" => self.owned = Owned::Unsized,
            ([TokenTree::Group(_)], [Atom::Mark('('), Atom::Path(first), ..])
                if first[..] == ["dyn"] =>
            {
                self.owned = Owned::Unsized;
            }
            (_, [Atom::Path(path)]) => {
                let is_standard =
                    path.len() <= 1 || matches!(&*path[0], "std" | "core" | "path" | "ffi");
                let last = path.last().filter(|_| is_standard);
                if let Some((_, owner)) = BORROWED
                    .iter()
                    .find(|(name, _)| last.is_some_and(|last| last == name))
                {
                    self.text = (*owner).into();
                    self.owned = Owned::Standard(owner);
                    let atoms = vec![Atom::Path(vec![(*owner).to_owned()])];
                    self.namesake = Some(std::mem::replace(&mut self.atoms, atoms));
                }
            }
            _ => {}
        }
    }

    fn add_atoms(&mut self, tokens: TokenStream) {
        let mut in_path = false;
        let mut after_colon = false;
        let mut in_lifetime = false;
        for token in tokens {
            let continues_path = std::mem::take(&mut after_colon) && in_path;
            in_path = matches!(token, TokenTree::Ident(_)) || (in_path && is(&token, ':'));
            match token {
                TokenTree::Ident(_) if std::mem::take(&mut in_lifetime) => {}
                TokenTree::Ident(ident) => {
                    let word = ident.to_string();
                    if word == "impl" {
                        self.opaque = Some(ident.span());
                    }
                    let is_root = matches!(&*word, "crate" | "$crate" | "self" | "super");
                    let segment = (!is_root).then(|| word.trim_start_matches("r#").to_owned());
                    match self.atoms.last_mut() {
                        Some(Atom::Path(path)) if continues_path => path.extend(segment),
                        _ => self.atoms.push(Atom::Path(segment.into_iter().collect())),
                    }
                }
                TokenTree::Punct(punct) => match punct.as_char() {
                    ':' => after_colon = true,
                    '\'' => in_lifetime = true,
                    // Without commas, a last one makes no difference, and neither does a lifetime
                    // argument.
                    ',' => {}
                    '>' if self.atoms.last() == Some(&Atom::Mark('<')) => drop(self.atoms.pop()),
                    other => self.atoms.push(Atom::Mark(other)),
                },
                TokenTree::Literal(literal) => {
                    self.atoms.push(Atom::Path(vec![literal.to_string()]))
                }
                TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                    self.add_atoms(group.stream())
                }
                TokenTree::Group(group) => {
                    let is_list = group.delimiter() == Delimiter::Bracket;
                    self.atoms.push(Atom::Mark(if is_list { '[' } else { '(' }));
                    self.add_atoms(group.stream());
                    self.atoms.push(Atom::Mark(')'));
                }
            }
        }
    }

    /// Whether the two may be one type. A path matches its own suffix.
    pub fn matches(&self, other: &Self) -> bool {
        let borrows = |a: &Self, b: &Self| {
            a.namesake
                .as_ref()
                .is_some_and(|it| atoms_match(it, &b.atoms))
        };
        atoms_match(&self.atoms, &other.atoms) || borrows(self, other) || borrows(other, self)
    }

    /// Whether it has no values, so that a step that gives one never succeeds.
    pub fn is_uninhabited(&self) -> bool {
        match &self.atoms[..] {
            [Atom::Mark('!')] => true,
            [Atom::Path(path)] => {
                self.head() == "Infallible"
                    && (path.len() == 1 || matches!(&*path[0], "std" | "core" | "convert"))
            }
            _ => false,
        }
    }

    /// Whether a port of this colour can read a value of that one. A slice also reads an array.
    pub fn reads(&self, value: &Self) -> bool {
        if self.matches(value) {
            return true;
        }
        if !matches!(self.owned, Owned::Vec(_)) || value.atoms.first() != Some(&Atom::Mark('[')) {
            return false;
        }
        let Some(semicolon) = value.atoms.iter().rposition(|it| *it == Atom::Mark(';')) else {
            return false;
        };
        // The `T` of `Vec<T>`, and that of `[T; N]`.
        atoms_match(
            &self.atoms[2..self.atoms.len() - 1],
            &value.atoms[1..semicolon],
        )
    }

    /// Whether it can be changed through a shared borrow, and is cloned with what it holds.
    pub fn is_cell(&self) -> bool {
        matches!(self.head(), "Cell" | "RefCell" | "OnceCell" | "OnceLock")
    }

    /// The last segment of its outermost path, as in `Vec`.
    pub fn head(&self) -> &str {
        match self.atoms.first() {
            Some(Atom::Path(path)) => path.last().map_or("", String::as_str),
            _ => "",
        }
    }
}

/// `T`, for `&'a mut &T`.
fn without_borrows(mut ty: &[TokenTree]) -> &[TokenTree] {
    while let [first, rest @ ..] = ty
        && is(first, '&')
    {
        ty = rest;
        if let [tick, _, rest @ ..] = ty
            && is(tick, '\'')
        {
            ty = rest;
        }
        if let [TokenTree::Ident(word), rest @ ..] = ty
            && word == "mut"
        {
            ty = rest;
        }
    }
    ty
}

fn atoms_match(these: &[Atom], those: &[Atom]) -> bool {
    these.len() == those.len()
        && these.iter().zip(those).all(|pair| match pair {
            (Atom::Path(a), Atom::Path(b)) => a.ends_with(b) || b.ends_with(a),
            (a, b) => a == b,
        })
}

fn is(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == character)
}

/// Whether a function type starts here. The lifetimes after it are its own.
pub fn starts_function(token: &TokenTree) -> bool {
    const STARTS: [&str; 5] = ["fn", "Fn", "FnMut", "FnOnce", "for"];
    matches!(token, TokenTree::Ident(word) if STARTS.iter().any(|it| word == it))
}

fn has_lifetime(ty: &[TokenTree]) -> bool {
    let own = ty.iter().take_while(|token| !starts_function(token));
    own.enumerate()
        .any(|(position, token)| match (token, ty.get(position + 1)) {
            (TokenTree::Group(group), _) => has_lifetime(&Vec::from_iter(group.stream())),
            (_, Some(TokenTree::Ident(name))) if is(token, '\'') => name != "static",
            (_, next) => is(token, '&') && !next.is_some_and(|next| is(next, '\'')),
        })
}
