//! Prints a process and its drawing as BPMN 2.0 XML.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use computon_core::render::layout::{Point, Rect};
use computon_core::render::shared::{BPMN_DEFINITIONS, Bounds, Name, Xml};

use super::drawing::Drawing;
use super::process::{Choice, Element, ElementId, Kind, Process, Trigger};
use crate::chart::Wait;

/// Element `i` has the id `ni`, flow `i` the id `fi`, and the association to the task `ni` is `ai`.
pub struct Document<'a> {
    pub name: &'a str,
    pub remarks: &'a str,
    pub process: &'a Process,
    pub drawing: &'a Drawing,
}

/// For the text of each error and the name of each message, the number in its id.
#[derive(Default)]
struct Declared<'a> {
    errors: BTreeMap<&'a str, usize>,
    messages: BTreeMap<&'a str, usize>,
}

impl<'a> Declared<'a> {
    /// Prints the errors and messages that the events of a process refer to.
    fn print(f: &mut Formatter<'_>, process: &'a Process) -> Result<Self, fmt::Error> {
        let mut declared = Self::default();
        let Self { errors, messages } = &mut declared;
        for element in &process.elements {
            match &element.kind {
                Kind::End(Trigger::Error(Some(error))) if !errors.contains_key(&**error) => {
                    let number = errors.len();
                    errors.insert(error, number);
                    let (name, code) = (Name(error), Xml(error));
                    writeln!(f, r#"  <error id="e{number}"{name} errorCode="{code}"/>"#)?;
                }
                Kind::Catch(Trigger::Message(name)) if !messages.contains_key(&**name) => {
                    let number = messages.len();
                    messages.insert(name, number);
                    writeln!(f, r#"  <message id="m{number}"{}/>"#, Name(name))?;
                }
                _ => {}
            }
        }
        Ok(declared)
    }
}

impl Display for Document<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(f, "{BPMN_DEFINITIONS}")?;
        let declared = Declared::print(f, self.process)?;
        writeln!(
            f,
            r#"  <process id="process"{} isExecutable="false">"#,
            Name(self.name)
        )?;
        documentation(f, self.remarks, 4)?;
        self.contents(f, ElementId::PROCESS, &declared, 4)?;
        // Modellers keep all associations here, also those inside sub-processes.
        for (task, element) in self.process.elements.iter().enumerate() {
            if let Kind::Compensation(ElementId(event)) = element.kind {
                write!(
                    f,
                    r#"    <association id="a{task}" associationDirection="One""#
                )?;
                writeln!(f, r#" sourceRef="n{event}" targetRef="n{task}"/>"#)?;
            }
        }
        writeln!(f, "  </process>")?;
        self.diagram(f)?;
        writeln!(f, "</definitions>")
    }
}

impl Document<'_> {
    fn contents(
        &self,
        f: &mut Formatter<'_>,
        container: ElementId,
        declared: &Declared,
        indent: usize,
    ) -> fmt::Result {
        let container = &self.process[container];
        for child in &container.children {
            self.element(f, *child, declared, indent)?;
        }
        for index in &container.flows {
            let flow = &self.process.flows[*index];
            write!(
                f,
                r#"{:indent$}<sequenceFlow id="f{index}"{}"#,
                "",
                Name(&flow.start.name)
            )?;
            write!(
                f,
                r#" sourceRef="n{}" targetRef="n{}">"#,
                flow.start.from.0, flow.to.0
            )?;
            if let Choice::If(condition) = &flow.start.choice {
                expression(f, "conditionExpression", condition)?;
            }
            writeln!(f, "</sequenceFlow>")?;
        }
        Ok(())
    }

    fn element(
        &self,
        f: &mut Formatter<'_>,
        id: ElementId,
        declared: &Declared,
        indent: usize,
    ) -> fmt::Result {
        let element = &self.process[id];
        let tag = tag(&element.kind);
        write!(
            f,
            r#"{:indent$}<{tag} id="n{}"{}"#,
            "",
            id.0,
            Name(&element.name)
        )?;
        self.attributes(f, element)?;
        writeln!(f, ">")?;
        let inner = indent + 2;
        documentation(f, &element.documentation, inner)?;
        for (tag, flows) in [
            ("incoming", &element.incoming),
            ("outgoing", &element.outgoing),
        ] {
            for flow in flows {
                writeln!(f, "{:inner$}<{tag}>f{flow}</{tag}>", "")?;
            }
        }
        match &element.kind {
            Kind::Start(trigger)
            | Kind::End(trigger)
            | Kind::Catch(trigger)
            | Kind::Throw(trigger)
            | Kind::Boundary(_, trigger) => definition(f, trigger, declared, inner)?,
            Kind::Script(script) => writeln!(f, "{:inner$}<script>{}</script>", "", Xml(script))?,
            Kind::SubProcess(Some(instances)) => {
                let tag = "multiInstanceLoopCharacteristics";
                write!(
                    f,
                    r#"{:inner$}<{tag} isSequential="{}">"#,
                    "", instances.is_sequential
                )?;
                expression(f, "loopCardinality", &instances.count)?;
                writeln!(f, "</{tag}>")?;
            }
            Kind::SubProcess(None)
            | Kind::EventHandler
            | Kind::Task
            | Kind::Compensation(_)
            | Kind::Exclusive
            | Kind::Parallel => {}
        }
        self.contents(f, id, declared, inner)?;
        writeln!(f, "{:indent$}</{tag}>", "")
    }

