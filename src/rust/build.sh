#!/bin/sh
# sh build.sh TARGET_DIR [CARGO_OPTION...]: builds the static library. Both Makevars files call it.
set -eu
here=$(dirname "$0")
target_dir=$1
shift
. "$here/toolchain.sh"
find_rust "$here/Cargo.toml" || { rust_advice >&2 && exit 1; }

# A source tarball brings its crates, and then nothing is fetched, nor written to the user's home.
if [ -f "$here/vendor.tar.xz" ]; then
  CARGO_HOME=$target_dir/cargo-home
  export CARGO_HOME
  rm -rf "$target_dir/vendor"
  mkdir -p "$CARGO_HOME"
  (cd "$target_dir" && tar -xJf -) <"$here/vendor.tar.xz"
  printf '%s\n' '[source.crates-io]' 'replace-with = "vendored"' '[source.vendored]' 'directory = "vendor"' \
    >"$CARGO_HOME/vendored.toml"
  set -- --offline --config "$CARGO_HOME/vendored.toml" "$@"
fi

# Always optimised, since a debug build is a hundred times slower. CRAN allows two jobs.
exec cargo build --release --lib --locked --jobs "${CARGO_BUILD_JOBS:-2}" \
  --manifest-path "$here/Cargo.toml" --target-dir "$target_dir" "$@"
