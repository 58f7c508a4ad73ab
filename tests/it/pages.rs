//! The HTML reports, in headless Chromium.

use crate::common::*;
use crate::running::library;

const HOSTILE: &str = "<img src=x onerror=\"document.title='hit'\"><!--<script>";

/// What `expression` gives in the page, once its own scripts have run.
fn in_browser(folder: &Folder, page: &str, expression: &str) -> String {
    let probe = format!(
        "<script>const all = (s) => [...document.querySelectorAll(s)]; document.body.textContent = {expression}</script>"
    );
    folder.write("probed.html", folder.read(page) + &probe);
    let profile = format!("--user-data-dir={}", folder.path("profile").display());
    let offline = [
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ];
    let browser = [
        &[
            "chromium",
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            &profile,
        ],
        &offline[..],
        &["--dump-dom", "probed.html"],
    ];
    let document = folder.run(&browser.concat(), "").ok();
    document
        .split_once("<body>")
        .unwrap()
        .1
        .split_once("</body>")
        .unwrap()
        .0
        .trim()
        .into()
}

#[test]
fn the_audit_page_filters_sorts_and_keeps_names_as_text() {
    let folder = library(300);
    folder.write(
        &format!("in/{HOSTILE}/a.smt2"),
        "(assert |</script><img src=x>|)",
    );
    folder.smelt(&["audit", "in", "--format", "html", "-o", "page.html"], "");
    let steps = "(() => {
        const table = all('section.table').at(-1), first = () => table.querySelector('td').textContent;
        const drawn = table.querySelectorAll('tbody tr').length, filter = table.querySelector('input');
        table.querySelector('th').click(); table.querySelector('th').click();
        const last = first();
        filter.value = 'onerror'; filter.oninput(); table.querySelector('td').click();
        return [drawn, last, table.querySelector('.count').textContent, all('img').length, document.title === 'hit'];
    })()";
    assert_eq!(
        in_browser(&folder, "page.html", steps),
        "200,in/family1/99.smt2,1 of 301 rows,0,false"
    );
}

#[test]
fn the_bench_page_has_plots_and_keeps_names_as_text() {
    let folder = library(3);
    folder.write(&format!("in/{HOSTILE}/a.smt2"), "(check-sat)");
    folder
        .smelt(
            &[
                "bench",
                "in",
                "--solver",
                "sh -c 'z3 -in # <img src=x>'",
                "--html",
                "page.html",
            ],
            "",
        )
        .ok();
    let seen = "[all('svg').length, all('img').length, all('td').some((cell) => cell.textContent.includes('onerror'))]";
    assert_eq!(in_browser(&folder, "page.html", seen), "2,0,true");
}

#[test]
fn the_bench_page_gives_a_setup_one_colour_and_a_path_one_line() {
    let folder = Folder::new();
    let file = format!("QF_BV/{}/last.smt2", "a-long-folder/".repeat(20));
    let mut log = String::new();
    for solver in 0..9 {
        let record = crate::reports::record(&file, &format!("S{solver}"), 1, &[1.0], "solved");
        log += &format!("{record}\n");
    }
    folder
        .write("log", log)
        .smelt(&["bench", "--merge", "log", "--html", "page.html"], "")
        .ok();
    let seen = "(() => {
        const colours = all('svg').map((plot) => [...plot.querySelectorAll('circle')].map((dot) => dot.getAttribute('fill')));
        const row = all('td').find((cell) => cell.textContent.endsWith('last.smt2')).parentNode;
        return [new Set(colours[0]).size, String(colours[0].slice(1)) === String(colours[1]), row.offsetHeight < 40,
            row.cells[0].offsetWidth < 500, all('#summary')[0].textContent.includes('time limit 100 s')];
    })()";
    assert_eq!(
        in_browser(&folder, "page.html", seen),
        "9,true,true,true,true"
    );
}
