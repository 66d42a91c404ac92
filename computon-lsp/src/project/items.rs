//! Follows the name of a function or type to its declaration, through modules and imports.
//!
//! This is rustc's lookup for one name at a time, on tokens. It gives up where it would need to know
//! another crate, a macro's expansion or a type.

use std::collections::{HashMap, HashSet};

use computon_lang::source::RustFile;
use computon_lang::wording::snake_case;
use computon_lang::{Symbol, SymbolKind};
use tower_lsp_server::ls_types::Uri;

use super::fields::Side;
use super::{File, Module, Place, Project, Verdict};
use crate::analysis::Scope;
use crate::answers::target::{self, Target};

/// How many imports are followed in a row. It ends the cycles of globs.
const MAX_HOPS: usize = 8;

/// Rust keeps functions and types apart, so a module and a function can share a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Function,
    Type,
    /// What a `use fn` names. A step need not be a function, and no Rust import brings one in.
    Step,
}

/// What a word refers to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// The item whose declaration has its name there. For `CheckoutInput` that is `Checkout`.
    Declared(Place),
    /// No item of the workspace.
    Other,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Binding {
    Declared(Place),
    Imported(Origin),
}

/// Where a path leads.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Origin {
    Module(Module),
    Foreign,
    Unknown,
}

/// Where a name is bound: in a module, or in the braces at a token of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Home {
    Module(Module),
    Braces(Uri, usize),
}

/// All that declares or imports one name in the workspace.
pub struct Name<'a> {
    project: &'a Project<'a>,
    namespace: Namespace,
    bindings: HashMap<Home, Vec<Binding>>,
    /// The libraries that declare or import it, by their names.
    libraries: HashMap<String, Module>,
    /// The files that declare the name, and in which it means nothing from elsewhere.
    closed: HashSet<Uri>,
}

/// The Rust items that a block declares for a symbol.
pub fn generated(scope: Scope, symbol: &Symbol) -> Vec<(String, Namespace)> {
    generated_as(scope, symbol, &symbol.name)
}

/// The same, if the symbol had another name.
pub fn generated_as(scope: Scope, symbol: &Symbol, name: &str) -> Vec<(String, Namespace)> {
    let step = (name.to_owned(), Namespace::Step);
    let structs = Side::all_of(symbol).iter();
    let structs = structs.map(|side| (side.struct_of(name), Namespace::Type));
    match symbol.kind {
        _ if symbol.origin.is_some() => Vec::new(),
        SymbolKind::Step {
            is_signal: true, ..
        } => structs.collect(),
        SymbolKind::Step { body: None, .. } => vec![step],
        SymbolKind::Step { .. } if target::is_method(scope, symbol) => {
            vec![(format!("{}Step", camel_case(name)), Namespace::Type), step]
        }
        SymbolKind::Step { .. } => vec![(name.to_owned(), Namespace::Function), step],
        SymbolKind::Workflow { .. } => {
            let itself = (name.to_owned(), Namespace::Type);
            [itself].into_iter().chain(structs).collect()
        }
        SymbolKind::Alias => vec![(name.to_owned(), Namespace::Type)],
        SymbolKind::Extern | SymbolKind::Context => Vec::new(),
    }
}

pub fn camel_case(name: &str) -> String {
    let mut camel = String::new();
    for word in name.split('_') {
        let mut letters = word.chars();
        camel.extend(letters.next().into_iter().flat_map(char::to_uppercase));
        camel.extend(letters);
    }
    camel
}

/// The names that a symbol may have if it generates an item of this name.
pub fn stems(name: &str) -> Vec<String> {
    let mut stems = vec![name.to_owned()];
    for suffix in SUFFIXES {
        let Some(stem) = name.strip_suffix(suffix).map(|it| stem_before(suffix, it)) else {
            continue;
        };
        // `Level2` may be `level2` or `level_2`.
        let digits = stem.find(|it: char| it.is_ascii_digit());
        let parted = digits.map(|at| format!("{}_{}", &stem[..at], &stem[at..]));
        stems.push(stem);
        stems.extend(parted);
    }
    stems
}

