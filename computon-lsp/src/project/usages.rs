//! The places in the workspace that may name what a block declares. References and rename share it.

use std::rc::Rc;

use computon_lang::Symbol;
use tower_lsp_server::ls_types::Location;

use super::fields::{Side, Struct};
use super::items::{self, Meaning, Name, Namespace};
use super::{File, Place, Project, Verdict};
use crate::analysis::Scope;
use crate::answers::target::{self, Target};

/// A word that names the thing, or of which that cannot be ruled out.
pub struct Usage {
    pub location: Location,
    pub token: usize,
    pub is_certain: bool,
    /// If it declares the thing as an item of another block, the uses of that item.
    pub operands: Vec<Location>,
}

fn search(
    files: impl Iterator<Item = Rc<File>>,
    name: &str,
    judge: impl Fn(&File, usize) -> Verdict,
) -> Vec<Usage> {
    let mut usages = Vec::new();
    for file in files {
        for token in file.rust().find(name) {
            let verdict = judge(&file, token);
            if verdict != Verdict::Other {
                usages.push(Usage {
                    location: file.location(&file.rust().bytes(token)),
                    token,
                    is_certain: verdict == Verdict::Same,
                    operands: operands(&file, token),
                });
            }
        }
    }
    usages
}

fn operands(file: &File, token: usize) -> Vec<Location> {
    let offset = file.rust().bytes(token).start;
    if let Some(scope) = file.scope_of(token)
        && let Some(symbol) =
            target::declared_at(scope, offset).or_else(|| target::importer_at(scope, offset))
        && let Some((Target::Symbol(symbol), _)) =
            target::named_at(scope, scope.bytes(symbol.at).start)
    {
        return target::uses(scope, symbol)
            .map(|it| file.location(&it))
            .collect();
    }
    Vec::new()
}

/// The uses of a function or a type.
pub fn of_item(
    project: &Project,
    declaration: &Place,
    name: &str,
    namespace: Namespace,
) -> Vec<Usage> {
    let all = Name::new(project, name, namespace);
    let mut uris = project.uris_with(&[name]);
    uris.retain(|uri| all.may_name(uri, declaration));
    let files = uris.iter().filter_map(|uri| project.file(uri));
    search(files, name, |file, token| {
        all.verdict(file, token, declaration)
    })
}

/// The uses of a field of one of an item's structs.
pub fn of_field(
    project: &Project,
    declaration: &Place,
    workflow: &str,
    side: Side,
    field: &str,
) -> Vec<Usage> {
    let owner = Struct::new(project, declaration.clone(), workflow, side);
    search(project.files_with(&[field]), field, |file, token| {
        owner.verdict(file, token)
    })
}

/// The calls of a step that takes `&self`, which is a method of the trait that it generates.
pub fn of_method(project: &Project, scope: Scope, step: &Symbol) -> Vec<Usage> {
    let generated = items::generated(scope, step);
    let is_its_trait = |name: &str| generated.first().is_some_and(|(it, _)| it == name);
    // A method of the context itself would be chosen before that of the trait.
    let mut declarations = 0;
    for file in project.files_with(&[&step.name]) {
        let tokens = file.rust().find(&step.name).into_iter();
        declarations += tokens
            .filter(|it| file.rust().before(*it, 1) == "fn")
            .count();
    }
    search(
        project.files_with(&[&step.name]),
        &step.name,
        |file, token| {
            let rust = file.rust();
            let offset = rust.bytes(token).start;
            let is_binding = file.scope_of(token).is_some_and(|scope| {
                target::declared_at(scope, offset).is_some_and(|symbol| {
                    target::is_bound_by_name(symbol) && target::is_method(scope, symbol)
                })
            });
            let qualifier = rust.follows_path(token).then(|| rust.before(token, 3));
            let is_call = rust.is_member(token) && rust.is_called(token);
            if qualifier.is_some_and(is_its_trait) {
                return Verdict::Same;
            }
            if !is_binding
                && !is_call
                && qualifier.is_none_or(|it| it.starts_with(char::is_lowercase))
            {
                return Verdict::Other;
            }
            let is_home = file.uri == scope.analysis.uri;
            let in_block = is_home && scope.block.inside.contains(&offset);
            let is_on_self = rust.before(token, 2) == "self" && !rust.is_member(token - 2);
            if is_call && in_block && is_on_self && declarations == 1 {
                return Verdict::Same;
            }
            let may_see_trait = is_home
                || rust.globs().next().is_some()
                || generated
                    .first()
                    .is_some_and(|(name, _)| !rust.find(name).is_empty());
            if may_see_trait {
                Verdict::Unknown
            } else {
                Verdict::Other
            }
        },
    )
}

/// The step or workflow elsewhere that a symbol stands for, if it is one that has no code of its own.
pub fn origin(project: &Project, file: &File, scope: Scope, symbol: &Symbol) -> Meaning {
    let Some(namespace) = target::bound_namespace(scope, symbol) else {
        return Meaning::Other;
    };
    let token = file
        .rust()
        .first_from(scope.bytes(symbol.origin.unwrap_or(symbol.at)).start);
    Name::new(project, &file.rust().name(token), namespace).meaning(file, token)
}

/// The structs of a workflow or signal that have a field of a name.
pub fn sides_with(owner: &Symbol, name: &str) -> Vec<Side> {
    let mut sides = Side::all_of(owner).to_vec();
    sides.retain(|side| side.ports(owner).iter().any(|port| *port.name == *name));
    sides
}
