//! Prints a step's declaration and its use. Step 5 is `s5`, and so is undo step 5.

use super::{Call, Function, Mode, Source, commas, when};

impl Function {
    pub fn output_name(&self, is_renamed: bool) -> String {
        match self.output {
            Some(value) if !is_renamed => value.to_string(),
            _ => format!("out{}", self.id),
        }
    }

    /// `path` stands before the name.
    fn signature(&self, path: &str, renames_output: bool) -> String {
        let mut ports = String::new();
        for port in &self.ports {
            ports += &format!(", {}: {}{}", port.name, port.mode, port.ty);
        }
        let mut outputs = match self.output {
            Some(value) => format!("({}: {})", self.output_name(renames_output), value.ty),
            None => "()".to_owned(),
        };
        if self.can_fail {
            outputs = format!("Result<{outputs}, Fault>");
        }
        let keyword = when(self.is_async, "async ");
        format!("{keyword}fn {path}s{}(&self{ports}) -> {outputs}", self.id)
    }

    fn declaration(&self, renames_output: bool) -> String {
        let mut attributes = when(self.is_retried, "#[retry(attempts = 2)] ").to_owned();
        if let Some(limit) = self.timeout {
            attributes += &format!("#[timeout({limit}ms)] ");
        }
        let digests = commas(self.ports.iter().map(|it| format!("{}.digest()", it.name)));
        let mut body = format!("self.start({}, &[{digests}])", self.id);
        for port in self.ports.iter().filter(|port| port.mode == Mode::Change) {
            body += &format!(".change({})", port.name);
        }
        body += when(self.is_async, ".pause().await");
        let end = if self.can_fail {
            "try_finish"
        } else {
            "finish"
        };
        let signature = self.signature("", renames_output);
        format!("{attributes}pub {signature} {{ {body}.{end}() }}")
    }
}

impl Call {
    /// The step and its undo step.
    pub fn declarations(&self) -> Vec<String> {
        let mut attributes = when(self.is_uncancellable, "#[uncancellable] ").to_owned();
        if let Some(undo) = &self.undo {
            let early = when(self.is_undone_if_started, ", if_started");
            attributes += &format!("#[undo(s{}{early})] ", undo.id);
        }
        let mut items = vec![attributes + &self.step.declaration(self.renames_output)];
        items.extend(self.undo.iter().map(|undo| undo.declaration(false)));
        items
    }

    pub fn import(&self, module: &str) -> String {
        let path = format!("{module}::");
        format!("use {};", self.step.signature(&path, self.renames_output))
    }

    pub fn operand(&self) -> String {
        let mut arguments = Vec::new();
        for port in &self.step.ports {
            let argument = match &port.source {
                Source::Flow(_) if self.is_by_name => continue,
                Source::Flow(_) => "_".to_owned(),
                Source::Renamed(value) => value.to_string(),
                Source::Argument(text) => text.clone(),
            };
            let name = format!("{} = ", port.name);
            arguments.push(format!("{}{argument}", when(self.is_by_name, &name)));
        }
        if self.is_by_name {
            arguments.reverse();
        }
        while arguments.last().is_some_and(|last| last == "_") {
            arguments.pop();
        }
        let mut text = format!("s{}", self.step.id);
        if !arguments.is_empty() {
            text += &format!("({})", commas(arguments));
        }
        if let Some(value) = self.step.output.filter(|_| self.renames_output) {
            text += &format!(" -> ({value})");
        }
        text
    }
}
