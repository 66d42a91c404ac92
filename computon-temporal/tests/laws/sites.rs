//! The parts of a program, and which run of a part lies in which.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Run,
    Step,
    Group,
    Sides,
    Race,
    Items,
    Rounds,
    Timeout,
    Retry,
    Commit,
    /// The body of a `try` with a `catch`.
    Catch,
    /// The body of a `try` with a `finally`.
    Try,
    Finally,
    /// Under `#[uncancellable]`.
    Shield,
}

/// A site in one round of the loops around it. Each loop adds two bits to the key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct At {
    pub site: usize,
    pub key: u32,
}

/// The form and the parent of each site.
#[derive(Clone, Copy)]
pub struct Sites(pub &'static [(Form, usize)]);

impl Sites {
    pub fn form(self, at: At) -> Form {
        self.0[at.site].0
    }

    /// What stands around a part, from the inside out.
    pub fn around(self, at: At) -> impl Iterator<Item = At> {
        let parent = move |at: &At| {
            let site = self.0[at.site].1;
            let is_loop = matches!(self.0[site].0, Form::Items | Form::Rounds);
            let key = if is_loop { at.key >> 2 } else { at.key };
            (at.site != 0).then_some(At { site, key })
        };
        std::iter::successors(Some(at), parent).skip(1)
    }

    pub fn contains(self, outer: At, inner: At) -> bool {
        self.around(inner).any(|at| at == outer)
    }

    /// The innermost part around another that has one of some forms.
    pub fn nearest(self, at: At, forms: &[Form]) -> Option<At> {
        self.around(at).find(|at| forms.contains(&self.form(*at)))
    }
}
