# Sourced by configure, build.sh and the commands in tools/. It must run in any POSIX shell.

# Sets rust_found to the version of the Rust on the PATH, if there is one, and compares it with rust_least.
rust_is_recent() {
  rust_version=$(cargo --version >/dev/null 2>&1 && rustc --version 2>/dev/null | cut -d ' ' -f 2) || return 1
  [ -n "$rust_version" ] || return 1
  rust_found=$rust_version
  [ "$(printf '%s\n' "$rust_least" "$rust_found" | sort -t . -k 1,1n -k 2,2n | head -n 1)" = "$rust_least" ]
}

# Puts on the PATH a Rust that can build the manifest $1. R started from a desktop has a short PATH,
# and a system's old Rust often hides a newer one, so the folders of rustup, Homebrew and Ubuntu are tried too.
find_rust() {
  rust_least=$(sed -n 's/^rust-version = "\([0-9.]*\)".*/\1/p' "$1")
  rust_found=
  rust_is_recent && return
  rust_path=$PATH
  for rust_folder in "${CARGO_HOME:-${HOME:-}/.cargo}/bin" /opt/homebrew/bin /usr/local/bin "/usr/lib/rust-$rust_least/bin"; do
    PATH=$rust_folder:$rust_path
    rust_is_recent && return
  done
  PATH=$rust_path
  return 1
}

# What to tell the user when find_rust has failed.
rust_advice() {
  if [ -n "$rust_found" ]; then
    echo "nroy needs Rust $rust_least or later, and this machine has $rust_found."
    echo "Run 'rustup update', or get Rust from https://rustup.rs. Then try again."
  else
    echo "nroy needs Rust $rust_least or later (cargo and rustc), and none was found."
    echo "Get it from https://rustup.rs. Then try again."
  fi
}
