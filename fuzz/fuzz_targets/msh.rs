//! Any bytes give an error with a line number, or a mesh that survives writing and reading.
#![no_main]

use libfuzzer_sys::fuzz_target;
use ppkrige_core::basis::mesh::msh::{format, parse};

fuzz_target!(|bytes: &[u8]| match parse(bytes) {
    Ok(mesh) => {
        assert!(mesh.area() > 0.0);
        assert_eq!(parse(format(&mesh).as_bytes()), Ok(mesh));
    }
    Err(error) => {
        // R's strings cannot hold a zero byte.
        let text = error.to_string();
        assert!(text.starts_with("line ") && !text.contains('\0') && text.len() < 500, "{text}");
    }
});
