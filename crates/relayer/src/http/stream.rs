//! A WebSocket's life. It listens, applies requests, replies and writes at once, so that none of these waits for another:
//! least of all, noticing that the client has gone.

use super::{
    entry::{Pending, Sender},
    limits::{Client, Seat},
    session::{Job, Session, MOST_UNANSWERED},
    Server, State,
};
use crate::{
    api::{Code, Placement, Refusal, StreamMessage, StreamRequest},
    hub::Reader,
};
use axum::{
    extract::ws::{rejection::WebSocketUpgradeRejection, Message, Utf8Bytes, WebSocket, WebSocketUpgrade},
    response::Response,
    Extension,
};
use futures::{future::ready, stream::SplitSink, FutureExt, SinkExt, StreamExt};
use std::time::Duration;
use tokio::{
    sync::{mpsc, Notify, Semaphore},
    time::timeout,
};
use tokio_util::sync::CancellationToken;

/// Keeps proxies from closing a quiet connection, and finds one whose peer has gone.
const PING_INTERVAL: Duration = Duration::from_secs(20);
/// How long a connection that is ending gets to take its last messages.
const FAREWELL: Duration = Duration::from_secs(1);
/// A message up to this many times the limit is refused. A longer one ends the connection.
const OVERSIZE: usize = 16;

type Sink = SplitSink<WebSocket, Message>;

/// Opens a WebSocket that takes `StreamRequest`s and sends `StreamMessage`s. A request may have an `id`, a `RequestId`,
/// which its reply repeats.
#[utoipa::path(get, path = "/v1/ws", operation_id = "stream", responses((status = 101, description = "Connected")))]
pub async fn connect(
    server: State,
    client: Extension<Client>,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Result<Response, Refusal> {
    let upgrade = upgrade.map_err(|rejection| Code::InvalidRequest.because(rejection.body_text()))?;
    let (seat, largest) =
        (Seat::take(&server, client.0)?, server.config.limits.max_body_bytes.saturating_mul(OVERSIZE));
    let upgrade = upgrade.max_message_size(largest).max_frame_size(largest).read_buffer_size(4_096);
    Ok(upgrade.on_upgrade(move |socket| async move {
        converse(&server, client.0, socket).await;
        drop(seat);
    }))
}

async fn converse(server: &Server, client: Client, socket: WebSocket) {
    let ((reader, mut queue), (mut sink, incoming)) = (Reader::new(), socket.split());
    let (connection, unanswered) = (server.change(|matcher| matcher.connect()), Semaphore::new(MOST_UNANSWERED));
    let (sender, ping, gone) =
        (Sender { server, client, connection: Some(connection) }, Notify::new(), CancellationToken::new());
    let ((jobs, mut to_apply), (replies, mut to_reply)) = (mpsc::unbounded_channel::<Job>(), mpsc::unbounded_channel());

    let listening = async {
        let mut session = Session::new(sender, &reader, &unanswered, jobs);
        tokio::select! {
            () = session.listen(incoming, &ping) => {}
            () = reader.dropped.cancelled() => drop(server.metrics.readers_dropped.inc()),
            () = gone.cancelled() => {}
        }
        server.change(|matcher| matcher.hang_up(connection));
    };
    // What the client sent before it left is still applied: it may be a cancel.
    let applying = async move {
        while let Some(Job { id, request, place }) = to_apply.recv().await {
            let pending = apply(sender, request).await.unwrap_or_else(|refusal| ready(Err(refusal)).boxed());
            replies.send((id, pending, place)).ok();
        }
    };
    let replying = async {
        while let Some((id, pending, _place)) = to_reply.recv().await {
            reader.send(id, &pending.await.unwrap_or_else(StreamMessage::Error));
        }
    };
    let delivering = async {
        deliver(&mut queue, &mut sink, &ping).await;
        gone.cancel();
        std::future::pending::<()>().await
    };
    tokio::select! {
        biased;
        _ = async { tokio::join!(biased; listening, applying, replying) } => {}
        () = delivering => {}
        () = server.stop.cancelled() => {}
    }
    server.change(|matcher| matcher.disconnect(connection));
    timeout(FAREWELL, take_leave(queue, sink)).await.ok();
}

async fn apply(sender: Sender<'_>, request: StreamRequest) -> Result<Pending<'_, StreamMessage>, Refusal> {
    fn reply<'a, T: 'a>(pending: Pending<'a, T>, wrap: fn(T) -> StreamMessage) -> Pending<'a, StreamMessage> {
        pending.map(move |result| result.map(wrap)).boxed()
    }
    Ok(match request {
        StreamRequest::Place { orders } => reply(sender.place(orders).await?, |placed| {
            StreamMessage::Placed(placed.into_iter().map(Placement::from).collect())
        }),
        StreamRequest::Together { orders } => reply(sender.place_together(orders).await?, StreamMessage::Accepted),
        StreamRequest::Cancel(cancel) => reply(sender.cancel(cancel).await?, StreamMessage::Cancelled),
        StreamRequest::Replace(replace) => reply(sender.replace(replace).await?, StreamMessage::Replaced),
        StreamRequest::Deadline(request) => reply(sender.set_deadline(request).await?, StreamMessage::Protection),
        StreamRequest::FillLimit(request) => reply(sender.set_fill_limit(request).await?, StreamMessage::Protection),
        StreamRequest::CancelOnDisconnect(setting) => reply(sender.tether(setting), StreamMessage::CancelOnDisconnect),
        StreamRequest::Ping | StreamRequest::Subscribe(_) | StreamRequest::Unsubscribe(_) => {
            return Err(Code::InvalidRequest.because("This request changes no order"))
        }
    })
}

async fn deliver(queue: &mut mpsc::Receiver<Utf8Bytes>, sink: &mut Sink, ping: &Notify) {
    loop {
        let message = tokio::select! {
            biased;
            () = ping.notified() => Message::Ping(Default::default()),
            next = timeout(PING_INTERVAL, queue.recv()) => match next {
                Ok(Some(text)) => Message::Text(text),
                Ok(None) => return,
                Err(_) => Message::Ping(Default::default()),
            },
        };
        // A burst goes out in one write.
        if sink.feed(message).await.is_err() || queue.is_empty() && sink.flush().await.is_err() {
            return;
        }
    }
}

async fn take_leave(mut queue: mpsc::Receiver<Utf8Bytes>, mut sink: Sink) -> Result<(), axum::Error> {
    while let Ok(text) = queue.try_recv() {
        sink.feed(Message::Text(text)).await?;
    }
    sink.close().await
}
