//! The ontologies of the literature, and their copies in the user's cache.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use sha2::{Digest, Sha256};
use ureq::tls::TlsConfig;

use crate::base::{Error, Result};

#[derive(serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Ontology {
    pub name: String,
    pub same_generation: u64,
    pub adjacent_generation: u64,
    bytes: u64,
    sha256: String,
    address: String,
}

pub(crate) static ONTOLOGIES: LazyLock<Vec<Ontology>> = LazyLock::new(|| {
    let manifest = include_bytes!("../../ontologies/manifest.tsv").as_slice();
    let reader = csv::ReaderBuilder::new().delimiter(b'\t').from_reader(manifest);
    reader.into_deserialize().collect::<Result<_, _>>().expect("the manifest is well formed")
});

/// Where downloads are kept.
pub(crate) fn cache() -> Result<PathBuf> {
    let chosen = std::env::var_os("GRAMPATH_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    chosen.or_else(|| Some(dirs::cache_dir()?.join("grampath"))).map(|cache| cache.join("ontologies")).ok_or_else(
        || {
            Error::usage("this user has no cache folder")
                .with_help("name one in the environment variable GRAMPATH_CACHE")
        },
    )
}

impl Ontology {
    pub fn named(name: &str) -> Option<&'static Self> {
        ONTOLOGIES.iter().find(|ontology| ontology.name == name)
    }

    pub fn file_name(&self) -> &str {
        self.address.rsplit('/').next().unwrap_or_default()
    }

    /// Whether the folder has this very file.
    pub fn is_intact_in(&self, folder: &Path) -> bool {
        fs::read(folder.join(self.file_name())).is_ok_and(|bytes| sha256(&bytes) == self.sha256)
    }

    /// Fetches the file from its pinned address or a mirror. It appears in `folder` whole and verified, or not at all.
    pub fn download(&self, folder: &Path, mirror: Option<&str>, timeout: Duration) -> Result<()> {
        let mirrored = mirror.map(|mirror| format!("{}/{}", mirror.trim_end_matches('/'), self.file_name()));
        let address = mirrored.as_ref().unwrap_or(&self.address);
        let failed = |cause: String| {
            Error::other(format!("cannot download {address}: {cause}"))
                .with_help("try again, name another address with --mirror, or use local copies with --data")
        };
        let bytes = fetch(address, self.bytes, timeout).map_err(|error| failed(error.to_string()))?;
        let found = sha256(&bytes);
        if found != self.sha256 {
            return Err(failed(format!("its SHA-256 is {found}, not {}", self.sha256)));
        }
        let path = folder.join(self.file_name());
        write_atomically(folder, &path, &bytes)
            .map_err(|error| Error::other(format!("cannot write {}: {error}", path.display())))
    }
}

fn fetch(address: &str, limit: u64, timeout: Duration) -> Result<Vec<u8>, ureq::Error> {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum algorithms, but needs no tools to build, and the checksum decides"
    )]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(cryptography).build();
    // A longer time could overflow the clock.
    let timeout = timeout.min(Duration::from_hours(24));
    let agent = ureq::Agent::config_builder().tls_config(tls).timeout_global(Some(timeout)).build().new_agent();
    agent.get(address).call()?.body_mut().with_config().limit(limit).read_to_vec()
}

fn write_atomically(folder: &Path, path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
