//! A bare HTTP/1.1 client, so that sending takes little of the cores that are being measured.

use anyhow::{ensure, Context, Result};
use std::{
    net::SocketAddr,
    sync::{
        atomic::{AtomicUsize, Ordering},
        Arc,
    },
    time::{Duration, Instant},
};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    task::JoinSet,
};

pub fn requests(path: &str, bodies: impl Iterator<Item = impl serde::Serialize>) -> Result<Vec<String>> {
    let request =
        |body: String| format!("POST {path} HTTP/1.1\r\nhost: relayer\r\ncontent-length: {}\r\n\r\n{body}", body.len());
    bodies.map(|body| Ok(request(serde_json::to_string(&body)?))).collect()
}

/// Each connection sends its next request when its last is answered. Returns the waits, shortest first.
pub async fn send(address: SocketAddr, requests: Vec<String>, connections: usize) -> Result<Vec<Duration>> {
    let (queue, mut tasks) = (Arc::new((requests, AtomicUsize::new(0))), JoinSet::new());
    for _ in 0..connections {
        let (queue, mut stream) = (queue.clone(), BufReader::new(TcpStream::connect(address).await?));
        tasks.spawn(async move {
            let mut waits = Vec::new();
            while let Some(request) = queue.0.get(queue.1.fetch_add(1, Ordering::Relaxed)) {
                let started = Instant::now();
                stream.write_all(request.as_bytes()).await?;
                read_success(&mut stream).await?;
                waits.push(started.elapsed());
            }
            anyhow::Ok(waits)
        });
    }
    let mut waits = tasks.join_all().await.into_iter().collect::<Result<Vec<_>>>()?.concat();
    waits.sort_unstable();
    Ok(waits)
}

async fn read_success(stream: &mut BufReader<TcpStream>) -> Result<()> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        ensure!(stream.read_line(&mut head).await? > 0, "the relayer hung up");
    }
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).context("no length")?;
    let mut body = vec![0; length.parse()?];
    stream.read_exact(&mut body).await?;
    ensure!(head.starts_with("HTTP/1.1 200"), "refused: {}", String::from_utf8_lossy(&body));
    Ok(())
}