/// What a generated name has behind that of its item.
pub const SUFFIXES: [&str; 5] = ["Input", "Output", "Status", "Step", "Signal"];

/// The name of the item from which a block makes the name `start` + `suffix`.
pub fn stem_before(suffix: &str, start: &str) -> String {
    match suffix {
        "Step" | "Signal" => snake_case(start),
        _ => start.to_owned(),
    }
}

impl<'a> Name<'a> {
    pub fn new(project: &'a Project<'a>, name: &str, namespace: Namespace) -> Self {
        let mut all = Self {
            project,
            namespace,
            bindings: HashMap::new(),
            libraries: HashMap::new(),
            closed: HashSet::new(),
        };
        // Paths can be followed only once all libraries are known.
        let mut imports = Vec::new();
        for file in project.files_with(&[name]) {
            all.add_library(&file);
            let rust = file.rust();
            let tokens = rust.find(name);
            let earlier_imports = imports.len();
            let mut declares = all.add_generated(&file, name, name);
            for &token in &tokens {
                if all.is_declaration(&file, token) {
                    let declared = Binding::Declared(file.place(rust.bytes(token)));
                    all.bind(all.home(&file, token), declared);
                    declares = true;
                } else if let Some(keyword) = binding_import(rust, token)
                    && namespace != Namespace::Step
                {
                    imports.push((all.home(&file, keyword), all.route(&file, token)));
                }
            }
            if declares && imports.len() == earlier_imports && all.is_closed(&file, &tokens) {
                all.closed.insert(file.uri.clone());
            }
        }
        for stem in stems(name).iter().skip(1) {
            for file in project.files_with(&["computon", stem]) {
                if all.add_generated(&file, name, stem) {
                    all.add_library(&file);
                    all.closed.remove(&file.uri);
                }
            }
        }
        for (home, route) in imports {
            all.bind(home, Binding::Imported(all.follow(route)));
        }
        all
    }

    /// Whether no other file can change what some words mean. Only a glob in a function could hide
    /// what their own file declares.
    fn is_closed(&self, file: &File, tokens: &[usize]) -> bool {
        let rust = file.rust();
        let is_settled = |token: &usize| match self.meaning(file, *token) {
            Meaning::Declared(place) => place.uri == file.uri,
            Meaning::Other => true,
            Meaning::Unknown => false,
        };
        rust.globs().all(|it| rust.function_around(it).is_none()) && tokens.iter().all(is_settled)
    }

    /// Whether a file may name a declaration. Those with a namesake of their own mostly cannot, and
    /// need not be read again.
    pub fn may_name(&self, file: &Uri, declaration: &Place) -> bool {
        *file == declaration.uri || !self.closed.contains(file)
    }

    fn add_library(&mut self, file: &File) {
        if let Some(package) = self.project.package(&file.uri) {
            let library = Module::library(&package);
            self.libraries.insert(package.library, library);
        }
    }

    fn bind(&mut self, home: Home, binding: Binding) {
        let bindings = self.bindings.entry(home).or_default();
        if !bindings.contains(&binding) {
            bindings.push(binding);
        }
    }

    /// Binds the name wherever a block of a file generates it for the item `stem`, and returns
    /// whether one does.
    fn add_generated(&mut self, file: &File, name: &str, stem: &str) -> bool {
        let rust = file.rust();
        let mut is_found = false;
        for token in rust.find(stem) {
            if matches!(rust.before(token, 1), "fn" | "workflow" | "signal" | "type")
                && let Some(scope) = file.scope_of(token)
                && let Some(symbol) = target::declared_at(scope, rust.bytes(token).start)
                && generated(scope, symbol).contains(&(name.to_owned(), self.namespace))
            {
                let declared = Binding::Declared(file.place(rust.bytes(token)));
                self.bind(self.home(file, token), declared);
                is_found = true;
            }
        }
        is_found
    }

