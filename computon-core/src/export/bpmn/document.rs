//! Prints a process and its drawing as BPMN 2.0 XML.

use std::fmt::{self, Display, Formatter};

use super::drawing::Drawing;
use super::process::{Element, Flow, Guard, Kind, Process};
use crate::export::XML_DECLARATION;
use crate::render::layout::Rect;
use crate::render::xml::Xml;

/// The tag that opens a file.
pub const DEFINITIONS: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
    xmlns:bpmndi="http://www.omg.org/spec/BPMN/20100524/DI"
    xmlns:dc="http://www.omg.org/spec/DD/20100524/DC"
    xmlns:di="http://www.omg.org/spec/DD/20100524/DI"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    id="definitions" targetNamespace="urn:computon" exporter="computon">"#;

/// Element `i` has the id `ni`, and flow `i` the id `fi`.
pub(super) struct Document<'a> {
    pub(super) name: &'a str,
    pub(super) process: &'a Process,
    pub(super) drawing: &'a Drawing,
}

impl Display for Document<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{XML_DECLARATION}\n{DEFINITIONS}")?;
        writeln!(
            f,
            r#"  <process id="process"{} isExecutable="false">"#,
            Name(self.name)
        )?;
        for (index, element) in self.process.elements.iter().enumerate() {
            self.element(f, index, element)?;
        }
        for (index, flow) in self.process.flows.iter().enumerate() {
            sequence_flow(f, index, flow)?;
        }
        writeln!(f, "  </process>")?;
        self.diagram(f)?;
        writeln!(f, "</definitions>")
    }
}

impl Document<'_> {
    fn element(&self, f: &mut Formatter<'_>, index: usize, element: &Element) -> fmt::Result {
        let tag = match element.kind {
            Kind::Start => "startEvent",
            Kind::End => "endEvent",
            Kind::Task => "task",
            Kind::Exclusive => "exclusiveGateway",
            Kind::Parallel => "parallelGateway",
        };
        write!(f, r#"    <{tag} id="n{index}"{}"#, Name(&element.name))?;
        if matches!(element.kind, Kind::Exclusive | Kind::Parallel) {
            let direction = if element.outgoing.len() > 1 {
                "Diverging"
            } else {
                "Converging"
            };
            write!(f, r#" gatewayDirection="{direction}""#)?;
        }
        let is_default =
            |flow: &&usize| matches!(self.process.flows[**flow].guard, Guard::Otherwise(_));
        if let Some(flow) = element.outgoing.iter().find(is_default) {
            write!(f, r#" default="f{flow}""#)?;
        }
        writeln!(f, ">")?;
        if !element.documentation.is_empty() {
            writeln!(
                f,
                "      <documentation>{}</documentation>",
                Xml(&element.documentation)
            )?;
        }
        element
            .incoming
            .iter()
            .try_for_each(|flow| writeln!(f, "      <incoming>f{flow}</incoming>"))?;
        element
            .outgoing
            .iter()
            .try_for_each(|flow| writeln!(f, "      <outgoing>f{flow}</outgoing>"))?;
        writeln!(f, "    </{tag}>")
    }

    fn diagram(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"  <bpmndi:BPMNDiagram id="diagram">"#)?;
        writeln!(
            f,
            r#"    <bpmndi:BPMNPlane id="plane" bpmnElement="process">"#
        )?;
        for (index, (shape, element)) in self
            .drawing
            .shapes
            .iter()
            .zip(&self.process.elements)
            .enumerate()
        {
            let marker = if element.kind == Kind::Exclusive {
                r#" isMarkerVisible="true""#
            } else {
                ""
            };
            writeln!(
                f,
                r#"      <bpmndi:BPMNShape id="n{index}-shape" bpmnElement="n{index}"{marker}>"#
            )?;
            writeln!(f, "        {}", Bounds(shape.bounds))?;
            label(f, shape.label)?;
            writeln!(f, "      </bpmndi:BPMNShape>")?;
        }
        for (index, route) in self.drawing.routes.iter().enumerate() {
            writeln!(
                f,
                r#"      <bpmndi:BPMNEdge id="f{index}-edge" bpmnElement="f{index}">"#
            )?;
            for point in &route.points {
                writeln!(
                    f,
                    r#"        <di:waypoint x="{}" y="{}"/>"#,
                    point.x, point.y
                )?;
            }
            label(f, route.label)?;
            writeln!(f, "      </bpmndi:BPMNEdge>")?;
        }
        writeln!(f, "    </bpmndi:BPMNPlane>\n  </bpmndi:BPMNDiagram>")
    }
}

fn sequence_flow(f: &mut Formatter<'_>, index: usize, flow: &Flow) -> fmt::Result {
    let (name, from, to) = (Name(flow.name()), flow.from, flow.to);
    write!(
        f,
        r#"    <sequenceFlow id="f{index}"{name} sourceRef="n{from}" targetRef="n{to}""#
    )?;
    let Guard::If(condition) = &flow.guard else {
        return writeln!(f, "/>");
    };
    writeln!(f, ">")?;
    writeln!(
        f,
        r#"      <conditionExpression xsi:type="tFormalExpression">{}</conditionExpression>"#,
        Xml(condition)
    )?;
    writeln!(f, "    </sequenceFlow>")
}

fn label(f: &mut Formatter<'_>, bounds: Option<Rect>) -> fmt::Result {
    bounds.map_or(Ok(()), |bounds| {
        writeln!(
            f,
            "        <bpmndi:BPMNLabel>{}</bpmndi:BPMNLabel>",
            Bounds(bounds)
        )
    })
}

/// A `name` attribute, or nothing.
pub struct Name<'a>(pub &'a str);

impl Display for Name<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            Ok(())
        } else {
            write!(f, r#" name="{}""#, Xml(self.0))
        }
    }
}

/// Displays a rectangle as a `dc:Bounds`.
pub struct Bounds(pub Rect);

impl Display for Bounds {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [x, y, width, height] =
            [self.0.x, self.0.y, self.0.width, self.0.height].map(f64::round);
        write!(
            f,
            r#"<dc:Bounds x="{x}" y="{y}" width="{width}" height="{height}"/>"#
        )
    }
}
