//! The module `lfgrow._native`: [`lfgrow::Model`] with Python's types. The package's own classes are in `../lfgrow`.

mod job;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::ops::Deref;
    use std::path::PathBuf;
    use std::process::ExitCode;
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::Relaxed;

    use lfgrow::{
        GenerateOptions, Input, LearnOptions, ParseOptions, Passage, Progress, TreebankOptions, View,
    };
    use pyo3::prelude::*;
    use pyo3::types::PyBytes;
    use rayon::prelude::*;
    use serde_json::json;

    use crate::job::run;

    type Job<'a, 'py> = &'a Bound<'py, PyAny>;
    /// A sentence's text, whether it is grammatical, its score and its faults.
    type Verdict = (String, Option<bool>, f64, Vec<String>);

    #[derive(FromPyObject, IntoPyObject)]
    enum Given {
        Text(String),
        Running(String, bool),
        Words(Vec<String>),
    }

    #[derive(FromPyObject)]
    #[pyo3(from_item_all)]
    struct Reading {
        scheme: Option<PathBuf>,
        dependencies: Vec<PathBuf>,
        skip_invalid: bool,
        encoding: Option<String>,
    }

    #[derive(FromPyObject)]
    #[pyo3(from_item_all)]
    struct Search {
        best: Option<usize>,
        strict: bool,
        core: bool,
        limit: Option<u64>,
    }

    impl From<Given> for Input {
        fn from(given: Given) -> Self {
            match given {
                Given::Text(text) => Self::Text(text),
                Given::Running(source, starts_paragraph) => {
                    Self::Running(Passage { source, starts_paragraph })
                }
                Given::Words(words) => Self::Words(words),
            }
        }
    }

    impl From<Input> for Given {
        fn from(input: Input) -> Self {
            match input {
                Input::Text(text) => Self::Text(text),
                Input::Running(passage) => Self::Running(passage.source, passage.starts_paragraph),
                Input::Words(words) => Self::Words(words),
            }
        }
    }

    impl From<Reading> for TreebankOptions {
        fn from(reading: Reading) -> Self {
            let mut options = Self::default();
            (options.scheme, options.dependencies) = (reading.scheme, reading.dependencies);
            (options.skip_invalid, options.encoding) = (reading.skip_invalid, reading.encoding);
            options
        }
    }

    impl Search {
        fn parsing(&self) -> ParseOptions {
            let mut options = ParseOptions::default();
            (options.strict, options.best) = (self.strict, self.best.unwrap_or(usize::MAX));
            options.limit = self.limit.unwrap_or(options.limit);
            options
        }

        fn generating(&self, surface: bool) -> GenerateOptions {
            let (mut options, ParseOptions { strict, best, limit, .. }) =
                (GenerateOptions::default(), self.parsing());
            (options.strict, options.best, options.limit) = (strict, best, limit);
            (options.core, options.surface) = (self.core, surface);
            options
        }
    }

    fn inputs(given: Vec<Given>) -> Vec<Input> {
        given.into_iter().map(Input::from).collect()
    }

    fn with_lines(model: &lfgrow::Model, found: Vec<Input>) -> lfgrow::Result<Vec<(String, Given)>> {
        found.into_par_iter().map(|input| Ok((model.line(&input)?, input.into()))).collect()
    }

    /// Whether Python is about to end.
    static IS_ENDING: AtomicBool = AtomicBool::new(false);

    /// What jobs share with Python. The system takes its memory back at the end, far sooner than it could be freed.
    struct Shared<T>(Arc<T>);

    impl<T> Drop for Shared<T> {
        fn drop(&mut self) {
            if IS_ENDING.load(Relaxed) {
                std::mem::forget(self.0.clone());
            }
        }
    }

    impl<T> Deref for Shared<T> {
        type Target = Arc<T>;

        fn deref(&self) -> &Arc<T> {
            &self.0
        }
    }

    /// A sentence with its parses.
    #[pyclass(frozen, module = "lfgrow._native")]
    struct Parsed(Shared<lfgrow::Parsed>);

    #[pymethods]
    impl Parsed {
        fn view(&self, job: Job, name: String, index: Option<usize>) -> PyResult<String> {
            let parsed = self.0.clone();
            run(job, move |_| Ok(parsed.view(name.parse()?, index)))
        }
    }

    /// A compiled grammar with its weights.
    #[pyclass(frozen, module = "lfgrow._native")]
    struct Model(Shared<lfgrow::Model>);

    impl Model {
        fn run<T: Send + 'static>(
            &self,
            job: Job,
            work: impl FnOnce(&lfgrow::Model, &dyn Progress) -> lfgrow::Result<T> + Send + 'static,
        ) -> PyResult<T> {
            let model = self.0.clone();
            run(job, move |progress| work(&model, progress))
        }

        fn of(model: lfgrow::Model) -> Self {
            Self(Shared(model.into()))
        }
    }

    #[pymethods]
    impl Model {
        #[staticmethod]
        fn open(job: Job, path: PathBuf, encoding: Option<String>) -> PyResult<Self> {
            run(job, move |progress| lfgrow::Model::open(&path, encoding.as_deref(), progress)).map(Self::of)
        }

        #[staticmethod]
        fn from_text(job: Job, text: String, notation: String) -> PyResult<Self> {
            run(job, move |progress| lfgrow::Model::from_text(&text, &notation, progress)).map(Self::of)
        }

        #[staticmethod]
        fn from_files(job: Job, files: BTreeMap<String, Bound<PyBytes>>) -> PyResult<Self> {
            let files = files.into_iter().map(|(name, bytes)| (name, bytes.as_bytes().into())).collect();
            run(job, move |progress| lfgrow::Model::from_files(files, progress)).map(Self::of)
        }

        #[staticmethod]
        fn learn(
            job: Job,
            treebanks: Vec<PathBuf>,
            dev: Option<PathBuf>,
            lexicon: Option<PathBuf>,
            reading: Reading,
            method: (String, Option<f64>, Option<usize>, bool),
        ) -> PyResult<Self> {
            run(job, move |progress| {
                let (mut options, (generalize, strictness, epochs, spans)) =
                    (LearnOptions::default(), method);
                (options.generalize, options.epochs, options.spans) = (generalize.parse()?, epochs, spans);
                options.strictness = strictness.unwrap_or(options.strictness);
                lfgrow::Model::learn(
                    &treebanks,
                    dev.as_deref(),
                    lexicon.as_deref(),
                    &reading.into(),
                    &options,
                    progress,
                )
            })
            .map(Self::of)
        }

        fn with_text(&self, job: Job, text: String) -> PyResult<Self> {
            self.run(job, move |model, progress| model.with_text(&text, progress)).map(Self::of)
        }

        fn text(&self) -> &str {
            self.0.text()
        }

        fn files<'py>(&self, py: Python<'py>) -> BTreeMap<String, Bound<'py, PyBytes>> {
            self.0.files().into_iter().map(|(name, bytes)| (name, PyBytes::new(py, &bytes))).collect()
        }

        fn file<'py>(&self, py: Python<'py>, name: &str) -> Option<Bound<'py, PyBytes>> {
            self.0.files().get(name).map(|bytes| PyBytes::new(py, bytes))
        }

        fn summary(&self) -> String {
            json!(self.0.summary()).to_string()
        }

        fn save(&self, job: Job, path: PathBuf) -> PyResult<()> {
            self.run(job, move |model, progress| model.save(&path, progress))
        }

        fn sentences(&self, job: Job, text: String, raw: bool) -> PyResult<Vec<(String, Given)>> {
            self.run(job, move |model, _| with_lines(model, model.sentences(&text, raw)?))
        }

        fn read(
            &self,
            job: Job,
            path: PathBuf,
            raw: bool,
            encoding: Option<String>,
        ) -> PyResult<Vec<(String, Given)>> {
            self.run(job, move |model, progress| {
                with_lines(model, model.read(&path, raw, encoding.as_deref(), progress)?)
            })
        }

        fn parse(
            &self,
            job: Job,
            sentences: Vec<Given>,
            search: Search,
        ) -> PyResult<Vec<(String, Vec<String>, Parsed)>> {
            self.run(job, move |model, progress| {
                let all = model.parse(&inputs(sentences), &search.parsing(), search.core, progress)?;
                let described = |own: lfgrow::Parsed| {
                    (own.view(View::Json, None), own.unknown().to_vec(), Parsed(Shared(own.into())))
                };
                Ok(all.into_par_iter().map(described).collect())
            })
        }

        fn judge(&self, job: Job, sentences: Vec<Given>, limit: Option<u64>) -> PyResult<Vec<Verdict>> {
            let verdicts =
                self.run(job, move |model, progress| model.judge(&inputs(sentences), limit, progress))?;
            Ok(verdicts
                .into_iter()
                .map(|(text, own)| (text, own.grammatical, own.score, own.faults))
                .collect())
        }

        fn explain(&self, job: Job, sentence: Given, limit: Option<u64>) -> PyResult<String> {
            self.run(job, move |model, progress| model.explain(sentence.into(), limit, progress))
        }

        fn generate(
            &self,
            job: Job,
            structure: String,
            search: Search,
            surface: bool,
        ) -> PyResult<Vec<String>> {
            self.run(job, move |model, progress| {
                model.generate(&structure, &search.generating(surface), progress)
            })
        }

        fn sample(&self, job: Job, seed: u64, search: Search, surface: bool) -> PyResult<Vec<String>> {
            self.run(job, move |model, progress| model.sample(seed, &search.generating(surface), progress))
        }

        fn validate(
            &self,
            job: Job,
            treebanks: Vec<PathBuf>,
            reading: Reading,
            core: bool,
        ) -> PyResult<String> {
            self.run(job, move |model, progress| {
                Ok(json!(model.validate(&treebanks, &reading.into(), core, progress)?).to_string())
            })
        }

        fn evaluate(
            &self,
            job: Job,
            treebanks: Vec<PathBuf>,
            reading: Reading,
            tagged: bool,
        ) -> PyResult<String> {
            self.run(job, move |model, progress| {
                model.evaluate(&treebanks, &reading.into(), tagged, progress)
            })
        }

        fn export(&self, job: Job, target: String, core: bool, min_count: u64) -> PyResult<String> {
            self.run(job, move |model, progress| {
                let exported = model.export(target.parse()?, core, min_count)?;
                exported.losses.iter().for_each(|loss| progress.warn(&format!("the export loses {loss}")));
                Ok(exported.text)
            })
        }
    }

    #[pyfunction]
    fn schemes() -> Vec<(String, String)> {
        lfgrow::schemes()
    }

    #[pyfunction]
    fn version() -> &'static str {
        env!("CARGO_PKG_VERSION")
    }

    /// Says that Python is about to end, so that nothing more needs to be freed.
    #[pyfunction]
    fn end() {
        IS_ENDING.store(true, Relaxed);
    }

    /// Runs the command line, and says whether it succeeded.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> bool {
        py.detach(|| lfgrow::run_command(arguments) == ExitCode::SUCCESS)
    }
}