    /// Whether a word is the name in the declaration of a plain Rust item.
    fn is_declaration(&self, file: &File, token: usize) -> bool {
        let rust = file.rust();
        let keywords: &[&str] = match self.namespace {
            Namespace::Function => &["fn", "const", "static"],
            Namespace::Type => &["struct", "enum", "union", "trait", "type", "mod"],
            Namespace::Step => &[],
        };
        let is_pointer = rust.before(token, 2) == "*";
        keywords.contains(&rust.before(token, 1))
            && !is_pointer
            && !rust.parent(token).is_some_and(|it| opens_block(file, it))
    }

    /// Where an item that is written at a token is in scope.
    fn home(&self, file: &File, token: usize) -> Home {
        let rust = file.rust();
        match rust.ancestors(token).find(|it| !opens_block(file, *it)) {
            Some(braces) if !rust.opens_module(braces) => Home::Braces(file.uri.clone(), braces),
            _ => Home::Module(self.project.module(file, token)),
        }
    }

    /// Whether the name is declared or imported where an item that is written at a token would be.
    pub fn is_bound_beside(&self, file: &File, token: usize) -> bool {
        self.bindings.contains_key(&self.home(file, token))
    }

    pub fn verdict(&self, file: &File, token: usize, declaration: &Place) -> Verdict {
        match self.meaning(file, token) {
            Meaning::Declared(place) if place == *declaration => Verdict::Same,
            Meaning::Declared(_) | Meaning::Other => Verdict::Other,
            Meaning::Unknown => Verdict::Unknown,
        }
    }

    /// What a word that spells the name refers to.
    pub fn meaning(&self, file: &File, token: usize) -> Meaning {
        let rust = file.rust();
        if !self.may_refer(file, token) {
            return Meaning::Other;
        }
        let (segments, first) = rust.path_before(token);
        if !segments.is_empty() || rust.follows_path(first) {
            return self.through(self.follow(self.route(file, token)), 0);
        }
        if self.namespace == Namespace::Function {
            match is_variable(file, token) {
                Some(true) => return Meaning::Other,
                Some(false) => {}
                None => return Meaning::Unknown,
            }
        }
        self.in_scope(file, token)
    }

    /// Whether a word is a bare name that is no variable, so that any item in scope could be meant.
    pub fn is_looked_up(&self, file: &File, token: usize) -> bool {
        let rust = file.rust();
        let is_bare = !rust.follows_path(token) || binding_import(rust, token).is_some();
        is_bare
            && self.may_refer(file, token)
            && (self.namespace != Namespace::Function || is_variable(file, token) != Some(true))
    }

    /// False where the tokens around a word show that it is something else, such as a field.
    fn may_refer(&self, file: &File, token: usize) -> bool {
        let rust = file.rust();
        // Only the path of an import has its signature or an `as` behind it.
        if matches!(rust.spelling(token + 1), "(" | "as" | ";")
            && rust.parent(token).is_some_and(|it| opens_block(file, it))
            && let Some(scope) = file.scope_of(token)
            && let Some(symbol) = target::importer_at(scope, rust.bytes(token).start)
        {
            return target::bound_namespace(scope, symbol) == Some(self.namespace);
        }
        if let Some(scope) = file.scope_of(token)
            && let Some((target, _)) = target::named_at(scope, rust.bytes(token).start)
        {
            return self.is_binding(scope, target, rust.bytes(token).start);
        }
        let declarers = ["fn", "struct", "enum", "union", "trait", "type", "mod", "$"];
        let is_macro = rust.spelling(token + 1) == "!" && rust.spelling(token + 2) != "=";
        let is_new_name =
            rust.before(token, 1) == "as" && rust.import_of(token.saturating_sub(2)).is_some();
        if declarers.contains(&rust.before(token, 1))
            || rust.is_member(token)
            || is_macro
            || is_new_name
        {
            return false;
        }
        match self.namespace {
            Namespace::Function => {
                let is_module = rust.is_path_colon(token + 1) && !rust.is_called(token);
                // In an attribute only a value can be a function, as in `when = is_transient`.
                let is_setting = rust.attribute_around(token).is_some()
                    && file.scope_of(token).is_none()
                    && !rust.is_called(token)
                    && rust.before(token, 1) != "=";
                !is_module && !rust.is_key(token) && !is_setting
            }
            Namespace::Step => false,
            Namespace::Type => {
                let in_enum = rust
                    .parent(token)
                    .and_then(|it| rust.keyword_of(it, &["enum"]));
                in_enum.is_none()
            }
        }
    }

