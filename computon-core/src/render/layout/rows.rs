//! Sets the columns of a level side by side, and folds a long strip into rows like lines of text.

use super::columns::{Column, TRACK};
use super::mesh::{IN, Mesh, OUT};
use super::{Point, Size};

/// A strip up to this wide stays in one row.
const WIDEST_STRIP: f64 = 2400.0;
const NARROWEST_ROW: f64 = 1500.0;
/// The width of a large folded level, over its height.
const ASPECT: f64 = 1.4;
/// How much further from the ideal place a fold may be, to cut one link fewer.
const LINK_COST: f64 = 90.0;
const ROW_MARGIN: f64 = 18.0;

/// Sets each column's shift, and the corners of the links from row to row. Returns the size taken.
pub(super) fn arrange(mesh: &mut Mesh, level: usize, columns: &mut [Column], top: f64) -> Size {
    let folds = &mesh.levels[level].folds;
    let rows: Vec<_> = [&0]
        .into_iter()
        .chain(folds)
        .zip(folds.iter().chain([&columns.len()]))
        .map(|(start, end)| *start..*end)
        .collect();
    let returns: Vec<_> = rows[1..]
        .iter()
        .map(|row| returning_links(mesh, level, row.start - 1))
        .collect();
    let tracks = |links: &Vec<Vec<usize>>| TRACK * links.len() as f64;
    let indent = ROW_MARGIN + returns.iter().map(tracks).fold(0.0, f64::max);

    let mut size = Size {
        width: 0.0,
        height: top,
    };
    let mut bottoms = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let row = &mut columns[row.clone()];
        line_up(row, if index == 0 { 0.0 } else { indent });
        let (top, bottom) = Column::around(row);
        row.iter_mut()
            .for_each(|column| column.shift.y = size.height - top);
        size.height += bottom - top;
        bottoms.push(size.height);
        let fold = returns.get(index).map(|links| ROW_MARGIN + tracks(links));
        size.width = size
            .width
            .max(row[row.len() - 1].right() + fold.unwrap_or(0.0));
        size.height += fold.map_or(0.0, |room| room + ROW_MARGIN - TRACK);
    }

    for ((links, row), bottom) in returns.iter().zip(&rows[1..]).zip(bottoms) {
        let (before, after) = (columns[row.start - 1], columns[row.start]);
        for (index, link) in links
            .iter()
            .enumerate()
            .flat_map(|(index, bus)| bus.iter().map(move |link| (index, *link)))
        {
            let (inner, outer) = (TRACK * index as f64, TRACK * (links.len() - index) as f64);
            let (right, left) = (before.right() + outer, after.left() - TRACK - inner);
            let lane = bottom + ROW_MARGIN - TRACK + outer;
            let (from, to) = (
                mesh.point_at(link, OUT).y + before.shift.y,
                mesh.point_at(link, IN).y + after.shift.y,
            );
            let corners = [(right, from), (right, lane), (left, lane), (left, to)];
            mesh.links[link].via = corners.map(|(x, y)| Point { x, y }).to_vec();
        }
    }
    size
}

fn line_up(columns: &mut [Column], mut x: f64) {
    for column in columns {
        column.shift.x = x;
        x = column.right() + column.gap;
    }
}

/// The links that leave a layer, from the top. Those of one bus stay together until the next row.
fn returning_links(mesh: &Mesh, level: usize, layer: usize) -> Vec<Vec<usize>> {
    let mut links = mesh.links_after(&mesh.levels[level].layers[layer]);
    let key = |link: usize| [OUT, IN].map(|end| mesh.point_at(link, end).y);
    links.sort_by(|a, b| {
        key(*a)
            .partial_cmp(&key(*b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let trunk = |link: &usize| (mesh.links[*link].net, mesh.links[*link].ends[OUT]);
    links
        .chunk_by(|a, b| trunk(a) == trunk(b))
        .map(<[usize]>::to_vec)
        .collect()
}

/// The columns that start a new row. Folds avoid lanes, cut few links, and come before a wide
/// column.
pub(super) fn folds(mesh: &Mesh, level: usize, columns: &mut [Column]) -> Vec<usize> {
    line_up(columns, 0.0);
    let width = columns[columns.len() - 1].right();
    let areas = columns.windows(2).map(|pair| {
        (pair[1].left() - pair[0].left())
            * ((pair[0].bottom - pair[0].top).max(0.0) + 4.0 * ROW_MARGIN)
    });
    let ideal = (ASPECT * areas.sum::<f64>()).sqrt().max(NARROWEST_ROW);
    let ideal = width / (width / ideal).round().max(1.0);
    let mut starts = Vec::new();
    let mut start = 0;
    let may_fold = mesh.levels[level].frame.is_some() && width > WIDEST_STRIP;
    while may_fold && width - columns[start].left() > 1.25 * ideal {
        let length = |next: usize| columns[next].left() - columns[start].left();
        let cost = |next: usize| {
            let links = mesh.links_after(&mesh.levels[level].layers[next - 1]).len();
            (length(next) - ideal).abs() + LINK_COST * links as f64
                - 4.0 * columns[next].width.min(80.0)
        };
        let folds = (start + 2..columns.len() - 1).filter(|next| !columns[next - 1].bridged);
        let mut folds = folds.skip_while(|next| length(*next) < 0.5 * ideal);
        let first = folds.next();
        let near = first
            .into_iter()
            .chain(folds.take_while(|next| length(*next) < 1.25 * ideal));
        let Some(next) = near.min_by(|a, b| cost(*a).total_cmp(&cost(*b))) else {
            break;
        };
        if width - columns[next].left() < 0.15 * ideal {
            break;
        }
        starts.push(next);
        start = next;
    }
    starts
}
