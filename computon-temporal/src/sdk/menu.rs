//! Has Temporal's UI offer our queries.
//!
//! The UI offers those that a worker lists in its answer to a built-in query. The SDK gives that
//! answer itself, with only the run's details in it. A codec is the one place where it can be changed.

use futures_util::future::{self, BoxFuture};
use temporalio_common::{
    data_converters::{
        DataConverter, DefaultFailureConverter, PayloadCodec, PayloadConversionError,
        PayloadConverter, SerializationContextData,
    },
    protos::temporal::api::common::v1::Payload,
};

use super::queries::{HEADING, RUNNING, STATUS};

pub(crate) fn converter() -> DataConverter {
    let menu = Menu {
        start: format!(r#"{{"currentDetails":"{HEADING}"#),
        opening: format!(
            r#"{{"definition":{{"queryDefinitions":[{{"name":"{STATUS}"}},{{"name":"{RUNNING}"}}]}},"#
        ),
    };
    let failures = DefaultFailureConverter::default();
    DataConverter::new(PayloadConverter::default(), failures, menu)
}

struct Menu {
    /// How the SDK's answer starts. Every other payload passes unchanged.
    start: String,
    /// What takes the place of its `{`.
    opening: String,
}

type Coded = BoxFuture<'static, Result<Vec<Payload>, PayloadConversionError>>;

impl PayloadCodec for Menu {
    fn encode(&self, _: &SerializationContextData, mut payloads: Vec<Payload>) -> Coded {
        if let [payload] = &mut payloads[..]
            && payload.data.starts_with(self.start.as_bytes())
        {
            payload.data = [self.opening.as_bytes(), &payload.data[1..]].concat();
        }
        Box::pin(future::ok(payloads))
    }

    fn decode(&self, _: &SerializationContextData, payloads: Vec<Payload>) -> Coded {
        Box::pin(future::ok(payloads))
    }
}
