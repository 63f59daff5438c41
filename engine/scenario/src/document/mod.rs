//! A scenario's text: its files merged through `extends`, with any overrides.

mod edits;
mod node;
mod set;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use edits::Edit;
use miette::NamedSource;
pub use node::inline_toml;
pub(crate) use node::{Content, Node, normalise};
use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::Place;
use crate::files::{tidy, too_large};
use crate::{Diagnostic, Diagnostics, Files, Input, Key, suggest};

const MOST_BYTES: u64 = 16 << 20;
const MOST_ANCESTORS: usize = 32;

#[derive(Clone)]
struct File {
    source: Arc<NamedSource<String>>,
    /// Where its relative paths start, from the scenario's folder.
    folder: PathBuf,
}

/// A scenario as written, not yet checked. Every value knows its file and line.
#[derive(Clone)]
pub struct Document {
    pub(crate) root: Node,
    files: Vec<File>,
    store: Arc<Store>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Reads each file once, so that every variant of a document sees the same bytes.
struct Store {
    origin: Arc<dyn Files>,
    folder: PathBuf,
    read: Mutex<BTreeMap<PathBuf, Arc<[u8]>>>,
}

impl Document {
    /// Reads a scenario and those it extends.
    pub fn load(path: &Path, files: Arc<dyn Files>) -> Result<Self, Diagnostics> {
        let folder = path.parent().unwrap_or(path).to_owned();
        let store = Arc::new(Store { origin: files, folder, read: Mutex::default() });
        let root = Node { content: Content::Table(Default::default()), file: 0, key_span: 0..0, span: 0..0 };
        let mut document = Self { root, files: Vec::new(), store, warnings: Vec::new() };
        document.root =
            document.read_with_ancestors(Path::new(path.file_name().unwrap_or("..".as_ref())), None, &[])?;
        Ok(document)
    }

    fn read_with_ancestors(
        &mut self,
        path: &Path,
        named_at: Option<Place>,
        heirs: &[PathBuf],
    ) -> Result<Node, Diagnostics> {
        let shown = tidy(&self.store.folder.join(path)).display().to_string();
        let refuse = |message: String, hint: &str| Diagnostic::new(named_at.clone(), message, hint);
        if heirs.contains(&tidy(path)) {
            return Err(
                refuse(format!("`extends` makes a cycle back to {shown}"), "remove one link of the cycle").into()
            );
        }
        if heirs.len() > MOST_ANCESTORS {
            return Err(refuse(
                format!("`extends` passes the limit of {MOST_ANCESTORS} inherited files"),
                "merge some",
            )
            .into());
        }
        let hint = if heirs.is_empty() { "give the path of a scenario file" } else { RELATIVE };
        let bytes =
            self.read(path, MOST_BYTES).map_err(|error| refuse(format!("cannot read {shown}: {error}"), hint))?;
        let text =
            cedant_tables::decode(&bytes).ok_or_else(|| refuse(format!("{shown} is not text"), "save it as UTF-8"))?;
        let folder = path.parent().unwrap_or(path).to_owned();
        let mut own = self.parse(&shown, text.replace("\r\n", "\n").replace('\r', "\n"), folder.clone())?;

        // A wrong type stays in the table, for the schema to report.
        let mut take = |name: &str, fits: fn(&Json) -> bool| {
            let key = Key::default().child(name);
            own.get(&key).is_some_and(|node| fits(&node.to_json())).then(|| own.remove(&key))?
        };
        let parent = take("extends", Json::is_string);
        let removals = take("remove", |value| value.as_array().is_some_and(|keys| keys.iter().all(Json::is_string)));
        let mut merged = match &parent {
            Some(parent) => {
                let heirs = [heirs, &[tidy(path)]].concat();
                let path = folder.join(parent.to_json().as_str().unwrap_or_default().replace('\\', "/"));
                self.read_with_ancestors(&path, Some(self.place_of(parent, false)), &heirs)?
            }
            None => self.root.clone(),
        };
        if let Some(Node { content: Content::List(keys), .. }) = &removals {
            self.remove_inherited(&mut merged, keys)?;
        }
        merged.merge(own);
        Ok(merged)
    }

    fn remove_inherited(&self, inherited: &mut Node, keys: &[Node]) -> Result<(), Diagnostics> {
        let mut faults = Vec::new();
        for node in keys {
            let key = node.to_json().as_str().and_then(Key::parse).unwrap_or_default();
            if inherited.remove(&key).is_none() {
                let (last, parents) = key.0.split_last().map_or(("", &[][..]), |(last, parents)| (last, parents));
                let siblings = inherited.get(&Key(parents.to_vec())).filter(|parent| parent.names().next().is_some());
                let hint = siblings
                    .map_or("`remove` lists keys of the file in `extends`".into(), |node| suggest(last, node.names()));
                let message = format!("`{key}` cannot be removed, because it is not inherited");
                faults.push(Diagnostic::new(Some(self.place_of(node, false)), message, hint));
            }
        }
        if faults.is_empty() { Ok(()) } else { Err(Diagnostics(faults)) }
    }

