# Sourced by the commands in tools/. Installs what is missing, and builds nroy into .build/library.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
support=$root/tools/support
library=$root/.build/library
export R_LIBS=$library${R_LIBS:+:$R_LIBS}
export PATH=$PATH:$HOME/.cargo/bin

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

rust_is_recent() {
  local version
  command -v cargo >/dev/null && version=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) || return 1
  [ "$(printf '%s\n' "$1" "$version" | sort -t . -k 1,1n -k 2,2n | head -n 1)" = "$1" ]
}

# Debian keeps a recent Rust under the name "web", and Ubuntu each version under its number.
need_rust() {
  local least
  least=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/src/rust/Cargo.toml")
  rust_is_recent "$least" || apt_install rustc-web cargo-web rustfmt-web rust-web-clippy
  if ! rust_is_recent "$least"; then
    PATH=/usr/lib/rust-$least/bin:$PATH
    rust_is_recent "$least" || apt_install "rustc-$least" "cargo-$least" "rustfmt-$least" "rust-$least-clippy"
  fi
  rust_is_recent "$least" ||
    die "nroy needs Rust $least or later. Get it from https://rustup.rs (or run 'rustup update'), and run this again."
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
set_up() {
  mkdir -p "$library" || exit 1
  need_r
  need_rust
  need_r_packages Depends Imports "$@"
  build_package
}
