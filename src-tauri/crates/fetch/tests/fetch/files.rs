//! Files, folders and packages.

use std::{fs, path::Path};

use tegel_fetch::{Bytes, ErrorKind, PackageWriter, Result, Scope, write_package};
use tempfile::TempDir;

use crate::server::*;

const NAME: &str = "3d tiles/建筑/Tile_+000.glb";

fn read(scope: &Scope, uri: &str) -> Result<Bytes> {
    Ok(scope.fetch_blocking(&scope.resolve(uri)?)?.bytes)
}

fn tileset() -> std::io::Result<TempDir> {
    let folder = TempDir::new()?;
    fs::create_dir_all(folder.path().join("3d tiles/建筑"))?;
    fs::write(folder.path().join("tileset.json"), "{}")?;
    fs::write(folder.path().join(NAME), gzip(b"tile"))?;
    fs::write(folder.path().join("a%20b.glb"), "escaped")?;
    Ok(folder)
}

#[test]
fn a_folder_and_its_package_read_alike() {
    let (folder, out) = (tileset().unwrap(), TempDir::new().unwrap());
    let packages = ["a.3tz", "unnamed"].map(|name| out.path().join(name));
    for package in &packages {
        write_package(folder.path(), package).unwrap();
    }
    assert_eq!(
        fs::read(&packages[0]).unwrap(),
        fs::read(&packages[1]).unwrap()
    );
    for input in [folder.path(), &packages[0], &packages[1]] {
        let scope = fetcher().open_path(input).unwrap();
        assert_eq!(scope.fetch_blocking(scope.root()).unwrap().bytes, "{}");
        assert_eq!(read(&scope, NAME).unwrap(), "tile");
        assert_eq!(
            read(&scope, "3d%20tiles/%E5%BB%BA%E7%AD%91/Tile_%2B000.glb?v=1").unwrap(),
            "tile"
        );
        assert_eq!(read(&scope, "a%20b.glb").unwrap(), "escaped");
        assert!(read(&scope, "none.glb").unwrap_err().is_not_found());
        let names: Vec<_> = scope
            .files()
            .unwrap()
            .unwrap()
            .into_iter()
            .map(|file| file.path)
            .collect();
        assert_eq!(names, [NAME, "a%20b.glb", "tileset.json"]);
        assert_eq!(scope.package_faults(scope.root()).unwrap(), [""; 0]);
    }
}

#[tokio::test]
async fn a_package_on_a_server_is_downloaded_once() {
    let (folder, out) = (tileset().unwrap(), tempfile::NamedTempFile::new().unwrap());
    write_package(folder.path(), out.path()).unwrap();
    let bytes = fs::read(out.path()).unwrap();
    let server = Server::new(move |_| answer(200, &[], bytes.clone())).await;
    let scope = server.open(&fetcher(), "/city.3tz");
    assert_eq!(scope.fetch(scope.root()).await.unwrap().bytes, "{}");
    assert_eq!(get(&scope, NAME).await.unwrap().bytes, "tile");
    assert_eq!(server.asked().len(), 1);
}

#[test]
fn damage_to_a_package_is_noticed() {
    let out = TempDir::new().unwrap();
    let path = out.path().join("a.3tz");
    let mut writer = PackageWriter::create(&path).unwrap();
    writer.add("tileset.json", b"{}").unwrap();
    assert!(writer.add("tileset.json", b"").is_err() && writer.add("../a", b"").is_err());
    writer.finish().unwrap();
    let whole = fs::read(&path).unwrap();
    let open = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        fetcher().open_path(&path).unwrap()
    };
    assert_eq!(
        read(&open(&whole[..whole.len() / 2]), "tileset.json")
            .unwrap_err()
            .kind,
        ErrorKind::Malformed
    );
    // A local header is 30 bytes and the name: the first file's data is at 42, the index's at 89.
    let flip = |at: usize| open(&[&whole[..at], &[!whole[at]], &whole[at + 1..]].concat());
    assert_eq!(
        read(&flip(42), "tileset.json").unwrap_err().kind,
        ErrorKind::Malformed
    );
    let scope = flip(89);
    assert_eq!(scope.package_faults(scope.root()).unwrap().len(), 1);
}

#[test]
fn a_stream_that_expands_without_measure_is_refused() {
    use flate2::{Compress, Compression, FlushCompress};
    // A deflate block of a mebibyte of zeros, repeated.
    let mut block = Vec::with_capacity(1 << 16);
    Compress::new(Compression::default(), false)
        .compress_vec(&vec![0; 1 << 20], &mut block, FlushCompress::Full)
        .unwrap();
    let folder = tileset().unwrap();
    fs::write(
        folder.path().join("bomb.glb"),
        [&gzip(b"")[..10], &block.repeat(200)].concat(),
    )
    .unwrap();
    let scope = fetcher().open_path(folder.path()).unwrap();
    assert_eq!(
        read(&scope, "bomb.glb").unwrap_err().kind,
        ErrorKind::TooLarge
    );
    assert_eq!(
        read(&scope, "3d tiles").unwrap_err().kind,
        ErrorKind::Refused
    );
}

#[test]
fn packages_from_other_writers_have_the_index_that_we_expect() {
    let corpus =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/corpus/tilesets/packages");
    for file in fs::read_dir(corpus).into_iter().flatten() {
        let scope = fetcher().open_path(&file.unwrap().path()).unwrap();
        assert_eq!(
            scope.package_faults(scope.root()).unwrap(),
            [""; 0],
            "{scope:?}"
        );
        for file in scope.files().unwrap().unwrap() {
            assert!(!read(&scope, &file.path).unwrap().is_empty());
        }
    }
}
