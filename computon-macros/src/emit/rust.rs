//! The user's own Rust, with the workflow's values in reach.
//!
//! A condition or a duration gets its values bound under the user's names, so that rustc and
//! rust-analyzer see the user's own tokens. A number is bound as a copy and `&str` as itself. Any
//! other value is bound as a reference, and written `(*name)` where the value is meant:
//!
//! ```text
//! if n > 1 && list == other    ─▶    { let (n, list, other) = (n_1, &list_2, &other_3); n > 1 && (*list) == (*other) }
//! ```
//!
//! The head of a `match` or `for` cannot stand in such a block, which would end its temporaries
//! early and keep it from moving a value. There each name gives way to its value's place, at the
//! name's own position.

use std::collections::{BTreeMap, HashSet};

use computon_lang::plan::{Fields, Inline, ReadId, SiteId, View, Wait};
use computon_lang::syntax::{Access, Change, Piece, Position, WordId};
use proc_macro2::{Delimiter, Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::values::Place;
use crate::durable::numbers;
use crate::spelling::{at, local, tuple, typed};

/// How some Rust may use its values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rights {
    /// It borrows them, and its result keeps no borrow.
    Looks,
    /// It borrows them, and its result may go on doing so, as a closure does.
    Borrows,
    /// It may also move out of those that nothing else reads.
    Takes,
    /// It may move out of any that rustc lets it, since its result may be what needs one.
    Moves,
}

/// How the names of one piece of Rust reach their values.
struct Names<'a> {
    inline: &'a Inline,
    /// By word, the variables that are bound around it.
    bound: BTreeMap<WordId, Variable>,
    /// The words whose values stand as their own places, so that they can be moved.
    movable: HashSet<WordId>,
    /// Those whose values it may change, likewise.
    changeable: HashSet<WordId>,
}

struct Variable {
    name: Ident,
    value: TokenStream,
    /// Whether it is a reference to what the user's name means.
    is_indirect: bool,
}

