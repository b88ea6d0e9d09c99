//! Files of rates.

use super::{file_of, forms, read};
use crate::readers::{RateTopics, read_rates};

fn three_rates(bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, String> {
    let outcome = read_rates(
        file_of(bytes).path(),
        RateTopics::Numbered(3),
        &Default::default(),
        &Default::default(),
    );
    outcome.map(|(rates, _)| rates).map_err(|error| error.to_string())
}

#[test]
fn rates_read_alike_in_every_form() {
    for text in [
        "0 0.5\n2 12\n",
        "\u{feff}Rates of March\r\ntopic,per day\r\n2,1.2e1\r\n0,.5\r\n2,12\r\n",
        "Thema;Rate\n0;0,5\n1;-0\n2;12,0\n",
        "0;0,5\n2;12,0\n",
        "0\t0,500\n2\t12,0\n",
        "0 0,5\n2 12,0\n",
        "id,topic_id,followers,tweets_per_day\n1,0,7,0.5\n2,2,8,12\n",
        "frequency,channel\n0.5,0\n12,2\n",
        ",0\n0,0.5\n2,12\n",
        ",thema,wert\n0,0,0.5\n1,2,12\n",
        "# rate topic\n0.5 0\n12 2\n",
        "rate,topic\n0.5,0\n12,2\n",
        "topic,followers,rate\n0,7,0.5\n2,8,12\n",
    ] {
        let packed = forms::pack(text.as_bytes(), forms::Packing::Zstd);
        assert_eq!(three_rates(packed), Ok(vec![0.5, 0.0, 12.0]), "{text:?}");
    }
}

#[test]
fn rates_go_by_a_graphs_labels_and_report_gaps() {
    let (graph, _) = read("from,to\nann,900\n900,bo\n").unwrap();
    let (rates, report) = read_rates(
        file_of("bo,2\ncy,7\n900,1\n").path(),
        RateTopics::Of(&graph),
        &Default::default(),
        &Default::default(),
    )
    .unwrap();
    assert_eq!(rates, [1.0, 0.0, 2.0]);
    let report = report.summary;
    assert!(report.contains("1 topic without a rate") && report.contains("`cy`"), "{report}");
}

#[test]
fn bad_rates_are_refused() {
    for (text, phrase) in [
        ("0,1\n1,-2\n", "line 2: the rate `-2`"),
        ("0,1\n1,inf\n", "line 2: the rate `inf`"),
        ("0,1\n1,NaN\n", "line 2: the rate `NaN`"),
        ("0,1\n1,2\n1\n", "line 3: the row is short"),
        ("0,1\n0,2\n", "line 2: an earlier row"),
        ("0,1\n0,2\n1\n", "line 2: an earlier row"),
        ("0;1\n1;1.234\n", "line 2: the point"),
        ("0;1\n1;1,234\n", "line 2: the comma"),
        ("topic,rate\n0,0,5\n", "line 2: the row has 3 cells"),
        ("topic,followers,rate\n0,7,\n", "line 2: the rate"),
        ("topic,seconds_between_posts\n0,60\n1,5\n", "no choice of its columns fits"),
        ("0,0\n3,5\n", "no topic has a rate above 0"),
    ] {
        let message = three_rates(text).unwrap_err();
        assert!(message.contains(phrase), "{text:?} gave {message:?}");
    }
}
