//! HiGHS reads an exported model back and finds the same optimum.
#![expect(unsafe_code, reason = "the safe wrapper of HiGHS reads no files")]

use std::ffi::CString;
use std::path::Path;

use highs_sys::*;
use perron_core::p5::Model;
use perron_worker::p5;

use crate::{AMPLE, MODELS, highs, instances, options, solve};

fn optimum_of(file: &Path) -> f64 {
    let file = CString::new(file.to_str().unwrap()).unwrap();
    // SAFETY: the instance lives from the first call to the last, and the strings are C strings.
    unsafe {
        let highs = Highs_create();
        Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        assert_eq!(Highs_readModel(highs, file.as_ptr()), STATUS_OK);
        Highs_run(highs);
        assert_eq!(Highs_getModelStatus(highs), MODEL_STATUS_OPTIMAL);
        let optimum = Highs_getObjectiveValue(highs);
        Highs_destroy(highs);
        optimum
    }
}

#[test]
fn an_exported_model_has_the_same_optimum() {
    let small = (0..30).map(|seed| instances::small(seed, 1.0));
    for instance in small.chain([instances::star(6.0), instances::noisy(1, 20)]) {
        let optimum = solve(&instance, &options(Model::Covering, AMPLE), &highs()).unwrap().bound;
        for model in MODELS {
            let mut file = tempfile::Builder::new().suffix(".mps").tempfile().unwrap();
            p5::export(&instance, model, &mut file).unwrap();
            assert_eq!(optimum_of(file.path()).round(), optimum as f64, "{model:?}");
        }
    }
}

#[test]
fn a_failed_write_is_reported() {
    let mut too_small = [0; 16];
    let result = p5::export(&instances::star(8.0), Model::Covering, &mut &mut too_small[..]);
    assert_eq!(result.unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}