    fn add_file(&mut self, name: &str, text: String, folder: PathBuf) -> (usize, Arc<NamedSource<String>>) {
        let source = Arc::new(NamedSource::new(name, text));
        self.files.push(File { source: source.clone(), folder });
        (self.files.len() - 1, source)
    }

    fn parse(&mut self, name: &str, text: String, folder: PathBuf) -> Result<Node, Diagnostics> {
        let (file, source) = self.add_file(name, text, folder);
        let place = |span: Range<usize>| Some(Place { source: source.clone(), span });
        let (table, errors) = DeTable::parse_recoverable(source.inner());
        let mut faults: Vec<Diagnostic> = Vec::new();
        let mut lines = BTreeSet::new();
        for error in errors.iter().take(200) {
            let (message, hint) = match error.message() {
                deep if deep.contains("recurs") => {
                    ("this passes the limit of 80 levels of nesting".into(), "flatten it")
                }
                other => (format!("this is not valid TOML: {other}"), SYNTAX),
            };
            let fault = Diagnostic::new(place(error.span().unwrap_or(0..0)), message, hint);
            // One slip can set off several errors on its line.
            if lines.insert(fault.location().map(|(_, line)| line)) {
                faults.push(fault);
            }
        }
        if faults.is_empty() {
            let mut unusable = Vec::new();
            let root = Node::new(&Spanned::new(0..0, DeValue::Table(table.into_inner())), file, &mut unusable);
            faults.extend(
                unusable.into_iter().map(|fault| Diagnostic::new(place(fault.span), fault.message, fault.hint)),
            );
            if faults.is_empty() {
                return Ok(root);
            }
        }
        Err(Diagnostics(faults))
    }

    /// The bytes of a file, by its path from the scenario's folder.
    pub(crate) fn read(&self, path: &Path, most: u64) -> std::io::Result<Arc<[u8]>> {
        let mut read = self.store.read.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        if let Some(bytes) = read.get(&tidy(path)) {
            return Ok(bytes.clone());
        }
        let bytes: Arc<[u8]> = self.store.origin.read(&self.store.folder.join(path), most)?.into();
        if bytes.len() as u64 > most {
            return Err(too_large(most));
        }
        read.insert(tidy(path), bytes.clone());
        Ok(bytes)
    }

    /// Every file read so far: the scenario, those it extends and, once it has been checked, its tables.
    pub fn inputs(&self) -> Vec<Input> {
        let read = self.store.read.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        read.iter().map(|(path, bytes)| Input { path: path.clone(), bytes: bytes.clone() }).collect()
    }

    /// A path written at `key`, as a path from the scenario's folder.
    pub(crate) fn resolve(&self, key: &Key, path: &str) -> PathBuf {
        self.files[self.nearest(key).file].folder.join(path.replace('\\', "/"))
    }

    /// The value at a key.
    pub fn get(&self, key: &Key) -> Option<Json> {
        self.root.get(key).map(Node::to_json)
    }

    /// The node at `key`, or the closest one above it.
    fn nearest(&self, key: &Key) -> &Node {
        let mut node = &self.root;
        for child in key.0.iter().scan(&self.root, |node, name| node.child(name).inspect(|child| *node = child)) {
            node = child;
        }
        node
    }

    fn place_of(&self, node: &Node, on_key: bool) -> Place {
        let source = self.files[node.file].source.clone();
        let span = if on_key || matches!(node.content, Content::Table(_)) { &node.key_span } else { &node.span };
        let first_line = source.inner().get(span.clone()).and_then(|text| text.lines().next()).map_or(0, str::len);
        Place { span: span.start..span.start + first_line, source }
    }

    /// A diagnostic about the value at `key`, or about the key itself.
    pub(crate) fn diagnose(&self, key: &Key, on_key: bool, message: String, mut hint: String) -> Diagnostic {
        let node = self.nearest(key);
        let parent = self.nearest(&Key(key.0[..key.0.len().saturating_sub(1)].to_vec()));
        if on_key && key.0.len() > 1 && node.file != parent.file {
            hint += &format!(" (it is inherited: remove = [{}] drops it)", crate::quote(&key.to_string()));
        }
        Diagnostic { key: key.clone(), message, hint, place: Some(self.place_of(node, on_key)) }
    }

    /// An error about the value at `key`, for a fault that only shows once the scenario has run.
    pub fn refuse(&self, key: &Key, message: impl Into<String>, hint: impl Into<String>) -> Diagnostics {
        self.diagnose(key, false, message.into(), hint.into()).into()
    }
}

pub(crate) const RELATIVE: &str = "a path starts from the folder of the file that names it";
const SYNTAX: &str = "text, \"2.5m\" and \"20%\" go in straight quotation marks, as does a name with accents or spaces; \
    write numbers as 1_000.5, and give each key once";
