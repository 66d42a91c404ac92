//! The paper's definitions and propositions, checked by computation. `docs/model.md` lists them.

mod case_studies;
mod computons;
mod errata;
mod functors;
mod generate;
mod isomorphisms;
mod morphisms;
mod operators;
mod refusals;
mod runs;
