//! Follows a rename out of its block: to the Rust that names what the block generates, and to the
//! blocks that declare or use the same workflow.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use computon_lang::source::name_of;
use computon_lang::{Mention, Symbol, SymbolKind};
use tower_lsp_server::ls_types::Uri;

use super::block::{self, Family};
use super::oracle::Oracle;
use super::{Edits, Renaming, clashes, durable, harm, sorted};
use crate::analysis::Scope;
use crate::answers::{target, workspace_edit};
use crate::project::fields::{self, Side};
use crate::project::items::{self, Meaning, Namespace};
use crate::project::usages::{self, Usage};
use crate::project::{File, Place, Project};

pub struct Plan<'a> {
    project: &'a Project<'a>,
    oracle: &'a Oracle,
    edits: BTreeMap<Uri, Edits>,
    /// The names in blocks that are still to be renamed, each with its new name.
    pending: Vec<(Place, String)>,
}

impl<'a> Plan<'a> {
    pub fn new(project: &'a Project<'a>, oracle: &'a Oracle) -> Self {
        Self {
            project,
            oracle,
            edits: BTreeMap::new(),
            pending: Vec::new(),
        }
    }

    /// Renames a name that a block knows, and all that must change with it.
    pub fn rename(&mut self, place: &Place, new: &str) -> Result<(), String> {
        self.pending.push((place.clone(), new.to_owned()));
        while let Some((place, new)) = self.pending.pop() {
            let file = self.file(&place.uri)?;
            let is_kept = name_of(&file.analysis().text[place.bytes.clone()]) == name_of(&new);
            if !is_kept && !self.is_edited(&place) {
                self.rename_in_block(&file, place.bytes.start, &new)?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Renaming, String> {
        let mut changes = Vec::new();
        let mut reshaped = Vec::new();
        for (uri, edits) in &self.edits {
            let file = self.file(uri)?;
            let edits = sorted(edits.clone());
            harm::check(file.analysis(), &edits)?;
            reshaped.extend(durable::reshaped(file.analysis(), &edits));
            let version = self.project.version(uri);
            changes.push((uri.clone(), version, file.document.edits(&edits)));
        }
        Ok(Renaming {
            edit: workspace_edit(self.project.abilities, changes),
            warning: durable::warning(&reshaped),
        })
    }

    fn file(&self, uri: &Uri) -> Result<Rc<File>, String> {
        let file = self.project.file(uri);
        file.ok_or_else(|| format!("{} cannot be read", uri.as_str()))
    }

    fn is_edited(&self, place: &Place) -> bool {
        let mut edits = self.edits.get(&place.uri).into_iter().flatten();
        edits.any(|(bytes, _)| bytes.contains(&place.bytes.start))
    }

    fn add(&mut self, file: &File, edits: impl IntoIterator<Item = (Range<usize>, String)>) {
        self.edits
            .entry(file.uri.clone())
            .or_default()
            .extend(edits);
    }

    fn rename_in_block(&mut self, file: &File, offset: usize, new: &str) -> Result<(), String> {
        let lost = || {
            format!(
                "the name in {} is unknown to its block",
                file.describe(offset)
            )
        };
        let scope = file.analysis().scope_at(offset).ok_or_else(lost)?;
        let (target, _) = target::named_at(scope, offset).ok_or_else(lost)?;
        harm::check_syntax(scope)?;
        let family = Family::of(scope, target)?;
        let edits = family.edits(scope, new)?;
        let blocks = harm::check(file.analysis(), &edits)?;
        let mut pairs = file.analysis().blocks.iter().zip(&blocks);
        let (_, after) = pairs
            .find(|(it, _)| it.name == scope.block.name)
            .ok_or_else(lost)?;
        self.add(file, edits);

        if let Some((_, symbol)) = family.symbol {
            self.follow_symbol(file, scope, symbol, new)?;
        }
        let Some(old) = family.mentions.first().map(|it| &*it.port.name) else {
            return Ok(());
        };
        let new = family.port_name(new)?;
        clashes::of_port(file, &new)?;
        for mention in family.mentions.iter().filter(|it| !it.implicit) {
            self.follow_to_declaration(file, scope, mention, &new)?;
        }
        for mention in family.mentions.iter().filter(|it| it.within.is_none()) {
            let step = &scope.index.symbols[mention.owner];
            if matches!(step.kind, SymbolKind::Step { .. }) && step.origin.is_none() {
                let declaration = file.place(scope.bytes(step.at));
                let side = target::side_of(scope, mention);
                self.follow_to_imports(&declaration, step, side, [old, &new])?;
            }
        }
        for (workflow, renamed) in scope.index.symbols.iter().zip(&after.index().symbols) {
            let kept = usages::sides_with(renamed, old);
            for side in usages::sides_with(workflow, old) {
                if kept.contains(&side) {
                    continue;
                }
                let declaration = file.place(scope.bytes(workflow.at));
                clashes::of_spelling(self.project, workflow, &side.struct_of(&workflow.name))?;
                self.follow_field(&declaration, &workflow.name, side, [old, &new])?;
                if matches!(side, Side::Input | Side::Output) {
                    self.follow_to_imports(&declaration, workflow, side, [old, &new])?;
                }
            }
        }
        Ok(())
    }

    /// Keeps the usages that are certain, or whose definition by rust-analyzer `is_ours`.
    fn settle(
        &self,
        usages: Vec<Usage>,
        is_ours: impl Fn(&Place) -> bool,
    ) -> Result<Vec<Usage>, String> {
        let mut settled = Vec::new();
        for usage in usages {
            if usage.is_certain {
                settled.push(usage);
                continue;
            }
            match self.oracle.definitions(self.project, &usage.location) {
                Some(places) if places.is_empty() => {
                    let file = self.file(&usage.location.uri)?;
                    let place = file.describe(file.rust().bytes(usage.token).start);
                    return Err(format!(
                        "the `{}` in {place} may mean it, and rust-analyzer does not say",
                        file.rust().name(usage.token)
                    ));
                }
                Some(places) if places.iter().any(&is_ours) => settled.push(usage),
                Some(_) | None => {}
            }
        }
        Ok(settled)
    }

    fn follow_symbol(
        &mut self,
        file: &File,
        scope: Scope,
        symbol: &Symbol,
        new: &str,
    ) -> Result<(), String> {
        clashes::of_strings(self.project, scope, symbol)?;
        if target::is_imported(scope, symbol) {
            let origin = self.origin(file, scope, symbol)?;
            self.pending
                .extend(origin.map(|origin| (origin, new.to_owned())));
        }
        let declaration = file.place(scope.bytes(symbol.at));
        let is_ours = |place: &Place| *place == declaration;
        let renamed = items::generated_as(scope, symbol, &name_of(new));
        for ((old, namespace), (item, _)) in items::generated(scope, symbol).iter().zip(&renamed) {
            clashes::of_spelling(self.project, symbol, old)?;
            let found = usages::of_item(self.project, &declaration, old, *namespace);
            let found = self.settle(found, is_ours)?;
            if old != item && *namespace != Namespace::Step {
                clashes::of_item(self.project, &declaration, [old, item], *namespace, &found)?;
            }
            // Only the name itself can be a keyword, and so need its `r#`.
            let spelling = if *item == name_of(new) { new } else { item };
            self.respell(&found, scope, symbol, spelling)?;
        }
        if target::has_body(symbol) && target::is_method(scope, symbol) {
            let calls = self.settle(usages::of_method(self.project, scope, symbol), is_ours)?;
            clashes::of_method(self.project, file, &name_of(new), &calls)?;
            self.respell(&calls, scope, symbol, new)?;
        }
        Ok(())
    }

    /// Gives the usages of what a symbol generates their new spelling.
    fn respell(
        &mut self,
        usages: &[Usage],
        home: Scope,
        renamed: &Symbol,
        new: &str,
    ) -> Result<(), String> {
        for usage in usages {
            let file = self.file(&usage.location.uri)?;
            let rust = file.rust();
            let bytes = rust.bytes(usage.token);
            let scope = file.scope_of(usage.token);
            let declared = scope.and_then(|it| Some((it, target::declared_at(it, bytes.start)?)));
            let importer = scope.and_then(|it| Some((it, target::importer_at(it, bytes.start)?)));
            if let Some((scope, importer)) = importer
                && target::has_implicit_output(scope, importer)
                && !target::has_implicit_output(home, renamed)
            {
                let place = file.describe(bytes.start);
                return Err(format!(
                    "first write out the name of the output, in {place}"
                ));
            }
            match declared {
                Some((scope, step)) if target::is_bound_by_name(step) => {
                    self.add(&file, [block::binding(scope, step, new)]);
                }
                Some(_) if importer.is_some() => {
                    self.pending.push((file.place(bytes), new.to_owned()))
                }
                _ if fields::literal_around(rust, usage.token).is_some() => {
                    let place = file.describe(bytes.start);
                    return Err(format!(
                        "the word in {place} may also be the name of a field"
                    ));
                }
                _ => self.add(&file, [(bytes, new.to_owned())]),
            }
        }
        Ok(())
    }

    /// The name in the declaration of what a symbol imports, unless that is still to be asked for.
    fn origin(&self, file: &File, scope: Scope, symbol: &Symbol) -> Result<Option<Place>, String> {
        let path_end = scope.bytes(symbol.origin.unwrap_or(symbol.at));
        let name = name_of(scope.spelling(&path_end));
        let candidates = match usages::origin(self.project, file, scope, symbol) {
            Meaning::Declared(place) => vec![place],
            Meaning::Other | Meaning::Unknown => {
                let word = file.location(&path_end);
                match self.oracle.definitions(self.project, &word) {
                    Some(places) => places,
                    None => return Ok(None),
                }
            }
        };
        let is_declaration = |place: &Place| {
            let Some(home) = self.project.member(&place.uri) else {
                return false;
            };
            let scope = home.analysis().scope_at(place.bytes.start);
            let declared = scope.and_then(|it| target::declared_at(it, place.bytes.start));
            declared.is_some_and(|it| it.name == name && it.origin.is_none())
        };
        let origin = candidates.into_iter().find(is_declaration).map(Some);
        origin.ok_or_else(|| {
            format!(
                "the declaration of `{}` is not in the workspace",
                symbol.name
            )
        })
    }

    /// A port of an import must have the name that it has in the declaration.
    fn follow_to_declaration(
        &mut self,
        file: &File,
        scope: Scope,
        mention: &Mention,
        new: &str,
    ) -> Result<(), String> {
        let owner = &scope.index.symbols[mention.owner];
        if owner.origin.is_none() {
            return Ok(());
        }
        let Some(origin) = self.origin(file, scope, owner)? else {
            return Ok(());
        };
        let side = target::side_of(scope, mention);
        let home = self.file(&origin.uri)?;
        let port = home
            .analysis()
            .scope_at(origin.bytes.start)
            .and_then(|scope| {
                let workflow = target::declared_at(scope, origin.bytes.start)?;
                target::port_of(scope, workflow, side, &mention.port.name)
            });
        // A port that the workflow doesn't have is a mistake, which the rename may be meant to mend.
        let Some(port) = port else {
            return Ok(());
        };
        if self.is_edited(&home.place(port.clone())) {
            return Ok(());
        }
        if name_of(&home.analysis().text[port.clone()]) != *mention.port.name {
            return Err(format!(
                "the port is named after `{}`, so rename that",
                owner.name
            ));
        }
        self.pending.push((home.place(port), new.to_owned()));
        Ok(())
    }

    fn follow_to_imports(
        &mut self,
        declaration: &Place,
        item: &Symbol,
        side: Side,
        [old, new]: [&str; 2],
    ) -> Result<(), String> {
        let name = &item.name;
        let namespace = match item.kind {
            SymbolKind::Step { .. } => Namespace::Step,
            _ => Namespace::Type,
        };
        let mut found = usages::of_item(self.project, declaration, name, namespace);
        found.retain(|usage| {
            let file = self.project.file(&usage.location.uri);
            file.is_none_or(|file| matches!(file.rust().spelling(usage.token + 1), "(" | "as"))
        });
        for usage in self.settle(found, |place| place == declaration)? {
            let file = self.file(&usage.location.uri)?;
            let offset = file.rust().bytes(usage.token).start;
            if file.rust().import_of(usage.token).is_some() {
                let place = file.describe(offset);
                return Err(format!("`{name}` has another name, in {place}"));
            }
            let Some(scope) = file.scope_of(usage.token) else {
                continue;
            };
            let Some(importer) = target::importer_at(scope, offset) else {
                continue;
            };
            let has_no_name = side == Side::Output && target::has_implicit_output(scope, importer);
            if !has_no_name {
                let port = target::port_of(scope, importer, side, old);
                self.pending
                    .extend(port.map(|port| (file.place(port), new.to_owned())));
            } else if !self.is_edited(declaration) {
                // The output is named after the item, and follows only if that is renamed.
                let place = file.describe(offset);
                return Err(format!(
                    "first write out the name of the output, in {place}"
                ));
            }
        }
        Ok(())
    }

    fn follow_field(
        &mut self,
        declaration: &Place,
        workflow: &str,
        side: Side,
        [old, new]: [&str; 2],
    ) -> Result<(), String> {
        let found = usages::of_field(self.project, declaration, workflow, side, old);
        // A field is defined where the block names its port, and that place has just been edited.
        let home = self.file(&declaration.uri)?;
        let is_ours = |place: &Place| {
            place.uri == home.uri
                && self.is_edited(place)
                && home
                    .analysis()
                    .scope_at(place.bytes.start)
                    .is_some_and(|scope| target::named_at(scope, place.bytes.start).is_some())
        };
        for usage in self.settle(found, is_ours)? {
            let file = self.file(&usage.location.uri)?;
            let rust = file.rust();
            let bytes = rust.bytes(usage.token);
            let is_shorthand = !rust.is_member(usage.token) && !rust.is_key(usage.token);
            if is_shorthand {
                let start = rust.bytes(fields::start_of_field(rust, usage.token)).start;
                self.add_field_name(&file, start..bytes.end, new);
            } else {
                self.add(&file, [(bytes, new.to_owned())]);
            }
        }
        Ok(())
    }

    /// Turns `Input { old }` into `Input { new: old }`. If the variable is renamed with the field,
    /// it becomes `Input { new }`.
    fn add_field_name(&mut self, file: &File, shorthand: Range<usize>, new: &str) {
        let variable = &file.analysis().text[shorthand.clone()];
        let edits = self.edits.entry(file.uri.clone()).or_default();
        match edits.iter_mut().find(|(bytes, _)| *bytes == shorthand) {
            Some((_, text)) if *text == format!("{variable}: {new}") => *text = new.to_owned(),
            Some(_) => {}
            None => edits.push((shorthand, format!("{new}: {variable}"))),
        }
    }
}
