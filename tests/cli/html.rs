//! Drives the HTML report in headless Chromium, by its DevTools protocol over a pipe.
//!
//! Screenshots are left in target/tmp. `CHROMIUM` names the browser where it is not `chromium`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::Project;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --window-size=1400,1000 --remote-debugging-pipe";

struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    events: Vec<Value>,
}

impl Browser {
    fn open(project: &Project, page: &str) -> Option<Browser> {
        let program = std::env::var("CHROMIUM").unwrap_or("chromium".to_owned());
        if project.shell(&format!("command -v '{program}'")).code != 0 {
            assert!(std::env::var_os("CI").is_none(), "{program} is not installed");
            eprintln!("skipped: {program} is not installed");
            return None;
        }
        // The protocol is read from descriptor 3 and written to 4. As root, Chromium starts only without its sandbox.
        let script = format!(
            "[ $(id -u) = 0 ] && as_root=--no-sandbox; \
             exec '{program}' {FLAGS} $as_root --user-data-dir=profile about:blank 3<&0 4>&1 </dev/null >/dev/null 2>&1"
        );
        let mut process =
            project.command("sh").args(["-c", &script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Browser { process, replies, session: None, events: Vec::new() };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached = browser.call("Target.attachToTarget", json!({"targetId": target["targetId"], "flatten": true}));
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Page", "Network", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call("Page.navigate", json!({"url": format!("file://{}", project.path(page).display())}));
        while browser.evaluate("location.protocol + document.readyState") != "file:complete" {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        Some(browser)
    }

    fn send(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        let mut request = json!({"id": 1, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.process.stdin.as_mut().unwrap().write_all(format!("{request}\0").as_bytes())
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.send(method, params).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            let mut message: Value =
                serde_json::from_slice(bytes.strip_suffix(b"\0").expect("Chromium has ended")).unwrap();
            if message["id"] == 1 {
                assert!(message["error"].is_null(), "{message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn evaluate(&mut self, expression: &str) -> Value {
        self.call("Runtime.evaluate", json!({"expression": expression}))["result"]["value"].take()
    }

    fn text(&mut self, selector: &str) -> String {
        let text = self.evaluate(&format!("document.querySelector({selector:?}).textContent"));
        text.as_str().unwrap_or_else(|| panic!("nothing matches {selector}")).to_owned()
    }

    /// Keys are separated by blanks.
    fn press(&mut self, keys: &str) {
        for key in keys.split(' ') {
            let (key, code, text) = match key {
                "Tab" => (key, 9, ""),
                "Enter" => (key, 13, "\r"),
                "Escape" => (key, 27, ""),
                "Space" => (" ", 32, " "),
                "ArrowDown" => (key, 40, ""),
                _ => (key, 0, key),
            };
            for kind in ["keyDown", "keyUp"] {
                self.call(
                    "Input.dispatchKeyEvent",
                    json!({"type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code}),
                );
            }
        }
    }

    fn screenshot(&mut self, project: &Project, name: &str) {
        project.write("screenshot.txt", self.call("Page.captureScreenshot", json!({}))["data"].as_str().unwrap());
        project.shell(&format!("base64 -d < screenshot.txt > '{}/{name}.png'", env!("CARGO_TARGET_TMPDIR"))).exits(0);
    }

    /// The page must have asked for nothing but itself, and have had no error.
    fn assert_untroubled(&self) {
        for event in &self.events {
            let url = event["params"]["request"]["url"].as_str().unwrap_or("data:");
            assert!(url.starts_with("data:") || url.ends_with("/report.html"), "{event}");
            assert!(
                !["Runtime.exceptionThrown", "Log.entryAdded"].contains(&event["method"].as_str().unwrap()),
                "{event}"
            );
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.session = None;
        if self.send("Browser.close", json!({})).is_err() {
            let _ = self.process.kill();
        }
        let _ = self.process.wait();
    }
}

#[test]
fn a_hundred_thousand_findings_can_be_explored_by_keyboard() {
    let project = Project::with_rules(&[]);
    for file in 0..500 {
        let line = |index: usize| format!("  <{0}>item {file}.{index}</{0}>\n", ["e", "w", "w", "n", "w"][index % 5]);
        project.write(
            format!("volume-{}/part-{file}.xml", file % 9),
            format!("<r>\n{}</r>", (0..200).map(line).collect::<String>()),
        );
    }
    project.run("check --format html -o report.html").exits(1);
    let Some(mut browser) = Browser::open(&project, "report.html") else { return };
    assert_eq!(browser.text("#totals"), "100,000 findings in 500 of 500 files.");
    assert_eq!(browser.text("#rule-chart button"), "w60,000");
    assert!(browser.evaluate("document.querySelectorAll('*').length").as_u64().unwrap() < 2000);
    browser.screenshot(&project, "report");

    // Past the search box and the three severities to the chart, and there to its second bar.
    browser.press("/ Tab Tab Tab Tab ArrowDown Enter");
    assert_eq!(
        (browser.text("#shown"), browser.text("#chips")),
        ("20,000 of 100,000 findings".into(), "rule: e ×".into())
    );
    browser.press("n j");
    assert_eq!((browser.text("#page"), browser.text("article:focus mark")), ("Page 2 of 400".into(), "<e>".into()));
    browser.press("Escape / Tab Tab Space");
    assert_eq!(browser.text("#shown"), "40,000 of 100,000 findings");
    browser.press("Escape / 4 9 9 . 1 9 Enter");
    assert_eq!(
        (browser.text("#shown"), browser.text("article:focus .message")),
        ("11 of 100,000 findings".into(), "item 499.19".into())
    );
    browser.screenshot(&project, "report-searched");
    browser.assert_untroubled();
}

#[test]
fn markup_in_documents_and_names_stays_text() {
    let hostile = "</script><!--<img src=x onerror=alert(1)>";
    let project = Project::with_rules(&[("<img src=x>.xml", &format!("<e><![CDATA[{hostile}]]></e>"))]);
    project.run("check . gone.xml --format html -o report.html").exits(2);
    let Some(mut browser) = Browser::open(&project, "report.html") else { return };
    assert_eq!((browser.text(".message"), browser.text(".place")), (hostile.into(), "<img src=x>.xml:1:1".into()));
    assert_eq!(
        browser.evaluate("document.images.length + ' ' + document.getElementById('incomplete').hidden"),
        "0 false"
    );
    browser.assert_untroubled();
}

#[test]
fn the_chart_explains_a_generated_id_and_a_finding_links_to_its_rule() {
    let rules = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='a'>
        <assert test='@key' see='https://example.org/keys'>A key is missing</assert></rule></pattern></schema>";
    let project = Project::new(&[("own.sch", rules), ("a.xml", "<a/>")]);
    project.run("check -r own.sch --format html -o report.html").exits(1);
    let Some(mut browser) = Browser::open(&project, "report.html") else { return };
    assert!(browser.text("#rule-chart button").starts_with("A key is missing (assert-"));
    assert_eq!(browser.evaluate("document.querySelector('article a').href"), "https://example.org/keys");
    browser.assert_untroubled();
}
