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
use enlace_inap::{Operation, OperationCode};
use enlace_mtp::{LinkTest, Management};
use enlace_tcap::{Unitdata, wire};

/// The capture of an E1 whose every frame is an ISUP message with its FCS, and their number.
const LOAD_GENERATOR: (&str, u64) = ("isup_load_generator.pcap", 5265);

/// The captures whose every frame is ITU's TCAP over SCCP, and their numbers.
const CAMEL: [(&str, u64); 2] = [("camel.pcap", 5), ("camel2.pcap", 4)];
/// Its routing labels are not ITU's, so what follows them cannot be found.
const JAPANESE: &str = "japan_tcap_over_m2pa.pcap";
/// A BCSM event of type -2, from a maker's own dialect.
const PRIVATE_EVENT: [u8; 3] = [0x80, 0x01, 0xFE];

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
    })?;
    check_inap_vectors(&folder)
}

/// Each row has an origin, an argument, and its operation's name and code.
fn check_inap_vectors(folder: &Path) -> Result<()> {
    let table = fs::read_to_string(folder.join("inap-vectors.tsv")).context("inap-vectors.tsv")?;
    let (mut round_trips, mut refused) = (0, 0);
    for row in table.lines().skip(1) {
        let [_, octets, name, code] = row.split('\t').collect::<Vec<_>>()[..] else {
            bail!("expected four columns in {row}");
        };
        let (octets, code) = (hex::decode(octets)?, OperationCode(code.parse()?));
        ensure!(code.to_string().eq_ignore_ascii_case(name), "{name} is read as {code}");
        let read = Operation::decode(code, Some(&octets));
        if octets.windows(PRIVATE_EVENT.len()).any(|octets| octets == PRIVATE_EVENT) {
            ensure!(read.is_err(), "an event that CS-1 lacks was accepted in {row}");
            refused += 1;
        } else {
            let again = read.with_context(|| row.to_owned())?.argument().unwrap_or_default();
            ensure_same(&octets, &again)?;
            round_trips += 1;
        }
    }
    ensure!(round_trips > 0, "inap-vectors.tsv has no rows");
    println!("inap-vectors.tsv: {round_trips} round trips, {refused} refused for a private event");
    Ok(())
}

/// Both layers, but for the protocol class: the gateway always sends class 1.
fn check_tcap(octets: &[u8]) -> Result<()> {
    let unitdata = Unitdata::decode(octets)?;
    ensure_same(&unitdata.data, &wire::encode(&wire::decode(&unitdata.data)?)?)?;
    ensure_same(&octets[2..], &unitdata.encode()?[2..])
}

fn check_capture(path: &Path) -> Result<()> {
    let mut capture = Capture::open(File::open(path)?, false)?;
    let name = path.file_name().unwrap_or_default();
    let (mut messages, mut isup, mut tcap) = (0, 0, 0);
    for record in &mut capture {
        let frame = || format!("frame {}", record.frame);
        let content = record.content.clone().with_context(frame)?;
        if let Content::Msu(msu @ Msu { service: ServiceIndicator::ISUP, .. }) = &content {
            isup_again(&msu.data).and_then(|it| ensure_same(&msu.data, &it)).with_context(frame)?;
            isup += 1;
        }
        let summary = content.clone().summary(&Dialect::ITU);
        if let (Content::Msu(msu), Some(_)) = (&content, &summary.transaction) {
            check_tcap(&msu.data).with_context(frame)?;
            tcap += 1;
        }
        if name != JAPANESE || summary.protocol != "sccp" {
            ensure_read(&summary).with_context(frame)?;
        }
        messages += 1;
    }
    let fcs = capture.totals().correct_fcs;
    println!(
        "{}: {messages} messages read, {isup} ISUP and {tcap} TCAP round trips, {fcs} FCS values agree",
        name.display()
    );
    ensure!(messages > 0, "no message found");
    for (_, expected) in CAMEL.into_iter().filter(|&(camel, _)| name == camel) {
        ensure!(tcap == expected, "expected {expected} TCAP messages");
    }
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
        ensure!(
            message.rsplit(' ').next() == Some(&summary.message),
            "read as {}",
            summary.message
        );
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
