// Text that means something in SVG, DOT, Mermaid or XML.

computon! {
    /// ]]> </svg> %% `
    fn end(r#type: &HashMap<&'static str, Vec<u8>>);
    fn graph(größe: u8);
    fn node();
    fn subgraph();

    /// ]]> </svg> %% `
    workflow Awkward(r#type: HashMap<&'static str, Vec<u8>>, name: String, größe: u8) =
        end |> if name == "a<b>&\"c\"" { graph |> end } else if name == "]]></svg>%%`" { node } |> subgraph |> end;
}
