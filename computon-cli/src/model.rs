//! Model files: computons as JSON, and what can be wrong with them.

use computon_core::{Computon, PortId, UnitId, Verdict};
use computon_lang::source::Report;
use computon_lang::{Code, Marks};

use crate::input::Input;

/// How many ports or units one message names.
const MAX_LISTED: usize = 20;

/// The model, if the file holds one, and its faults.
pub fn check(input: &Input) -> (Option<Computon>, Vec<Report>) {
    match Computon::from_json(&input.text) {
        Ok(computon) => {
            let faults = connectivity(&computon)
                .into_iter()
                .chain(soundness(&computon))
                .collect();
            (Some(computon), faults)
        }
        Err(error) => {
            let range = error.position().map_or(0..0, |(line, byte)| {
                let start = input
                    .text
                    .floor_char_boundary(input.line_range(line).start + byte - 1);
                start..input.text.ceil_char_boundary(start + 1)
            });
            (
                None,
                vec![Report::new(
                    Code::Syntax,
                    range,
                    format!("this is not a model: {error}"),
                )],
            )
        }
    }
}

fn connectivity(computon: &Computon) -> Option<Report> {
    let (code, claim, ports) = match computon.disconnected_ports() {
        ports if ports.is_empty() => (
            Code::ControlTrap,
            "control cannot get out",
            computon.control_traps(),
        ),
        ports => (Code::NotConnected, "no outport can be reached", ports),
    };
    let message = format!("{claim} from {}", port_names(computon, &ports));
    (!ports.is_empty()).then(|| {
        fault(
            code,
            message,
            Marks {
                ports,
                ..Marks::default()
            },
        )
    })
}

fn soundness(computon: &Computon) -> Option<Report> {
    let name = computon.name();
    let after = |run: &[UnitId]| match run {
        [] => "at the start".to_owned(),
        _ => format!("after {}", unit_names(computon, run)),
    };
    match computon.verdict() {
        Verdict::Sound => None,
        Verdict::Deadlock {
            run,
            waiting,
            marked,
        } => {
            let state = if waiting.is_empty() {
                format!("tokens are left on {} only", port_names(computon, &marked))
            } else {
                format!("{} cannot start", unit_names(computon, &waiting))
            };
            let message = format!("`{name}` can get stuck: {}, {state}", after(&run));
            Some(fault(
                Code::Deadlock,
                message,
                Marks {
                    units: waiting,
                    ports: marked,
                    ..Marks::default()
                },
            ))
        }
        Verdict::Overflow { run, port } => {
            let message = format!(
                "`{name}` can put a second token on {}, {}",
                port_names(computon, &[port]),
                after(&run)
            );
            Some(fault(
                Code::TokenOverflow,
                message,
                Marks {
                    ports: vec![port],
                    ..Marks::default()
                },
            ))
        }
        _ => Some(Report::new(
            Code::Unproved,
            0..0,
            format!("the deadlock search of `{name}` hit its bound"),
        )),
    }
}

fn fault(code: Code, message: String, marks: Marks) -> Report {
    Report {
        marks: Some(marks),
        ..Report::new(code, 0..0, message)
    }
}

fn unit_names(computon: &Computon, units: &[UnitId]) -> String {
    list(units, |unit| format!("`{}`", computon.unit(unit).name))
}

fn port_names(computon: &Computon, ports: &[PortId]) -> String {
    list(ports, |port| match computon.port(port).name.as_str() {
        "" => format!("port {}", port.index()),
        name => format!("port {} (`{name}`)", port.index()),
    })
}

fn list<T: Copy>(items: &[T], name: impl Fn(T) -> String) -> String {
    let names: Vec<_> = items.iter().take(MAX_LISTED).copied().map(name).collect();
    match items.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}
