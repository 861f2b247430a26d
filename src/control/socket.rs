//! The control socket: a [`Command`] as one line of JSON, and one line in answer.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Command, Remote};
use crate::fault::{Fault, Result};
use crate::threads;

const LONGEST_LINE: u64 = 16 << 20;
const MOST_CLIENTS: usize = 64;

/// How long a client may leave its answers unread, once they fill the socket, before it is dropped.
const LONGEST_UNREAD: Duration = Duration::from_secs(5);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Answer {
    Ok(Value),
    Fault { cause: String, remedy: String },
}

/// Removes the socket's file when dropped.
pub struct Socket {
    listener: Arc<UnixListener>,
    path: PathBuf,
}

impl Socket {
    /// With no place given, a studio that cannot have the usual one plays without a socket.
    pub fn bind(given: Option<&Path>) -> Result<Option<Self>> {
        match place(given).and_then(Self::bind_at) {
            Err(fault) if given.is_none() => {
                log::warn!("{fault}\n  Until then, `owego ctl` cannot reach this studio");
                Ok(None)
            }
            bound => bound.map(Some),
        }
    }

    fn bind_at(path: PathBuf) -> Result<Self> {
        let failed = |why: &dyn std::fmt::Display| {
            let cause = format!("cannot make the control socket {}: {why}", path.display());
            Fault::new(cause, "choose another place, with a short path, with --socket")
        };
        if let Ok(old) = path.symlink_metadata() {
            if !old.file_type().is_socket() {
                return Err(failed(&"something else has that name"));
            }
            if has_listener(&path).map_err(|error| failed(&error))? {
                return Err(failed(&"another studio has it"));
            }
            fs::remove_file(&path).map_err(|error| failed(&error))?;
        }
        let listener = Arc::new(listen(&path).map_err(|error| failed(&error))?);
        Ok(Self { listener, path })
    }

    /// The work for a thread that answers from now on.
    pub fn server(&self, remote: Remote) -> impl FnOnce() + use<> {
        let (listener, remote) = (Arc::clone(&self.listener), Arc::new(remote));
        move || {
            for client in listener.incoming() {
                match client {
                    Ok(client) if Arc::strong_count(&remote) > MOST_CLIENTS => {
                        let cause = format!("{MOST_CLIENTS} programs are connected already");
                        _ = answer(&client, Err(Fault::new(cause, "close some of them")));
                    }
                    Ok(client) => {
                        let remote = Arc::clone(&remote);
                        _ = threads::spawn("ctl", move || _ = serve_client(&client, &remote));
                    }
                    Err(_) => thread::sleep(Duration::from_millis(100)),
                }
            }
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}

/// An ordinary connection would wait for ever for a studio that is suspended with a full queue.
fn has_listener(path: &Path) -> io::Result<bool> {
    let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
    let socket = net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
    match net::connect(&socket, &SocketAddrUnix::new(path)?) {
        Ok(()) | Err(Errno::AGAIN) => Ok(true),
        Err(Errno::CONNREFUSED) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

/// Nobody can connect before `listen`, so the socket is never open to others.
fn listen(path: &Path) -> io::Result<UnixListener> {
    let socket =
        net::socket_with(AddressFamily::UNIX, SocketType::STREAM, SocketFlags::CLOEXEC, None)?;
    net::bind(&socket, &SocketAddrUnix::new(path)?)?;
    fs::set_permissions(path, Permissions::from_mode(0o600))?;
    net::listen(&socket, MOST_CLIENTS as i32)?;
    Ok(socket.into())
}

fn serve_client(client: &UnixStream, remote: &Remote) -> io::Result<()> {
    client.set_write_timeout(Some(LONGEST_UNREAD))?;
    let mut lines = BufReader::new(client);
    loop {
        let mut line = Vec::new();
        match (&mut lines).take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 {
            0 => return Ok(()),
            LONGEST_LINE => {
                let cause = format!("a command is over {} MiB", LONGEST_LINE >> 20);
                return answer(client, Err(Fault::new(cause, "end each command with a newline")));
            }
            _ => {}
        }
        let command = serde_json::from_slice(&line).map_err(|error| {
            let remedy = "send one line of JSON, such as {\"command\": \"status\"}";
            Fault::new(format!("this is no command that the studio knows: {error}"), remedy)
        });
        answer(client, command.and_then(|command| remote.ask(command)))?;
    }
}

fn answer(client: &UnixStream, outcome: Result<Value>) -> io::Result<()> {
    let fault = |Fault { cause, remedy }| Answer::Fault { cause, remedy };
    send(client, &outcome.map_or_else(fault, Answer::Ok))
}

fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    socket.write_all((serde_json::to_string(message)? + "\n").as_bytes())
}

/// Gives one command to the studio that has the socket.
pub fn ask(given: Option<&Path>, command: &Command) -> Result<Value> {
    let path = place(given)?;
    let exchange = || -> io::Result<Answer> {
        let (socket, mut line) = (UnixStream::connect(&path)?, String::new());
        send(&socket, command)?;
        BufReader::new(&socket).read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    };
    match exchange() {
        Ok(Answer::Ok(value)) => Ok(value),
        Ok(Answer::Fault { cause, remedy }) => Err(Fault { cause, remedy }),
        Err(error) => Err(Fault::new(
            format!("no studio answers at {}: {error}", path.display()),
            "start one with `owego run`, as the same user and with the same --socket",
        )),
    }
}

fn place(given: Option<&Path>) -> Result<PathBuf> {
    let runtime = env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|it| it.is_absolute());
    match given {
        Some(path) => Ok(path.to_owned()),
        None => Ok(runtime.map_or_else(private_folder, Ok)?.join("owego.sock")),
    }
}

/// For a login with no runtime folder. Anyone could have made it first, so it is checked.
fn private_folder() -> Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let folder = env::temp_dir().join(format!("owego-{user}"));
    _ = DirBuilder::new().mode(0o700).create(&folder);
    match folder.symlink_metadata() {
        Ok(it) if it.is_dir() && it.uid() == user && it.mode() & 0o077 == 0 => Ok(folder),
        _ => Err(Fault::new(
            format!("{} is not a folder that only you can use", folder.display()),
            "remove it, or choose another place with --socket",
        )),
    }
}
