//! The few moments by which sides depend on each other.
//!
//! Sides share no state that a rule can see, so the order of their steps matters only relative to
//! these moments. Each comes at most once in a part's run. Sides whose runs agree on the order of
//! the moments can be interleaved into a run of the whole, and each run of the whole arises so.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Moment {
    /// The part is cancelled because another side has won a race. What it owes stays owed.
    #[default]
    Lost,
    /// It is cancelled by a failure or a timeout.
    Failed,
    /// The undo step becomes owed in which the crux will lie. Undo steps that were owed earlier run
    /// after the crux, and later ones before it.
    Owed,
    /// The event that breaks the rule. For `leads_to` that is the completion which nothing answers.
    Crux,
}

impl Moment {
    pub fn cancels(self) -> bool {
        matches!(self, Self::Lost | Self::Failed)
    }
}

/// Who brings a moment about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    Elsewhere,
    /// It comes before the part has noticed a cancellation. In one task only others that are
    /// cancelled with it can run in between, so it comes from one of those.
    Hasty,
    /// It comes before the side has begun, and so from one that began earlier.
    Sibling,
    Own,
    /// The part's own, before it has let others run.
    Instant,
}

impl Origin {
    pub fn is_own(self) -> bool {
        self >= Self::Own
    }

    /// The origin for two sides together, which is the narrower. Only one can own a moment.
    fn with(self, other: Self) -> Option<Self> {
        match (self.min(other), self.max(other)) {
            (Self::Own | Self::Instant, _) => None,
            (Self::Sibling, Self::Own) => Some(Self::Instant),
            (_, narrower) => Some(narrower),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    pub moment: Moment,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    #[default]
    Down,
    Lost,
    Failed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    #[default]
    Before,
    /// Between [`Moment::Owed`] and the crux.
    Owing,
    After,
}

/// Which moments have passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub flag: Flag,
    pub phase: Phase,
}

impl State {
    pub const COUNT: usize = 9;

    pub fn index(self) -> usize {
        self.flag as usize * 3 + self.phase as usize
    }

    /// The state after a moment, unless that can no longer come.
    pub fn then(self, moment: Moment) -> Option<Self> {
        let mut next = self;
        match moment {
            Moment::Lost => next.flag = Flag::Lost,
            Moment::Failed => next.flag = Flag::Failed,
            Moment::Owed => next.phase = Phase::Owing,
            Moment::Crux => next.phase = Phase::After,
        }
        (next.flag > self.flag || next.phase > self.phase).then_some(next)
    }

    /// The state after a timeline, if that is possible from here.
    pub fn through(self, timeline: Timeline) -> Option<Self> {
        let mut marks = timeline.marks().iter();
        marks.try_fold(self, |state, mark| state.then(mark.moment))
    }

    pub fn shielded(self) -> Self {
        Self {
            flag: Flag::Down,
            ..self
        }
    }
}

/// Which moments can come from outside an operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hearing {
    pub lost: bool,
    pub failed: bool,
    /// Whether anything runs beside it, where the crux could lie.
    pub has_company: bool,
}

impl Hearing {
    pub fn hears(self, moment: Moment) -> bool {
        match moment {
            Moment::Lost => self.lost,
            Moment::Failed => self.failed,
            Moment::Owed | Moment::Crux => self.has_company,
        }
    }

    pub fn can_be_cancelled(self) -> bool {
        self.lost || self.failed
    }

    pub fn flags(self) -> impl Iterator<Item = Flag> {
        let lost = self.lost.then_some(Flag::Lost);
        let failed = self.failed.then_some(Flag::Failed);
        [Some(Flag::Down), lost, failed].into_iter().flatten()
    }
}

/// The moments in one run of a part, in order. Unused places hold the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timeline {
    count: u8,
    marks: [Mark; 4],
}

impl Timeline {
    pub fn of(moment: Moment, origin: Origin) -> Self {
        Self::default().with(0, Mark { moment, origin })
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks[..usize::from(self.count)]
    }

    pub fn is_empty(self) -> bool {
        self.count == 0
    }

    pub fn position(self, moment: Moment) -> Option<usize> {
        self.marks().iter().position(|mark| mark.moment == moment)
    }

    pub fn owns(self, moment: Moment) -> bool {
        let mut marks = self.marks().iter();
        marks.any(|mark| mark.moment == moment && mark.origin.is_own())
    }

    /// The first moment that cancels.
    pub fn cancellation(self) -> Option<Mark> {
        let mut marks = self.marks().iter().copied();
        marks.find(|mark| mark.moment.cancels())
    }

    pub fn cancellations(self) -> usize {
        let marks = self.marks().iter();
        marks.filter(|mark| mark.moment.cancels()).count()
    }

    /// With one more moment, which it must not have yet.
    pub fn with(mut self, position: usize, mark: Mark) -> Self {
        self.marks.copy_within(position..3, position + 1);
        self.marks[position] = mark;
        self.count += 1;
        self
    }

    pub fn without(mut self, position: usize) -> Self {
        self.marks.copy_within(position + 1.., position);
        self.marks[3] = Mark::default();
        self.count -= 1;
        self
    }

    /// With a moment that came from elsewhere as its own.
    pub fn owning(mut self, position: usize) -> Self {
        self.marks[position].origin = Origin::Own;
        self
    }

    /// As one wait hears it, which ends at its first cancellation.
    pub fn in_haste(mut self) -> Self {
        let marks = self.marks[..usize::from(self.count)].iter_mut();
        for mark in marks.skip_while(|mark| !mark.moment.cancels()).skip(1) {
            mark.origin = Origin::Hasty;
        }
        self
    }

    pub fn then(mut self, later: Self) -> Self {
        for mark in later.marks() {
            self = self.with(usize::from(self.count), *mark);
        }
        self
    }

    /// The timeline of two sides together, if they agree as far as the shorter one goes.
    pub fn beside(self, other: Self) -> Option<Self> {
        let (mut longer, shorter) = if self.count < other.count {
            (other, self)
        } else {
            (self, other)
        };
        for (mark, other) in longer.marks.iter_mut().zip(shorter.marks()) {
            if mark.moment != other.moment {
                return None;
            }
            mark.origin = mark.origin.with(other.origin)?;
        }
        Some(longer)
    }
}
