//! Typed indices into a computon's vectors.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The id at position `index`. An index beyond `u32::MAX` gives an id that names
            /// nothing.
            #[must_use]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).unwrap_or(u32::MAX))
            }

            /// The position that this id stands for.
            #[must_use]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// A port of a computon.
    PortId
);
id!(
    /// A computation unit of a computon.
    UnitId
);
id!(
    /// A colour: control, or a type of data.
    ColourId
);
id!(
    /// A composite within a computon.
    GroupId
);

impl ColourId {
    /// Colour 0, which marks control ports.
    pub const CONTROL: Self = Self(0);
}
