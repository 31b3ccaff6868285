//! The shell and the table, on a pseudo-terminal.
#![cfg(unix)]

mod common;

use common::{PEOPLE, Sandbox, ring};
use rexpect::session::{PtySession, spawn_command};

fn on_terminal(sandbox: &Sandbox, arguments: &str, colour: bool) -> PtySession {
    let mut command = sandbox.command(arguments);
    command.env("TERM", "xterm").env("NO_COLOR", if colour { "" } else { "1" });
    spawn_command(command, Some(60_000)).unwrap()
}

/// Types `keys` at the next prompt, and waits for `expected`.
fn ask(shell: &mut PtySession, keys: &str, expected: &str) {
    shell.exp_string("pathlace> ").unwrap();
    shell.send(keys).unwrap();
    shell.flush().unwrap();
    shell.exp_string(expected).unwrap();
}

#[test]
fn the_shell() {
    let sandbox = Sandbox::new();
    sandbox.write("graph.tsv", PEOPLE.to_owned() + &ring(500));
    let mut shell = on_terminal(&sandbox, "shell graph.tsv", false);
    ask(&mut shell, "ad\t kn\t+ sue\r", "true");
    ask(&mut shell, "COUNT (knows/\rknows)+\r", "\n9\r");
    ask(&mut shell, "explain ada knows+ ?x\r", "forward from ada");
    ask(&mut shell, "ada knows+ ?x )\r", "error: ");
    ask(&mut shell, "COUNT PATHS TRAIL 0 (p|q|typo)+ ?y\r", "warning: ");
    shell.send_control('c').unwrap();
    shell.exp_string("interrupted").unwrap();
    ask(&mut shell, "COUNT likes\r", "engines: traverse");
    ask(&mut shell, "quit\r", "\n");
    shell.exp_eof().unwrap();

    let mut shell = on_terminal(&sandbox, "shell graph.tsv", false);
    ask(&mut shell, "\x1b[A\x1b[A", "COUNT likes");
}

#[test]
fn a_long_table_is_cut_and_colour_can_be_turned_off() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(500));
    for colour in [true, false] {
        let shown = on_terminal(&sandbox, "query ring.tsv p+|typo", colour).exp_eof().unwrap();
        assert!(shown.contains("cut after 200 rows") && shown.lines().count() < 210);
        assert_eq!(shown.contains('\x1b'), colour);
    }
}

#[test]
fn an_unfinished_query_at_the_end_of_piped_input_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("typed", "ada (knows/\n");
    let typed = std::fs::File::open(sandbox.path("typed")).unwrap();
    assert!(
        common::Ran::of(sandbox.command("shell people.tsv").stdin(typed)).err.contains("expected")
    );
}
