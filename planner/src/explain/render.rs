//! An explanation as a tree of text, and for Graphviz.

use std::fmt;
use std::time::Duration;

use super::{ExplainedNode, Explanation};

impl ExplainedNode {
    fn figures(&self) -> String {
        let estimate = format!("about {}", self.estimated_rows);
        match (self.rows, self.seconds) {
            (Some(rows), Some(seconds)) => format!(
                "rows: {rows}, expected {estimate}; {:.1?}",
                Duration::from_secs_f64(seconds)
            ),
            _ => format!("rows: {estimate}"),
        }
    }
}

impl Explanation {
    /// The DAG in Graphviz's language. Names stay text, whatever is in them.
    pub fn to_dot(&self) -> String {
        let mut dot = "digraph plan {\n  rankdir=BT;\n  node [shape=box];\n".to_owned();
        for node in &self.nodes {
            let lines = [
                format!("{}: {}", node.engine, node.operator),
                node.expression.clone(),
                node.figures(),
            ];
            dot += &format!(
                "  n{} [label=\"{}\"];\n",
                node.id,
                lines.map(|line| dot_text(&line)).join("\\n")
            );
            dot.extend(node.inputs.iter().map(|input| format!("  n{input} -> n{};\n", node.id)));
        }
        dot + "}\n"
    }

    /// `lead` goes before the node's own line, and `indent` before those under it.
    fn write_tree(
        &self,
        f: &mut fmt::Formatter<'_>,
        id: usize,
        [lead, indent]: [&str; 2],
        shown: &mut [bool],
    ) -> fmt::Result {
        let node = &self.nodes[id];
        write!(f, "{lead}{}: {}  {}", node.engine, node.operator, node.expression)?;
        if std::mem::replace(&mut shown[id], true) {
            return writeln!(f, "  (the same node as above)");
        }
        writeln!(f, "  ({})", node.figures())?;
        let rail = if node.inputs.is_empty() { ' ' } else { '│' };
        node.passed_over.iter().try_for_each(|other| {
            write!(f, "{indent}{rail}  not {}: {}", other.engine, other.reason)?;
            match other.cost.zip(node.cost) {
                Some((lost, won)) => writeln!(f, " (cost {lost} against {won})"),
                None => writeln!(f),
            }
        })?;
        for (at, &input) in node.inputs.iter().enumerate() {
            let marks =
                if at + 1 < node.inputs.len() { ["├─ ", "│  "] } else { ["└─ ", "   "] };
            let [lead, indent] = marks.map(|mark| format!("{indent}{mark}"));
            self.write_tree(f, input, [&lead, &indent], shown)?;
        }
        Ok(())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_tree(f, self.root, ["", ""], &mut vec![false; self.nodes.len()])?;
        if self.rewrites.is_empty() {
            Ok(())
        } else {
            writeln!(f, "rewrites: {}", self.rewrites.join(", "))
        }
    }
}

/// `text` for the inside of a quoted Graphviz label, where `\`, `"` and `&` would be read as code.
pub fn dot_text(text: &str) -> String {
    let spell = |c: char| match c {
        '\\' | '"' => format!("\\{c}"),
        '&' => "&amp;".to_owned(),
        _ if c.is_control() => format!("\\{}", c.escape_default()),
        _ => c.to_string(),
    };
    text.chars().map(spell).collect()
}
