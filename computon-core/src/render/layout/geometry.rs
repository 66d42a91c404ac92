//! Points, sizes and rectangles.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
}

impl std::ops::Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Size {
    pub(crate) width: f64,
    pub(crate) height: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rect {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Rect {
    pub(crate) fn new(Point { x, y }: Point, Size { width, height }: Size) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    pub(crate) fn right(self) -> f64 {
        self.x + self.width
    }

    pub(crate) fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub(crate) fn centre(self) -> Point {
        Point {
            x: self.x + self.width / 2.0,
            y: self.y + self.height / 2.0,
        }
    }
}

/// Whether two coordinates differ by no more than rounding errors.
pub(crate) fn same(a: f64, b: f64) -> bool {
    (a - b).abs() < 0.01
}

/// Adds a point to a line, so that a level run stays one segment.
pub(super) fn extend(line: &mut Vec<Point>, mut point: Point) {
    if let Some(last) = line.last().filter(|last| same(last.y, point.y)) {
        if same(last.x, point.x) {
            return;
        }
        point.y = last.y;
    }
    if let [.., before, last] = line[..]
        && before.y == last.y
        && last.y == point.y
    {
        line.pop();
    }
    line.push(point);
}
