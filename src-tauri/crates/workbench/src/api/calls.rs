//! Turns async methods of the API into calls by name, each with its TypeScript signature.

use bringup_protocols::{Result, Value};
use futures::future::BoxFuture;

use super::Api;
use super::typescript::Declarations;

pub(super) struct Call {
    pub name: &'static str,
    pub run: for<'a> fn(&'a Api, Value) -> BoxFuture<'a, Result<Value>>,
    /// Gives the call's signature, and declares every type that the signature names.
    pub signature: fn(&mut Declarations) -> Signature,
}

/// The names and TypeScript types of the arguments, and the type of the result.
type Signature = (Vec<(&'static str, String)>, String);

/// Defines `CALLS` from the signatures of methods of [`Api`].
macro_rules! calls {
    ($($name:ident($($arg:ident: $type:ty),*) -> $result:ty;)*) => {
        pub(super) const CALLS: &[$crate::api::calls::Call] = &[$($crate::api::calls::Call {
            name: stringify!($name),
            run: |api, args| Box::pin(async move {
                use bringup_protocols::{Code, Error};
                #[derive(serde::Deserialize)]
                struct Args { $($arg: $type),* }
                let Args { $($arg),* } = serde_json::from_value(args)
                    .map_err(|error| Error::invalid(format!("The arguments of {} are invalid: {error}.", stringify!($name))))?;
                let result: $result = api.$name($($arg),*).await?;
                serde_json::to_value(result).map_err(|error| Error::new(Code::Internal, error.to_string()))
            }),
            signature: |types| (vec![$((stringify!($arg), types.name::<$type>())),*], types.name::<$result>()),
        }),*];
    };
}
