//! Union-find.

/// The numbers below a bound, in disjoint classes.
pub struct Partition {
    parents: Vec<usize>,
}

impl Partition {
    pub fn new(count: usize) -> Self {
        Self {
            parents: (0..count).collect(),
        }
    }

    /// The smallest member of the class.
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] != member {
            self.parents[member] = self.parents[self.parents[member]];
            member = self.parents[member];
        }
        member
    }

    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b)] = a.min(b);
    }

    /// Each member's class, with classes numbered in the order of their smallest members.
    pub fn classes(mut self) -> Vec<usize> {
        let mut classes = Vec::with_capacity(self.parents.len());
        let mut count = 0;
        for member in 0..self.parents.len() {
            let root = self.find(member);
            classes.push(if root == member { count } else { classes[root] });
            count += usize::from(root == member);
        }
        classes
    }
}