    /// Whether a name that a block knows as its own also stands for an item outside the block.
    fn is_binding(&self, scope: Scope, target: Target, offset: usize) -> bool {
        let Target::Symbol(symbol) = target else {
            return false;
        };
        let symbol = &scope.index.symbols[symbol];
        if scope.bytes(symbol.at).start != offset {
            return false;
        }
        match symbol.kind {
            SymbolKind::Context => self.namespace == Namespace::Type,
            _ if symbol.origin.is_some() => false,
            _ => target::bound_namespace(scope, symbol) == Some(self.namespace),
        }
    }

    /// Looks a bare name up, from the innermost braces out to its module.
    pub fn in_scope(&self, file: &File, token: usize) -> Meaning {
        let rust = file.rust();
        for braces in rust
            .ancestors(token)
            .take_while(|it| !rust.opens_module(*it))
        {
            let holds_methods = rust.keyword_of(braces, &["impl", "trait"]).is_some()
                && rust.keyword_of(braces, &["fn"]).is_none();
            let home = Home::Braces(file.uri.clone(), braces);
            if !holds_methods && let Some(meaning) = self.lookup(&home, 0) {
                return meaning;
            }
            if let Some(meaning) = self.through_globs(file, Some(braces)) {
                return meaning;
            }
        }
        let module = rust.ancestors(token).find(|it| rust.opens_module(*it));
        self.lookup(&Home::Module(self.project.module(file, token)), 0)
            .or_else(|| self.through_globs(file, module))
            .unwrap_or_else(|| {
                // With no import of any kind it is from the prelude, unless a macro is at work.
                if rust.is_in_template(token) || rust.globs().next().is_some() {
                    Meaning::Unknown
                } else {
                    Meaning::Other
                }
            })
    }

    /// The declaration that a `use …::*` directly within some braces, or within none, brings in.
    fn through_globs(&self, file: &File, braces: Option<usize>) -> Option<Meaning> {
        let rust = file.rust();
        let is_here = |star: &usize| {
            rust.import_of(*star)
                .is_some_and(|it| rust.parent(it) == braces)
        };
        let origins = rust
            .globs()
            .filter(is_here)
            .map(|it| self.follow(self.route(file, it)));
        let mut meanings = origins.map(|origin| self.through(origin, 0));
        let first = meanings.find(|it| matches!(it, Meaning::Declared(_)))?;
        // Of two that differ, one is private.
        let is_rival = |it: Meaning| matches!(it, Meaning::Declared(_)) && it != first;
        Some(if meanings.any(is_rival) {
            Meaning::Unknown
        } else {
            first
        })
    }

    fn lookup(&self, home: &Home, hops: usize) -> Option<Meaning> {
        Some(match &self.bindings.get(home)?[..] {
            [Binding::Declared(place)] => Meaning::Declared(place.clone()),
            [Binding::Imported(origin)] if hops < MAX_HOPS => {
                self.through(origin.clone(), hops + 1)
            }
            _ => Meaning::Unknown,
        })
    }

    fn through(&self, origin: Origin, hops: usize) -> Meaning {
        match origin {
            Origin::Module(module) => {
                let found = self.lookup(&Home::Module(module), hops);
                found.unwrap_or(Meaning::Unknown)
            }
            Origin::Foreign => Meaning::Other,
            Origin::Unknown => Meaning::Unknown,
        }
    }

