//! Finds the values that JSON turns into `null` without a word: a float that isn't finite, and a
//! `Some` of something that is `null` itself, which both come back as `None`.

use std::cell::Cell;

use serde::{
    Serialize, Serializer,
    ser::{
        Error as _, SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant,
        SerializeTuple, SerializeTupleStruct, SerializeTupleVariant,
    },
};
use serde_json::Error;

/// Fails at the first such value in `original`. A type can be written so that it keeps `Some(None)`,
/// so there may be as many of those as are in the `copy` that came back.
pub(super) fn check(
    original: &(impl Serialize + ?Sized),
    copy: Option<&impl Serialize>,
) -> Result<(), serde_path_to_error::Error<Error>> {
    let allowed = Cell::new(usize::MAX);
    let nulls = Nulls {
        is_in_some: false,
        allowed: &allowed,
    };
    if let Some(copy) = copy {
        serde_path_to_error::serialize(copy, nulls)?;
    }
    allowed.set(usize::MAX - allowed.get());
    serde_path_to_error::serialize(original, nulls)
}

/// A serializer that writes nothing.
#[derive(Clone, Copy)]
struct Nulls<'a> {
    is_in_some: bool,
    /// How many more `Some`s of `null` it lets pass.
    allowed: &'a Cell<usize>,
}

impl Nulls<'_> {
    fn null(self) -> Result<(), Error> {
        let left = self.allowed.get().checked_sub(self.is_in_some.into());
        let message = "a `Some` of `None` or of a unit would come back from JSON as `None`";
        self.allowed
            .set(left.ok_or_else(|| Error::custom(message))?);
        Ok(())
    }

    /// The serializer for the parts of a value.
    fn inside(self) -> Self {
        Self {
            is_in_some: false,
            ..self
        }
    }
}

/// Methods of `Serializer` that have nothing to look at.
macro_rules! accept {
    ($($method:ident($($argument:ty),*);)*) => {$(
        fn $method(self, $(_: $argument),*) -> Result<(), Error> {
            Ok(())
        }
    )*};
}

/// Those that begin a sequence, a map or a struct.
macro_rules! enter {
    ($($method:ident($($argument:ty),*);)*) => {$(
        fn $method(self, $(_: $argument),*) -> Result<Self, Error> {
            Ok(self.inside())
        }
    )*};
}

type Name = &'static str;

impl Serializer for Nulls<'_> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    accept! {
        serialize_bool(bool);
        serialize_i8(i8);
        serialize_i16(i16);
        serialize_i32(i32);
        serialize_i64(i64);
        serialize_i128(i128);
        serialize_u8(u8);
        serialize_u16(u16);
        serialize_u32(u32);
        serialize_u64(u64);
        serialize_u128(u128);
        serialize_char(char);
        serialize_str(&str);
        serialize_bytes(&[u8]);
        serialize_unit_variant(Name, u32, Name);
    }

    enter! {
        serialize_seq(Option<usize>);
        serialize_tuple(usize);
        serialize_tuple_struct(Name, usize);
        serialize_tuple_variant(Name, u32, Name, usize);
        serialize_map(Option<usize>);
        serialize_struct(Name, usize);
        serialize_struct_variant(Name, u32, Name, usize);
    }

    fn serialize_f32(self, number: f32) -> Result<(), Error> {
        self.serialize_f64(number.into())
    }

    fn serialize_f64(self, number: f64) -> Result<(), Error> {
        if !number.is_finite() {
            return Err(Error::custom(format_args!("JSON has no {number}")));
        }
        Ok(())
    }

    fn serialize_none(self) -> Result<(), Error> {
        self.null()
    }

    fn serialize_unit(self) -> Result<(), Error> {
        self.null()
    }

    fn serialize_unit_struct(self, _: Name) -> Result<(), Error> {
        self.null()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Error> {
        value.serialize(Self {
            is_in_some: true,
            ..self
        })
    }

    /// JSON leaves the wrapper out, so its content is as much in a `Some` as it is.
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: Name,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        _: Name,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self.inside())
    }
}

/// The traits for the parts of a sequence, a map or a struct.
macro_rules! look_into {
    ($($compound:ident: $($method:ident($($name:ty)?)),*;)*) => {$(
        impl $compound for Nulls<'_> {
            type Ok = ();
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? part: &T) -> Result<(), Error> {
                part.serialize(*self)
            })*

            fn end(self) -> Result<(), Error> {
                Ok(())
            }
        }
    )*};
}

look_into! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStruct: serialize_field(Name);
    SerializeStructVariant: serialize_field(Name);
}
