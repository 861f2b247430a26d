//! Where OSC and the panel listen.

use std::net::{Ipv4Addr, SocketAddr};

use crate::fault::{Fault, Result};

/// Reads `off`, a port on this machine alone, or an address and port. No name is looked up.
pub fn address(listener: &str, usual_port: u16, text: &str) -> Result<Option<SocketAddr>> {
    let text = text.trim().to_lowercase();
    let port = text.strip_prefix("localhost:").unwrap_or(&text).parse::<u16>();
    match port.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| text.parse()) {
        Ok(address) => Ok(Some(address)),
        Err(_) if text == "off" => Ok(None),
        Err(_) => Err(Fault::new(
            format!("{listener} cannot be at `{text}`"),
            format!(
                "give a port such as {usual_port}, or \"0.0.0.0:{usual_port}\" to let the network \
                 in, or \"off\""
            ),
        )),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_bare_port_is_on_loopback() {
        let address = |text| super::address("OSC", 9000, text);
        assert_eq!(address("9000"), Ok("127.0.0.1:9000".parse().ok()));
        assert_eq!(address("Off"), Ok(None));
        assert!(address("70000").is_err());
    }
}