    /// The path before a token, with an import of its first segment spelt out.
    fn route(&self, file: &File, token: usize) -> Route {
        let rust = file.rust();
        let (mut segments, first) = rust.path_before(token);
        let mut from = self.project.module(file, token);
        let is_renamed = rust.before(token, 1) == "as";
        let mut is_known = !is_renamed && rust.before(first, 3) != ">";
        if let Some(head) = segments.first().filter(|it| !is_path_keyword(it)) {
            let is_import = |it: &usize| {
                let is_self = rust.is_path_colon(it + 1)
                    && rust.spelling(it + 3) == "{"
                    && rust
                        .inside(it + 3)
                        .any(|inner| rust.spelling(inner) == "self");
                (is_self || binding_import(rust, *it).is_some())
                    && self.project.module(file, *it) == from
            };
            let imports: Vec<_> = rust.find_in_imports(head).filter(is_import).collect();
            if let [import, others @ ..] = &imports[..] {
                is_known &= others.is_empty() && rust.before(*import, 1) != "as";
                segments.splice(..0, rust.path_before(*import).0);
                from = self.project.module(file, *import);
            }
        }
        Route {
            from,
            segments,
            is_known,
        }
    }

    fn follow(&self, route: Route) -> Origin {
        if !route.is_known {
            return Origin::Unknown;
        }
        let mut module = route.from;
        for (position, segment) in route.segments.into_iter().enumerate() {
            match &*segment {
                "crate" => module.path.clear(),
                "self" => {}
                "super" if module.path.pop().is_some() => {}
                "super" => return Origin::Unknown,
                "std" | "core" | "alloc" if position == 0 => return Origin::Foreign,
                // What stands behind a type is a method or a variant.
                name if name.starts_with(char::is_uppercase) => return Origin::Foreign,
                name if position == 0 && self.is_library(name, &module) => {
                    module = self.libraries[name].clone();
                }
                _ => module.path.push(segment),
            }
        }
        Origin::Module(module)
    }

    /// Whether the first segment of a path names a library. A module of that name would hide it.
    fn is_library(&self, name: &str, from: &Module) -> bool {
        let child = from.clone().join([name.to_owned()]);
        self.libraries.contains_key(name) && !self.bindings.contains_key(&Home::Module(child))
    }
}

/// A path, and the module in which it is written.
struct Route {
    from: Module,
    segments: Vec<String>,
    /// False where it has a part that is not followed, such as `as` or `<T>::`.
    is_known: bool,
}

fn is_path_keyword(segment: &str) -> bool {
    matches!(segment, "crate" | "self" | "super")
}

/// If a word is the name that an import binds, the `use` of that import.
pub fn binding_import(rust: &RustFile, token: usize) -> Option<usize> {
    if rust.before(token, 1) == "as" {
        return rust.import_of(token.checked_sub(2)?);
    }
    let is_last = matches!(rust.spelling(token + 1), ";" | "," | "}");
    rust.import_of(token).filter(|_| is_last)
}

/// Whether a delimiter opens a `computon!` block, whose items are in the scope around it.
fn opens_block(file: &File, opener: usize) -> bool {
    let rust = file.rust();
    let starts_here = |scope: Scope| scope.block.inside.start == rust.bytes(opener).end;
    rust.before(opener, 1) == "!"
        && rust.indices().contains(&(opener + 1))
        && file.scope_of(opener + 1).is_some_and(starts_here)
}

/// Whether a bare word is a variable, if that can be told.
fn is_variable(file: &File, token: usize) -> Option<bool> {
    let rust = file.rust();
    if rust.before(token, 1) == "fn" {
        return Some(false);
    }
    let block = file.scope_of(token).map(|scope| scope.block.inside.start);
    let function = rust.function_around(token);
    let function =
        function.filter(|it| block.is_none_or(|start| start <= rust.bytes(it.body).start));
    match function {
        Some(function) => rust.is_local(function, token),
        // In a condition or an attribute, a closure may have a parameter of the name.
        None => {
            let is_whole_value =
                rust.before(token, 1) == "=" && matches!(rust.spelling(token + 1), "," | ")" | ";");
            (rust.is_called(token) || is_whole_value).then_some(false)
        }
    }
}
