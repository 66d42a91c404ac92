//! Points, sizes and rectangles.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    /// Mirrored in the diagonal, which turns a picture that flows right into one that flows down.
    pub fn transposed(self) -> Self {
        Self {
            x: self.y,
            y: self.x,
        }
    }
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
pub struct Size {
    pub width: f64,
    pub height: f64,
}

impl Size {
    pub fn transposed(self) -> Self {
        Self {
            width: self.height,
            height: self.width,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn new(Point { x, y }: Point, Size { width, height }: Size) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    pub fn transposed(self) -> Self {
        Self {
            x: self.y,
            y: self.x,
            width: self.height,
            height: self.width,
        }
    }

    pub fn right(self) -> f64 {
        self.x + self.width
    }

    pub fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub fn centre(self) -> Point {
        Point {
            x: self.x + self.width / 2.0,
            y: self.y + self.height / 2.0,
        }
    }
}

/// Whether two coordinates differ by no more than rounding errors.
pub fn same(a: f64, b: f64) -> bool {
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
