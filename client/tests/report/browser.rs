//! Headless Chromium, driven by its DevTools protocol over a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, MutexGuard};

use serde_json::{Value, json};

use crate::support::{PATIENCE, Scratch, skip};

/// A browser is heavy, so the tests take turns.
static TURN: Mutex<()> = Mutex::new(());

pub(crate) struct Browser {
    child: Child,
    messages: Receiver<Value>,
    /// The tab's session, once there is one.
    session: Option<Value>,
    /// Since the page was opened.
    events: Vec<Value>,
    calls: u64,
    profile: Scratch,
    _turn: MutexGuard<'static, ()>,
}

impl Browser {
    /// Without a Chromium that can read the test's files, it says that the test is skipped.
    pub(crate) fn start() -> Option<Self> {
        let version = Command::new("chromium").arg("--version").output();
        let version = version.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
        if !version.is_ok_and(|version| version.contains("Chromium") && !version.contains("snap")) {
            skip("chromium is missing, or is a snap");
            return None;
        }
        let turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let profile = Scratch::new();
        let mut child = Command::new("sh")
            .args(["-c", r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"])
            .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"])
            .args(["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"])
            .args(["--remote-debugging-pipe", &format!("--user-data-dir={}", profile.path("data"))])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (sender, messages)) =
            (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut parsed =
                output.split(0).map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            parsed.try_for_each(|message| sender.send(message))
        });
        let mut browser = Self {
            child,
            messages,
            session: None,
            events: Vec::new(),
            calls: 0,
            profile,
            _turn: turn,
        };

        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(1280);
        Some(browser)
    }

    pub(crate) fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut message = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        self.child.stdin.as_mut().unwrap().write_all(format!("{message}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn receive(&self) -> Value {
        self.messages.recv_timeout(PATIENCE).expect("Chromium answers")
    }

    pub(crate) fn resize(&mut self, width: u32) {
        let window =
            json!({"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", window);
    }

    /// Loads `page` from a file, and asserts that nothing is amiss.
    #[track_caller]
    pub(crate) fn open(&mut self, page: &str) {
        assert_eq!(self.load(page), [""; 0]);
    }

    /// Loads `page` from a file, and returns the complaints.
    pub(crate) fn load(&mut self, page: &str) -> Vec<String> {
        let url = format!("file://{}", self.profile.write(&format!("{}.html", self.calls), page));
        self.events.clear();
        self.call("Page.navigate", json!({"url": url}));
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            self.events.push(self.receive());
        }
        self.complaints()
    }

    /// Script errors, breaches of the page's policy, and requests for anything but the page.
    pub(crate) fn complaints(&mut self) -> Vec<String> {
        // Events that are under way arrive before this answer.
        self.evaluate("0");
        let is_complaint = |event: &&Value| match event["method"].as_str() {
            Some("Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded") => true,
            Some("Network.requestWillBeSent") => event["params"]["type"] != "Document",
            _ => false,
        };
        self.events.iter().filter(is_complaint).map(Value::to_string).collect()
    }

    #[track_caller]
    pub(crate) fn evaluate(&mut self, expression: &str) -> Value {
        let mut answer =
            self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}));
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    /// `expression` at each element `it` that `selector` finds.
    #[track_caller]
    pub(crate) fn each<T: serde::de::DeserializeOwned>(
        &mut self,
        selector: &str,
        expression: &str,
    ) -> Vec<T> {
        let all =
            format!("[...document.querySelectorAll({})].map(it => {expression})", json!(selector));
        serde_json::from_value(self.evaluate(&all)).unwrap()
    }

    pub(crate) fn texts(&mut self, selector: &str) -> Vec<String> {
        self.each(selector, "it.textContent")
    }

    /// The text of each cell in each row that `selector` finds.
    pub(crate) fn rows(&mut self, selector: &str) -> Vec<Vec<String>> {
        self.each(selector, "[...it.cells].map(cell => cell.textContent)")
    }

    #[track_caller]
    pub(crate) fn click(&mut self, selector: &str) {
        self.evaluate(&format!("document.querySelector({}).click()", json!(selector)));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // With its pipe closed, Chromium ends by itself and takes its own children along.
        drop(self.child.stdin.take());
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
