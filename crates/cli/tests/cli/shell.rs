//! A user with a home folder of their own, who can reach only what the test has started.

use ballast_client::{Addresses, Pubkey, Rpc, Snapshot};
use serde_json::Value;
use std::{
    fs,
    io::{BufRead, BufReader},
    net::TcpListener,
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
    time::{Duration, Instant},
};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(120);

pub struct Shell {
    pub home: TempDir,
    variables: Vec<(&'static str, String)>,
    common: Vec<String>,
    program: PathBuf,
}

/// A command that keeps running, and the addresses that it printed. It is killed if the test ends first.
pub struct Server {
    child: Child,
    pub addresses: Value,
}

impl Shell {
    /// Its node and its relayer hang up on every request.
    pub fn offline() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || listener.incoming().for_each(drop));
        Self::with(&[("BALLAST_URL", &url), ("BALLAST_RELAYER", &url)])
    }

    pub fn with(variables: &[(&'static str, &str)]) -> Self {
        let variables = variables.iter().map(|(name, value)| (*name, value.to_string())).collect();
        Self {
            home: TempDir::new().unwrap(),
            variables,
            common: Vec::new(),
            program: env!("CARGO_BIN_EXE_ballast").into(),
        }
    }

    /// A new wallet on a local network, which has deposited half of what the faucet gave it.
    pub fn newcomer(server: &Server, deposit: u32) -> Self {
        let user = Self::with(&[("BALLAST_RELAYER", server.url("relayer"))]);
        for command in ["keygen".into(), format!("faucet {}", 2 * deposit), format!("deposit {deposit}")] {
            user.ok(&command);
        }
        user
    }

    /// Adds these options to every command.
    pub fn always(self, options: &str) -> Self {
        Self { common: options.split_whitespace().map(Into::into).collect(), ..self }
    }

    /// From now on it runs this build of the command.
    pub fn install(&mut self, program: impl Into<PathBuf>) {
        self.program = program.into();
    }

    /// The arguments are split at spaces, and the home folder is also the working and the temporary one.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(arguments.split_whitespace()).args(&self.common).current_dir(&self.home).env_clear();
        command.env("HOME", self.home.path()).env("TMPDIR", self.home.path()).envs(self.variables.clone());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// What a command that must succeed printed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "`ballast {arguments}` failed: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json"))).unwrap()
    }

    /// The command must fail, without a panic, and say this. Returns all that it said.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, cause: &str) -> String {
        let output = self.run(arguments);
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(matches!(output.status.code(), Some(1 | 2)), "`ballast {arguments}` gave {}: {said}", output.status);
        assert!(said.contains(cause), "`ballast {arguments}` should have said {cause:?}, and said: {said}");
        said
    }

    /// For a command that depends on the relayer having seen an earlier transaction.
    #[track_caller]
    pub fn eventually(&self, arguments: &str) {
        until(arguments, || self.run(arguments).status.success());
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.home.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    pub fn files(&self) -> Vec<PathBuf> {
        fs::read_dir(&self.home).unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    pub fn wallet(&self) -> Pubkey {
        self.json("address")["wallet"].as_str().unwrap().parse().unwrap()
    }

    pub fn account(&self) -> Pubkey {
        self.json("address")["account"].as_str().unwrap().parse().unwrap()
    }

    /// Returns once it is ready.
    pub fn start(&self, arguments: &str) -> Server {
        let mut command = self.command(&format!("{arguments} --json"));
        command.env("RUST_LOG", "off");
        Server::spawn(command)
    }
}

impl Server {
    pub fn spawn(mut command: Command) -> Self {
        let mut server = Self { child: command.stdout(Stdio::piped()).spawn().unwrap(), addresses: Value::Null };
        let mut line = String::new();
        BufReader::new(server.child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        server.addresses = serde_json::from_str(&line).expect("it stopped before it was ready");
        server
    }

    pub fn url(&self, name: &str) -> &str {
        self.addresses[name].as_str().unwrap()
    }

    /// Sends a signal, after which it must exit with 0.
    pub fn stop(mut self, signal: &str) {
        let kill = format!("kill -{signal} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        until("it stops", || self.child.try_wait().unwrap().is_some());
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }

    /// Every account of an exchange, straight from the validator.
    pub fn chain(&self, exchange_id: u16) -> Snapshot {
        let addresses = Addresses::new(ballast_client::program::ID, exchange_id);
        block_on(async { Rpc::new(self.url("rpc"), addresses).full_snapshot().await.unwrap() })
    }

    pub fn get(&self, path: &str) -> String {
        let url = format!("{}{path}", self.url("relayer"));
        block_on(async { direct().get(url).send().await?.error_for_status()?.text().await }).unwrap()
    }

    /// Calls a method of the validator, such as one of its cheats.
    pub fn call(&self, method: &str, params: Value) {
        let call = serde_json::json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let answer: Value =
            block_on(async { direct().post(self.url("rpc")).json(&call).send().await?.json().await }).unwrap();
        assert!(answer["error"].is_null(), "{answer}");
    }

    /// Moves the validator's clock on.
    pub fn skip(&self, seconds: i64) {
        let now = block_on(async { Rpc::new(self.url("rpc"), Addresses::default()).now().await }).unwrap();
        self.call("surfnet_timeTravel", serde_json::json!([{ "absoluteTimestamp": (now + seconds) * 1000 }]));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting for: {what}");
        std::thread::sleep(Duration::from_millis(200));
    }
}

pub fn number(text: &str) -> ballast_client::Decimal {
    text.parse().unwrap()
}

pub fn direct() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().build().unwrap()
}

pub fn block_on<T>(work: impl std::future::Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}
