fn main() -> std::process::ExitCode {
    owego::main()
}
