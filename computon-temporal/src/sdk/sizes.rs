//! The size of each history in bytes. The server reports it with every workflow task, but the SDK
//! shows it only to an interceptor.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use temporalio_common::protos::coresdk::workflow_activation::WorkflowActivation;
use temporalio_sdk::interceptors::WorkerInterceptor;

/// By the ids of the runs that a worker has in memory.
#[derive(Clone, Default)]
pub(crate) struct Sizes(Arc<Mutex<HashMap<String, u64>>>);

impl Sizes {
    /// What tells the size of one run's history, up to its current workflow task.
    pub fn of(&self, run_id: &str) -> impl Fn() -> u64 + use<> {
        let sizes = self.clone();
        let run_id = run_id.to_owned();
        move || sizes.lock().get(&run_id).copied().unwrap_or(0)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, u64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait::async_trait(?Send)]
impl WorkerInterceptor for Sizes {
    async fn on_workflow_activation(&self, task: &WorkflowActivation) -> anyhow::Result<()> {
        if task.eviction_reason().is_some() {
            self.lock().remove(&task.run_id);
        } else {
            self.lock()
                .insert(task.run_id.clone(), task.history_size_bytes);
        }
        Ok(())
    }
}
