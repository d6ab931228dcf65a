//! Who may call, and under which name. The tokens can be replaced while the coordinator runs.

use perron_proto::token::{Pass, Token, authorize};
use tokio::sync::watch;
use tonic::{Request, Status};

use crate::config::Tokens;
use crate::ids::Owner;

/// Who made a call. Both are `None` where no token is asked for.
#[derive(Clone)]
pub(crate) struct Caller {
    pub(crate) name: Owner,
    pub(crate) token: Option<Token>,
}

impl Caller {
    /// Of a call that has passed a [guard](Access::guard).
    pub(crate) fn of<T>(request: &Request<T>) -> Result<Self, Status> {
        request.extensions().get().cloned().ok_or_else(|| Status::internal("the call met no guard"))
    }
}

pub(crate) struct Access(pub(crate) watch::Sender<Tokens>);

impl Access {
    /// Lets in the holders of the `passes` of a `role`.
    pub(crate) fn guard(
        &self,
        role: &'static str,
        passes: fn(&Tokens) -> &[Pass],
    ) -> impl Fn(Request<()>) -> Result<Request<()>, Status> + Clone + use<> {
        let tokens = self.0.subscribe();
        move |mut request| {
            let pass = authorize(request.metadata(), passes(&tokens.borrow()), role)?.cloned();
            let (token, name) = pass.map(|Pass { token, name }| (token, name)).unzip();
            request.extensions_mut().insert(Caller { name: name.flatten(), token });
            Ok(request)
        }
    }

    /// Waits until a client's token is withdrawn, or given another name.
    pub(crate) async fn shuts_out(&self, Caller { name, token }: &Caller) {
        let Some(token) = token.clone() else { return std::future::pending().await };
        let pass = Pass { token, name: name.clone() };
        self.0.subscribe().wait_for(|tokens| !tokens.clients.contains(&pass)).await.ok();
    }
}
