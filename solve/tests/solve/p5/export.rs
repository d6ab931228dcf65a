//! HiGHS reads an exported model back and finds the same optimum.
#![expect(unsafe_code, reason = "the safe wrapper of HiGHS reads no files")]

use std::ffi::CString;

use highs_sys::*;
use perron_core::Instance;
use perron_core::p5::Model;
use perron_solve::p5;

use super::{AMPLE, MODELS, highs, instances, options, solve};

fn exported_optimum(instance: &Instance, model: Model) -> usize {
    let mut mps = tempfile::Builder::new().suffix(".mps").tempfile().unwrap();
    p5::export(instance, model, &mut mps).unwrap();
    let file = CString::new(mps.path().to_str().unwrap()).unwrap();
    // SAFETY: the instance lives from the first call to the last, and the strings are C strings.
    unsafe {
        let highs = Highs_create();
        Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        assert_eq!(Highs_readModel(highs, file.as_ptr()), STATUS_OK);
        Highs_run(highs);
        assert_eq!(Highs_getModelStatus(highs), MODEL_STATUS_OPTIMAL);
        let optimum = Highs_getObjectiveValue(highs);
        Highs_destroy(highs);
        optimum.round() as usize
    }
}

#[test]
fn an_exported_model_has_the_same_optimum() {
    let small = (0..30).map(|seed| instances::small(seed, 1.0));
    for instance in small.chain([instances::star(6.0), instances::noisy(1, 20)]) {
        let optimum = solve(&instance, &options(Model::Covering, AMPLE), &highs()).unwrap().bound;
        for model in MODELS {
            assert_eq!(exported_optimum(&instance, model), optimum, "{model:?}");
        }
    }
}

#[test]
fn highs_confirms_what_the_search_proves_on_problems_too_large_for_brute_force() {
    for seed in 0..12 {
        let instance = instances::noisy(seed, 50);
        let selection = solve(&instance, &options(Model::Covering, AMPLE), &highs()).unwrap();
        assert_eq!(exported_optimum(&instance, Model::Covering), selection.bound, "seed {seed}");
    }
}

#[test]
fn a_failed_write_is_reported() {
    let mut too_small = [0; 16];
    let result = p5::export(&instances::star(8.0), Model::Covering, &mut &mut too_small[..]);
    assert_eq!(result.unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}
