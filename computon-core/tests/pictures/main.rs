//! Pictures, read back as a viewer would read them.

mod geometry;
mod models;
mod overlays;
mod plumbing;
mod scale;
mod text;
mod views;

use computon_core::Computon;
use computon_core::render::{Format, Options, View, render};

fn draw(computon: &Computon, view: View, format: Format) -> String {
    render(computon, &Options::new(view, format)).unwrap()
}

fn svg(computon: &Computon, choose: impl FnOnce(&mut Options)) -> String {
    let mut options = Options::default();
    choose(&mut options);
    render(computon, &options).unwrap()
}

/// The titles of the elements of an SVG that have this class, sorted.
fn titles(svg: &str, class: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let elements = document
        .descendants()
        .filter(|element| has_class(*element, class));
    let titles = elements.filter_map(|element| element.first_element_child()?.text());
    let mut titles: Vec<_> = titles.map(str::to_owned).collect();
    titles.sort();
    titles
}

fn has_class(element: roxmltree::Node, class: &str) -> bool {
    element
        .attribute("class")
        .is_some_and(|classes| classes.split(' ').any(|own| own == class))
}

/// A view, as read from its DOT.
struct Drawn {
    /// The text of each node, and whether it is a port.
    nodes: Vec<(String, bool)>,
    /// From, to, and the label or `error`.
    edges: Vec<(usize, usize, String)>,
}

impl Drawn {
    fn new(computon: &Computon, view: View) -> Self {
        let mut drawn = Self {
            nodes: Vec::new(),
            edges: Vec::new(),
        };
        for line in draw(computon, view, Format::Dot).lines().map(str::trim) {
            let value = |key: &str| Some(line.split_once(key)?.1.split_once('"')?.0.to_owned());
            let ends = line
                .split([' ', '['])
                .take(3)
                .filter_map(|word| word.strip_prefix('n')?.parse().ok());
            match ends.collect::<Vec<usize>>()[..] {
                [node] => {
                    let text = value("tooltip=\"").or(value("label=\"")).unwrap();
                    let text = if line.contains("diamond") {
                        "<>".to_owned()
                    } else {
                        text
                    };
                    drawn
                        .nodes
                        .resize(drawn.nodes.len().max(node + 1), Default::default());
                    drawn.nodes[node] = (text, line.contains("class=port"));
                }
                [from, to] if line.contains("dotted") => {
                    drawn.edges.push((from, to, "error".to_owned()))
                }
                [from, to] => drawn
                    .edges
                    .push((from, to, value("label=\"").unwrap_or_default())),
                _ => {}
            }
        }
        drawn
    }

    /// `a -> b` or `a -label-> b` for each path between units that passes only ports, sorted. A path
    /// without a label takes the name of its last port.
    fn paths(&self) -> Vec<String> {
        let mut paths = std::collections::BTreeSet::new();
        for (start, first, label) in self.edges.iter().filter(|edge| !self.nodes[edge.0].1) {
            let (mut pending, mut seen) = (vec![(*first, label.as_str())], Vec::new());
            while let Some((node, label)) = pending.pop() {
                let (text, is_port) = &self.nodes[node];
                if !is_port {
                    let dash = if label.is_empty() { "" } else { "-" };
                    let from = &self.nodes[*start].0;
                    paths.extend(
                        label
                            .split(", ")
                            .map(|label| format!("{from} {dash}{label}-> {text}")),
                    );
                } else if !seen.contains(&node) {
                    seen.push(node);
                    let label = text.split_once(':').map_or(label, |(name, _)| name);
                    pending.extend(
                        self.edges
                            .iter()
                            .filter(|edge| edge.0 == node)
                            .map(|edge| (edge.1, label)),
                    );
                }
            }
        }
        paths.into_iter().collect()
    }
}
