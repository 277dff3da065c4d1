//! Checks the codecs against captures and vectors made by other implementations.
//!
//! Run by `tests/captures/run FOLDER`; docs/decode.md says what the folder holds.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use enlace::{
    decode::{Capture, Content},
    trace::{Dialect, Summary},
};
use enlace_common::{Msu, ServiceIndicator};
use enlace_mtp::{LinkTest, Management};

/// The capture of an E1 whose every frame is an ISUP message with its FCS, and their number.
const LOAD_GENERATOR: (&str, u64) = ("isup_load_generator.pcap", 5265);

fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).context("usage: captures FOLDER")?);
    let entries = fs::read_dir(&folder).with_context(|| folder.display().to_string())?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| {
        path.extension().is_some_and(|it| it == "pcap" || it == "cap" || it == "pcapng")
    });
    paths.sort();
    ensure!(paths.contains(&folder.join(LOAD_GENERATOR.0)), "{} is missing", LOAD_GENERATOR.0);
    for path in &paths {
        check_capture(path).with_context(|| path.display().to_string())?;
    }
    check_vectors(&folder, "isup-vectors.tsv", |octets| {
        ensure_same(octets, &isup_again(octets)?)?;
        Ok(Summary::of_isup(octets))
    })?;
    check_vectors(&folder, "mtp3-vectors.tsv", |octets| {
        let msu = Msu::decode(&octets.to_vec().into())?;
        let mut again = Vec::new();
        Msu { data: user_data_again(&msu)?.into(), ..msu.clone() }.encode(&mut again);
        ensure_same(octets, &again)?;
        Ok(Summary::of(&msu, &Dialect::ITU))
    })
}

fn check_capture(path: &Path) -> Result<()> {
    let mut capture = Capture::open(File::open(path)?, false)?;
    let (mut messages, mut isup) = (0, 0);
    for record in &mut capture {
        let frame = || format!("frame {}", record.frame);
        let content = record.content.clone().with_context(frame)?;
        if let Content::Msu(msu @ Msu { service: ServiceIndicator::ISUP, .. }) = &content {
            isup_again(&msu.data).and_then(|it| ensure_same(&msu.data, &it)).with_context(frame)?;
            isup += 1;
        }
        ensure_read(&content.summary(&Dialect::ITU)).with_context(frame)?;
        messages += 1;
    }
    let (name, fcs) = (path.file_name().unwrap_or_default(), capture.totals().correct_fcs);
    println!(
        "{}: {messages} messages read, {isup} ISUP round trips, {fcs} FCS values agree",
        name.display()
    );
    ensure!(messages > 0, "no message found");
    let expected = LOAD_GENERATOR.1;
    ensure!(
        name != LOAD_GENERATOR.0 || [isup, fcs] == [expected; 2],
        "expected {expected} of each"
    );
    Ok(())
}

/// Each row has an origin, the octets and the message's name.
fn check_vectors(
    folder: &Path,
    name: &str,
    check: impl Fn(&[u8]) -> Result<Summary>,
) -> Result<()> {
    let table = fs::read_to_string(folder.join(name)).context(name.to_owned())?;
    let check_row = |row: &str| {
        let [_, octets, message] = row.split('\t').collect::<Vec<_>>()[..] else {
            bail!("expected three columns");
        };
        let summary = check(&hex::decode(octets)?)?;
        let named = summary.protocol == "sccp" || summary.message == message;
        ensure!(named, "read as {}", summary.message);
        ensure_read(&summary)
    };
    let rows: Vec<_> = table.lines().skip(1).collect();
    ensure!(!rows.is_empty(), "{name} has no rows");
    rows.iter().try_for_each(|row| check_row(row).with_context(|| format!("{name}: {row}")))?;
    println!("{name}: {} round trips", rows.len());
    Ok(())
}

fn isup_again(octets: &[u8]) -> Result<Vec<u8>> {
    let (cic, message) = enlace_isup::Message::decode(octets)?;
    Ok(message.encode(cic)?)
}

/// For a user part that the gateway does not read, only the label is put to the test.
fn user_data_again(msu: &Msu) -> Result<Vec<u8>> {
    Ok(match msu.service {
        ServiceIndicator::MANAGEMENT => Management::decode(&msu.data)?.encode().into(),
        ServiceIndicator::TEST => LinkTest::decode(&msu.data)?.encode().into(),
        _ => msu.data.to_vec(),
    })
}

fn ensure_same(octets: &[u8], again: &[u8]) -> Result<()> {
    ensure!(octets == again, "{} came back as {}", hex::encode(octets), hex::encode(again));
    Ok(())
}

fn ensure_read(summary: &Summary) -> Result<()> {
    summary.error.as_ref().map_or(Ok(()), |error| bail!("{error}"))
}