    fn attributes(&self, f: &mut Formatter<'_>, element: &Element) -> fmt::Result {
        if let Kind::Boundary(host, _) = element.kind {
            write!(f, r#" attachedToRef="n{}""#, host.0)?;
        } else if let Kind::Compensation(_) = element.kind {
            f.write_str(r#" isForCompensation="true""#)?;
        } else if let Kind::EventHandler = element.kind {
            f.write_str(r#" triggeredByEvent="true""#)?;
        }
        let is_default =
            |flow: &&usize| self.process.flows[**flow].start.choice == Choice::Otherwise;
        match element.outgoing.iter().find(is_default) {
            Some(flow) => write!(f, r#" default="f{flow}""#),
            None => Ok(()),
        }
    }

    fn diagram(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"  <bpmndi:BPMNDiagram id="diagram">"#)?;
        writeln!(
            f,
            r#"    <bpmndi:BPMNPlane id="plane" bpmnElement="process">"#
        )?;
        let shapes = &self.drawing.shapes;
        for (index, element) in self.process.elements.iter().enumerate().skip(1) {
            let detail = match element.kind {
                Kind::Exclusive => r#" isMarkerVisible="true""#,
                Kind::SubProcess(_) | Kind::EventHandler => r#" isExpanded="true""#,
                _ => "",
            };
            writeln!(
                f,
                r#"      <bpmndi:BPMNShape id="n{index}-shape" bpmnElement="n{index}"{detail}>"#
            )?;
            writeln!(f, "        {}", Bounds(shapes[index]))?;
            label(f, self.drawing.labels[index])?;
            writeln!(f, "      </bpmndi:BPMNShape>")?;
            if let Kind::Compensation(event) = element.kind {
                let x = shapes[event.0].centre().x;
                let ends = [shapes[event.0].bottom(), shapes[index].y].map(|y| Point { x, y });
                edge(f, &format!("a{index}"), &ends, None)?;
            }
        }
        for (index, route) in self.drawing.routes.iter().enumerate() {
            edge(f, &format!("f{index}"), &route.points, route.label)?;
        }
        writeln!(f, "    </bpmndi:BPMNPlane>\n  </bpmndi:BPMNDiagram>")
    }
}

fn tag(kind: &Kind) -> &'static str {
    match kind {
        Kind::Start(_) => "startEvent",
        Kind::End(_) => "endEvent",
        Kind::Catch(_) => "intermediateCatchEvent",
        Kind::Throw(_) => "intermediateThrowEvent",
        Kind::Boundary(..) => "boundaryEvent",
        Kind::Task | Kind::Compensation(_) => "serviceTask",
        Kind::Script(_) => "scriptTask",
        Kind::SubProcess(_) | Kind::EventHandler => "subProcess",
        Kind::Exclusive => "exclusiveGateway",
        Kind::Parallel => "parallelGateway",
    }
}

fn definition(
    f: &mut Formatter<'_>,
    trigger: &Trigger,
    declared: &Declared,
    indent: usize,
) -> fmt::Result {
    match trigger {
        Trigger::None => Ok(()),
        Trigger::Timer(wait) => {
            write!(f, "{:indent$}<timerEventDefinition>", "")?;
            expression(f, "timeDuration", &duration(wait))?;
            writeln!(f, "</timerEventDefinition>")
        }
        Trigger::Error(Some(error)) => {
            writeln!(
                f,
                r#"{:indent$}<errorEventDefinition errorRef="e{}"/>"#,
                "",
                declared.errors[error.as_str()]
            )
        }
        Trigger::Message(name) => {
            let number = declared.messages[name.as_str()];
            writeln!(
                f,
                r#"{:indent$}<messageEventDefinition messageRef="m{number}"/>"#,
                ""
            )
        }
        Trigger::Error(None) => writeln!(f, "{:indent$}<errorEventDefinition/>", ""),
        Trigger::Compensate => writeln!(f, "{:indent$}<compensateEventDefinition/>", ""),
        Trigger::Terminate => writeln!(f, "{:indent$}<terminateEventDefinition/>", ""),
    }
}

/// In ISO 8601 if it is a literal, and otherwise as it was written.
fn duration(wait: &Wait) -> String {
    match wait.literal {
        Some(length) => format!("PT{}S", length.as_secs_f64()),
        None => wait.text.clone(),
    }
}

fn expression(f: &mut Formatter<'_>, tag: &str, text: &str) -> fmt::Result {
    write!(
        f,
        r#"<{tag} xsi:type="tFormalExpression">{}</{tag}>"#,
        Xml(text)
    )
}

fn documentation(f: &mut Formatter<'_>, text: &str, indent: usize) -> fmt::Result {
    if text.is_empty() {
        return Ok(());
    }
    writeln!(
        f,
        "{:indent$}<documentation>{}</documentation>",
        "",
        Xml(text)
    )
}

fn edge(f: &mut Formatter<'_>, id: &str, points: &[Point], room: Option<Rect>) -> fmt::Result {
    writeln!(
        f,
        r#"      <bpmndi:BPMNEdge id="{id}-edge" bpmnElement="{id}">"#
    )?;
    for Point { x, y } in points {
        writeln!(f, r#"        <di:waypoint x="{x:.0}" y="{y:.0}"/>"#)?;
    }
    label(f, room)?;
    writeln!(f, "      </bpmndi:BPMNEdge>")
}

fn label(f: &mut Formatter<'_>, room: Option<Rect>) -> fmt::Result {
    match room {
        Some(room) => writeln!(
            f,
            "        <bpmndi:BPMNLabel>{}</bpmndi:BPMNLabel>",
            Bounds(room)
        ),
        None => Ok(()),
    }
}
