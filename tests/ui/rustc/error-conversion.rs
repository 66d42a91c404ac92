pub struct Mine;

computon::computon! {
    fn read() -> std::io::Result<()> { Ok(()) }
    async fn wait() {}

    workflow Converted() -> Result<(), Mine> = read;
    workflow Timed() -> Result<(), Mine> = #[timeout(1s)] wait;
}

fn main() {}
