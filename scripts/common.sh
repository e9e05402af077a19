# shellcheck shell=bash
# What demo, test and lint share: installing packages, building the release preset, and the demo's run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build_directory=$root/build/release
# nproc obeys OMP_NUM_THREADS, which users of MPI set to 1.
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)}

fail() {
  echo "$*" >&2
  exit 1
}

has_command() { command -v "$1" >/dev/null; }

has_apt() { has_command apt-get && has_command dpkg-query; }

# is_present PACKAGE LOOK_FOR NAME, as in a row of packages.txt
is_present() {
  if has_apt; then
    [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]
  elif [[ $2 == pkg-config ]]; then
    pkg-config --exists "$3" 2>/dev/null
  elif [[ $2 == python ]]; then
    python3 -c "import $3" 2>/dev/null
  else
    has_command "$3"
  fi
}

# install_packages PURPOSE...: installs the missing packages of those purposes in packages.txt.
install_packages() {
  local purpose package look_for name missing=()
  while read -r purpose package look_for name; do
    if [[ " $* " == *" $purpose "* ]] && ! is_present "$package" "$look_for" "$name"; then missing+=("$package"); fi
  done <"$root/scripts/packages.txt"
  ((${#missing[@]} > 0)) || return 0

  if ! has_apt; then
    echo "These seem to be missing (Debian's names); install your system's equivalents:" >&2
    printf '  %s\n' "${missing[@]}" >&2
    echo "Going on, in case CMake finds them elsewhere." >&2
    return 0
  fi

  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=120)
  local advice="As root, run: apt-get update && apt-get install --no-install-recommends ${missing[*]}"
  if ((EUID != 0)); then
    has_command sudo || fail "Packages are missing, and there is no sudo. $advice"
    apt=(sudo "${apt[@]}")
  fi
  echo "Installing ${missing[*]}"
  # One broken third-party source fails the update, but need not stop the installation.
  "${apt[@]}" update || echo "apt-get update failed; trying the package lists as they are." >&2
  # --no-remove: ParaView conflicts with Debian's VTK packages, and only the user may decide to drop those.
  "${apt[@]}" install --yes --no-install-recommends --no-remove "${missing[@]}" ||
    fail "The packages could not be installed. $advice"
}

# configure [CMAKE OPTION]...
configure() {
  # Unlike -G, the variable leaves an existing build folder with the generator that it has.
  if has_command ninja; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
  cmake -S "$root" --preset release --log-level=WARNING "$@"
}

# build TARGET...
build() { cmake --build "$build_directory" --parallel "$jobs" --target "$@"; }

# run_demo FOLDER: runs a soft disc in a vortex on two ranks, and draws it.
run_demo() {
  local results=$1 case_file=$root/inputs/disc_in_vortex.toml
  set -a
  # shellcheck source=scripts/one-machine.env
  source "$root/scripts/one-machine.env"
  set +a

  # --overwrite is meant for an earlier demo, but a user's demo.toml has the same folder.
  if [[ -e $results/case.toml && $(title_of "$results/case.toml") != "$(title_of "$case_file")" ]]; then
    fail "$results holds another case. Move it away, and start the demo again."
  fi
  mpirun -n 2 "$build_directory/bin/refmap" run "$case_file" -o "$results" --overwrite

  cat <<END

To explore the run in ParaView (Debian's packages: paraview, python3-paraview):
  $(printf '%q %q' "$root/scripts/refmap-paraview" "$results")
The energy budget, the disc's path and the flow are drawn in:
END
  "$root/scripts/refmap-plot" "$results" | sed 's/^/  /'
}

title_of() { sed -n "s/^title = [\"']\(.*\)[\"']$/\1/p" "$1"; }
