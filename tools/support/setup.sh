# Sourced by the commands in tools/. Installs what is missing, and builds nroy into .build/library.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
support=$root/tools/support
library=$root/.build/library
export R_LIBS=$library${R_LIBS:+:$R_LIBS}
source "$root/src/rust/toolchain.sh"

say() { printf '%s\n' "$*" >&2; }

die() {
  say "$*"
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_has() { LC_ALL=C apt-cache policy "$1" 2>/dev/null | grep 'Candidate: [0-9]' >/dev/null; }

# Installs those of the packages that apt has. It may fail: each caller then looks for what it needs.
apt_install() {
  command -v apt-get >/dev/null && [ $# -gt 0 ] || return 0
  if [ -z "${apt_is_fresh:-}" ]; then
    as_root apt-get update -qq >&2 || true
    apt_is_fresh=yes
  fi
  local name known=()
  for name in "$@"; do
    if apt_has "$name"; then known+=("$name"); fi
  done
  [ ${#known[@]} -gt 0 ] || return 0
  say "Installing with apt: ${known[*]}"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "${known[@]}" >"$root/.build/apt.log" || tail -n 20 "$root/.build/apt.log" >&2
}

need_r() {
  if ! { command -v Rscript && command -v make && command -v cc; } >/dev/null; then
    apt_install r-base-dev fonts-dejavu-core
  fi
  command -v Rscript >/dev/null || die "nroy needs R. Get it from https://www.r-project.org, and run this again."
}

# Debian keeps a recent Rust under the name "web", and Ubuntu each version under its number.
need_rust() {
  local manifest=$root/src/rust/Cargo.toml
  find_rust "$manifest" || apt_install rustc-web cargo-web rustfmt-web rust-web-clippy
  find_rust "$manifest" ||
    apt_install "rustc-$rust_least" "cargo-$rust_least" "rustfmt-$rust_least" "rust-$rust_least-clippy"
  find_rust "$manifest" || die "$(rust_advice)"
}

# Each argument is a program's name, with ":PACKAGE" after it if apt has it under another.
need_programs() {
  local entry
  for entry in "$@"; do
    command -v "${entry%:*}" >/dev/null || apt_install "${entry#*:}"
    command -v "${entry%:*}" >/dev/null || die "This needs the program ${entry%:*}. Install it, and run this again."
  done
}

need_rust_linters() {
  { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1 && return
  if command -v rustup >/dev/null; then rustup component add rustfmt clippy; else
    apt_install rustfmt-web rust-web-clippy
  fi
}

# The arguments are fields of DESCRIPTION.
need_r_packages() {
  local missing
  missing=$(Rscript "$support/packages.R" list "$root" "$@") || exit 1
  [ -n "$missing" ] || return 0
  # shellcheck disable=SC2046 # Package names hold no spaces.
  apt_install $(printf 'r-cran-%s\n' $missing | tr '[:upper:]' '[:lower:]')
  Rscript "$support/packages.R" install "$root" "$@" || exit 1
}

fingerprint() {
  cd "$root" && R --version
  find DESCRIPTION NAMESPACE R data inst man src -name target -prune -o -type f ! -name '*.o' ! -name '*.so' \
    -exec cksum {} + 2>/dev/null | sort || true
}

build_package() {
  local stamp=$library/nroy/fingerprint log=$root/.build/install.log sources
  sources=$(fingerprint | cksum)
  [ "$sources" != "$(cat "$stamp" 2>/dev/null)" ] || return 0
  say "Building nroy. The first build takes a few minutes."
  if ! R CMD INSTALL --no-lock -l "$library" "$root" >"$log" 2>&1; then
    tail -n 60 "$log" >&2
    die "nroy did not build. The whole log is $log."
  fi
  printf '%s\n' "$sources" >"$stamp"
}

# The arguments are the fields of DESCRIPTION that are needed beside Depends and Imports.
need_tools() {
  mkdir -p "$library" || exit 1
  need_r
  need_rust
  need_r_packages Depends Imports "$@"
}

set_up() {
  need_tools "$@"
  build_package
}
