//! Turns a computon's groups into the nested frames of a picture.

use super::Frame;
use super::cast::{Cast, Part};
use crate::{Computon, Group, GroupId, GroupKind};

/// Deeper groups get no frame of their own. Nobody could tell them apart, and printers recurse on
/// depth.
const DEEPEST: usize = 32;

/// The first frame is that of the whole picture.
pub(super) struct Frames {
    pub(super) frames: Vec<Frame>,
    depths: Vec<usize>,
    of_group: Vec<usize>,
}

impl Frames {
    /// Only the outermost frame.
    pub(super) fn flat(computon: &Computon, focus: Option<GroupId>) -> Self {
        let group = focus.map(|focus| &computon.groups()[focus.index()]);
        let outermost = Frame {
            group: focus,
            parent: None,
            caption: group
                .map_or(computon.name(), |group| &group.label)
                .to_owned(),
            badges: group.map(|group| group.badges.clone()).unwrap_or_default(),
            drawn: true,
        };
        Self {
            frames: vec![outermost],
            depths: vec![0],
            of_group: vec![0; computon.groups().len()],
        }
    }

    pub(super) fn nested(computon: &Computon, focus: Option<GroupId>, cast: &Cast) -> Self {
        let groups = computon.groups();
        let mut sizes = vec![0; groups.len()];
        let mut total = 0;
        for id in computon
            .unit_ids()
            .filter(|id| [Part::Node(*id), Part::Way(*id)].contains(&cast.part(*id)))
        {
            total += 1;
            if let Some(group) = computon.unit(id).notes.group {
                sizes[group.index()] += 1;
            }
        }
        for (index, group) in groups.iter().enumerate().rev() {
            if let Some(parent) = group.parent {
                sizes[parent.index()] += sizes[index];
            }
        }

        let mut nested = Self::flat(computon, focus);
        // For each frame that can wear the badges of a composite which fills it, its size.
        let mut wrapped = vec![focus.is_none().then_some(total)];
        for (index, group) in groups.iter().enumerate() {
            let parent = nested.of(group.parent);
            let is_plain = group.kind == GroupKind::Sequence && group.badges.is_empty();
            let is_attribute = group.kind == GroupKind::Guarded && group.label.is_empty();
            nested.of_group[index] = parent;
            if focus.is_some_and(|focus| index <= focus.index())
                || sizes[index] <= usize::from(is_plain)
            {
                continue;
            }
            if is_plain && parent == 0 && sizes[index] == total {
                nested.frames[0].group.get_or_insert(GroupId::new(index));
            } else if is_attribute && wrapped[parent] == Some(sizes[index]) {
                nested.frames[parent]
                    .badges
                    .splice(..0, group.badges.iter().cloned());
            } else if nested.depths[parent] < DEEPEST {
                let wraps = group.kind == GroupKind::Workflow || is_attribute;
                wrapped.push(wraps.then_some(sizes[index]));
                nested.of_group[index] = nested.frames.len();
                nested.depths.push(nested.depths[parent] + 1);
                let is_operand = group
                    .parent
                    .is_some_and(|parent| is_operator(&groups[parent.index()]));
                nested.frames.push(Frame {
                    group: Some(GroupId::new(index)),
                    parent: Some(parent),
                    caption: if is_plain {
                        String::new()
                    } else {
                        group.label.clone()
                    },
                    badges: group.badges.clone(),
                    drawn: !is_plain || is_operand,
                });
            }
        }
        nested
    }

    pub(super) fn of(&self, group: Option<GroupId>) -> usize {
        group.map_or(0, |group| self.of_group[group.index()])
    }

    pub(super) fn depth(&self, frame: usize) -> usize {
        self.depths[frame]
    }

    /// The innermost frame around both.
    pub(super) fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (a.min(b), self.frames[a.max(b)].parent.unwrap_or(0));
        }
        a
    }
}

/// Whether it is one of the paper's composites, whose operands the paper draws in boxes.
fn is_operator(group: &Group) -> bool {
    use GroupKind::{Async, Branching, Head, Parallel, Tail};
    matches!(group.kind, Async | Parallel | Branching | Head | Tail)
}
