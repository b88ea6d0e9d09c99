//! Every format of latencies gives the round trips that it holds, and what is damaged is refused.

use super::{file_of, forms, seeded};
use crate::readers::read_hosts;
use arrow_array::{ArrayRef, Float64Array, StringArray};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::sync::Arc;
use vitis_core::engine::random::{Purpose, Streams};
use vitis_core::scenario::{Files, LatencyUnit};
use vitis_core::workload::Hosts;

fn read_in(bytes: impl AsRef<[u8]>, unit: LatencyUnit) -> Result<(Hosts, String), String> {
    let mut files = Files::default();
    files.latency_unit = unit;
    read_hosts(file_of(bytes).path(), &files, &Default::default())
        .map(|(it, account)| {
            (it, [vec![account.summary], account.warnings].concat().join("; warning: "))
        })
        .map_err(|error| error.to_string())
}

fn read(bytes: impl AsRef<[u8]>) -> Result<(Hosts, String), String> {
    read_in(bytes, LatencyUnit::Milliseconds)
}

/// The pairs 0-1, 0-2, 1-2, 0-3 and so on.
fn pairs_us(hosts: &Hosts) -> Vec<u32> {
    let pairs = (0..hosts.count()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let both_ways = |(a, b)| {
        assert_eq!(hosts.round_trip_us(a, b), hosts.round_trip_us(b, a));
        hosts.round_trip_us(a, b)
    };
    pairs.map(both_ways).collect()
}

#[test]
fn matrices_as_people_write_them_give_the_same_round_trips() {
    for text in [
        "0 10 20\n10 0 35\n20 35 0",
        "3\n0 10 20\n10 0 35\n20 35 0",
        "Round trips in ms\n0 10 20\n10 0 35\n20 35 0",
        "0,8,25\n12,0.3,35\n15,35,0",
        ",10,20\n10,,35\n20,35,",
        "0,,\n10,0,\n20,35,0",
        "0\t10\t-1\nNaN\t0\t35\n20\tinf\tNA",
        "0;10,0;20\n10;0;35,000\n20;35;0",
        ",a,b,c,\na,0,10,20,\nb,10,0,35,\nc,20,35,0,",
        "city\tNew York\tRome\tSan Jose\nNew York\t0\t10\t20\nRome\t10\t0\t35\nSan Jose\t20\t35\t0",
        "Pings,,,\n,c,a,b\na,20,0,10\nb,35,10,0\nc,0,20,35",
        "a b c\na 0 10 20\nb 10 0 35\nc 20 35 0",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 0 10 20\n\"2\" 10 0 35\n\"3\" 20 35 0",
        "a,b,c\n0,10,20\n10,0,35\n20,35,0",
        "node1,0,10,20\nnode2,10,0,35\nnode3,20,35,0",
        ",x,y,z\nx,0,10,20\ny,10,0,35\nz,20,35,0",
        "x,y,z\n0,10,20\n10,0,35\n20,35,0",
        ",0,1,2\n0,0,10,20\n1,10,0,35\n2,20,35,0",
        "id,7,3,9\n7,0,10,20\n3,10,0,35\n9,20,35,0",
        "0,1,2\n0,10,20\n10,0,35\n20,35,0",
        "1 0 10 20\n2 10 0 35\n3 20 35 0",
        "r,a,b,c\na,1ms,10 ms,0.02s\nb,10000µs,0ms,35ms\nc,20ms,35ms,0",
        ",us-east,us-west,eu\nus-east,0,10,20\nus-west,10,0,35\neu,20,35,0",
        "us-east,us-west,eu\n0,10,20\n10,0,35\n20,35,0",
        "nodes,a,b,c\na,0,10,20\nb,10,0,35\nc,20,35,0",
        "host0,host1,host2\n0,10,20\n10,0,35\n20,35,0",
        "src,a,b,c,All\na,,10,20,15\nb,10,,35,22\nc,20,35,,27\nAll,15,22,27,21",
        ",host,a,b,c\n0,a,0,10,20\n1,b,10,0,35\n2,c,20,35,0",
        "c,a,b,host\n20,0,10,a\n35,10,0,b\n0,20,35,c",
        "host,a,b,c\na\nb,10\nc,20,35",
        "1,2,10\n1,3,20\n2,3,35",
        "b c 35\na b NA\na b 10\nc a 20\na a 1",
        "von;nach;Zeit\na;b;10,0\na;c;20\nb;c;35",
        "source,destination,timestamp,min,avg,max\n9,10,1700000000,1,10,99\n9,11,1700000000,1,20,99\n10,11,1700000000,1,35,99",
        "id,rtt_us,src,dst\n1,9000,a,b\n2,10000,a,b\n3,90000,a,b\n4,-1,a,b\n5,15000,a,c\n6,25000,c,a\n7,35000,b,c",
        "region1,region2,one_way_delay\na,b,5\na,c,10\nb,c,17.5",
        "# rtt from to\n10 1 2\n20 1 3\n35 2 3",
        "topology E2E\n5 6 7\n\nnode 1 1\nnode 2 2\nnode 3 3\n1,2 10\n3,1 20\n2,3 30\n3,2 40",
    ] {
        let pairs = read(text).map(|(hosts, _)| pairs_us(&hosts));
        assert_eq!(pairs, Ok(vec![10_000, 20_000, 35_000]), "{text}");
    }
}

#[test]
fn a_missing_pair_takes_the_median_and_is_reported() {
    let (hosts, report) = read("0 10 0 70\n10 0 20 -1\n0 20 0 30\n70 nan 30 0").unwrap();
    assert_eq!(pairs_us(&hosts), [10_000, 25_000, 20_000, 70_000, 25_000, 30_000]);
    assert!(report.contains("4 hosts, median round trip 25.0 ms"), "{report}");
    assert!(report.contains("median for 2 pairs"), "{report}");
}

#[test]
fn units_change_the_numbers_and_not_the_digest() {
    let digest = |text, unit| read_in(text, unit).unwrap().0.digest();
    let expected = digest("0 12.5\n12.5 0", LatencyUnit::Milliseconds);
    assert_eq!(digest("0 0.0125\n0.0125 0", LatencyUnit::Seconds), expected);
    assert_eq!(digest("node a\nnode b\n1,2 12500", LatencyUnit::Microseconds), expected);
    assert_ne!(digest("0 12.6\n12.6 0", LatencyUnit::Milliseconds), expected);
}

#[test]
fn coordinates_are_one_way_delays() {
    for text in [
        "# fitted\n0 0 0 h 1\n1 30 -40 h 2.5\n",
        "a 0 0 0 h 1\nb 0 30 40 h 2.5\n",
        "host,y,x,height\na,0,0,1\nb,40,30,2.5\n",
        "x;y\n0;0\n53,5;0\n",
    ] {
        assert_eq!(read(text).map(|(hosts, _)| pairs_us(&hosts)), Ok(vec![107_000]), "{text}");
    }
}

#[test]
fn damage_is_refused_with_its_cause() {
    let wide = "1 ".repeat(10_002) + "\n";
    let listed = "node\n".repeat(10_001) + "1,2 5";
    for (text, phrases) in [
        ("", &["fewer than 2 rows"][..]),
        ("0 5 6\n5 0\n6 7 0", &["line 2", "2 values", "3 rows"]),
        ("0 5 6\n5 0 7", &["line 1", "3 values", "2 rows"]),
        ("0 5\n5 0\n6 7", &["line 1", "3 rows"]),
        ("0 5 6\n5 0 7km\n6 7 0", &["line 2", "`7km` is not a round trip"]),
        (&"ann,bo,cy,5\n".repeat(300), &["--latency-columns 1,2,4"]),
        (&"1,2,3,4\n".repeat(20_000), &["--latency-columns 1,2,3"]),
        (&format!("from,to,rtt\n{}a,c\n", "a,b,5\n".repeat(300)), &["line 302", "short"]),
        ("from,to,rtt\na,b,5\na,c,slow", &["line 3", "`slow`"]),
        ("source,target,avg\n1,2,\n1,3,\n2,3,", &["no round trip above 0"]),
        ("from,to,throughput\na,b,50\na,c,60", &["no choice of its columns fits"]),
        ("city,lat,lon\na,59,18\nb,41,12", &["places on the globe"]),
        ("r,share,a,b\na,5,0,9\nb,-1,9,0", &["line 3", "weight"]),
        ("0 5 6\nfive 0 7\n6 7 0", &["line 2", "`five`"]),
        ("0;1,500\n1,500;0", &["line 1", "decimals or thousands"]),
        ("0 0.159\n0.159 0", &["--latency-unit s", "--latency-unit ms"]),
        ("1 2 40 7\n3 4 90 7\n5 6 70 7\n2 3 50 7", &["from themselves"]),
        ("h,a,b,c\na,0\nb,5,0", &["4 names", "2 rows"]),
        ("0 -1\n-1 0", &["no round trip above 0"]),
        ("0 159000\n159000 0", &["159000", "--latency-unit us"]),
        ("0 1e30\n5 0", &["line 1", "--latency-unit"]),
        ("node\nnode\n1,2 5\n0,1 5", &["line 4", "no host 0"]),
        ("node\nnode\n1,2 5\n1,3 5", &["line 4", "no host 3"]),
        ("node\nnode\n1,2 5\n1,2 6", &["line 4", "another latency"]),
        ("node\nnode\n1,2 5\n2,1", &["line 4", "`i,j latency`"]),
        ("0 0 0 h 1\n1 5 h 1\n2 5 5 h 1", &["line 2", "short"]),
        ("0 0 0 h 1\n1 5 5 h -1", &["line 2", "below 0"]),
        ("0 0 0 h 1\n1 5 nan h 1", &["line 2", "not a coordinate"]),
        ("0 0 0 h 1", &["fewer than 2 hosts"]),
        (&wide, &["limit of 10000 hosts"]),
        (&listed, &["limit of 10000 hosts"]),
    ] {
        let message = read(text).unwrap_err();
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{text:.60}: {message}");
    }
}

/// Directed round trips in tenths of a millisecond.
fn matrices() -> impl Strategy<Value = Vec<Vec<u32>>> {
    let of = |hosts| prop::collection::vec(prop::collection::vec(10..5000u32, hosts), hosts);
    (2..8usize).prop_flat_map(of)
}

/// Form 0 is a bare matrix, 1 has names, and 2 is the King format.
fn lines(matrix: &[Vec<u32>], form: u8, gap: &str) -> Vec<String> {
    let hosts = 0..matrix.len();
    let cell =
        |a: usize, b: usize| (f64::from(matrix[a][b] * u32::from(a != b)) / 10.0).to_string();
    let row = |a| hosts.clone().map(|b| cell(a, b)).collect::<Vec<_>>().join(gap);
    let mut lines = Vec::new();
    match form {
        0 => lines.extend(hosts.clone().map(row)),
        1 => {
            lines.push(hosts.clone().map(|host| format!("{gap}host{host}")).collect());
            lines.extend(hosts.clone().map(|host| format!("host{host}{gap}{}", row(host))));
        }
        _ => {
            lines.extend(hosts.clone().map(|host| format!("node {host}")));
            let pairs = hosts.clone().flat_map(|a| hosts.clone().map(move |b| (a, b)));
            lines.extend(pairs.map(|(a, b)| format!("{},{} {}", a + 1, b + 1, cell(a, b))));
        }
    }
    lines
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn written_round_trips_read_back_as_the_mean_of_both_directions(
        (matrix, form, gap) in (matrices(), 0..3u8, select(vec![" ", "\t", ",", ";", ", "])),
        (saving, packing) in (forms::savings(), forms::packings()),
    ) {
        let saved = forms::save(&lines(&matrix, form, gap), &saving);
        let (hosts, _) = read(forms::pack(&saved, packing)).unwrap();
        let pairs = (0..matrix.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let expected: Vec<u32> = pairs.map(|(a, b)| 50 * (matrix[a][b] + matrix[b][a])).collect();
        prop_assert_eq!(pairs_us(&hosts), expected);
    }

    #[test]
    fn no_damage_makes_the_reader_of_latencies_panic(
        (matrix, form, gap) in (matrices(), 0..3u8, select(vec![" ", "\t", ",", ";", " h "])),
        header in select(vec!["", "", "x,y,z\n", ",0,1\n", "a b\n", "0 1 2 h 3\n"]),
        changes in prop::collection::vec((any::<Index>(), select(&b"\n\r\"#,; \t-.e0h\xff"[..])), 1..9),
    ) {
        let mut bytes = (header.to_owned() + &lines(&matrix, form, gap).join("\n")).into_bytes();
        changes.into_iter().for_each(|(position, byte)| *position.get_mut(&mut bytes) = byte);
        if let Ok((hosts, _)) = read(bytes) {
            prop_assert!(!pairs_us(&hosts).is_empty());
        }
    }
}

#[test]
fn reordered_columns_with_a_misspelt_name_are_refused() {
    let error = read("host,b,a,sea\na,5,0,7\nb,0,5,6\nc,6,7,0\n").err().unwrap();
    assert!(error.contains("sea") && error.contains("no row of that name"), "{error}");
}

#[test]
fn nodes_land_on_regions_by_their_weights() {
    let hosts = |weights: [&str; 3]| {
        let [a, b, c] = weights;
        read(format!("region,weight,a,b,c\na,{a},2,10,20\nb,{b},10,2,35\nc,{c},20,35,2")).unwrap().0
    };
    let weighted = hosts(["500", "300", "200"]);
    assert_eq!(pairs_us(&weighted), [10_000, 20_000, 35_000]);
    let draws = Streams::new(1, Purpose::Hosts, 0);
    for (host, expected) in [50_000, 30_000, 20_000].into_iter().enumerate() {
        let landed = (0..100_000).filter(|&node| weighted.draw(draws, node) == host).count();
        assert!(landed.abs_diff(expected) < 600, "{landed}");
    }
    let without_b = hosts(["1", "0", "1"]);
    assert!((0..1_000).all(|node| without_b.draw(draws, node) != 1));
    assert_eq!(weighted.digest(), hosts(["0.5", "0.3", "0.2"]).digest());
    assert_ne!(weighted.digest(), hosts(["1"; 3]).digest());
    assert_eq!(hosts(["7"; 3]).digest(), read("0 10 20\n10 0 35\n20 35 0").unwrap().0.digest());
}

#[test]
fn parquet_holds_pairs_or_a_matrix_and_doubtful_tables_earn_a_warning() {
    let numbers = |cells: [f64; 2]| Arc::new(Float64Array::from(cells.to_vec())) as ArrayRef;
    let names = |cells: [&str; 2]| Arc::new(StringArray::from(cells.to_vec())) as ArrayRef;
    let index = Some(("pandas", "{\"index_columns\": [\"__index_level_0__\"]}".into()));
    for table in [
        forms::parquet_of(vec![
            ("rtt", numbers([5.0, 9.0])),
            ("to", names(["a", "b"])),
            ("from", names(["b", "a"])),
        ]),
        forms::parquet_noted(
            vec![
                ("a", numbers([0.0, 7.0])),
                ("b", numbers([7.0, 0.0])),
                ("__index_level_0__", names(["a", "b"])),
            ],
            index,
        ),
    ] {
        assert_eq!(read(table).map(|(hosts, _)| pairs_us(&hosts)), Ok(vec![7_000]));
    }
    for (text, phrase) in
        [("a b 1\na c 2\na d 3\na e 4", "most pairs"), ("1 2 40\n3 4 90\n5 6 70", "most pairs")]
    {
        assert!(read(text).unwrap().1.split("warning").nth(1).unwrap().contains(phrase), "{text}");
    }
}

#[test]
fn a_column_of_units_says_what_each_number_counts() {
    let read_with = |unit: &str| {
        read(format!("from,to,rtt,Unit\na,b,0.1,s\na,c,40,ms\nb,c,35000,{unit}\nc,b,NA,ms"))
    };
    assert_eq!(pairs_us(&read_with("us").unwrap().0), [100_000, 40_000, 35_000]);
    assert!(read_with("ticks").unwrap_err().contains("35000ticks"));
}
