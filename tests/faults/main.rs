//! Programs that once gave a wrong result, or did not compile although they should.

mod checker;
mod conditions;