impl Emitter<'_> {
    /// The user's own Rust. Unless it `may_move`, it can only borrow the values that it names.
    pub(super) fn code(&mut self, inline: &Inline, may_move: bool) -> TokenStream {
        let rights = if may_move {
            Rights::Moves
        } else {
            Rights::Borrows
        };
        let names = self.names(inline, rights);
        let code = self.pieces(&inline.code.pieces, &names);
        self.with_variables(&names, code)
    }

    /// The Rust of a `let`, an assignment or an argument.
    pub(super) fn value_code(&mut self, inline: &Inline) -> TokenStream {
        let names = self.names(inline, Rights::Takes);
        let code = self.pieces(&inline.code.pieces, &names);
        self.with_variables(&names, code)
    }

    /// The same, where a part of a value, such as `order.address`, is cloned unless it can be
    /// moved.
    pub(super) fn part_or_value(&mut self, inline: &Inline) -> TokenStream {
        let (Some(Some((id, _))), Some(length)) = (inline.reads.first(), inline.code.moved_place())
        else {
            return self.value_code(inline);
        };
        let read = &self.tables.reads[*id];
        if matches!(self.place(read.value), Place::Variable(_))
            && self.ownership.is_last(*id)
            && !self.ownership.is_frozen(*id)
            && self.tables.values[read.value].lenders.is_empty()
        {
            return self.value_code(inline);
        }
        let names = self.names(inline, Rights::Takes);
        let fields = self.pieces(&inline.code.pieces[1..length], &names);
        let rest = self.pieces(&inline.code.pieces[length..], &names);
        let place = self.expression(read.value, read.port);
        self.with_variables(
            &names,
            quote_spanned!(at(read.port)=> __rt::Duplicate::duplicate(&#place #fields) #rest),
        )
    }

    /// The caller's own stream, for a `for await` that names a `&mut` input.
    pub(super) fn lent_stream(&self, inline: &Inline) -> Option<TokenStream> {
        let (Some(_), [Some((id, _))]) = (inline.code.bare_name(), &inline.reads[..]) else {
            return None;
        };
        let read = &self.tables.reads[*id];
        let place = self.changeable(read.value, read.port);
        self.is_lent_mutably(*id)
            .then(|| quote_spanned!(at(read.port)=> &mut #place))
    }

    /// What a `match` or `for` looks at. A part of a value that it takes is cloned if the value is
    /// needed.
    pub(super) fn subject_code(&mut self, inline: &Inline) -> TokenStream {
        let (Some(Some((id, view))), Some(length)) =
            (inline.reads.first(), inline.code.moved_place())
        else {
            return self.code(inline, true);
        };
        let read = &self.tables.reads[*id];
        let is_lent = matches!(view, View::Part);
        if read.access != Access::Own && !is_lent {
            return self.code(inline, true);
        }
        let names = self.names(inline, Rights::Moves);
        let fields = self.pieces(&inline.code.pieces[1..length], &names);
        let rest = self.pieces(&inline.code.pieces[length..], &names);
        let place = self.expression(read.value, read.port);
        let is_movable = !matches!(self.place(read.value), Place::Reference(_) | Place::Home(_));
        let code = if is_lent {
            quote_spanned!(at(read.port)=> __rt::part(&#place #fields).taken() #rest)
        } else if is_movable && !self.ownership.is_needed(*id) {
            TokenStream::from_iter([self.owned(*id), fields, rest])
        } else {
            quote_spanned!(at(read.port)=> __rt::Duplicate::duplicate(&#place #fields) #rest)
        };
        self.with_variables(&names, code)
    }

    /// A condition, which hooks can force.
    pub(super) fn condition(&mut self, inline: &Inline, site: SiteId) -> TokenStream {
        let names = self.names(inline, Rights::Looks);
        let mut code = self.pieces(&inline.code.pieces, &names);
        if let [Piece::Group(..)] = inline.code.pieces[..] {
            // `do … while` needs parentheses, so `unused_parens` is not to mind them in `while` or
            // `if`.
            code = crate::lints::generated(&code);
        }
        if needs_parentheses(&inline.code.pieces) {
            code = quote_spanned!(at(inline.code.at.start)=> (#code));
        }
        let test = self.with_variables(&names, quote!(if #code { true } else { false }));
        let site = crate::spelling::number(site);
        let forced = local("forced");
        let watch = &self.here.watch;
        quote!((match #watch.force(#site) { __rt::Some(#forced) => #forced, __rt::None => #test }))
    }

    /// A count or a factor in an attribute.
    pub(super) fn setting(&mut self, inline: &Inline) -> TokenStream {
        let today = self.code(inline, false);
        self.kept(inline, today)
    }

    /// In a durable run, the value that a number in an attribute had at its start.
    fn kept(&self, inline: &Inline, today: TokenStream) -> TokenStream {
        let mut numbers = self.numbers.iter().enumerate();
        match numbers.find(|(_, number)| number.serial() == inline.code.serial) {
            Some((position, number)) => numbers::kept(&self.here.watch, position, *number, &today),
            None => today,
        }
    }

    pub(super) fn duration(&mut self, wait: &Wait) -> TokenStream {
        let today = self.written_duration(wait);
        self.kept(&wait.code, today)
    }

    fn written_duration(&mut self, wait: &Wait) -> TokenStream {
        if let Some(length) = wait.literal {
            let seconds = Literal::u64_unsuffixed(length.as_secs());
            let nanos = Literal::u32_unsuffixed(length.subsec_nanos());
            return quote!(__rt::Duration::new(#seconds, #nanos));
        }
        let names = self.names(&wait.code, Rights::Looks);
        let code = self.pieces(&wait.code.code.pieces, &names);
        let code = self.with_variables(&names, code);
        typed(&quote!(__rt::Duration), &code)
    }

    fn names<'a>(&self, inline: &'a Inline, rights: Rights) -> Names<'a> {
        let uses = || inline.code.names.iter().zip(&inline.reads);
        // In `total(total)` the first is a step, which a variable would hide.
        let steps: HashSet<_> = uses()
            .filter(|(_, read)| read.is_none())
            .map(|((name, _), _)| name.word.id)
            .collect();
        let is_changeable =
            |id: ReadId| self.tables.reads[id].access == Access::Mutate || self.is_lent_mutably(id);
        let changeable: HashSet<_> = uses()
            .filter(|(_, read)| read.as_ref().is_some_and(|(id, _)| is_changeable(*id)))
            .map(|((name, _), _)| name.word.id)
            .collect();
        let mut bound = BTreeMap::new();
        let mut last_reads = BTreeMap::new();
        for ((name, usage), read) in uses() {
            let Some((read, view)) = read else { continue };
            last_reads.insert(name.word.id, (*read, view));
            let is_copied = self.is_number(*read, view);
            // A reference that is taken before an `.await` would ask for `Sync`.
            let can_bind = rights == Rights::Looks
                && !self.is_named_by_field(*read)
                && !steps.contains(&name.word.id)
                && !changeable.contains(&name.word.id)
                && (is_copied || !inline.code.awaits);
            let is_bound = match usage.position {
                Position::Quoted => true,
                Position::Formatted => false,
                _ => can_bind,
            };
            if is_bound {
                let is_copied = is_copied && rights == Rights::Looks;
                let variable = || self.variable_for(&name.ident, *read, view, is_copied);
                bound.entry(name.word.id).or_insert_with(variable);
            }
        }
        last_reads.retain(|_, (read, view)| self.can_take(*read, view, rights));
        Names {
            inline,
            bound,
            movable: last_reads.into_keys().collect(),
            changeable,
        }
    }

    /// Whether a read must name its field directly, since another may have been moved out.
    fn is_named_by_field(&self, id: ReadId) -> bool {
        let read = &self.tables.reads[id];
        read.fields != Fields::ALL
            && self.ownership.is_taken_apart(read.value)
            && !self.ownership.is_frozen(id)
    }

    fn is_number(&self, read: ReadId, view: &View) -> bool {
        let colour = self.tables.values[self.tables.reads[read].value]
            .colour
            .as_ref();
        matches!(view, View::Value) && colour.is_some_and(|it| it.is_scalar && !it.borrows)
    }

    /// Whether a head may have a value's variable itself, given its last read there.
    ///
    /// rustc refuses a move that someone would miss, but it cannot know who would miss a change. So
    /// the head only borrows a value that a retry, a handler, another side or the caller needs as
    /// it was.
    fn can_take(&self, id: ReadId, view: &View, rights: Rights) -> bool {
        let read = &self.tables.reads[id];
        let is_variable = matches!(self.place(read.value), Place::Variable(_));
        let is_last = !self.ownership.is_needed(id);
        let is_free = !self.ownership.is_frozen(id);
        // The status would miss a change too. Its variables are not `mut`, except those of a loop.
        let status = self.tables.values[read.value].status;
        let is_guarded = read.may_change && status.is_some_and(|it| !it.is_written || !is_last);
        is_variable
            && !is_guarded
            && match rights {
                Rights::Looks | Rights::Borrows => false,
                Rights::Takes => is_last && is_free,
                Rights::Moves => is_last || (is_free && matches!(view, View::Value)),
            }
    }

    fn variable_for(&self, name: &Ident, read: ReadId, view: &View, is_copied: bool) -> Variable {
        let place = self.expression(self.tables.reads[read].value, name.span());
        let reference = quote_spanned!(at(name.span())=> &#place);
        let (value, is_indirect) = match view {
            View::Unsized(Some(declared)) => (typed(&declared.written, &reference), false),
            View::Unsized(None) => (reference, false),
            _ if is_copied => (place, false),
            _ => (reference, true),
        };
        Variable {
            name: name.clone(),
            value,
            is_indirect,
        }
    }

    /// Binds the variables around some code.
    fn with_variables(&mut self, names: &Names, code: TokenStream) -> TokenStream {
        let code = self.interruptible(names.inline.code.awaits, code);
        if names.bound.is_empty() {
            return code;
        }
        // Imports have no hygiene, so one must not be spelt like a variable that generated code
        // uses here.
        let mut generated = HashSet::new();
        for read in names.inline.reads().map(|read| &self.tables.reads[read]) {
            add_words(self.expression(read.value, read.port), &mut generated);
        }
        if let Some(span) = names.inline.code.context {
            add_words(self.context(span), &mut generated);
        }
        let mut imports = TokenStream::new();
        for variable in names.bound.values() {
            let mut import = variable.name.clone();
            if !generated.contains(import.to_string().trim_start_matches("r#")) {
                import.set_span(proc_macro2::Span::mixed_site());
                imports.extend(quote!(use __rt::shadowable as #import;));
            }
        }
        let pattern = tuple(names.bound.values().map(|variable| &variable.name));
        let values = tuple(names.bound.values().map(|variable| &variable.value));
        // A macro may ignore a name, and a `move` closure takes the value itself.
        let used = names.bound.values().map(|variable| &variable.name);
        quote!(({ #imports let #pattern = #values; #(let _ = #used;)* #code }))
    }

    fn pieces(&mut self, pieces: &[Piece], names: &Names) -> TokenStream {
        let mut tokens = TokenStream::new();
        for piece in pieces {
            match piece {
                Piece::Token(token) => tokens.extend([token.clone()]),
                Piece::Context(span) => tokens.extend(self.context(*span)),
                Piece::Group(group, inside) => {
                    let mut rebuilt = Group::new(group.delimiter(), self.pieces(inside, names));
                    rebuilt.set_span(group.span());
                    tokens.extend([TokenTree::Group(rebuilt)]);
                }
                Piece::Name(index) => {
                    let (name, usage) = &names.inline.code.names[*index];
                    let name = &name.ident;
                    tokens.extend(match (usage.position, self.value_at(*index, names)) {
                        (Position::Formatted, None) => TokenStream::new(),
                        (Position::Formatted, Some(value)) => quote!(, #name = #value),
                        (Position::Shorthand, Some(value)) => quote!(#name: (#value)),
                        (_, Some(value)) => value,
                        (_, None) => name.to_token_stream(),
                    });
                }
            }
        }
        tokens
    }

    /// What stands for one use of a name, if it is a value.
    fn value_at(&self, index: usize, names: &Names) -> Option<TokenStream> {
        let (name, usage) = &names.inline.code.names[index];
        let (read, view) = names.inline.reads[index].as_ref()?;
        let value = self.tables.reads[*read].value;
        let span = at(name.ident.span());
        let is_changeable = names.changeable.contains(&name.word.id);
        if is_changeable && usage.change != Change::Never {
            let place = self.changeable(value, name.ident.span());
            return Some(match (view, usage.position, usage.change) {
                (View::Value, ..) => place,
                (_, Position::Referenced, Change::Surely) => quote_spanned!(span=> (&mut #place)),
                (_, Position::Referenced, _) => quote_spanned!(span=> (&#place)),
                _ => place,
            });
        }
        let is_movable = names.movable.contains(&name.word.id);

        // A `move` closure may be `'static`, so it takes the value and not our reference to it.
        let variable = names.bound.get(&name.word.id);
        let variable = variable.filter(|it| !(it.is_indirect && (usage.is_captured || is_movable)));
        let (place, reference) = if let Some(variable) = variable {
            // Within a `macro_rules!`, two uses of one name can differ in hygiene.
            let mut own = name.ident.clone();
            own.set_span(own.span().resolved_at(variable.name.span()));
            if !variable.is_indirect {
                return Some(own.into_token_stream());
            }
            (quote_spanned!(span=> (*#own)), own.into_token_stream())
        } else {
            let place = self.expression(value, name.ident.span());
            let reference = quote_spanned!(span=> (&#place));
            match self.place(value) {
                // rustc would name our variable in its refusal.
                Place::Reference(_) if usage.change != Change::Never => {
                    (quote_spanned!(span=> (*&#place)), reference)
                }
                Place::Reference(_) | Place::Kept(_) => (place, reference),
                Place::Variable(_) if is_movable || self.is_named_by_field(*read) => {
                    (place, reference)
                }
                // One field can then be read while another is changed.
                Place::Variable(_) | Place::Home(_) if is_changeable => (place, reference),
                // Behind a shared reference, rustc lets nothing change it.
                Place::Variable(_) | Place::Home(_) => {
                    (quote_spanned!(span=> (*&#place)), reference)
                }
            }
        };

        Some(match (view, usage.position) {
            (View::Unsized(Some(declared)), _) => typed(&declared.written, &reference),
            (View::Unsized(None), _)
            | (View::Number | View::Borrow, Position::Referenced)
            | (View::Borrow, Position::Argument) => reference,
            (View::Number, Position::Argument)
            | (View::Number | View::Borrow, Position::OtherArgument) => {
                quote_spanned!(span=> __rt::pass(&__rt::Lent(#reference).either()))
            }
            _ => place,
        })
    }
}

/// Whether a condition may have a struct literal, which Rust's `if` wants in parentheses and a
/// guard doesn't.
fn needs_parentheses(pieces: &[Piece]) -> bool {
    let is_braces =
        |piece: &Piece| matches!(piece, Piece::Group(it, _) if it.delimiter() == Delimiter::Brace);
    let is_let = |piece: &Piece| matches!(piece, Piece::Token(TokenTree::Ident(it)) if it == "let");
    pieces.iter().any(is_braces) && !pieces.iter().any(is_let)
}

fn add_words(tokens: TokenStream, words: &mut HashSet<String>) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => add_words(group.stream(), words),
            other => _ = words.insert(other.to_string().trim_start_matches("r#").to_owned()),
        }
    }
}
