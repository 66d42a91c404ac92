//! `impl Trait` inside the context's type.

use std::sync::{Arc, Mutex};

use computon::computon;

trait Store {
    fn get(&self) -> u32;
}

impl Store for u32 {
    fn get(&self) -> u32 {
        *self
    }
}

struct Deps<S, C> {
    store: Arc<S>,
    clock: Mutex<C>,
}

impl<S: Store, C> Deps<S, C> {
    fn twice(&self) -> u32 {
        2 * self.store.get()
    }
}

mod first {
    use super::{Deps, Store};

    computon::computon! {
        context Deps<impl Store, impl FnMut() -> u64>;
        pub fn load(&self) -> u32 { self.store.get() }
        fn now(&self) -> u64 { (self.clock.lock().unwrap())() }
        fn twice(&self) -> u32;
        fn again(&self) -> u32 = Self::twice;
        async fn later(&self) -> u32 { self.store.get() + 1 }

        pub(super) workflow Threads() -> (load: u32, now: u64, twice: u32, again: u32) = load | now | twice | again;
        pub(super) workflow Task() -> (later: u32) = later |> if self.store.get() > 9 { later };
    }
}

computon! {
    context Deps<impl Store, impl FnMut() -> u64>;
    extern async workflow first::Task() -> (later: u32);
    workflow Outer = Task;
}

#[tokio::test]
async fn a_context_can_have_several_parameters() {
    let deps = Deps {
        store: Arc::new(3),
        clock: Mutex::new(|| 7),
    };
    let output = first::Threads::run(&deps, first::ThreadsInput {});
    assert_eq!(
        (output.load, output.now, output.twice, output.again),
        (3, 7, 6, 6)
    );
    assert_eq!(first::LoadStep::load(&deps), 3);
    let later = tokio::spawn(async move { Outer::run(&deps, OuterInput {}).await.later });
    assert_eq!(later.await.unwrap(), 4);
}

#[test]
fn impl_can_stand_in_tuples_and_in_bounds() {
    computon! {
        context (Vec<impl Store>, impl IntoIterator<Item = impl Into<u32>> + Clone);
        fn sum(&self) -> u32 { self.0[0].get() + self.1.clone().into_iter().map(Into::into).sum::<u32>() }
        workflow Sum = sum;
    }
    assert_eq!(Sum::run(&(vec![1], [2_u8, 3]), SumInput {}).sum, 6);
}
