//! A user's program, which prints the picture that its rustdoc must show too.

use computon::render::{Options, RenderError, render};

computon::computon! {
    fn count(text: &str) -> usize { text.len() }
    fn warn(count: usize) { eprintln!("{count} bytes") }
    fn show(text: &str) { println!("{text}") }

    /// Text that could end a page or a picture: ]]> `</svg>` %% "
    pub workflow Measure(text: String) = (count | show) |> if count > 9 && text != "a<b>&\"c\"#%" { warn };
}

fn main() -> Result<(), RenderError> {
    print!("{}", render(&Measure::model(), &Options::default())?);
    Ok(())
}
